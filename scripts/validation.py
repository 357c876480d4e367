"""Print the tables behind docs/validation.md from the sweeps under runs/.

usage: python scripts/validation.py [SWEEP...]

Some tables call the program, which is `kraichnan-gpu` unless KRAICHNAN_GPU names it.
"""

import json
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable
from itertools import combinations, groupby, pairwise
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


class Run:
    """A run's folder, and the first entry of its analysis."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.results = analyses(path)[0]
        self.settings = self.results["parameters"]
        self.cells = [round(c) for c in self.array("stats/separation") * self.settings["n"] / (2 * np.pi)]

    def array(self, name: str) -> Array:
        return np.asarray(np.load(self.path / f"{name}.npy"), dtype=float)

    def at(self, name: str, cells: int) -> Any:
        return self.array(name)[self.cells.index(cells)]

    def s2_ratio(self, near: int, far: int) -> tuple[float, float]:
        """S2(near) / S2(far), with a jackknife error from the analysis's number of groups."""
        kept = self.array("stats/block_time") >= self.results["averaged_from"]
        sums = (self.array("stats/block_scalar_structure")[:, 1] * self.array("stats/block_samples")[:, None])[kept]
        sums = sums[:, [self.cells.index(near), self.cells.index(far)]]
        total = sums.sum(axis=0)
        rest = total - np.array([part.sum(axis=0) for part in np.array_split(sums, self.results["independent_groups"])])
        return total[0] / total[1], float(np.std(rest[:, 0] / rest[:, 1]) * np.sqrt(len(rest) - 1))


def analyses(path: Path) -> Any:
    return json.loads((path / "analysis/analysis.json").read_text(encoding="utf-8"))["results"]


def output_of(words: list[object], read: Callable[[Path], Any]) -> Any:
    """What `read` finds in the folder that a command writes."""
    with tempfile.TemporaryDirectory() as folder:
        program = os.environ.get("KRAICHNAN_GPU", "kraichnan-gpu")
        subprocess.run([program, *map(str, words), "--out", folder], check=True, capture_output=True)
        return read(Path(folder))


def runs(sweep: Path, *keys: str) -> list[Run]:
    found = [Run(path.parent.parent) for path in sorted(sweep.glob("*/analysis/analysis.json"))]
    return sorted(found, key=lambda run: [run.settings[key] for key in keys])


def table(heading: str, rows: Iterable[list[object]]) -> None:
    print(f"| {heading} |\n" + "|---" * (heading.count(" | ") + 1) + "|")
    for row in rows:
        print("|", " | ".join(str(cell) for cell in row), "|")
    print()


def percent(value: float, error: float, reference: float) -> str:
    return f"{100 * (value / reference - 1):+.1f} ± {100 * error / reference:.1f}"


def exponent(fit: Any) -> str:
    return f"{fit['value']:.3f} ± {fit['statistical_error']:.3f} ± {fit['window_error']:.3f}" if fit else "none"


def fits(results: Any) -> list[str]:
    """The effective ζ2 and Δ4, or why there are none."""
    if not results["exponents"]:
        return [", ".join(caveat["kind"] for caveat in results["caveats"]), ""]
    return [exponent(results["exponents"]["effective_zeta"][1]), exponent(results["exponents"]["effective_delta4"])]


def estimate(measured: Any) -> str:
    return f"{measured['value']:.3g} ± {measured['error']:.2g}"


def time_step(sweep: Path) -> None:
    def row(found: list[Run]) -> list[object]:
        shapes = [*map(one_cell, found), ""][:4]
        return [found[0].settings["h"], found[0].settings["n"], *shapes, over_exact(found[1], 8)]

    by_grid = groupby(runs(sweep, "h", "n", "dt"), lambda run: (run.settings["h"], run.settings["n"]))
    rows = [row(list(found)[::-1]) for _, found in by_grid]
    table("h | N | Γ Δt = 0.5 | 0.25 | 0.06 | 0.01 | S₂ at 8 cells, Γ Δt = 0.25", rows)


def schemes(sweep: Path) -> None:
    found, cells = runs(sweep, "h", "scheme"), (1, 2, 4, 8, 16, 32)
    rows: list[list[object]] = []
    for remap, rk4 in zip(found[::2], found[1::2], strict=True):
        for name in ("s2", "flatness"):
            pairs = [(remap.at(f"analysis/{name}", c), rk4.at(f"analysis/{name}", c)) for c in cells]
            differences = [percent(a[0], np.hypot(a[1], b[1] * a[0] / b[0]), b[0]) for a, b in pairs]
            rows.append([rk4.settings["h"], name.replace("s2", "S₂"), *differences])
    table("h | | " + " | ".join(map(str, cells)), rows)
    rk4_rows = ([r.settings["h"], f"{r.settings['kappa']:.3g}", estimate(r.results["kappa_eff"])] for r in found[1::2])
    table("h | κ | κ_eff of rk4", rk4_rows)


def same_noise(sweep: Path) -> None:
    def row(first: Run, second: Run) -> list[object]:
        drift = first.array("stats/variance") / second.array("stats/variance") - 1
        field = np.linalg.norm(first.array("theta") - second.array("theta")) / np.linalg.norm(second.array("theta"))
        sizes = [f"{size:.1e}" for size in (abs(drift).max(), abs(drift[-len(drift) // 10 :].mean()), field)]
        return [first.settings["h"], estimate(first.results["variance"]), *sizes]

    found = runs(sweep, "h")
    heading = "h | ⟨θ²⟩ | largest difference | mean over the last tenth | last field (L2)"
    table(heading, map(row, found[::2], found[1::2]))


def convergence(sweep: Path) -> None:
    """The distance between the last fields of each Δt and of its half, over all members."""

    def rows(scheme: str) -> list[object]:
        found = [run for run in runs(sweep, "dt")[::-1] if run.settings["scheme"] == scheme]
        fields, steps = [run.array("members") for run in found], [run.settings["dt"] for run in found[:-1]]
        distances = [np.linalg.norm(long - short) / np.linalg.norm(short) for long, short in pairwise(fields)]
        order = np.polyfit(np.log(steps), np.log(distances), 1)[0]
        return [f"`{scheme}`", f"{steps[0]:g}", *(f"{distance:.3f}" for distance in distances), f"{order:.2f}"]

    table("scheme | first Δt | Δt | Δt/2 | Δt/4 | Δt/8 | Δt/16 | order", map(rows, ("rk4", "exp-rk4", "remap")))


def reproduction(sweep: Path) -> None:
    def exponents(run: Run) -> list[object]:
        r, h, n = run.results, run.settings["h"], run.settings["n"]
        window = "–".join(f"{end * n / (2 * np.pi):.0f}" for end in r["fit_window"] or [])
        return [h, n, window, fits(r)[1] or fits(r)[0]]

    def others(run: Run) -> list[object]:
        r, h = run.results, run.settings["h"]
        edges, counts = run.array("stats/pdf_edges")[1], run.array("stats/pdf_counts")[1]
        beyond = np.interp(-5, edges[1:], counts.cumsum()) + counts.sum() - np.interp(5, edges[1:], counts.cumsum())
        e = r["exponents"]
        slopes = [f"{exponent(r['flow_slope'])} ({-1 - 2 * h:.2f})", f"{exponent(r['scalar_slope'])} ({2 * h - 3:.2f})"]
        tenth = f"{exponent(e['effective_zeta'][9])} ({e['effective_lognormal_zeta'][9]:.2f})" if e else ""
        spreads = f"{r['spread_about_power_law']:.2f}, {r['spread_about_hopf']:.2f}"
        return [h, run.settings["n"], *slopes, f"{beyond / counts.sum():.1e}", tenth, spreads]

    found = runs(sweep, "h", "n")
    table("h | N | window (cells) | effective Δ4", map(exponents, found))
    heading = "h | N | flow slope (theory) | scalar slope (theory) | beyond 5 rms | ζ₁₀ (log-normal) | spreads"
    table(heading, (others(run) for run in found if run.settings["n"] >= 512))


def pile_up(sweep: Path) -> None:
    def row(run: Run) -> list[object]:
        k, n, h = run.array("stats/k"), run.settings["n"], run.settings["h"]
        compensated = run.array("stats/scalar_spectrum") * k ** (3 - 2 * h)
        rise = compensated[(k > n / 6) & (k < n / 3.3)].mean() / compensated[(k >= 4) & (k <= 8)].mean()
        return [h, f"{run.settings['kappa']:.3g}", f"{rise:.2f}"]

    table("h | κ | rise", map(row, runs(sweep, "h", "kappa")))


def multifractal(sweep: Path) -> None:
    def row(r: Any) -> list[object]:
        p = r["parameters"]
        flow = exponent(r["flow_flatness_exponent"])
        return [
            p["gamma"],
            p["scheme"],
            f"{p['dt']:.3g}",
            estimate(r["variance"]),
            estimate(r["flatness"]),
            *fits(r),
            flow,
        ]

    ordered = sorted(analyses(sweep), key=lambda r: [r["parameters"][key] for key in ("scheme", "gamma", "dt")])
    heading = "γ | scheme | Δt | ⟨θ²⟩ | flatness at 4 cells | effective ζ₂ | effective Δ4 | flow's flatness exponent"
    table(heading, map(row, ordered))


def flow_time(sweep: Path) -> None:
    def row(run: Run) -> list[object]:
        s, found = run.settings, run.results
        ratio, error = run.s2_ratio(2, 16)
        s2 = [estimate(dict(zip(("value", "error"), run.at("analysis/s2", cells), strict=True))) for cells in (2, 16)]
        return [
            s["n"],
            s["flow_time"],
            f"{s['dt']:.2g}",
            *s2,
            f"{ratio:.4f} ± {error:.4f}",
            estimate(found["flatness"]),
        ]

    heading = "N | τ | Δt | S₂, 2 cells | S₂, 16 cells | their ratio | flatness at 4 cells"
    table(heading, map(row, runs(sweep, "n", "flow_time", "dt")))


def decay(sweep: Path) -> None:
    def row(run: Run) -> list[object]:
        s, found = run.settings, run.results["decay"]
        gaps = run.array("stats/decay_variance") / run.array("analysis/exact_decay_variance") - 1
        rates = [f"{found['late_rate']:.3f} ± {found['late_rate_error']:.3f}", f"{found['exact_late_rate']:.3f}"]
        return [s["n"], f"{s['kappa']:.2g}", s["members"], f"{100 * np.sqrt(np.mean(gaps**2)):.1f}%", *rates]

    table("N | κ | members | rms gap to the exact mean | late rate | exact", map(row, runs(sweep, "n", "members")))


def over_exact(run: Run, cells: int) -> str:
    value, error = run.at("analysis/s2", cells)
    return percent(value, error, run.at("analysis/exact_s2", cells))


def one_cell(run: Run) -> str:
    """The percent by which S2(1 cell) / S2(8 cells) exceeds the exact value."""
    return percent(*run.s2_ratio(1, 8), run.at("analysis/exact_s2", 1) / run.at("analysis/exact_s2", 8))


def ratio_on_one_path(first: Run, second: Run, quantity: Callable[[Array], Array]) -> str:
    """The percent by which a function of the structure functions is larger in the first run.

    The jackknife leaves the same stretch of the path out of both.
    """

    def replicas(run: Run) -> Array:
        kept = run.array("stats/block_time") >= run.results["averaged_from"]
        blocks = (run.array("stats/block_scalar_structure") * run.array("stats/block_samples")[:, None, None])[kept]
        samples, stretches = run.array("stats/block_samples")[kept], np.array_split(np.arange(len(blocks)), 8)
        rests = [np.delete(np.arange(len(blocks)), stretch) for stretch in [np.array([], int), *stretches]]
        return np.array([quantity(blocks[rest].sum(axis=0) / samples[rest].sum()) for rest in rests])

    whole, *others = replicas(first) / replicas(second)
    return percent(whole, float(np.std(others) * np.sqrt(len(others) - 1)), 1.0)


def compressible(sweep: Path) -> None:
    def row(half: Run, default: Run) -> list[object]:
        s, found = default.settings, default.results
        quantities: list[Callable[[Array], Array]] = [lambda s: s[1, 7], lambda s: s[3, 7] / s[1, 7] ** 2]
        changes = [ratio_on_one_path(half, default, quantity) for quantity in quantities]
        dimensions = [exponent(run.results["clustering"]["dimension"]) for run in (default, half)]
        flow = f"`{s['scheme']}`, {s['n']}, {s['h']}, {s['compressibility']:g}"
        expected = f"{found['clustering']['expected_dimension']:.3f}"
        return [flow, over_exact(default, 8), estimate(found["budget"]["balance"]), *changes, *dimensions, expected]

    found = runs(sweep, "scheme", "h", "compressibility", "dt")
    heading = "scheme, N, h, ℘ | S₂ over exact | budget | half: S₂ | half: flatness | dimension | half | expected"
    table(heading, map(row, found[::2], found[1::2]))


def tables(sweep: Path) -> None:
    def row(run: Run) -> list[object]:
        rows = "; ".join(f"{k:g} {energy:g}" for k, energy in run.array("spectrum_table"))
        return [rows, run.settings["scheme"], over_exact(run, 8), one_cell(run)]

    table("rows | scheme | 8 cells | shape, 1 cell", map(row, runs(sweep, "kappa", "scheme")))


def rk4_defaults(sweep: Path) -> None:
    def cell(run: Run) -> str:
        s, file = run.settings, run.path / "spectrum_table.npy"
        flow = ["--spectrum-file", file] if file.exists() else ["--h", s["h"], "--spectrum", s["spectrum"]]
        words = ["theory", *flow, "--n", s["n"], "--kappa", s["kappa"], "--edge", "absorbing"]
        exact = output_of(words, lambda folder: np.load(folder / "stats/scalar_s2.npy"))
        return f"{100 * (run.at('analysis/s2', 1)[0] / run.at('analysis/s2', 8)[0] * exact[7] / exact[0] - 1):+.0f}"

    by_flow = groupby(runs(sweep, "spectrum", "h", "n"), lambda run: (run.settings["spectrum"], run.settings["h"]))
    table("spectrum | h | N = 16 | 32 | 64 | 128 | 256", ([*flow, *map(cell, found)] for flow, found in by_flow))


def coverage(sweep: Path) -> None:
    """How often the errors cover the zero modes, over every choice of three grids among the runs."""

    def ladder(rungs: tuple[Path, ...]) -> Any:
        def read(folder: Path) -> Any:
            return json.loads((folder / "exponents.json").read_text(encoding="utf-8"))["results"][0]

        return output_of(["analyze", *rungs], read)

    def share_of_errors(found: Any, name: str) -> float:
        gap = abs(found[name]["value"] - found["zero_mode"][name]["value"])
        return float(gap / (found[name]["finite_size_error"] + 2 * found[name]["statistical_error"]))

    by_flow: dict[str, list[Any]] = {}
    by_seed: dict[str, list[Path]] = {}
    for path in sorted(sweep.glob("h*-n*")):
        by_seed.setdefault(re.sub(r"-n\d+", "", path.name), []).append(path)
    for name, rungs in by_seed.items():
        found = map(ladder, combinations(rungs, 3))
        bounded = [one for one in found if one["delta4"]["finite_size_error"] is not None]
        by_flow.setdefault(re.sub(r"-seed\d+", "", name), []).extend(bounded)

    def row(flow: str, found: list[Any]) -> list[object]:
        shares = [np.array([share_of_errors(one, name) for one in found]) for name in ("delta4", "delta6")]
        covered = [int((share <= 1).sum()) for share in shares]
        return [flow, len(found), *covered, f"{np.median(shares[0]):.2f}", f"{shares[0].max():.2f}"]

    by_flow["all"] = [one for found in by_flow.values() for one in found]
    heading = "flow | ladders | Δ4 covered | Δ6 covered | gap in Δ4 over its errors: median | largest"
    table(heading, (row(*entry) for entry in by_flow.items()))


TABLES: dict[str, Callable[[Path], None]] = {
    "time-step": time_step,
    "rk4-defaults": rk4_defaults,
    "coverage": coverage,
    "convergence": convergence,
    "schemes": schemes,
    "precision": same_noise,
    "shaders": same_noise,
    "reproduction": reproduction,
    "pile-up": pile_up,
    "flow-time": flow_time,
    "decay": decay,
    "tables": tables,
    "compressible": compressible,
    "multifractal": multifractal,
    "multifractal-time-step": multifractal,
}

if __name__ == "__main__":
    for name in sys.argv[1:] or TABLES:
        print(f"## {name}\n")
        TABLES[name](Path("runs") / name)
