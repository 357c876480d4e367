"""The product against real numpy: what it writes for `--init`, and what it loads afterwards."""

import io
import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).resolve().parents[2]
PROGRAM = os.environ.get("KRAICHNAN_GPU", ROOT / "target" / "debug" / "kraichnan-gpu")


def run(folder, *arguments, status=0):
    command = [PROGRAM, "--device", "cpu", "--out", folder / "run", *arguments]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == status, done.stderr
    return done.stderr


def start_from(folder, contents, n=16, status=0):
    path = folder / "начало θ.npy"
    path.write_bytes(contents)
    return run(folder, "--init", path, "--n", str(n), "--steps", "0", "--precision", "double", status=status)


def saved(array, version=None):
    buffer = io.BytesIO()
    np.lib.format.write_array(buffer, array, version)
    return buffer.getvalue()


def in_band(field):
    k = np.fft.fftfreq(len(field), 1 / len(field))
    k2 = k[:, None] ** 2 + k**2
    return np.fft.ifft2(np.fft.fft2(field.astype(float)) * ((k2 > 0) & (9 * k2 <= len(field) ** 2))).real


FIELD = np.random.default_rng(1).integers(0, 3, (16, 16)) * 50
TYPES = ["?", "i1", "u1"] + [order + kind for order in "<>" for kind in "f2 f4 f8 i2 i4 i8 u2 u4 u8".split()]
LAYOUTS = [("C", (1, 0)), ("F", (2, 0)), ("F", (1, 0)), ("C", (3, 0))]


@pytest.mark.parametrize(("index", "dtype"), list(enumerate(TYPES)))
def test_every_real_type_order_and_version_is_read(tmp_path, index, dtype):
    order, version = LAYOUTS[index % 4]
    field = np.asarray(FIELD, dtype=dtype, order=order)
    messages = start_from(tmp_path, saved(field, version))
    np.testing.assert_allclose(np.load(tmp_path / "run/theta.npy"), in_band(field), atol=1e-11)
    assert "mean" in messages
    assert "outside the band" in messages


@pytest.mark.parametrize(("size", "n"), [(10, 64), (100, 16)])
def test_another_size_is_resampled(tmp_path, size, n):
    def wave(points):
        y, x = np.mgrid[:points, :points] * 2 * np.pi / points
        return np.sin(x - 3 * y) + np.cos(4 * x)

    messages = start_from(tmp_path, saved(wave(size)), n)
    np.testing.assert_allclose(np.load(tmp_path / "run/theta.npy"), wave(n), atol=1e-12)
    assert "resampled" in messages
    assert "dropped" not in messages


def claiming(shape):
    buffer = io.BytesIO()
    np.lib.format.write_array_header_1_0(buffer, {"descr": "<f8", "fortran_order": False, "shape": shape})
    return buffer.getvalue() + bytes(64)


def archive():
    buffer = io.BytesIO()
    np.savez(buffer, theta=FIELD)
    return buffer.getvalue()


REFUSED = [
    (saved(np.where(np.arange(256).reshape(16, 16) == 35, np.nan, 1.0)), "NaN at [2, 3]"),
    (saved(FIELD * 1j), "complex"),
    (saved(FIELD * 1e200), "Rescale"),
    (saved(FIELD[:, :8]), "shape is [16, 8]"),
    (saved(FIELD[:15, :15]), "even side"),
    (saved(FIELD[None]), "shape is [1, 16, 16]"),
    (saved(FIELD.astype(str)), "not supported"),
    (saved(FIELD.astype(object)), "not supported"),
    (saved(FIELD.astype([("a", "f4")])), "structured"),
    (saved(FIELD)[:-1], "truncated"),
    (saved(FIELD)[:40], "truncated"),
    (archive(), ".npz"),
    (b"", "not an .npy"),
    (claiming((10**6, 10**6)), "over the limit"),
    (claiming((2**40, 2**40)), "header"),
    (b"\x93NUMPY\x01\x00\x00\x20" + b"[" * 8192, "header is damaged"),
    (claiming((16384, 16384)), "truncated"),
    (b"\x93NUMPY\x02\x00\xff\xff\xff\xff", "header claims"),
]


@pytest.mark.parametrize(("contents", "words"), REFUSED, ids=[words for _, words in REFUSED])
def test_a_bad_field_is_refused_by_name(tmp_path, contents, words):
    assert words in start_from(tmp_path, contents, status=2)
    assert not (tmp_path / "run").exists()


def test_a_run_loads_with_numpy_and_the_example_plots_it(tmp_path):
    run(tmp_path, "--n", "64", "--h", "0.33", "--scheme", "remap", "--t-end", "40", "--seed", "1")
    folder = tmp_path / "run"
    stats = {path.stem: np.load(path) for path in (folder / "stats").iterdir()}
    assert all(array.dtype == np.float64 for array in stats.values())
    assert stats["scalar_structure"].shape == (len(stats["order"]), len(stats["separation"]))
    np.testing.assert_allclose((stats["pdf"] * np.diff(stats["pdf_edges"])).sum(axis=1), 1)
    centres = (stats["pdf_edges"][:, 1:] + stats["pdf_edges"][:, :-1]) / 2
    np.testing.assert_allclose(np.average(centres**2, weights=stats["pdf_counts"], axis=1), 1, rtol=0.01)
    summary = json.loads((folder / "summary.json").read_text(encoding="utf-8"))
    assert stats["scalar_spectrum"].sum() == pytest.approx(summary["variance"]["mean"])

    theta = np.load(folder / "theta.npy")
    assert theta.dtype == np.float32
    k = np.fft.fftfreq(64, 1 / 64)
    gradient = np.abs(np.fft.ifft2(np.fft.fft2(theta) * (1j * k - k[:, None])))
    last = f"{summary['steps']:013}.npy"
    np.testing.assert_allclose(np.load(folder / "snapshots" / f"gradient_{last}"), gradient, atol=1e-4)
    ux, uy = np.fft.fft2(np.load(folder / "snapshots" / f"flow_{last}"))
    assert np.abs(k * ux + k[:, None] * uy).max() < 1e-4 * np.abs(k * uy).max()

    picture = tmp_path / "example.png"
    subprocess.run([sys.executable, ROOT / "examples" / "plot_run.py", folder, picture], check=True)
    assert picture.read_bytes().startswith(b"\x89PNG")
