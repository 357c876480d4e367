"""Reads the npy files of fields with no numpy, which a machine under test may lack."""

from array import array
from pathlib import Path

# The type codes of `array`, by the npy type.
CODES = {b"<f4": "f", b"<f8": "d"}


def read(path: str | Path) -> tuple[list[float], str]:
    """The values in the file's order, and their precision."""
    header, data = Path(path).read_bytes()[10:].split(b"\n", 1)
    code = next(code for name, code in CODES.items() if name in header)
    return list(array(code, data)), "single" if code == "f" else "double"
