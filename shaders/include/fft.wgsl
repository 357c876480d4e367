// A Stockham FFT of length N, in registers and workgroup memory.
//
// A workgroup transforms LINES lines with SPAN threads each. Before and after a transform,
// points[i] is element lane + i * SPAN of the line, so transforms and pointwise work chain with no
// exchange. Every sweep has radix POINTS but the last, which takes what is left.

#include "complex.wgsl"
#include "member.wgsl"

// exp(-2 pi i j / N), rounded from f64: WGSL promises sin and cos to 2^-11 only.
@group(0) @binding(TWIDDLES) var<storage, read> twiddles: array<Stored>;

#if PACKED
var<workgroup> exchange: array<Stored, N * LINES>;
#else
// Real and imaginary parts take turns here, so that N = 4096 fits in 16 KiB.
var<workgroup> exchange: array<f32, N * LINES>;
#end
var<private> points: array<vec2f, POINTS>;
var<private> lane: u32;
var<private> local_line: u32;
// The workgroup's y, which is zero, but no compiler can know that.
var<private> unknown_zero: u32;

// Returns the thread's line. Neighbouring threads take neighbouring lines, which share a tile.
fn start_line(group: vec3u, thread: u32) -> u32 {
    choose_member(group);
    lane = thread / LINES;
    local_line = thread % LINES;
    unknown_zero = group.y;
    return group.x * LINES + local_line;
}

// Makes the compiler forget the addresses and twiddles that it derived from `lane`. It would
// otherwise keep them all for the next transform, which doubles the registers in use.
// On lavapipe keeping them is the cheaper way.
fn forget_lane() {
#if !PACKED
    lane = (lane + unknown_zero) % SPAN;
#end
}

// The bits of an element's index that are flipped to spread a sweep's strided writes over the 32
// memory banks. A warp holds 32 / LINES lanes of a line. Once `done` is that large, their writes
// are contiguous and no bit is flipped.
fn bank_bits(done: u32) -> u32 {
    return select((32u / LINES - 1u) & ~(done - 1u), 0u, PACKED == 1u);
}

// The place in `exchange` of element thread_part + constant_part, where the two parts have no bit
// in common. Only the constant's bank bits cost an instruction; its other bits become the fixed
// offset of the load or store.
fn exchange_slot(thread_part: u32, constant_part: u32, done: u32) -> u32 {
    let bits = bank_bits(done);
    let start = (thread_part ^ ((thread_part >> LOG_POINTS) & bits)) * LINES + local_line;
    let offset = constant_part ^ ((constant_part >> LOG_POINTS) & bits);
    return (start ^ ((offset & bits) * LINES)) + (offset & ~bits) * LINES;
}

// Hands the outputs of a full sweep to the threads of the next. `done` is the product of the
// earlier radices.
fn redistribute(done: u32) {
    forget_lane();
    let first_output = (lane / done) * done * POINTS + lane % done;
#unroll part EXCHANGE_ROUNDS
#unroll i POINTS
    let slot = exchange_slot(first_output, (reverseBits(i) >> (32u - LOG_POINTS)) * done, done);
#if PACKED
    exchange[slot] = pack(points[i]);
#else
    exchange[slot] = points[i][part];
#end
#end
    workgroupBarrier();
#unroll i POINTS
#if PACKED
    points[i] = unpack(exchange[exchange_slot(lane, i * SPAN, done)]);
#else
    points[i][part] = exchange[exchange_slot(lane, i * SPAN, done)];
#end
#end
    workgroupBarrier();
#end
}

// a, b <- a + w b, a - w b, for w = exp(-2 pi i turn / POINTS).
fn butterfly(a: vec2f, b: vec2f, turn: u32, w: vec2f) -> vec4f {
    var turned = multiply(b, w);
    if turn == 0u {
        turned = b;
    } else if turn == POINTS / 4u {
        turned = vec2f(b.y, -b.x);
    }
    return vec4f(a + turned, a - turned);
}

fn fft() {
#unroll sweep SWEEPS
    const done = 1u << (sweep * LOG_POINTS);
    const radix = min(POINTS, N / done);
    // A thread does this many transforms; input r of transform b is points[b + r * count].
    const count = POINTS / radix;

#if sweep
    // Only the twiddles of r = 1, 2, 4, ... are loaded. The rest are their products.
    var factors: array<vec2f, POINTS>;
#unroll i POINTS
    const top = 1u << firstLeadingBit(i | 1u);
    if i >= count {
        if i - (top & i) < count {
            let position = (lane + (i % count) * SPAN) % done;
            factors[i] = unpack(twiddles[position * (i / count) * (N / (done * radix))]);
        } else {
            factors[i] = multiply(factors[(top + i % count) % POINTS], factors[i - (top & i)]);
        }
        points[i] = multiply(points[i], factors[i]);
    }
#end
#end

    // Radix-2 levels in registers. They leave the outputs in bit-reversed order.
#unroll level LOG_POINTS
    if (1u << level) < radix {
#unroll pair HALF_POINTS
        const gap = HALF_POINTS >> level;
        const low = pair + (pair / gap) * gap;
        const turn = reverseBits(pair / gap) >> (33u - LOG_POINTS);
        const root = ROOTS[turn];
        let both = butterfly(points[low], points[low + gap], turn, root);
        points[low] = both.xy;
        points[low + gap] = both.zw;
#end
    }
#end

    if sweep + 1u < SWEEPS {
        redistribute(done);
    } else {
        let scrambled = points;
#unroll i POINTS
        points[i] = scrambled[i % count + (reverseBits(i / count) >> (32u - firstTrailingBit(radix))) * count];
#end
    }
#end
}

fn swap_parts() {
#unroll i POINTS
    points[i] = points[i].yx;
#end
}

// The inverse transform, without its factor 1/N.
fn inverse_fft() {
    swap_parts();
    fft();
    swap_parts();
}
