"""A field in memory, with no run folder."""

import json
import operator
from collections.abc import Callable
from typing import Any, Literal

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from . import _convert, _core


class Simulation:
    """A scalar field and the engine that steps it.

    It takes any setting of the command, such as `h=0.5, n=256, scheme="remap", seed=1`, and gives the same bits as the
    command does. `init`, `source` and `mean_flow` are files or square arrays indexed [y, x], and `config` a TOML file.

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

    def advance(
        self, steps: int = 1, every: int | None = None, callback: Callable[["Simulation"], Any] | None = None
    ) -> list[Any] | None:
        """Take more steps. After Ctrl-C the simulation stands at a whole step, and can go on.

        `callback(sim)` is called whenever `step` reaches a multiple of `every`, which by default is `sample_every`. It
        may read the simulation or steer it. The list of what it returned is the result.
        """
        if callback is None:
            if every is not None:
                raise ValueError("every= says how often to call callback=. Give that too")
            self._core.advance(_convert.text(steps))
            return None
        end = self.step + self._core.count("steps", _convert.text(steps), 0)
        every = self._core.count("every", _convert.text(self._settings["sample_every"] if every is None else every), 1)
        results = []
        while (step := self.step) < end:
            self._core.advance(str(min(every - step % every, end - step)))
            if self.step % every == 0:
                results.append(callback(self))
        return results

    def _index(self, member: Any) -> int:
        count: int = self._settings["members"]
        if not isinstance(member, (int, np.integer)) or not -count <= member < count:
            raise ValueError(f'member={member!r} is none of the {count}. Give a number from 0 to {count - 1}, or "all"')
        return operator.index(member) % count

    def field(self, member: int | Literal["all"] = 0) -> NDArray[np.float64]:
        """One member's θ, indexed [y, x], or with `member="all"` every member's, indexed [member, y, x]."""
        count = self._settings["members"] if member == "all" else self._index(member) + 1
        fields = np.frombuffer(self._core.fields(count)).reshape(count, -1, self._settings["n"])
        return fields if member == "all" else fields[-1].copy()

    def set_field(self, field: ArrayLike, member: int | Literal["all"] | None = None) -> None:
        """Replace θ by the part of an array that is in the band 0 < |k| ≤ N/3.

        An array indexed [member, y, x] gives each member its own. With several members, one N × N array needs `member`:
        a number, or "all" to give it to every member.
        """
        count: int = self._settings["members"]
        if member is not None and member != "all":
            return self._core.set_fields(self._index(member), [_convert.npy(field)])
        fields = _convert.npy_of_each(field, "member")
        if len(fields) != count and (len(fields), member) != (1, "all"):
            raise ValueError(
                f"this holds {len(fields)} field(s), and the simulation has {count} member(s). Give an array indexed "
                '[member, y, x], as from field("all"), or say who gets one field with member=0 or member="all"'
            )
        return self._core.set_fields(0, fields * (count // len(fields)))

    def set_mean_flow(self, flow: Any) -> None:
        """Replace the mean flow, from the next step on. It takes what `mean_flow=` does, and `None` turns it off.

        Δt and κ stay as they are, so a flow that would need under half this Δt is refused.
        """
        self._core.steer(*_convert.start({"mean_flow": np.zeros((2, 2)) if flow is None else flow}))

    def set_source(self, source: Any) -> None:
        """Replace the steady source, as `set_mean_flow` does the flow."""
        self._core.steer(*_convert.start({"source": np.zeros((2, 2)) if source is None else source}))

    def flow(self) -> NDArray[np.float64]:
        """The coming step's random ΔU/√Δt, indexed [component, y, x] with the x component first."""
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
