"""Passive-scalar turbulence in the two-dimensional Kraichnan model.

Settings are the flags of the `kraichnan-gpu` command, with underscores. A bad one raises ValueError, and a failure
RuntimeError. Long calls release the GIL, and stop on Ctrl-C.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from . import _process
from ._core import VERSION

if TYPE_CHECKING:
    from ._commands import devices, exponents, resume, run, theory, zero_modes
    from ._figures import figure, figures
    from ._runs import open_run
    from ._simulation import Simulation
    from ._sweeps import open_sweep

_process.prepare()

__version__ = VERSION
__all__ = [
    "Simulation",
    "devices",
    "exponents",
    "figure",
    "figures",
    "open_run",
    "open_sweep",
    "resume",
    "run",
    "theory",
    "zero_modes",
]

_MODULES = {
    "Simulation": "_simulation",
    "figure": "_figures",
    "figures": "_figures",
    "open_run": "_runs",
    "open_sweep": "_sweeps",
}

if not TYPE_CHECKING:
    # The command starts through this package, and should not wait for xarray to load.
    def __getattr__(name: str) -> Any:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        with _process.interrupt_deferred():
            module = import_module(f".{_MODULES.get(name, '_commands')}", __name__)
        return getattr(module, name)

    def __dir__() -> list[str]:
        return __all__
