// For `check`: replaces each (counter, key) with Philox's words and their two Gaussians.

#include "noise.wgsl"

@group(0) @binding(VECTOR_GRID) var<storage, read_write> records: array<vec4u>;

@compute @workgroup_size(REDUCERS)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let words = philox(records[2u * id.x], records[2u * id.x + 1u].xy);
    records[2u * id.x] = words;
    records[2u * id.x + 1u] = bitcast<vec4u>(vec4f(gaussian(words.xy), gaussian(words.zw)));
}
