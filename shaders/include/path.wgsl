// A step's Gaussians. With PATH each is a sum over the ticks of a Brownian path that the step
// spans, and otherwise one draw. The twin of src/model/path.rs.

#include "noise.wgsl"

// Which two of Philox's four words make a Gaussian.
const FIRST_PAIR = false;
const SECOND_PAIR = true;

#if PATH
const TICK = 65536u;
const BRIDGE_STREAMS = 8u;

// A stretch of the path. Its start and end are counted from the start of its first tick.
struct Stretch {
    first_tick: vec2u,
    start: u32,
    end: u32,
}

fn add_wide(wide: vec2u, more: u32) -> vec2u {
    return vec2u(wide.x + more, wide.y + u32(wide.x + more < more));
}

fn increment_of(step_words: vec2u) -> Stretch {
    // The step times its length takes three words.
    let span = settings.step_length;
    let low = step_words.x * span;
    let upper = add_wide(vec2u(step_words.y * span, high_product(step_words.y, span)), high_product(step_words.x, span));
    let first_tick = (vec2u(low, upper.x) >> vec2u(16u)) | (upper << vec2u(16u));
    return Stretch(first_tick, low % TICK, low % TICK + span);
}

fn renewal_of(step_words: vec2u) -> Stretch {
    if (step_words.x | step_words.y) == 0u {
        return Stretch(vec2u(), 0u, TICK);
    }
    let before = increment_of(step_words - vec2u(1u, u32(step_words.x == 0u)));
    return Stretch(add_wide(before.first_tick, 1u), before.start, before.end);
}

// The weight of the Brownian bridge that splits a tick at this time.
fn bridge_weight(time: u32) -> f32 {
    return sqrt(f32((time % TICK) * (TICK - time % TICK)));
}

fn draw(stream: u32, x: i32, y: i32, stretch: Stretch, pair: bool) -> vec2f {
    let last = stretch.end / TICK;
    var sum = vec2f();
    // The ticks come first, and then the bridges at the two ends.
    for (var term = 0u; term <= last + 2u; term++) {
        var tick = term;
        var weight = f32(min(stretch.end, (term + 1u) * TICK) - max(stretch.start, term * TICK));
        if term > last {
            let at_end = term == last + 2u;
            tick = select(0u, last, at_end);
            weight = select(-bridge_weight(stretch.start), bridge_weight(stretch.end), at_end);
        }
        if weight != 0.0 {
            let term_stream = stream + select(0u, BRIDGE_STREAMS, term > last);
            let words = noise_words(term_stream, x, y, add_wide(stretch.first_tick, tick));
            sum += weight * gaussian(select(words.xy, words.zw, pair));
        }
    }
    return sum * inverseSqrt(f32(stretch.end - stretch.start) * f32(TICK));
}
#else
fn increment_of(step_words: vec2u) -> vec2u {
    return step_words;
}

fn renewal_of(step_words: vec2u) -> vec2u {
    return step_words;
}

fn draw(stream: u32, x: i32, y: i32, step_words: vec2u, pair: bool) -> vec2f {
    let words = noise_words(stream, x, y, step_words);
    return gaussian(select(words.xy, words.zw, pair));
}
#end
