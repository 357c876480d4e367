//! A sample on the device: the dispatches that make it, and the decoding of what is read back.

use super::buffers::Buffer;
use super::kernel::{Kernel, Slice};
use super::plan::Plan;
use super::results::{self, FlowChunk, ScalarChunk, Shell};
use crate::engine::sampling::{self, IncrementSums, MAGNITUDE_BINS, Scales, Spectra, Transfers};
use crate::model::{Field, Trial, pdf_probes, separations};
use crate::stats::{Sample, subensemble_count};

/// What is read back, in this order.
pub const SAMPLE_BUFFERS: [Buffer; 7] = [
    Buffer::Scales,
    Buffer::Shells,
    Buffer::ScalarSums,
    Buffer::FlowSums,
    Buffer::Counts,
    Buffer::TrialShells,
    Buffer::Overlaps,
];
/// A probe of any statistics kernel takes less than this share of a step.
const PROBE_STEPS: f64 = 0.25;

/// Splits a sample into parts that each fit in a batch of `steps` steps. Gives each part's
/// dispatches, and a bound on its time in steps.
pub fn parts(plan: &Plan, steps: u64) -> Vec<(Vec<Kernel>, f64)> {
    let p = &plan.parameters;
    let flow = plan.parameters.flow();
    let fields =
        [Field::Scalar, Field::Displacement].map(|field| Kernel::for_passes(field.passes(&flow)));
    let tried = |&trial: &Trial| {
        let kernels = Trial::passes(p).into_iter().map(|pass| Kernel::Tried(pass, trial));
        let loss_to_mean = flow.loses_variance_to_mean();
        (kernels.chain([Kernel::Gains { trial, loss_to_mean }]).collect(), 1.0)
    };
    let mut parts: Vec<_> = Trial::all(&flow).iter().map(tried).collect();
    let overlaps = Kernel::Overlaps { mean: p.mean_flow.is_some(), sourced: p.source.is_some() };
    let mut of_modes = vec![Kernel::Shells, Kernel::Scales];
    of_modes.extend(p.has_steady_fields().then_some(overlaps));
    parts.push(([fields.concat(), of_modes].concat(), 1.0));
    // A power of two, so that few different dispatches are ever bound.
    let most: usize = 1 << ((steps as f64 / PROBE_STEPS) as usize).max(1).ilog2();
    let reductions = [
        (Kernel::ScalarStructure as fn(Slice) -> Kernel, sampling::probes(p).len()),
        (Kernel::FlowStructure, separations(p.n).len()),
        (Kernel::Histogram, pdf_probes(p.n).len()),
    ];
    for (kernel, probes) in reductions {
        for first in (0..probes).step_by(most) {
            let count = most.min(probes - first);
            parts.push((vec![kernel(Slice { first, count })], PROBE_STEPS * count as f64));
        }
    }
    parts
}

/// `bytes` holds `SAMPLE_BUFFERS`.
pub fn decode(plan: &Plan, mut bytes: &[u8]) -> Sample {
    use bytemuck::pod_collect_to_vec as values;
    let [scales, shells, scalar, flow, counts, trials, overlaps] = SAMPLE_BUFFERS
        .map(|buffer| bytes.split_off(..plan.bytes(buffer) as usize).expect("they were all read"));
    let scales: Vec<Scales> = values(scales);
    let shells: Vec<Shell> = values(shells);
    let counts: Vec<u32> = values(counts);
    let scalar: Vec<[ScalarChunk; 2]> = values(scalar);
    let flow: Vec<FlowChunk> = values(flow);
    let p = &plan.parameters;
    let chunks = plan.shape.chunks();
    let trials = values::<u8, Shell>(trials);
    let overlaps = values::<u8, [f32; 4]>(overlaps);
    let count = subensemble_count(p.members);
    let shell_count = p.band().shell_count();
    let subensemble = |first: usize| {
        let spectra = |all| every_nth(all, shell_count, first, count).map(results::spectra);
        let sum_scalar = |all| results::scalar_sums(every_nth(all, chunks, first, count).flatten());
        let sum_flow = |all| results::flow_sums(every_nth(all, chunks, first, count).flatten());
        // The device counts every member together, so the first subensemble has the histograms.
        let histograms = counts.chunks(2 * MAGNITUDE_BINS).filter(|_| first == 0);
        let sums = IncrementSums {
            scalar: scalar.chunks(p.members * chunks).map(sum_scalar).collect(),
            flow: flow.chunks(p.members * chunks).map(sum_flow).collect(),
            counts: histograms.map(|bins| bins.iter().copied().map(u64::from).collect()).collect(),
        };
        let tried: Vec<_> = trials.chunks(p.members * shell_count).flat_map(spectra).collect();
        let gains = Spectra::total(&tried, 1.0).scalar;
        let members = Vec::from_iter(spectra(&shells));
        // Every trial measures the same loss, so the first one's is taken.
        let loss_to_mean = p.flow().loses_variance_to_mean().then(|| {
            let first_trial = &trials[..p.members * shell_count];
            results::loss_to_mean(p, every_nth(first_trial, shell_count, first, count))
        });
        let columns = every_nth(&overlaps, p.band().reach() as usize + 1, first, count).flatten();
        let transfers = Transfers { gains, loss_to_mean, overlaps: results::overlaps(columns) };
        let total = Spectra::total(&members, 1.0);
        sampling::block(p, total, transfers, &scales, &sums, members.len() as u64)
    };
    Sample((0..count).map(subensemble).collect())
}

/// The dispatches of the quick sample that has this place among those of its batch.
pub fn quick_kernels(plan: &Plan, place: usize) -> Vec<Kernel> {
    let field = Kernel::for_passes(Field::Scalar.passes(&plan.parameters.flow()));
    [field, vec![Kernel::QuickStructure(place)]].concat()
}

/// `bytes` holds one sample's part of `Buffer::QuickSums`.
pub fn decode_quick(plan: &Plan, bytes: &[u8]) -> Sample {
    let sums: Vec<[ScalarChunk; 2]> = bytemuck::pod_collect_to_vec(bytes);
    let (near, far) = sums.split_at(sums.len() / 2);
    let p = &plan.parameters;
    let count = subensemble_count(p.members);
    let subensemble = |first: usize| {
        let chunks = |all| every_nth(all, plan.shape.chunks(), first, count).flatten();
        let probes = [near, far].map(|all| (1.0, results::unscaled_sums(chunks(all))));
        sampling::quick_block(p.n, probes, (p.members - first).div_ceil(count) as u64)
    };
    Sample((0..count).map(subensemble).collect())
}

/// The parts that belong to one subensemble, of values that have `length` for each member.
fn every_nth<T>(
    all: &[T],
    length: usize,
    first: usize,
    n: usize,
) -> impl Iterator<Item = &[T]> + Clone {
    all.chunks(length).skip(first).step_by(n)
}
