//! Visits without an appointment: "Walking in" in `docs/background/model.md`.

use std::cmp::Reverse;
use std::ops::Range;

use rand::RngExt;

use super::appointments::Wish;
use crate::engine::time::{Span, Time};
use crate::model::agents::ratings::Contact;
use crate::model::agents::whereabouts::WalkIn;
use crate::model::context::{Model, PatientMut};
use crate::model::events::Arrival;
use crate::model::notices::{WalkInDropped, WalkInPlanned};
use crate::model::roles::Need;
use crate::model::roster::SessionOccurrence;
use crate::model::rules::Rules;
use crate::model::strategy::scheduling::Purpose;
use crate::model::strategy::visit::VisitKind;
use crate::model::travel::Home;
use crate::scenario::hours::HalfDay;
use crate::scenario::team::VisitType;

/// Set it to `false` if you change [`best_session`], [`WalkInOption::score`],
/// [`Model::sessions_of`] or the initial walk-in ratings. While it is `true`, the paper's scenarios
/// take a faster way to the same session, and a test fails if the two disagree.
pub(crate) const RULE_IS_THE_PAPERS: bool = true;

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
    /// If you change this, set [`RULE_IS_THE_PAPERS`] to `false`.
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
    /// Picks a session and a time to arrive. The patient must have no walk-in planned.
    pub(super) fn plan_walk_in(&mut self, patient: &mut PatientMut<'_>, wish: Wish) {
        let target = match self.fast_walk_in_search(patient) {
            Some(search) if RULE_IS_THE_PAPERS => search.best(wish.willingness),
            _ => best_session(
                &self.walk_in_options(patient, wish.family),
                wish.willingness,
                self.rules,
            ),
        };
        let for_chronic_illness = wish.purpose == Purpose::Regular;
        let Some(Target { with, km, occurrence, half_day, window }) = target else {
            // No physician of theirs will ever open as things stand, but one may come.
            return if for_chronic_illness {
                self.remind_of_chronic_care(patient, self.now + Span::WEEK);
            } else {
                self.give_up(patient, wish, false);
            };
        };
        let share = patient.whereabouts.stream.sample(&self.rules.walk_in_arrival);
        let time = window.start + (window.end - window.start).scaled(share);
        self.plan(time, patient.entity, Arrival(VisitKind::WalkIn));
        let walk_in = WalkIn::new((with, km), (occurrence, half_day), time, for_chronic_illness);
        patient.whereabouts.walk_in = Some(walk_in);
        let physician = self.roster.entity(with.physician);
        self.notify(|| WalkInPlanned { patient: patient.entity, physician, time });
    }

    /// The sessions of all considered physicians who take walk-ins with such an illness.
    ///
    /// With lists, those of neighbouring practices are added for a patient who has been turned
    /// away, or whose own practice has none for a week.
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
        if self.rules.has_lists && (patient.whereabouts.emergency || has_none_soon) {
            let home = Home::from(&*patient.registration);
            let near = self.roster.practices_near(home.cell).map(|(practice, _)| practice);
            let others = near.filter(|&practice| Some(practice) != patient.registration.practice);
            let neighbours = others.take(self.rules.neighbours);
            for &clinician in neighbours.flat_map(|it| &self.roster.team(it).clinicians) {
                if let Some(km) = self.rules.travel.km(home, self.roster.listing(clinician)) {
                    options.extend(self.sessions_of(
                        patient,
                        Contact::stranger(clinician),
                        km,
                        need,
                    ));
                }
            }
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

    /// Gives up the planned walk-in, if there is one.
    #[inline]
    pub(super) fn drop_walk_in(&mut self, patient: &mut PatientMut<'_>) -> Option<WalkIn> {
        let walk_in = patient.whereabouts.walk_in.take()?;
        self.cancel(walk_in.arrives(), patient.entity, Arrival(VisitKind::WalkIn));
        let physician = self.roster.entity(walk_in.with.physician);
        self.notify(|| WalkInDropped { patient: patient.entity, physician });
        Some(walk_in)
    }

    /// Gives up the planned walk-in unless the chronic illness needs it.
    #[inline(always)]
    pub(super) fn drop_acute_walk_in(&mut self, patient: &mut PatientMut<'_>) {
        if patient.whereabouts.walk_in.is_some_and(|walk_in| !walk_in.for_chronic_illness) {
            self.drop_walk_in(patient);
        }
    }
}
