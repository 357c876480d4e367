"""Arrays in a run's npy files, of which only the part that is used is ever read.

A run may be resumed or overwritten after it was opened. So each read makes sure that it gets what the folder held
then. No file stays open, so that a run can replace it, on Windows too.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from xarray.core import indexing


def _changed(path: Path) -> RuntimeError:
    return RuntimeError(
        f"the run's folder has changed since this Dataset was opened, and {path} is no longer the file that belongs to "
        "it. Open the run again. To keep a Dataset through a resume or an overwrite, call its load() first"
    )


def _stamp(path: Path) -> tuple[int, int, int]:
    status = path.stat()
    return status.st_ino, status.st_size, status.st_mtime_ns


class _Array(xr.backends.BackendArray):
    shape: tuple[int, ...]
    dtype: np.dtype[Any]

    def __getitem__(self, key: indexing.ExplicitIndexer) -> Any:
        return indexing.explicit_indexing_adapter(key, self.shape, indexing.IndexingSupport.BASIC, self.read)

    def read(self, key: tuple[Any, ...]) -> Any:
        raise NotImplementedError

    def variable(self, dims: Sequence[str], long_name: str) -> xr.Variable:
        return xr.Variable(dims, indexing.LazilyIndexedArray(self), {"long_name": long_name})


class File(_Array):
    """A file that a run only ever replaces whole."""

    def __init__(self, path: Path) -> None:
        self.path, self.stamp = path, _stamp(path)
        mapped = np.load(path, mmap_mode="r")
        self.shape, self.dtype = mapped.shape, mapped.dtype

    def read(self, key: tuple[Any, ...]) -> Any:
        try:
            mapped = np.load(self.path, mmap_mode="r")
            if _stamp(self.path) == self.stamp:
                return np.array(mapped[key])
        except FileNotFoundError:
            pass
        raise _changed(self.path)


class Stack(_Array):
    """Fields in files of their own, along a first axis. Larger ones are averaged down to the size of the smallest."""

    def __init__(self, paths: Sequence[Path]) -> None:
        self.files = [File(path) for path in paths]
        self.shape = (len(paths), *min(file.shape for file in self.files))
        self.dtype = np.result_type(*{file.dtype for file in self.files})

    def _field(self, file: File, key: tuple[Any, ...]) -> Any:
        if file.shape == self.shape[1:]:
            return np.asarray(file.read(key), self.dtype)
        side = self.shape[-1]
        return np.asarray(file.read(()).reshape(side, file.shape[0] // side, side, -1).mean((1, 3))[key], self.dtype)

    def read(self, key: tuple[Any, ...]) -> Any:
        if not isinstance(key[0], slice):
            return self._field(self.files[key[0]], key[1:])
        fields = np.empty(np.broadcast_to(0, self.shape)[key].shape, self.dtype)
        for index, file in enumerate(self.files[key[0]]):
            fields[index] = self._field(file, key[1:])
        return fields


class Tracks(_Array):
    """The first rows of the tracers' file, which grows in place as the run goes on.

    The last row may be the run's end, which an extension writes over, so it is kept in memory. The row before it tells
    whether the file still holds the same paths.
    """

    def __init__(self, path: Path, most_rows: int) -> None:
        mapped = np.load(path, mmap_mode="r")[:most_rows]
        self.path, self.shape, self.dtype = path, mapped.shape, mapped.dtype
        self.last, self.witness = np.array(mapped[-1]), np.array(mapped[-2:-1])

    def read(self, key: tuple[Any, ...]) -> Any:
        try:
            earlier = np.load(self.path, mmap_mode="r")[: self.shape[0] - 1]
        except FileNotFoundError:
            raise _changed(self.path) from None
        if len(earlier) != self.shape[0] - 1 or not np.array_equal(earlier[-1:], self.witness, equal_nan=True):
            raise _changed(self.path)
        rows = np.arange(self.shape[0])[key[0]]
        positions = np.empty(np.broadcast_to(0, self.shape)[key].shape, self.dtype)
        for index, row in np.ndenumerate(rows):
            positions[index] = (earlier[row] if row < len(earlier) else self.last)[key[1:]]
        return positions
