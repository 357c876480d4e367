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
mod real;
mod reductions;
mod tracers;
mod transforms;
mod vector;
mod workspace;

use std::sync::{Mutex, OnceLock, PoisonError};

use anyhow::Result;
use rayon::prelude::*;

use super::Engine;
use super::sampling::Spectra;
use crate::model::{Amplitudes, Array, Field, Parameters, Precision, State};
use crate::stats::Sample;
use member::Member;
pub use real::Real;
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
    let (points, modes) = (parameters.n * parameters.n, parameters.band().mode_count());
    let (planes, grids, per_mode) = (8 * points / 3, 5 * points, 5 * modes);
    let workspaces = workspace_count(parameters) * (planes + grids + per_mode);
    let weight = parameters.flow().medium.map_or(0, |_| points + modes);
    let arrays = parameters
        .arrays()
        .map(|(_, contents)| contents.length(parameters) * contents.precision(precision).bytes());
    let member = arrays.sum::<usize>() + weight * precision.bytes();
    (workspaces * precision.bytes() + parameters.members * member) as u64
}

/// On a smaller grid a pass is over before another thread could join in.
const SMALLEST_SHARED: usize = 128;
/// Up to this size a grid stays in one core's cache, and is too small to share out.
const LARGEST_FOR_ONE_THREAD: usize = 512;

pub fn members_to_fill(n: usize) -> usize {
    if n <= LARGEST_FOR_ONE_THREAD { rayon::current_num_threads() } else { 1 }
}

/// One for each thread if the threads take whole members, and else one that they share.
fn workspace_count(parameters: &Parameters) -> usize {
    let threads = members_to_fill(parameters.n);
    if parameters.members >= threads { threads } else { 1 }
}

struct CpuEngine<V: Vector> {
    parameters: Parameters,
    members: Vec<Member<V>>,
    workspaces: Vec<Mutex<Workspace<V>>>,
    samples: Vec<Sample>,
}

impl<V: Vector> CpuEngine<V> {
    fn new(parameters: &Parameters) -> Self {
        let (count, amplitudes) = (workspace_count(parameters), Amplitudes::new(parameters));
        let is_shared = count == 1 && parameters.n >= SMALLEST_SHARED;
        let workspace = |_| Mutex::new(Workspace::new(parameters, &amplitudes, is_shared));
        let mut engine = Self {
            parameters: parameters.clone(),
            members: (0..parameters.members).map(|index| Member::new(parameters, index)).collect(),
            workspaces: (0..count).map(workspace).collect(),
            samples: Vec::new(),
        };
        engine.restore(&State::default());
        engine
    }

    fn restore(&mut self, state: &State) {
        for (array, contents) in self.parameters.arrays() {
            let all = state.whole(array, &self.parameters);
            let parts = self.members.iter_mut().zip(all.chunks(contents.length(&self.parameters)));
            parts.for_each(|(member, numbers)| member.write(array, contents, numbers));
        }
        self.members.iter_mut().for_each(|member| member.noise.step = state.step);
        let preparation = state.preparation(&self.parameters.flow());
        self.each(self.members.len(), |workspace| workspace.run_all(&preparation));
    }

    /// What some work gives for each of the first `count` members.
    fn each<R: Send + Sync>(
        &mut self,
        count: usize,
        work: impl Fn(&mut Workspace<V>) -> R + Sync,
    ) -> Vec<R> {
        let results: Vec<OnceLock<R>> = (0..count).map(|_| OnceLock::new()).collect();
        self.visit(count, &|index, workspace| drop(results[index].set(work(workspace))));
        results.into_iter().flat_map(OnceLock::into_inner).collect()
    }

    /// Lends each of the first `count` members a workspace, on every thread that has one.
    fn visit(&mut self, count: usize, work: &(dyn Fn(usize, &mut Workspace<V>) + Sync)) {
        let with = |workspace: &Mutex<Workspace<V>>, (index, member): (usize, &mut Member<V>)| {
            let mut workspace = workspace.lock().unwrap_or_else(PoisonError::into_inner);
            workspace.exchange(member);
            work(index, &mut workspace);
            workspace.exchange(member);
        };
        let members = &mut self.members[..count];
        match &self.workspaces[..] {
            // From inside the pool, a pass starts without waking this thread.
            [shared] => {
                rayon::scope(|_| members.iter_mut().enumerate().for_each(|one| with(shared, one)))
            }
            own => {
                let mine = || &own[rayon::current_thread_index().unwrap_or(0) % own.len()];
                members.par_iter_mut().with_max_len(1).enumerate().for_each(|one| with(mine(), one))
            }
        }
    }
}

impl<V: Vector> Engine for CpuEngine<V> {
    fn advance(&mut self, steps: u64) -> Result<()> {
        let passes = self.parameters.step();
        self.each(self.members.len(), |workspace| {
            (0..steps).for_each(|_| workspace.run_all(&passes))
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
        self.samples.push(Sample::of(&blocks));
        Ok(())
    }

    fn request_quick_sample(&mut self) -> Result<()> {
        let blocks = self.each(self.members.len(), Workspace::quick_sample);
        self.samples.push(Sample::of(&blocks));
        Ok(())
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
        if let Some(contents) = array.contents(&self.parameters) {
            self.members.iter().for_each(|member| member.read(array, contents, &mut numbers));
        }
        Ok(numbers)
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
