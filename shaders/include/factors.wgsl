// Factors near 1 are held less 1: in f32, exp(-r) rounds to 1 for the smallest r of a run.
// Twin: src/engine/cpu/factors.rs.

#include "settings.wgsl"

// (1 + a)(1 + b) - 1.
fn compound(a: f32, b: f32) -> f32 {
    return a + b + a * b;
}

// r = kappa |k|^2 dt.
fn diffusion(kx: i32, ky: i32) -> f32 {
    return settings.kappa_dt * f32(kx * kx + ky * ky);
}

// E - 1, where E = exp(-r / 2).
fn half_decay(kx: i32, ky: i32) -> f32 {
    let x = -0.5 * diffusion(kx, ky);
    let tail = 1.0 / 24.0 + x * (1.0 / 120.0 + x * (1.0 / 720.0 + x * (1.0 / 5040.0)));
    let series = x * (1.0 + x * (0.5 + x * (1.0 / 6.0 + x * tail)));
    return select(exp(x) - 1.0, series, x > -0.35);
}
