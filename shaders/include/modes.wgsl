// The stored modes: kx > 0, or kx = 0 and ky > 0, column after column, each with its ky = 0 at the
// start of a memory sector.

#include "member.wgsl"

struct AxisEntry {
    // The index that ky = 0 has, or would have, in the column of this kx.
    origin: i32,
    // The spline's prefilter less 1: 3 / (2 + cos(2 pi k / N)) - 1.
    spline_excess: f32,
    // Theta's prefilter less 1. That prefilter also corrects the spline's damping.
    remap_excess: f32,
}

@group(0) @binding(AXIS) var<storage, read> axis: array<AxisEntry>;

fn is_stored(kx: i32, ky: i32) -> bool {
    return kx * kx + ky * ky <= MAX_K_SQUARED && (kx > 0 || ky > 0);
}

// The entry for kx = k, with its origin in this member's arrays. A workgroup's last lines may lie
// beyond the band.
fn axis_entry(k: i32) -> AxisEntry {
    let entry = axis[min(abs(k), REACH)];
    return AxisEntry(entry.origin + i32(member * MODES), entry.spline_excess, entry.remap_excess);
}

// From a mode's index in the member's arrays, its index in a table that the members share.
fn table_index(index: i32) -> i32 {
    return index - i32(member * MODES);
}
