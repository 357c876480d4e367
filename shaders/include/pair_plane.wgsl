// A real field between passes. Rows y and y + N/2 travel as the two parts of one complex row;
// in a column, the same thread holds both.

#include "fft.wgsl"
#include "band.wgsl"

@group(0) @binding(PAIR_PLANE) var<storage, read_write> pair_plane: array<Stored>;

const PAIRS = N / 2u;

// Ends a column pass: from a column's modes in `points`, writes the field.
fn emit_real(kx: i32) {
    inverse_fft();
    if kx <= REACH {
#unroll i HALF_POINTS
        let a = points[i];
        let b = points[i + HALF_POINTS];
        let minus = conjugate(a) + times_i(conjugate(b));
        // Column 0 stores ky > 0 only, so its mirror image is added.
        pair_plane[index_in_column(kx, i, PAIRS)] = pack(a + times_i(b) + select(vec2f(), minus, kx == 0));
        if kx > 0 {
            pair_plane[index_in_column(-kx, i, PAIRS)] = pack(minus);
        }
#end
    }
}

// Starts a column pass: leaves the Fourier coefficients of column kx in `points`.
fn absorb_column(kx: i32) {
    const scale = 0.5 / f32(N * N);
    let column = min(kx, REACH);
#unroll i HALF_POINTS
    let plus = unpack(pair_plane[index_in_column(column, i, PAIRS)]);
    let minus = conjugate(unpack(pair_plane[index_in_column(-column, i, PAIRS)]));
    points[i] = (plus + minus) * scale;
    points[i + HALF_POINTS] = times_i(minus - plus) * scale;
#end
    fft();
}

// Starts a row pass: leaves rows y and y + N/2 in `points`.
fn read_pair(y: u32) {
#unroll i POINTS
    points[i] = vec2f();
    if within_reach(i) {
        points[i] = unpack(pair_plane[index_in_row(y, i, PAIRS)]);
    }
#end
    inverse_fft();
}

// Ends a row pass, from rows y and y + N/2 in `points`.
fn write_pair(y: u32) {
    fft();
#unroll i POINTS
    if within_reach(i) {
        pair_plane[index_in_row(y, i, PAIRS)] = pack(points[i]);
    }
#end
}
