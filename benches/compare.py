"""Time kraichnan-gpu against its two peers, interleaved, and print medians of the ratios."""

import argparse
import json
import statistics
from typing import Any

from programs import PEERS, PROGRAM, run

# (h, kappa, dt, seed, steps), and the variance that docs/model.md gives for them at N = 64.
REFERENCE_RUN = (0.33, 0.066390981339, 0.001, 7, 100)
REFERENCE_VARIANCE = 0.115584436


def output(*command: object) -> Any:
    """Run a command, and parse the JSON that it prints."""
    return json.loads(run(*command))


def ours(device: str, n: int) -> Any:
    """The `bench` report of rk4 and remap."""
    return output(PROGRAM, "bench", "--json", "--device", device, "--n", n, "--scheme", "rk4,remap")


def fftw(n: int, *settings: float) -> Any:
    return output(PEERS / "fftw_solver", n, *settings, PEERS / "wisdom")


def cpu_round(n: int) -> dict[str, float]:
    paper_dt = 1e-6 * (2048 / n) ** 2
    peer = fftw(n, 0.5, 0.75 / n, paper_dt, 1, 6 + 2**25 // n**2)["ms_per_step"]
    rk4, remap = ours("cpu", n)["results"]
    return {
        "FFTW solver, ms": peer,
        "CPU rk4, ms": rk4["ms_per_step"],
        "CPU remap, ms": remap["ms_per_step"],
        "FFTW / CPU rk4": peer / rk4["ms_per_step"],
        "FFTW / CPU remap": peer / remap["ms_per_step"],
        "CPU rk4 / remap": rk4["ms_per_step"] / remap["ms_per_step"],
        "time to t = 100, FFTW / CPU remap": 100 / paper_dt * peer / 1e3 / remap["seconds_to_t100"],
        "CPU statistics, % of rk4": 100 * rk4["statistics_share"],
        "CPU statistics, % of remap": 100 * remap["statistics_share"],
    }


def gpu_round(n: int) -> dict[str, float]:
    report = ours("gpu", n)
    rk4, remap = report["results"]
    steps = max(1, round(400 / rk4["ms_per_step"]))
    peer = output(PEERS / "vkfft_transforms", n, steps, report["device"])["ms_per_step"]
    return {
        "VkFFT's 14 transforms, ms": peer,
        "shaders rk4, ms": rk4["ms_per_step"],
        "shaders remap, ms": remap["ms_per_step"],
        "VkFFT / shaders rk4": peer / rk4["ms_per_step"],
        "shaders rk4 / remap": rk4["ms_per_step"] / remap["ms_per_step"],
        "shader statistics, % of rk4": 100 * rk4["statistics_share"],
        "shader statistics, % of remap": 100 * remap["statistics_share"],
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--n", type=int, nargs="+", default=[512, 1024, 2048])
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--only", choices=["cpu", "gpu"])
    options = parser.parse_args()

    variance = fftw(64, *REFERENCE_RUN)["variance"]
    if abs(variance / REFERENCE_VARIANCE - 1) > 1e-5:
        raise SystemExit(f"the FFTW solver gives a variance of {variance}, not {REFERENCE_VARIANCE}")

    print("| median (least to most) |", " | ".join(f"N = {n}" for n in options.n), "|")
    print("|---" * (len(options.n) + 1) + "|")
    for engine, one_round in [("cpu", cpu_round), ("gpu", gpu_round)]:
        if options.only not in (None, engine):
            continue
        by_size = [[one_round(n) for _ in range(options.rounds)] for n in options.n]
        for name in by_size[0][0]:
            values = [[result[name] for result in rounds] for rounds in by_size]
            cells = [f"{short(statistics.median(v))} ({short(min(v))} to {short(max(v))})" for v in values]
            print(f"| {name} |", " | ".join(cells), "|", flush=True)


def short(value: float) -> str:
    return f"{float(f'{value:.3g}'):g}"


if __name__ == "__main__":
    main()
