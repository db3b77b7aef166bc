//! What makes the rules fast. Each piece is tested against its plain rule, and
//! `docs/performance.md` says what each is worth.

pub(crate) mod chosen;
pub(crate) mod considered;
pub(crate) mod due_onsets;
pub(crate) mod early_tables;
pub(crate) mod fingerprint;
pub(crate) mod first_choices;
pub(crate) mod lookahead;
pub(crate) mod neighbourhood;
pub(crate) mod ranking;
mod series;
pub(crate) mod short_time;
pub(crate) mod slots;
mod team_search;
pub(crate) mod timetable;
pub(crate) mod vacancies;
pub(crate) mod walk_in_ratings;
mod walk_in_search;

use super::roster::Roster;
use crate::scenario::parameters::Parameters;
use timetable::Timetable;

/// With fewer physicians than this, they and the patients in their practices stay in the cache.
const SMALL_REGION: usize = 100;

pub(crate) struct Tuning {
    pub is_small_region: bool,
    /// Only tests switch it off, to get the plain rule.
    pub has_team_index: bool,
    /// Nothing reads the ratings of an exact part but plugins from outside and the audit.
    pub keeps_ratings: bool,
    /// For the fast walk-in search, which knows neither lists, nor roles, nor roads.
    pub timetable: Option<Timetable>,
}

impl Tuning {
    pub(super) fn new(parameters: &Parameters, roster: &Roster, is_papers_choice: bool) -> Self {
        let is_unedited = fingerprint::OF_WALK_IN_RULE == fingerprint::OF_FAST_SEARCH;
        Self {
            is_small_region: roster.listings.len() < SMALL_REGION,
            has_team_index: true,
            keeps_ratings: true,
            timetable: (is_papers_choice && is_unedited)
                .then(|| Timetable::new(parameters, roster)),
        }
    }

    /// To be called when the roster has changed.
    pub(super) fn follow(&mut self, roster: &Roster) {
        self.timetable.iter_mut().for_each(|timetable| timetable.follow(roster));
    }
}
