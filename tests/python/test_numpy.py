"""The product against real numpy: what it writes for `--init`, and what it loads afterwards."""

import gzip
import io
import json
import os
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
import scipy.io
import xarray

ROOT = Path(__file__).resolve().parents[2]
PROGRAM = os.environ.get("KRAICHNAN_GPU", ROOT / "target" / "debug" / "kraichnan-gpu")


def run(folder, *arguments, status=0):
    command = [PROGRAM, "--device", "cpu", "--out", folder / "run", *arguments]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120, check=False)
    assert done.returncode == status, done.stderr
    return done.stderr


def start_from(folder, contents, n=16, status=0, more=(), stem="начало θ"):
    path = folder / f"{stem}.npy"
    path.write_bytes(contents)
    flags = ["--n", str(n), "--steps", "0", "--precision", "double", *more]
    return run(folder, "--init", path, *flags, status=status)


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


def written(write, *arguments, **options):
    buffer = io.BytesIO()
    write(buffer, *arguments, **options)
    return buffer.getvalue()


CLUTTER = {"t": 1.5, "x": np.arange(16.0), "note": "text"}
AXIS = np.arange(16) * np.pi / 8
LABELLED = xarray.DataArray(FIELD * 1.0, {"y": AXIS, "x": AXIS}, name="theta")
FORMS = {
    "npz": written(np.savez, theta=FIELD, **CLUTTER),
    "compressed npz": written(np.savez_compressed, np.asfortranarray(FIELD)),
    "mat": written(scipy.io.savemat, {**CLUTTER, "options": {"n": 16}, "theta": FIELD.astype(float)}),
    "compressed mat": written(scipy.io.savemat, {"t": FIELD.astype("i2"), "x": FIELD[0]}, do_compression=True),
    "complex mat": written(scipy.io.savemat, {"theta": np.fft.ifft2(np.fft.fft2(FIELD))}),
    "savetxt": written(np.savetxt, FIELD, header="θ at t = 0", encoding="utf-8"),
    "csv": written(np.savetxt, FIELD, delimiter=",", newline="\r\n", header="My field", comments=""),
    "complex text": written(np.savetxt, np.fft.ifft2(np.fft.fft2(FIELD))),
    "mat 4": written(scipy.io.savemat, {**CLUTTER, "theta": FIELD.astype("f4")}, format="4"),
    "mat with other matrices": written(scipy.io.savemat, {"e": np.zeros((0, 0)), "m": FIELD[:3], "theta": FIELD}),
    "labelled mat": written(scipy.io.savemat, {"a": np.block([[0, AXIS], [AXIS[:, None], FIELD]])}),
    "full cells": written(np.savetxt, FIELD, fmt="%3d", delimiter=","),
    "gzipped text": gzip.compress(written(np.savetxt, FIELD)),
    "one column": written(np.savetxt, FIELD.ravel(), header="16 16 0.5", comments=""),
    "points": LABELLED.transpose().to_dataframe().to_csv().encode(),
    "labelled table": LABELLED[::-1].to_pandas().to_csv().encode(),
    "empty last column": pd.DataFrame(FIELD).assign(note=np.nan).to_csv().encode(),
    "extra axes": saved(FIELD[None, :, :, None]),
    "complex": saved(np.fft.ifft2(np.fft.fft2(FIELD))),
    "repeated edge": saved(np.pad(FIELD, (0, 1), "wrap")),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_field_is_read_however_it_was_saved_and_the_run_can_be_repeated(tmp_path, form):
    start_from(tmp_path, FORMS[form])
    np.testing.assert_allclose(np.load(tmp_path / "run/theta.npy"), in_band(FIELD), atol=1e-11)
    run(tmp_path / "again", "--config", tmp_path / "run/config.toml")
    assert (tmp_path / "again/run/theta.npy").read_bytes() == (tmp_path / "run/theta.npy").read_bytes()


@pytest.mark.parametrize("write", [lambda file, arrays: np.savez(file, **arrays), scipy.io.savemat])
def test_one_of_several_arrays_is_chosen_by_name(tmp_path, write):
    contents = written(write, {"a": FIELD.T, "b": FIELD})
    assert "no numeric array c" in start_from(tmp_path, contents, status=2, more=["--init-name", "c"])
    start_from(tmp_path, contents, more=["--init-name", "b"])
    np.testing.assert_allclose(np.load(tmp_path / "run/theta.npy"), in_band(FIELD), atol=1e-11)


def hdf5(field, **options):
    buffer = io.BytesIO()
    with h5py.File(buffer, "w", **options) as file:
        file["axis"], file["dt"], file["theta"] = np.arange(16)[None], [[0.5]], field
        file.create_group("#refs#")
    return buffer.getvalue()


def netcdf(engine, **others):
    """Packed into whole numbers, with x first, y descending and an axis of time."""
    field = LABELLED[::-1].transpose().expand_dims(time=[0.0])
    packing = {"theta": {"dtype": "i2", "scale_factor": 0.25, "add_offset": 3.0, "_FillValue": -999}}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "field.nc"
        xarray.Dataset({"theta": field, **others}).to_netcdf(path, engine=engine, encoding=packing)
        return path.read_bytes()


# On Windows the netCDF library opens no name outside the system's code page.
STEM = "начало θ" if os.name == "posix" else "my field"


def convert(message):
    """Runs the printed line, as a shell would split it."""
    words = shlex.split(message.splitlines()[-1])
    return subprocess.run([sys.executable, *words[1:]], capture_output=True, text=True, timeout=120, check=False)


@pytest.mark.parametrize(
    ("contents", "name", "more"),
    [
        (hdf5(FIELD), "an HDF5", []),
        (b"MATLAB 7.3" + hdf5(FIELD.T, userblock_size=512)[10:], "a MATLAB 7.3", []),
        (b"MATLAB 7.3" + hdf5(FIELD.T, userblock_size=512)[10:], "a MATLAB 7.3", ["--init-name", "theta"]),
        (netcdf("scipy"), "a NetCDF", []),
        (netcdf("netcdf4"), "a NetCDF", []),
        (netcdf("netcdf4", u=LABELLED * 2), "a NetCDF", ["--init-name", "theta"]),
    ],
    ids=["hdf5", "matlab", "matlab by name", "netcdf 3", "netcdf 4", "netcdf 4 by name"],
)
def test_the_line_that_converts_another_format_works_and_replaces_nothing(tmp_path, contents, name, more):
    (tmp_path / f"{STEM}.converted.npy").write_text("mine")
    message = start_from(tmp_path, contents, status=2, more=more, stem=STEM)
    assert f"it is {name}" in message
    for _ in range(2):
        assert convert(message).returncode == 0
    np.testing.assert_array_equal(np.load(tmp_path / f"{STEM}.converted-2.npy"), FIELD)
    assert (tmp_path / f"{STEM}.converted.npy").read_text() == "mine"


def test_the_line_does_not_choose_between_two_fields(tmp_path):
    done = convert(start_from(tmp_path, netcdf("netcdf4", u=LABELLED * 2), status=2, stem=STEM))
    assert done.returncode == 1 and "--init-name: theta, u" in done.stderr


REFUSED = [
    (saved(np.where(np.arange(256).reshape(16, 16) == 35, np.nan, 1.0)), "NaN at [2, 3]"),
    (saved(FIELD * 1j), "complex"),
    (saved(FIELD * 1e200), "Rescale"),
    (saved(FIELD[:, :8]), "shape is [16, 8]"),
    (saved(np.stack([FIELD, FIELD])), "shape is [2, 16, 16]"),
    (written(np.savez, a=FIELD, b=FIELD.T), "--init-name: a [16, 16], b [16, 16]"),
    (written(np.savez, x=FIELD[0]), "no 2D array"),
    (written(scipy.io.savemat, {"u": FIELD, "v": FIELD}), "--init-name: u [16, 16], v [16, 16]"),
    (written(scipy.io.savemat, {"u": FIELD * 1j}), "complex"),
    (written(scipy.io.savemat, {"u": FIELD})[:-9], "truncated"),
    (written(np.savez_compressed, a=FIELD)[:-9], "truncated"),
    (saved(FIELD.astype(str)), "not supported"),
    (saved(FIELD.astype(object)), "not supported"),
    (saved(FIELD.astype([("a", "f4")])), "structured"),
    (saved(FIELD)[:-1], "truncated"),
    (saved(FIELD)[:40], "truncated"),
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
    subprocess.run([sys.executable, ROOT / "examples" / "plot_run.py", folder, picture], timeout=120, check=True)
    assert picture.read_bytes().startswith(b"\x89PNG")
