//! The modes of eight neighbouring kx, and the arithmetic of shaders/*_columns.wgsl on them.
//!
//! `modes` is the shaders' `points`: what the rows handed over on the way in, and what is emitted
//! on the way out. Every array runs over ky = −top…top. Where a shader tests `is_stored`, the lanes
//! outside the band are zero here, so that no loop needs a branch.

use std::array::from_fn;

use super::draws::{RUN, Source, draw};
use super::factors::Factors;
use super::member::ByArray;
use super::real::Real;
use super::transforms::Line;
use super::vector::{Complexes, LANES, Vector, vectorised};
use crate::model::Array::{self, Carry, Medium, Theta};
use crate::model::noise::Stream;
use crate::model::{Amplitudes, Band, Form, Parameters, Pass};

pub struct Columns<V: Vector> {
    pub first_kx: usize,
    pub top: usize,
    /// The arrays of modes of the member that is in the workspace.
    pub state: ByArray<Complexes<V>>,
    /// The last RK stage, where diffusion is explicit.
    stage: Vec<Complexes<V>>,
    /// ψ̂ of the last sample, or a trial's increment.
    pub stream: Vec<Complexes<V>>,
    /// φ̂ of the flow that is being emitted, if that is compressible.
    pub potential: Vec<Complexes<V>>,
    stream_amplitude: Vec<V>,
    medium_amplitude: Vec<V>,
    /// The forcing's amplitudes, for the few ky around zero that are forced.
    forcing_amplitude: Vec<V>,
    factors: Factors<V>,
    /// The factors without diffusion, which change places with `factors` during a trial.
    idle_factors: Factors<V>,
}

/// The largest ky of each block of eight columns.
pub fn tops(band: Band) -> impl Iterator<Item = usize> {
    (0..=band.reach()).step_by(LANES).map(move |kx| *band.column(kx).end() as usize)
}

/// The place of each mode of `Band::modes`: its block, its index in the block, and its lane.
pub fn places(band: Band) -> impl Iterator<Item = (usize, usize, usize)> {
    let tops: Vec<usize> = tops(band).collect();
    band.modes().map(move |(kx, ky)| {
        let block = kx as usize / LANES;
        let lane = kx as usize % LANES;
        (block, tops[block].wrapping_add_signed(ky as isize), lane)
    })
}

impl<V: Vector> Columns<V> {
    pub fn all(parameters: &Parameters, amplitudes: &Amplitudes) -> Vec<Self> {
        let band = parameters.band();
        let flow = parameters.flow();
        let kappa_dt = parameters.kappa * parameters.dt;
        let keeps_stage = parameters.step().contains(&Pass::BeginColumns(Form::Plain));
        let remap_excess = parameters.remap_excess();
        let columns = |(first_kx, top): (usize, usize)| {
            let kx = from_fn::<_, LANES, _>(|lane| (first_kx + lane) as i32);
            let reach = top as i32;
            let table = |reach: i32, limit: i32, value: &dyn Fn(f64) -> f64| {
                let at = |kx: i32, ky: i32| {
                    let k_squared = kx * kx + ky * ky;
                    let is_stored = k_squared <= limit && (kx > 0 || ky > 0);
                    Real::from_f64(if is_stored { value(k_squared.into()) } else { 0.0 })
                };
                (-reach..=reach).map(|ky| V::new(kx.map(|kx| at(kx, ky)))).collect::<Vec<_>>()
            };
            let limit = band.max_k_squared();
            let forced = amplitudes.forcing_max_k_squared();
            // A reach of −1 makes an empty table.
            let medium_reach = flow.medium.map_or(-1, |_| reach);
            let forced_reach = (forced - kx[0] * kx[0]).checked_isqrt().unwrap_or(-1);
            let zeros =
                |wanted: bool| vec![Complexes::zero(); if wanted { 2 * top + 1 } else { 0 }];
            Self {
                first_kx,
                top,
                state: Default::default(),
                stage: zeros(keeps_stage),
                stream: zeros(true),
                potential: zeros(flow.is_compressible()),
                stream_amplitude: table(reach, limit, &|k2| amplitudes.stream(k2)),
                medium_amplitude: table(medium_reach, limit, &|k2| flow.medium_amplitude(k2)),
                forcing_amplitude: table(forced_reach, forced, &|k2| amplitudes.forcing(k2)),
                factors: Factors::new(band, kx, reach, kappa_dt, &remap_excess),
                idle_factors: Factors::new(band, kx, reach, 0.0, &remap_excess),
            }
        };
        (0..).step_by(LANES).zip(tops(band)).map(columns).collect()
    }

    pub fn switch_diffusion(&mut self) {
        std::mem::swap(&mut self.factors, &mut self.idle_factors);
    }

    /// `modes` ← amplitude · z, for the ky around zero that `amplitudes` covers. The Gaussian z is
    /// from Philox's first pair of words or, if `PAIRS` is 2, from its second.
    fn draw<const PAIRS: usize>(
        &self,
        modes: &mut Line<V>,
        amplitudes: &[V],
        source: &Source,
        stream: Stream,
    ) {
        vectorised!(move || {
            let runs = modes.chunks_mut(RUN).zip(amplitudes.chunks(RUN));
            for (ky, (modes, amplitudes)) in
                (-(amplitudes.len() as i32 / 2)..).step_by(RUN).zip(runs)
            {
                let drawn = draw::<V, PAIRS>(source, stream, |i, lane| {
                    [(self.first_kx as i32).wrapping_add(lane), ky.wrapping_add(i)]
                });
                for ((mode, &amplitude), &z) in
                    modes.iter_mut().zip(amplitudes).zip(&drawn[PAIRS - 1])
                {
                    *mode = z * amplitude;
                }
            }
        });
    }

    // The parts of flow_columns.wgsl, in its order. Each is a loop of its own, so that the shader's
    // switches are tested outside the loops.

    /// `modes` ← ψ̂ of a Gaussian flow or, from `Stream::Potential`, φ̂.
    pub fn draw_flow(&self, modes: &mut Line<V>, source: &Source, stream: Stream) {
        self.draw::<1>(modes, &self.stream_amplitude, source, stream);
    }

    /// `modes` ← ψ̂ of a multifractal flow, with `scale · modes` in the place of z_U.
    pub fn apply_amplitudes(&self, modes: &mut Line<V>, scale: V) {
        vectorised!(move || {
            for (mode, &amplitude) in modes.iter_mut().zip(&self.stream_amplitude) {
                *mode = *mode * (scale * amplitude);
            }
        });
    }

    pub fn multiply(modes: &mut Line<V>, factor: f64) {
        vectorised!(move || {
            for mode in modes {
                *mode = *mode * V::from_f64(factor);
            }
        });
    }

    /// `modes` ← z + decay · z + gain · `modes`, where z is the last step's ψ̂ or φ̂ in `array`.
    pub fn relax(&self, modes: &mut Line<V>, array: Array, [decay, gain]: [V; 2]) {
        vectorised!(move || {
            for (mode, &last) in modes.iter_mut().zip(&self.state[array]) {
                *mode = last + last.mul_add(decay, *mode * gain);
            }
        });
    }

    /// `modes` ← their spline's coefficients.
    pub fn prefilter(&self, modes: &mut Line<V>) {
        vectorised!(move || {
            for (i, mode) in modes.iter_mut().enumerate() {
                *mode = mode.mul_add(self.factors.at(i).spline_excess(), *mode);
            }
        });
    }

    /// `stream` ← ψ̂ or, in a compressible flow, |ψ̂| + i|φ̂|, which has the whole flow's power.
    pub fn keep_for_spectrum(&mut self, modes: &Line<V>) {
        self.stream.copy_from_slice(modes);
        let moduli =
            |z: Complexes<V>| V::new(from_fn(|i| Real::from_f64(z.lane(i).norm_sqr().sqrt())));
        for (kept, &potential) in self.stream.iter_mut().zip(&self.potential) {
            *kept = Complexes { re: moduli(*kept), im: moduli(potential) };
        }
    }

    /// The forcing waits in `carry` until the step ends.
    pub fn add_forcing(&mut self, source: &Source) {
        // `stream` serves as scratch space, since a sample's ψ̂ is of no use once a step has begun.
        let mut forcing = std::mem::take(&mut self.stream);
        let count = self.forcing_amplitude.len();
        self.draw::<2>(&mut forcing, &self.forcing_amplitude, source, Stream::FlowAndForcing);
        vectorised!(|| {
            for (carry, &forcing) in
                self.state[Carry][self.top - count / 2..].iter_mut().zip(&forcing[..count])
            {
                *carry = *carry + forcing;
            }
        });
        self.stream = forcing;
    }

    /// `modes` ← `modes` + factor · iφ̂, as in shaders/include/emit_gradient.wgsl.
    pub fn add_potential(&self, modes: &mut Line<V>, factor: f64) {
        vectorised!(move || {
            for (mode, &potential) in modes.iter_mut().zip(&self.potential) {
                *mode = mode.plus_i(potential * V::from_f64(factor));
            }
        });
    }

    /// `modes` ← θ̂ in this form.
    pub fn scalar_columns(&mut self, modes: &mut Line<V>, form: Form) {
        if form == Form::Plain {
            self.stage.copy_from_slice(&self.state[Theta]);
            return modes.copy_from_slice(&self.state[Theta]);
        }
        vectorised!(move || {
            for (i, (mode, &theta)) in modes.iter_mut().zip(&self.state[Theta]).enumerate() {
                let k = self.factors.at(i);
                *mode = theta.mul_add(k.prefiltered(k.half_decay(), form), theta);
            }
        });
    }

    /// One level of Horner's form: `modes` ← start + weight · K(s), where `scale · modes` is A(s).
    pub fn stage_columns(&mut self, modes: &mut Line<V>, form: Form, scale: V, weight: V) {
        vectorised!(move || {
            for (i, (mode, &start)) in modes.iter_mut().zip(&self.state[Theta]).enumerate() {
                let k = self.factors.at(i);
                let transport = *mode * k.in_band(scale);
                if form == Form::Plain {
                    *mode = self.stage[i].mul_take(k.diffusion(), transport).mul_add(weight, start);
                    self.stage[i] = *mode;
                } else {
                    *mode = start + start.mul_add(k.half_decay(), transport * weight);
                }
            }
        });
    }

    /// θ̂ ← θ̂ + the step's increment.
    pub fn finish_columns(&mut self, modes: &Line<V>, form: Form, scale: V) {
        vectorised!(move || {
            let arrays = self.state.get_disjoint_mut([Theta as usize, Carry as usize]);
            let [theta, carry] = arrays.expect("they are two arrays");
            for (i, ((theta, carry), &mode)) in theta.iter_mut().zip(carry).zip(modes).enumerate() {
                let old = *theta;
                let increment =
                    self.factors.at(i).increment(form, old, &self.stage, i, mode, scale);
                // A compensated sum: an increment below θ̂'s last digit waits in `carry`.
                let owed = increment + *carry;
                let sum = old + owed;
                (*theta, *carry) = (sum, owed - (sum - old));
            }
        });
    }

    /// finish_columns.wgsl with TRIAL: `stream` ← the step's increment.
    pub fn finish_trial(&mut self, modes: &Line<V>, form: Form, scale: V) {
        vectorised!(move || {
            for (i, ((kept, &theta), &mode)) in
                self.stream.iter_mut().zip(&self.state[Theta]).zip(modes).enumerate()
            {
                *kept = self.factors.at(i).increment(form, theta, &self.stage, i, mode, scale);
            }
        });
    }

    /// Ŷ ← Ŷ + decay · Ŷ + gain · (a new draw), and `modes` ← Ŷ.
    pub fn medium_columns(&mut self, modes: &mut Line<V>, source: &Source, [decay, gain]: [V; 2]) {
        self.draw::<1>(modes, &self.medium_amplitude, source, Stream::Medium);
        vectorised!(move || {
            for (medium, mode) in self.state[Medium].iter_mut().zip(modes) {
                *medium = *medium + medium.mul_add(decay, *mode * gain);
                *mode = *medium;
            }
        });
    }
}
