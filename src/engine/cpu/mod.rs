//! The CPU engine: the GPU's passes on eight lines at a time, in single or double precision.

#[cfg(target_arch = "x86_64")]
mod avx;
mod column;
mod draws;
mod factors;
mod fft;
mod gather;
#[cfg(test)]
mod inspection;
mod member;
mod passes;
mod plane;
mod pointwise;
mod portable;
mod prefetch;
mod real;
mod reductions;
mod steady;
mod teams;
#[cfg(test)]
mod tests;
mod tracers;
mod transforms;
mod vector;
mod workspace;

use std::sync::{Arc, OnceLock};

use anyhow::Result;

use super::Engine;
use super::sampling::Spectra;
use crate::model::{Amplitudes, Array, Contents, Field, Parameters, Precision, State};
use crate::stats::Sample;
use member::Member;
pub use real::Real;
use teams::{Division, Teams};
use vector::Vector;
use workspace::Workspace;

pub fn new(parameters: &Parameters, precision: Precision) -> Box<dyn Engine> {
    #[cfg(target_arch = "x86_64")]
    if avx::is_available() {
        return match precision {
            Precision::Single => Box::new(CpuEngine::<avx::Singles>::new(parameters)),
            Precision::Double => Box::new(CpuEngine::<avx::Doubles>::new(parameters)),
        };
    }
    portable(parameters, precision)
}

/// The engine of ARM processors, and of x86 ones without AVX2.
pub fn portable(parameters: &Parameters, precision: Precision) -> Box<dyn Engine> {
    match precision {
        Precision::Single => Box::new(CpuEngine::<wide::f32x8>::new(parameters)),
        Precision::Double => Box::new(CpuEngine::<wide::f64x8>::new(parameters)),
    }
}

/// The engine's buffers, in bytes.
pub fn memory(parameters: &Parameters, precision: Precision) -> u64 {
    let points = parameters.n * parameters.n;
    let modes = parameters.band().mode_count();
    let potential = if parameters.flow().is_compressible() { 2 } else { 0 };
    let planes = 8 * points / 3;
    let grids = 5 * points;
    let per_mode = (5 + potential) * modes;
    let workspaces = division(parameters).teams * (planes + grids + per_mode);
    let weight = parameters.flow().medium.map_or(0, |_| points + modes);
    let arrays = parameters.arrays().map(|(_, contents)| {
        let numbers = contents.copies(parameters) * contents.length(parameters);
        numbers * contents.precision(precision).bytes()
    });
    ((workspaces + parameters.members * weight) * precision.bytes() + arrays.sum::<usize>()) as u64
}

pub fn members_to_fill(n: usize) -> usize {
    teams::members_to_fill(n, rayon::current_num_threads())
}

fn division(parameters: &Parameters) -> Division {
    Division::choose(parameters.n, parameters.members, rayon::current_num_threads())
}

struct CpuEngine<V: Vector> {
    parameters: Parameters,
    members: Vec<Member<V>>,
    /// The arrays of `Contents::SharedModes`, if there are any.
    shared: Option<Arc<Member<V>>>,
    average: Vec<[V::Real; 2]>,
    teams: Teams<Workspace<V>>,
    samples: Vec<Sample>,
}

impl<V: Vector> CpuEngine<V> {
    fn new(parameters: &Parameters) -> Self {
        let division = division(parameters);
        let amplitudes = Amplitudes::new(parameters);
        let mut engine = Self {
            parameters: parameters.clone(),
            members: (0..parameters.members).map(|index| Member::new(parameters, index)).collect(),
            teams: Teams::new(division, || Workspace::new(parameters, &amplitudes, division.size)),
            shared: parameters.has_steady_fields().then(|| Member::empty(parameters.band()).into()),
            average: Vec::new(),
            samples: Vec::new(),
        };
        engine.restore(&State::default());
        engine
    }

    fn write(&mut self, array: Array, all: &[f64]) {
        let Some(contents) = array.contents(&self.parameters) else { return };
        match contents {
            Contents::Average => {
                let pairs = all.as_chunks::<2>().0.iter();
                self.average = pairs.map(|pair| pair.map(Real::from_f64)).collect();
            }
            Contents::SharedModes => {
                let shared = self.shared.as_mut().and_then(Arc::get_mut);
                shared.expect("no workspace has it between visits").write(array, contents, all);
            }
            Contents::Modes | Contents::Positions => {
                let parts = all.chunks(contents.length(&self.parameters));
                let members = self.members.iter_mut().zip(parts);
                members.for_each(|(member, numbers)| member.write(array, contents, numbers));
            }
        }
    }

    fn restore(&mut self, state: &State) {
        let parameters = self.parameters.clone();
        parameters
            .arrays()
            .for_each(|(array, _)| self.write(array, &state.whole(array, &parameters)));
        self.members.iter_mut().for_each(|member| member.noise.step = state.step);
        let preparation = state.preparation(&self.parameters.flow());
        self.each(self.members.len(), |workspace| workspace.run_all(&preparation));
    }

    /// The result of `work` for each of the first `count` members.
    fn each<R: Send + Sync>(
        &mut self,
        count: usize,
        work: impl Fn(&mut Workspace<V>) -> R + Sync,
    ) -> Vec<R> {
        let results: Vec<OnceLock<R>> = (0..count).map(|_| OnceLock::new()).collect();
        self.visit(count, 1, &|workspace, index, _| drop(results[index].set(work(workspace))));
        results.into_iter().flat_map(OnceLock::into_inner).collect()
    }

    /// Puts each of the first `count` members in a workspace, `turns` times over. `work` also gets
    /// the member's index and the turn.
    fn visit(
        &mut self,
        count: usize,
        turns: usize,
        work: &(dyn Fn(&mut Workspace<V>, usize, usize) + Sync),
    ) {
        self.teams.visit(&mut self.members[..count], turns, &|workspace, index, member, turn| {
            workspace.exchange(member);
            workspace.shared.clone_from(&self.shared);
            work(workspace, index, turn);
            workspace.shared = None;
            workspace.exchange(member);
        });
    }
}

impl<V: Vector> Engine for CpuEngine<V> {
    fn advance(&mut self, steps: u64) -> Result<()> {
        let passes = self.parameters.step();
        let count = self.members.len();
        let turns = (self.teams.division.turns(count) as u64).min(steps.max(1));
        self.visit(count, turns as usize, &|workspace, _, turn| {
            let share = steps / turns + u64::from((turn as u64) < steps % turns);
            (0..share).for_each(|_| workspace.run_all(&passes))
        });
        Ok(())
    }

    fn wait(&mut self) -> Result<()> {
        Ok(())
    }

    fn spectra(&mut self) -> Result<Spectra> {
        let all = self.each(self.members.len(), Workspace::spectra);
        Ok(Spectra::total(&all, 1.0 / all.len() as f64))
    }

    fn request_sample(&mut self) -> Result<()> {
        let blocks = self.each(self.members.len(), Workspace::sample);
        self.samples.push(Sample::from_blocks(&blocks));
        Ok(())
    }

    fn request_quick_sample(&mut self) -> Result<()> {
        let blocks = self.each(self.members.len(), Workspace::quick_sample);
        self.samples.push(Sample::from_blocks(&blocks));
        Ok(())
    }

    fn add_to_average(&mut self) {
        let fields = self.each(self.members.len(), |workspace| workspace.field(Field::Scalar));
        steady::add_to_average(&mut self.average, &fields);
    }

    fn take_samples(&mut self, _: bool) -> Result<Vec<Sample>> {
        Ok(std::mem::take(&mut self.samples))
    }

    fn field(&mut self, field: Field, members: usize) -> Result<Vec<f64>> {
        Ok(self.each(members, |workspace| workspace.field(field)).concat())
    }

    fn parameters(&self) -> &Parameters {
        &self.parameters
    }

    fn step(&self) -> u64 {
        self.members[0].noise.step
    }

    fn array(&mut self, array: Array) -> Result<Vec<f64>> {
        let mut numbers = Vec::new();
        let Some(contents) = array.contents(&self.parameters) else { return Ok(numbers) };
        let read = |member: &Member<V>| member.read(array, contents, &mut numbers);
        match contents {
            Contents::Modes | Contents::Positions => self.members.iter().for_each(read),
            Contents::SharedModes => self.shared.as_deref().into_iter().for_each(read),
            Contents::Average => numbers.extend(self.average.iter().flatten().map(|it| it.widen())),
        }
        Ok(numbers)
    }

    fn set_array(&mut self, array: Array, numbers: &[f64]) -> Result<()> {
        self.write(array, numbers);
        Ok(())
    }

    fn set_state(&mut self, state: &State) -> Result<()> {
        self.restore(state);
        Ok(())
    }

    #[cfg(test)]
    fn inspect(&mut self, pass: crate::model::Pass) -> Vec<num_complex::Complex64> {
        let inspect = |workspace: &mut Workspace<V>| {
            workspace.run(pass);
            workspace.product_of(pass)
        };
        self.each(1, inspect).concat()
    }
}
