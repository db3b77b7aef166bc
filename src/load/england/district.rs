//! Cuts a district out of England: its people, the practices that they use, and those practices'
//! other patients.

use std::collections::{BTreeMap, BTreeSet};

use super::downloads::Kind;
use super::published::{Estimate, Published, examples};
use crate::error::{Error, Problem, Result};
use crate::formats::findings::Findings;
use crate::formats::table::columns::fold;
use crate::load::population::rounding::Rounding;
use crate::scenario::place::{Km, Location};
use crate::scenario::suggest::{did_you_mean, excerpt};

/// A practice is taken in if it has this share of the patients of one of the district's LSOAs,
const SHARE_OF_LSOA: f64 = 0.05;
/// or if this share of its own patients live in the district, and no fewer than so many.
const SHARE_OF_LIST: f64 = 0.1;
const FEWEST_OF_LIST: f64 = 100.0;
/// A patient across the border who lives further than this from the practice has likely moved.
const FURTHEST: Km = Km(40.0);
/// A file that fails for more than this share of the district's people is of the wrong edition.
const MOST_MISSING: f64 = 0.1;
/// The area of the patients who live outside the district.
const OUTSIDE: &str = "Across the border";
const SAME_LSOAS: &str =
    ", for the LSOAs of the population estimates (those of 2011 and 2021 differ)";

/// An LSOA, or those of its people who are patients of the district's practices.
pub(super) struct Cell<'a> {
    pub code: &'a str,
    pub area: &'a str,
    pub centre: Location,
    /// By band of ages.
    pub people: Vec<u32>,
    /// By practice.
    pub registered: Vec<(&'a str, f64)>,
}

pub(super) struct Practice<'a> {
    pub code: &'a str,
    pub site: Location,
    pub staff: [f64; 3],
}

pub(super) struct District<'a> {
    pub name: String,
    pub cells: Vec<Cell<'a>>,
    pub practices: Vec<Practice<'a>>,
    /// What was taken in and what was left out, in sentences.
    pub summary: String,
}

/// The patients of a practice.
#[derive(Clone, Copy, Default)]
struct List {
    all: f64,
    of_district: f64,
    /// The greatest share that it has in one of the district's LSOAs.
    best_share: f64,
}

/// The district of each LSOA that is in one of those with these names or codes.
fn lsoas<'a>(data: &'a Published, names: &[String]) -> Result<BTreeMap<&'a str, &'a str>> {
    let mut lsoas = BTreeMap::new();
    for name in names {
        // The ONS writes `Bristol, City of`.
        let (wanted, mut spelling) = (fold(name), None);
        let is_meant = |it: &&String| {
            !it.is_empty()
                && (fold(it) == wanted
                    || it.split_once(',').is_some_and(|(it, _)| fold(it) == wanted))
        };
        for (code, Estimate { districts, .. }) in &data.estimates {
            let Some(found) = districts.iter().find(is_meant) else { continue };
            let is_code = found.contains(|letter: char| letter.is_ascii_digit());
            lsoas.insert(
                &**code,
                *spelling.get_or_insert(if is_code { &*districts[0] } else { &**found }),
            );
        }
        if spelling.is_none() {
            let known = BTreeSet::from_iter(data.estimates.values().map(|it| &it.districts[0]));
            let message =
                format!("{} has no district `{}`", data.labels[&Kind::Estimates], excerpt(name));
            return Err(Error::option(
                "district",
                message,
                did_you_mean(name, &Vec::from_iter(known)),
            ));
        }
    }
    Ok(lsoas)
}

struct Cutter<'a, 'b> {
    data: &'a Published,
    /// The district of each of its LSOAs.
    own: BTreeMap<&'a str, &'a str>,
    findings: &'b mut Findings,
}

impl<'a> Cutter<'a, '_> {
    fn people(&self, lsoa: &str) -> f64 {
        self.data.estimates[lsoa].people.iter().sum()
    }

    fn report(&mut self, kind: Kind, message: String, edition: &str, is_fatal: bool) {
        let problem = Problem::new(&self.data.labels[&kind], message, kind.download(edition));
        if is_fatal { self.findings.error(problem) } else { self.findings.warn(problem) }
    }

    /// Holds each table of LSOAs against the district's.
    fn check_lsoas(&mut self, people: f64, registered: f64) {
        let data = self.data;
        for (kind, most) in
            [(Kind::Centroids, 0.0), (Kind::Registrations, MOST_MISSING), (Kind::Deprivation, 1.0)]
        {
            let lacks = |code: &str| match kind {
                Kind::Centroids => !data.centroids.contains_key(code),
                Kind::Registrations => !data.registered.contains_key(code),
                _ => !data.labels[&kind].is_empty() && !data.deprivation.contains_key(code),
            };
            let codes = Vec::from_iter(self.own.keys().copied().filter(|code| lacks(code)));
            let theirs: f64 = codes.iter().map(|code| self.people(code)).sum();
            if !codes.is_empty() {
                let message = format!(
                    "it lacks {} of the district's {} LSOAs, with {theirs} people: {}",
                    codes.len(),
                    self.own.len(),
                    examples(&codes)
                );
                self.report(kind, message, SAME_LSOAS, theirs > most * people);
            }
        }
        // Lists run ahead of the estimates, and most of all where students live.
        if self.findings.is_clean() && !(0.7..1.6).contains(&(registered / people)) {
            let message = format!(
                "it has {registered} patients in the district, where {} has {people} people",
                data.labels[&Kind::Estimates]
            );
            self.report(Kind::Registrations, message, ", and the estimates for all persons", false);
        }
    }

    /// The sites of the practices that are `used`. Those without one are left out.
    fn sites(
        &mut self,
        used: &BTreeMap<&'a str, List>,
        registered: f64,
    ) -> BTreeMap<&'a str, Location> {
        let data = self.data;
        for (kind, is_mapped, edition) in [
            (Kind::Mapping, false, ", of the same month as the registrations"),
            (Kind::Postcodes, true, ", of a date no earlier than the mapping file's"),
        ] {
            let lacks = |code: &&str| {
                data.site(code).is_none() && data.addresses.contains_key(*code) == is_mapped
            };
            let codes = Vec::from_iter(used.keys().copied().filter(lacks));
            let theirs: f64 = codes.iter().map(|code| used[code].of_district).sum();
            let with_postcode = |code: &&str| match data.addresses.get(*code) {
                Some(address) => format!("{code} ({})", address.postcode),
                None => (*code).into(),
            };
            if !codes.is_empty() {
                let names = examples(&Vec::from_iter(codes.iter().map(with_postcode)));
                let message = format!(
                    "it gives no place for these practices, so they are left out, and their \
                     {theirs} patients in the district go to the others: {names}"
                );
                self.report(kind, message, edition, theirs > MOST_MISSING * registered);
            }
        }
        used.keys().filter_map(|&code| Some((code, data.site(code)?))).collect()
    }

    /// Registrations that were cut to the district lack the practices' other patients.
    fn check_lists(&mut self, used: &BTreeMap<&str, List>) {
        let stated = &self.data.list_sizes;
        let is_short =
            |code: &&str| stated.get(*code).is_some_and(|size| used[code].all < 0.7 * size);
        let codes = Vec::from_iter(used.keys().copied().filter(is_short));
        if !codes.is_empty() {
            let message = format!(
                "these practices have far fewer patients than in the workforce file, so their \
                 staff will seem to have time to spare: {}",
                examples(&codes)
            );
            self.report(Kind::Registrations, message, ", with all its rows", false);
        }
    }

    /// A practice that gave no figure for a role gets as many for each patient as the others have.
    fn staff(
        &mut self,
        sites: &BTreeMap<&'a str, Location>,
        lists: &BTreeMap<&str, List>,
    ) -> Vec<Practice<'a>> {
        let data = self.data;
        let given = |code: &str| {
            let staff = data.staff.get(code).filter(|staff| staff.iter().any(|it| *it > Some(0.0)));
            staff.copied().unwrap_or_default()
        };
        let per_patient = [0, 1, 2].map(|role| {
            let known = sites.keys().filter_map(|code| Some((given(code)[role]?, lists[code].all)));
            let (staff, patients) = known.fold((0.0, 0.0), |sum, it| (sum.0 + it.0, sum.1 + it.1));
            staff / f64::max(patients, 1.0)
        });
        let codes =
            Vec::from_iter(sites.keys().copied().filter(|code| given(code).contains(&None)));
        let edition = ", of the same month as the registrations";
        if per_patient[0] == 0.0 {
            self.report(
                Kind::Workforce,
                "it has no GP for the district's practices".into(),
                edition,
                true,
            );
        } else if !codes.is_empty() {
            let message = format!(
                "it lacks some staff of {} of the {} practices, which get as many for each patient \
                 as the others have: {}",
                codes.len(),
                sites.len(),
                examples(&codes)
            );
            let edition = format!("{edition}; or correct the practices' rows in the new table");
            self.report(Kind::Workforce, message, &edition, false);
        }
        let practice = |(&code, &site): (&&'a str, &Location)| {
            let staff = [0, 1, 2]
                .map(|role| given(code)[role].unwrap_or(per_patient[role] * lists[code].all));
            Practice { code, site, staff }
        };
        sites.iter().map(practice).collect()
    }

    /// The district's LSOAs whole, and of the others the share that is registered at the `sites`.
    fn cells(&self, sites: &BTreeMap<&'a str, Location>) -> Vec<Cell<'a>> {
        let (data, mut cells) = (self.data, Vec::new());
        let mut rounding = Rounding::new(data.ages.len());
        for (code, estimate) in &data.estimates {
            let Some(&centre) = data.centroids.get(code) else { continue };
            let (area, lists) =
                (self.own.get(&**code), data.registered.get(code).into_iter().flatten());
            let is_near = |site: &Location| area.is_some() || site.distance_to(centre) <= FURTHEST;
            let registered: Vec<_> =
                (lists.clone().map(|(practice, &patients)| (&**practice, patients)))
                    .filter(|&(practice, patients)| {
                        patients > 0.0 && sites.get(practice).is_some_and(is_near)
                    })
                    .collect();
            // In Wales the table has only those who use English practices, so not everyone.
            let everyone = lists.map(|(_, patients)| patients).sum::<f64>().max(self.people(code));
            let ours: f64 = registered.iter().map(|(_, patients)| patients).sum();
            let share = if area.is_some() { 1.0 } else { ours / everyone.max(1.0) };
            let mut people = Vec::new();
            rounding
                .round(&Vec::from_iter(estimate.people.iter().map(|it| it * share)), &mut people);
            if people.iter().any(|&people| people > 0) {
                cells.push(Cell {
                    code,
                    area: area.unwrap_or(&OUTSIDE),
                    centre,
                    people,
                    registered,
                });
            }
        }
        cells.sort_by_key(|cell| cell.area == OUTSIDE);
        cells
    }
}

/// The districts that have these names or codes, as one. Faults of the files go to `findings`.
pub(super) fn cut<'a>(
    data: &'a Published,
    names: &[String],
    findings: &mut Findings,
) -> Option<District<'a>> {
    let own = findings.keep(lsoas(data, names))?;
    let mut lists = BTreeMap::<&str, List>::new();
    for (lsoa, by_practice) in &data.registered {
        let everyone: f64 = by_practice.values().sum();
        for (practice, &patients) in by_practice.iter().filter(|(_, patients)| **patients > 0.0) {
            let list = lists.entry(practice).or_default();
            list.all += patients;
            if own.contains_key(&**lsoa) {
                list.of_district += patients;
                list.best_share = list.best_share.max(patients / everyone);
            }
        }
    }
    let registered: f64 = lists.values().map(|list| list.of_district).sum();
    lists.retain(|_, it| {
        it.best_share >= SHARE_OF_LSOA
            || it.of_district >= FEWEST_OF_LIST.max(SHARE_OF_LIST * it.all)
    });

    let mut cutter = Cutter { data, own, findings };
    let people: f64 = cutter.own.keys().map(|code| cutter.people(code)).sum();
    cutter.check_lsoas(people, registered);
    cutter.check_lists(&lists);
    let sites = cutter.sites(&lists, registered);
    cutter.findings.is_clean().then_some(())?;
    let (practices, cells) = (cutter.staff(&sites, &lists), cutter.cells(&sites));

    let name = Vec::from_iter(BTreeSet::from_iter(cutter.own.values().copied())).join(", ");
    let sum = |of: fn(&List) -> f64| sites.keys().map(|code| of(&lists[code])).sum::<f64>();
    let outside = cells.iter().filter(|cell| cell.area == OUTSIDE);
    let neighbours: u32 = outside.clone().flat_map(|cell| &cell.people).sum();
    let placed: f64 = outside.flat_map(|cell| &cell.registered).map(|(_, patients)| patients).sum();
    let summary = format!(
        "People in {}: {people}, in {} LSOAs.\n\
         Practices that they use: {}, with {:.1} % of the district's registered patients.\n\
         Other patients of those practices: {neighbours}, in the area `{OUTSIDE}`.\n\
         Left out, since their home is unknown or over {} km away: {} of the practices' {} \
         registered patients.\n",
        excerpt(&name),
        cutter.own.len(),
        practices.len(),
        100.0 * sum(|list| list.of_district) / registered,
        FURTHEST.0,
        sum(|list| list.all - list.of_district) - placed,
        sum(|list| list.all),
    );
    Some(District { name, cells, practices, summary })
}
