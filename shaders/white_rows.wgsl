// The multifractal flow's source: white noise on the grid, times the weight w.
// One counter serves the four points, half a box apart, that a thread holds.

#include "pair_plane.wgsl"
#include "noise.wgsl"

@group(0) @binding(WEIGHT) var<storage, read> weight: array<f32>;
@group(0) @binding(CLOCK) var<storage, read> clock: vec2u;

// A part of a complex Gaussian has variance 1/2.
fn unit_weights(x: u32, y: u32) -> vec2f {
    return 1.4142135623730951 * vec2f(weight[grid_index(x, y)], weight[grid_index(x, y + N / 2u)]);
}

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
    let y = start_line(group, thread);
    let now = clock;
#unroll i HALF_POINTS
    let x = lane + i * SPAN;
    let words = noise_words(WHITE_STREAM, i32(x), i32(y), now);
    points[i] = gaussian(words.xy) * unit_weights(x, y);
    points[i + HALF_POINTS] = gaussian(words.zw) * unit_weights(x + N / 2u, y);
#end
    write_pair(y);
}
