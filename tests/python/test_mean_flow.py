"""A mean flow and a source: the forms they are given in, steering, and results against other solvers."""

import copy
import pickle

import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse as sparse
import scipy.sparse.linalg
import xarray as xr

import kraichnan_gpu as kg

AXIS = np.arange(16) * np.pi / 8
X, Y = np.meshgrid(AXIS, AXIS)
PSI = np.sin(X) * np.sin(2 * Y) + np.cos(X + Y)
U, V = -2 * np.sin(X) * np.cos(2 * Y) + np.sin(X + Y), np.cos(X) * np.sin(2 * Y) - np.sin(X + Y)
SMALL = {"n": 16, "device": "cpu", "seed": 1, "dt": 0.002, "kappa": 0.3}


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def after(steps, **settings):
    sim = kg.Simulation(**{**SMALL, **settings})
    sim.advance(steps)
    return sim


def test_a_velocity_in_any_form_is_the_flow_of_its_stream_function():
    np.save("last.npy", np.stack([U, V], axis=-1))
    np.save("fortran.npy", np.asfortranarray([U, V], dtype=np.float32))
    np.save("fortran_last.npy", np.asfortranarray(np.stack([U, V], axis=-1)))
    np.save("closed.npy", np.pad([U, V], ((0, 0), (0, 1), (0, 1)), "wrap"))
    np.savez("named.npz", X=X, Y=Y, u_y=V, u_x=U)
    np.savez("other.npz", east=U, north=V, psi=PSI)
    scipy.io.savemat("flow.mat", {"U": U, "V": V})
    points = pd.DataFrame({"v": V.ravel(), "y": Y.ravel(), "x": X.ravel(), "u": U.ravel()})
    points.sample(frac=1, random_state=1).to_csv("points.csv", index=False, sep=";", decimal=",")
    points[["x", "y", "u", "v"]].to_csv("indexed.csv")
    labelled = [xr.DataArray(part, {"y": AXIS, "x": AXIS})[::-1].transpose() for part in (U, V)]
    stacked = xr.concat(labelled[::-1], pd.Index(["y", "x"], name="component")).transpose("x", "component", "y")
    files = ["last.npy", "fortran.npy", "fortran_last.npy", "closed.npy", "named.npz", "flow.mat", "points.csv"]
    forms = [{"mean_flow": form} for form in [(U, V), np.array([U, V]), np.dstack([U, V]), labelled, stacked, *files]]
    forms += [{"mean_flow": "other.npz", "mean_flow_name": name} for name in ("east, north", "psi")]
    forms += [{"mean_flow": "indexed.csv"}, {"mean_flow": PSI / 4, "mean_flow_scale": 4}]
    expected = after(20, mean_flow=PSI, init=np.cos(X)).field()
    assert np.abs(expected - after(20, init=np.cos(X)).field()).max() > 0.03
    for form in forms:
        assert np.allclose(after(20, init=np.cos(X), **form).field(), expected, atol=2e-6), form
    with pytest.raises(ValueError, match="divergence"):
        kg.Simulation(**SMALL, mean_flow=(V, U))
    with pytest.raises(ValueError, match=r"(?s)several square arrays.*--mean-flow-name u,v"):
        kg.Simulation(**SMALL, mean_flow="other.npz")
    with pytest.warns(UserWarning, match="has a divergence, and was dropped"):
        kg.Simulation(**SMALL, mean_flow=(U + 0.01 * np.sin(X), V))


@pytest.mark.parametrize("device", ["cpu", "gpu"])
def test_a_wind_and_a_source_that_vary_in_time_give_the_exact_field(device):
    sim = kg.Simulation(n=16, d0=0, kappa=0, epsilon=0, dt=0.01, init=np.cos(X + 2 * Y), tracers=2, device=device)
    start, one = sim.tracers(), np.ones((2, 2))
    for wind in [(1, 0), (0, -2), (3, 1)]:
        sim.set_mean_flow((wind[0] * one, wind[1] * one))
        sim.advance(10)
    assert np.allclose(sim.tracers() - start, [0.4, -0.1], atol=1e-5)
    sim.set_mean_flow(None)
    sim.set_source(np.sin(Y))
    sim.advance(10)
    for twin in (sim, pickle.loads(pickle.dumps(sim))):
        twin.advance(10)
        twin.set_source(None)
        twin.advance(5)
        assert np.allclose(twin.field(), np.cos(X - 0.4 + 2 * (Y + 0.1)) + 0.2 * np.sin(Y), atol=1e-5)
    assert sim.step == 55


@pytest.mark.parametrize("device", ["cpu", "gpu"])
def test_steering_gives_the_bits_of_a_simulation_that_was_made_so(device):
    settings = {"device": device, "scheme": "remap", "members": 2}
    steered = after(0, **settings, mean_flow=-PSI)
    np.save("psi.npy", PSI)
    steered.set_mean_flow("psi.npy")
    steered.set_source(np.cos(Y))
    steered.advance(9)
    assert np.array_equal(steered.field("all"), after(9, **settings, mean_flow=PSI, source=np.cos(Y)).field("all"))
    before = copy.copy(steered)
    with pytest.raises(ValueError, match="needs Δt"):
        steered.set_mean_flow(100 * PSI)
    for sim in (steered, before):
        sim.advance(2)
    assert np.array_equal(steered.field("all"), before.field("all"))


def test_a_field_is_set_for_one_member_or_for_all_and_never_in_silence():
    sim = after(5, members=3)
    fields = sim.field("all")
    assert fields.shape == (3, 16, 16) and np.array_equal(sim.field(), fields[0])
    assert np.array_equal(sim.field(-1), fields[2])
    for call in [lambda: sim.set_field(sim.field()), lambda: sim.set_field(fields[:2]), lambda: sim.field(3)]:
        with pytest.raises(ValueError, match='"all"'):
            call()
    sim.set_field(np.cos(X), member=1)
    assert np.array_equal(sim.field("all")[::2], fields[::2]) and np.allclose(sim.field(1), np.cos(X), atol=1e-6)
    sim.set_field(xr.DataArray(fields[::-1], dims=["member", "y", "x"]).transpose("x", "member", "y"))
    assert np.allclose(sim.field("all"), fields[::-1], atol=1e-6)
    sim.set_field(np.cos(Y), member="all")
    assert np.allclose(sim.field("all"), np.cos(Y), atol=1e-6)


def test_a_callback_is_called_at_even_steps_across_calls():
    sim = after(0, sample_every=7)
    assert sim.advance(10, every=4, callback=lambda now: now.step) == [4, 8]
    assert sim.advance(1e1, every=4, callback=lambda now: now.step) == [12, 16, 20]
    fields = sim.advance(10, callback=kg.Simulation.field)
    assert sim.step == 30 and np.array_equal(fields, [after(21).field(), after(28).field()])
    for settings, words in [({"every": 0, "callback": print}, "every 0: use a whole"), ({"every": 2}, "callback")]:
        with pytest.raises(ValueError, match=words):
            sim.advance(4, **settings)


def diffusivity_of_cells(peclet, reach=48):
    """K_eff/κ from the steady equation u·∇θ + u_x = ∇²θ, by a direct solver."""
    size = 2 * reach + 1
    one, slope, up = sparse.eye(size), sparse.diags(1j * np.arange(-reach, reach + 1)), sparse.eye(size, k=-1)
    sin, cos = (up - up.T) / 2j, (up + up.T) / 2
    u, v = -peclet * sparse.kron(cos, sin), peclet * sparse.kron(sin, cos)
    dx, dy = sparse.kron(one, slope), sparse.kron(slope, one)
    mean = np.eye(1, size**2, size**2 // 2)[0]
    operator = u @ dx + v @ dy - dx @ dx - dy @ dy + sparse.diags(mean)
    return 1 - (mean @ (u @ scipy.sparse.linalg.spsolve(operator.tocsc(), -(u @ mean)))).real


@pytest.mark.parametrize(("kappa", "most_error"), [(None, 0.01), (0.0176, 0.15)])
def test_steady_cells_have_the_diffusivity_of_a_direct_solver_within_the_grids_error(kappa, most_error):
    cells = np.sin(X) * np.sin(Y)
    ds = kg.run(n=32, d0=0, epsilon=0, kappa=kappa, gradient=(1, 0), mean_flow=cells, out="a", progress=False)
    expected = ds.attrs["kappa"] * diffusivity_of_cells(1 / ds.attrs["kappa"])
    error = ds.effective_diffusivity_grid_error + ds.effective_diffusivity_error
    assert abs(ds.effective_diffusivity - expected) < error < most_error * expected
    assert ds.theta_mean.dims == ("y", "x") and np.allclose(ds.theta_mean, ds.theta, atol=1e-5)
    assert (
        np.array_equal(ds.theta_variance, np.load("a/analysis/theta_variance.npy")) and ds.theta_variance.max() < 1e-9
    )


def test_a_velocity_may_be_numbers_or_a_dataset_but_is_never_half_read(tmp_path):
    def stepped(flow):
        sim = kg.Simulation(n=16, seed=1, device="cpu", mean_flow=flow)
        sim.advance(5)
        return sim.field()

    u, v = np.full((8, 8), 2.0), np.full((8, 8), -1.0)
    for flow in [(2, -1), (u, -1), xr.Dataset({"u": (("y", "x"), u), "v": (("y", "x"), v)})]:
        np.testing.assert_allclose(stepped(flow), stepped((u, v)), atol=1e-7)
    for arrays in [{"u": u}, {"u": u, "v": np.ones((9, 8))}, {"velocity": [u, v], "p": u}]:
        np.savez(tmp_path / "flow.npz", **arrays)
        with pytest.raises(ValueError, match="seems to hold a velocity"):
            stepped(tmp_path / "flow.npz")
