// The three column passes of `remap` in one dispatch: the end of a step, and the start of the next.
//
// The first and the last step of a batch run this same kernel, with one part switched off. Where a
// batch ends depends on the wall clock, and a separate kernel might round otherwise.

#set JOINED AS_REAL DECAYED PREFILTERED
#include "../finish_columns.wgsl"
#include "../scalar_columns.wgsl"
#include "../flow_columns.wgsl"

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
    let kx = i32(start_line(group, thread));
    if settings.ends_step != 0u {
        finish_columns(kx);
    }
    // flow_columns adds the forcing to modes of `carry` that other threads have just written.
    storageBarrier();
    if settings.begins_step != 0u {
        forget_lane();
        scalar_columns(kx);
        forget_lane();
        flow_columns(kx);
    }
}
