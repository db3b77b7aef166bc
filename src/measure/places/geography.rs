//! Cells and areas, with the planners' yardsticks. None of it needs a simulation.

use rstar::RTree;
use rstar::primitives::GeomWithData;
use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize};

use crate::error::Result;
use crate::model::api::{App, Parameters};
use crate::scenario::Scenario;
use crate::scenario::place::{EARTH_RADIUS, Km, Location, Point, Polyline};
use crate::scenario::region::GP;
use crate::scenario::section::read_parameters;

const SECTION: &str = "yardsticks";

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Yardsticks {
    /// The norm.
    #[serde(deserialize_with = "positive")]
    pub people_per_physician: f64,
    /// By road.
    #[serde(deserialize_with = "positive")]
    pub catchment_km: f64,
    /// Whether supply is counted in full-time GPs instead of in heads.
    #[serde(default)]
    pub full_time_gps: bool,
}

impl Parameters for Yardsticks {}

impl Yardsticks {
    pub(crate) fn of(scenario: &Scenario) -> Result<Self> {
        let remedy = "give people_per_physician and catchment_km";
        Ok(scenario
            .section(SECTION)?
            .ok_or_else(|| scenario.problem(SECTION, "it is missing", remedy))?)
    }
}

fn positive<'de, D: Deserializer<'de>>(deserializer: D) -> Result<f64, D::Error> {
    let value = f64::deserialize(deserializer)?;
    let sound = value > 0.0 && value.is_finite();
    sound.then_some(value).ok_or_else(|| D::Error::custom(format!("{value} is not above zero")))
}

/// Has wrong yardsticks refused with the scenario's other faults, before any run.
pub(crate) fn check_yardsticks(app: &mut App) {
    read_parameters::<Yardsticks>(app.world_mut(), SECTION);
}

/// What the tables need to know of a scenario, so that they can be made without it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Geography {
    pub yardsticks: Yardsticks,
    pub areas: Vec<String>,
    pub cells: Vec<Site>,
    pub(super) age_classes: Vec<String>,
    /// For the map, like the boundary. A study keeps both with its first scenario.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub roads: Vec<Polyline>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub boundary: Vec<Polyline>,
    /// Empty if the population table has no ids.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    cell_ids: Vec<String>,
}

/// A population cell.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Site {
    pub centre: Location,
    pub width: Km,
    /// A position in [`Geography::areas`].
    pub area: usize,
    pub people: u32,
    pub patients: u32,
    /// Those to whom no other cell is nearer.
    pub(super) physicians: u32,
    /// The same in full-time equivalents, where the yardsticks go by those.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) gp_fte: Option<f64>,
    /// The two-step floating catchment index, in physicians per person.
    pub(super) accessibility: f64,
    /// From 1 for the most deprived fifth of the region's people to 5, where deprivation is known.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub fifth: Option<u8>,
}

/// For each cell that has a value, the fifth of the region's people that it belongs to. Cells with
/// the same value are in the same fifth.
pub(crate) fn fifths(scenario: &Scenario) -> Vec<Option<u8>> {
    let cells = &scenario.region().cells;
    let sign = if scenario.parameters().deprivation.is_some_and(|it| it.higher_is_worse) {
        -1.0
    } else {
        1.0
    };
    let mut ranked: Vec<_> = cells
        .iter()
        .enumerate()
        .filter_map(|(at, it)| Some((sign * it.deprivation?, at)))
        .collect();
    ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
    let people = |some: &[(f32, usize)]| {
        some.iter().map(|&(_, at)| f64::from(cells[at].people)).sum::<f64>()
    };
    let (everyone, mut passed, mut fifths) = (people(&ranked), 0.0, vec![None; cells.len()]);
    for equals in ranked.chunk_by(|a, b| a.0 == b.0) {
        // The most deprived are in the first fifth, however many they are.
        let middle = if passed == 0.0 { 0.0 } else { passed + people(equals) / 2.0 };
        equals
            .iter()
            .for_each(|&(_, at)| fifths[at] = Some((1 + (5.0 * middle / everyone) as u8).min(5)));
        passed += people(equals);
    }
    fifths
}

impl Geography {
    pub(crate) fn of(scenario: &Scenario) -> Result<Self> {
        let yardsticks = Yardsticks::of(scenario)?;
        let region = scenario.region();
        let sites = region.cells.iter().zip(fifths(scenario)).map(|(cell, fifth)| Site {
            fifth,
            centre: cell.centre,
            width: cell.width,
            area: cell.area as usize,
            people: cell.people,
            patients: cell.patients,
            physicians: 0,
            gp_fte: None,
            accessibility: 0.0,
        });
        let mut cells: Vec<Site> = sites.collect();
        share_out(&mut cells, scenario, yardsticks);
        let age_classes = scenario.age_classes().map(str::to_owned).collect();
        let (areas, roads, boundary) = (region.areas.clone(), Vec::new(), Vec::new());
        let cell_ids = (0..region.cell_ids.len()).map(|at| region.cell_id(at).into()).collect();
        Ok(Self { yardsticks, areas, cells, age_classes, cell_ids, roads, boundary })
    }

    /// The id that the table gives a cell, or else its number from 1.
    pub(crate) fn cell_id(&self, position: usize) -> String {
        self.cell_ids.get(position).cloned().unwrap_or_else(|| (position + 1).to_string())
    }
}

/// Counts each physician in the nearest cell, and shares them out among the people whose cells
/// are within the catchment, as patients travel.
fn share_out(cells: &mut [Site], scenario: &Scenario, yardsticks: Yardsticks) {
    let (router, catchment) = (scenario.router(), Km(yardsticks.catchment_km));
    let reach = Km(catchment.0 / router.line.detour_factor);
    let origins = scenario.origins();
    let points = origins.iter().map(|origin| origin.point.0).zip(0_usize..);
    let tree = RTree::bulk_load(points.map(|(at, cell)| GeomWithData::new(at, cell)).collect());
    let chord = 2.0 * (reach.0 / EARTH_RADIUS.0 / 2.0).min(std::f64::consts::FRAC_PI_2).sin();
    for physician in scenario.physicians().iter().filter(|it| it.role() == GP) {
        let point = Point::from(physician.location).0;
        let fte = yardsticks.full_time_gps.then(|| scenario.parameters().gp_fte(physician));
        if let Some(nearest) = tree.nearest_neighbor(point) {
            cells[nearest.data].physicians += 1;
            fte.inspect(|fte| *cells[nearest.data].gp_fte.get_or_insert(0.0) += fte);
        }
        let target = router.target(physician.practice(), physician.location);
        let near: Vec<usize> = if target.is_by_line() {
            tree.locate_within_distance(point, chord * chord).map(|it| it.data).collect()
        } else {
            let is_near =
                |from| router.route(from, &target).is_some_and(|it| Km(it.km.into()) <= catchment);
            (0..cells.len()).filter(|&at| is_near(origins[at])).collect()
        };
        let people: u64 = near.iter().map(|&cell| u64::from(cells[cell].people)).sum();
        if people > 0 {
            let each = fte.unwrap_or(1.0) / people as f64;
            near.iter().for_each(|&cell| cells[cell].accessibility += each);
        }
    }
}
