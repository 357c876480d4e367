// For each separation, the powers of two that bring the increments of theta and of the flow near 1,
// estimated from the spectra. The members share them, so that their sums can be added; the largest
// member decides. The kernel also clears the histograms. Twin: src/engine/sampling.rs.

#include "settings.wgsl"
#include "reduce.wgsl"

// The sums over each shell, as shells.wgsl wrote them.
@group(0) @binding(SHELLS) var<storage, read> shells: array<vec4f>;
@group(0) @binding(PROBES) var<storage, read> probes: array<vec4i>;
@group(0) @binding(SCALES) var<storage, read_write> scales: array<vec2f>;
@group(0) @binding(COUNTS) var<storage, read_write> counts: array<u32>;

// log2 of a member's rms increments over a distance. The variance itself may be below f32's range.
// The threads of one team share the member's shells.
fn octaves(thread: u32, teams: u32, member: u32, distance: f32) -> vec2f {
    let first = member * SHELL_COUNT;
    var peak = vec2f();
    for (var m = thread / teams; m < SHELL_COUNT; m += REDUCERS / teams) {
        peak = max(peak, shells[2u * (first + m)].xy);
    }
    peak = reduce_teams(thread, peak.xyxy, true, teams).xy;
    var sum = vec2f();
    for (var m = thread / teams; m < SHELL_COUNT; m += REDUCERS / teams) {
        let share = shells[2u * (first + m)].xy / peak;
        let angle = f32(m + 1u) * distance;
        sum += share * share * shells[2u * (first + m) + 1u].xz * min(angle * angle, 4.0);
    }
    return log2(peak) + 0.5 * log2(reduce_teams(thread, sum.xyxy, false, teams).xy + 1e-30);
}

@compute @workgroup_size(REDUCERS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
    let distance = f32(probes[group.x].x) * (6.283185307179586 / f32(N));
    let teams = min(1u << firstLeadingBit(2u * settings.members - 1u), REDUCERS);
    var largest = vec2f(-120.0);
    for (var first = 0u; first < settings.members; first += teams) {
        let member = min(first + thread % teams, settings.members - 1u);
        largest = max(largest, octaves(thread, teams, member, distance));
    }
    let octave = ceil(min(reduce(thread, largest.xyxy, true).xy, vec2f(120.0)));
    if thread == 0u {
        scales[group.x] = bitcast<vec2f>(vec2u(127.0 - octave) << vec2u(23u));
    }
    for (var bin = group.x * REDUCERS + thread; bin < COUNT_BINS; bin += SEPARATIONS * REDUCERS) {
        counts[bin] = 0u;
    }
}
