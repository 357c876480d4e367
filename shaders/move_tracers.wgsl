// Moves each tracer by the step's dU, from its spline, and by its molecular kick: by RK4 through the
// frozen flow if STAGED, and else by dU(x). A coordinate is a 64-bit whole number of 2^-32 boxes.
// Twin: src/engine/cpu/tracers.rs.

#include "path.wgsl"
#include "spline.wgsl"

// The low words of (x, y), and then the high ones.
@group(0) @binding(TRACERS) var<storage, read_write> tracers: array<vec4u>;
// The spline's coefficients of the flow, as (dUy, -dUx).
@group(0) @binding(VECTOR_GRID) var<storage, read> flow: array<vec2f>;
@group(0) @binding(CLOCK) var<storage, read> clock: vec2u;

const BOX = 4294967296.0;
const CELL = 0xffffffffu / N + 1u;

// dU at a distance `ahead` from a place in the box.
fn displacement(place: vec2u, ahead: vec2f) -> vec2f {
    let shift = vec2f(place % CELL) * (f32(N) / BOX) + ahead * CELLS_PER_LENGTH;
    let whole = floor(shift);
    let first = place / CELL + vec2u(whole - f32(N) * floor(whole * (1.0 / f32(N)))) + (N - 1u);
    let along_x = tap_weights(shift.x - whole.x);
    let along_y = tap_weights(shift.y - whole.y);
    let columns = (first.x + vec4u(0u, 1u, 2u, 3u)) % N;
    var rotated = vec2f();
#unroll tap 4
    let at = grid_index(0u, (first.y + tap) % N) + columns;
    rotated += along_y[tap] * (along_x.x * flow[at.x] + along_x.y * flow[at.y]
        + along_x.z * flow[at.z] + along_x.w * flow[at.w]);
#end
    return vec2f(-rotated.y, rotated.x);
}

@compute @workgroup_size(REDUCERS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
    choose_member(group);
    let tracer = group.x * REDUCERS + thread;
    if tracer >= settings.tracers_a_member {
        return;
    }
    let index = member * settings.tracers_a_member + tracer;
    let start = tracers[index];
    var moved = displacement(start.xy, vec2f());
#if STAGED
    let second = displacement(start.xy, 0.5 * moved);
    let third = displacement(start.xy, 0.5 * second);
    moved = (moved + 2.0 * (second + third) + displacement(start.xy, third)) * (1.0 / 6.0);
#end
    moved += settings.coefficients.x
        * draw(TRACER_STREAM, 0, i32(tracer), increment_of(clock), FIRST_PAIR);

    // Whole boxes, and a signed rest that fits in a word.
    let boxes = moved * (CELLS_PER_LENGTH / f32(N));
    let nearest = round(boxes);
    let rest = vec2i(clamp(round((boxes - nearest) * BOX), vec2f(-2147483520.0), vec2f(2147483520.0)));
    let low = start.xy + bitcast<vec2u>(rest);
    let carried = vec2i(low < start.xy) - vec2i(rest < vec2i());
    tracers[index] = vec4u(low, start.zw + bitcast<vec2u>(vec2i(nearest) + carried));
}
