"""A run folder as labelled arrays."""

import json
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from . import _convert, _core
from ._lazy import File, Stack, Tracks

_SNAPSHOTS = {
    "theta": (("y", "x"), "scalar"),
    "gradient": (("y", "x"), "size of the scalar's gradient"),
    "flow": (("component", "y", "x"), "flow"),
}


def statistics(folder: Path, with_maps: bool = False) -> tuple[xr.Dataset, dict[str, Any]]:
    """A run without its snapshots, and what the core says about it. Maps are results on the grid."""
    text, arrays = _core.read_run(folder, with_maps)
    about: dict[str, Any] = json.loads(text)
    reached = {key: about[key] for key in ("step", "status")}
    ds = _convert.dataset(arrays, {**about["settings"], **reached, **about["files"]})
    ds.attrs["device_used"] = about["device"]
    results = about["analysis"]
    ds.attrs["caveats"] = "; ".join(caveat["detail"] for caveat in results.get("caveats", [])) or "none"
    ds.attrs["notes"] = " ".join(results.get("notes", [])) or "none"
    ds.attrs.update(_convert.attributes({name: results.get(name) for name in ("fit_window", "averaged_from")}))
    return ds, about


def _snapshot_steps(folder: Path) -> list[int]:
    """The steps at which a snapshot has all three of its fields."""
    files = (folder.glob(f"{name}_{'[0-9]' * 13}.npy") for name in _SNAPSHOTS)
    return sorted(set.intersection(*({int(path.stem[-13:]) for path in paths} for paths in files)))


def _add_frames(ds: xr.Dataset, folder: Path, axis: str, fields: dict[str, Any], steps: list[int]) -> None:
    """Add each field's files, which are named FIELD_STEP.npy, as one variable over time."""
    if steps:
        ds.coords[f"{axis}_time"] = (f"{axis}_time", [step * ds.attrs["dt"] for step in steps], {"long_name": "time"})
        for name, (dims, long_name) in fields.items():
            files = Stack([folder / f"{name}_{step:013}.npy" for step in steps])
            ds[f"{axis}_{name}"] = files.variable((f"{axis}_time", *dims), long_name)


def _add_tracers(ds: xr.Dataset, folder: Path) -> None:
    if ds.attrs["tracers"] and (folder / "time.npy").exists() and (folder / "position.npy").exists():
        times = np.load(folder / "time.npy")
        tracks = Tracks(folder / "position.npy", len(times))
        ds["tracer_position"] = tracks.variable(("tracer_time", "tracer", "component"), "position")
        ds.coords["tracer_time"] = ("tracer_time", times[: tracks.shape[0]], {"long_name": "time"})


def _with_fields(path: Path) -> xr.Dataset:
    ds, about = statistics(path, with_maps=True)
    if (path / "theta.npy").exists():
        ds["theta"] = (("y", "x"), np.load(path / "theta.npy"), {"long_name": "scalar"})
    if (path / "members.npy").exists():
        ds["member_theta"] = File(path / "members.npy").variable(("member", "y", "x"), "scalar of each member")
    _add_frames(ds, path / "snapshots", "snapshot", _SNAPSHOTS, _snapshot_steps(path / "snapshots"))
    _add_frames(ds, path / "movie", "movie", {"theta": (("movie_y", "movie_x"), "scalar")}, about["movie_steps"])
    _add_tracers(ds, path / "tracers")
    for axis in {"x", "y", "movie_x", "movie_y"}.intersection(map(str, ds.dims)):
        ds.coords[axis] = (axis, np.linspace(0, 2 * np.pi, ds.sizes[axis], endpoint=False), {"long_name": axis[-1]})
    if "component" in ds.dims:
        ds.coords["component"] = ["x", "y"]
    ds.attrs["folder"] = str(path)
    return ds


class Backend(xr.backends.BackendEntrypoint):
    """What `xr.open_dataset(folder, engine="kraichnan")` calls."""

    description = "Open the folder of a kraichnan-gpu run"
    open_dataset_parameters = ("filename_or_obj", "drop_variables")

    def open_dataset(
        self, filename_or_obj: Any, *, drop_variables: str | Iterable[str] | None = None, **_decoders: Any
    ) -> xr.Dataset:
        """A run's arrays are not encoded, so options such as `decode_times` change nothing."""
        return _with_fields(_convert.folder(filename_or_obj)).drop_vars(drop_variables or [], errors="ignore")

    def guess_can_open(self, filename_or_obj: Any) -> bool:
        return isinstance(filename_or_obj, (str, os.PathLike)) and _core.is_run(_convert.folder(filename_or_obj))


def open_run(folder: str | os.PathLike[str] | xr.DataArray) -> xr.Dataset:
    """Open a run of any release, finished or not.

    Statistics have the names of the files in stats/, and the settings are the attributes. Snapshots, members, tracers
    and the movie are read from their files only when they are used. If the folder has changed by then, that raises
    RuntimeError.
    """
    return xr.open_dataset(_convert.folder(folder), engine=Backend)
