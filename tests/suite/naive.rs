//! docs/model.md written out the slow and obvious way, sharing no code with the engines: a plain
//! DFT over every mode, textbook RK4, and the spline from its definition.
//!
//! It covers the step of θ: every scheme, both formulas for the spectrum, compressibility, the
//! medium, the correlated flow, the mean gradient, a mean flow, a source, members and the noise's
//! own step, at D0 = ε = 1 and the default k_f and k_η. Tracers and statistics are not here.

use std::f64::consts::TAU;

use num_complex::Complex64 as C;

pub const N: usize = 32;
type Modes = Vec<C>;

type Velocity = fn(f64, f64) -> [f64; 2];
type Source = fn(f64, f64) -> f64;

#[derive(Clone, Copy)]
pub struct Naive {
    pub scheme: &'static str,
    pub spectrum: &'static str,
    pub h: f64,
    pub compressibility: f64,
    pub kappa: f64,
    pub dt: f64,
    pub seed: u32,
    pub member: u32,
    pub gamma: f64,
    pub chaos_time: f64,
    pub flow_time: f64,
    pub gradient: [f64; 2],
    /// The steady velocity and the source, as functions of x and y.
    pub steady: Option<(Velocity, Source)>,
    /// Δt over the noise step.
    pub ticks: f64,
}

fn philox(mut x: [u32; 4], mut key: [u32; 2]) -> [u32; 4] {
    for _ in 0..10 {
        let a = u64::from(x[0]) * 0xD2511F53;
        let b = u64::from(x[2]) * 0xCD9E8D57;
        x = [
            (b >> 32) as u32 ^ x[1] ^ key[0],
            b as u32,
            (a >> 32) as u32 ^ x[3] ^ key[1],
            a as u32,
        ];
        key = [key[0].wrapping_add(0x9E3779B9), key[1].wrapping_add(0xBB67AE85)];
    }
    x
}

/// Σ values · exp(sign · i k·x).
fn dft(values: &[C], sign: f64) -> Vec<C> {
    let roots: Vec<C> = (0..N).map(|j| C::cis(sign * TAU * j as f64 / N as f64)).collect();
    let rows_transposed = |values: &[C]| -> Vec<C> {
        (0..N * N)
            .map(|i| (0..N).map(|j| values[i % N * N + j] * roots[j * (i / N) % N]).sum())
            .collect()
    };
    rows_transposed(&rows_transposed(values))
}

/// A function of (index, kx, ky, |k|²) in the band, and zero outside it.
fn in_band(mode: impl Fn(usize, f64, f64, f64) -> C) -> Modes {
    let signed = |i: usize| if i < N / 2 { i as f64 } else { i as f64 - N as f64 };
    let at = |i: usize| {
        let kx = signed(i % N);
        let ky = signed(i / N);
        let k2 = kx * kx + ky * ky;
        if k2 > 0.0 && 9.0 * k2 <= (N * N) as f64 { mode(i, kx, ky, k2) } else { C::ZERO }
    };
    (0..N * N).map(at).collect()
}

fn sum(term: impl Fn(f64) -> f64) -> f64 {
    in_band(|_, _, _, k2| term(k2).into()).iter().sum::<C>().re
}

fn to_grid(modes: &[C]) -> Vec<f64> {
    dft(modes, 1.0).iter().map(|value| value.re).collect()
}

fn project(point: impl Fn(usize) -> f64) -> Modes {
    let modes = dft(&(0..N * N).map(|i| point(i).into()).collect::<Vec<_>>(), -1.0);
    in_band(|i, _, _, _| modes[i] / (N * N) as f64)
}

fn plus(a: &[C], factor: f64, b: &[C]) -> Modes {
    a.iter().zip(b).map(|(a, b)| a + factor * b).collect()
}

fn b_spline(x: f64) -> f64 {
    ((2.0 - x.abs()).max(0.0).powi(3) - 4.0 * (1.0 - x.abs()).max(0.0).powi(3)) / 6.0
}

/// The mean squared gain of the spline's mode k, under a shift with this variance in cells².
fn spline_gain(k: f64, variance: f64) -> f64 {
    let sinc = |x: f64| if x == 0.0 { 1.0 } else { (TAU / 2.0 * x).sin() / (TAU / 2.0 * x) };
    let aliases: Vec<_> =
        (-16..=16).map(f64::from).map(|m| (m, sinc(k / N as f64 + m).powi(4))).collect();
    let pairs = itertools::iproduct!(&aliases, &aliases);
    let gain =
        pairs.map(|((m, a), (n, b))| a * b * (-TAU * TAU / 2.0 * variance * (m - n).powi(2)).exp());
    gain.sum::<f64>() / aliases.iter().map(|(_, b)| b).sum::<f64>().powi(2)
}

fn filter(k2: f64) -> f64 {
    (-k2 / (N as f64 / 4.0).powi(2)).exp()
}

impl Naive {
    /// The Brownian path's change over a step, with unit variance.
    fn gaussian(&self, stream: u32, pair: usize, x: i32, y: i32, step: u32) -> C {
        let tick = |stream, i: f64| self.tick(stream, pair, x, y, i as u32);
        let into_its_tick = |t: f64| {
            t.fract() * tick(stream, t)
                + (t.fract() * (1.0 - t.fract())).sqrt() * tick(stream + 8, t)
        };
        // What has a memory starts from tick 0, and is then driven by the path from tick 1 on.
        let has_memory = stream == 1 || (self.flow_time > 0.0 && (stream, pair) != (0, 1));
        let a = match (has_memory, step) {
            (true, 0) => return tick(stream, 0.0),
            (true, _) => 1.0 + f64::from(step - 1) * self.ticks,
            (false, _) => f64::from(step) * self.ticks,
        };
        let b = a + self.ticks;
        let whole: C = (a as u32..b as u32).map(|i| tick(stream, i.into())).sum();
        (whole + into_its_tick(b) - into_its_tick(a)) / self.ticks.sqrt()
    }

    fn tick(&self, stream: u32, pair: usize, x: i32, y: i32, tick: u32) -> C {
        let words = philox(
            [x as u32 + (stream << 16) + (self.member << 20), y as u32, tick, 0],
            [self.seed, 0],
        );
        let u = |i: usize| (f64::from(words[2 * pair + i] >> 9) + 0.5) / 8388608.0;
        (-u(0).ln()).sqrt() * C::cis(TAU * (u(1) - 0.5))
    }

    fn noise(&self, stream: u32, pair: usize, step: u32) -> Modes {
        let z = |kx: f64, ky: f64| self.gaussian(stream, pair, kx as i32, ky as i32, step);
        in_band(|_, kx, ky, _| if (kx, ky) > (0.0, 0.0) { z(kx, ky) } else { z(-kx, -ky).conj() })
    }

    fn new_medium(&self, step: u32) -> Modes {
        let z = self.noise(1, 0, step);
        in_band(|i, _, _, k2| z[i] * (filter(k2) / (TAU * k2)).sqrt())
    }

    /// The white noise that drives a step's flow, weighted by the medium if there is one.
    fn flow_noise(&self, medium: &[C], step: u32) -> Modes {
        if self.gamma == 0.0 {
            return self.noise(0, 0, step);
        }
        let y = to_grid(medium);
        let variance = sum(|k2| filter(k2) / (TAU * k2));
        let white = |i: usize| {
            let z = self.gaussian(
                2,
                i % N / (N / 2),
                (i % (N / 2)) as i32,
                (i / N % (N / 2)) as i32,
                step,
            );
            2_f64.sqrt() * if i / N < N / 2 { z.re } else { z.im }
        };
        project(|i| N as f64 * (self.gamma * y[i] - self.gamma.powi(2) * variance).exp() * white(i))
    }

    /// The flow's spectrum s(k), as a function of |k|².
    fn flow_spectrum(&self) -> Box<dyn Fn(f64) -> f64> {
        let h = self.h;
        if self.spectrum == "paper" {
            return Box::new(move |k2| filter(k2) * (k2 + 1.0).powf(-1.0 - h));
        }
        let mut a = TAU / 2.0 * libm::tgamma(1.0 - h) * 64_f64.powf(2.0 - 2.0 * h);
        let mut b = 0.0;
        for (kx, ky) in itertools::iproduct!(-384..=384, -384..=384).filter(|&k| k != (0, 0)) {
            let (k, angle) = C::new(kx.into(), ky.into()).to_polar();
            let w = k.powf(-2.0 * h) * (-(k / 64.0).powi(2)).exp();
            (a, b) = (a - w, b - w * (4.0 * angle).cos());
        }
        let strain =
            move |k2| f64::from(k2 == 1.0) * (a + b) / 8.0 + f64::from(k2 == 2.0) * (a - b) / 16.0;
        Box::new(move |k2| filter(k2) * k2.powf(-1.0 - h) + strain(k2))
    }

    /// `z_u` drives the part of the flow that has no divergence, and `z_p` its potential part.
    fn displacement(&self, z_u: &[C], z_p: &[C], spectrum: &dyn Fn(f64) -> f64) -> [Vec<f64>; 2] {
        // The tanh is 1 in a white flow, whose time is 0.
        let variance = 2.0 / sum(spectrum) * self.dt * (0.5 * self.dt / self.flow_time).tanh();
        [0, 1].map(|axis| {
            to_grid(&in_band(|i, kx, ky, k2| {
                let across = (1.0 - self.compressibility).sqrt() * [-ky, kx][axis] * z_u[i];
                let along = self.compressibility.sqrt() * [kx, ky][axis] * z_p[i];
                C::I * (variance * spectrum(k2) / k2).sqrt() * (across + along)
            }))
        })
    }

    /// What multiplies a mode on one axis before a remap, for |k| = 0, 1, ….
    fn damping_correction(&self, spectrum: &dyn Fn(f64) -> f64) -> Vec<f64> {
        let strain_rate = 2.0 * sum(|k2| k2 * spectrum(k2)) / sum(spectrum);
        let q = (strain_rate * self.dt / 0.25).powi(2).min(4.0);
        let of_log_weight = self.gamma.powi(2) * sum(|k2| filter(k2) / (TAU * k2));
        let quiet_weight = (-of_log_weight.sqrt() - of_log_weight).exp();
        let variance = quiet_weight.powi(2) * self.dt * (N as f64 / TAU).powi(2);
        let factor = |k: f64| (spline_gain(k, 1e9).powf(q) / spline_gain(k, variance)).sqrt();
        (0..N).map(|k| factor(k as f64)).collect()
    }

    fn step(&self, theta: &[C], [ux, uy]: [Vec<f64>; 2], correction: &[f64], step: u32) -> Modes {
        let [gx, gy] = self.gradient;
        let (velocity, source) = self.steady.unwrap_or((|_, _| [0.0; 2], |_, _| 0.0));
        let place = |i: usize| [i % N, i / N].map(|index| index as f64 * TAU / N as f64);
        let [ux, uy]: [Vec<f64>; 2] = [(0, ux), (1, uy)].map(|(axis, random)| {
            let steady = |[x, y]: [f64; 2]| velocity(x, y)[axis] * self.dt;
            (0..N * N).map(|i| random[i] + steady(place(i))).collect()
        });
        let added = |i: usize| source(place(i)[0], place(i)[1]) * self.dt;
        let r = |k2: f64| self.kappa * k2 * self.dt;
        let half_decay = |modes: &[C]| in_band(|i, _, _, k2| modes[i] * (-r(k2) / 2.0).exp());
        let advection = |modes: &[C]| {
            let [dx, dy] = [0, 1]
                .map(|axis| to_grid(&in_band(|i, kx, ky, _| C::I * [kx, ky][axis] * modes[i])));
            project(|i| added(i) - ux[i] * (dx[i] + gx) - uy[i] * (dy[i] + gy))
        };
        let rk4 = |start: &[C], rate: &dyn Fn(&[C]) -> Modes| {
            let k1 = rate(start);
            let k2 = rate(&plus(start, 0.5, &k1));
            let k3 = rate(&plus(start, 0.5, &k2));
            let k4 = rate(&plus(start, 1.0, &k3));
            in_band(|i, _, _, _| start[i] + (k1[i] + 2.0 * k2[i] + 2.0 * k3[i] + k4[i]) / 6.0)
        };
        let remap = |modes: &[C]| {
            let cell = TAU / N as f64;
            let spline = to_grid(&in_band(|i, kx, ky, _| {
                let correction = correction[kx.abs() as usize] * correction[ky.abs() as usize];
                modes[i] * correction * 9.0
                    / ((2.0 + (kx * cell).cos()) * (2.0 + (ky * cell).cos()))
            }));
            project(|i| {
                let x = (i % N) as f64 - ux[i] / cell;
                let y = (i / N) as f64 - uy[i] / cell;
                let near = |at: f64| (-2..=3).map(move |tap| at.floor() + f64::from(tap));
                let wrap = |at: f64| at.rem_euclid(N as f64) as usize;
                let taps = near(y).flat_map(|b| near(x).map(move |a| (a, b)));
                taps.map(|(a, b)| spline[wrap(b) * N + wrap(a)] * b_spline(x - a) * b_spline(y - b))
                    .sum::<f64>()
                    + added(i)
                    - gx * ux[i]
                    - gy * uy[i]
            })
        };
        let moved = match self.scheme {
            "rk4" => rk4(theta, &|modes| {
                plus(&advection(modes), 1.0, &in_band(|i, _, _, k2| -r(k2) * modes[i]))
            }),
            "exp-rk4" => half_decay(&rk4(&half_decay(theta), &advection)),
            _ => half_decay(&remap(&half_decay(theta))),
        };
        let z = self.noise(0, 1, step);
        let total = sum(|k2| (-k2 / 4.0).exp());
        let surviving = |k2: f64| {
            if self.scheme == "rk4" { 1.0 } else { (1.0 - (-2.0 * r(k2)).exp()) / (2.0 * r(k2)) }
        };
        in_band(|i, _, _, k2| {
            moved[i] + ((-k2 / 4.0).exp() / total * self.dt * surviving(k2)).sqrt() * z[i]
        })
    }

    /// The field after some steps from zero.
    pub fn field(&self, steps: u32) -> Vec<f64> {
        let mut theta = vec![C::ZERO; N * N];
        let mut medium = self.new_medium(0);
        let spectrum = self.flow_spectrum();
        let correction = self.damping_correction(&spectrum);
        let mut z_u = self.flow_noise(&medium, 0);
        let mut z_p = self.noise(5, 0, 0);
        // An exact Ornstein–Uhlenbeck step with this correlation time.
        let relax = |old: &[C], time: f64, new: Modes| {
            let rho = (-self.dt / time).exp();
            in_band(|i, _, _, _| rho * old[i] + (1.0 - rho * rho).sqrt() * new[i])
        };
        for step in 0..steps {
            theta = self.step(&theta, self.displacement(&z_u, &z_p, &spectrum), &correction, step);
            medium = relax(&medium, self.chaos_time, self.new_medium(step + 1));
            z_u = relax(&z_u, self.flow_time, self.flow_noise(&medium, step + 1));
            z_p = relax(&z_p, self.flow_time, self.noise(5, 0, step + 1));
        }
        to_grid(&theta)
    }
}
