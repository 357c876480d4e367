// Philox4x32-10 and Box-Muller. The twin of src/model/noise.rs.

#include "member.wgsl"
#include "settings.wgsl"

const FLOW_AND_FORCING_STREAM = 0u;
const MEDIUM_STREAM = 1u;
const WHITE_STREAM = 2u;
const TRACER_STREAM = 3u;
const POTENTIAL_STREAM = 5u;

// The high word of a * b. A GPU has an instruction for it, which only 64-bit integers can reach.
fn high_product(a: u32, b: u32) -> u32 {
#if INT64
    return u32((u64(a) * u64(b)) >> 32u);
#else
    let lower = (a >> 16u) * (b & 0xffffu) + (((a & 0xffffu) * (b & 0xffffu)) >> 16u);
    let upper = (a & 0xffffu) * (b >> 16u) + (lower & 0xffffu);
    return (a >> 16u) * (b >> 16u) + (lower >> 16u) + (upper >> 16u);
#end
}

fn philox(counter: vec4u, first_key: vec2u) -> vec4u {
    var words = counter;
    var key = first_key;
#unroll round 10
    words = vec4u(
        high_product(words.z, 0xCD9E8D57u) ^ words.y ^ key.x,
        words.z * 0xCD9E8D57u,
        high_product(words.x, 0xD2511F53u) ^ words.w ^ key.y,
        words.x * 0xD2511F53u,
    );
    key += vec2u(0x9E3779B9u, 0xBB67AE85u);
#end
    return words;
}

fn noise_words(stream: u32, x: i32, y: i32, step_words: vec2u) -> vec4u {
    return philox(vec4u(u32(x) | (stream << 16u) | (member << 20u), bitcast<u32>(y), step_words), settings.seed);
}

// WGSL's log has an absolute error near 1, where Box-Muller needs a relative one.
fn logarithm(u: f32) -> f32 {
    let exponent = (bitcast<i32>(u) - 0x3f3504f3) >> 23u;
    let mantissa = bitcast<f32>(bitcast<i32>(u) - exponent * 0x800000);
    let s = (mantissa - 1.0) / (mantissa + 1.0);
    let q = s * s;
    let series = 2.0 + q * (2.0 / 3.0 + q * (2.0 / 5.0 + q * (2.0 / 7.0 + q * (2.0 / 9.0))));
    return f32(exponent) * 0.6931471805599453 + s * series;
}

// exp(2 pi i turn) for |turn| <= 1/2, by series.
fn phase(turn: f32) -> vec2f {
    let far = abs(turn) > 0.25;
    let x = 6.283185307179586 * select(turn, turn - 0.5 * sign(turn), far);
    let q = x * x;
    // The Taylor series of cos x and of sin x / x.
    var series = 1.0 / vec2(479001600.0, 6227020800.0);
    series = q * series - 1.0 / vec2(3628800.0, 39916800.0);
    series = q * series + 1.0 / vec2(40320.0, 362880.0);
    series = q * series - 1.0 / vec2(720.0, 5040.0);
    series = q * series + 1.0 / vec2(24.0, 120.0);
    series = q * series - 1.0 / vec2(2.0, 6.0);
    series = q * series + 1.0;
    return vec2f(series.x, x * series.y) * select(1.0, -1.0, far);
}

// A complex Gaussian with E|z|^2 = 1.
fn gaussian(words: vec2u) -> vec2f {
    let u = (vec2f(words >> vec2u(9u)) + 0.5) * (1.0 / 8388608.0);
    return sqrt(max(-logarithm(u.x), 0.0)) * phase(u.y - 0.5);
}
