"""The `kraichnan-gpu` command."""

import signal
import sys

from kraichnan_gpu import _core


def main() -> None:
    # The program listens for Ctrl-C itself.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    # A sweep's workers run this file. With `-m` they would import from the user's current folder.
    sys.exit(_core.main([sys.executable, __file__], ["kraichnan-gpu", *sys.argv[1:]]))


if __name__ == "__main__":
    main()
