// Ends every submission, and counts it. Metal drops an aborted command buffer without a word, so
// the count is read back with every result.

@group(0) @binding(STAMPS) var<storage, read_write> stamps: array<u32>;

@compute @workgroup_size(1)
fn main() {
    stamps[0] += 1u;
}
