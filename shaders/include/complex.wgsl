// A complex number is a vec2f: (real, imaginary).
//
// In memory it is a `Stored`. lavapipe moves each component of a vector in a loop of its own, so
// there (PACKED) the two parts travel as one 64-bit word. The bytes are the same either way.

#if PACKED
alias Stored = u64;

fn pack(value: vec2f) -> Stored {
    return u64(bitcast<u32>(value.x)) | (u64(bitcast<u32>(value.y)) << 32u);
}

fn unpack(stored: Stored) -> vec2f {
    return bitcast<vec2f>(vec2u(u32(stored), u32(stored >> 32u)));
}
#else
alias Stored = vec2f;

fn pack(value: vec2f) -> Stored {
    return value;
}

fn unpack(stored: Stored) -> vec2f {
    return stored;
}
#end

fn multiply(a: vec2f, b: vec2f) -> vec2f {
    return vec2f(a.x * b.x - a.y * b.y, a.x * b.y + a.y * b.x);
}

fn conjugate(a: vec2f) -> vec2f {
    return vec2f(a.x, -a.y);
}

fn times_i(a: vec2f) -> vec2f {
    return vec2f(-a.y, a.x);
}
