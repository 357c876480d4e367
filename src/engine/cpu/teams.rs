//! The threads share the members in equal teams. Each team steps one member at a time in its own
//! workspace, and shares the tasks of each pass. No bit of a result depends on the teams.

use std::collections::VecDeque;
use std::sync::{Mutex, MutexGuard, PoisonError};

use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use super::transforms::{column_tasks, row_tasks};

/// On a smaller grid a pass is over before another thread could join in.
const SMALLEST_SHARED: usize = 128;
/// Up to this size a grid stays in one core's cache, so small teams are best. On a larger grid
/// few teams are best, since each has a large workspace.
const LARGEST_FOR_ONE_THREAD: usize = 512;
/// The preference for small or for few teams may cost this share of the best speed-up, and no more.
const TOLERATED_LOSS: f64 = 0.15;
/// `--members auto` takes enough members to keep this share of the threads busy.
const BUSY_ENOUGH: f64 = 0.8;
/// If the members do not divide evenly among the teams, their steps are cut into turns: at least
/// this many for each team.
const TURNS_A_TEAM: usize = 8;

/// How the threads are divided into teams.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Division {
    pub teams: usize,
    /// The threads in each team.
    pub size: usize,
}

impl Division {
    pub fn choose(n: usize, members: usize, threads: usize) -> Self {
        let size = |teams| if n < SMALLEST_SHARED { 1 } else { threads / teams };
        let all = (1..=members.clamp(1, threads)).map(|teams| Self { teams, size: size(teams) });
        let best = all.clone().map(|division| division.speed_up(n, members)).fold(0.0, f64::max);
        let mut good =
            all.filter(|division| division.speed_up(n, members) >= (1.0 - TOLERATED_LOSS) * best);
        let preferred = if n <= LARGEST_FOR_ONE_THREAD { good.next_back() } else { good.next() };
        preferred.expect("the best is among them")
    }

    /// The speed-up over one thread that the numbers of tasks allow, in the pass that allows least.
    pub fn speed_up(self, n: usize, members: usize) -> f64 {
        let speed_up = |tasks: usize, workers: usize| tasks as f64 / tasks.div_ceil(workers) as f64;
        let in_a_team = speed_up(column_tasks(n), self.size).min(speed_up(row_tasks(n), self.size));
        in_a_team * speed_up(members.max(1) * self.turns(members), self.teams)
    }

    /// The parts into which each member's steps are cut, so that the teams end together.
    pub fn turns(self, members: usize) -> usize {
        if members.is_multiple_of(self.teams) {
            return 1;
        }
        (TURNS_A_TEAM * self.teams).div_ceil(members)
    }
}

/// The number of members that keeps `threads` threads busy.
pub fn members_to_fill(n: usize, threads: usize) -> usize {
    let fills = |&members: &usize| {
        Division::choose(n, members, threads).speed_up(n, members) >= BUSY_ENOUGH * threads as f64
    };
    (1..threads).find(|members| n > LARGEST_FOR_ONE_THREAD && fills(members)).unwrap_or(threads)
}

struct Team<W> {
    workspace: W,
    /// The team's own threads. In a common pool, a thread that waits for its team's pass could take
    /// up another team's whole job, and stall its own. A lone team, or a team of one, needs none.
    pool: Option<ThreadPool>,
}

pub struct Teams<W> {
    pub division: Division,
    teams: Vec<Mutex<Team<W>>>,
}

/// One turn of work. It gets a workspace, a member's index, the member, and the turn's number.
pub type Work<'a, W, M> = dyn Fn(&mut W, usize, &mut M, usize) + Sync + 'a;

impl<W: Send> Teams<W> {
    pub fn new(division: Division, workspace: impl Fn() -> W) -> Self {
        let Division { teams, size } = division;
        // If the system refuses more threads, the common pool still does the work.
        let pool = || ThreadPoolBuilder::new().num_threads(size).build().ok();
        let team = |_| {
            let pool = (teams > 1 && size > 1).then(pool).flatten();
            Mutex::new(Team { workspace: workspace(), pool })
        };
        Self { division, teams: (0..teams).map(team).collect() }
    }

    /// Gives each member `turns` turns. A free team takes the member that has waited longest.
    pub fn visit<M: Send>(&mut self, members: &mut [M], turns: usize, work: &Work<W, M>) {
        let count = members.len();
        let first_turns = members.iter_mut().enumerate();
        let queue: VecDeque<_> = first_turns.map(|(index, member)| (index, member, 0)).collect();
        let queue = Mutex::new(queue);
        let waiting = || queue.lock().unwrap_or_else(PoisonError::into_inner);
        let next = || waiting().pop_front();
        let serve = |workspace: &mut W| {
            while let Some((index, member, turn)) = next() {
                work(workspace, index, member, turn);
                waiting().extend((turn + 1 < turns).then_some((index, member, turn + 1)));
            }
        };
        let start_a_team = |_| match &mut *self.free_team() {
            Team { workspace, pool: Some(pool) } => pool.install(|| serve(workspace)),
            Team { workspace, pool: None } => serve(workspace),
        };
        // From inside the pool, a pass starts without waking this thread.
        let teams = (0..self.teams.len().min(count)).into_par_iter().with_max_len(1);
        rayon::scope(|_| teams.for_each(start_a_team));
    }

    /// A thread prefers the same team each time, as its cache holds that workspace.
    fn free_team(&self) -> MutexGuard<'_, Team<W>> {
        let preferred = rayon::current_thread_index().unwrap_or(0) % self.teams.len();
        let mut in_turn = self.teams[preferred..].iter().chain(&self.teams[..preferred]);
        in_turn.find_map(|team| team.try_lock().ok()).expect("a visit has no more jobs than teams")
    }
}
