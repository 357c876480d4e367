// One separation in two directions, with the scales that bring its increments near 1.
// Workgroup (p, c) applies probe p to the c-th of CHUNKS bands of rows.

struct Probe {
    first: vec2i,
    second: vec2i,
    scalar_scale: f32,
    flow_scale: f32,
}

@group(0) @binding(PROBES) var<storage, read> probes: array<Probe>;

const CHUNK_POINTS = N * N / CHUNKS;

// The grid index at an offset from another, on the torus.
fn offset_point(at: u32, offset: vec2i) -> u32 {
    let moved = (vec2u(at % N, at / N) + bitcast<vec2u>(offset)) % N;
    return moved.y * N + moved.x;
}
