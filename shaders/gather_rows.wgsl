// The heart of `remap`: the cubic B-spline at x - dU(x), less G . dU, on rows y and y + N/2.
// The coefficient at x itself is left out, which keeps the large scales clear of the transforms'
// rounding; finish_columns.wgsl adds it back exactly.

#include "read_vector.wgsl"
#include "pair_plane.wgsl"
#include "settings.wgsl"
#include "spline.wgsl"

#if PACKED
@group(0) @binding(VECTOR_GRID) var<storage, read> spline: array<Stored>;

fn coefficient(at: u32) -> f32 {
    return unpack(spline[at]).x;
}

fn taps(at: vec4u) -> vec4f {
    return vec4f(unpack(spline[at.x]), unpack(spline[at.z]));
}
#else
@group(0) @binding(SCALAR_GRID) var<storage, read> spline: array<f32>;

fn coefficient(at: u32) -> f32 {
    return spline[at];
}

fn taps(at: vec4u) -> vec4f {
    return vec4f(spline[at.x], spline[at.y], spline[at.z], spline[at.w]);
}
#end

fn change_at(point: vec2u, displacement: vec2f) -> f32 {
    // The shift is split, never the position, so that the fraction keeps its digits at any N.
    let shift = displacement * -CELLS_PER_LENGTH;
    let whole = floor(shift);
    let first = point + vec2u(whole - f32(N) * floor(whole * (1.0 / f32(N)))) + (N - 1u);
    let along_x = tap_weights(shift.x - whole.x);
    let along_y = tap_weights(shift.y - whole.y);
    let columns = (first.x + vec4u(0u, 1u, 2u, 3u)) % N;
    let own = coefficient(grid_index(point.x, point.y));
    var sums = vec4f();
#unroll tap 4
    sums += along_y[tap] * (taps(grid_index(0u, (first.y + tap) % N) + columns) - own);
#end
    return dot(sums, along_x) - dot(settings.mean_gradient, displacement);
}

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
    let pair = start_line(group, thread);
    var changes: array<vec2f, POINTS>;
#unroll row 2
    let y = pair + row * (N / 2u);
    read_vector(y);
#unroll i POINTS
    changes[i][row] = change_at(vec2u(lane + i * SPAN, y), times_i(points[i]));
#end
#end
    points = changes;
    write_pair(pair);
}
