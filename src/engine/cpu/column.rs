//! The modes of one kx, and what the column passes do to them. `modes` is the column's part of
//! a line: what the rows handed over on the way in, and what is emitted on the way out.

use std::ops::{Deref, Range};
use std::sync::Arc;

use multiversion::multiversion;
use num_complex::Complex;

use super::real::Real;
use crate::model::noise::{Noise, Stream};
use crate::model::{Amplitudes, Array, Form, Parameters, Pass};

/// A column's part of a table over ky. Columns share the table, so it stays in cache.
pub struct ByKy<T> {
    table: Arc<[T]>,
    span: Range<usize>,
}

impl<T> Deref for ByKy<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        &self.table[self.span.clone()]
    }
}

/// A factor a(kx) a(ky), held as a − 1 so that a factor near 1 keeps its digits.
struct Factor<T> {
    x: T,
    y: ByKy<T>,
}

/// (1 + a)(1 + b) − 1.
#[inline(always)]
fn compound<T: Real>(a: T, b: T) -> T {
    a + b + a * b
}

pub struct Column<T> {
    pub kx: i32,
    first_ky: i32,
    /// Where the modes sit in a line that holds ky at N/2 + ky.
    pub span: Range<usize>,
    pub ky: ByKy<T>,
    /// This and the next two belong to the member in the workspace.
    pub theta: Vec<Complex<T>>,
    pub carry: Vec<Complex<T>>,
    /// The last RK stage, where diffusion is explicit.
    stage: Vec<Complex<T>>,
    /// ψ̂ of the last sample.
    pub stream: Vec<Complex<T>>,
    pub medium: Vec<Complex<T>>,
    stream_amplitude: Vec<T>,
    medium_amplitude: Vec<T>,
    /// (index, amplitude) of the few forced modes.
    forced: Vec<(usize, T)>,
    kappa_dt: T,
    /// E = exp(−κ|k|²Δt/2).
    half_decay: Factor<T>,
    spline: Factor<T>,
}

impl<T> Column<T> {
    pub fn array(&mut self, array: Array) -> &mut Vec<Complex<T>> {
        match array {
            Array::Theta => &mut self.theta,
            Array::Carry => &mut self.carry,
            Array::Medium => &mut self.medium,
        }
    }
}

pub fn columns<T: Real>(parameters: &Parameters, amplitudes: &Amplitudes) -> Vec<Column<T>> {
    let (band, flow) = (parameters.band(), parameters.flow());
    let keeps_stage = parameters.step().contains(&Pass::BeginColumns(Form::Plain));
    let centre = band.n as i32 / 2;
    let table = |value: &dyn Fn(i32) -> f64| -> Arc<[T]> {
        (-centre..centre).map(|k| T::of(value(k))).collect()
    };
    let kappa_dt = parameters.kappa * parameters.dt;
    let wavenumber = table(&f64::from);
    let half_decay = table(&|k| (-0.5 * kappa_dt * f64::from(k * k)).exp_m1());
    let spline = table(&|k| band.spline_excess(k));
    let column = |kx: i32| {
        let range = band.column(kx);
        let span = (centre + range.start()) as usize..(centre + range.end() + 1) as usize;
        let by_ky = |table: &Arc<[T]>| ByKy { table: table.clone(), span: span.clone() };
        let factor =
            |table: &Arc<[T]>| Factor { x: table[(centre + kx) as usize], y: by_ky(table) };
        let k_squared = || range.clone().map(|ky| f64::from(kx * kx + ky * ky));
        let zeros = vec![Complex::default(); span.len()];
        let medium_modes = if flow.medium.is_some() { span.len() } else { 0 };
        Column {
            kx,
            first_ky: *range.start(),
            ky: by_ky(&wavenumber),
            theta: Vec::new(),
            carry: Vec::new(),
            medium: Vec::new(),
            stage: if keeps_stage { zeros.clone() } else { Vec::new() },
            stream: zeros,
            stream_amplitude: k_squared().map(|k2| T::of(amplitudes.stream(k2))).collect(),
            medium_amplitude: (k_squared().take(medium_modes))
                .map(|k2| T::of(flow.medium_amplitude(k2)))
                .collect(),
            forced: (k_squared().enumerate())
                .filter(|&(_, k2)| k2 <= f64::from(amplitudes.forcing_max_k_squared()))
                .map(|(i, k2)| (i, T::of(amplitudes.forcing(k2))))
                .collect(),
            kappa_dt: T::of(kappa_dt),
            half_decay: factor(&half_decay),
            spline: factor(&spline),
            span,
        }
    };
    (0..=band.reach()).map(column).collect()
}

/// `modes` ← amplitude · z, from the first two words of each mode.
#[multiversion(targets("x86_64+avx2"))]
fn draw<T: Real>(
    modes: &mut [Complex<T>],
    amplitude: &[T],
    noise: Noise,
    stream: Stream,
    k: [i32; 2],
) {
    // Philox and Box–Muller vectorise better apart than in one loop.
    const CHUNK: usize = 64;
    let (mut radius, mut angle) = ([0; CHUNK], [0; CHUNK]);
    for (chunk, (modes, amplitude)) in
        modes.chunks_mut(CHUNK).zip(amplitude.chunks(CHUNK)).enumerate()
    {
        let first_ky = k[1] + (chunk * CHUNK) as i32;
        for i in 0..modes.len().next_multiple_of(16).min(CHUNK) {
            [radius[i], angle[i], _, _] =
                noise.words(stream, k[0], first_ky.wrapping_add(i as i32));
        }
        for ((mode, &amplitude), (&radius, &angle)) in
            modes.iter_mut().zip(amplitude).zip(radius.iter().zip(&angle))
        {
            *mode = T::gaussian(radius, angle) * amplitude;
        }
    }
}

/// `modes` ← ψ̂ of a Gaussian flow.
pub fn draw_stream<T: Real>(column: &Column<T>, modes: &mut [Complex<T>], noise: Noise) {
    let k = [column.kx, column.first_ky];
    draw(modes, &column.stream_amplitude, noise, Stream::FlowAndForcing, k);
}

/// `modes` ← ψ̂, with `scale · modes` in the place of z_U.
#[multiversion(targets("x86_64+avx2"))]
pub fn shape_stream<T: Real>(column: &Column<T>, modes: &mut [Complex<T>], scale: T) {
    for (mode, &amplitude) in modes.iter_mut().zip(&column.stream_amplitude) {
        *mode *= scale * amplitude;
    }
}

/// The forcing waits in `carry` until the step ends.
pub fn force<T: Real>(column: &mut Column<T>, noise: Noise) {
    for &(i, amplitude) in &column.forced {
        let [_, _, radius, angle] =
            noise.words(Stream::FlowAndForcing, column.kx, column.first_ky + i as i32);
        column.carry[i] += T::gaussian(radius, angle) * amplitude;
    }
}

/// Ŷ ← Ŷ + decay · Ŷ + gain · (a new draw), and `modes` ← Ŷ.
pub fn renew_medium<T: Real>(
    column: &mut Column<T>,
    modes: &mut [Complex<T>],
    noise: Noise,
    [decay, gain]: [T; 2],
) {
    draw(modes, &column.medium_amplitude, noise, Stream::Medium, [column.kx, column.first_ky]);
    for (medium, mode) in column.medium.iter_mut().zip(modes) {
        *medium += *medium * decay + *mode * gain;
        *mode = *medium;
    }
}

/// `modes` ← θ̂ in this form.
#[multiversion(targets("x86_64+avx2"))]
pub fn begin<T: Real>(column: &mut Column<T>, modes: &mut [Complex<T>], form: Form) {
    let Column { theta, stage, half_decay, spline, .. } = column;
    if form == Form::Plain {
        stage.copy_from_slice(theta);
        return modes.copy_from_slice(theta);
    }
    let factors = half_decay.y.iter().zip(spline.y.iter());
    for ((mode, &theta), (&decay_y, &spline_y)) in modes.iter_mut().zip(&*theta).zip(factors) {
        let prefilter = if form == Form::Spline { compound(spline.x, spline_y) } else { T::zero() };
        *mode = theta + theta * compound(compound(half_decay.x, decay_y), prefilter);
    }
}

/// One level of Horner's form: `modes` ← start + weight · K(s), where `scale · modes` is A(s).
#[multiversion(targets("x86_64+avx2"))]
pub fn stage<T: Real>(
    column: &mut Column<T>,
    modes: &mut [Complex<T>],
    form: Form,
    scale: T,
    weight: T,
) {
    let Column { kx, ky, theta, stage, half_decay, kappa_dt, .. } = column;
    let modes = modes.iter_mut().zip(&*theta);
    if form == Form::Plain {
        let (kx, kappa_dt) = (T::of(f64::from(*kx)), *kappa_dt);
        for (((mode, &theta), stage), &ky) in modes.zip(stage).zip(ky.iter()) {
            *mode = theta + (*mode * scale - *stage * (kappa_dt * (kx * kx + ky * ky))) * weight;
            *stage = *mode;
        }
    } else {
        for ((mode, &theta), &decay_y) in modes.zip(half_decay.y.iter()) {
            *mode = theta + (theta * compound(half_decay.x, decay_y) + *mode * (scale * weight));
        }
    }
}

/// θ̂ ← θ̂ + the step's increment. For a spline, `scale · modes` is the moved spline less its own
/// coefficients; otherwise it is A of the last stage.
#[multiversion(targets("x86_64+avx2"))]
pub fn finish<T: Real>(column: &mut Column<T>, modes: &[Complex<T>], form: Form, scale: T) {
    let Column { kx, ky, theta, carry, stage, half_decay, spline, kappa_dt, .. } = column;
    let modes = theta.iter_mut().zip(carry).zip(modes);
    if form == Form::Plain {
        let (kx, kappa_dt) = (T::of(f64::from(*kx)), *kappa_dt);
        for (((theta, carry), &transport), (&last, &ky)) in modes.zip(stage.iter().zip(ky.iter())) {
            add(theta, carry, transport * scale - last * (kappa_dt * (kx * kx + ky * ky)));
        }
    } else {
        let factors = half_decay.y.iter().zip(spline.y.iter());
        for (((theta, carry), &transport), (&decay_y, &spline_y)) in modes.zip(factors) {
            let decay = compound(half_decay.x, decay_y);
            let prefilter =
                if form == Form::Spline { compound(spline.x, spline_y) } else { T::zero() };
            let own = *theta * compound(compound(decay, decay), prefilter);
            add(theta, carry, own + transport * (scale + scale * decay));
        }
    }
}

/// A compensated sum: an increment below θ̂'s last digit waits in `carry`.
#[inline(always)]
fn add<T: Real>(theta: &mut Complex<T>, carry: &mut Complex<T>, increment: Complex<T>) {
    let owed = increment + *carry;
    let sum = *theta + owed;
    *carry = owed - (sum - *theta);
    *theta = sum;
}
