// The spectra: one workgroup sums the stored modes with round(|k|) = m.
// Squares of a decayed field would underflow, so each sum is taken relative to the shell's peak.
// With GAINS, `stream` holds a trial's increment, and the first sum is what that adds to |theta|^2.
// With LOSS_TO_MEAN too, the second sum is of k^2 S(k) dt |theta|^2.
// Twin: src/engine/cpu/reductions.rs.

#include "modes.wgsl"
#include "settings.wgsl"
#include "reduce.wgsl"

@group(0) @binding(THETA) var<storage, read> theta: array<vec2f>;
@group(0) @binding(STREAM) var<storage, read> stream: array<vec2f>;
// The first of each pair is the amplitude of psi, the root of S(k) dt / k^2.
@group(0) @binding(AMPLITUDES) var<storage, read> amplitudes: array<vec2f>;
// For each member and shell the peaks of (theta, psi), then the sums of |theta|^2, k^2 |theta|^2,
// k^2 |psi|^2 and |theta|^2 / k^2.
#if GAINS
@group(0) @binding(TRIAL_SHELLS) var<storage, read_write> results: array<vec4f>;
#else
@group(0) @binding(SHELLS) var<storage, read_write> results: array<vec4f>;
#end

const SMALLEST_PEAK = 1e-36;

@compute @workgroup_size(REDUCERS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
    choose_member(group);
    let m = i32(group.x) + 1;
    var row = member;
#if GAINS
    row += select(0u, settings.members, settings.flow_sign < 0.0);
#end
    var peak = vec4f(SMALLEST_PEAK);
    for (var visit = 0u; visit < 2u; visit++) {
        var largest = vec4f(SMALLEST_PEAK);
        var sums = vec4f();
        for (var kx = i32(thread); kx <= min(m, REACH); kx += i32(REDUCERS)) {
            // The shell is m^2 - m < k^2 <= m^2 + m. Start safely below it, whatever sqrt rounds to.
            let lowest = max(i32(sqrt(f32(max(m * m - m - kx * kx, 0)))) - 1, 0);
            for (var size = lowest; kx * kx + size * size <= m * m + m; size++) {
                let k_squared = kx * kx + size * size;
                for (var ky = -size; ky <= size; ky += max(2 * size, 1)) {
                    if k_squared > m * m - m && is_stored(kx, ky) {
                        let index = axis_entry(kx).origin + ky;
                        let parts = vec4f(theta[index], stream[index]);
#if GAINS
                        largest = max(largest, vec4f(max(max(abs(parts.x), abs(parts.y)), max(abs(parts.z), abs(parts.w)))));
                        let scaled = parts / peak.x;
                        sums.x += dot(2.0 * scaled.xy + scaled.zw, scaled.zw);
#if LOSS_TO_MEAN
                        let weighted = scaled.xy * (f32(k_squared) * amplitudes[table_index(index)].x);
                        sums.y += dot(weighted, weighted);
#end
#else
                        largest = max(largest, vec4f(max(abs(parts.xz), abs(parts.yw)), 0.0, 0.0));
                        let scaled = parts / peak.xxyy;
                        let power = vec2f(dot(scaled.xy, scaled.xy), dot(scaled.zw, scaled.zw));
                        sums += vec4f(power.x, f32(k_squared) * power, power.x / f32(k_squared));
#end
                    }
                }
            }
        }
        let result = reduce(thread, select(sums, largest, visit == 0u), visit == 0u);
        peak = result;
        if thread == 0u {
            results[2u * (row * SHELL_COUNT + group.x) + visit] = result;
        }
    }
}
