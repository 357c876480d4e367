// The tables of modes that the members share: what multiplies z_U and z_F, then any mean flow, then
// any source. They are one buffer, since WebGPU promises a kernel only eight.

#include "complex.wgsl"
#include "modes.wgsl"
#include "settings.wgsl"

@group(0) @binding(AMPLITUDES) var<storage, read> amplitudes: array<Stored>;

// What the mean flow adds to a step's psi. At k = 0 it is how far the wind moves.
fn mean_flow_at(index: i32) -> vec2f {
    return settings.mean_flow_dt * unpack(amplitudes[i32(MODES) + table_index(index)]);
}

// What the source adds to theta in a step.
fn source_at(index: i32) -> vec2f {
    return settings.source_dt * unpack(amplitudes[settings.source_start + table_index(index)]);
}
