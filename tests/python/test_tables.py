"""Tables that Python gives in place of files."""

import json
import math
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import kraichnan_gpu as kg

ROOT = Path(__file__).resolve().parents[2]
SMALL = {"n": 16, "scheme": "remap", "device": "cpu", "seed": 1}
K, E = [1, 2, 4], [1, 0.25, 0.0625]


def field(**settings):
    sim = kg.Simulation(**SMALL, **settings)
    sim.advance(5)
    return sim.field()


def test_a_spectrum_is_the_same_in_every_form(tmp_path):
    np.savetxt(tmp_path / "e.txt", np.c_[K, E])
    expected = field(spectrum_file=tmp_path / "e.txt")
    assert abs(expected - field()).max() > 1e-3
    table = pd.DataFrame({"error": 0.1, "E(k)": E, "k": K})
    for form in [
        (K, E),
        (np.array(K), np.array(E)),
        np.c_[K, E],
        list(zip(K, E, strict=True)),
        tuple(zip(K, E, strict=True)),
        {"E": E, "k": K},
        {"power": E, "k": K},
        dict(zip(K, E, strict=True)),
        table,
        table.set_index("k"),
        pd.Series(E, K),
        xr.DataArray(E, {"k": K}),
    ]:
        assert (field(spectrum_file=form) == expected).all(), form
    for function in (lambda k: (k <= 4) / k**2, lambda k: math.pow(k, -2) if k <= 4 else 0):
        np.testing.assert_allclose(field(spectrum_file=function), expected, atol=1e-6)


def test_labels_say_which_way_a_table_lies():
    expected = field(spectrum_file=(K, E))
    twice = xr.DataArray([[1, 1, 1], E], {"time": [0.0, 1.5], "k": K})
    for form in (twice, twice.T, twice.to_pandas(), twice.T.to_pandas()):
        with pytest.raises(ValueError, match="Its columns of numbers are: 1 k, 2 "):
            field(spectrum_file=form)
        assert (field(spectrum_file=form, spectrum_column=3) == expected).all()
    assert (field(spectrum_file=twice.isel(time=[1])) == expected).all()
    for form in (pd.DataFrame({"a": 1.0, "b": E}, K), (K, [1, 1, 1], E)):
        assert (field(spectrum_file=form, spectrum_column=3) == expected).all()
    for form in (
        pd.DataFrame({"case": "#1, fine", "E": E, "q": K}),
        xr.DataArray(E, {"k": ("bin", K)}, "bin"),
        xr.Dataset({"E": ("k", E)}, {"k": K}),
    ):
        assert (field(spectrum_file=form) == expected).all()

    paths = xr.DataArray(np.arange(12.0).reshape(2, 3, 2) / 2, dims=("time", "tracer", "component"))
    paths = paths.assign_coords(component=["y", "x"])
    for form in (paths[0], paths[0].T, paths[:1]):
        np.testing.assert_allclose(kg.Simulation(**SMALL, tracers_from=form).tracers(), paths[0, :, ::-1], atol=1e-9)
    for form in (paths, paths.sel(component="x")):
        with pytest.raises(ValueError, match="Select one time"):
            kg.Simulation(**SMALL, tracers_from=form)
    with pytest.raises(ValueError, match="several times"):
        kg.Simulation(**SMALL, tracers_from=paths.to_dataset("component").to_dataframe())


def test_two_rows_are_not_taken_for_two_columns():
    variances = {kg.theory(n=16, spectrum_file=form).variance for form in (([1, 3], [2, 5]), [[1, 2], [3, 5]])}
    assert len(variances) == 1


def test_a_tabulated_flow_survives_a_pickle_and_its_own_spectrum_can_be_fed_back(tmp_path):
    ds = kg.run(**SMALL, spectrum_file=(K, E), steps=400, out=tmp_path / "a", progress=False)
    assert ds.spectrum == "table" and (np.load(tmp_path / "a/spectrum_table.npy") == np.c_[K, E]).all()
    with pytest.warns(UserWarning, match="energies of the shells"):
        sim = kg.Simulation(**SMALL, spectrum_file=ds.flow_spectrum)
        from_file = field(spectrum_file=tmp_path / "a/stats/flow_spectrum.npy")
        from_range = field(spectrum_file=ds.flow_spectrum.sel(k=slice(2, 3)))
        assert (from_range == field(spectrum_file=[0, *ds.flow_spectrum.values[1:3]])).all()
    twin = pickle.loads(pickle.dumps(sim))
    for one in (sim, twin):
        one.advance(5)
    assert (sim.field() == twin.field()).all() and (sim.field() == from_file).all()


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ((K, E[:2]), "different lengths"),
        (lambda k: -k, "E = -1.0 at k = 1.0"),
        ([], "shape is"),
        (["a"], "real numbers"),
    ],
)
def test_a_bad_spectrum_is_a_value_error(table, words):
    with pytest.raises(ValueError, match=words):
        kg.Simulation(**SMALL, spectrum_file=table)


def test_tracers_start_at_an_array_of_positions():
    x, y = np.linspace(1, 2, 5), np.linspace(0, 3, 5)
    for form in (np.c_[x, y], (x, y), pd.DataFrame({"y": y, "x": x})):
        sim = kg.Simulation(**SMALL, tracers_from=form)
        np.testing.assert_allclose(sim.tracers(), np.c_[x, y], atol=1e-9, rtol=0)
    assert sim.settings["tracers"] == 5
    with pytest.warns(UserWarning, match="wrap around the box"):
        kg.Simulation(**SMALL, tracers_from=(100 * x, y))


def test_the_tracers_dimension_opens_with_its_run_and_is_nan_where_a_sweep_has_none(tmp_path):
    flow = {**SMALL, "n": 64, "tracers": 400, "t_end": 8, "progress": False}
    for compressibility in (0, 0.25):
        ds = kg.run(**flow, compressibility=compressibility, out=tmp_path / str(compressibility))
    stored = json.loads((tmp_path / "0.25/analysis/analysis.json").read_bytes())["results"][0]["clustering"]
    assert ds.correlation_dimension == stored["dimension"]["value"]
    np.testing.assert_array_equal(kg.open_sweep(tmp_path).correlation_dimension, [np.nan, ds.correlation_dimension])
    r, density = np.load(tmp_path / "0.25/analysis/pair_density.npy").T
    assert r[0] < r[-1] < np.pi and density[0] > 1.5 * density[-1]


@pytest.mark.filterwarnings("ignore:variance piles up")
def test_the_example_finds_batchelors_constant(tmp_path):
    """The exact spectrum at N = 512 is 0.92 to 0.96 of the law at k = 6, 8 and 12, by an independent program."""
    kg.run(config=ROOT / "configs/batchelor.toml", steps=2, sample_every=1, device="cpu", out=tmp_path, progress=False)
    command = [sys.executable, ROOT / "examples/batchelor.py", tmp_path, tmp_path / "law.png"]
    printed = subprocess.run(command, capture_output=True, text=True, timeout=120, check=True).stdout
    ratios = [float(word) for word in printed.split("exact, over the law:")[1].split()]
    assert min(ratios[:3]) == 0.92 and max(ratios[:3]) == 0.96 and (tmp_path / "law.png").exists()


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("other", "words"),
    [
        ({"gradient": (0, 1)}, "with --gradient."),
        ({"compressibility": 0.2}, "with --compressibility."),
        ({"spectrum_file": (K, E)}, "with a flow beyond k = 3."),
        ({"flow_time": 0.1}, "has no analysis/exact_spectrum.npy"),
    ],
)
def test_the_example_draws_no_law_that_does_not_hold(tmp_path, other, words):
    settings = {"n": 16, "spectrum_file": ([1, 2.5], [1, 1]), "steps": 2, "sample_every": 1} | other
    kg.run(**settings, device="cpu", out=tmp_path, progress=False)
    command = [sys.executable, ROOT / "examples/batchelor.py", tmp_path, tmp_path / "law.png"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120, check=False)
    assert done.returncode == 1 and words in done.stderr, done.stderr
