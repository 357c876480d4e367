"""A folder's stored figures, drawn with matplotlib. It is optional, so only the functions that draw import it."""

import json
import os
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from . import _convert

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis
    from matplotlib.figure import Figure

_Folder = str | os.PathLike[str] | xr.Dataset | xr.DataArray

# The colours of up to six curves, as in src/figure/mod.rs. More curves have shades of viridis.
_COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"]
_BLACK, _GREY = "#000000", "#6e6e6e"
_LINES: dict[str, Any] = {"solid": "-", "joined": "-", "dashed": "--", "dotted": ":"}

# Text fonts and LaTeX lack most of these symbols, so they are set as mathematics.
_COMMANDS = """Δ Delta Π Pi γ gamma δ delta ε varepsilon ζ zeta η eta θ theta κ kappa π pi σ sigma τ tau ψ psi ℓ ell
    ℘ wp ∇ nabla ∂ partial ∝ propto ∞ infty ⟨ langle ⟩ rangle → to × times ± pm · cdot ≤ leq ≥ geq \\ backslash"""
_SYMBOLS = {symbol: f"\\{command} " for symbol, command in re.findall(r"(\S) (\w+)", _COMMANDS)}
_SYMBOLS |= {"−": "-", "⁻": "^{-}", "¹": "^{1}", "²": "^{2}", "₂": "_{2}", "|": "|", "<": "<", ">": ">"}
_TEX_ESCAPES = {c: f"\\{c}" for c in "$%#&_{}"} | {"^": r"\^{}", "~": r"\~{}"}
# A symbol, or a letter that stands alone, and then its subscript and superscript. Any of the three may be absent.
_LETTER = r"(?<![A-Za-z'._\\-])[A-Zb-z](?![A-Za-z0-9.\\-]|_(?!\{))"
_SCRIPT = r"\{[^{}$%#&_^~]+\}"
_SYMBOL = f"[{re.escape(''.join(_SYMBOLS))}]"
_MATH = re.compile(rf"((?:{_SYMBOL}|{_LETTER}|(?=[_^]{_SCRIPT}))(?:_{_SCRIPT})?(?:\^{_SCRIPT})?)")


def _text(stored: str) -> str:
    """A stored label as mathtext or LaTeX. It may hold a file's name, whose special characters stay text."""
    from matplotlib import rcParams

    escapes = str.maketrans(_TEX_ESCAPES if rcParams["text.usetex"] else {"$": r"\$"})
    text = ""
    for index, piece in enumerate(_MATH.split(stored)):
        if index % 2:
            upright_words = re.sub(r"[A-Za-z]{2,}", "\0{\\g<0>}", piece)
            text += "$" + upright_words.translate(str.maketrans({**_SYMBOLS, "\0": r"\mathrm"})) + "$"
        else:
            text += piece.translate(escapes)
    # A legend leaves out a label that starts with an underscore.
    return rf"$\,${text}" if text.startswith("_") else text


def _recolouring(series: list[dict[str, Any]]) -> dict[str, Any]:
    """The user's colour for each stored one. Black follows the text, so that it shows on a dark background."""
    from matplotlib import rcParams, rcParamsDefault

    cycle = rcParams["axes.prop_cycle"]
    chosen = [] if cycle == rcParamsDefault["axes.prop_cycle"] else cycle.by_key().get("color", [])
    used = dict.fromkeys(one["colour"] for one in series if one["colour"] not in (_BLACK, _GREY))
    palette = _COLOURS if set(used) <= set(_COLOURS) else list(used)
    return {_BLACK: rcParams["text.color"], **dict(zip(palette, chosen, strict=False))}


def _label_axis(axis: "Axis", stored: dict[str, Any]) -> None:
    from matplotlib import ticker

    axis.set_label_text(_text(stored["label"]))
    low, high = sorted(axis.get_view_interval())
    # On a short log axis, matplotlib's own labels run into each other.
    if stored["ticks"] or (stored["is_log"] and 1e-4 < low and high < min(100 * low, 1e5)):
        round_numbers = ticker.LogLocator(subs=(1, 2, 5)) if high > 6 * low else ticker.AutoLocator()
        axis.set_major_locator(ticker.FixedLocator(stored["ticks"]) if stored["ticks"] else round_numbers)
        axis.set_major_formatter(ticker.StrMethodFormatter("{x:.12g}"))
        axis.set_minor_locator(ticker.NullLocator())


def _draw_curves(ax: "Axes", stored: dict[str, Any]) -> None:
    from matplotlib import lines, patches

    ax.set_xscale("log" if stored["x"]["is_log"] else "linear")
    ax.set_yscale("log" if stored["y"]["is_log"] else "linear")
    colours = _recolouring(stored["series"])
    for series in stored["series"]:
        x, y, error = (np.array(series[key], float) for key in ("x", "y", "error"))
        y[(stored["x"]["is_log"] & (x <= 0)) | (stored["y"]["is_log"] & (y <= 0))] = np.nan
        stroke = series["stroke"]
        colour = colours.get(series["colour"], series["colour"])
        has_markers = stroke in ("points", "joined", "rings") or (stroke == "solid" and np.isfinite(y).sum() == 1)
        line = lines.Line2D(x, y, color=colour, linestyle=_LINES.get(stroke, ""), marker="o" if has_markers else "")
        line.set_label(_text(series["label"]) if series["is_in_legend"] else "_nolegend_")
        if stroke == "rings":
            # A ring may surround another series' point.
            line.set(markerfacecolor="none", markersize=1.7 * line.get_markersize())
        # Unlike add_line, add_artist leaves the limits of the axes as they are.
        (ax.add_artist if series["is_guide"] else ax.add_line)(line)
        if np.isfinite(error).any():
            ax.errorbar(x, y, error, fmt="none", ecolor=colour)
    if stored["window"]:
        low, high = stored["window"]
        shade = patches.Rectangle((low, 0), high - low, 1, color="#f0e44240", linewidth=0, zorder=0, label="fit window")
        shade.set_transform(ax.get_xaxis_transform())
        ax.add_artist(shade)
    ax.update_datalim([(0, 0)], updatex=stored["x"]["includes_zero"], updatey=stored["y"]["includes_zero"])
    ax.autoscale_view()
    _label_axis(ax.xaxis, stored["x"])
    _label_axis(ax.yaxis, stored["y"])


def _draw_field(ax: "Axes", stored: dict[str, Any], field: np.ndarray) -> None:
    # The cells are centred on the grid points, so those at 0 appear again at 2π.
    periodic = np.pad(field, (0, 1), mode="wrap")
    low, high = -np.pi / len(field), 2 * np.pi + np.pi / len(field)
    bottom, top = stored["limits"]
    colours = "RdBu_r" if bottom < 0 else "inferno"
    image = ax.imshow(periodic, colours, vmin=bottom, vmax=top, origin="lower", extent=(low, high, low, high))
    ax.figure.colorbar(image, ax=ax, label=_text(stored["label"]))
    if stored["dots"]:
        x, y = np.array(stored["dots"], float).T
        size = np.clip(100 / np.sqrt(len(x)), 0.5, 3)
        ax.plot(x, y, "o", color="black", markersize=size, markeredgewidth=0)
    ax.set(xlabel="$x$", ylabel="$y$", xlim=(0, 2 * np.pi), ylim=(0, 2 * np.pi))
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_ticks([0, np.pi, 2 * np.pi], ["$0$", r"$\pi$", r"$2\pi$"])
    ax.grid(False)


def _add_legend(ax: "Axes", is_above: bool) -> None:
    """Above the axes a legend covers no data, and has as many columns as fit."""
    if not is_above:
        ax.legend()
        return
    for columns in (4, 3, 2, 1):
        legend = ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=columns, columnspacing=1, frameon=False)
        if legend.get_window_extent().width <= 0.9 * ax.figure.bbox.width:
            break


def _path(folder: _Folder) -> Path:
    if isinstance(folder, xr.Dataset) and "folder" not in folder.attrs:
        raise ValueError("this Dataset has no folder, so it has no stored figures. Give the folder of a result")
    return _convert.folder(folder.attrs["folder"] if isinstance(folder, xr.Dataset) else folder)


def _cure(path: Path) -> str:
    return f"`kraichnan-gpu analyze {path}` writes it. For `theory` or `zero-modes`, repeat that command"


def figures(folder: _Folder) -> list[str]:
    """The names that `figure` can draw, for a folder of results or for the Dataset that was opened from it."""
    path = _path(folder)
    if not path.is_dir():
        raise ValueError(f"{path} is not a folder. Give the folder of a result")
    names = sorted(file.stem for file in path.glob("figures/*.json"))
    if not names:
        raise ValueError(f"{path} holds no figure's data. {_cure(path)}")
    return names


def figure(folder: _Folder, name: str, ax: "Axes | None" = None) -> "Figure":
    """Draw a stored figure from its data, in `ax` or in a new Figure, and return the Figure.

    It has no title, and follows matplotlib's rcParams. `figures` lists the names.
    """
    try:
        import matplotlib.pyplot as plt
    except ModuleNotFoundError as error:
        cure = """Run `pip install ".[plot]"` in kraichnan-gpu's folder, or `pip install matplotlib`"""
        raise ModuleNotFoundError(f"drawing a figure needs matplotlib. {cure}", name=error.name) from error
    path = _path(folder)
    if name not in (names := figures(path)):
        if (path / f"figures/{name}.svg").exists():
            raise ValueError(f"an older release drew {name!r} without storing its data. {_cure(path)}")
        raise ValueError(f"{path} has no figure {name!r}. Choose from {', '.join(names)}")
    stored = json.loads((path / f"figures/{name}.json").read_text(encoding="utf-8"))
    if "field" in stored and not (path / stored["field"]).exists():
        raise ValueError(f"{name!r} is drawn from {path / stored['field']}, which is missing. Copy it with the folder")
    axes = ax or plt.subplots(layout="compressed")[1]
    if "field" in stored:
        field = np.load(path / stored["field"], mmap_mode="r")
        _draw_field(axes, stored, field[0] if field.ndim == 3 else field)
    else:
        _draw_curves(axes, stored)
        if axes.get_legend_handles_labels()[0]:
            _add_legend(axes, is_above=ax is None)
    # The axes may belong to a SubFigure, whose own `figure` is the whole one.
    return axes.figure.figure
