// Puts a real field on the grid, rows y and y + N/2 at once.
// With AS_WEIGHT the field is the medium Y, and what is stored is w = exp(gamma Y - gamma^2 Var Y).

#include "pair_plane.wgsl"
#include "settings.wgsl"

#if AS_WEIGHT
@group(0) @binding(WEIGHT) var<storage, read_write> grid: array<f32>;
#else
@group(0) @binding(SCALAR_GRID) var<storage, read_write> grid: array<f32>;
#end

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
    let y = start_line(group.x, thread);
    read_pair(y);
#unroll i POINTS
#if AS_WEIGHT
    points[i] = exp(settings.gamma * points[i] + settings.log_weight_offset);
#end
    grid[y * N + lane + i * SPAN] = points[i].x;
    grid[(y + N / 2u) * N + lane + i * SPAN] = points[i].y;
#end
}
