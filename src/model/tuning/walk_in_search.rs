//! The fast twin of `process::walk_in_choice::best_session`. It goes through the half-days in order of
//! time, and looks only at the ratings that could still win.

mod changes;
mod rows;

use super::considered::Considered;
use super::timetable::{Column, Timetable};
use super::walk_in_ratings::{Block, Learned, Store, row_length};
use crate::engine::time::{Span, Time};
use crate::model::agents::ratings::Ratings;
use crate::model::context::{Model, PatientMut};
use crate::model::process::first_impression::FirstImpression;
use crate::model::process::walk_in_choice::Target;
use crate::model::roster::{PhysicianNumber, Roster, SessionOccurrence};
use crate::model::rules::Rules;
use changes::Changes;
use rows::{Peak, at_least, two_peaks};

impl Model<'_> {
    /// `None` where the scenario has anything that only the plain rule knows, or that rule has been edited.
    #[inline(always)]
    pub(crate) fn fast_walk_in_search<'a>(
        &'a self,
        patient: &'a PatientMut<'_>,
    ) -> Option<Search<'a>> {
        let (Model { now, rules, roster, .. }, ratings) = (self, &*patient.ratings);
        Some(Search {
            ratings,
            roster,
            rules,
            timetable: rules.tuning.timetable.as_ref()?,
            ready: *now + rules.travel.preparation,
            reach: rules.travel.time_by_line(ratings.extent.farthest_km.into()),
        })
    }
}

/// One patient's search at one moment.
pub(crate) struct Search<'a> {
    ratings: &'a Ratings,
    roster: &'a Roster,
    rules: &'a Rules,
    timetable: &'a Timetable,
    /// When the patient can set out.
    ready: Time,
    /// The travel time to the farthest considered physician.
    reach: Span,
}

/// One occurrence of a [`Column`].
#[derive(Clone, Copy)]
struct Turn<'a> {
    column: &'a Column,
    monday: Time,
    discount: f64,
}

/// The terms on which the sessions of one turn compete.
#[derive(Clone, Copy)]
struct Terms<'a> {
    turn: Turn<'a>,
    willingness: Span,
    /// No score is more than this times its rating.
    ceiling: f64,
}

/// The best session so far.
struct Leader<'a> {
    /// Negative while there is none.
    score: f64,
    physician: PhysicianNumber,
    position: u16,
    turn: Option<Turn<'a>>,
}

impl Leader<'_> {
    /// Whether `rating` could win on these terms.
    #[inline(always)]
    fn is_in_reach(&self, rating: f32, terms: Terms<'_>) -> bool {
        f64::from(rating) * terms.ceiling >= self.score
    }

    /// A rating below this cannot win on these terms.
    #[inline(always)]
    fn bar(&self, terms: Terms<'_>) -> f32 {
        let bar = (self.score / terms.ceiling) as f32;
        if bar > 0.0 { bar } else { 0.0 }
    }
}

impl<'a> Search<'a> {
    /// The feasible session with the highest discounted rating. If none is feasible, the
    /// willingness to wait grows in steps until one is.
    #[inline(always)]
    pub(crate) fn best(&self, mut willingness: Span) -> Option<Target> {
        let mut best = self.best_within(willingness);
        if best.is_none() {
            let missing = self.shortest_wait()? - willingness;
            willingness += missing.rounded_up_to(self.rules.willingness_step);
            best = self.best_within(willingness);
        }
        let (position, turn) = best?;
        let with = self.ratings.contact(position);
        let entry = self.ratings.get(with);
        let opening = turn.column.openings[entry.physician().index()];
        let [opens, closes] =
            [opening.opens, opening.closes].map(|at| turn.monday + Span::from_millis(at.into()));
        let earliest = self.ready + self.rules.travel.time_by_line(entry.km);
        Some(Target {
            with,
            km: entry.km,
            half_day: turn.column.half_day,
            occurrence: SessionOccurrence { opens, session: opening.session },
            window: (opens - self.rules.walk_in_early).max(earliest)
                ..closes.min(earliest + willingness),
        })
    }

    /// The columns in order of time, from the first that has not closed until `end`.
    #[inline(always)]
    fn turns(&self, end: Time) -> impl Iterator<Item = Turn<'a>> {
        let (timetable, ready) = (self.timetable, self.ready);
        // A session that closes on Sunday at 24:00 reaches into the first moment of Monday.
        let before = ready - Span::from_millis(1);
        let (mut monday, mut weekly) = (before.monday(), 1.0);
        let mut columns = timetable.columns[timetable.outlook(before).passed.into()..].iter();
        std::iter::from_fn(move || {
            loop {
                let Some(column) = columns.next() else {
                    timetable.columns.first()?;
                    (columns, monday) = (timetable.columns.iter(), monday + Span::WEEK);
                    weekly *= timetable.weekly_discount;
                    continue;
                };
                if monday + column.first_opens > end {
                    return None;
                }
                if monday + column.last_closes >= ready {
                    return Some(Turn { column, monday, discount: weekly * column.discount });
                }
            }
        })
    }

    /// No later session can win: each has come round once within reach of the farthest physician.
    #[inline]
    fn last_chance(&self) -> Time {
        let mut start = self.ready + self.reach;
        if self.roster.has_absences {
            let listings =
                self.ratings.considered.iter().map(|entry| self.roster.listing(entry.physician()));
            start = listings
                .flat_map(|listing| &listing.absences)
                .fold(start, |latest, absence| latest.max(absence.end));
        }
        start + Span::WEEK
    }

    /// How long after the patient's earliest arrival a session opens, if they can come before it closes.
    #[inline(always)]
    fn wait(&self, turn: Turn<'_>, entry: &Considered) -> Option<Span> {
        let opening = turn.column.openings[entry.physician().index()];
        let earliest = (self.ready + self.rules.travel.time_by_line(entry.km)) - turn.monday;
        let opens = Span::from_millis(opening.opens.into());
        let open = opening.exists() && i64::from(opening.closes) >= earliest.millis();
        let away = || {
            self.roster.has_absences
                && self.roster.listing(entry.physician()).is_away(turn.monday + opens)
        };
        (open && !away()).then_some(opens - earliest)
    }

    #[inline(never)]
    fn shortest_wait(&self) -> Option<Span> {
        let mut shortest: Option<Span> = None;
        for turn in self.turns(self.last_chance()) {
            if shortest.is_some_and(|wait| {
                turn.monday + turn.column.first_opens > self.ready + self.reach + wait
            }) {
                break;
            }
            for entry in &self.ratings.considered {
                if let Some(wait) = self.wait(turn, entry) {
                    shortest = Some(shortest.map_or(wait, |shortest| shortest.min(wait)));
                }
            }
        }
        shortest
    }

    #[inline(always)]
    fn best_within(&self, willingness: Span) -> Option<(u16, Turn<'a>)> {
        match &self.ratings.walk_in.store {
            Store::Table(table) => self.contest(
                willingness,
                #[inline(always)]
                |terms, leader| self.scan_table(table, terms, leader),
            ),
            Store::Changed(learned) => self.contest_in_list(learned, willingness),
        }
    }

    #[inline(never)]
    fn contest_in_list(&self, learned: &[Learned], willingness: Span) -> Option<(u16, Turn<'a>)> {
        let changes = Changes::of(learned);
        self.contest(willingness, |terms, leader| self.scan_list(&changes, terms, leader))
    }

    /// Has `scan` let the sessions of each turn compete.
    #[inline(always)]
    fn contest(
        &self,
        willingness: Span,
        scan: impl Fn(Terms<'a>, &mut Leader<'a>),
    ) -> Option<(u16, Turn<'a>)> {
        let physician = PhysicianNumber::new(0);
        let mut leader = Leader { score: -1.0, physician, position: 0, turn: None };
        // A little more covers rounding.
        let head_start =
            self.timetable.head_start(self.ratings.extent.farthest_km.into()) * 1.000_01;
        for turn in self.turns((self.ready + self.reach + willingness).min(self.last_chance())) {
            scan(Terms { turn, willingness, ceiling: turn.discount * head_start }, &mut leader);
        }
        Some((leader.position, leader.turn?))
    }

    #[inline(always)]
    fn compete(&self, position: usize, rating: f32, terms: Terms<'a>, leader: &mut Leader<'a>) {
        let (entry, turn) = (&self.ratings.considered[position], terms.turn);
        if self.wait(turn, entry).is_none_or(|wait| wait > terms.willingness) {
            return;
        }
        let physician = entry.physician();
        let discount = turn.discount * f64::from(turn.column.openings[physician.index()].discount);
        let score = f64::from(rating) * discount * self.timetable.head_start(entry.km);
        if score > leader.score || score == leader.score && physician < leader.physician {
            *leader = Leader { score, physician, position: position as u16, turn: Some(turn) };
        }
    }

    #[inline(always)]
    fn scan_table(&self, table: &[Block], terms: Terms<'a>, leader: &mut Leader<'a>) {
        let length = row_length(self.ratings.considered.len());
        let start = terms.turn.column.half_day.index() * length;
        let Some(row) = table.get(start..start + length) else { return };
        let could_win = |peak: Peak, leader: &Leader<'_>| {
            peak.bound().is_some_and(|bound| leader.is_in_reach(bound, terms))
        };
        // With the likely winner first, the others mostly need no look.
        let [likely, next] = two_peaks(row);
        if !could_win(likely, leader) {
            return;
        }
        let (likely, ratings) = (likely.position(), row.as_flattened());
        self.compete(likely, ratings[likely], terms, leader);
        if !could_win(next, leader) {
            return;
        }
        let next = next.position();
        self.compete(next, ratings[next], terms, leader);
        for (first, blocks) in (0..).step_by(32).zip(row.chunks(8)) {
            let bit = |position: usize| 1_u32.unbounded_shl(position.wrapping_sub(first) as u32);
            let mut contenders = at_least(blocks, leader.bar(terms)) & !bit(likely) & !bit(next);
            while contenders != 0 {
                let position = first + contenders.trailing_zeros() as usize;
                self.compete(position, ratings[position], terms, leader);
                contenders &= contenders - 1;
            }
        }
    }

    #[inline(always)]
    fn scan_list(&self, changes: &Changes<'_>, terms: Terms<'a>, leader: &mut Leader<'a>) {
        let Ratings { considered, extent, .. } = self.ratings;
        let (half_day, others_km) = (terms.turn.column.half_day, f32::from(extent.others_km));
        let initial = FirstImpression {
            patient: self.ratings.key(),
            roster: self.roster,
            terms: &self.rules.ratings,
        };
        let (openings, ready) = (&terms.turn.column.openings[..], self.ready - terms.turn.monday);
        for (position, entry) in considered.iter().enumerate() {
            let is_nearer = position < usize::from(extent.near) && entry.km < others_km;
            // Nobody this far away or farther starts higher.
            let ceiling = initial.walk_in_with(if is_nearer { entry.km } else { others_km }, 1.0);
            if !leader.is_in_reach(ceiling, terms) {
                break;
            }
            let rating = initial.walk_in(entry.physician(), entry.km, half_day);
            // One branch for both, since neither can be predicted.
            let has_closed = i64::from(openings[entry.physician().index()].closes) < ready.millis();
            if !has_closed & leader.is_in_reach(rating, terms)
                && !changes.contain(half_day, position)
            {
                self.compete(position, rating, terms, leader);
            }
        }
        if leader.is_in_reach(changes.highest(half_day), terms) {
            for entry in changes.at_least(half_day, leader.bar(terms)) {
                self.compete(entry.position.into(), entry.rating, terms, leader);
            }
        }
    }
}
