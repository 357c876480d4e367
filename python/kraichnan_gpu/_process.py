"""What the package needs of the process that it lives in."""

import atexit
import os
import signal
import sys

from . import _core


def _finish_work() -> None:
    # A further Ctrl-C ends the process there and then, which unloads no driver.
    handler = signal.signal(signal.SIGINT, signal.SIG_DFL)
    _core.finish_work()
    if handler is not None:
        signal.signal(signal.SIGINT, handler)


def prepare() -> None:
    atexit.register(_finish_work)
    # With no desktop session, Mesa's device-selection layer prints errors about Wayland. It only reorders adapters,
    # which the core ranks itself.
    if sys.platform == "linux" and not os.environ.get("XDG_RUNTIME_DIR"):
        os.environ.setdefault("NODEVICE_SELECT", "1")
