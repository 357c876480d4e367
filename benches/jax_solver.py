"""The `rk4` step of docs/model.md in JAX, under `jit` and in single precision.

usage: python jax_solver.py N
Reproduces the reference variance, and then prints the milliseconds a step as JSON.
"""

import json
import statistics
import sys
import time
from collections.abc import Callable

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

REFERENCE_VARIANCE = 0.115584436
ROUNDS = 5
SECONDS_A_ROUND = 0.2


def wide_product(factor: int, word: Array) -> tuple[Array, Array]:
    """The high and the low word of a product. JAX has no 64-bit integers by default."""
    upper, lower = np.uint32(factor >> 16), np.uint32(factor & 0xFFFF)
    first = upper * (word & 0xFFFF) + (lower * (word & 0xFFFF) >> 16)
    second = lower * (word >> 16) + (first & 0xFFFF)
    return upper * (word >> 16) + (first >> 16) + (second >> 16), np.uint32(factor) * word


def philox(words: list[Array], seed: int) -> list[Array]:
    for turn in range(10):
        keys = [np.uint32(key % 2**32) for key in (seed + turn * 0x9E3779B9, turn * 0xBB67AE85)]
        high_a, low_a = wide_product(0xD2511F53, words[0])
        high_b, low_b = wide_product(0xCD9E8D57, words[2])
        words = [high_b ^ words[1] ^ keys[0], low_b, high_a ^ words[3] ^ keys[1], low_a]
    return words


def gaussian(size_word: Array, angle_word: Array) -> Array:
    size, angle = (((word >> 9).astype(jnp.float32) + 0.5) / 2**23 for word in (size_word, angle_word))
    return jnp.sqrt(-jnp.log(size)) * jnp.exp(2j * jnp.pi * (angle - 0.5))


def solver(n: int, h: float, kappa: float, dt: float, seed: int) -> Callable[[int], Array]:
    """A function that gives θ after some steps from zero."""
    kx, ky = np.arange(n // 2 + 1)[None, :], np.fft.fftfreq(n, 1 / n).astype(int)[:, None]
    k_squared = kx**2 + ky**2
    band = (k_squared > 0) & (9 * k_squared <= n * n)
    copies = np.where(kx == 0, 1, 2)
    flow = band * np.exp(-k_squared / (n / 4) ** 2) * (k_squared + 1.0) ** (-1 - h)
    forcing = band * np.exp(-k_squared / 4)
    stream_amplitude = np.sqrt(2 * dt * flow / (copies * flow).sum() / np.maximum(k_squared, 1))
    forcing_amplitude = np.sqrt(dt * forcing / (copies * forcing).sum())
    # As arguments, so that XLA does not spend its time folding them as constants.
    tables = jnp.asarray(np.array([stream_amplitude, forcing_amplitude, band]), jnp.float32)

    @jax.jit
    def advance(tables: Array, steps: Array) -> Array:
        stream_amplitude, forcing_amplitude, in_band = tables
        x, y = jnp.asarray(kx), jnp.asarray(ky)

        def to_grid(modes: Array) -> Array:
            return jnp.fft.irfft2(modes, (n, n), norm="forward")

        def step(index: Array, theta: Array) -> Array:
            is_mirrored = (x == 0) & (y < 0)
            counter = [x, jnp.where(is_mirrored, -y, y), index, jnp.zeros_like(index)]
            words = philox([word.astype(jnp.uint32) for word in counter], seed)
            draws = gaussian(*words[:2]), gaussian(*words[2:])
            of_flow, of_forcing = (jnp.where(is_mirrored, z.conj(), z) for z in draws)
            stream = stream_amplitude * of_flow
            along_x, along_y = to_grid(-1j * y * stream), to_grid(1j * x * stream)
            stage = theta
            for divisor in (4, 3, 2, 1):
                product = along_x * to_grid(1j * x * stage) + along_y * to_grid(1j * y * stage)
                advection = in_band * jnp.fft.rfft2(product, norm="forward")
                stage = theta - (advection + kappa * dt * (x**2 + y**2) * stage) / divisor
            return jnp.add(stage, forcing_amplitude * of_forcing)

        return to_grid(jax.lax.fori_loop(0, steps, step, jnp.zeros(k_squared.shape, jnp.complex64)))

    return lambda steps: advance(tables, steps).block_until_ready()


def seconds_a_step(run: Callable[[int], Array]) -> float:
    def timed(steps: int) -> float:
        start = time.perf_counter()
        run(steps)
        return time.perf_counter() - start

    run(1)
    steps = 20
    while timed(steps) < SECONDS_A_ROUND:
        steps *= 2
    return statistics.median(timed(steps) for _ in range(ROUNDS)) / steps


def main() -> None:
    n = int(sys.argv[1])
    variance = float(jnp.mean(solver(64, 0.33, 0.066390981339, 0.001, 7)(100) ** 2))
    if not abs(variance / REFERENCE_VARIANCE - 1) < 1e-5:
        raise SystemExit(f"the JAX solver gives a variance of {variance}, not {REFERENCE_VARIANCE}")
    seconds = seconds_a_step(solver(n, 0.5, 0.75 / n, 1e-6 * (2048 / n) ** 2, 1))
    device = jax.devices()[0]
    report = {"device": device.device_kind, "on_gpu": device.platform == "gpu", "version": jax.__version__}
    print(json.dumps(report | {"reference_variance": variance, "n": n, "ms_per_step": 1e3 * seconds}, indent=2))


if __name__ == "__main__":
    main()
