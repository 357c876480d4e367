// For `check`: the bare forward FFT of each row of the grid, in place.

#include "fft.wgsl"

@group(0) @binding(VECTOR_GRID) var<storage, read_write> grid: array<Stored>;

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
    let first = start_line(group, thread) * N + lane;
#unroll i POINTS
    points[i] = unpack(grid[first + i * SPAN]);
#end
    fft();
#unroll i POINTS
    grid[first + i * SPAN] = pack(points[i]);
#end
}
