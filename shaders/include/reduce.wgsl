// Workgroup reductions in a fixed order, so that a run repeats bit for bit.

var<workgroup> tree: array<vec4f, REDUCERS>;

// The sum, or with `largest` the maximum, of every thread's value.
fn reduce(thread: u32, value: vec4f, largest: bool) -> vec4f {
    return reduce_teams(thread, value, largest, 1u);
}

// Reduces within each of some teams, whose count is a power of two. A thread's team is its
// remainder by that count.
fn reduce_teams(thread: u32, value: vec4f, largest: bool, teams: u32) -> vec4f {
    tree[thread] = value;
    workgroupBarrier();
    for (var width = REDUCERS / 2u; width >= teams; width /= 2u) {
        if thread < width {
            let a = tree[thread];
            let b = tree[thread + width];
            tree[thread] = select(a + b, max(a, b), largest);
        }
        workgroupBarrier();
    }
    let result = tree[thread % teams];
    workgroupBarrier();
    return result;
}
