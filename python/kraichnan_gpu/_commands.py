"""The command's work, as functions. Each shows its progress on standard error unless `progress` is false."""

import json
import os
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from . import _convert, _core
from ._ladders import ladder_dataset
from ._runs import open_run
from ._sweeps import arranged, label, read_manifest

# A run's result is read at once if it is no larger than this, so that it outlives a later call in the same folder.
_KEPT_BYTES = 256 << 20


def _result(folder: Path) -> xr.Dataset:
    ds = open_run(folder)
    return ds.load() if ds.nbytes <= _KEPT_BYTES else ds


def run(*, progress: bool = True, **settings: Any) -> xr.Dataset:
    """Make a whole run, with its folder (`out`) and report, and open it. After Ctrl-C, `resume` goes on with it."""
    return _result(_core.run(*_convert.start(settings), progress))


def resume(folder: str | os.PathLike[str] | xr.DataArray, *, progress: bool = True, **settings: Any) -> xr.Dataset:
    """Go on with a run, or extend it with a larger `t_end` or `steps`, and open it."""
    path = _convert.folder(folder)
    _core.resume(path, _convert.given(settings), progress)
    return _result(path)


def theory(*, progress: bool = True, **settings: Any) -> xr.Dataset:
    """The exact steady spectrum, flux and S₂ on the lattice. `edge` is "absorbing" or "reflecting"."""
    summary, arrays = _core.theory(*_convert.start(settings), progress)
    about = json.loads(summary)
    return _convert.dataset(arrays, {**about, **about["theory"]})


def zero_modes(h: Any = None, *, progress: bool = True, **options: Any) -> xr.Dataset:
    """The ideal model's `zeta`, `anomaly` and their `error`, on `h`, which is a number or a list.

    The options are `compressibility`, `order`, `dimension` and `method`, and for particles `tolerance`, `step`, `seed`
    and `max_wall_time`. `method="stored"` gives the whole curve against h at once, with no solving.
    """
    modes = json.loads(_core.zero_modes(_convert.given({"h": h, **options}), progress))
    names = {"zeta": "scaling exponent", "anomaly": "anomalous exponent", "error": "error of either"}
    variables: dict[str, Any] = {
        name: ("h", np.array([mode[name] for mode in modes], float), {"long_name": long_name})
        for name, long_name in names.items()
    }
    variables["converged"] = ("h", [mode["converged"] for mode in modes])
    about = {name: modes[0][name] for name in ("order", "dimension", "compressibility", "method")}
    return xr.Dataset(variables, {"h": [mode["h"] for mode in modes]}, about)


def exponents(*, progress: bool = True, **settings: Any) -> xr.Dataset:
    """Simulate ladders of grids until Δ4, or the exponent of `order`, is known to `tolerance`.

    It gives `zeta` along `order`, `delta4`, `delta6`, and with a mean gradient `signed_zeta3`, each with its errors.
    Settings take lists, which become dimensions beside `h`. The same call again goes on where it stopped.
    `one_cell4` and `one_cell6` are the ladder's own slopes, which equal Δ4 and Δ6 in a Gaussian, white flow.
    """
    root, rungs = _core.exponents(_convert.listed(settings), progress)
    folder = root.absolute()
    results = json.loads(_core.ladders(rungs))
    asked = read_manifest(folder)[1]
    tops = [Path(result["runs"][-1]) for result in results]
    labels = [label(json.loads(_core.read_run(top, False)[0]), asked[top.name]) for top in tops]
    # A ladder's N is that of its top rung, and tells nothing apart.
    for one in labels:
        del one["n"]
    has_one_h = len({result["h"] for result in results}) == 1
    gathered = arranged([ladder_dataset(result) for result in results], labels)
    return (gathered.expand_dims(h=[results[0]["h"]]) if has_one_h else gathered).assign_attrs(folder=str(folder))


def devices() -> list[dict[str, Any]]:
    """What the setting `device` can name: each one's `device`, `name` and whether it is a `hardware_gpu`."""
    listing: list[dict[str, Any]] = json.loads(_core.devices())
    return listing
