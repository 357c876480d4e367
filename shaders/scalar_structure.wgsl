// Sums of |increment|^p for p = 1...10, and of the signed cube, in a probe's two directions.

#include "probes.wgsl"
#include "reduce.wgsl"

@group(0) @binding(SCALAR_GRID) var<storage, read> theta: array<f32>;
// By chunk and direction: twelve numbers, the last unused.
@group(0) @binding(SCALAR_SUMS) var<storage, read_write> results: array<vec4f>;

@compute @workgroup_size(REDUCERS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
    let index = start_probe(group);
    let probe = probes[index];
    let scale = scales[index % SEPARATIONS].x;
    var sums: array<vec4f, 6>;
    for (var i = thread; i < CHUNK_POINTS; i += REDUCERS) {
        let at = chunk_point(group, i);
        let there = vec2f(theta[offset_point(at, probe.first)], theta[offset_point(at, probe.second)]);
        let increments = (there - theta[at]) * scale;
#unroll direction 2
        let size = abs(increments[direction]);
        let square = size * size;
        let low = vec4f(size, square, size * square, square * square);
        let middle = low * low.w;
        sums[3u * direction] += low;
        sums[3u * direction + 1u] += middle;
        sums[3u * direction + 2u] += vec4f(middle.xy * low.w, increments[direction] * square, 0.0);
#end
    }
#unroll i 6
    let total = reduce(thread, sums[i], false);
    if thread == 0u {
        results[chunk_slot(index, group) * 6u + i] = total;
    }
#end
}
