"""A table of two columns as the bytes of a file, so that the command's own checks apply to it."""

import csv
import io
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

# A function of k is tabulated at every |k| that a grid has up to 64, and then closely up to the largest band's edge.
# The rows do not depend on N, so that runs on different grids have the same flow.
_WAVENUMBERS = np.concatenate([np.sqrt(np.arange(1, 64**2)), np.geomspace(64, 2731, 2000)])


def _numbers(name: str, values: Any) -> NDArray[np.float64]:
    try:
        array: Any = np.ma.asarray(values)
    except ValueError:
        raise ValueError(f"{name} has rows or columns of different lengths. Make them equal") from None
    if array.dtype.kind not in "biuf":
        raise ValueError(f"{name} holds {array.dtype} values. Give real numbers")
    return np.asarray(array.astype(float).filled(np.nan))


def _tabulated(spectrum: Callable[[Any], Any]) -> tuple[Any, Any]:
    try:
        energies = np.broadcast_to(spectrum(_WAVENUMBERS.copy()), _WAVENUMBERS.shape)
    except (TypeError, ValueError):
        # It takes one number at a time, as a function does that uses `if` or `math`.
        energies = np.array([spectrum(k) for k in _WAVENUMBERS.tolist()])
    return _WAVENUMBERS, energies


def _columns_of_array(name: str, array: xr.DataArray) -> dict[str, Any]:
    """A labelled array's columns, or nothing if it has no labels. Its rows lie along k, or along the tracers."""
    # A dimension may have its k as a coordinate of another name.
    array = array.swap_dims({k.dims[0]: it for it, k in array.coords.items() if _is_k(it) and k.ndim == 1})
    array = array.squeeze([dim for dim in array.dims if array.sizes[dim] == 1 and not _is_k(dim)][: array.ndim - 1])
    if array.ndim == 1 and array.dims[0] in array.coords:
        return {str(array.dims[0]): array[array.dims[0]].values, "values": array.values}
    if array.ndim == 1 or all(str(dim).startswith("dim_") and dim not in array.coords for dim in array.dims):
        return {}
    named = [dim for dim in array.dims if array[dim].dtype.kind in "OU" or dim == "component"]
    along = [dim for dim in array.dims if _is_k(dim) and dim in array.coords]
    if array.ndim != 2 or not (named or along):
        raise ValueError(
            f"{name} has the dimensions {array.dims}, which do not say what its columns are. Select one time, and "
            "label its k, or its x and y"
        )
    across = next(dim for dim in array.dims if dim not in along) if along else named[-1]
    columns = {str(dim): array[dim].values for dim in array.dims if dim != across and dim in array.coords}
    for index, label in enumerate(array[across].values):
        columns[str(label) if across in named else f"{across}={label}"] = array.isel({across: index}).values
    return columns


def _is_k(label: Any) -> bool:
    return str(label).lower() in ("k", "wavenumber")


def _named_columns(name: str, table: Any) -> dict[str, Any]:
    """The columns of a dict, a pandas table or a labelled array. An index counts as one if it has a name."""
    if isinstance(table, xr.DataArray):
        return _columns_of_array(name, table)
    if isinstance(table, xr.Dataset):
        table = table.to_dataframe()
    if hasattr(table, "reset_index"):
        table = table.to_frame() if table.ndim == 1 else table
        if _is_k(table.columns.name):
            return _columns_of_array(name, xr.DataArray(table))
        only_counts_rows = table.index.equals(table.reset_index(drop=True).index)
        if any(table.index.names) or (name == "spectrum_file" and not only_counts_rows):
            table = table.reset_index()
    elif not isinstance(table, Mapping):
        return {}
    elif all(np.ndim(label) == np.ndim(value) == 0 and not isinstance(label, str) for label, value in table.items()):
        return {"keys": list(table), "values": list(table.values())}
    return {str(label): table[label] for label in table}


def _cell(value: Any) -> Any:
    """A masked value is a gap, and a text must not start a comment."""
    if isinstance(value, str) and value.lstrip(' ",;').startswith(("#", "%", "!", "//")):
        return "_" + value
    return "nan" if value is None else value


def _as_csv(name: str, columns: dict[str, Any]) -> bytes:
    """Only text can carry the names, by which the columns are then found."""
    cells = [np.ma.atleast_1d(np.ma.asarray(column)).tolist() for column in columns.values()]
    if len(set(map(len, cells))) > 1:
        raise ValueError(f"{name} has columns of different lengths. Make them equal")
    text = io.StringIO()
    # As a comment, names such as 0 and 1 cannot be taken for a row.
    text.write("# ")
    writer = csv.writer(text)
    writer.writerow(" ".join(label.split()) for label in columns)
    writer.writerows(map(_cell, row) for row in zip(*cells, strict=True))
    return text.getvalue().encode()


def as_file(name: str, table: Any) -> bytes:
    """`table` is an array of rows, a tuple of columns, labelled columns, or for the spectrum a function of k."""
    if callable(table) and name == "spectrum_file":
        table = _tabulated(table)
    if columns := _named_columns(name, table):
        return _as_csv(name, columns)
    is_columns = isinstance(table, tuple) and not any(isinstance(part, tuple) for part in table)
    array, buffer = _numbers(name, table), io.BytesIO()
    np.save(buffer, np.atleast_2d(array.T) if is_columns and (len(array) == 2 or array.shape[1:] > (2,)) else array)
    return buffer.getvalue()
