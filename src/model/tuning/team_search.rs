//! Searches a whole team through its [index](super::vacancies), in place of book by book.

use super::vacancies::{Search, Vacancies};
use crate::model::prelude::*;
use crate::model::process::appointments::{Enquiry, Offer};

impl Model<'_> {
    /// What the rule `earlier_slot` finds, clinician by clinician, at those sites of the practice of
    /// `member` whose distance `suits`. `None` if the practice has no index.
    pub(crate) fn fast_team_search(
        &mut self,
        patient: &PatientMut<'_>,
        asked: (Contact, impl Fn(f32) -> bool),
        enquiry: Enquiry,
        best: Option<Offer>,
    ) -> Option<Option<Offer>> {
        // The index learns as it searches, while the rules are asked for each site's request.
        let mut vacancies = std::mem::take(self.vacancies);
        let found = self.search_sites(&mut vacancies, patient, asked, enquiry, best);
        *self.vacancies = vacancies;
        found
    }

    #[inline(always)]
    fn search_sites(
        &self,
        vacancies: &mut Vacancies,
        patient: &PatientMut<'_>,
        (member, suits): (Contact, impl Fn(f32) -> bool),
        enquiry: Enquiry,
        mut best: Option<Offer>,
    ) -> Option<Option<Offer>> {
        let (roster, rules, physicians) = (self.roster, self.rules, &self.physicians);
        let book = |clinician| physicians.book(roster.entity(clinician)).0.paced();
        rules.tuning.has_team_index.then_some(())?;
        let sites = vacancies.sites_of(member.physician, (roster, &rules.remits), book);
        sites.first()?;
        let book = |clinician| book(clinician).expect("an index is made of paced books alone");
        let mut bid = (best.map_or(Time::NEVER, |(_, slot, _)| slot.time), None);
        for site in sites {
            let (physician, position) = site.host;
            let host = patient.ratings.find(Contact { physician, position });
            let Some(host) = host.filter(|&it| suits(patient.ratings.get(it).km)) else { continue };
            let request = self.request_in_practice(patient, host, enquiry);
            let (window, need) = (book(physician).window(&request), enquiry.wish.need());
            let search = Search { window, need, is_last_resort: enquiry.is_last_resort };
            if let Some(slot) = site.earliest(&search, &mut bid, roster, book) {
                let physician = bid.1.expect("the slot is somebody's");
                // The clinicians of a team are mostly listed one after the other.
                let position =
                    position.wrapping_add((physician.index() - site.host.0.index()) as u16);
                let with = patient.ratings.find(Contact { physician, position });
                best =
                    Some((with.expect("they consider all at this site"), slot, request.earliest));
            }
        }
        Some(best)
    }
}
