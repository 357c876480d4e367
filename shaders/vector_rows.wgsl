// Puts a gradient on the grid: the stream function's for the RK stages, or theta's for a snapshot.
// Twin: src/engine/cpu/passes.rs.

#include "read_vector.wgsl"
#include "clock.wgsl"

@group(0) @binding(VECTOR_GRID) var<storage, read_write> grid: array<Stored>;

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
    let y = start_line(group, thread);
    read_vector(y);
#unroll i POINTS
    grid[grid_index(lane + i * SPAN, y)] = pack(points[i]);
#end
    advance_clock(group, thread);
}
