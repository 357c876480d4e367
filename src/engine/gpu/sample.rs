//! A sample on the device: the submissions that make it, and the one read that brings it back.

use super::buffers::Buffer;
use super::kernel::{Kernel, Slice};
use super::plan::Plan;
use super::results::{self, FlowChunk, ScalarChunk, Shell};
use crate::engine::sampling::{self, IncrementSums, MAGNITUDE_BINS, Scales, Spectra, Transfers};
use crate::model::{Field, Trial, pdf_probes, quick_probes, separations};
use crate::stats::{Sample, subensemble_count};

/// What is read back, in this order.
pub const SAMPLE_BUFFERS: [Buffer; 6] = [
    Buffer::Scales,
    Buffer::Shells,
    Buffer::ScalarSums,
    Buffer::FlowSums,
    Buffer::Counts,
    Buffer::TrialShells,
];
/// A probe of any statistics kernel takes less than this share of a step.
const PROBE_STEPS: f64 = 0.25;

/// Lists of dispatches, each of which takes about as long as `steps` steps at most.
pub fn submissions(plan: &Plan, steps: u64) -> Vec<Vec<Kernel>> {
    let (p, flow) = (&plan.parameters, plan.parameters.flow());
    let fields = [Field::Scalar, Field::Displacement].map(|field| Kernel::of(field.passes(&flow)));
    let tried = |&trial: &Trial| {
        let kernels = Trial::passes(p).into_iter().map(|pass| Kernel::Tried(pass, trial));
        let loss_to_mean = flow.loses_variance_to_mean();
        kernels.chain([Kernel::Gains { trial, loss_to_mean }]).collect()
    };
    let mut lists: Vec<Vec<Kernel>> = Trial::all(&flow).iter().map(tried).collect();
    lists.push([fields.concat(), vec![Kernel::Shells, Kernel::Scales]].concat());
    // A power of two, so that few different dispatches are ever bound.
    let most: usize = 1 << ((steps as f64 / PROBE_STEPS) as usize).max(1).ilog2();
    let mut room = most.saturating_sub((1.0 / PROBE_STEPS) as usize);
    let reductions = [
        (Kernel::ScalarStructure as fn(Slice) -> Kernel, sampling::probes(p).len()),
        (Kernel::FlowStructure, separations(p.n).len()),
        (Kernel::Histogram, pdf_probes(p.n).len()),
    ];
    for (kernel, probes) in reductions {
        for first in (0..probes).step_by(most) {
            let count = most.min(probes - first);
            if count > room {
                lists.push(Vec::new());
                room = most;
            }
            room -= count;
            lists.last_mut().expect("it starts with one").push(kernel(Slice { first, count }));
        }
    }
    lists
}

/// `bytes` holds `SAMPLE_BUFFERS`.
pub fn decode(plan: &Plan, mut bytes: &[u8]) -> Sample {
    use bytemuck::pod_collect_to_vec as values;
    let [scales, shells, scalar, flow, counts, trials] = SAMPLE_BUFFERS
        .map(|buffer| bytes.split_off(..plan.bytes(buffer) as usize).expect("they were all read"));
    let (scales, shells, counts): (Vec<Scales>, Vec<Shell>, Vec<u32>) =
        (values(scales), values(shells), values(counts));
    let (scalar, flow): (Vec<[ScalarChunk; 2]>, Vec<FlowChunk>) = (values(scalar), values(flow));
    let (p, chunks, trials) = (&plan.parameters, plan.shape.chunks(), values::<u8, Shell>(trials));
    let (count, shell_count) = (subensemble_count(p.members), p.band().shell_count());
    let subensemble = |first: usize| {
        let spectra = |all| every_nth(all, shell_count, first, count).map(results::spectra);
        let of_scalar = |all| results::scalar_sums(every_nth(all, chunks, first, count).flatten());
        let of_flow = |all| results::flow_sums(every_nth(all, chunks, first, count).flatten());
        // The device counts every member together, so the first subensemble has the histograms.
        let histograms = counts.chunks(2 * MAGNITUDE_BINS).filter(|_| first == 0);
        let sums = IncrementSums {
            scalar: scalar.chunks(p.members * chunks).map(of_scalar).collect(),
            flow: flow.chunks(p.members * chunks).map(of_flow).collect(),
            counts: histograms.map(|bins| bins.iter().copied().map(u64::from).collect()).collect(),
        };
        let tried: Vec<_> = trials.chunks(p.members * shell_count).flat_map(spectra).collect();
        let (gains, own) = (Spectra::total(&tried, 1.0).scalar, Vec::from_iter(spectra(&shells)));
        // Every trial measures the same loss, so the first one's is taken.
        let loss_to_mean = p.flow().loses_variance_to_mean().then(|| {
            let first_trial = &trials[..p.members * shell_count];
            results::loss_to_mean(p, every_nth(first_trial, shell_count, first, count))
        });
        let transfers = Transfers { gains, loss_to_mean };
        sampling::block(p, Spectra::total(&own, 1.0), transfers, &scales, &sums, own.len() as u64)
    };
    Sample((0..count).map(subensemble).collect())
}

/// The dispatches of a quick sample. The flow is not drawn, so only the scalar's scales are valid.
pub fn quick_kernels(plan: &Plan) -> Vec<Kernel> {
    let p = &plan.parameters;
    let probes = quick_probes(p.n).map(|first| Kernel::ScalarStructure(Slice { first, count: 1 }));
    let field = Kernel::of(Field::Scalar.passes(&p.flow()));
    [&field[..], &[Kernel::Shells, Kernel::Scales], &probes].concat()
}

/// What a quick sample reads back, as (buffer, offset, size): the scales, and each probe's sums.
pub fn quick_parts(plan: &Plan) -> [(Buffer, u64, u64); 3] {
    let size =
        (size_of::<[ScalarChunk; 2]>() * plan.shape.chunks() * plan.parameters.members) as u64;
    let [near, far] =
        quick_probes(plan.shape.n).map(|probe| (Buffer::ScalarSums, probe as u64 * size, size));
    [(Buffer::Scales, 0, plan.bytes(Buffer::Scales)), near, far]
}

/// `bytes` holds `quick_parts`.
pub fn decode_quick(plan: &Plan, mut bytes: &[u8]) -> Sample {
    use bytemuck::pod_collect_to_vec as values;
    let [scales, near, far] = quick_parts(plan)
        .map(|(_, _, size)| bytes.split_off(..size as usize).expect("they were all read"));
    let (scales, sums) = (values::<u8, Scales>(scales), [near, far].map(values));
    let (p, count) = (&plan.parameters, subensemble_count(plan.parameters.members));
    let scales = quick_probes(p.n).map(|probe| scales[probe].scalar);
    let subensemble = |first: usize| {
        let own = |i: usize| every_nth(&sums[i], plan.shape.chunks(), first, count).flatten();
        let probes = [0, 1].map(|i| (scales[i], results::scalar_sums(own(i))));
        sampling::quick_block(p.n, probes, (p.members - first).div_ceil(count) as u64)
    };
    Sample((0..count).map(subensemble).collect())
}

/// The parts that belong to one subensemble, of values that have `length` for each member.
fn every_nth<T>(all: &[T], length: usize, first: usize, n: usize) -> impl Iterator<Item = &[T]> {
    all.chunks(length).skip(first).step_by(n)
}
