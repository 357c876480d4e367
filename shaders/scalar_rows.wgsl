// Puts a real field on the grid, rows y and y + N/2 at once.
// With AS_WEIGHT the field is the medium Y, and what is stored is w = exp(gamma Y - gamma^2 Var Y).
// With AS_SPLINE the field is stored as include/read_spline.wgsl reads it.
// Twin: src/engine/cpu/passes.rs.

#include "pair_plane.wgsl"
#include "settings.wgsl"

#if AS_SPLINE TEXTURED
@group(0) @binding(SPLINE) var spline: texture_storage_2d_array<r32float, write>;

fn store(x: u32, y: u32, value: f32) {
    textureStore(spline, vec2u(x, y), member, vec4f(value));
}
#end
#if AS_SPLINE !TEXTURED
@group(0) @binding(VECTOR_GRID) var<storage, read_write> spline: array<f32>;

fn store(x: u32, y: u32, value: f32) {
    spline[2u * grid_index(x, y)] = value;
    spline[2u * grid_index((x + N - 1u) % N, y) + 1u] = value;
}
#end
#if !AS_SPLINE
#if AS_WEIGHT
@group(0) @binding(WEIGHT) var<storage, read_write> grid: array<f32>;
#else
@group(0) @binding(SCALAR_GRID) var<storage, read_write> grid: array<f32>;
#end

fn store(x: u32, y: u32, value: f32) {
    grid[grid_index(x, y)] = value;
}
#end

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
    let y = start_line(group, thread);
    read_pair(y);
#unroll i POINTS
#if AS_WEIGHT
    points[i] = exp(settings.gamma * points[i] - settings.log_weight_variance);
#end
    store(lane + i * SPAN, y, points[i].x);
    store(lane + i * SPAN, y + N / 2u, points[i].y);
#end
}
