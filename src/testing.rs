//! A kit for testing a plugin on a region small enough to work out by hand.
//!
//! ```
//! use simcare::plugin::*;
//! use simcare::testing::{Village, at, record};
//!
//! let story = Village::new()
//!     .physician("A", 5.0, "Mo-Fr 08:00-12:00")
//!     .patients(1)
//!     .ill(0, "Mo 09:00", "cold", Span::DAY)
//!     .with_plugin(record::<Booked>)
//!     .run(1)?;
//! // Half an hour to get ready and 5 minutes on the road, and slots come every quarter of an hour.
//! assert_eq!(story.all::<Booked>()[0].1.time, at("Mo 09:45"));
//! # Ok::<(), simcare::Error>(())
//! ```

use bevy_ecs::system::{IntoSystem, SystemId};

use crate::engine::time::WEEKDAYS;
use crate::error::Result;
use crate::measure::indicators::result::RunResult;
use crate::measure::observe::trace::Trace;
use crate::measure::observe::window::{DayRange, Window};
use crate::plugin::*;
use crate::run::Simulator;
use crate::scenario::Scenario;

const SURE_CLASS: &str =
    "(availability_probability: 1, chronic_probability: 0, cancel_probability: 1,
    duration_factor: 1, willingness_factor: 1, illnesses_per_year: (intercept: 0, slope: 0))";

/// The scenario that a village starts from.
pub(crate) fn without_chance() -> String {
    format!(
        r#"(
        warmup_years: 0,
        age_classes: {{"young": {SURE_CLASS}, "middle_aged": {SURE_CLASS}, "elderly": {SURE_CLASS}}},
        illness: (duration_sdlog: 0, willingness_shape: 1000000),
        consideration: (distant_probability: 0),
        booking: (punctuality_mean_minutes: 0, punctuality_sd_minutes: 0),
        service: (appointment: (meanlog: 2.1972246, sdlog: 0), walk_in: (meanlog: 1.3862944, sdlog: 0)),
        ratings: (appointment_noise: 0, walk_in_noise: 0),
    )"#
    )
}

/// A moment of a run: `"Tu 08:30"` in its first week, and `"Tu+1 08:30"` in its second.
///
/// # Panics
/// If `text` has another form.
#[track_caller]
pub fn at(text: &str) -> Time {
    let read = || {
        let (day, clock) = text.split_once(' ')?;
        let ((day, week), (hours, minutes)) =
            (day.split_once('+').unwrap_or((day, "0")), clock.split_once(':')?);
        let day = WEEKDAYS.iter().position(|name| *name == day)? as i64;
        let [week, hours, minutes] =
            [week, hours, minutes].map(|it| it.parse::<u16>().ok().map(i64::from));
        Some(Span::WEEK * week? + Span::DAY * day + Span::HOUR * hours? + Span::MINUTE * minutes?)
    };
    Time::START + read().unwrap_or_else(|| panic!("write `{text}` like `Tu 08:30` or `Tu+1 08:30`"))
}

/// Every notice or decision of one type, each with its time.
#[derive(Resource)]
pub struct Log<N: Send + Sync + 'static>(pub Vec<(Time, N)>);

/// A plugin that keeps a [`Log`] of the notices of type `N`.
pub fn record<N: Notice>(app: &mut App) {
    app.insert_resource(Log::<N>(Vec::new())).listen(
        |In(notice): In<N>, queue: Res<EventQueue>, mut log: ResMut<Log<N>>| {
            log.0.push((queue.now(), notice));
        },
    );
}

/// A plugin that keeps a [`Log`] of the decisions of type `D`, as all other plugins leave them.
pub fn record_decisions<D: Decision + Clone>(app: &mut App) {
    app.insert_resource(Log::<D>(Vec::new())).adjust(
        i32::MAX,
        |InMut(decision): InMut<D>, queue: Res<EventQueue>, mut log: ResMut<Log<D>>| {
            log.0.push((queue.now(), decision.clone()));
        },
    );
}

/// A few patients and physicians along one road, on which a kilometre takes a minute.
///
/// Nobody falls ill by chance. Patients are on time, always have time, and rate physicians without
/// noise. A treatment takes 10 minutes with an appointment, and 5 without. The run is
/// [verified](Simulator::verified).
#[derive(Clone)]
#[must_use]
pub struct Village {
    simulator: Simulator,
    physicians: Vec<String>,
    patients: Vec<String>,
    settings: Vec<String>,
}

/// A step of a village's script is due. Its entity is that of the system.
struct Step;

impl TimedEvent for Step {
    const NAME: &'static str = "step of a test";
}

impl Default for Village {
    fn default() -> Self {
        let simulator = Simulator::new().verified().with_own(|app: &mut App| {
            app.add_timed_event(|In(due): In<Due<Step>>, world: &mut World| {
                world
                    .run_system(SystemId::<(), ()>::from_entity(due.entity))
                    .expect("a step can run");
            });
        });
        Self { simulator, physicians: Vec::new(), patients: Vec::new(), settings: Vec::new() }
    }
}

/// The place `km` along the road, as the keys of a list's item.
fn place(km: f64) -> String {
    format!("lat: {}, lon: 6", 50.0 + (km / 1.417 / 6371.0).to_degrees())
}

impl Village {
    /// An empty village, with the built-in behaviours ready to be [set](Self::set).
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a physician at `km` along the road, with hours such as `"Mo-Fr 08:00-12:00"`.
    pub fn physician(mut self, id: &str, km: f64, hours: &str) -> Self {
        self.physicians.push(format!("(id: {id:?}, {}, opening_hours: {hours:?})", place(km)));
        self
    }

    /// Adds middle-aged patients at the start of the road. Patients are numbered from 0.
    pub fn patients(self, count: u32) -> Self {
        self.patients_with(count, 0.0, r#"age_class: "middle_aged""#)
    }

    /// Adds patients at `km`, with further `keys` of `population.list`, such as `chronic: true`.
    pub fn patients_with(mut self, count: u32, km: f64, keys: &str) -> Self {
        self.patients.push(format!("(count: {count}, {}, {keys})", place(km)));
        self
    }

    /// Sets a key of the scenario, as in `"registration=()"`.
    pub fn set(mut self, setting: &str) -> Self {
        self.settings.push(setting.into());
        self
    }

    /// Adds a plugin.
    pub fn with_plugin(self, plugin: impl Plugin + Clone) -> Self {
        Self { simulator: self.simulator.with_plugin(plugin), ..self }
    }

    /// Runs `system` once, at a time that is written as for [`at`].
    #[track_caller]
    pub fn at<M>(
        self,
        time: &str,
        system: impl IntoSystem<(), (), M> + Clone + Send + Sync + 'static,
    ) -> Self {
        let time = at(time);
        let simulator = self.simulator.with_builder(move |app| {
            let step = Due::<Step>::new(app.world_mut().register_system(system.clone()).entity());
            app.world_mut().resource_mut::<EventQueue>().schedule(time, step);
        });
        Self { simulator, ..self }
    }

    /// Gives the patient of this number an illness of seriousness 0.5, for whose first treatment
    /// they will wait as long as `willingness`. The run panics if there is no such patient or family.
    #[track_caller]
    pub fn ill(self, patient: u64, time: &str, family: &str, willingness: Span) -> Self {
        let family = family.to_owned();
        self.at(
            time,
            move |all: Query<(Entity, &Patient)>, scenario: Res<Scenario>, mut care: Care| {
                let found = all.iter().find(|(_, it)| it.number() == patient);
                let (entity, _) = found.unwrap_or_else(|| panic!("there is no patient {patient}"));
                let position = scenario.illness_family(&family);
                let illness = NewIllness::of(
                    position.unwrap_or_else(|| panic!("there is no family `{family}`")),
                );
                care.make_ill(
                    entity,
                    illness.seriousness(0.5).willingness(willingness),
                    Time::START,
                );
            },
        )
    }

    /// Simulates so many days, from a Monday at midnight. It fails if the scenario is refused, or if
    /// an invariant of the model breaks.
    pub fn run(&self, days: u32) -> Result<Story> {
        let (patients, physicians) = (self.patients.join(","), self.physicians.join(","));
        let years = f64::from(days) / Span::YEAR.days();
        let builder = Scenario::builder().text(&without_chance()).text(&format!(
            "(horizon_years: {years}, population: (list: [{patients}]), physicians: (list: [{physicians}]))"
        ));
        let scenario = self.settings.iter().fold(builder, |builder, it| builder.set(it)).build()?;
        let window = Window::new(DayRange::HORIZON, Calendar::of(scenario.parameters()))?;
        let (trace, mut text) = (Trace::new(window, &[], &[]), Vec::new());
        let experiment = self.simulator.prepare(&scenario)?;
        let (result, world) =
            experiment.run(1).with_plugin(trace.clone()).start()?.finish_in_world()?;
        trace.drain(&mut text).expect("memory takes all");
        Ok(Story { result, world, trace: String::from_utf8_lossy(&text).into_owned() })
    }
}

/// What has happened in a [`Village`].
#[non_exhaustive]
pub struct Story {
    /// The indicators and warnings.
    pub result: RunResult,
    /// The entities and resources at the end.
    pub world: World,
    /// All that has happened, a line for each notice. Print it to see why a test fails.
    pub trace: String,
}

impl Story {
    /// The notices or decisions of one type, each with its time.
    ///
    /// # Panics
    /// If the village has had neither [`record`] nor [`record_decisions`] for this type.
    #[track_caller]
    pub fn all<N: Send + Sync + 'static>(&self) -> &[(Time, N)] {
        let log = self.world.get_resource::<Log<N>>();
        &log.expect("add `record` or `record_decisions` for this type as a plugin").0
    }

    /// The id of a clinician or a practice, or the number of a patient; empty for any other entity.
    pub fn name(&self, entity: Entity) -> String {
        let physician = self.world.get::<Physician>(entity).map(|it| it.spec().id.clone());
        let practice = || self.world.get::<Practice>(entity).map(|it| it.id().to_owned());
        let patient = || self.world.get::<Patient>(entity).map(|it| it.number().to_string());
        physician.or_else(practice).or_else(patient).unwrap_or_default()
    }
}
