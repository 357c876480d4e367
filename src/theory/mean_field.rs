//! The exact mean of θ that a steady source keeps up in a white flow, with any wind W:
//! θ̂ = ŝ / (K|k|² + i k·W), where K = κ + D0/2.

use num_complex::Complex64;

use super::lattice::Equation;
use crate::model::Parameters;

/// The mean's modes. `None` if nothing damps one of them. The RK4 schemes' edge lowers K near it.
pub fn modes(parameters: &Parameters, source: &[Complex64]) -> Option<Vec<Complex64>> {
    let [wind_x, wind_y] = parameters.mean_flow.map_or([0.0; 2], |flow| flow.wind);
    // A mode's mean decays half as fast as its variance is taken from it.
    let rates = Equation::new(parameters, parameters.scheme.recipe().edge).diagonal;
    let mode = |((kx, ky), source, rate): ((i32, i32), &Complex64, f64)| {
        let turning = wind_x * f64::from(kx) + wind_y * f64::from(ky);
        (rate > 0.0).then(|| source / Complex64::new(0.5 * rate, turning))
    };
    itertools::izip!(parameters.band().modes(), source, rates).map(mode).collect()
}
