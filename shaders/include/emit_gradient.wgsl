// Ends a column pass: from a column's modes in `points`, writes d/dx + i d/dy of the field as
// columns kx and -kx of a plane. In a COMPRESSIBLE flow that field is complex, psi - i phi, which
// takes no more transforms than a real one.

#include "fft.wgsl"
#include "band.wgsl"

@group(0) @binding(VECTOR_PLANE) var<storage, read_write> vector_plane: array<Stored>;

#if COMPRESSIBLE
// The column's modes of phi.
var<private> potential: array<vec2f, POINTS>;
#end

#if MEAN
// What is added to every point of the column: in column 0, a step of the wind as (dUy, -dUx).
var<private> wind: vec2f;
#end

fn emit_side(modes: array<vec2f, POINTS>, kx: i32, side: i32) {
#unroll i POINTS
    points[i] = vec2f();
    if near_band(i) {
#if COMPRESSIBLE
        let mode = modes[i] - f32(side) * times_i(potential[i]);
#else
        let mode = modes[i];
#end
        points[i] = multiply(mode, vec2f(f32(-side * wavenumber(i)), f32(kx)));
    }
#end
    inverse_fft();
#if COMPRESSIBLE
    if kx <= REACH {
#unroll i POINTS
        let index = index_in_column(side * kx, i, N);
        var value = points[i] * vec2f(1.0, f32(side));
        // Column 0 stores ky > 0 only, so its second side is added to its first.
        if kx == 0 && side < 0 {
            value += unpack(vector_plane[index]);
        }
#if MEAN
        value += select(vec2f(), wind, side > 0);
#end
        vector_plane[index] = pack(value);
#end
    }
#else
    // Column 0 stores ky > 0 only; its mirror image cancels one part and doubles the other.
    let weights = select(vec2f(1.0, f32(side)), vec2f(0.0, 2.0), kx == 0);
    if kx <= REACH && (side > 0 || kx > 0) {
#unroll i POINTS
        var value = points[i] * weights;
#if MEAN
        value += wind;
#end
        vector_plane[index_in_column(side * kx, i, N)] = pack(value);
#end
    }
#end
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
