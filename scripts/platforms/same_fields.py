"""Exit with an error unless two npy files of fields agree to rounding."""

import math
import sys

import fields

# The relative gap that 50 steps' rounding stays under.
TOLERANCES = {"single": 1e-5, "double": 1e-13}

(got, precision), (expected, _) = fields.read(sys.argv[1]), fields.read(sys.argv[2])
gap = math.dist(got, expected) / math.hypot(*expected)
print(f"{sys.argv[1]} differs by {gap:.1e}")
sys.exit(not gap < TOLERANCES[precision])
