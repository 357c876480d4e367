// Sums of |increment|^p for p = 1...10, and of the signed cube, in a probe's two directions.
// In a QUICK sample each workgroup finds its own scale, so that no spectrum is needed. The sums of a
// batch's quick samples follow one another, with two probes a sample.
// Twin: src/engine/cpu/reductions.rs.

#include "probes.wgsl"
#include "reduce.wgsl"

@group(0) @binding(SCALAR_GRID) var<storage, read> theta: array<f32>;
// By chunk and direction: eleven sums, and the scale of the increments.
#if QUICK
@group(0) @binding(QUICK_SUMS) var<storage, read_write> results: array<vec4f>;
#else
@group(0) @binding(SCALAR_SUMS) var<storage, read_write> results: array<vec4f>;
#end

fn increments_at(at: u32, probe: Probe) -> vec2f {
    return vec2f(theta[offset_point(at, probe.first)], theta[offset_point(at, probe.second)]) - theta[at];
}

// The power of two that brings the chunk's largest increment to between 1 and 2.
fn chunk_scale(group: vec3u, thread: u32, probe: Probe) -> f32 {
    var largest = vec2f();
    for (var i = thread; i < CHUNK_POINTS; i += REDUCERS) {
        largest = max(largest, abs(increments_at(chunk_point(group, i), probe)));
    }
    let exponent = bitcast<u32>(reduce(thread, vec4f(max(largest.x, largest.y)), true).x) >> 23u;
    return bitcast<f32>((254u - clamp(exponent, 7u, 247u)) << 23u);
}

@compute @workgroup_size(REDUCERS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
    let index = start_probe(group);
#if QUICK
    let probe = probes[QUICK_PROBES[group.x]];
    let scale = chunk_scale(group, thread, probe);
#else
    let probe = probes[index];
    let scale = scales[index % SEPARATIONS].x;
#end
    var sums: array<vec4f, 6>;
    for (var i = thread; i < CHUNK_POINTS; i += REDUCERS) {
        let increments = increments_at(chunk_point(group, i), probe) * scale;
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
        results[chunk_slot(index, group) * 6u + i] = select(total, vec4f(total.xyz, scale), i % 3u == 2u);
    }
#end
}
