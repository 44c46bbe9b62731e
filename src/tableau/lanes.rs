//! Parallel work whose outcome does not depend on the number of threads.
//!
//! What a worker has learnt decides how many steps its next task takes. So tasks are dealt out to
//! lanes by their number alone, and each lane has its own worker and its own share of the steps.

use crate::budget::Budget;
use crate::error::{Error, Limit, Result};
use rayon::prelude::*;

/// Each lane learns everything anew, so there are more only for many tasks.
const TASKS_PER_LANE: usize = 256;
const MAX_LANES: usize = 16;
/// Neighbouring tasks are alike: together they share what is learnt, and apart they even out the lanes.
const RUNS_PER_LANE: usize = 8;

/// The outcome of each task; `None` for those that the budget did not suffice for.
pub fn in_lanes<T: Sync, W: Send, R: Send>(
    tasks: &[T],
    budget: &Budget,
    new_worker: impl Fn() -> W,
    work: impl Fn(&mut W, &T, &Budget) -> Result<R> + Sync,
) -> Vec<Option<R>> {
    let count = (tasks.len() / TASKS_PER_LANE).clamp(1, MAX_LANES / 2) * 2;
    let run = tasks.len().div_ceil(count * RUNS_PER_LANE).max(1);
    let lane_of = |position: usize| position / run % count;
    let mut dealt = vec![Vec::new(); count.min(tasks.len())];
    tasks.iter().enumerate().for_each(|(position, task)| dealt[lane_of(position)].push(task));
    let mut lanes =
        Vec::from_iter(dealt.into_iter().map(|tasks| (tasks, new_worker(), Vec::new())));
    // The steps that some lanes leave go to those that ran out.
    while budget.check().is_ok() {
        let open: Vec<_> =
            lanes.iter_mut().filter(|(tasks, _, done)| done.len() < tasks.len()).collect();
        if open.is_empty() {
            break;
        }
        let shares = budget.share_out(open.len());
        open.into_par_iter().zip(&shares).for_each(|((tasks, worker, done), share)| {
            while let Some(task) = tasks.get(done.len()) {
                match work(worker, task, share) {
                    Err(Error::Limit(error)) if error.limit == Limit::Time => break,
                    outcome => done.push(outcome.ok()),
                }
            }
        });
        budget.absorb(&shares);
    }

    let mut outcomes = Vec::from_iter(lanes.into_iter().map(|(_, _, done)| done.into_iter()));
    (0..tasks.len()).map(|position| outcomes[lane_of(position)].next().flatten()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::budget::Effort;

    #[test]
    fn the_same_tasks_are_finished_on_any_number_of_threads() {
        let costs: Vec<u64> = (0..2_000).map(|task| if task < 600 { 1 } else { task }).collect();
        let finished = |threads| {
            let budget = Budget::default().for_cases(Effort::Steps(500_000));
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| {
                in_lanes(&costs, &budget, || (), |(), &cost, budget| budget.spend(cost))
            })
        };
        let alone = finished(1);
        assert!(alone[..600].iter().all(Option::is_some) && alone.contains(&None));
        assert_eq!(alone, finished(5));
    }
}
