// Adds the members' theta to its running mean and variance at each point. With COUNT it only counts
// that sample, once every point has read the old count. Twin: src/engine/cpu/steady.rs.

// The count of samples, and then (mean, variance) for each point.
@group(0) @binding(AVERAGE) var<storage, read_write> average: array<vec2f>;

#if COUNT
@compute @workgroup_size(1)
fn main() {
    average[0].x += 1.0;
}
#else
#include "settings.wgsl"

@group(0) @binding(SCALAR_GRID) var<storage, read> theta: array<f32>;

// Welford's update, by some values with this mean and variance, which have this share of them all.
fn merged(old: vec2f, added: vec2f, share: f32) -> vec2f {
    let gap = added.x - old.x;
    return old + share * vec2f(gap, added.y - old.y + (1.0 - share) * gap * gap);
}

@compute @workgroup_size(REDUCERS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
    for (var point = group.x * N + thread; point < (group.x + 1u) * N; point += REDUCERS) {
        var now = vec2f();
        for (var member = 0u; member < settings.members; member++) {
            now = merged(now, vec2f(theta[member * N * N + point], 0.0), 1.0 / f32(member + 1u));
        }
        average[1u + point] = merged(average[1u + point], now, 1.0 / (average[0].x + 1.0));
    }
}
#end
