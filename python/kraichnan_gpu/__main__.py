"""The `kraichnan-gpu` command."""

import signal
import sys

from . import _core


def main() -> None:
    # The program listens for Ctrl-C itself.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    sys.exit(_core.main([sys.executable, "-m", "kraichnan_gpu"], ["kraichnan-gpu", *sys.argv[1:]]))


if __name__ == "__main__":
    main()
