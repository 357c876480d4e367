// The run's numbers. They are not constants, so that one compiled kernel serves every h and seed.

struct Settings {
    seed: vec2u,
    mean_gradient: vec2f,
    // Differs by dispatch: an RK stage's weight, a tracer's kick, or the (decay, gain) of the flow or its medium.
    coefficients: vec2f,
    // What multiplies psi and phi in a compressible flow.
    part_weights: vec2f,
    kappa_dt: f32,
    gamma: f32,
    log_weight_variance: f32,
    forcing_max_k_squared: i32,
    members: u32,
    // The first probe of a statistics dispatch, which may take only some of them.
    first_probe: u32,
    // -1 in a trial that reverses the flow.
    flow_sign: f32,
    tracers_a_member: u32,
    // With --noise-step, the length of a step on the Brownian path, in 2^-16 ticks.
    step_length: u32,
    // Zero, but no compiler can know that.
    opaque_zero: u32,
    // Each of these is 1 or 0, and differs by dispatch.
    advances_clock: u32,
    ends_step: u32,
    begins_step: u32,
    // Where the source's modes start among the shared tables.
    source_start: i32,
    // What multiplies the mean flow and the source. It is dt, but a trial has no source.
    mean_flow_dt: f32,
    source_dt: f32,
}

@group(0) @binding(SETTINGS) var<uniform> settings: Settings;
