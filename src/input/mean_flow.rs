//! The file of `--mean-flow`: a stream function, or the two components of a velocity.

use anyhow::Result;
use num_complex::Complex64;

use super::field::NEGLIGIBLE_LOSS;
use super::{Input, NoVelocity, Source, Square, Wanted};
use crate::error::{bad_input, require};
use crate::model::{Band, Projection, SteadyField, project};
use crate::text::number;

/// A velocity is refused if more than this share of its rms, less the wind, has a divergence.
/// Finite differences leave a little, which is dropped, with a warning above the second share.
const MOST_DIVERGENT: f64 = 0.02;
const SLIGHTLY_DIVERGENT: f64 = 1e-4;

/// The velocity is its slope, so that too must be periodic.
fn of_stream_function(square: Square) -> Result<Input> {
    let mut input = Input::of_field(square, "stream function")?;
    let size = input.side();
    let square = Square { size, values: std::mem::take(&mut input.values), assumption: None };
    if let Some(axis) = square.kinked_axis() {
        return Err(bad_input!(
            "the stream function is not smooth across the box's edge in {axis}. The box is a \
             torus, so that would be a thin, fast jet. For a flow with a uniform part, give the \
             two components of its velocity. Drop a last row and column that repeat the first"
        ));
    }
    Ok(Input { values: square.values, ..input })
}

/// The band that holds the modes of a file's own grid, but for its corners.
fn own_band(input: &Input) -> Band {
    Band { n: (3 * input.side()).div_ceil(2) }
}

/// What the band keeps of a stream function's velocity, which weights each mode by |k|².
fn velocity_in_band(psi: &Input, band: Band) -> Projection {
    let own = own_band(psi);
    let Projection { modes, dropped_variance: of_corners, .. } =
        project(&psi.values, psi.side(), own);
    let of_corners = of_corners * f64::from(own.reach().pow(2));
    let mut energies = [0.0, if own.n > band.n { of_corners } else { 0.0 }];
    for ((kx, ky), mode) in own.modes().zip(modes) {
        let k_squared = kx * kx + ky * ky;
        let is_dropped = k_squared > band.max_k_squared();
        energies[usize::from(is_dropped)] += 2.0 * f64::from(k_squared) * mode.norm_sqr();
    }
    let [kept, dropped_variance] = energies;
    Projection { modes: Vec::new(), mean: 0.0, variance: kept + dropped_variance, dropped_variance }
}

/// The rms of the part that has a divergence, over that of the velocity less its wind.
fn divergent_share(velocity: &Input) -> f64 {
    let size = velocity.side();
    let band = own_band(velocity);
    let (x, y) = velocity.values.split_at(size * size);
    let [x, y] = [x, y].map(|component| project(component, size, band));
    let along_k = itertools::izip!(band.modes(), &x.modes, &y.modes).map(|((kx, ky), u, v)| {
        (u * f64::from(kx) + v * f64::from(ky)).norm_sqr() / f64::from(kx * kx + ky * ky)
    });
    // A wind that was saved in single precision varies by its rounding.
    let floor = 1e-6 * (x.mean.powi(2) + y.mean.powi(2)) + f64::MIN_POSITIVE;
    (2.0 * along_k.sum::<f64>() / (x.variance + y.variance + floor)).sqrt()
}

fn of_velocity([x, y]: [Square; 2]) -> Result<Input> {
    require!(
        x.size == y.size,
        "its components have sides of {} and {} points. Give both on one grid",
        x.size,
        y.size
    );
    let mut velocity = Input::of_squares(vec![x, y], "velocity");
    let share = divergent_share(&velocity);
    let divergence = format!("{}% of the velocity's rms has a divergence", number(100.0 * share));
    require!(
        share <= MOST_DIVERGENT,
        "{divergence}, and a mean flow must have none. Check that the x component comes first, and \
         that both are indexed [y, x] with y ascending, and are periodic with no repeated edge"
    );
    velocity
        .warnings
        .extend((share > SLIGHTLY_DIVERGENT).then(|| divergence + ", and was dropped"));
    Ok(velocity)
}

impl Input {
    /// `names` is that of the stream function's array, or those of the components with a comma
    /// between them.
    pub fn of_mean_flow(source: &Source, names: Option<&str>) -> Result<Self> {
        let read = |name: Option<&str>, component| {
            source.square(Wanted { flag: "--mean-flow", name, component })
        };
        let components = |[x, y]: [Option<&str>; 2]| Ok([read(x, Some(0))?, read(y, Some(1))?]);
        if let Some((x, y)) = names.and_then(|names| names.split_once(',')) {
            return components([Some(x.trim()), Some(y.trim())]).and_then(of_velocity);
        }
        match names.map_or_else(|| components([None; 2]), |_| Err(NoVelocity.into())) {
            Err(error) if error.is::<NoVelocity>() => of_stream_function(read(names, None)?),
            velocity => of_velocity(velocity?),
        }
    }

    pub fn mean_flow(&mut self, band: Band) -> SteadyField {
        let noun = if self.shape.len() == 2 { "stream function" } else { "velocity" };
        let mut parts = self.projections(band, noun);
        let [x, y] = &parts[..] else {
            // The velocity weights a mode by a |k|² from 1 to side²/2. Most files pass this bound,
            // and so need no second transform.
            let most_lost = 0.5 * self.side().pow(2) as f64 * parts[0].dropped_variance;
            if most_lost > NEGLIGIBLE_LOSS * parts[0].variance {
                self.warn_of_loss(&[velocity_in_band(self, band)], "velocity");
            }
            return SteadyField { wind: [0.0; 2], modes: parts.remove(0).modes };
        };
        self.warn_of_loss(&parts, noun);
        let psi = itertools::izip!(band.modes(), &x.modes, &y.modes).map(|((kx, ky), u, v)| {
            Complex64::I * (u * f64::from(ky) - v * f64::from(kx)) / f64::from(kx * kx + ky * ky)
        });
        SteadyField { wind: [x.mean, y.mean], modes: psi.collect() }
    }
}
