//! Where, and to what order, increments are measured.

/// Scalar structure functions run over p = 1…this.
pub const MAX_ORDER: usize = 10;

/// The orders of the flow's structure functions.
pub const FLOW_ORDERS: [i32; 3] = [2, 4, 6];

/// The separations of the increment PDFs, in cells; those above N/2 are left out.
pub const PDF_CELLS: [usize; 6] = [2, 4, 8, 16, 32, 64];

/// The separations in cells: every count up to 8, then six an octave up to N/2.
pub fn separations(n: usize) -> Vec<usize> {
    let spaced = (1..).map(|i| (8.0 * (f64::from(i) / 6.0).exp2()).round() as usize);
    (1..=8).chain(spaced).take_while(|&cells| cells <= n / 2).collect()
}

/// The indices, among `separations`, of the two that a quick sample has: one cell, and N/4 cells.
pub fn quick_probes(n: usize) -> [usize; 2] {
    [0, separations(n).partition_point(|&cells| cells < n / 4)]
}

/// The indices, among `separations`, of those that have an increment PDF.
pub fn pdf_probes(n: usize) -> Vec<usize> {
    let cells = separations(n);
    PDF_CELLS.iter().filter_map(|wanted| cells.iter().position(|c| c == wanted)).collect()
}
