"""Arrays in npy files, of which only the part that is used is ever read."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from xarray.core import indexing


class _Files(xr.backends.BackendArray):
    """No file stays open, so a run can replace it, on Windows too."""

    def __init__(self, paths: Sequence[Path], is_stack: bool) -> None:
        first = np.load(paths[0], mmap_mode="r")
        self.paths, self.is_stack, self.part_shape = paths, is_stack, first.shape
        self.shape = (len(paths), *first.shape) if is_stack else first.shape
        self.dtype = np.result_type(first.dtype, np.load(paths[-1], mmap_mode="r").dtype)

    def __getitem__(self, key: indexing.ExplicitIndexer) -> Any:
        return indexing.explicit_indexing_adapter(key, self.shape, indexing.IndexingSupport.BASIC, self._read)

    def _part(self, path: Path, key: tuple[Any, ...]) -> Any:
        # A run in progress may have added rows since.
        return np.array(np.load(path, mmap_mode="r")[: self.part_shape[0]][key], self.dtype)

    def _read(self, key: tuple[Any, ...]) -> Any:
        if not self.is_stack:
            return self._part(self.paths[0], key)
        if not isinstance(key[0], slice):
            return self._part(self.paths[key[0]], key[1:])
        parts = np.empty(np.broadcast_to(0, self.shape)[key].shape, self.dtype)
        for index, path in enumerate(self.paths[key[0]]):
            parts[index] = self._part(path, key[1:])
        return parts


def lazy(dims: Sequence[str], files: Path | list[Path], long_name: str) -> xr.Variable:
    """One file, or a list of them along the first of `dims`."""
    array = _Files(files, True) if isinstance(files, list) else _Files([files], False)
    return xr.Variable(dims, indexing.LazilyIndexedArray(array), {"long_name": long_name})
