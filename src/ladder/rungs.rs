//! The settings that suit a ladder's rungs, and those of the partners that they are compared with.

use anyhow::Result;

use crate::error::require;
use crate::model::path::MAX_TICKS_A_STEP;
use crate::model::{Amplitudes, Edge, Intermittency, Parameters};
use crate::settings::{Request, Settings, parse};
use crate::store::{Partner, pair_seed_offset};
use crate::sweep::Task;
use crate::theory::lattice;

/// Averaging starts after this many relaxation times of a small Gaussian run. A larger grid or a
/// medium lengthens that time by up to two thirds, and the analysis asks for three.
const RELAXATIONS_SKIPPED: f64 = 6.0;
/// The small scales forget in a few times this, over D0.
const SAMPLE_INTERVAL: f64 = 0.1;
/// A sample costs about a fifth of this many steps.
const FEWEST_STEPS_A_SAMPLE: u64 = 48;
/// The time between quick samples, times the strain rate. It is five default steps of `remap`. The
/// noise that is left in a pair is mostly that of one cell, which forgets about this fast.
const QUICK_INTERVAL: f64 = 1.25;
/// What only shows a run to its user, and so is wasted on a partner.
const FOR_SHOW: [&str; 3] = ["tracers", "pair_separation", "movie"];

/// The start of averaging, to two digits. A relaxation time is the exact ⟨θ²⟩ over the injection.
fn spin_up(parameters: &Parameters) -> Result<f64> {
    // A forcing at small scales makes less variance, but the largest scales fill no sooner.
    let k_f = parameters.k_f.min(2.0);
    let mut small = Parameters { n: 64, k_eta: 16.0, k_f, ..parameters.clone() };
    small.kappa = parameters.kappa / parameters.kappa_unit() * small.kappa_unit();
    let variance = lattice::solve(&small, Edge::Absorbing, &mut |_| Ok(()))?.variance();
    // The exact variance is a white flow's, whose mixing time is 1/D0.
    let relaxation = variance / small.injection() * parameters.d0 * parameters.mixing_time();
    Ok(format!("{:.1e}", RELAXATIONS_SKIPPED * relaxation).parse()?)
}

impl Task {
    /// Under RK4 only the small grids of a ladder would get the floor on κ. This gives it to all.
    pub(super) fn take_one_rule_for_kappa(&mut self) -> Result<()> {
        let p = &self.settings.parameters;
        let is_default = self.request.get("kappa").or(self.request.get("c_kappa")).is_none();
        if is_default && p.scheme.recipe().edge == Edge::Reflecting && p.kappa < p.undamped_kappa()
        {
            self.resolve_with(Request::from_flags(&[("kappa", &p.undamped_kappa().to_string())]))?;
        }
        Ok(())
    }

    /// Gives a rung its time step, its samples and its start of averaging.
    pub(super) fn fit_for_a_ladder(&mut self, dt_scale: f64) -> Result<()> {
        let p = self.settings.parameters.clone();
        require!(
            p.d0 > 0.0 && p.injection() > 0.0,
            "exponents need a steady state, with a flow and a source. Use a positive --d0, and a \
             positive --epsilon or a --gradient"
        );
        if dt_scale != 1.0 {
            self.set("dt", dt_scale * p.dt)?;
            self.asked.set("dt_scale", dt_scale);
        }
        if self.request.get("sample_every").is_none() {
            let steps = (SAMPLE_INTERVAL / (p.d0 * self.settings.parameters.dt)).round() as u64;
            self.set("sample_every", steps.max(FEWEST_STEPS_A_SAMPLE))?;
        }
        if self.request.get("t_average").is_none() {
            self.set("t_average", spin_up(&p)?)?;
        }
        Ok(())
    }

    /// Makes a rung the fine grid of a pair: it has its own seed, and takes quick samples in place
    /// of most of its full ones.
    pub(super) fn fit_for_a_pair(&mut self) -> Result<()> {
        let p = self.settings.parameters.clone();
        if self.asked.get("sample_every").is_none() {
            self.set("sample_every", parse::default_sample_every(&p))?;
        }
        if self.asked.get("quick_every").is_none() {
            let steps = QUICK_INTERVAL / (Amplitudes::new(&p).strain_rate() * p.dt);
            self.set("quick_every", (steps.round() as u64).clamp(1, self.settings.sample_every))?;
        }
        self.set("seed", p.seed.wrapping_add(pair_seed_offset(p.n)))
    }

    /// This task under another name, with some keys back at their defaults.
    fn partner(&self, name: String, without: &[&str]) -> Result<Self> {
        let mut request = self.request.clone();
        request.0.retain(|key, _| !without.contains(key) && !FOR_SHOW.contains(key));
        request.set("snapshots", 0);
        let settings =
            Settings { digests: self.settings.digests.clone(), ..Settings::resolve(&request)? };
        Ok(Self { name, request, settings, ..self.clone() })
    }

    /// The grid of the rung `below`, on this one's Brownian path.
    pub(super) fn coarse_partner(&self, below: &Self) -> Result<Self> {
        let fine = &self.settings.parameters;
        let coarse = &below.settings.parameters;
        let mut partner = below.partner(Partner::Coarse(coarse.n).folder_for(&self.name), &[])?;
        // The two grids must give the largest eddies the same variance between samples. A whole
        // number of steps puts their samples on one tick.
        let variance = Parameters::large_eddy_variance;
        let fine_steps = self.settings.sample_every as f64;
        let ticks = fine_steps * fine.ticks_a_step();
        // The path allows from one to `MAX_TICKS_A_STEP` ticks in a step.
        let coarse_steps = (fine_steps * variance(fine) / variance(coarse))
            .round()
            .clamp((ticks / MAX_TICKS_A_STEP).ceil(), fine_steps);
        let quick = self.settings.quick_every.unwrap_or(1) as f64 * coarse_steps / fine_steps;
        partner.set("seed", fine.seed)?;
        partner.set("noise_step", coarse.dt * (coarse_steps / ticks))?;
        partner.set("sample_every", coarse_steps)?;
        partner.set("quick_every", quick.round().max(1.0))?;
        Ok(partner)
    }

    /// This run without its medium. It keeps its κ, but takes the longer steps that it can.
    pub(super) fn gaussian_partner(&self, medium: Intermittency, dt_scale: f64) -> Result<Self> {
        let p = &self.settings.parameters;
        let mut source = self.clone();
        for key in ["dt", "sample_every"] {
            source.request.set(key, self.asked.get(key).map_or("default", |value| &value.text));
        }
        source.request.set("kappa", p.kappa);
        // Each N and γ gets a partner with its own noise, so that their errors are independent.
        let offset = crc32fast::hash(format!("{} {}", p.n, medium.strength).as_bytes());
        source.request.set("seed", p.seed.wrapping_add(u64::from(offset) << 32));
        let without = [medium.keys, &["c_kappa", "noise_step"]].concat();
        let mut partner = source.partner(Partner::Gaussian.folder_for(&self.name), &without)?;
        partner.fit_for_a_ladder(dt_scale).map(|()| partner)
    }
}
