//! What multiplies a mode: diffusion, the spline's prefilter and the band. The twin of
//! shaders/include/factors.wgsl.

use super::real::Real;
use super::vector::{Complexes, LANES, Vector};
use crate::model::{Band, Form};

/// What depends on one component of k. Factors near 1 are held less 1, to keep their digits.
#[derive(Clone, Copy)]
struct Along<T> {
    square: T,
    /// E − 1, where E = exp(−κ|k|²Δt/2) is half a step of diffusion.
    half_decay: T,
    spline: T,
    /// The prefilter of θ, which also corrects the spline's damping.
    remap: T,
}

/// (1 + a)(1 + b) − 1.
#[inline(always)]
fn compound<V: Vector>(a: V, b: V) -> V {
    a.mul_add(b, a + b)
}

pub struct Factors<V: Vector> {
    x: Along<V>,
    y: Vec<Along<V::Real>>,
    kappa_dt: V,
    /// The largest |k|² in the band, for ky ≤ 0 and for ky > 0. Column 0 stores only ky > 0.
    limits: [V; 2],
}

/// The factors of one ky.
pub struct Mode<V> {
    x: Along<V>,
    y: Along<V>,
    kappa_dt: V,
    limit: V,
}

impl<V: Vector> Factors<V> {
    /// The factors of these eight kx, for |ky| ≤ `reach`.
    pub fn new(
        band: Band,
        kx: [i32; LANES],
        reach: i32,
        kappa_dt: f64,
        remap_excess: &[f64],
    ) -> Self {
        let along = |k: i32| {
            let square = f64::from(k * k);
            Along::<V::Real> {
                square: Real::from_f64(square),
                half_decay: Real::from_f64((-0.5 * kappa_dt * square).exp_m1()),
                spline: Real::from_f64(band.spline_excess(k)),
                // The last columns may lie beyond the band.
                remap: Real::from_f64(remap_excess[k.abs().min(band.reach()) as usize]),
            }
        };
        let x = kx.map(along);
        let limit = f64::from(band.max_k_squared());
        Self {
            x: Along {
                square: V::new(x.map(|x| x.square)),
                half_decay: V::new(x.map(|x| x.half_decay)),
                spline: V::new(x.map(|x| x.spline)),
                remap: V::new(x.map(|x| x.remap)),
            },
            y: (-reach..=reach).map(along).collect(),
            kappa_dt: V::from_f64(kappa_dt),
            limits: [
                V::new(kx.map(|kx| Real::from_f64(if kx == 0 { -1.0 } else { limit }))),
                V::from_f64(limit),
            ],
        }
    }

    #[inline(always)]
    pub fn at(&self, index: usize) -> Mode<V> {
        let Along { square, half_decay, spline, remap } = self.y[index];
        let y = Along {
            square: V::splat(square),
            half_decay: V::splat(half_decay),
            spline: V::splat(spline),
            remap: V::splat(remap),
        };
        Mode {
            x: self.x,
            y,
            kappa_dt: self.kappa_dt,
            limit: self.limits[usize::from(2 * index > self.y.len())],
        }
    }
}

impl<V: Vector> Mode<V> {
    /// What a step adds to θ̂. For a spline, `scale · mode` is the moved spline less its own
    /// coefficients; otherwise it is A of the last stage.
    #[inline(always)]
    pub fn increment(
        &self,
        form: Form,
        theta: Complexes<V>,
        stages: &[Complexes<V>],
        index: usize,
        mode: Complexes<V>,
        scale: V,
    ) -> Complexes<V> {
        let scale = self.in_band(scale);
        let decay = self.half_decay();
        match form {
            Form::Plain => stages[index].mul_take(self.diffusion(), mode * scale),
            _ => theta.mul_add(
                self.prefiltered(compound(decay, decay), form),
                mode * scale.mul_add(decay, scale),
            ),
        }
    }

    /// r = κ|k|²Δt.
    #[inline(always)]
    pub fn diffusion(&self) -> V {
        self.kappa_dt * (self.x.square + self.y.square)
    }

    #[inline(always)]
    pub fn half_decay(&self) -> V {
        compound(self.x.half_decay, self.y.half_decay)
    }

    /// The plain prefilter, which the tracers' flow takes.
    #[inline(always)]
    pub fn spline_excess(&self) -> V {
        compound(self.x.spline, self.y.spline)
    }

    /// A factor times the prefilter of θ, if the form has one.
    #[inline(always)]
    pub fn prefiltered(&self, factor: V, form: Form) -> V {
        if form == Form::Spline {
            compound(factor, compound(self.x.remap, self.y.remap))
        } else {
            factor
        }
    }

    #[inline(always)]
    pub fn in_band(&self, factor: V) -> V {
        factor.unless_above(self.x.square + self.y.square, self.limit)
    }
}
