//! Which session a patient walks in to: "Walking in" in `docs/background/model.md`.

use std::cmp::Reverse;
use std::ops::Range;

use crate::model::prelude::*;
use crate::scenario::hours::HalfDay;
use crate::scenario::parameters::VisitType;

/// A session that a patient could walk in to.
pub(crate) struct WalkInOption {
    pub with: Contact,
    pub km: f32,
    pub occurrence: SessionOccurrence,
    pub half_day: HalfDay,
    pub closes: Time,
    /// If the patient got ready now.
    pub earliest_arrival: Time,
    pub rating: f32,
}

/// The session that a patient has picked.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Target {
    pub with: Contact,
    pub km: f32,
    pub occurrence: SessionOccurrence,
    pub half_day: HalfDay,
    /// The earliest and the latest arrival.
    pub window: Range<Time>,
}

impl WalkInOption {
    /// From the earliest arrival until it opens; negative if it is open by then.
    fn wait(&self) -> Span {
        self.occurrence.opens - self.earliest_arrival
    }

    /// The rating, less 5 % for each day until the session closes.
    pub(crate) fn score(&self, rules: &Rules) -> f64 {
        let days = (self.closes - self.earliest_arrival).days();
        f64::from(self.rating) * rules.daily_discount.powf(days)
    }
}

/// The walk-in rule: of the sessions that open within the willingness to wait, the one with the
/// best score. If there is none, the willingness grows in steps until there is.
pub(crate) fn best_session(
    options: &[WalkInOption],
    mut willingness: Span,
    rules: &Rules,
) -> Option<Target> {
    let missing = options.iter().map(WalkInOption::wait).min()? - willingness;
    if missing > Span::ZERO {
        willingness += missing.rounded_up_to(rules.willingness_step);
    }
    let feasible = options.iter().filter(|option| option.wait() <= willingness);
    // Of equal scores, the physician listed first wins, and then the earlier session.
    let ranked = feasible.map(|it| (it.score(rules), Reverse((it.with.physician, it.closes)), it));
    let (.., best) = ranked.max_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)))?;

    let first = (best.occurrence.opens - rules.walk_in_early).max(best.earliest_arrival);
    let last = best.closes.min(best.earliest_arrival + willingness);
    let WalkInOption { with, km, occurrence, half_day, .. } = *best;
    Some(Target { with, km, occurrence, half_day, window: first..last })
}

impl Model<'_> {
    /// The sessions of all considered physicians who take walk-ins with such an illness.
    /// The pathway may add those of others.
    pub(crate) fn walk_in_options(
        &self,
        patient: &PatientMut<'_>,
        family: Option<u8>,
    ) -> Vec<WalkInOption> {
        let need = Need { visit: VisitType::WalkIn, family };
        let mut options = Vec::with_capacity(32);
        for (with, known) in patient.ratings.contacts() {
            options.extend(self.sessions_of(patient, with, known.km, need));
        }
        let has_none_soon = options.iter().all(|option| option.wait() > Span::WEEK);
        for (with, km) in self.rules.pathway().strangers_to_walk_in_to(self, patient, has_none_soon)
        {
            options.extend(self.sessions_of(patient, with, km, need));
        }
        options
    }

    /// Each weekly session of a physician, when the patient can first reach it before it closes.
    /// It comes round again, but then with a lower score.
    fn sessions_of(
        &self,
        patient: &PatientMut<'_>,
        with: Contact,
        km: f32,
        need: Need,
    ) -> impl Iterator<Item = WalkInOption> {
        let listing = self.roster.listing(with.physician);
        let is_an_option = listing.practising && self.takes(with.physician, need);
        let sessions = if is_an_option { listing.hours.sessions() } else { &[] };
        let earliest_arrival = self.now + self.time_to_reach(patient, with.physician, km);
        (0..).zip(sessions).map(move |(position, session)| {
            let occurrence = listing.next_occurrence(position, earliest_arrival);
            let (half_day, closes) = (session.half_day(), occurrence.opens + session.length());
            let rating = self.walk_in_rating(patient.ratings, with, km, half_day);
            WalkInOption { with, km, occurrence, half_day, closes, earliest_arrival, rating }
        })
    }

    fn walk_in_rating(&self, ratings: &Ratings, with: Contact, km: f32, half_day: HalfDay) -> f32 {
        let learned = ratings.walk_in.get(&ratings.considered, with.position, half_day);
        learned
            .unwrap_or_else(|| self.first_impression(ratings).walk_in(with.physician, km, half_day))
    }
}
