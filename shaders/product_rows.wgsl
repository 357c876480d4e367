// The row half of an RK stage: -dU . (grad theta + G), on rows y and y + N/2.

#include "read_vector.wgsl"
#include "pair_plane.wgsl"
#include "settings.wgsl"

// The flow, as (dUy, -dUx).
@group(0) @binding(VECTOR_GRID) var<storage, read> flow: array<Stored>;

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
    let pair = start_line(group, thread);
    let mean = settings.mean_gradient;
    var products: array<vec2f, POINTS>;
#unroll row 2
    let y = pair + row * (N / 2u);
    read_vector(y);
#unroll i POINTS
    let psi = unpack(flow[grid_index(lane + i * SPAN, y)]);
    let gradient = points[i] + mean;
    products[i][row] = psi.y * gradient.x - psi.x * gradient.y;
#end
#end
    points = products;
    write_pair(pair);
}
