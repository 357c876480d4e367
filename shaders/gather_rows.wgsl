// The heart of `remap`: the cubic B-spline at x - dU(x), less G . dU, on rows y and y + N/2.
// The coefficient at x itself is left out, which keeps the large scales clear of the transforms'
// rounding; finish_columns.wgsl adds it back exactly. Twin: src/engine/cpu/gather.rs.

#include "read_vector.wgsl"
#include "pair_plane.wgsl"
#include "clock.wgsl"
#include "spline.wgsl"
#include "read_spline.wgsl"

fn change_at(point: vec2u, displacement: vec2f) -> f32 {
    // The shift is split, never the position, so that the fraction keeps its digits at any N.
    let shift = displacement * -CELLS_PER_LENGTH;
    let whole = floor(shift);
    let along_x = tap_weights(shift.x - whole.x);
    let along_y = tap_weights(shift.y - whole.y);
    let rows = taps(point, whole);
    let centre = coefficient(point);
    var sums = vec4f();
#unroll tap 4
    sums += along_y[tap] * (rows[tap] - centre);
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
    advance_clock(group, thread);
}
