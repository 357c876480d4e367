// The multifractal medium's Ornstein-Uhlenbeck step, Y <- Y + decay Y + gain (a new draw).
// (0, 1) draws the first medium from zero, and (0, 0) sends a restored one to the rows unchanged.
// Twin: src/engine/cpu/column.rs.

#include "pair_plane.wgsl"
#include "modes.wgsl"
#include "path.wgsl"

@group(0) @binding(MEDIUM) var<storage, read_write> medium: array<Stored>;
@group(0) @binding(MEDIUM_AMPLITUDES) var<storage, read> amplitudes: array<f32>;
@group(0) @binding(CLOCK) var<storage, read> clock: vec2u;

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
    let kx = i32(start_line(group, thread));
    let origin = axis_entry(kx).origin;
    let stretch = renewal_of(clock);
#unroll i POINTS
    let ky = wavenumber(i);
    var value = vec2f();
    if near_band(i) && is_stored(kx, ky) {
        let drawn = draw(MEDIUM_STREAM, kx, ky, stretch, FIRST_PAIR) * amplitudes[table_index(origin + ky)];
        value = unpack(medium[origin + ky]);
        value += settings.coefficients.x * value + settings.coefficients.y * drawn;
        medium[origin + ky] = pack(value);
    }
    points[i] = value;
#end
    emit_real(kx);
}
