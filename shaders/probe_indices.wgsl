// For the tests: the index that each thread's points have in a column pass at kx and at -kx, in a
// row pass, and among the modes. Points that a pass leaves alone get UNUSED.

#include "fft.wgsl"
#include "band.wgsl"
#include "modes.wgsl"

@group(0) @binding(VECTOR_GRID) var<storage, read_write> indices: array<vec4u>;

const UNUSED = 0xffffffffu;

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
    let line = start_line(group, thread);
    let kx = i32(line);
#unroll i POINTS
    let k = wavenumber(i);
    indices[(group.x * POINTS + i) * THREADS + thread] = select(
        vec4u(UNUSED),
        vec4u(index_in_column(kx, i, N), index_in_column(-kx, i, N), index_in_row(line, i, N), u32(axis_entry(kx).origin + k)),
        vec4(kx <= REACH, kx <= REACH && kx > 0, within_reach(i), is_stored(kx, k)),
    );
#end
}
