// Draws a step's stream function psi, and sends its gradient to the rows: dU = (-psi_y, psi_x).
// The forcing shares the draw, and waits in `carry` until the step ends.
// A CORRELATED flow keeps part of the last step's psi, and the first step's is the draw itself.
// A COMPRESSIBLE flow adds the gradient of a potential phi to dU, and draws phi like psi.
// MEAN adds a step of the mean flow, which a trial does not reverse.
// With SAMPLING the pass leaves the state alone and keeps psi for the spectrum.
// PREFILTERED makes spline coefficients. Twin: src/engine/cpu/column.rs.

#include "emit_gradient.wgsl"
#include "tables.wgsl"
#include "path.wgsl"
#if MULTIFRACTAL
#include "pair_plane.wgsl"
#end

@group(0) @binding(CLOCK) var<storage, read> clock: vec2u;
#if !JOINED
@group(0) @binding(CARRY) var<storage, read_write> carry: array<Stored>;
@group(0) @binding(STREAM) var<storage, read_write> stream: array<Stored>;
#end
@group(0) @binding(FLOW) var<storage, read_write> last_psi: array<Stored>;
@group(0) @binding(POTENTIAL) var<storage, read_write> last_phi: array<Stored>;

// A mode of a correlated flow, from the last step's and a new draw.
fn relaxed(last: vec2f, drawn: vec2f, now: vec2u) -> vec2f {
    return select(last + (settings.coefficients.x * last + settings.coefficients.y * drawn), drawn, (now.x | now.y) == 0u);
}

// |z|, whose square may be below f32's range.
fn modulus(z: vec2f) -> f32 {
    let larger = max(max(abs(z.x), abs(z.y)), 1e-36);
    return larger * length(z / larger);
}

fn flow_columns(kx: i32) {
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
#if COMPRESSIBLE
    var phi = vec2f();
#end
    if near_band(i) && is_stored(kx, ky) {
        let amplitude = unpack(amplitudes[table_index(origin + ky)]).x;
#if MULTIFRACTAL
        psi = points[i] * (f32(N) * amplitude);
#else
        psi = draw(FLOW_AND_FORCING_STREAM, kx, ky, stretch, FIRST_PAIR) * amplitude;
#end
#if COMPRESSIBLE
        psi *= settings.part_weights.x;
        phi = draw(POTENTIAL_STREAM, kx, ky, stretch, FIRST_PAIR) * amplitude * settings.part_weights.y;
#end
#if CORRELATED
        psi = relaxed(unpack(last_psi[origin + ky]), psi, now);
#end
#if CORRELATED COMPRESSIBLE
        phi = relaxed(unpack(last_phi[origin + ky]), phi, now);
#end
#if CORRELATED !SAMPLING
        last_psi[origin + ky] = pack(psi);
#end
#if CORRELATED COMPRESSIBLE !SAMPLING
        last_phi[origin + ky] = pack(phi);
#end
#if MEAN !SAMPLING
        psi += mean_flow_at(origin + ky);
#end
#if SAMPLING
        var factor = settings.flow_sign;
#if MEAN
        psi += factor * mean_flow_at(origin + ky);
#end
#if PREFILTERED
        factor *= (1.0 + axis_entry(kx).spline_excess) * (1.0 + axis_entry(ky).spline_excess);
#end
        psi *= factor;
#if COMPRESSIBLE
        phi *= factor;
        // The spectrum needs only |psi|^2 + |phi|^2.
        stream[origin + ky] = pack(vec2f(modulus(psi), modulus(phi)));
#else
        stream[origin + ky] = pack(psi);
#end
#end
    }
    points[i] = psi;
#if COMPRESSIBLE
    potential[i] = phi;
#end
#end
#if MEAN
    wind = select(vec2f(), -times_i(mean_flow_at(axis_entry(0).origin)), kx == 0);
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

#if !JOINED
@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
    flow_columns(i32(start_line(group, thread)));
}
#end
