"""To and from the compiled core, which takes settings as the text of their flags."""

import io
import os
import re
import warnings
from collections.abc import Hashable, Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from . import _core, _tables

_PATH_OR_NOTHING = (str, bytes, os.PathLike, type(None))


def is_list(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, (str, bytes)) and getattr(value, "ndim", 1) > 0


def text(value: Any) -> str:
    if isinstance(value, (os.PathLike, bytes)):
        return os.fsdecode(value)
    if is_list(value):
        return ",".join(map(text, value))
    if isinstance(value, xr.DataArray):
        return text(value.item())
    return "default" if value is None else str(value)


def folder(value: Any) -> Path:
    """An absolute path, from a path or from an array that holds one, such as an entry of a sweep's `path`."""
    if isinstance(value, (xr.DataArray, np.ndarray)):
        if value.size != 1:
            raise ValueError(f"this holds {value.size} folders. Select one run, with a value for each dimension")
        value = value.item()
        if not value:
            raise ValueError("the sweep has no run with these settings. Select another")
    return _core.expand_home(os.fsdecode(value)).absolute()


def given(settings: Mapping[str, Any]) -> dict[str, str]:
    return {name: text(value) for name, value in settings.items() if value is not None}


def listed(settings: Mapping[str, Any]) -> dict[str, list[str]]:
    """Each setting's values. Two numbers are one value of a setting that takes a pair."""

    def values(name: str, value: Any) -> list[Any]:
        items = list(value) if is_list(value) else [value]
        if name in _core.files() and not all(isinstance(item, _PATH_OR_NOTHING) for item in items):
            raise ValueError(f"here {name} takes files, not arrays. Save the array with numpy.save, and give its path")
        is_one_pair = name in _core.pairs() and not any(is_list(item) or isinstance(item, str) for item in items)
        return [items] if is_one_pair else items

    return {name: list(map(text, values(name, value))) for name, value in settings.items() if value is not None}


def _axis(dim: Hashable) -> int:
    """1 if a dimension's name is that of x, −1 if that of y, and else 0."""
    words = re.split("[^a-z]+", str(dim).lower())
    is_x, is_y = (
        not names.isdisjoint(words) for names in ({"x", "nx", "lon", "longitude"}, {"y", "ny", "lat", "latitude"})
    )
    return is_x - is_y


def _upright(field: xr.DataArray) -> xr.DataArray:
    """Indexed [y, x], with both coordinates ascending."""
    field = field.squeeze()
    if field.ndim != 2:
        return field
    # The coordinates may have names of their own, on dimensions that have none.
    named = {along.dims[0]: name for name, along in field.coords.items() if along.ndim == 1 and _axis(name)}
    field = field.swap_dims({dim: name for dim, name in named.items() if not _axis(dim)})
    if len(set(map(_axis, field.dims))) == 1 and field.dims != ("dim_0", "dim_1"):
        warnings.warn(f"the field's dimensions {field.dims} are taken to be (y, x)", stacklevel=5)
    for dim in field.dims:
        try:
            # A table that was read from a file has its columns' labels as text.
            labels = field[dim].values.astype(float)
        except (TypeError, ValueError):
            continue
        field, spacings = field.isel({dim: np.argsort(labels)}), np.diff(np.sort(labels))
        if not np.all(np.abs(spacings - spacings.mean()) < 0.5 * spacings.mean()):
            raise ValueError(f"the field's {dim} is not evenly spaced. Interpolate it to a uniform grid")
    return field.transpose(*sorted(field.dims, key=_axis))


def _array(field: ArrayLike) -> Any:
    # A pandas table has labels too.
    if isinstance(field, xr.DataArray) or hasattr(field, "columns"):
        field = _upright(xr.DataArray(field))
    array: Any = np.ma.asarray(field)
    if array.dtype.kind not in "biufc":
        raise ValueError(f"the field holds {array.dtype} values. Give an array of real numbers")
    return array.astype(complex if array.dtype.kind == "c" else float).filled(np.nan)


def npy(field: ArrayLike) -> bytes:
    """A field as the command would read it from a file, so that the same checks apply."""
    buffer = io.BytesIO()
    np.save(buffer, _array(field))
    return buffer.getvalue()


def _layers(fields: Any, dim: str) -> list[Any]:
    """The fields along the dimension `dim`, or along the first of three axes. One field is a list of one."""
    if isinstance(fields, xr.DataArray):
        fields = fields.squeeze()
        if fields.ndim != 3:
            return [fields]
        others = [name for name in fields.dims if not _axis(name)]
        return list(fields.transpose(dim if dim in fields.dims else (others or fields.dims)[0], ...))
    if isinstance(fields, (tuple, list)) and all(np.ndim(field) == 2 for field in fields):
        return list(fields)
    return list(np.ma.asarray(fields).squeeze()) if np.squeeze(fields).ndim == 3 else [fields]


def npy_of_each(fields: ArrayLike, dim: str) -> list[bytes]:
    return list(map(npy, _layers(fields, dim)))


def _mean_flow(flow: Any) -> bytes:
    """A stream function, or a velocity whose components may each have labels of their own."""
    if isinstance(flow, xr.DataArray) and "component" in flow.indexes:
        flow = flow.sortby("component")
    if isinstance(flow, Mapping):
        if not {"u", "v"} <= set(flow):
            raise ValueError(f"mean_flow holds {list(flow)}. Give u and v, or one array")
        flow = flow["u"], flow["v"]
    is_pair = isinstance(flow, (tuple, list)) and len(flow) == 2 and all(np.ndim(part) in (0, 2) for part in flow)
    layers = flow if is_pair else _layers(flow, "component")
    if len(layers) != 2:
        return npy(flow)
    x, y = map(_array, layers)
    # A number is a uniform component.
    x, y = (np.broadcast_to(part, x.shape or y.shape or (2, 2)) if part.ndim == 0 else part for part in (x, y))
    if x.shape != y.shape:
        raise ValueError(f"the components of mean_flow have the shapes {x.shape} and {y.shape}. Give both on one grid")
    return npy([x, y])


_FIELDS = {"init": npy, "source": npy, "mean_flow": _mean_flow}


def start(settings: Mapping[str, Any]) -> tuple[dict[str, str], dict[str, bytes]]:
    """The settings as text, and apart from them the arrays that are given in place of files."""
    arrays = {}
    for name in _core.files():
        if not isinstance(settings.get(name), _PATH_OR_NOTHING):
            arrays[name] = _FIELDS[name](settings[name]) if name in _FIELDS else _tables.as_file(name, settings[name])
    return given({name: value for name, value in settings.items() if name not in arrays}), arrays


def attributes(values: Mapping[str, Any]) -> dict[str, Any]:
    """What every NetCDF format can hold. Its integers end at 2³¹, so a larger one becomes text."""

    def plain(value: Any) -> Any:
        if isinstance(value, list):
            return np.array(value)
        return str(value) if isinstance(value, bool) or (isinstance(value, int) and value >= 2**31) else value

    return {name: plain(value) for name, value in values.items() if value is not None and not isinstance(value, dict)}


def dataset(arrays: "_core.Arrays", about: Mapping[str, Any]) -> xr.Dataset:
    def variable(long_name: str, axes: list[tuple[str, int]], values: bytearray) -> xr.Variable:
        shaped = np.frombuffer(values).reshape([length for _, length in axes])
        return xr.Variable([name for name, _ in axes], shaped, {"long_name": long_name})

    return xr.Dataset({name: variable(*rest) for name, *rest in arrays}, attrs=attributes(about))  # type: ignore[arg-type]
