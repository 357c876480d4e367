// The cubic B-spline's weights, at a fraction t of a cell past the second of four taps.

const CELLS_PER_LENGTH = f32(N) / 6.283185307179586;

fn tap_weights(t: f32) -> vec4f {
    let s = 1.0 - t;
    return vec4f(
        s * s * s * (1.0 / 6.0),
        2.0 / 3.0 - t * t * (1.0 - 0.5 * t),
        2.0 / 3.0 - s * s * (1.0 - 0.5 * s),
        t * t * t * (1.0 / 6.0),
    );
}
