"""A field in memory, with no run folder."""

import json
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from . import _convert, _core


class Simulation:
    """A scalar field and the engine that steps it.

    It takes any setting of the command, such as `h=0.5, n=256, scheme="remap", seed=1`, and gives the same bits as the
    command does. `init` is a file or a square array indexed [y, x], and `config` a TOML file.

    A copy, or one that was pickled, has a state of its own and the same noise, so it goes on bit for bit.
    """

    def __init__(self, **settings: Any) -> None:
        self._core = _core.Simulation(*_convert.start(settings))
        self._settings: dict[str, Any] = json.loads(self._core.settings())

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_core": self._core.to_bytes()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state, _core=_core.Simulation.from_bytes(state["_core"]))
        self._settings = json.loads(self._core.settings())

    def __repr__(self) -> str:
        flow = "spectrum" if self._settings["spectrum"] == "table" else "h"
        shown = ", ".join(f"{name}={self._settings[name]!r}" for name in (flow, "n", "scheme", "seed"))
        return f"Simulation({shown})"

    @property
    def settings(self) -> dict[str, Any]:
        """Every resolved setting. `Simulation(**settings)` repeats this one, given the same files."""
        return dict(self._settings)

    @property
    def step(self) -> int:
        """The steps taken."""
        return self._core.clock()[0]

    @property
    def time(self) -> float:
        """The time reached."""
        return self._core.clock()[1]

    def advance(self, steps: int = 1) -> None:
        """Take more steps. After Ctrl-C the simulation stands at a whole step, and can go on."""
        self._core.advance(_convert.text(steps))

    def field(self) -> NDArray[np.float64]:
        """θ, indexed [y, x]. With several members, the first."""
        return np.frombuffer(self._core.field()).reshape(-1, self._settings["n"])

    def set_field(self, field: ArrayLike) -> None:
        """Replace every member's θ by the part of an N × N array that is in the band 0 < |k| ≤ N/3."""
        self._core.set_field(_convert.npy(field))

    def flow(self) -> NDArray[np.float64]:
        """The coming step's ΔU/√Δt, indexed [component, y, x] with the x component first."""
        return np.frombuffer(self._core.flow()).reshape(2, -1, self._settings["n"])

    def tracers(self) -> NDArray[np.float64]:
        """The tracers' unwrapped positions, indexed [tracer, (x, y)]."""
        return np.frombuffer(self._core.tracers()).reshape(-1, 2)

    def statistics(self) -> xr.Dataset:
        """Every statistic of the present field, named as in `open_run`, as means over the members.

        Its shapes never change and `time` is a coordinate, so `xr.concat([...], "time")` makes a time series.
        """
        time = self.time
        ds = _convert.dataset(self._core.statistics(), {**self._settings, "time": time})
        return ds.assign_coords(time=((), time, {"long_name": "time"}))
