// Where a line's points sit in the band, and in the planes that hold data between passes.

// The signed wavenumber of points[i].
fn wavenumber(i: u32) -> i32 {
    return i32(lane + i * SPAN) - select(0, i32(N), i >= HALF_POINTS);
}

// Whether points[i] is within REACH for any thread. Known when the kernel is compiled, so the
// middle third of a line costs no code.
fn near_band(i: u32) -> bool {
    return min(i * SPAN, N + 1u - (i + 1u) * SPAN) <= u32(REACH);
}

fn within_reach(i: u32) -> bool {
    return near_band(i) && abs(wavenumber(i)) <= REACH;
}

// A plane holds (kx, y) for |kx| <= REACH, with `rows` values of y for each member. TILE values of
// y sit together, so that a pass along either axis reads whole memory sectors. Negative kx run down
// from an unused -0, so that both signs of a workgroup's columns start on a sector.
fn plane_index(kx: i32, y: u32, rows: u32) -> u32 {
    let row = member * rows + y;
    return ((row / TILE) * 2u * HALF_PITCH + u32(i32(HALF_PITCH) + kx + (kx >> 31u))) * TILE + y % TILE;
}

fn vector_index(kx: i32, y: u32) -> u32 {
    return plane_index(kx, y, N);
}

fn pair_index(kx: i32, y: u32) -> u32 {
    return plane_index(kx, y, N / 2u);
}
