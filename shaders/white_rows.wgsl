// The multifractal flow's source: white noise on the grid, times the weight w.
// One counter serves the four points, half a box apart, that a thread holds.
// Twin: src/engine/cpu/pointwise.rs.

#include "pair_plane.wgsl"
#include "path.wgsl"

@group(0) @binding(WEIGHT) var<storage, read> weight: array<f32>;
@group(0) @binding(CLOCK) var<storage, read> clock: vec2u;

// A part of a complex Gaussian has variance 1/2.
fn unit_weights(x: u32, y: u32) -> vec2f {
    return 1.4142135623730951 * vec2f(weight[grid_index(x, y)], weight[grid_index(x, y + N / 2u)]);
}

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
    let y = start_line(group, thread);
#if CORRELATED
    let stretch = renewal_of(clock);
#else
    let stretch = increment_of(clock);
#end
#unroll i HALF_POINTS
    let x = lane + i * SPAN;
#if PATH
    let near = draw(WHITE_STREAM, i32(x), i32(y), stretch, FIRST_PAIR);
    let far = draw(WHITE_STREAM, i32(x), i32(y), stretch, SECOND_PAIR);
#else
    let words = noise_words(WHITE_STREAM, i32(x), i32(y), stretch);
    let near = gaussian(words.xy);
    let far = gaussian(words.zw);
#end
    points[i] = near * unit_weights(x, y);
    points[i + HALF_POINTS] = far * unit_weights(x + N / 2u, y);
#end
    write_pair(y);
}
