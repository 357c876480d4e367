// For each separation, the powers of two that bring the increments of theta and of the flow near 1,
// estimated from the spectra. The members share them, so that their sums can be added; the largest
// member decides. It also clears the histograms.

#include "settings.wgsl"
#include "reduce.wgsl"

// The sums over each shell, as shells.wgsl wrote them.
@group(0) @binding(SHELLS) var<storage, read> shells: array<vec4f>;
@group(0) @binding(PROBES) var<storage, read> probes: array<vec4i>;
@group(0) @binding(SCALES) var<storage, read_write> scales: array<vec2f>;
@group(0) @binding(COUNTS) var<storage, read_write> counts: array<u32>;

// log2 of the rms increment over a distance. The variance itself may be below f32's range.
fn octaves(first: u32, distance: f32) -> vec2f {
    var peak = vec2f();
    for (var m = 0u; m < SHELL_COUNT; m++) {
        peak = max(peak, shells[2u * (first + m)].xy);
    }
    var sum = vec2f(1e-30);
    for (var m = 0u; m < SHELL_COUNT; m++) {
        let share = shells[2u * (first + m)].xy / peak;
        let angle = f32(m + 1u) * distance;
        sum += share * share * shells[2u * (first + m) + 1u].xz * min(angle * angle, 4.0);
    }
    return log2(peak) + 0.5 * log2(sum);
}

@compute @workgroup_size(REDUCERS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
    let distance = f32(probes[group.x].x) * (6.283185307179586 / f32(N));
    var largest = vec2f(-120.0);
    for (var member = thread; member < settings.members; member += REDUCERS) {
        largest = max(largest, octaves(member * SHELL_COUNT, distance));
    }
    let octave = ceil(min(reduce(thread, largest.xyxy, true).xy, vec2f(120.0)));
    if thread == 0u {
        scales[group.x] = bitcast<vec2f>(vec2u(127.0 - octave) << vec2u(23u));
    }
    for (var bin = group.x * REDUCERS + thread; bin < COUNT_BINS; bin += SEPARATIONS * REDUCERS) {
        counts[bin] = 0u;
    }
}
