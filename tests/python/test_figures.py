"""Stored figures, drawn with matplotlib."""

import io
import json
import subprocess
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest
import xarray as xr
from matplotlib.colors import to_hex

import kraichnan_gpu as kg

# A missing glyph and a collapsed layout are both warnings of matplotlib.
pytestmark = pytest.mark.filterwarnings("error:Glyph", "error:.*layout")
JOURNAL = {"figure.figsize": (3.4, 3), "font.size": 8, "font.family": "STIXGeneral", "mathtext.fontset": "stix"}


@pytest.fixture(autouse=True)
def default_style():
    plt.switch_backend("agg")
    with plt.style.context("default"):
        yield
    plt.close("all")


def axis(label="x", **changes):
    return {"label": label, "is_log": False, "ticks": [], "includes_zero": False, **changes}


def series(label="one", x=(1, 2), y=(3, 4), **changes):
    style = {"is_in_legend": True, "is_guide": False, "stroke": "solid", "colour": "#0072b2"}
    return {"label": label, "x": x, "y": y, "error": [], **style, **changes}


def store(folder, **stored):
    (folder / "figures").mkdir(exist_ok=True)
    (folder / "figures/made.json").write_text(json.dumps({"title": "Title", "caption": "Caption", **stored}))


def drawn(folder, *curves, **changes):
    store(folder, **{"x": axis(), "y": axis("y"), "window": None, "series": curves, **changes})
    fig = kg.figure(folder, "made")
    fig.canvas.draw()
    return fig.axes[0]


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_every_figure_of_a_run_shows_its_stored_data(tmp_path):
    run = kg.run(h=0.5, n=32, scheme="remap", t_end=10, tracers=50, members=1, out=tmp_path / "a", progress=False)
    folder = Path(run.folder)
    names = kg.figures(run)
    for name in names:
        stored = json.loads((folder / f"figures/{name}.json").read_text(encoding="utf-8"))
        fig = kg.figure(run, name)
        ax = fig.axes[0]
        assert not ax.get_title() and not fig.texts
        if "field" in stored:
            field = np.load(folder / stored["field"]).reshape(-1, 32, 32)[0]
            np.testing.assert_array_equal(ax.images[0].get_array()[:32, :32], field)
            assert list(ax.images[0].get_clim()) == stored["limits"]
            assert [dot for line in ax.lines for dot in line.get_xydata().tolist()] == stored["dots"]
            assert len(stored["dots"]) == (50 if name == "tracers" else 0)
        else:
            for line, one in zip(ax.lines, stored["series"], strict=True):
                x, y = np.array([one["x"], one["y"]], float)
                shown = ((x > 0) | (ax.get_xscale() == "linear")) & ((y > 0) | (ax.get_yscale() == "linear"))
                np.testing.assert_array_equal(line.get_xydata()[shown], np.transpose([x, y])[shown])
                assert to_hex(line.get_color()) == one["colour"]
            assert (ax.get_yscale() == "log") == stored["y"]["is_log"]
        fig.canvas.draw()
        plt.close(fig)
    assert names == sorted(file.stem for file in folder.glob("figures/*.svg"))
    assert {"theta", "tracers", "scalar_spectrum", "pair_dispersion"} <= set(names)


def test_only_data_and_their_errors_set_the_axes(tmp_path):
    data = series("data", [1, 2, 3], [3, None, 4], error=[None, None, 2], stroke="points")
    guide = series("guide", [-50, 50], [-50, 50], is_guide=True)
    others = series("key", [], []), series("hidden", is_in_legend=False)
    ax = drawn(tmp_path, data, guide, *others, window=[2, 40], x=axis(ticks=[1, 2, 64]), y=axis(includes_zero=True))
    np.testing.assert_allclose([ax.get_xlim(), ax.get_ylim()], [[0.9, 3.1], [-0.3, 6.3]])
    assert ax.collections[0].get_segments()[-1].tolist() == [[3, 2], [3, 6]]
    assert list(ax.get_xticks()) == [1, 2, 64]
    assert legend(ax) == ["data", "guide", "key", "fit window"]


def test_a_short_log_axis_has_plain_numbers(tmp_path):
    ax = drawn(tmp_path, series(x=[0, 1.5, 40], y=[1, 1, 2]), x=axis(is_log=True))
    low, high = ax.get_xlim()
    labels = [text.get_text() for text in ax.get_xticklabels(which="both") if low < text.get_position()[0] < high]
    assert labels == ["2", "5", "10", "20"]


def test_a_field_has_y_upward_and_its_grid_points_in_place(tmp_path):
    fields = np.arange(32.0).reshape(2, 4, 4)
    np.save(tmp_path / "members.npy", fields)
    store(tmp_path, label="θ", field="members.npy", limits=[-9, 9], dots=[[1, 2]])
    fig = plt.figure()
    ax = fig.subfigures(1, 2)[1].subplots()
    assert kg.figure(tmp_path, "made", ax=ax) is fig and len(plt.get_fignums()) == 1
    image = ax.images[0]
    np.testing.assert_array_equal(image.get_array(), fields[0][np.ix_(*2 * [[0, 1, 2, 3, 0]])])
    np.testing.assert_allclose(image.get_extent(), 2 * [-np.pi / 4, 9 * np.pi / 4])
    assert image.origin == "lower" and image.get_cmap().name == "RdBu_r"
    assert ax.lines[0].get_xydata().tolist() == [[1, 2]]
    (tmp_path / "members.npy").unlink()
    with pytest.raises(ValueError, match="members.npy, which is missing"):
        kg.figure(tmp_path, "made")


def test_a_journals_style_is_followed(tmp_path):
    plt.rcParams.update({**JOURNAL, "lines.linewidth": 0.7, "axes.prop_cycle": plt.cycler(color=["red", "blue"])})
    curves = [series(f"℘ = 0.{i}: ∝ ℓ^{{−4γ²}}", colour="#d55e00") for i in range(10)]
    ax = drawn(tmp_path, *curves, y=axis("κ_{eff} = ε / 2⟨|∇θ|^{2}⟩"))
    assert (ax.lines[0].get_color(), ax.lines[0].get_linewidth(), ax.yaxis.label.get_size()) == ("blue", 0.7, 8)
    assert tuple(ax.figure.get_size_inches()) == (3.4, 3) and ax.get_position().height > 0.4
    box = ax.get_legend().get_window_extent()
    assert box.y0 >= ax.bbox.y1 and ax.figure.bbox.contains(*box.min) and ax.figure.bbox.contains(*box.max)
    pdf = io.BytesIO()
    ax.figure.savefig(pdf, format="pdf")
    assert b"STIXGeneral" in pdf.getvalue()


@pytest.mark.parametrize(
    "stored, mathtext, latex",
    [
        ("S_{4} / S_{2}^{2}", "$S_{4}$ / $S_{2}^{2}$", "$S_{4}$ / $S_{2}^{2}$"),
        ("κ_{eff}", r"$\kappa _{\mathrm{eff}}$", r"$\kappa _{\mathrm{eff}}$"),
        ("a flow's u.npy", "a flow's u.npy", "a flow's u.npy"),
        ("_my_$1$_5%.csv", r"$\,$_my_\$1\$_5%.csv", r"\_my\_\$1\$\_5\%.csv"),
        (r"in\new{", r"in$\backslash $new{", r"in$\backslash $new\{"),
    ],
)
def test_symbols_become_mathematics_and_file_names_stay_text(tmp_path, stored, mathtext, latex):
    assert legend(drawn(tmp_path, series(stored))) == [mathtext]
    # With axes of the caller's, nothing is typeset before the figure is shown, so LaTeX need not be installed.
    with plt.rc_context({"text.usetex": True}):
        assert legend(kg.figure(tmp_path, "made", ax=plt.subplots()[1]).axes[0]) == [latex]


def test_errors_name_their_cure(tmp_path):
    with pytest.raises(ValueError, match="is not a folder"):
        kg.figures(tmp_path / "absent")
    with pytest.raises(ValueError, match="has no folder"):
        kg.figures(xr.Dataset())
    with pytest.raises(ValueError, match="kraichnan-gpu analyze"):
        kg.figures(tmp_path)
    store(tmp_path)
    with pytest.raises(ValueError, match="no figure 'theta'. Choose from made"):
        kg.figure(tmp_path, "theta")
    (tmp_path / "figures/theta.svg").touch()
    with pytest.raises(ValueError, match="older release.*kraichnan-gpu analyze"):
        kg.figure(tmp_path, "theta")
    assert not plt.get_fignums()


def test_only_drawing_needs_matplotlib(tmp_path):
    store(tmp_path)
    code = "import sys; sys.modules['matplotlib'] = None; import kraichnan_gpu as kg; "
    code += "print(kg.figures('.')); kg.figure('.', 'made')"
    ended = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True, timeout=120)
    assert ended.stdout.strip() == "['made']" and 'pip install ".[plot]"' in ended.stderr


@pytest.mark.parametrize(("order", "compressibility"), [(4, 0.1), (3, 0)])
def test_the_stored_zero_modes_are_the_solvers(order, compressibility):
    problem = {"order": order, "compressibility": compressibility, "progress": False}
    curve = kg.zero_modes(method="stored", **problem)
    assert curve.sizes["h"] == 99 and np.isfinite(curve.anomaly).all()
    stored, solved = curve.sel(h=0.43), kg.zero_modes(0.43, **problem).squeeze()
    assert abs(stored.zeta - solved.zeta) < 3 * np.hypot(stored.error, solved.error) < 0.01
    with pytest.raises(ValueError, match="two dimensions"):
        kg.zero_modes(method="stored", dimension=3)
