"""Exit with an error unless two npy files of fields agree to rounding. It needs no numpy."""

import math
import sys
from array import array
from pathlib import Path

# By the npy type: the type code of `array`, and the relative gap that 50 steps' rounding stays under.
TYPES = {b"<f4": ("f", 1e-5), b"<f8": ("d", 1e-13)}


def read(path: str) -> tuple[list[float], float]:
    header, data = Path(path).read_bytes()[10:].split(b"\n", 1)
    code, tolerance = next(kind for name, kind in TYPES.items() if name in header)
    return list(array(code, data)), tolerance


(got, tolerance), (expected, _) = read(sys.argv[1]), read(sys.argv[2])
gap = math.dist(got, expected) / math.hypot(*expected)
print(f"{sys.argv[1]} differs by {gap:.1e}")
sys.exit(not gap < tolerance)
