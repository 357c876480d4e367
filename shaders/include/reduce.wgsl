// Workgroup reductions in a fixed order, so that a run repeats bit for bit.

var<workgroup> tree: array<vec4f, REDUCERS>;

// The sum, or with `largest` the maximum, of every thread's value.
fn reduce(thread: u32, value: vec4f, largest: bool) -> vec4f {
    tree[thread] = value;
    workgroupBarrier();
    for (var width = REDUCERS / 2u; width > 0u; width /= 2u) {
        if thread < width {
            let a = tree[thread];
            let b = tree[thread + width];
            tree[thread] = select(a + b, max(a, b), largest);
        }
        workgroupBarrier();
    }
    let result = tree[0];
    workgroupBarrier();
    return result;
}
