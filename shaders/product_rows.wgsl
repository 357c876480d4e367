// The row half of an RK stage: -dU . (grad theta + G), on rows y and y + N/2.
// Twin: src/engine/cpu/pointwise.rs.

#include "read_vector.wgsl"
#include "pair_plane.wgsl"
#include "settings.wgsl"

// The flow, rotated: (dUy, -dUx).
@group(0) @binding(VECTOR_GRID) var<storage, read> flow: array<Stored>;

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
    let pair = start_line(group, thread);
    let mean_gradient = settings.mean_gradient;
    var products: array<vec2f, POINTS>;
#unroll row 2
    let y = pair + row * (N / 2u);
    read_vector(y);
#unroll i POINTS
    let rotated = unpack(flow[grid_index(lane + i * SPAN, y)]);
    let gradient = points[i] + mean_gradient;
    products[i][row] = rotated.y * gradient.x - rotated.x * gradient.y;
#end
#end
    points = products;
    write_pair(pair);
}
