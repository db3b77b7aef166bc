//! From the parts of a run to the whole, and from a run's sums to its result.

use super::result::{RunResult, RunSums, YearResult};
use super::standard::Level;
use crate::model::parts::Parts;
use crate::scenario::settings::unite;

impl RunResult {
    /// Leaves out years, physicians and practices.
    pub(crate) fn drop_details(&mut self) {
        (self.years, self.physicians, self.practices) = Default::default();
        self.sums.iter_mut().for_each(|sums| (sums.years, sums.positions) = Default::default());
    }

    pub(crate) fn drop_weeks(&mut self) {
        self.weeks.clear();
        self.sums.iter_mut().for_each(|sums| sums.weeks.clear());
    }

    /// Whether the run, or this part of it, was counted by week.
    pub(crate) fn has_weeks(&self) -> bool {
        !self.weeks.is_empty() || self.sums.as_ref().is_some_and(|sums| !sums.weeks.is_empty())
    }

    /// Notes where the physicians and practices of a part stand in the whole region.
    pub(crate) fn place_in(&mut self, parts: &Parts) {
        let known = |position: Option<usize>| position.map_or(u32::MAX, |at| at as u32);
        let physicians =
            self.physicians.iter().map(|it| known(parts.position_of_clinician(&it.id)));
        let positions = [
            physicians.collect(),
            self.practices.iter().map(|it| known(parts.position(&it.id))).collect(),
        ];
        self.sums.iter_mut().for_each(|sums| sums.positions = positions.clone());
    }

    /// The result of a run from those of its parts; or that of a whole run as it is.
    pub(crate) fn join(parts: impl IntoIterator<Item = Self>) -> Option<Self> {
        Self::merge(parts).map(Self::completed)
    }

    /// Several parts as one part.
    pub(crate) fn merge(parts: impl IntoIterator<Item = Self>) -> Option<Self> {
        let mut parts = parts.into_iter();
        let mut merged = parts.next()?;
        let Some(all) = merged.sums.as_deref_mut() else { return Some(merged) };
        for part in parts {
            let mut sums = part.sums?;
            unite(&mut merged.warnings, part.warnings);
            merged.physicians.extend(part.physicians);
            merged.practices.extend(part.practices);
            all.positions
                .iter_mut()
                .zip(&mut sums.positions)
                .for_each(|(own, more)| own.append(more));
            all.horizon.add(&sums.horizon);
            all.years.iter_mut().zip(&sums.years).for_each(|(year, more)| year.1.add(&more.1));
            // A part that was stored by another call may have weeks where the others have none.
            all.weeks.truncate(sums.weeks.len());
            all.weeks.iter_mut().zip(&sums.weeks).for_each(|(week, more)| week.add(more));
        }
        put_in_order(&mut all.positions[0], &mut merged.physicians);
        put_in_order(&mut all.positions[1], &mut merged.practices);
        // Exact parts end in any order, which must not show in what is stored.
        if all.formulas.has_exact_sums {
            all.round_once();
            merged.warnings.sort_by_key(ToString::to_string);
        }
        Some(merged)
    }

    /// With the figures that follow from its sums, and without those.
    pub(crate) fn completed(mut self) -> Self {
        let Some(mut sums) = self.sums.take() else { return self };
        if sums.formulas.has_exact_sums {
            sums.round_once();
        }
        let values = |totals| sums.formulas.values(totals, Level::Region, &[]);
        let warmup_years = sums.years.iter().filter(|(warmup, _)| *warmup).count() as i32;
        let years = (1..).zip(&sums.years).map(|(year, (warmup, totals))| YearResult {
            year,
            warmup: *warmup,
            indicators: values(totals),
            calendar_year: sums
                .formulas
                .start_year
                .map(|start| start + year as i32 - 1 - warmup_years),
            areas: sums.formulas.by_area(totals),
        });
        let (indicators, weeks) = (values(&sums.horizon), sums.weeks.iter().map(values).collect());
        Self { indicators, years: years.collect(), weeks, ..self }
    }
}

impl RunSums {
    fn round_once(&mut self) {
        let years = self.years.iter_mut().map(|(_, year)| year);
        years.chain(&mut self.weeks).chain([&mut self.horizon]).for_each(|it| it.round_once());
    }
}

fn put_in_order<T>(positions: &mut Vec<u32>, rows: &mut Vec<T>) {
    let mut placed: Vec<_> = positions.drain(..).zip(rows.drain(..)).collect();
    placed.sort_by_key(|(position, _)| *position);
    (*positions, *rows) = placed.into_iter().unzip();
}
