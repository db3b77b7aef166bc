//! The region's clinicians: those of the table and the list who have not retired.

use std::collections::BTreeMap;

use serde::Deserialize;

use super::practices::table::STRATEGIES;
use crate::engine::time::Span;
use crate::error::Problem;
use crate::formats::findings::Findings;
use crate::formats::hours::reader::HoursReader;
use crate::scenario::change::{EXTRA_STAFF, RegionChange, WITHOUT, staffing};
use crate::scenario::parameters::Parameters;
use crate::scenario::place::Location;
use crate::scenario::practice::PracticeSpec;
use crate::scenario::region::{
    FEWER_PHYSICIANS, GP, MAX_PHYSICIANS, PhysicianSpec, most_physicians,
};
use crate::scenario::residents::{Rows, Site};
use crate::scenario::settings::{Settings, join};
use crate::scenario::suggest::{did_you_mean, excerpt};
use crate::scenario::team::recruit;

/// An item of `physicians.list`.
#[derive(Deserialize)]
struct Listed {
    id: Option<String>,
    name: Option<String>,
    lat: f64,
    lon: f64,
    opening_hours: Option<String>,
    physicians: Option<f64>,
    gp_fte: Option<f64>,
    nurse_fte: Option<f64>,
    other_fte: Option<f64>,
    staff: Option<BTreeMap<String, f64>>,
    list_size: Option<f64>,
    retires: Option<u32>,
    scheduling: Option<String>,
    treatment: Option<String>,
    admission: Option<String>,
}

/// A practice as its row describes it, before the scenario takes anyone away or adds anyone.
pub(crate) struct Row {
    pub practice: PracticeSpec,
    pub list_size: Option<f64>,
    pub is_in_table: bool,
}

/// The listed sites, each with its place in the scenario.
pub(super) fn listed(settings: &Settings, findings: &mut Findings) -> Option<Vec<(String, Site)>> {
    let list: Vec<Listed> = findings.keep(settings.section("physicians.list"))?.unwrap_or_default();
    let mut reader = findings.keep(HoursReader::new(settings))?;
    let site = |(at, item): (u32, Listed)| {
        let key = format!("physicians.list.{at}");
        let text = item.opening_hours.unwrap_or_default();
        let place = || settings.place(&join(&key, "opening_hours"));
        let mut team = staffing([item.gp_fte, item.nurse_fte, item.other_fte], item.staff);
        let heads = item.physicians.unwrap_or(if team.is_empty() { 1.0 } else { 0.0 });
        if heads > 0.0 && team.iter().any(|(role, _)| role == GP) {
            let remedy = "give `physicians` or `gp_fte`";
            findings.error(settings.problem(&key, "the GPs are counted twice", remedy));
        } else if heads.fract() != 0.0 || !team.is_empty() {
            team.insert(0, (GP.into(), heads));
        }
        team.retain(|(_, fte)| *fte > 0.0);
        let site = Site {
            row: at,
            id: item.id.unwrap_or_else(|| format!("listed-{}", at + 1)),
            name: item.name.unwrap_or_default(),
            location: Location::new(item.lat, item.lon),
            hours: reader.read(&text, &place, findings).unwrap_or_default(),
            physicians: heads as u32,
            team,
            list_size: item.list_size,
            retires: item.retires,
            strategies: [item.scheduling, item.treatment, item.admission],
        };
        (settings.place(&key), site)
    };
    Some((0..).zip(list).map(site).collect())
}

/// Turns sites into clinicians.
struct Recruiter<'a> {
    parameters: &'a Parameters,
    /// Scheduling, treatment and admission, for sites that name none.
    strategies: [String; 3],
}

impl Recruiter<'_> {
    /// One physician who works all the hours of `site`.
    fn sole(&self, site: &Site) -> PhysicianSpec {
        let mut spec = PhysicianSpec::new(&site.id, site.location, site.hours.clone());
        [spec.scheduling, spec.treatment, spec.admission] = [0, 1, 2]
            .map(|at| site.strategies[at].as_ref().unwrap_or(&self.strategies[at]).clone());
        (spec.name, spec.retires) = (site.name.clone(), site.retires);
        spec
    }

    /// Its head count as physicians who each work all its hours, or its team.
    fn clinicians(&self, site: &Site, place: &str, findings: &mut Findings) -> Vec<PhysicianSpec> {
        let (sole, heads) =
            (self.sole(site), if site.team.is_empty() { site.physicians } else { 0 });
        // The first keeps the site's id, and so the same patients, when a colleague joins.
        let physician = |number| match number {
            1 => sole.clone(),
            _ => {
                let (id, practice) = (format!("{}/{number}", site.id), Some(site.id.clone()));
                PhysicianSpec { id, practice, ..sole.clone() }
            }
        };
        let mut clinicians = (1..=heads).map(physician).collect();
        for (role, fte) in &site.team {
            self.add(&mut clinicians, site, (role, *fte), place, findings);
        }
        clinicians
    }

    fn add(
        &self,
        clinicians: &mut Vec<PhysicianSpec>,
        site: &Site,
        (name, fte): (&str, f64),
        place: &str,
        findings: &mut Findings,
    ) {
        let Some((_, role)) = self.parameters.role(name) else {
            let known: Vec<_> = self.parameters.roles.iter().map(|role| &role.name).collect();
            let remedy = format!("add it under `roles`, or {}", did_you_mean(name, &known));
            let message = format!("there is no role `{}`", excerpt(name));
            return findings.error(Problem::new(place, message, remedy));
        };
        let teams = self.parameters.teams;
        clinicians.extend(recruit(&self.sole(site), clinicians, (name, role), fte, teams));
    }
}

/// Refuses more clinicians than a run can hold, before any is made.
fn fits(heads: f64, settings: &Settings, findings: &mut Findings) -> bool {
    let most = most_physicians(settings.get("split").is_some());
    if heads > most as f64 {
        let message = format!("{heads} physicians are over the limit of {most}");
        findings.error(settings.problem("physicians", message, FEWER_PHYSICIANS));
    }
    heads <= most as f64
}

/// The clinicians, and the practices that they come from.
pub(super) fn list(
    settings: &Settings,
    table: &Rows<Site>,
    parameters: &Parameters,
    findings: &mut Findings,
) -> (Vec<PhysicianSpec>, Vec<Row>) {
    let year: Option<u32> = findings.keep(settings.section("year")).flatten();
    let strategies = STRATEGIES
        .map(|key| findings.keep(settings.required(&join("physicians", key))).unwrap_or_default());
    let recruiter = Recruiter { parameters, strategies };
    let Some(listed) = listed(settings, findings) else { return Default::default() };
    let sites = || {
        let rows = table.rows.iter().map(|site| (table.place(site.row), site));
        rows.chain(listed.iter().map(|(place, site)| (place.clone(), site)))
    };
    let is_team = |id: &str| {
        let mut sites = table.rows.iter().chain(listed.iter().map(|(_, site)| site));
        sites.any(|site| site.id == id && !site.team.is_empty())
    };
    let changes =
        [RegionChange::of_without(settings, is_team), RegionChange::of_extra_staff(settings)];
    let changes: Vec<_> =
        changes.into_iter().filter_map(|it| findings.keep(it)).flatten().collect();
    let extra: BTreeMap<_, _> = changes.iter().filter_map(RegionChange::added_staff).collect();
    let heads = |site: &Site| match &site.team[..] {
        [] => f64::from(site.physicians),
        team => team.iter().map(|(_, fte)| fte.ceil()).sum(),
    };
    let total: f64 = sites().map(|(_, site)| heads(site)).sum();
    let added: f64 = extra.values().copied().flatten().map(|(_, fte)| fte.ceil()).sum();
    // A count that is out of range has been reported, and could take long to staff.
    let is_sane = |site: &Site| site.team.iter().all(|&(_, fte)| fte <= MAX_PHYSICIANS as f64);
    if !fits(total + added, settings, findings) || !sites().all(|(_, site)| is_sane(site)) {
        return Default::default();
    }

    let (mut physicians, mut rows, mut places) = (Vec::new(), Vec::<Row>::new(), BTreeMap::new());
    for (at, (place, site)) in sites().enumerate() {
        let mut clinicians = recruiter.clinicians(site, &place, findings);
        let hours = clinicians.iter().fold(Span::ZERO, |sum, it| sum + it.hours.weekly());
        let practice = PracticeSpec {
            id: site.id.clone(),
            sites: vec![site.location],
            hours,
            ..Default::default()
        };
        rows.push(Row { practice, list_size: site.list_size, is_in_table: at < table.rows.len() });
        for (role, fte) in extra.get(&site.id).copied().into_iter().flatten() {
            let place = settings.place(&join(EXTRA_STAFF, &site.id));
            recruiter.add(&mut clinicians, site, (role, *fte), &place, findings);
        }
        let is_team = !site.team.is_empty();
        let mut ids =
            is_team.then_some(&site.id).into_iter().chain(clinicians.iter().map(|it| &it.id));
        if let Some((id, first)) =
            ids.find_map(|id| Some((id, places.insert(id.clone(), place.clone())?)))
        {
            let message = format!("the id `{}` is taken by {first}", excerpt(id));
            findings.error(Problem::new(place, message, "give each an id of their own"));
        }
        let has_retired = site.retires.zip(year).is_some_and(|(retires, year)| retires <= year);
        let stays = |it: &_| !has_retired && !changes.iter().any(|change| change.removes(it));
        physicians.extend(clinicians.into_iter().filter(stays));
    }

    let unknown = changes.iter().filter_map(|change| {
        let (key, noun, id, known): (_, _, _, Vec<_>) = match change {
            RegionChange::Retire { physician } if !places.contains_key(physician) => {
                (WITHOUT.into(), "physician", physician, places.keys().collect())
            }
            RegionChange::AddStaff { practice, .. }
                if rows.iter().all(|it| it.practice.id != *practice) =>
            {
                let known = rows.iter().map(|row| &row.practice.id);
                (join(EXTRA_STAFF, practice), "practice", practice, known.collect())
            }
            _ => return None,
        };
        let message = format!("there is no {noun} `{}`", excerpt(id));
        Some(settings.problem(&key, message, did_you_mean(id, &known)))
    });
    unknown.take(20).for_each(|problem| findings.error(problem));
    if total == 0.0 {
        let remedy = "name a scenario such as eifel/baseline, or give the option `physicians`, \
                      `physicians.file` or `physicians.list`";
        findings.error(Problem::new("physicians", "there are no physicians", remedy));
    } else if physicians.is_empty() && findings.is_clean() {
        let key = if changes.len() > extra.len() { WITHOUT } else { "year" };
        findings.error(settings.problem(key, "no physician is left", "keep at least one"));
    }
    (physicians, rows)
}
