// The sums over one column kx of theta times the source, and times each component of the mean flow.
// Twin: src/engine/cpu/steady.rs.

#include "tables.wgsl"
#include "reduce.wgsl"

@group(0) @binding(THETA) var<storage, read> theta: array<vec2f>;
// For each member and column: the sums for the source, u_x and u_y, and a zero.
@group(0) @binding(OVERLAPS) var<storage, read_write> results: array<vec4f>;

@compute @workgroup_size(REDUCERS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
    choose_member(group);
    let kx = i32(group.x);
    var sums = vec4f();
    for (var ky = i32(thread) - REACH; ky <= REACH; ky += i32(REDUCERS)) {
        if is_stored(kx, ky) {
            let index = axis_entry(kx).origin + ky;
#if SOURCE
            sums.x += dot(theta[index], source_at(index));
#end
#if MEAN
            sums += vec4f(0.0, f32(-ky), f32(kx), 0.0) * dot(theta[index], times_i(mean_flow_at(index)));
#end
        }
    }
    let total = reduce(thread, sums, false);
    if thread == 0u {
        results[member * u32(REACH + 1) + group.x] = total;
    }
}
