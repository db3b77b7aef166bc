//! The region's cells: the table's rows without their children, and the listed patients.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::Deserialize;

use super::table::WHOLE_REGION;
use crate::error::Result;
use crate::formats::findings::Findings;
use crate::formats::limits::MAX_PEOPLE;
use crate::formats::table::columns::composed;
use crate::scenario::draw::Population;
use crate::scenario::hours::{HalfDay, HalfDays};
use crate::scenario::parameters::Parameters;
use crate::scenario::place::{Km, Location};
use crate::scenario::region::Cell;
use crate::scenario::residents::{Census, Given};
use crate::scenario::settings::Settings;
use crate::scenario::suggest::{did_you_mean, excerpt};

/// An item of `population.list`.
#[derive(Deserialize)]
struct Listed {
    lat: f64,
    lon: f64,
    count: Option<u32>,
    area: Option<String>,
    deprivation: Option<f32>,
    age_class: Option<String>,
    health_condition: Option<f32>,
    availability: Option<Vec<String>>,
    chronic: Option<bool>,
    chronic_family: Option<String>,
    seriousness: Option<f32>,
}

/// The position of `name`, which was given at `key`, among the `known` names of a `kind`.
fn position(
    settings: &Settings,
    key: &str,
    kind: &str,
    name: &str,
    known: &[&str],
) -> Result<usize> {
    let exact = known.iter().position(|known| composed(known) == composed(name));
    exact.or_else(|| known.iter().position(|known| known.eq_ignore_ascii_case(name))).ok_or_else(
        || {
            let message = format!("there is no {kind} `{}`", excerpt(name));
            settings.problem(key, message, did_you_mean(name, known)).into()
        },
    )
}

impl Listed {
    fn given(&self, key: &str, settings: &Settings, parameters: &Parameters) -> Result<Given> {
        let find = |field: &str, kind: &str, name: &str, known: Vec<&str>| {
            position(settings, &format!("{key}.{field}"), kind, name, &known)
        };
        let (classes, families) = (&parameters.age_classes, &parameters.illness_families);
        let mut given = Given {
            condition: self.health_condition,
            seriousness: self.seriousness,
            ..Given::default()
        };
        if let Some(name) = &self.age_class {
            let known = classes.iter().map(|class| class.name.as_str()).collect();
            given.age_class = Some(find("age_class", "age class", name, known)? as u8);
        }
        if let Some(name) = &self.chronic_family {
            let chronic: Vec<_> =
                (0..=u8::MAX).zip(families).filter(|f| f.1.value.chronic).collect();
            let known = chronic.iter().map(|(_, family)| family.name.as_str()).collect();
            let found = find("chronic_family", "chronic illness family", name, known)?;
            given.chronic_family = Some(chronic[found].0);
        }
        if let Some(names) = &self.availability {
            let all: Vec<_> =
                HalfDay::all().map(|half_day| (half_day, half_day.to_string())).collect();
            let known = || all.iter().map(|(_, name)| name.as_str()).collect();
            let half_day =
                |name: &String| Ok(all[find("availability", "half-day", name, known())?].0);
            given.availability = Some(names.iter().map(half_day).collect::<Result<HalfDays>>()?);
        }
        let described = self.chronic_family.is_some() || self.seriousness.is_some();
        given.chronic = self.chronic.or(described.then_some(true));
        let has_no_mix = (0..=u8::MAX).zip(classes).any(|(at, class)| {
            given.age_class.map_or(class.value.share > 0.0, |given| given == at)
                && class.value.chronic_mix.is_empty()
        });
        let (message, remedy) = match given.chronic {
            Some(false) if described => {
                ("a patient who is not chronic has a chronic illness", "take one of the two out")
            }
            Some(true) if has_no_mix && given.chronic_family.is_none() => {
                ("the age class has no `chronic_mix` to draw from", "give `chronic_family`")
            }
            _ => return Ok(given),
        };
        Err(settings.problem(key, message, remedy).into())
    }
}

/// How patients are drawn, the names of the areas, and the cells.
pub(crate) fn settle(
    settings: &Settings,
    census: Arc<Census>,
    parameters: &Parameters,
    findings: &mut Findings,
) -> Option<(Population, Vec<String>, Vec<Cell>)> {
    let seed = findings.keep(settings.required("population.seed"));
    let chronic_patients = findings.keep(settings.section("population.chronic_patients"));
    let list: Vec<Listed> = findings.keep(settings.section("population.list"))?.unwrap_or_default();
    let redraw = findings.keep(settings.section("population.redraw"))?.unwrap_or_default();
    let (seed, chronic_patients) = (seed?, chronic_patients?);
    let mut population = Population {
        census,
        listed: Default::default(),
        seed,
        chronic_patients,
        redraw,
        run: None,
    };
    let mut areas = population.census.areas.clone();
    let mut cells =
        findings.keep(table_cells(settings, &population, parameters.age_classes.len()))?;
    let classes = &parameters.age_classes;
    // A new class must be given a share, so only one that was changed later is worth a warning.
    let mut shares = classes.iter().filter_map(|class| {
        let [share, age] =
            ["share", "from_age"].map(|key| format!("age_classes.{}.{key}", class.name));
        (settings.origin(&share) > settings.origin(&age)).then_some(share)
    });
    if !population.census.by_age.is_empty()
        && let Some(key) = shares.next()
    {
        let message =
            "the table's age bands decide the age classes, so shares have no effect on it";
        findings.warn(settings.problem(&key, message, "change the table, or use its totals alone"));
    }
    let mut known: BTreeMap<String, u32> =
        areas.iter().map(|area| composed(area).into()).zip(0..).collect();
    for (at, item) in list.iter().enumerate() {
        let given = item.given(&format!("population.list.{at}"), settings, parameters);
        Arc::make_mut(&mut population.listed).push(findings.keep(given).unwrap_or_default());
        let name = item.area.as_deref().unwrap_or(WHOLE_REGION);
        let area = *known.entry(composed(name).into()).or_insert_with(|| {
            areas.push(name.into());
            areas.len() as u32 - 1
        });
        let (centre, people) = (Location::new(item.lat, item.lon), item.count.unwrap_or(1));
        let deprivation = item.deprivation;
        cells.push(Cell { deprivation, ..Cell::new(centre, area, people, Km(0.0)) });
    }
    population.number(&mut cells);
    if let Some(rule) = parameters.deprivation {
        let table = &population.census.table;
        let place = |at: usize| match table.rows.get(at) {
            Some(row) => table.place(row.row),
            None => settings.place(&format!("population.list.{}", at - table.rows.len())),
        };
        super::deprivation::apply(settings, rule, &mut cells, place, findings);
    }
    findings.keep(check_counts(settings, &population, &cells, parameters))?;
    Some((population, areas, cells))
}

fn table_cells(settings: &Settings, population: &Population, classes: usize) -> Result<Vec<Cell>> {
    let Census { table, areas, by_age, .. } = &*population.census;
    let mut bands = by_age.chunks(classes);
    let mut cells: Vec<_> = (table.rows.iter())
        .map(|row| Cell {
            patients: bands.next().map_or(row.people, |bands| bands.iter().sum()),
            deprivation: row.deprivation,
            ..Cell::new(row.centre, row.area, row.people, row.spread.width())
        })
        .collect();
    let named: BTreeMap<String, u64> = settings.section("population.children")?.unwrap_or_default();
    let share: f64 = settings.section("population.children_share")?.unwrap_or_default();
    if named.is_empty() && share == 0.0 {
        return Ok(cells);
    }
    if !by_age.is_empty() {
        let key =
            if named.is_empty() { "population.children_share" } else { "population.children" };
        let message = "the table's age bands say already who is a child";
        return Err(settings.problem(key, message, "take this setting out").into());
    }
    let (mut people, mut spare) = (vec![0; areas.len()], vec![0; areas.len()]);
    for cell in &cells {
        people[cell.area as usize] += u64::from(cell.people);
        spare[cell.area as usize] += u64::from(cell.people - 1);
    }
    let by_share =
        |(&people, &spare): (&u64, &u64)| spare.min((people as f64 * share).round() as u64);
    let mut children: Vec<u64> = people.iter().zip(&spare).map(by_share).collect();
    let known: Vec<&str> = areas.iter().map(String::as_str).collect();
    for (name, count) in named {
        let key = format!("population.children.{name}");
        let area = position(settings, &key, "area", &name, &known)?;
        if count > spare[area] {
            let message = format!("{count} children are too many for {} people", people[area]);
            let remedy = format!("give at most {}: one adult stays in each cell", spare[area]);
            return Err(settings.problem(&key, message, remedy).into());
        }
        children[area] = count;
    }
    population.number(&mut cells);
    population.take_out_children(&mut cells, &children);
    Ok(cells)
}

fn check_counts(
    settings: &Settings,
    population: &Population,
    cells: &[Cell],
    parameters: &Parameters,
) -> Result<()> {
    let patients: u64 = cells.iter().map(|cell| u64::from(cell.patients)).sum();
    if patients == 0 {
        let remedy = "name a scenario such as eifel/baseline, or give the option `population`, \
                      `population.file` or `population.list`";
        return Err(crate::Error::input("population", "there are no patients", remedy));
    }
    if patients > MAX_PEOPLE {
        let message = format!("{patients} patients are over the limit of {MAX_PEOPLE}");
        return Err(settings.problem("population.list", message, "list fewer").into());
    }
    let Some(count) = population.chronic_patients else { return Ok(()) };
    let (fewest, most) = population.chronic_range(cells, parameters);
    if (fewest..=most).contains(&count.into()) {
        return Ok(());
    }
    let message = format!("{count} of these {patients} patients cannot be chronically ill");
    let remedy =
        format!("give {fewest} to {most}, or None to go by the age classes' probabilities");
    Err(settings.problem("population.chronic_patients", message, remedy).into())
}
