//! How the threads share the work. A machine with few cores cannot time many, so these count.

use std::collections::HashSet;
use std::sync::{Condvar, Mutex};
use std::time::Duration;

use itertools::iproduct;
use rayon::ThreadPoolBuilder;

use super::teams::{Division, members_to_fill};
use super::transforms::column_tasks;
use super::{CpuEngine, Workspace};
use crate::settings::parse::grid_sizes;
use crate::testing::parameters;

#[test]
fn every_mix_keeps_the_threads_busy_if_it_has_the_tasks() {
    for (n, threads, members) in iproduct!(grid_sizes(), 1..=64, (1..=70).chain([129, 4096])) {
        let division = Division::choose(n, members, threads);
        assert!(division.teams * division.size <= threads && division.teams <= members);
        let tasks = members * if n < 128 { 1 } else { column_tasks(n) };
        let share = division.speed_up(n, members) / threads.min(tasks) as f64;
        let least = if tasks >= 4 * threads { 0.66 } else { 0.5 };
        assert!(share >= least, "N = {n}, {members} members, {threads} threads: {share}");
    }
    for (n, threads) in iproduct!(grid_sizes(), 1..=64) {
        let members = members_to_fill(n, threads);
        let speed_up = Division::choose(n, members, threads).speed_up(n, members);
        assert!(speed_up >= 0.8 * threads as f64, "N = {n}, {threads} threads: {speed_up}");
    }
}

#[test]
fn the_threads_that_a_division_counts_on_all_work_at_once() {
    let mixes = [(64, 15, 15), (64, 17, 16), (256, 9, 16), (512, 1, 16)];
    for ((n, members, expected), in_rows) in iproduct!(mixes, [false, true]) {
        let arrived = Mutex::new(HashSet::new());
        let changed = Condvar::new();
        // A task ends only when so many threads have each taken one.
        let task = || {
            let mut threads = arrived.lock().unwrap();
            threads.insert(std::thread::current().id());
            changed.notify_all();
            let too_few = |threads: &mut HashSet<_>| threads.len() < expected;
            let waited = changed.wait_timeout_while(threads, Duration::from_secs(30), too_few);
            assert!(!waited.unwrap().1.timed_out(), "N = {n}, {members} members");
        };
        let p = parameters(&format!("n={n} members={members}"));
        ThreadPoolBuilder::new().num_threads(16).build().unwrap().install(|| {
            CpuEngine::<wide::f32x8>::new(&p).each(
                members,
                |Workspace { transforms, columns, .. }| {
                    if in_rows {
                        transforms.fill_rows(None, &|_, _, _, _| task());
                    } else {
                        transforms.columns(columns, false, &|_, _| task(), None);
                    }
                },
            )
        });
    }
}
