// Sends the scalar to the rows: its gradient, or with AS_REAL its values.
// DECAYED applies half a step of diffusion first, and PREFILTERED makes spline coefficients.
// Twin: src/engine/cpu/column.rs.

#include "modes.wgsl"
#include "factors.wgsl"
#if AS_REAL
#include "pair_plane.wgsl"
#else
#include "emit_gradient.wgsl"
#end

#if !JOINED
@group(0) @binding(THETA) var<storage, read> theta: array<Stored>;
@group(0) @binding(STAGE) var<storage, read_write> stage: array<Stored>;
#end

fn scalar_columns(kx: i32) {
    let column = axis_entry(kx);
#unroll i POINTS
    let ky = wavenumber(i);
    var value = vec2f();
    if near_band(i) && is_stored(kx, ky) {
        value = unpack(theta[column.origin + ky]);
#if DECAYED
        var excess = half_decay(kx, ky);
#if PREFILTERED
        excess = compound(excess, compound(column.remap_excess, axis_entry(ky).remap_excess));
#end
        value += value * excess;
#end
#if FIRST_STAGE
        stage[column.origin + ky] = pack(value);
#end
    }
    points[i] = value;
#end
#if AS_REAL
    emit_real(kx);
#else
    emit_gradient(kx);
#end
}

#if !JOINED
@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
    scalar_columns(i32(start_line(group, thread)));
}
#end
