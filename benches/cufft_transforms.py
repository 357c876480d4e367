"""cuFFT doing only the 14 real 2D transforms of an RK4 step, as seven round trips of noise.

usage: python cufft_transforms.py N
Checks the round trip, and then prints the milliseconds a step as JSON.
"""

import json
import statistics
import sys
import time

import cupy  # type: ignore[import-not-found]
import numpy as np
from cupyx.scipy.fftpack import get_fft_plan  # type: ignore[import-not-found]

FORWARD, INVERSE = -1, 1
ROUND_TRIPS_A_STEP = 7
ROUNDS = 5
SECONDS_A_ROUND = 0.2


def main() -> None:
    n = int(sys.argv[1])
    noise = np.random.default_rng(1).standard_normal((n, n), dtype=np.float32)
    field, back = cupy.asarray(noise), cupy.empty((n, n), np.float32)
    modes = cupy.empty((n, n // 2 + 1), np.complex64)
    # The plans are called directly, since cupy.fft would also allocate, copy and scale.
    forward = get_fft_plan(field, (n, n), (0, 1), "R2C")
    inverse = get_fft_plan(modes, (n, n), (0, 1), "C2R")

    def timed(steps: int) -> float:
        start = time.perf_counter()
        for _ in range(ROUND_TRIPS_A_STEP * steps):
            forward.fft(field, modes, FORWARD)
            inverse.fft(modes, back, INVERSE)
        cupy.cuda.runtime.deviceSynchronize()
        return time.perf_counter() - start

    timed(1)
    error = float(np.std(cupy.asnumpy(back) / n**2 - noise))
    if not error < 1e-5:
        raise SystemExit(f"cuFFT's round trip is wrong by {error}")
    steps = 1
    while timed(steps) < SECONDS_A_ROUND:
        steps *= 2
    seconds = statistics.median(timed(steps) for _ in range(ROUNDS)) / steps
    name = cupy.cuda.runtime.getDeviceProperties(cupy.cuda.runtime.getDevice())["name"].decode()
    report = {"device": name, "on_gpu": True, "version": cupy.__version__}
    print(json.dumps(report | {"round_trip_error": error, "n": n, "ms_per_step": 1e3 * seconds}, indent=2))


if __name__ == "__main__":
    main()
