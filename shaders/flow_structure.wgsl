// Sums of the flow's longitudinal and transverse increments to the powers 2, 4 and 6.

#include "complex.wgsl"
#include "probes.wgsl"
#include "reduce.wgsl"

// The gradient of the stream function: (dUy, -dUx).
@group(0) @binding(VECTOR_GRID) var<storage, read> flow: array<Stored>;
// By probe, chunk and order: (along x: transverse, longitudinal; along y: longitudinal, transverse).
@group(0) @binding(SUMS) var<storage, read_write> results: array<vec4f>;

@compute @workgroup_size(REDUCERS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
    let probe = probes[group.x];
    var sums: array<vec4f, 3>;
    for (var i = thread; i < CHUNK_POINTS; i += REDUCERS) {
        let at = group.y * CHUNK_POINTS + i;
        let there = vec4f(unpack(flow[offset_point(at, probe.first)]), unpack(flow[offset_point(at, probe.second)]));
        let increments = (there - unpack(flow[at]).xyxy) * probe.flow_scale;
        let square = increments * increments;
        sums[0] += square;
        sums[1] += square * square;
        sums[2] += square * square * square;
    }
#unroll i 3
    let total = reduce(thread, sums[i], false);
    if thread == 0u {
        results[(group.x * CHUNKS + group.y) * 3u + i] = total;
    }
#end
}
