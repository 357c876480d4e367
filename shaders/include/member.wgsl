// A workgroup's z is its member. A buffer of members' data holds one member after another.

#if ENSEMBLE
var<private> member: u32;
#else
const member = 0u;
#end

fn choose_member(group: vec3u) {
#if ENSEMBLE
    member = group.z;
#end
}

// The index of the member's point (x, y) in a grid.
fn grid_index(x: u32, y: u32) -> u32 {
    return (member * N + y) * N + x;
}
