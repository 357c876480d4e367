"""The Python package, as it is installed."""

import copy
import json
import os
import pickle
import shutil
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import nbclient
import nbformat
import numpy as np
import pytest
import xarray as xr

import kraichnan_gpu as kg

ROOT = Path(__file__).resolve().parents[2]
COMMAND = Path(sys.executable).with_name("kraichnan-gpu")
SMALL = {"n": 16, "scheme": "remap", "device": "cpu"}
FLAGS = "--n 16 --scheme remap --device cpu"


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def command(line, status=0):
    done = subprocess.run([COMMAND, *line.split()], capture_output=True, text=True, timeout=120, check=False)
    assert done.returncode == status, done.stderr
    return done.stderr


def assert_survives_netcdf(ds):
    for engine in ("netcdf4", "scipy"):
        ds.to_netcdf(f"{engine}.nc", engine=engine)
        with xr.open_dataset(f"{engine}.nc") as again:
            xr.testing.assert_identical(again, ds)


@pytest.mark.parametrize("device", ["cpu", "gpu"])
def test_a_simulation_has_the_commands_bits(device):
    command(f"--n 16 --scheme remap --device {device} --seed 5 --steps 30 --sample-every 30 --tracers 3 --out a")
    sim = kg.Simulation(n=16, scheme="remap", device=device, seed=np.int64(5), tracers=3)
    sim.advance(10)
    sim.advance(2e1)
    ds = kg.open_run("a")
    assert (sim.step, sim.time) == (30, ds.time[-1])
    assert (sim.field() == ds.theta).all() and (sim.tracers() == ds.tracer_position[-1]).all()
    assert (sim.flow().astype("f4") == ds.snapshot_flow[-1]).all()
    xr.testing.assert_equal(sim.statistics().scalar_structure.drop_vars("time"), ds.scalar_structure)
    twin = kg.Simulation(**sim.settings)
    twin.advance(30)
    assert (twin.field() == sim.field()).all()


@pytest.mark.parametrize("machine", [{"device": "cpu"}, {"device": "gpu"}, {"device": "cpu", "precision": "double"}])
def test_a_copy_has_its_own_state_and_goes_on_bit_for_bit(machine):
    sim = kg.Simulation(n=16, flow_time=0.05, gamma=0.2, chaos_time=1, members=2, tracers=4, steps=1, **machine)
    sim.advance(7)
    twins = [copy.copy(sim), copy.deepcopy(sim), pickle.loads(pickle.dumps(sim))]
    sim.advance(5)
    for twin in twins:
        assert twin.step == 7 and twin.settings == sim.settings
        twin.advance(5)
        assert (twin.field() == sim.field()).all() and (twin.tracers() == sim.tracers()).all()
        xr.testing.assert_identical(twin.statistics(), sim.statistics())


@pytest.mark.filterwarnings("error")
def test_statistics_stack_into_a_time_series():
    sim, parts, variances = kg.Simulation(**SMALL, seed=1), [], []
    for _ in range(6):
        parts.append(sim.statistics())
        variances.append(sim.field().var())
        sim.advance(40)
    series = xr.concat(parts, "time")
    assert np.allclose(series.time, np.arange(6) * 40 * sim.settings["dt"]) and np.allclose(series.variance, variances)
    assert series.pdf.dims == ("time", "pdf_separation", "pdf_bin")
    assert (series.pdf_counts.sum("pdf_bin") == 2 * 16**2).all()


@pytest.mark.parametrize("dtype", ["i1", ">i8", "f2", ">f4", "g"])
def test_any_real_array_is_a_field(dtype):
    wave = np.outer(np.ones(16), np.tile([1, 0, -1, 0], 4))
    strided = np.repeat(wave.T, 2, axis=1).astype(dtype)[:, ::2].T
    sim = kg.Simulation(**SMALL, init=strided)
    assert np.allclose(sim.field(), wave, atol=1e-6)
    sim.set_field(strided[:, ::-1])
    assert np.allclose(sim.field(), wave[:, ::-1], atol=1e-6)


def test_a_labelled_field_is_turned_upright():
    axis = np.arange(16) * np.pi / 8
    wave = xr.DataArray(np.sin(axis - 2 * axis[:, None]) + np.sin(3 * axis), {"y": axis, "x": axis})
    turned = wave[::-1].transpose()
    text_labels = wave[:, ::-1].to_pandas().rename(columns=str)
    unnamed = xr.DataArray(wave.values[::-1]).assign_coords(y=("dim_0", axis[::-1]))
    renamed = wave[:, ::-1].transpose().rename(x="lon", y="Y")
    for field in [turned.expand_dims("t"), wave[::-1], renamed, turned.to_pandas(), text_labels, unnamed]:
        assert np.allclose(kg.Simulation(**SMALL, init=field).field(), wave, atol=1e-5)
    sim = kg.Simulation(**SMALL)
    with pytest.warns(UserWarning, match=r"\('a', 'b'\) are taken to be \(y, x\)"):
        sim.set_field(wave.rename(y="a", x="b"))
    with pytest.raises(ValueError, match="not evenly spaced"):
        sim.set_field(wave.assign_coords(x=axis**2))


def test_faults_and_warnings_are_the_commands_own():
    with pytest.raises(ValueError) as refusal:
        kg.Simulation(n=100)
    assert command("--n 100", 2) == f"error: {refusal.value}\n"
    for call, words in [
        (lambda: kg.run(sheme="remap"), "Did you mean `scheme`"),
        (lambda: kg.theory(egde="absorbing"), "Did you mean `edge`"),
        (lambda: kg.exponents(tolerence=1), "Did you mean `tolerance`"),
        (lambda: kg.zero_modes(1.5), "between 0 and 1"),
        (lambda: kg.Simulation(**SMALL, init=np.full((16, 16), np.nan)), "NaN"),
        (lambda: kg.Simulation(**SMALL).set_field(np.zeros((8, 32))), "square"),
        (lambda: kg.Simulation(**SMALL).advance(-1), "whole number"),
        (lambda: kg.open_run("nowhere"), "nowhere"),
        (lambda: kg.open_sweep("nowhere"), "no folders of runs"),
    ]:
        with pytest.raises(ValueError, match=words):
            call()
    with pytest.warns(UserWarning, match="A safe step"), pytest.raises(RuntimeError, match="--dt"):
        kg.Simulation(n=32, dt=0.3, device="cpu", seed=1).advance(1000)


def test_a_run_opens_with_every_file_and_survives_netcdf():
    ds = kg.run(**SMALL, seed=2**64 - 1, t_end=5, gradient=(1, 0), members=2, tracers=4, movie=0.02, out="a")
    for file in Path("a/stats").iterdir():
        assert np.array_equal(ds[file.stem], np.load(file), equal_nan=True) and ds[file.stem].long_name
    assert ds.scalar_structure.dims == ("order", "separation") and ds.theta.dims == ("y", "x")
    assert int(ds.seed) == 2**64 - 1 and ds.sizes["movie_time"] == 5 and ds.sizes["member"] == 2
    assert_survives_netcdf(ds)

    ds = kg.open_run("a")
    first, *_, last = sorted(Path("a/snapshots").glob("theta_*"))
    first.unlink()
    assert (ds.snapshot_theta[-1] == np.load(last)).all()
    with pytest.raises(RuntimeError, match="folder has changed"):
        ds.snapshot_theta.load()


def test_a_dataset_keeps_its_own_data_or_says_that_the_folder_has_changed():
    same = {**SMALL, "seed": 1, "steps": 50, "sample_every": 20, "members": 2, "tracers": 4, "movie": 0.02}
    kept = kg.run(h=0.2, **same, out="a")
    expected, lazy, overwritten = kept.copy(deep=True), kg.open_run("a"), kg.open_run("a")
    kg.resume("a", steps=90)
    with pytest.raises(RuntimeError, match="folder has changed"):
        lazy.member_theta.load()
    xr.testing.assert_identical(lazy.drop_vars("member_theta"), expected.drop_vars("member_theta"))
    assert lazy.tracer_time[-1] == 50 * lazy.attrs["dt"]

    kg.run(h=0.8, **same, out="a", overwrite=True)
    xr.testing.assert_identical(kept, expected)
    for name in ("snapshot_theta", "member_theta", "tracer_position", "movie_theta"):
        with pytest.raises(RuntimeError, match="folder has changed"):
            overwritten[name].load()


def test_xarray_opens_a_run_and_keeps_what_is_written_to_it(monkeypatch):
    monkeypatch.setenv("HOME", str(Path.cwd()))
    # On Windows no variable moves the home folder, and xarray cannot guess a folder's engine.
    folder, engine = ("~/a", None) if os.name == "posix" else ("a", "kraichnan")
    kg.run(**SMALL, steps=50, out=folder)
    assert not Path("~").exists()
    ds = xr.open_dataset(folder, engine="kraichnan", drop_variables="flux", decode_times=False)
    xr.testing.assert_identical(ds, xr.open_dataset("a", engine=engine).drop_vars("flux"))
    ds = kg.open_run(folder)
    ds.snapshot_theta.values[:] = 0
    ds.snapshot_gradient[0] = 0
    assert not ds.snapshot_theta.any() and not ds.snapshot_gradient[0].any() and ds.snapshot_gradient[1].any()
    assert kg.open_run("a").snapshot_theta.any()


def test_movie_frames_of_two_sizes_take_the_smaller():
    first = kg.run(n=256, scheme="remap", device="cpu", dt=0.004, steps=4, movie=0.01, snapshots=0, out="a")
    both = kg.resume("a", steps=8, movie=4).movie_theta
    assert both.shape == (6, 128, 128)
    assert np.allclose(both[:4], first.movie_theta.coarsen(movie_x=2, movie_y=2).mean(), atol=1e-6)


def test_the_exponents_are_the_analysis_files():
    ds = kg.run(n=64, h=0.33, scheme="remap", device="cpu", seed=1, t_end=60, progress=False, out="a")
    fitted = np.transpose([ds.effective_zeta, ds.effective_zeta_window_error, ds.effective_zeta_statistical_error])
    assert np.isfinite(fitted).all() and (fitted == np.load("a/analysis/effective_zeta.npy")).all()


def test_folders_of_format_1_open():
    folders = [path.parent for path in (ROOT / "tests/data/format-1").rglob("checkpoint.bin")]
    assert folders
    for index, folder in enumerate(folders):
        ds = kg.open_run(shutil.copytree(folder, str(index)))
        assert ds.h == json.loads((folder / "summary.json").read_text())["h"] and ds.theta.shape == (ds.n, ds.n)
        assert ds.scalar_spectrum.sum() > 0


def test_a_sweep_has_a_dimension_for_what_was_varied():
    command("sweep --scheme remap --device cpu --n 16,32 --c-kappa 1,2 --seeds 2 --t-end 3 --out s")
    ds = kg.open_sweep("s")
    assert ds.scalar_spectrum.dims == ("n", "c_kappa", "repeat", "k") and ds.kappa.dims == ("n", "c_kappa", "repeat")
    one = ds.sel(n=16, c_kappa=2, repeat=1)
    assert (one.scalar_spectrum.dropna("k") == kg.open_run(one.path.item()).scalar_spectrum).all()
    assert one.scalar_spectrum.count() == 5 and ds.sizes["k"] == 11
    assert_survives_netcdf(ds)
    command(f"sweep {FLAGS} --t-end 2,4 --out lengths")
    assert list(kg.open_sweep("lengths").variance.count("time")) == [2, 4]


@pytest.mark.filterwarnings("error")
def test_the_gaps_of_a_sweep_are_nan_and_its_paths_open():
    Path("gap.toml").write_text("[[group]]\nh = [0.3, 0.5]\nn = 16\n[[group]]\nh = 0.3\nn = 32")
    command("sweep gap.toml --device cpu --t-end 1 --out s")
    ds = kg.open_sweep("s")
    assert np.array_equal(ds.steps, [[200, 245], [200, np.nan]], equal_nan=True) and ds.folder == str(
        Path("s").absolute()
    )
    assert kg.open_run(ds.path[0, 1]).folder == str(Path("s/h0.3-n32").absolute())
    for paths, words in [(ds.path[1, 1], "no run with these"), (ds.path[0], "Select one run")]:
        with pytest.raises(ValueError, match=words):
            kg.open_run(paths)
    assert_survives_netcdf(ds)


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_exponents_have_the_axes_that_were_asked_for_and_nan_where_no_ladder_ran():
    quick = {"n": [16, 32], "tolerance": 1, "device": "cpu", "progress": False}
    full = kg.exponents(h=[0.3, 0.5], c_kappa=[2, 4], **quick)
    assert full.delta4.dims == ("h", "c_kappa") and list(full.c_kappa) == [2, 4] and full.delta4.notnull().all()
    assert full.asymptotic.dtype == bool
    Path("gap.toml").write_text("[[group]]\nh = 0.3\nc_kappa = 2\n[[group]]\nh = 0.5\nc_kappa = [2, 4]")
    with_gap = kg.exponents(config="gap.toml", out=full.folder, **quick)
    assert np.array_equal(with_gap.asymptotic, [[0, np.nan], [0, 0]], equal_nan=True)
    assert len(json.loads(Path(full.folder, "exponents.json").read_text(encoding="utf-8"))["results"]) == 4


def test_grids_that_form_two_ladders_keep_their_own_answers():
    Path("two.toml").write_text("[[group]]\nn = [16, 32]\nc_kappa = 3\n[[group]]\nn = [64, 128]\nc_kappa = 9")
    command = ["sweep", "two.toml", "--scheme", "remap", "--t-end", "5", "--seed", "1", "--device", "cpu"]
    subprocess.run([sys.executable, "-m", "kraichnan_gpu", *command], check=True, capture_output=True, timeout=120)
    results = json.loads(Path("runs/two/exponents.json").read_text(encoding="utf-8"))["results"]
    expected = [result["delta4"]["value"] for result in results for _ in result["n"]]
    assert len(set(expected)) == 2 and list(kg.open_sweep("runs/two").delta4.values) == expected


def test_theory_zero_modes_exponents_and_devices():
    exact = kg.theory(h=0.33, n=64)
    assert exact.scalar_s2[7] == pytest.approx(0.669552, abs=1e-6)
    assert_survives_netcdf(exact)
    assert kg.zero_modes(h=[0.5]).anomaly.sel(h=0.5) == pytest.approx(0.444, abs=0.001)
    ds = kg.exponents(h=0.5, n=[16, 32], gradient=[(0, 0), (1, 0)], tolerance=1, device="cpu", out="e")
    results = json.loads(Path("e/exponents.json").read_text())["results"]
    assert ds.delta4.dims == ("h", "gradient") and set(ds.delta4.values[0]) == {r["delta4"]["value"] for r in results}
    assert ds.zeta.dims == ("h", "gradient", "order") and (ds.zeta.sel(order=4) == 2 - ds.delta4).all()
    assert list(ds.signed_zeta3.isnull().values[0]) == [True, False]
    rungs = kg.open_sweep("e")
    assert rungs.delta4.dims == ("gradient",) and (rungs.delta4.values == ds.delta4.values[0]).all()
    assert "n" in rungs.scalar_spectrum.dims and not any(name.startswith("effective") for name in rungs.data_vars)
    assert not rungs.asymptotic.any() and (rungs.one_cell4 == rungs.delta4).all()
    assert_survives_netcdf(rungs)
    assert [device["device"] for device in kg.devices()][:: len(kg.devices()) - 1] == ["0", "cpu"]


def interrupted(call, ready):
    """The other thread can only send the signal if the call has let go of the GIL."""

    def interrupt():
        while not ready():
            time.sleep(0.02)
        signal.raise_signal(signal.SIGINT)

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=interrupt, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        call()
    signal.signal(signal.SIGINT, before)


def test_ctrl_c_leaves_a_usable_simulation_and_a_resumable_folder():
    sim, twin = (kg.Simulation(**SMALL, seed=1) for _ in range(2))

    def is_advancing():
        return sys._current_frames()[threading.main_thread().ident].f_code.co_name == "advance"

    # With so long an interval, the other thread runs only when the engine lets go of the GIL.
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)
    try:
        interrupted(lambda: sim.advance(10**11), is_advancing)
    finally:
        sys.setswitchinterval(interval)
    sim.advance(5)
    twin.advance(sim.step)
    assert sim.step > 5 and (sim.field() == twin.field()).all()

    def is_running():
        return Path("a/summary.json").exists() and kg.open_run("a").status == "running"

    with pytest.warns(UserWarning, match="stopped early"):
        interrupted(lambda: kg.run(**SMALL, steps=10**9, out="a"), is_running)
    step = kg.open_run("a").step
    assert kg.resume("a", steps=step + 3).status == "finished"


@pytest.mark.skipif(not hasattr(os, "fork"), reason="this system cannot fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_fork_gets_an_error_and_does_not_hang():
    sim = kg.Simulation(n=16, device="gpu")
    child = os.fork()
    if child == 0:
        signal.alarm(20)
        try:
            sim.advance(1)
        except RuntimeError as error:
            del sim
            os._exit(0 if "spawn" in str(error) else 1)
        os._exit(2)
    assert os.waitpid(child, 0)[1] == 0
    sim.advance(1)


def test_exponents_refuse_an_array_in_place_of_a_file():
    with pytest.raises(ValueError, match="init takes files, not arrays"):
        kg.exponents(n=[16, 32], init=np.ones((16, 16)))


def test_the_notebook_runs():
    notebook = nbformat.read(ROOT / "examples/notebook.ipynb", as_version=4)
    nbclient.NotebookClient(notebook, timeout=300).execute()
    pictures = [out for cell in notebook.cells for out in cell.get("outputs", []) if "image/png" in out.get("data", {})]
    assert len(pictures) == 2 and Path("run.nc").exists()
