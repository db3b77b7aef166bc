//! The rules of the model on cases small enough to work out by hand.
//!
//! In a [`Case`] chance is switched off: illnesses come by script, patients are on time,
//! a treatment takes 9 + 1 minutes with an appointment and 4 + 1 without, and initial ratings
//! have no noise. All patients live at one place, and a kilometre takes a minute.

mod aftercare;
mod booking;
mod chronic;
mod distributions;
mod opinions;
mod practices;
mod tuning;
mod visit;
mod walk_in;

use super::agents::illnesses::Course;
use super::agents::morbidity::Morbidity;
use super::events::{Event, FollowUp, Onset};
use super::roster::Roster;
use super::rules::Rules;
use crate::plugin::*;
use crate::testing::{at, without_chance};
use crate::{Run, RunResult, Scenario, Simulator};

const MORNINGS: &str = "Mo-Fr 08:00-12:00";
const ONE_CLASS: &str = r#"(
    age_classes: {"young": (share: 0), "elderly": (share: 0), "middle_aged": (share: 1)},
    illness_families: {"diabetes": (willingness_days: (intercept: 2, slope: 0),
                                    follow_up_days: (intercept: 14, slope: 0))},
)"#;

/// The way back from [`at`], to the nearest minute.
fn show(time: Time) -> String {
    let time = time + Span::from_minutes(0.5);
    let week = if time.week() > 0 { format!("+{}", time.week()) } else { String::new() };
    let (weekday, minutes) =
        (crate::engine::time::WEEKDAYS[time.weekday()], time.of_day().minutes() as u32);
    format!("{weekday}{week} {:02}:{:02}", minutes / 60, minutes % 60)
}

#[derive(Clone, Default, Resource)]
struct Case {
    physicians: Vec<String>,
    patients: Vec<String>,
    settings: Vec<String>,
    onsets: Vec<(u64, Time, Illness)>,
    /// The first chronic reminder of patient 0.
    reminder: Option<Time>,
}

/// The usual beginning: A, who is ten minutes away and open on weekday mornings.
fn one_physician() -> Case {
    physician("A", 10.0, MORNINGS)
}

fn physician(id: &str, km: f64, hours: &str) -> Case {
    Case::default().physician(id, km, hours)
}

fn fully_booked(id: &str, km: f64, hours: &str) -> Case {
    Case::default().fully_booked(id, km, hours)
}

/// The first run of the scenario that `texts` describe, with `settings` changed.
fn start(simulator: Simulator, texts: &[&str], settings: &[impl AsRef<str>]) -> Run {
    let builder = texts.iter().fold(Scenario::builder(), |builder, text| builder.text(text));
    let builder = settings.iter().fold(builder, |builder, setting| builder.set(setting.as_ref()));
    simulator.prepare(&builder.build().unwrap()).unwrap().run(1).start().unwrap()
}

/// The first run of the Eifel, without a warm-up.
fn start_eifel(simulator: Simulator, years: f64) -> Run {
    let scenario = Scenario::builder().source("eifel/baseline").set("warmup_years=0");
    let scenario = scenario.set(&format!("horizon_years={years}")).build().unwrap();
    simulator.prepare(&scenario).unwrap().run(1).start().unwrap()
}

impl Case {
    fn physician(self, id: &str, km: f64, hours: &str) -> Self {
        self.physician_with(id, km, hours, "ibfi")
    }

    /// One whose book has no slots.
    fn fully_booked(self, id: &str, km: f64, hours: &str) -> Self {
        self.physician_with(id, km, hours, "no_slots")
    }

    fn physician_with(mut self, id: &str, km: f64, hours: &str, scheduling: &str) -> Self {
        let lat = 50.0 + (km / 1.417 / 6371.0).to_degrees();
        let entry = format!(
            r#"(id: "{id}", lat: {lat}, lon: 6, opening_hours: "{hours}", scheduling: "{scheduling}")"#
        );
        self.physicians.push(entry);
        self
    }

    fn patients(mut self, fields: &str) -> Self {
        self.patients.push(format!("(lat: 50, lon: 6, {fields})"));
        self
    }

    /// Patient 0, whose diabetes needs care every 14 days, within 2 days, first at `due`.
    fn diabetic(self, due: &str) -> Self {
        Self { reminder: Some(at(due)), ..self.patients(r#"chronic_family: "diabetes""#) }
    }

    fn set(mut self, setting: &str) -> Self {
        self.settings.push(setting.into());
        self
    }

    /// Every patient comes so many minutes after the appointed time.
    fn late_by(self, minutes: i32) -> Self {
        self.set(&format!("booking.punctuality_mean_minutes={minutes}"))
    }

    /// An illness that one treatment cures.
    fn ill(self, patient: u64, onset: &str, willingness_days: f32) -> Self {
        self.ill_until(patient, onset, willingness_days, "", f32::INFINITY)
    }

    fn ill_until(
        mut self,
        patient: u64,
        onset: &str,
        willingness_days: f32,
        ends: &str,
        follow_up_days: f32,
    ) -> Self {
        let (id, course) = (IllnessId(0), Course::Untreated);
        let ends = if ends.is_empty() { Time::NEVER } else { at(ends) };
        let illness = Illness {
            ends: ends.into(),
            since: at(onset).into(),
            willingness_days,
            follow_up_days,
            seriousness: 0.5,
            id,
            family: 0,
            course,
        };
        self.onsets.push((patient, at(onset), illness));
        self
    }

    fn all_ill(self, patients: std::ops::Range<u64>, onset: &str, willingness_days: f32) -> Self {
        patients.fold(self, |case, patient| case.ill(patient, onset, willingness_days))
    }

    fn start(self, days: u32) -> Run {
        let lists = format!(
            "(population: (list: [{}]), physicians: (list: [{}]))",
            self.patients.join(","),
            self.physicians.join(",")
        );
        let settings =
            self.clone().set(&format!("horizon_years={}", f64::from(days) / 364.0)).settings;
        let simulator = Simulator::bare().with_plugin(move |app: &mut App| {
            app.insert_resource(self.clone())
                .init_resource::<Log>()
                .add_systems(Daily, follow_script);
            app.add_scheduling("no_slots", |hours| {
                SlotBook::new(hours, Span::YEAR, |_| Vec::new())
            });
            write_log(app);
        });
        start(simulator, &[&without_chance(), ONE_CLASS, &lists], &settings)
    }

    fn run(self, days: u32) -> Outcome {
        let mut run = self.start(days);
        while run.advance_day() {}
        Outcome(run)
    }
}

fn follow_script(
    mut case: ResMut<Case>,
    mut patients: Query<(Entity, &Patient, &mut Appointments)>,
    mut morbidity: ResMut<Morbidity>,
    mut queue: ResMut<EventQueue>,
) {
    let today = queue.now().day();
    for (entity, patient, mut appointments) in &mut patients {
        for &(_, time, illness) in
            case.onsets.iter().filter(|onset| (onset.0, onset.1.day()) == (patient.number(), today))
        {
            queue.schedule(time, Onset::new(morbidity.coming.len(), &illness).about(entity));
            morbidity.coming.push(illness);
        }
        if let Some(due) = case.reminder.take_if(|_| patient.number() == 0) {
            let reminder = FollowUp::Chronic.about(entity);
            queue.cancel(std::mem::replace(&mut appointments.chronic_reminder, due), reminder);
            queue.schedule(due, reminder);
        }
    }
}

/// Patient, time and what happened.
#[derive(Resource, Default)]
struct Log(Vec<(u64, Time, String)>);

/// Logs that a patient has dealt with a physician, whose id takes the place of `#` in the text.
fn log<N: Notice>(app: &mut App, describe: fn(N) -> (Entity, Entity, String)) {
    app.listen(
        move |In(notice): In<N>,
              patients: Query<&Patient>,
              physicians: Query<&Physician>,
              queue: Res<EventQueue>,
              mut log: ResMut<Log>| {
            let (patient, physician, text) = describe(notice);
            let text = text.replace('#', &physicians.get(physician).unwrap().spec().id);
            log.0.push((patients.get(patient).unwrap().number(), queue.now(), text));
        },
    );
}

fn write_log(app: &mut App) {
    fn of(visit: Visit, text: &str) -> (Entity, Entity, String) {
        let purpose = if visit.for_chronic_illness { " (chronic)" } else { "" };
        (visit.patient, visit.physician, format!("{text}{purpose}"))
    }
    log(app, |n: Booked| (n.patient, n.physician, format!("books # {}", show(n.time))));
    log(app, |n: Refused| (n.patient, n.physician, "refused by #".into()));
    log(app, |n: Cancelled| (n.patient, n.physician, format!("cancels # {}", show(n.time))));
    log(app, |n: WalkInPlanned| (n.patient, n.physician, "heads for #".into()));
    log(app, |n: WalkInDropped| (n.patient, n.physician, "gives up on #".into()));
    log(app, |n: Arrived| of(n.visit, "arrives at #"));
    log(app, |n: Rejected| of(n.visit, "rejected by #"));
    log(app, |n: TreatmentStarted| {
        of(n.visit, &format!("treated for {:.1}", n.service_time.minutes()))
    });
}

struct Outcome(Run);

impl Outcome {
    fn entries(&self) -> impl Iterator<Item = &(u64, Time, String)> {
        self.0.world().resource::<Log>().0.iter()
    }

    /// What happened to one patient, with the times.
    fn story(&self, patient: u64) -> Vec<String> {
        let own = self.entries().filter(|entry| entry.0 == patient);
        own.map(|(_, time, text)| format!("{} {text}", show(*time))).collect()
    }

    /// The same without times, for stories with a random arrival in them.
    fn steps(&self, patient: u64) -> Vec<&str> {
        self.entries().filter(|entry| entry.0 == patient).map(|entry| entry.2.as_str()).collect()
    }

    /// The first step of each of so many patients.
    fn first_steps(&self, patients: u64) -> Vec<&str> {
        (0..patients).map(|patient| self.steps(patient)[0]).collect()
    }

    fn times(&self, beginning: &str) -> Vec<Time> {
        self.entries().filter(|entry| entry.2.starts_with(beginning)).map(|entry| entry.1).collect()
    }

    fn component<C: Component>(&mut self, patient: u64) -> &C {
        let world = self.0.world_mut();
        world
            .query::<(&Patient, &C)>()
            .iter(world)
            .find(|found| found.0.number() == patient)
            .unwrap()
            .1
    }

    /// Appointment ratings by physician, to two decimals.
    fn ratings(&mut self, patient: u64) -> Vec<(usize, f64)> {
        let mut ratings: Vec<_> = self
            .component::<Ratings>(patient)
            .appointment_ratings()
            .map(|(number, rating)| (number, rounded(rating)))
            .collect();
        ratings.sort_by_key(|rating| rating.0);
        ratings
    }

    /// The highest and the lowest walk-in rating that the patient holds.
    fn walk_in_ratings(&mut self, patient: u64) -> (f64, f64) {
        let ratings = self.component::<Ratings>(patient).learned_walk_in_ratings().map(rounded);
        ratings.fold((0.0, f64::MAX), |(high, low), rating| (rating.max(high), rating.min(low)))
    }

    #[track_caller]
    fn assert_figures<const N: usize>(self, expected: [(&str, f64); N]) {
        let figure = self.figures();
        assert_eq!(expected.map(|(name, _)| (name, figure(name).unwrap())), expected);
    }

    fn figures(self) -> impl Fn(&str) -> Option<f64> {
        let RunResult { indicators, .. } = self.0.finish().unwrap();
        move |name| indicators[name].map(rounded)
    }
}

fn rounded(value: f64) -> f64 {
    (value * 100.0).round() / 100.0
}
