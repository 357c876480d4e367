// Reads the spline's coefficients that scalar_rows.wgsl stored. `taps` gives the 4 x 4 around a
// point that is moved by whole cells, as four rows.

#include "complex.wgsl"
#include "member.wgsl"

#if TEXTURED
// The texture unit wraps at the edges, and fetches 2 x 2 taps at once.
@group(0) @binding(SPLINE) var spline: texture_2d_array<f32>;
@group(0) @binding(SAMPLER) var periodic: sampler;

fn coefficient(point: vec2u) -> f32 {
    return textureLoad(spline, point, member, 0).x;
}

fn taps(point: vec2u, whole: vec2f) -> array<vec4f, 4> {
    // Hardware picks texels in fixed point, so each place is the corner that four of them share.
    let near = fract((vec2f(point) + whole) * (1.0 / f32(N)));
    let far = near + 2.0 / f32(N);
    let a = textureGather(0, spline, periodic, near, member);
    let b = textureGather(0, spline, periodic, vec2f(far.x, near.y), member);
    let c = textureGather(0, spline, periodic, vec2f(near.x, far.y), member);
    let d = textureGather(0, spline, periodic, far, member);
    return array(vec4f(a.wz, b.wz), vec4f(a.xy, b.xy), vec4f(c.wz, d.wz), vec4f(c.xy, d.xy));
}
#else
// For more members than a texture can have layers. Each point is stored beside its right
// neighbour, so that one load gets two taps.
@group(0) @binding(VECTOR_GRID) var<storage, read> spline: array<Stored>;

fn coefficient(point: vec2u) -> f32 {
    return unpack(spline[grid_index(point.x, point.y)]).x;
}

fn taps(point: vec2u, whole: vec2f) -> array<vec4f, 4> {
    let first = point + vec2u(whole - f32(N) * floor(whole * (1.0 / f32(N)))) + (N - 1u);
    let columns = (first.x + vec2u(0u, 2u)) % N;
    var rows: array<vec4f, 4>;
#unroll tap 4
    let at = grid_index(0u, (first.y + tap) % N) + columns;
    rows[tap] = vec4f(unpack(spline[at.x]), unpack(spline[at.y]));
#end
    return rows;
}
#end
