// Starts a row pass on what emit_gradient.wgsl wrote.

#include "fft.wgsl"
#include "band.wgsl"

@group(0) @binding(VECTOR_PLANE) var<storage, read> vector_plane: array<Stored>;

// Leaves row y of d/dx + i d/dy in `points`.
fn read_vector(y: u32) {
#unroll i POINTS
    points[i] = vec2f();
    if within_reach(i) {
        points[i] = unpack(vector_plane[index_in_row(y, i, N)]);
    }
#end
    inverse_fft();
}
