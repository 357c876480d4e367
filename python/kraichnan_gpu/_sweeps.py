"""Many runs as one Dataset."""

import json
import math
import os
import warnings
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from . import _convert, _core
from ._ladders import ladder_dataset
from ._runs import statistics


def _column(values: list[Any]) -> list[Any]:
    """The values as all numbers or all text, which NetCDF can hold."""
    are_numbers = all(isinstance(value, float) or (isinstance(value, int) and value < 2**31) for value in values)
    return values if are_numbers else list(map(_convert.text, values))


def _dimensions(labels: list[dict[str, Any]]) -> dict[str, list[Any]]:
    """Each setting, in order, that tells more of the runs apart; then the seed, or a count of the repeats."""
    # Settings whose defaults follow from others become dimensions last.
    names = sorted(dict.fromkeys(name for one in labels for name in one), key=lambda name: name in _core.derived())
    chosen: dict[str, list[Any]] = {}
    keys: list[tuple[Any, ...]] = [()] * len(labels)
    for name in [*(name for name in names if name != "seed"), "seed"]:
        column = _column([one.get(name) for one in labels])
        finer = [(*key, value) for key, value in zip(keys, column, strict=True)]
        is_shared = name != "seed" or len(set(column)) == max(Counter(keys).values())
        if len(set(finer)) > len(set(keys)) and is_shared:
            chosen[name], keys = column, finer
    if len(set(keys)) < len(keys):
        chosen["repeat"] = [keys[:index].count(key) + 1 for index, key in enumerate(keys)]
    return chosen


def arranged(parts: list[xr.Dataset], labels: list[dict[str, Any]]) -> xr.Dataset:
    """The parts on a dimension for each label that varies. Other attributes that vary become variables."""
    dimensions = _dimensions(labels)
    if not dimensions:
        return parts[0]
    indexed = [
        part.assign_coords({dim: range(size) for dim, size in part.sizes.items() if dim not in part}) for part in parts
    ]
    ds = xr.concat(indexed, "run", data_vars="all", coords="minimal", join="outer", combine_attrs="drop_conflicts")
    for name in dict.fromkeys(name for part in parts for name in part.attrs):
        column = _column([part.attrs.get(name) for part in parts])
        if len(set(column)) > 1:
            ds.attrs.pop(name, None)
            if name not in dimensions:
                ds[name] = ("run", column)
    ds = ds.assign_coords({name: ("run", column) for name, column in dimensions.items()})
    if len(dimensions) == 1:
        return ds.swap_dims(run=next(iter(dimensions))).sortby(list(dimensions))
    if math.prod(len(set(column)) for column in dimensions.values()) > len(parts):
        # Only floating-point numbers have a NaN for the gaps.
        ds.update(
            {name: variable.astype(float) for name, variable in ds.data_vars.items() if variable.dtype.kind in "biu"}
        )
    texts = {name: "" for name, variable in ds.data_vars.items() if variable.dtype.kind in "OU"}
    gaps = {
        name: texts.get(name, np.nan if variable.dtype.kind == "f" else 0) for name, variable in ds.data_vars.items()
    }
    return (
        ds.set_index(run=list(dimensions))
        .unstack("run", fill_value=gaps)
        .sortby(list(dimensions))
        .transpose(*dimensions, ...)
    )


def read_manifest(root: Path) -> tuple[str | None, dict[str, dict[str, str]]]:
    """The folder's kind, and what was asked of each of its runs, by the run's name."""
    manifest = json.loads(_core.manifest(root)) or {"kind": None, "members": []}
    return manifest["kind"], {member["name"]: member.get("asked", {}) for member in manifest["members"]}


def label(about: dict[str, Any], given: dict[str, str]) -> dict[str, Any]:
    """What the sweep asked for, such as c_kappa, and then what followed."""

    def value(name: str, text: str) -> Any:
        if name in about["settings"] and text != "default":
            return about["settings"][name]
        try:
            return float(text)
        except ValueError:
            return text

    asked = {name: value(name, text) for name, text in given.items() if name not in _core.files()}
    first = {name: about["settings"][name] for name in ("h", "n")}
    return {**first, **asked, **about["files"], **{**about["settings"], **asked}}


def _ladder_of_each_run(parts: list[xr.Dataset]) -> dict[str, xr.Dataset]:
    """The answer of the ladder that each run is on, by the run's path."""
    averaged = [part for part in parts if "averaged_from" in part.attrs]
    if len({part.attrs["n"] for part in averaged}) < 2:
        return {}
    results = json.loads(_core.ladders([part["path"].item() for part in averaged]))
    return {run: ladder_dataset(result).drop_vars("remarks") for result in results for run in result["runs"]}


def open_sweep(folder: str | os.PathLike[str]) -> xr.Dataset:
    """Open a folder of runs, with a dimension for each setting that was varied, and `repeat` for independent seeds.

    An axis such as `k` or `time` is the union of the runs' own, with NaN where a run has no value. The fields are left
    out: `open_run` takes the variable `path`. Where the runs form ladders, `delta4` and `delta6` are the ladders'.
    """
    root = _convert.folder(folder)
    kind, asked = read_manifest(root)
    parts, labels = [], []
    for path in sorted(filter(_core.is_run, root.glob("*"))):
        try:
            part, about = statistics(path)
        except ValueError as error:
            warnings.warn(f"a run is left out: {error}", stacklevel=2)
            continue
        if kind == "ladder":
            part = part.drop_vars([name for name in part.data_vars if str(name).startswith("effective_")])
            part.attrs.pop("fit_window", None)
        parts.append(part.assign(path=str(path)))
        labels.append(label(about, asked.get(path.name, {})))
    if not parts:
        raise ValueError(f"{root} holds no folders of runs. Give a sweep's folder, or use open_run for one run")
    ladders = _ladder_of_each_run(parts)
    parts = [part.assign(ladders.get(part["path"].item(), xr.Dataset()).data_vars) for part in parts]
    ds = arranged(parts, labels).assign_attrs(folder=str(root))
    if not ladders or "n" not in ds.dims:
        return ds
    # Every rung holds its ladder's answer, so n only repeats it, unless the grids form several ladders.
    answers = ds[list(next(iter(ladders.values())).data_vars)]
    least, most = (answers.reduce(pick.reduce, "n", keep_attrs=True) for pick in (np.fmin, np.fmax))
    return ds.assign(most.data_vars) if least.equals(most) else ds
