// For `bench`: the simplest kernel there is, as a measure of the device's bandwidth.

@group(0) @binding(VECTOR_GRID) var<storage, read> source: array<vec4f>;
@group(0) @binding(SCALAR_GRID) var<storage, read_write> destination: array<vec4f>;

@compute @workgroup_size(REDUCERS)
fn main(@builtin(global_invocation_id) id: vec3u) {
    if id.x < N / 4u {
        destination[id.y * (N / 4u) + id.x] = source[id.y * (N / 4u) + id.x];
    }
}
