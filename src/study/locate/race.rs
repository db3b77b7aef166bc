//! Narrows the shortlist down in paired runs, and drops clear losers early.

use crate::error::Result;
use crate::study::objective::{Sample, level, paired};
use crate::study::plan::Job;

/// The runs that each remaining option has had when losers are looked for.
const ROUNDS: [u32; 4] = [3, 5, 7, 10];

/// Scenario 0 is today's, which runs along as the yardstick.
pub(crate) struct Race {
    /// For each scenario, as long as it stayed in.
    pub samples: Vec<Sample>,
    /// The options' scenarios, best first.
    pub order: Vec<usize>,
}

/// Finds the `finalists` of `options` with the least `sign` times the objective, in at most `runs`
/// of each. `observe` gives the objective of each job. Ties keep the screen's order.
pub(crate) fn run(
    options: usize,
    finalists: usize,
    runs: u32,
    sign: f64,
    mut observe: impl FnMut(&[Job]) -> Result<Sample>,
) -> Result<Race> {
    let mut samples = vec![Sample::new(); options + 1];
    let (mut running, mut dropped): (Vec<usize>, Vec<usize>) =
        ((1..=options).collect(), Vec::new());
    let signed = |mean: Option<f64>| mean.map_or(f64::INFINITY, |mean| sign * mean);
    for round in ROUNDS.map(|round| round.min(runs)) {
        let done = samples[0].len() as u32;
        if running.len() <= finalists || round == done {
            break;
        }
        let cases = (0..=options).filter(|case| *case == 0 || running.contains(case));
        let jobs: Vec<Job> = cases
            .flat_map(|case| (done + 1..=round).map(move |run| Job::whole(case, run)))
            .collect();
        for (job, value) in jobs.iter().zip(observe(&jobs)?) {
            samples[job.case].push(value);
        }
        let mean = |case: usize| signed(level(&samples[case]).mean);
        running.sort_by(|&a, &b| mean(a).total_cmp(&mean(b)).then(a.cmp(&b)));
        let leader = &samples[running[0]];
        let has_lost = |case: &mut usize| paired(&samples[*case], leader).excludes_zero();
        dropped.extend(running.extract_if(finalists.., has_lost));
    }
    // Those who left early had other runs, so their changes compare better than their levels.
    dropped.extend(running.drain(finalists.min(running.len())..));
    let change = |case: usize| signed(paired(&samples[case], &samples[0]).mean);
    dropped.sort_by(|&a, &b| change(a).total_cmp(&change(b)).then(a.cmp(&b)));
    Ok(Race { order: [running, dropped].concat(), samples })
}

#[cfg(test)]
mod tests {
    use rand::RngExt;
    use rand_distr::StandardNormal;

    use super::*;
    use crate::engine::random::Key;

    /// Each run has a large error that all options share, and each option a small one of its own.
    fn race(truth: &[f64], sign: f64, seed: u64) -> Race {
        let mut random = Key::new(seed).stream();
        let shared: Vec<f64> = (0..=10).map(|_| random.random_range(0.0..1000.0)).collect();
        let mut own = || random.sample::<f64, _>(StandardNormal);
        let mut value = |job: &Job| Some(truth[job.case] + shared[job.run as usize] + own());
        run(truth.len() - 1, 2, 20, sign, |jobs| Ok(jobs.iter().map(&mut value).collect())).unwrap()
    }

    #[test]
    fn clear_losers_leave_after_three_runs_and_close_rivals_stay() {
        let race = race(&[90.0, 80.0, 0.0, 0.01, 60.0, 0.02], 1.0, 1);
        assert_eq!(race.samples.iter().map(Vec::len).collect::<Vec<_>>(), [10, 3, 10, 10, 3, 10]);
        assert_eq!(race.order[3..], [4, 1]);
    }

    #[test]
    fn the_best_is_nearly_always_a_finalist_whichever_way_is_better() {
        let truth = [0.0, 1.5, 1.5, 3.0, 1.5, 0.0, 1.5, 1.5];
        for (sign, best) in [(1.0, 5), (-1.0, 3)] {
            let found =
                (0..200).filter(|&seed| race(&truth, sign, seed).order[..2].contains(&best));
            assert!(found.count() >= 194);
        }
    }

    #[test]
    fn a_shortlist_of_only_finalists_needs_no_run() {
        let race = run(2, 3, 20, 1.0, |_| unreachable!()).unwrap();
        assert_eq!(race.order, [1, 2]);
    }
}
