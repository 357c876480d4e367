"""A table of two columns as the bytes of a file, so that the command's own checks apply to it."""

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


def _named_columns(table: Any) -> dict[str, Any]:
    """The columns of a dict, a pandas table or a labelled series. An index counts as one if it has a name."""
    if isinstance(table, xr.DataArray):
        has_coordinate = table.ndim == 1 and table.dims[0] in table.coords
        return {str(table.dims[0]): table[table.dims[0]].values, "values": table.values} if has_coordinate else {}
    if hasattr(table, "reset_index"):
        table = table.to_frame() if table.ndim == 1 else table
        only_counts_rows = table.index.equals(table.reset_index(drop=True).index)
        if table.index.name is not None or (table.shape[1] == 1 and not only_counts_rows):
            table = table.reset_index()
    elif not isinstance(table, Mapping):
        return {}
    elif all(np.ndim(label) == np.ndim(value) == 0 and not isinstance(label, str) for label, value in table.items()):
        return {"keys": list(table), "values": list(table.values())}
    return {str(label): table[label] for label in table}


def _shell_energies(spectrum: xr.DataArray) -> Any:
    """A run's `flow_spectrum`, or a range of it, as one column from k = 1. Any other spectrum stays as it is."""
    if spectrum.name != "flow_spectrum" or spectrum.dims != ("k",) or spectrum.size == 0:
        return spectrum
    k = spectrum.k.values
    if k[0] < 1 or not np.array_equal(k, np.arange(k.size) + int(k[0])):
        return spectrum
    return np.concatenate([np.zeros(int(k[0]) - 1), spectrum.values])[:, None]


def as_file(name: str, table: Any) -> bytes:
    """`table` is an array of rows, a tuple of two columns, labelled columns, or for the spectrum a function of k."""
    if callable(table) and name == "spectrum_file":
        table = _tabulated(table)
    elif isinstance(table, xr.DataArray):
        table = _shell_energies(table)
    columns, buffer = _named_columns(table), io.BytesIO()
    if len(columns) == 2 and list(columns)[1] in ("k", "x"):
        # The reader swaps two columns only if it knows both names, since one could be part of a file's title.
        columns = dict(reversed(columns.items()))
    if columns:
        # Only text can carry the names, by which the columns are then found.
        heading = " ".join("_".join(label.split()) for label in columns)
        np.savetxt(buffer, _numbers(name, list(columns.values())).T, header=heading, encoding="utf-8")
    else:
        is_two_columns = isinstance(table, tuple) and not any(isinstance(part, tuple) for part in table)
        array = _numbers(name, table)
        np.save(buffer, np.atleast_2d(array.T) if is_two_columns and len(array) == 2 else array)
    return buffer.getvalue()
