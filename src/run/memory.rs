//! How much memory a run will need, worked out before anything is allocated.

use bevy_ecs::prelude::*;

use crate::engine::bytes::Bytes;
use crate::model::calendar::Calendar;
use crate::model::paper::consideration::distant_probability;
use crate::model::parts::Parts;
use crate::model::staff::Staff;
use crate::model::travel::{Home, Travel};
use crate::model::tuning::considered::Considered;
use crate::model::tuning::neighbourhood::{LastLook, Neighbourhood};
use crate::model::tuning::walk_in_ratings::{Learned, most_changed};
use crate::scenario::Scenario;
use crate::scenario::balance::Choice;
use crate::scenario::catchments::{MOST_OPTIONS, Pull};
use crate::scenario::hours::HalfDay;
use crate::scenario::region::{Cell, PatientSpec};

/// The program, and the allocator's reserves.
const PROGRAM: f64 = 40e6;
const EMPTY_RUN: f64 = 16e6;
/// Components, their change ticks, and Bevy's records of an entity.
const PER_PATIENT: f64 = 545.0;
/// Book, waiting room and tallies, and the result's row.
const PER_PHYSICIAN: f64 = 9e3;
/// Their description and their row of results, which outlive their part.
const PER_PHYSICIAN_IF_SPLIT: f64 = 5e3;
/// A part is taken to have up to so many times its share of the hours in patients.
const MOST_CROWDING: f64 = 1.5;
/// The queue and the coming illnesses, for each event that a year holds.
const PER_YEARLY_EVENT: f64 = 3.0;
/// Size classes round allocations up, and freed ones are not used again at once.
const ALLOCATOR_SLACK: f64 = 1.25;
/// How many homes stand for the population.
const SAMPLES: usize = 256;

#[derive(Clone, Copy)]
pub(super) struct Estimate {
    pub shared: Bytes,
    /// Of the largest world in which a study simulates.
    pub per_run: Bytes,
    /// The same if it does without exact parts.
    pub in_one_world: Bytes,
}

/// How many patients the plugins expect to add to a run.
#[derive(Resource, Default)]
pub(super) struct Newcomers(pub f64);

/// An illness brings about four events, and chronic care about as many for each patient.
fn events_per_patient_year(scenario: &Scenario) -> f64 {
    4.0 * scenario.parameters().illnesses_per_year() + 4.0
}

/// For each patient.
pub(super) fn events_per_day(scenario: &Scenario) -> f64 {
    events_per_patient_year(scenario) / 364.0
}

impl Estimate {
    /// `world` has all plugins built.
    pub(super) fn new(world: &World, parts: Option<&Parts>) -> Self {
        let (scenario, staff) = (world.resource::<Scenario>(), world.resource::<Staff>());
        let (everyone, clinicians) = (scenario.patient_count() as f64, staff.specs().len() as f64);
        let growth = world.get_resource::<Newcomers>().map_or(0.0, |it| it.0);
        let settlers: f64 = scenario.estates().iter().map(|estate| f64::from(estate.people)).sum();
        // All new housing may be in one part.
        let patients = |(share, _): (f64, usize)| {
            (everyone + growth) * (share * MOST_CROWDING).min(1.0) + settlers
        };
        let sizes = parts.iter().flat_map(|parts| &parts.sizes);
        let unsplit = sizes
            .copied()
            .reduce(|a, b| (a.0.max(b.0), a.1.max(b.1)))
            .unwrap_or((1.0, staff.specs().len()));
        let largest = parts.map_or(unsplit, |parts| parts.largest);
        let years = Calendar::of(scenario.parameters()).end().elapsed().years();
        // In an overloaded region every illness ends in a walk-in.
        let share = scenario.parameters().access.map_or(1.0, |access| access.walk_in);
        let walk_ins = share * years * scenario.parameters().illnesses_per_year();
        let sizes = consideration_sizes(scenario, staff);
        let ratings = sizes.iter().map(|&size| rating_bytes(size, walk_ins)).sum::<f64>()
            / sizes.len().max(1) as f64;
        let per_patient = PER_PATIENT
            + ALLOCATOR_SLACK * ratings
            + PER_YEARLY_EVENT * events_per_patient_year(scenario);
        let cells = scenario.region().cells.len() as f64;
        let options = if scenario.has_lists() {
            staff.practices().len().min(MOST_OPTIONS) as f64
        } else {
            0.0
        };
        // Threads may be at the end of one run and the beginning of the next.
        let first_choices = 2.0 * everyone * size_of::<Choice>() as f64;
        let shared = PROGRAM
            + patients(largest) * size_of::<PatientSpec>() as f64
            + cells * 2.0 * size_of::<Cell>() as f64
            + cells * options * size_of::<Pull>() as f64
            + if parts.is_some() {
                clinicians * PER_PHYSICIAN_IF_SPLIT + first_choices
            } else {
                0.0
            };
        let of_world = |size: (f64, usize)| {
            Bytes((EMPTY_RUN + patients(size) * per_patient + size.1 as f64 * PER_PHYSICIAN) as u64)
        };
        Self {
            shared: Bytes(shared as u64),
            per_run: of_world(largest),
            in_one_world: of_world(unsplit),
        }
    }
}

fn rating_bytes(considered: f64, walk_ins: f64) -> f64 {
    let table = considered * (HalfDay::COUNT * size_of::<f32>()) as f64;
    // A list that doubles is half empty at worst.
    let list = 2.0 * walk_ins.max(2.0) * size_of::<Learned>() as f64;
    let most = most_changed(considered as usize) as f64;
    // Patients differ, so some reach a table well before the mean one does.
    let with_table = ((2.0 * walk_ins + 1.0) / (most + 1.0) - 1.0).clamp(0.0, 1.0);
    considered * size_of::<Considered>() as f64 + with_table * table + (1.0 - with_table) * list
}

/// The expected size of the consideration set at homes spread evenly over the population.
fn consideration_sizes(scenario: &Scenario, staff: &Staff) -> Vec<f64> {
    let rule = &scenario.parameters().consideration;
    if scenario.has_lists() {
        // Larger teams have longer lists.
        let teams = staff.practices().into_iter().map(|it| it.clinicians.len() as f64);
        return vec![teams.map(|size| size * size).sum::<f64>() / staff.specs().len() as f64];
    }
    let (roster, travel) = (staff.roster(), Travel::new(scenario));
    let neighbourhood = Neighbourhood::new(&roster, &travel, rule);
    let stride = scenario.patient_count().div_ceil(SAMPLES).max(1);
    let (mut sizes, mut passed, mut look) = (Vec::new(), 0, LastLook::default());
    for (cell, Cell { centre, patients, .. }) in (0..).zip(&scenario.region().cells) {
        passed += *patients as usize;
        if sizes.len() * stride < passed {
            let near = neighbourhood
                .within_radius(Home { point: (*centre).into(), cell, work: None }, &mut look)
                .len();
            let distant = staff.specs().len() - near;
            let size = near as f64 + distant as f64 * distant_probability(rule, distant);
            sizes.resize(passed.div_ceil(stride), size.max(1.0));
        }
    }
    sizes
}
