"""usage: reference_values.py COMMAND...

Exit with an error unless this command's CPU engine gives the table of reference values in docs/model.md.
"""

import math
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import fields

MANUAL = Path(__file__).resolve().parents[2] / "docs/model.md"
CASE = "--n 64 --h 0.33 --seed 7 --steps 100 --device cpu"
# As in tests/suite/reference.rs. The table's nine decimals set the one for double precision.
TOLERANCES = {"single": 1e-5, "double": 2e-9}


def reference_rows() -> list[list[str]]:
    section = MANUAL.read_text(encoding="utf-8").split("## Reference values")[1]
    rows = re.findall(r"^\| `(.*)` \| (.*) \|$", section.replace("−", "-"), re.MULTILINE)
    return [[scheme, *cells.split(" | ")] for scheme, cells in rows]


def simulate(flags: str) -> list[float]:
    """⟨θ²⟩, θ[0, 0] and θ[5, 20], to the table's decimals."""
    with tempfile.TemporaryDirectory() as folder:
        command = [*sys.argv[1:], *f"{CASE} {flags} --out run".split()]
        done = subprocess.run(command, cwd=folder, capture_output=True, timeout=600, check=False)
        if done.returncode != 0:
            sys.exit(f"The run with {flags} failed:\n{done.stderr.decode(errors='replace')}")
        theta, _ = fields.read(Path(folder, "run/theta.npy"))
    return [round(value, 9) for value in (math.fsum(x * x for x in theta) / len(theta), theta[0], theta[5 * 64 + 20])]


passed = []
for scheme, dt, *values in reference_rows():
    expected = [float(value) for value in values]
    for precision, tolerance in TOLERANCES.items():
        got = simulate(f"--scheme {scheme} --dt {dt} --precision {precision}")
        gap = math.dist(got, expected) / math.hypot(*expected)
        print(f"{scheme} in {precision} precision differs from the reference values by {gap:.1e}")
        passed.append(gap < tolerance)
sys.exit(not (passed and all(passed)))
