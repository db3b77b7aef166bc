//! Which physician and session a walk-in patient picks.

use std::ops::Range;

use super::patient::considered::{Choice, Considered};
use super::patient::ratings::Ratings;
use super::patient::walk_in_ratings::{Block, Initial, Store, row_length};
use super::roster::{Column, Roster, Sitting};
use super::rules::Rules;
use crate::engine::time::{Span, Time};
use crate::engine::vector::vectorized;
use crate::scenario::hours::HalfDay;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Target {
    pub choice: Choice,
    pub sitting: Sitting,
    pub half_day: HalfDay,
    /// The earliest and the latest arrival.
    pub window: Range<Time>,
}

/// One patient's search at one moment.
pub(crate) struct Search<'a> {
    ratings: &'a Ratings,
    roster: &'a Roster,
    rules: &'a Rules,
    now: Time,
    /// When the patient can set out.
    ready: Time,
    /// The way to the farthest considered physician.
    reach: Span,
}

/// One occurrence of a [`Column`].
#[derive(Clone, Copy)]
struct Turn<'a> {
    column: &'a Column,
    monday: Time,
    discount: f64,
}

#[derive(Clone, Copy)]
struct Candidate<'a> {
    score: f64,
    choice: Choice,
    turn: Turn<'a>,
}

impl<'a> Search<'a> {
    #[inline]
    pub(crate) fn new(
        ratings: &'a Ratings,
        roster: &'a Roster,
        rules: &'a Rules,
        now: Time,
    ) -> Self {
        Self {
            ratings,
            roster,
            rules,
            now,
            ready: now + rules.travel.preparation,
            reach: rules.travel.span(ratings.farthest_km()),
        }
    }

    /// The feasible session with the highest discounted rating. If none is feasible, the
    /// willingness to wait grows in steps until one is.
    pub(crate) fn best(&self, mut willingness: Span) -> Option<Target> {
        let best = match self.best_within(willingness) {
            Some(best) => best,
            None => {
                let step = self.rules.willingness_step;
                let missing = (self.shortest_wait()? - willingness).millis();
                willingness += step * ((missing + step.millis() - 1) / step.millis());
                self.best_within(willingness)?
            }
        };
        let entry = self.ratings.get(best.choice);
        let opening = best.turn.column.openings[entry.physician.index()];
        let [opens, closes] = [opening.opens, opening.closes]
            .map(|at| best.turn.monday + Span::from_millis(at.into()));
        let earliest = self.now + self.rules.travel.lead(entry.km);
        Some(Target {
            choice: best.choice,
            half_day: best.turn.column.half_day,
            sitting: Sitting { opens, session: opening.session },
            window: (opens - self.rules.walk_in_early).max(earliest)
                ..closes.min(earliest + willingness),
        })
    }

    /// The columns in order of time, from the first that has not closed until `end`.
    #[inline]
    fn turns(&self, end: Time) -> impl Iterator<Item = Turn<'a>> {
        let (roster, ready) = (self.roster, self.ready);
        // A session that closes on Sunday at 24:00 reaches into the first moment of Monday.
        let of_week = (ready - Span::from_millis(1)).of_week();
        let mut monday = ready - Span::from_millis(1) - of_week;
        let (mut columns, mut weekly) =
            (roster.columns[roster.outlook(of_week).passed.into()..].iter(), 1.0);
        std::iter::from_fn(move || {
            loop {
                let Some(column) = columns.next() else {
                    roster.columns.first()?;
                    (columns, monday) = (roster.columns.iter(), monday + Span::WEEK);
                    weekly *= roster.daily_discount.powi(7);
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
                self.ratings.considered.iter().map(|entry| self.roster.listing(entry.physician));
            start = listings
                .flat_map(|listing| &listing.absences)
                .fold(start, |latest, absence| latest.max(absence.end));
        }
        start + Span::WEEK
    }

    /// How long after the patient's earliest arrival a session opens, if they can come before it closes.
    #[inline(always)]
    fn wait(&self, turn: Turn<'_>, entry: &Considered) -> Option<Span> {
        let opening = turn.column.openings[entry.physician.index()];
        let earliest = (self.ready + self.rules.travel.span(entry.km)) - turn.monday;
        let opens = Span::from_millis(opening.opens.into());
        let open = opening.exists() && i64::from(opening.closes) >= earliest.millis();
        let away = || {
            self.roster.has_absences
                && self.roster.listing(entry.physician).is_away(turn.monday + opens)
        };
        (open && !away()).then_some(opens - earliest)
    }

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

    fn best_within(&self, willingness: Span) -> Option<Candidate<'a>> {
        vectorized(
            #[inline(always)]
            || self.scan_all(willingness),
        )
    }

    #[inline(always)]
    fn scan_all(&self, willingness: Span) -> Option<Candidate<'a>> {
        let mut best = None;
        for turn in self.turns((self.ready + self.reach + willingness).min(self.last_chance())) {
            self.scan(turn, willingness, &mut best);
        }
        best
    }

    /// Lets every considered physician's session in `turn` compete with `best`.
    #[inline(always)]
    fn scan(&self, turn: Turn<'a>, willingness: Span, best: &mut Option<Candidate<'a>>) {
        let Ratings { considered, walk_in, .. } = self.ratings;
        let half_day = turn.column.half_day;
        let ceiling = turn.discount * self.rules.travel.head_start(self.ratings.farthest_km());
        // A rating below this cannot win in this turn.
        let needed = |best: &Option<Candidate<'_>>| {
            best.map_or(0.0, |best| (best.score / ceiling) as f32 * 0.999_99)
        };
        let mut bar = needed(best);
        let mut compete = |position: usize, rating: f32, bar: &mut f32| {
            let entry = &considered[position];
            if self.wait(turn, entry).is_none_or(|wait| wait > willingness) {
                return;
            }
            let discount =
                turn.discount * f64::from(turn.column.openings[entry.physician.index()].discount);
            let score = f64::from(rating) * discount * self.rules.travel.head_start(entry.km);
            let listed_first =
                |best: Candidate<'_>| entry.physician < self.ratings.get(best.choice).physician;
            if best
                .is_none_or(|best| score > best.score || score == best.score && listed_first(best))
            {
                *best = Some(Candidate { score, choice: Choice(position as u16), turn });
                *bar = needed(best);
            }
        };
        match &walk_in.store {
            Store::Table(table) => {
                let length = row_length(considered.len());
                let start = half_day.index() * length;
                let Some(row) = table.get(start..start + length) else { return };
                // With the likely winner first, few others get over the bar.
                let (peak, likely) = peak(row);
                if peak < bar {
                    return;
                }
                if let Some(&rating) =
                    row.as_flattened().get(likely).filter(|&&rating| rating >= bar)
                {
                    compete(likely, rating, &mut bar);
                }
                for (first, blocks) in (0..).step_by(32).zip(row.chunks(8)) {
                    let mut contenders = at_least(blocks, bar)
                        & !1_u32.unbounded_shl(likely.wrapping_sub(first) as u32);
                    while contenders != 0 {
                        let position = first + contenders.trailing_zeros() as usize;
                        compete(position, row.as_flattened()[position], &mut bar);
                        contenders &= contenders - 1;
                    }
                }
            }
            Store::Changed(learned) => {
                let learned = || learned.iter().filter(|entry| entry.half_day == half_day);
                for entry in learned() {
                    compete(entry.choice.index(), entry.rating, &mut bar);
                }
                let initial = Initial::new(walk_in.key, half_day, self.roster, &self.rules.ratings);
                for (position, entry) in considered.iter().enumerate() {
                    let near = position < self.ratings.near.into();
                    let rest_km = if near {
                        entry.km.min(self.ratings.others_km())
                    } else {
                        self.ratings.others_km()
                    };
                    if initial.ceiling(rest_km) < bar {
                        break;
                    }
                    let rating = initial.of(entry);
                    if rating >= bar && learned().all(|other| other.choice.index() != position) {
                        compete(position, rating, &mut bar);
                    }
                }
            }
        }
    }
}

/// A bound just above all ratings of a row, and the position of one that is about the highest.
#[inline(always)]
fn peak(row: &[Block]) -> (f32, usize) {
    // The position takes the place of the last bits, so one vector maximum finds both.
    const POSITION: u32 = 0xfff;
    let (mut peaks, mut positions) = ([-1.0_f32; 4], [0, 1, 2, 3]);
    for block in row {
        for lane in 0..4 {
            let marked =
                f32::from_bits(block[lane].to_bits() & !POSITION | positions[lane] & POSITION);
            peaks[lane] = if marked > peaks[lane] { marked } else { peaks[lane] };
            positions[lane] += 4;
        }
    }
    let peak =
        peaks.into_iter().fold(-1.0, |peak, lane| if lane > peak { lane } else { peak }).to_bits();
    (f32::from_bits(peak | POSITION), (peak & POSITION) as usize)
}

/// A bit for each of up to 32 ratings that is at least `bar`.
#[inline(always)]
fn at_least(blocks: &[Block], bar: f32) -> u32 {
    let (mut found, mut bits) = ([0_u32; 4], [1_u32, 2, 4, 8]);
    for block in blocks {
        for lane in 0..4 {
            found[lane] |= if block[lane] >= bar { bits[lane] } else { 0 };
            bits[lane] <<= 4;
        }
    }
    found[0] | found[1] | found[2] | found[3]
}

#[cfg(test)]
mod tests;
