// One separation in two directions. Workgroup (p, c) of a dispatch applies its p-th probe to the
// c-th of CHUNKS bands of rows.

#include "member.wgsl"
#include "settings.wgsl"

struct Probe {
    first: vec2i,
    second: vec2i,
}

@group(0) @binding(PROBES) var<storage, read> probes: array<Probe>;
// For each separation, what brings the increments of (theta, the flow) near 1.
@group(0) @binding(SCALES) var<storage, read> scales: array<vec2f>;

const CHUNK_POINTS = N * N / CHUNKS;

// Returns the workgroup's probe.
fn start_probe(group: vec3u) -> u32 {
    choose_member(group);
    return settings.first_probe + group.x;
}

// The index of a chunk's i-th point.
fn chunk_point(group: vec3u, i: u32) -> u32 {
    return grid_index(0u, 0u) + group.y * CHUNK_POINTS + i;
}

// The grid index at an offset from another, on the torus.
fn offset_point(at: u32, offset: vec2i) -> u32 {
    let moved = (vec2u(at % N, at / N) + bitcast<vec2u>(offset)) % N;
    return grid_index(moved.x, moved.y);
}

// Where the workgroup's sums go: by probe, member and chunk.
fn chunk_slot(probe: u32, group: vec3u) -> u32 {
    return (probe * settings.members + member) * CHUNKS + group.y;
}
