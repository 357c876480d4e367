"""A run folder as labelled arrays."""

import json
import os
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from . import _convert, _core
from ._lazy import lazy

_FITTED = {"": "value", "_window_error": "window_error", "_statistical_error": "statistical_error"}
_SNAPSHOTS = {
    "theta": (("y", "x"), "scalar"),
    "gradient": (("y", "x"), "size of the scalar's gradient"),
    "flow": (("component", "y", "x"), "flow"),
}


def _add_exponents(ds: xr.Dataset, results: dict[str, Any]) -> None:
    """NaN where the analysis has a caveat."""
    fits = results.get("exponents") or {"zeta": [{}] * ds.sizes["order"], "delta4": {}}
    for ending, part in _FITTED.items():
        words = ending.replace("_", " ")
        zeta = np.array([fit.get(part) for fit in fits["zeta"]], float)
        ds["zeta" + ending] = ("order", zeta, {"long_name": "ζp" + words})
        ds["delta4" + ending] = ((), np.array(fits["delta4"].get(part), float), {"long_name": "Δ4" + words})
    ds.attrs["caveats"] = "; ".join(caveat["detail"] for caveat in results.get("caveats", [])) or "none"
    ds.attrs["notes"] = " ".join(results.get("notes", [])) or "none"
    ds.attrs.update(_convert.attributes({name: results.get(name) for name in ("fit_window", "averaged_from")}))


def statistics(folder: Path) -> tuple[xr.Dataset, dict[str, Any]]:
    """A run without its fields, and what the core says about it."""
    text, arrays = _core.read_run(folder)
    about: dict[str, Any] = json.loads(text)
    ds = _convert.dataset(arrays, {**about["settings"], **{key: about[key] for key in ("step", "status", "init")}})
    ds.attrs["device_used"] = about["device"]
    _add_exponents(ds, about["analysis"] or {})
    return ds, about


def _add_frames(ds: xr.Dataset, folder: Path, axis: str, fields: dict[str, Any], about: dict[str, Any]) -> None:
    """Files named FIELD_STEP.npy, at the steps that have every field."""
    found = [{path.stem.rpartition("_")[2] for path in folder.glob(f"{name}_{'[0-9]' * 13}.npy")} for name in fields]
    steps = sorted(set.intersection(*found))
    if steps:
        times = [int(step) * about["settings"]["dt"] for step in steps]
        ds.coords[f"{axis}_time"] = (f"{axis}_time", times, {"long_name": "time"})
        for name, (dims, long_name) in fields.items():
            files = [folder / f"{name}_{step}.npy" for step in steps]
            ds[f"{axis}_{name}"] = lazy((f"{axis}_time", *dims), files, long_name)


def open_run(folder: str | os.PathLike[str] | xr.DataArray) -> xr.Dataset:
    """Open a run of any release, finished or not.

    Statistics have the names of the files in stats/, and the settings are the attributes. Snapshots, members, tracers
    and the movie are read from their files only when they are used.
    """
    path = _convert.folder(folder)
    ds, about = statistics(path)
    if (path / "theta.npy").exists():
        ds["theta"] = (("y", "x"), np.load(path / "theta.npy"), {"long_name": "scalar"})
    if (path / "members.npy").exists():
        ds["member_theta"] = lazy(("member", "y", "x"), path / "members.npy", "scalar of each member")
    _add_frames(ds, path / "snapshots", "snapshot", _SNAPSHOTS, about)
    if "movie" in about["settings"]:
        _add_frames(ds, path / "movie", "movie", {"theta": (("movie_y", "movie_x"), "scalar")}, about)
    if about["settings"]["tracers"] and all((path / f"tracers/{name}.npy").exists() for name in ("time", "position")):
        times = np.load(path / "tracers/time.npy")
        positions = lazy(("tracer_time", "tracer", "component"), path / "tracers/position.npy", "position")
        ds["tracer_position"] = positions[: len(times)]
        ds.coords["tracer_time"] = ("tracer_time", times[: len(positions)], {"long_name": "time"})
    for axis in {"x", "y", "movie_x", "movie_y"}.intersection(map(str, ds.dims)):
        ds.coords[axis] = (axis, np.linspace(0, 2 * np.pi, ds.sizes[axis], endpoint=False), {"long_name": axis[-1]})
    if "component" in ds.dims:
        ds.coords["component"] = ["x", "y"]
    return ds
