// The column half of an RK stage, in Horner's form: s <- start + weight * K(s).
// The pass ends with the gradient of s, for the next stage's rows. Twin: src/engine/cpu/column.rs.

#include "pair_plane.wgsl"
#include "emit_gradient.wgsl"
#include "tables.wgsl"
#include "factors.wgsl"

@group(0) @binding(THETA) var<storage, read> theta: array<Stored>;
@group(0) @binding(STAGE) var<storage, read_write> stage: array<Stored>;

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
    let kx = i32(start_line(group, thread));
    let origin = axis_entry(kx).origin;
    let weight = settings.coefficients.x;
    absorb_column(kx);
#unroll i POINTS
    let ky = wavenumber(i);
    var value = vec2f();
    if near_band(i) && is_stored(kx, ky) {
        let start = unpack(theta[origin + ky]);
#if SOURCE
        points[i] += source_at(origin + ky);
#end
#if DECAYED
        value = start + (start * half_decay(kx, ky) + weight * points[i]);
#else
        value = start + weight * (points[i] - diffusion(kx, ky) * unpack(stage[origin + ky]));
        stage[origin + ky] = pack(value);
#end
    }
    points[i] = value;
#end
    emit_gradient(kx);
}
