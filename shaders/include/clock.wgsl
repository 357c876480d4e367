// The row pass that follows the draw of a step's flow advances the clock. No column pass could do
// that, since the pass that ends a step may also draw the next step's flow.

#include "settings.wgsl"

@group(0) @binding(CLOCK) var<storage, read_write> clock: vec2u;

fn advance_clock(group: vec3u, thread: u32) {
    if settings.advances_clock != 0u && all(group == vec3u()) && thread == 0u {
        clock += vec2u(1u, u32(clock.x == 0xffffffffu));
    }
}
