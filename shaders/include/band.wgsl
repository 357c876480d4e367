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
    let holds_for_every_lane = select((i + 1u) * SPAN - 1u, N - i * SPAN, i >= HALF_POINTS) <= u32(REACH);
    return holds_for_every_lane || (near_band(i) && abs(wavenumber(i)) <= REACH);
}

// A plane holds (kx, y) for |kx| <= REACH, with `rows` values of y for each member. TILE values of
// y sit together, so that a pass along either axis reads whole memory sectors. Negative kx run down
// from an unused -0, so that both signs of a workgroup's columns start on a sector.
fn plane_index(kx: i32, y: u32, rows: u32) -> u32 {
    return row_start(member * rows + y) + u32(i32(HALF_PITCH) + kx + (kx >> 31u)) * TILE;
}

fn row_start(row: u32) -> u32 {
    return (row / TILE) * 2u * HALF_PITCH * TILE + row % TILE;
}

// The index of points[i] in column kx. Here and below, only a constant depends on i.
fn index_in_column(kx: i32, i: u32, rows: u32) -> u32 {
    return plane_index(kx, lane, rows) + row_start(i * SPAN);
}

// The index of points[i] in row y.
fn index_in_row(y: u32, i: u32, rows: u32) -> u32 {
    let columns = select(HALF_PITCH + i * SPAN, HALF_PITCH + i * SPAN - (N + 1u), i >= HALF_POINTS);
    return row_start(member * rows + y) + lane * TILE + columns * TILE;
}
