//! The region's clinicians: those of the table and the list who have not retired.

use std::collections::BTreeMap;

use serde::Deserialize;

use crate::engine::time::Span;
use crate::error::Problem;
use crate::formats::findings::Findings;
use crate::formats::hours::reader::HoursReader;
use crate::scenario::change::provision::Provision;
use crate::scenario::change::{Action, Change, staffing};
use crate::scenario::parameters::Parameters;
use crate::scenario::place::Location;
use crate::scenario::practice::{Entrance, Premises};
use crate::scenario::region::{
    FEWER_PHYSICIANS, GP, MAX_PHYSICIANS, PhysicianSpec, most_physicians,
};
use crate::scenario::residents::{Rows, Site};
use crate::scenario::settings::{Settings, join};
use crate::scenario::suggest::{did_you_mean, excerpt};

const WITHOUT: &str = "physicians.without";
const EXTRA_STAFF: &str = "physicians.extra_staff";

/// An item of `physicians.list`.
#[derive(Deserialize)]
struct Listed {
    id: Option<String>,
    name: Option<String>,
    lat: f64,
    lon: f64,
    opening_hours: Option<String>,
    branch_of: Option<String>,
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
    pub practice: Entrance,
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
        let has_one = team.is_empty() && item.branch_of.is_none();
        let heads = item.physicians.unwrap_or(if has_one { 1.0 } else { 0.0 });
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
            branch_of: item.branch_of,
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

/// A row, and its place for messages.
type Placed<'a> = &'a (String, &'a Site);

/// The clinicians of a practice that has these rows, the main site's first.
///
/// A branch that has staff in its row keeps them to itself. The others share the main site's.
fn clinicians(
    provision: &mut Provision<'_>,
    rows: &[Placed<'_>],
    findings: &mut Findings,
) -> Vec<PhysicianSpec> {
    let premises = |site: &Site| Premises {
        branch: site.branch_of.is_some().then(|| site.id.clone()),
        location: site.location,
        hours: site.hours.clone(),
    };
    let main = rows[0].1;
    let sole = provision.sole(&main.id, &premises(main), &main.strategies);
    let sole = PhysicianSpec { name: main.name.clone(), retires: main.retires, ..sole };
    let has_staff = |site: &Site| site.physicians > 0 || !site.team.is_empty();
    for (place, site) in rows.iter().filter(|(_, site)| has_staff(site)) {
        let sharing = rows.iter().filter(|(_, it)| site.branch_of.is_none() && !has_staff(it));
        let sites: Vec<_> =
            [premises(site)].into_iter().chain(sharing.map(|it| premises(it.1))).collect();
        let first = provision.clinicians.len();
        if !site.team.is_empty() {
            site.team
                .iter()
                .for_each(|(role, _)| check_role(role, place, provision.parameters, findings));
            provision.take_on(&sole, &sites, &site.team);
        } else if sites.len() > 1 || site.branch_of.is_some() {
            provision.take_on(&sole, &sites, &[(GP.into(), site.physicians.into())]);
        } else {
            provision.clinicians.extend(sole.heads(site.physicians));
        }
        if let Some(message) = provision.parameters.shortfall(&provision.clinicians[first..]) {
            findings.warn(Problem::new(place, message, "check the opening hours and the staff"));
        }
    }
    for (place, site) in &rows[1..] {
        if provision.clinicians.iter().all(|it| it.site_id() != site.id) {
            let message =
                "the practice has too few staff to send any to this branch, so it stays closed";
            findings.warn(Problem::new(place, message, "give the branch staff of its own"));
        }
    }
    std::mem::take(&mut provision.clinicians)
}

fn check_role(name: &str, place: &str, parameters: &Parameters, findings: &mut Findings) {
    if parameters.role(name).is_none() {
        let known: Vec<_> = parameters.roles.iter().map(|role| &role.name).collect();
        let remedy = format!("add it under `roles`, or {}", did_you_mean(name, &known));
        findings.error(Problem::new(
            place,
            format!("there is no role `{}`", excerpt(name)),
            remedy,
        ));
    }
}

/// The rows of each practice, in the order of the main sites.
fn by_practice<'a>(
    sites: &'a [(String, &'a Site)],
    findings: &mut Findings,
) -> Vec<Vec<Placed<'a>>> {
    let (mains, branches): (Vec<_>, Vec<_>) =
        sites.iter().partition(|(_, site)| site.branch_of.is_none());
    let positions: BTreeMap<_, _> = mains.iter().map(|(_, site)| &site.id).zip(0_usize..).collect();
    let mut practices: Vec<_> = mains.into_iter().map(|main| vec![main]).collect();
    for branch @ (place, site) in branches {
        let main = site.branch_of.as_ref().expect("it is a branch");
        let Some(&at) = positions.get(main) else {
            let message =
                format!("`branch_of` is `{}`, but no main site has that id", excerpt(main));
            let known: Vec<_> = positions.keys().collect();
            findings.error(Problem::new(place, message, did_you_mean(main, &known)));
            continue;
        };
        practices[at].push(branch);
    }
    practices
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

/// The region before its `changes`, and the practices as their rows describe them.
pub(super) fn list<'a>(
    settings: &Settings,
    table: &Rows<Site>,
    parameters: &'a Parameters,
    findings: &mut Findings,
) -> Option<(Provision<'a>, Vec<Row>)> {
    let year: Option<u32> = findings.keep(settings.section("year")).flatten();
    let (provision, listed) =
        (findings.keep(Provision::new(settings, parameters)), listed(settings, findings));
    let (mut provision, listed) = provision.zip(listed)?;
    let of_table = table.rows.iter().map(|site| (table.place(site.row), site));
    let sites: Vec<_> =
        of_table.chain(listed.iter().map(|(place, site)| (place.clone(), site))).collect();
    let extra: BTreeMap<String, BTreeMap<String, f64>> =
        findings.keep(settings.section(EXTRA_STAFF)).flatten().unwrap_or_default();
    let heads = |site: &Site| match &site.team[..] {
        [] => f64::from(site.physicians),
        team => team.iter().map(|(_, fte)| fte.ceil()).sum(),
    };
    let total: f64 = sites.iter().map(|(_, site)| heads(site)).sum();
    let added: f64 = extra.values().flatten().map(|(_, fte)| fte.ceil()).sum();
    // A count that is out of range has been reported, and could take long to staff.
    let is_sane = |site: &Site| site.team.iter().all(|&(_, fte)| fte <= MAX_PHYSICIANS as f64);
    if !fits(total + added, settings, findings) || !sites.iter().all(|(_, site)| is_sane(site)) {
        return None;
    }

    let (mut everyone, mut rows, mut places) = (Vec::new(), Vec::new(), BTreeMap::new());
    for of_practice in by_practice(&sites, findings) {
        let (team, (place, main)) =
            (clinicians(&mut provision, &of_practice, findings), of_practice[0]);
        let hours = team.iter().fold(Span::ZERO, |sum, it| sum + it.hours.weekly());
        let own = || of_practice.iter().map(|(_, site)| site);
        rows.push(Row {
            practice: Entrance::of(&main.id, own().map(|site| site.location).collect(), hours),
            list_size: own().filter_map(|site| site.list_size).reduce(|a, b| a + b),
            is_in_table: table.rows.as_ptr_range().contains(&std::ptr::from_ref(*main)),
        });
        let mut ids: Vec<_> = own().map(|site| &site.id).collect();
        ids.extend(team.iter().map(|it| &it.id).filter(|id| **id != main.id));
        ids.dedup_by(|a, b| a == b && team.iter().any(|it| it.id == **a));
        if let Some((id, first)) =
            ids.into_iter().find_map(|id| Some((id, places.insert(id.clone(), place)?)))
        {
            let message = format!("the id `{}` is taken by {first}", excerpt(id));
            findings.error(Problem::new(place, message, "give each an id of their own"));
        }
        everyone.extend(team);
    }
    provision.clinicians = everyone;
    for (practice, staff) in extra {
        let key = join(EXTRA_STAFF, &practice);
        staff.keys().for_each(|role| check_role(role, &settings.place(&key), parameters, findings));
        if let Err(fault) =
            provision.apply(&Change::new(Action::AddStaff, &practice).with_staff(staff))
        {
            findings.error(settings.problem(&key, fault.message, fault.remedy));
        }
    }
    provision.doubts.clear();
    let has_left = leave_out(settings, &mut provision, findings);
    provision.let_go(|it| it.retires.zip(year).is_some_and(|(retires, year)| retires <= year));
    if total == 0.0 {
        let remedy = "name a scenario such as eifel/baseline, or give the option `physicians`, \
                      `physicians.file` or `physicians.list`";
        findings.error(Problem::new("physicians", "there are no physicians", remedy));
    } else if provision.clinicians.is_empty() && findings.is_clean() {
        let key = if has_left { WITHOUT } else { "year" };
        findings.error(settings.problem(key, "no physician is left", "keep at least one"));
    }
    Some((provision, rows))
}

/// Follows `physicians.without`, and says whether it names anyone. The id of a team closes it; any
/// other is one clinician's.
fn leave_out(settings: &Settings, provision: &mut Provision<'_>, findings: &mut Findings) -> bool {
    let ids: Vec<String> = findings.keep(settings.section(WITHOUT)).flatten().unwrap_or_default();
    let has_left = |provision: &Provision<'_>, id: &str| {
        provision.arrangements.former.iter().any(|it| it.id == id || it.practice() == id)
    };
    let faults = ids.iter().filter_map(|id| {
        let change = Change {
            physician: Some(id.clone()),
            practice: None,
            ..Change::new(Action::Retire, id)
        };
        provision.apply(&change).err().filter(|_| !has_left(provision, id))
    });
    faults.take(20).for_each(|it| findings.error(settings.problem(WITHOUT, it.message, it.remedy)));
    !ids.is_empty()
}
