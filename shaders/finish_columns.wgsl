// Ends a step of any scheme: adds its increment to theta.
// The rows hand over A of the last stage or, with PREFILTERED, the moved spline less its own
// coefficients. A TRIAL only leaves the increment in `stream`. Twin: src/engine/cpu/column.rs.

#include "pair_plane.wgsl"
#include "tables.wgsl"
#include "factors.wgsl"

@group(0) @binding(THETA) var<storage, read_write> theta: array<Stored>;
// The step's forcing, and what rounding left out of theta in the last step.
@group(0) @binding(CARRY) var<storage, read_write> carry: array<Stored>;
@group(0) @binding(STAGE) var<storage, read> stage: array<Stored>;
@group(0) @binding(STREAM) var<storage, read_write> stream: array<Stored>;

// Hides a value's origin, so that fast-math cannot cancel the compensated sum.
fn opaque(value: vec2f) -> vec2f {
    return bitcast<vec2f>(bitcast<vec2u>(value) ^ vec2u(settings.opaque_zero));
}

fn finish_columns(kx: i32) {
    let column = axis_entry(kx);
    absorb_column(kx);
#unroll i POINTS
    let ky = wavenumber(i);
    if near_band(i) && is_stored(kx, ky) {
        let index = column.origin + ky;
        let old = unpack(theta[index]);
#if SOURCE
        points[i] += source_at(index);
#end
#if DECAYED
        let decay = half_decay(kx, ky);
        var excess = compound(decay, decay);
#if PREFILTERED
        excess = compound(excess, compound(column.remap_excess, axis_entry(ky).remap_excess));
#end
        let increment = old * excess + points[i] * (1.0 + decay);
#else
        let increment = points[i] - diffusion(kx, ky) * unpack(stage[index]);
#end
#if TRIAL
        stream[index] = pack(increment);
#else
        let owed = opaque(increment + unpack(carry[index]));
        let sum = opaque(old + owed);
        carry[index] = pack(owed - opaque(sum - old));
        theta[index] = pack(sum);
#end
    }
#end
}

#if !JOINED
@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
    finish_columns(i32(start_line(group, thread)));
}
#end
