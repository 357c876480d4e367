// Draws a step's stream function psi, and sends its gradient to the rows: dU = (-psi_y, psi_x).
// The forcing shares the draw, and waits in `carry` until the step ends.
// A CORRELATED flow keeps part of the last step's psi, and the first step's is the draw itself.
// With SAMPLING it leaves the state alone and keeps psi for the spectrum.
// PREFILTERED makes spline coefficients.

#include "emit_gradient.wgsl"
#include "modes.wgsl"
#include "path.wgsl"
#if MULTIFRACTAL
#include "pair_plane.wgsl"
#end

// What multiplies z_U and z_F.
@group(0) @binding(AMPLITUDES) var<storage, read> amplitudes: array<Stored>;
@group(0) @binding(CLOCK) var<storage, read> clock: vec2u;
@group(0) @binding(CARRY) var<storage, read_write> carry: array<Stored>;
@group(0) @binding(STREAM) var<storage, read_write> stream: array<Stored>;
@group(0) @binding(FLOW) var<storage, read_write> last_psi: array<Stored>;

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
    let kx = i32(start_line(group, thread));
    let origin = axis_entry(kx).origin;
    let now = clock;
#if CORRELATED
    let stretch = renewal_of(now);
#else
    let stretch = increment_of(now);
#end
#if MULTIFRACTAL
    absorb_column(kx);
#end
#unroll i POINTS
    let ky = wavenumber(i);
    var psi = vec2f();
    if near_band(i) && is_stored(kx, ky) {
#if MULTIFRACTAL
        psi = points[i] * (f32(N) * unpack(amplitudes[table_index(origin + ky)]).x);
#else
        psi = draw(FLOW_AND_FORCING_STREAM, kx, ky, stretch, FIRST_PAIR) * unpack(amplitudes[table_index(origin + ky)]).x;
#end
#if CORRELATED
        let last = unpack(last_psi[origin + ky]);
        psi = select(last + (settings.coefficients.x * last + settings.coefficients.y * psi), psi, (now.x | now.y) == 0u);
#if !SAMPLING
        last_psi[origin + ky] = pack(psi);
#end
#end
#if PREFILTERED
        psi *= (1.0 + axis_entry(kx).spline_excess) * (1.0 + axis_entry(ky).spline_excess);
#end
#if SAMPLING
        psi *= settings.flow_sign;
        stream[origin + ky] = pack(psi);
#end
    }
    points[i] = psi;
#end
    emit_gradient(kx);

#if !SAMPLING
    let room = settings.forcing_max_k_squared - kx * kx;
    let top = i32(sqrt(f32(max(room, 0)))) + 1;
    for (var ky = i32(lane) - top; ky <= top; ky += i32(SPAN)) {
        if ky * ky <= room && is_stored(kx, ky) {
            let z = draw(FLOW_AND_FORCING_STREAM, kx, ky, increment_of(now), SECOND_PAIR);
            carry[origin + ky] = pack(unpack(carry[origin + ky]) + z * unpack(amplitudes[table_index(origin + ky)]).y);
        }
    }
#end
}
