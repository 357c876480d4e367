//! The twin of shaders/gather_rows.wgsl, the heart of `remap`: the spline's value at x − ΔU(x).

use super::fft::Fft;
use super::plane::Plane;
use super::pointwise::put;
use super::transforms::Line;
use super::vector::{Complexes, LANES, Vector, vectorised};

/// The spline's grid repeats this many rows and columns, so that no stencil wraps.
pub const OVERHANG: usize = 3;

/// The points along x that are gathered together.
const RUN: usize = 16;

/// The weights of taps 0, 2 and 3, at a fraction t of a cell past tap 1, which has the rest.
#[inline(always)]
fn tap_weights<V: Vector>(t: V) -> [V; 3] {
    let one = V::from_f64(1.0);
    let sixth = V::from_f64(1.0 / 6.0);
    let s = one - t;
    [
        (s * s) * (s * sixth),
        (t * V::from_f64(0.5)).mul_add(t.mul_add(s, one), sixth),
        (t * t) * (t * sixth),
    ]
}

/// The spline through four taps, less `centre`. The taps enter as differences from tap 1, so that
/// rounded weights cannot change a constant field.
#[inline(always)]
pub fn interpolate<V: Vector>([a, b, c, d]: [V; 4], weights: [V; 3], centre: V) -> V {
    (a - b)
        .mul_add(weights[0], (c - b).mul_add(weights[1], (d - b).mul_add(weights[2], b - centre)))
}

/// On the eight rows from y: the spline at x − ΔU, less its coefficient at x, less G·ΔU. Leaving
/// the coefficient out keeps the large scales clear of the transforms' rounding; the column pass
/// adds it back exactly. `flow` is ΔUy − iΔUx, so −ΔU = (Im, −Re).
pub fn gather_rows<V: Vector>(
    fft: &Fft<V>,
    spline: &Plane<V::Real>,
    y: usize,
    flow: &Line<V>,
    mean_gradient: Complexes<V>,
    slots: &mut Line<V>,
) {
    let n = flow.len();
    let grid = spline.all();
    let stride = spline.stride;
    assert!(n.is_power_of_two() && stride >= n + OVERHANG && grid.len() >= (n + OVERHANG) * stride);
    vectorised!(move || {
        let one = V::from_f64(1.0);
        let cells_per_length = V::from_f64(n as f64 / std::f64::consts::TAU);
        let mut first_tap_x = V::from_f64(-1.0);
        let first_tap_y = V::counting(y) - one;
        // The shader's `change_at` is cut into short loops over a run of points. They overlap their
        // latencies, where one long loop stalls.
        let mut starts = [[0; LANES]; RUN];
        let mut centre = [V::zeroed(); RUN];
        let mut fraction_x = [V::zeroed(); RUN];
        let mut along_y = [[V::zeroed(); 3]; RUN];
        let mut columns = [[V::zeroed(); 4]; RUN];
        let rows = &grid[y * stride..][..LANES * stride];
        for (x, flow) in (0..).step_by(RUN).zip(flow.as_chunks::<RUN>().0) {
            for i in 0..RUN {
                // The shift is split, never the position, so that the fraction keeps its digits.
                let shift_x = flow[i].im * cells_per_length;
                let shift_y = flow[i].re * (V::zeroed() - cells_per_length);
                let whole_x = shift_x.floor();
                let whole_y = shift_y.floor();
                starts[i] = V::wrapped_index(
                    first_tap_x + whole_x,
                    first_tap_y + whole_y,
                    n as u32,
                    stride as u32,
                );
                (fraction_x[i], along_y[i]) = (shift_x - whole_x, tap_weights(shift_y - whole_y));
                first_tap_x = first_tap_x + one;
            }
            for (first, centre) in (x..).step_by(LANES).zip(centre.as_chunks_mut::<LANES>().0) {
                for (centre, row) in centre.iter_mut().zip(rows.chunks_exact(stride)) {
                    *centre = V::load(&row[first..]);
                }
                *centre = V::transpose(*centre);
            }
            for i in 0..RUN {
                // SAFETY: both first taps are masked to below n, and the assertion above shows
                // three more rows and columns.
                columns[i] = unsafe { V::columns(grid, &starts[i], stride, &along_y[i]) };
            }
            for (i, slot) in fft.point_slots(x, RUN).enumerate() {
                let change = interpolate(columns[i], tap_weights(fraction_x[i]), centre[i]);
                let source = flow[i].re.mul_take(mean_gradient.im, flow[i].im * mean_gradient.re);
                put(slots, slot, y, change + source);
            }
        }
    });
}
