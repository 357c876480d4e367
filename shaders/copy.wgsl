// For `bench`: the simplest kernel there is, as a measure of the device's bandwidth.

@group(0) @binding(VECTOR_GRID) var<storage, read> source: array<vec4u>;
@group(0) @binding(SCALAR_GRID) var<storage, read_write> destination: array<vec4u>;

@compute @workgroup_size(REDUCERS)
fn main(@builtin(global_invocation_id) id: vec3u) {
    destination[id.y * COPY_SIDE + id.x] = source[id.y * COPY_SIDE + id.x];
}
