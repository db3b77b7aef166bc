//! From a run's sums to its result, and from the parts of a split run to the whole.

use super::result::{PhysicianResult, PracticeResult, RunResult, RunSums, YearResult};
use super::standard::Level;
use crate::scenario::settings::unite;

impl RunSums {
    pub(super) fn result(
        &self,
        run: u32,
        physicians: Vec<PhysicianResult>,
        practices: Vec<PracticeResult>,
    ) -> RunResult {
        let values = |totals| self.formulas.values(totals, Level::Region, &[]);
        let warmup_years = self.years.iter().filter(|(warmup, _)| *warmup).count() as i32;
        let years = (1..).zip(&self.years).map(|(year, (warmup, totals))| YearResult {
            year,
            warmup: *warmup,
            indicators: values(totals),
            calendar_year: self
                .formulas
                .start_year
                .map(|start| start + year as i32 - 1 - warmup_years),
            areas: self.formulas.by_area(totals),
        });
        let (indicators, years) = (values(&self.horizon), years.collect());
        let weeks = self.weeks.iter().map(values).collect();
        let (warnings, sums) = Default::default();
        RunResult { run, indicators, years, weeks, physicians, practices, warnings, sums }
    }
}

impl RunResult {
    /// Leaves out years, physicians and practices.
    pub(crate) fn drop_details(&mut self) {
        (self.years, self.physicians, self.practices) = Default::default();
        self.sums.iter_mut().for_each(|sums| (sums.years, sums.positions) = Default::default());
    }

    /// Whether the run, or this part of it, was counted by week.
    pub(crate) fn has_weeks(&self) -> bool {
        !self.weeks.is_empty() || self.sums.as_ref().is_some_and(|sums| !sums.weeks.is_empty())
    }

    /// The result of a run from those of its parts, in their order; or that of a whole run as it is.
    pub(crate) fn join(parts: impl IntoIterator<Item = Self>) -> Option<Self> {
        let (mut joined, mut physicians, mut practices) =
            (None::<(u32, RunSums)>, Vec::new(), Vec::new());
        let mut warnings = Vec::new();
        for mut part in parts {
            let Some(mut sums) = part.sums.take() else { return Some(part) };
            unite(&mut warnings, part.warnings);
            let [of_physicians, of_practices] = std::mem::take(&mut sums.positions);
            physicians.extend(of_physicians.into_iter().zip(part.physicians));
            practices.extend(of_practices.into_iter().zip(part.practices));
            let Some((_, all)) = &mut joined else {
                joined = Some((part.run, *sums));
                continue;
            };
            all.horizon.add(&sums.horizon);
            all.years.iter_mut().zip(&sums.years).for_each(|(year, more)| year.1.add(&more.1));
            // A part that was stored by another call may have weeks where the others have none.
            all.weeks.truncate(sums.weeks.len());
            all.weeks.iter_mut().zip(&sums.weeks).for_each(|(week, more)| week.add(more));
        }
        let (run, sums) = joined?;
        Some(Self { warnings, ..sums.result(run, in_order(physicians), in_order(practices)) })
    }
}

fn in_order<T>(mut rows: Vec<(u32, T)>) -> Vec<T> {
    rows.sort_by_key(|(position, _)| *position);
    rows.into_iter().map(|(_, row)| row).collect()
}
