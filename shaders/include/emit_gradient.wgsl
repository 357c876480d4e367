// Ends a column pass: from a column's modes in `points`, writes d/dx + i d/dy of the field as
// columns kx and -kx of a plane.

#include "fft.wgsl"
#include "band.wgsl"

@group(0) @binding(VECTOR_PLANE) var<storage, read_write> vector_plane: array<Stored>;

fn emit_side(modes: array<vec2f, POINTS>, kx: i32, side: i32) {
#unroll i POINTS
    points[i] = vec2f();
    if near_band(i) {
        points[i] = multiply(modes[i], vec2f(f32(-side * wavenumber(i)), f32(kx)));
    }
#end
    inverse_fft();
    // Column 0 stores ky > 0 only; its mirror image cancels one part and doubles the other.
    let weights = select(vec2f(1.0, f32(side)), vec2f(0.0, 2.0), kx == 0);
    if kx <= REACH && (side > 0 || kx > 0) {
#unroll i POINTS
        vector_plane[index_in_column(side * kx, i, N)] = pack(points[i] * weights);
#end
    }
}

fn emit_gradient(kx: i32) {
    let modes = points;
    // A loop saves a real GPU 30 registers, and slows lavapipe.
#if PACKED
    emit_side(modes, kx, 1);
    emit_side(modes, kx, -1);
#else
    for (var side = 1; side >= -1; side -= 2) {
        emit_side(modes, kx, side);
    }
#end
}
