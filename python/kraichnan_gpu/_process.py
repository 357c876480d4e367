"""What the package needs of the process that it lives in."""

import atexit
import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from . import _core


def _finish_work() -> None:
    # A further Ctrl-C ends the process there and then, which unloads no driver.
    handler = signal.signal(signal.SIGINT, signal.SIG_DFL)
    _core.finish_work()
    if handler is not None:
        signal.signal(signal.SIGINT, handler)


@contextmanager
def interrupt_deferred() -> Iterator[None]:
    """Hold a Ctrl-C back until the block ends. One that breaks into an import leaves its modules half made."""
    handler = signal.getsignal(signal.SIGINT)
    if not callable(handler) or threading.current_thread() is not threading.main_thread():
        yield
        return
    held: list[int] = []
    signal.signal(signal.SIGINT, lambda number, _frame: held.append(number))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
        if held:
            signal.raise_signal(signal.SIGINT)


def prepare() -> None:
    atexit.register(_finish_work)
    # With no desktop session, Mesa's device-selection layer prints errors about Wayland. It only reorders adapters,
    # which the core ranks itself.
    if sys.platform == "linux" and not os.environ.get("XDG_RUNTIME_DIR"):
        os.environ.setdefault("NODEVICE_SELECT", "1")
