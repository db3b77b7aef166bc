//! Every item of `simcare::plugin` in release 0.1.0.

use std::convert::Infallible;
use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::ops::{Add, AddAssign, Mul, Sub};
use std::str::FromStr;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use simcare::plugin::bevy_ecs::component::{Immutable, Mutable};
use simcare::plugin::bevy_ecs::schedule::ScheduleLabel;
use simcare::plugin::bevy_ecs::system::SystemParam;
use simcare::plugin::*;
use simcare::{Error, Indicator, Scenario, Simulator};

use super::{fields, implement, typed};

/// Has every trait that a plugin may implement, with the required items alone.
#[derive(Clone, Copy, Component, Deserialize)]
struct Least;

impl TimedEvent for Least {
    const NAME: &'static str = "least";
}
impl Notice for Least {}
impl Decision for Least {}
impl Parameters for Least {}

impl Scheduling for Least {
    fn offer(&mut self, _: &Request) -> Option<Slot> {
        None
    }
    fn book(&mut self, _: Slot) {}
    fn cancel(&mut self, _: Slot) {}
    fn upcoming(&self, _session: u16, _opens: Time, _now: Time) -> u32 {
        0
    }
}

impl Treatment for Least {
    fn enqueue(&mut self, _: Visit) {}
    fn next(&mut self, _: Time) -> Option<Visit> {
        None
    }
    fn speed(&self, _waiting: u32) -> f64 {
        1.0
    }
}

impl Admission for Least {
    fn admits(&mut self, _: &AtTheDoor<'_>) -> bool {
        true
    }
}

/// The methods with defaults, and each trait as an object.
const _: fn() = || {
    typed! {
        <Least as Parameters>::check => fn(&Least, &mut Check<'_>);
        <Least as Scheduling>::prefetch => fn(&Least, Time);
        <Least as Treatment>::session_opened => fn(&mut Least, Time);
        <Least as Treatment>::prefetch => fn(&Least);
        <Least as Admission>::session_closed => fn(&mut Least, u32, bool);
        (&Least, &Least, &Least) => (&dyn Scheduling, &dyn Treatment, &dyn Admission);
    }
};

const _: (Span, Time, Key, Location) = {
    let (span, time) = (Span::from_millis(Span::HOUR.millis()), Time::START);
    let _: (Span, i64, i64) = (time.elapsed(), time.day(), time.week());
    let _: (usize, usize) = (time.week_of_year(), time.weekday());
    let _: (Span, Span) = (time.of_day(), time.of_week());
    const fn _of(half_day: HalfDay) -> (usize, usize, bool) {
        (half_day.index(), half_day.weekday(), HalfDays::ALL.contains(half_day))
    }
    (span, time, Key::new(0_u64).at(0_u64), Location::new(0.0_f64, 0.0_f64))
};

const _: fn() = || {
    implement! {
        Span, Time, HalfDay => (Copy + Debug + Default + Ord + Hash + Send + Sync);
        Time, HalfDay, OpeningHours => (Display);
        Span => (Add<Output = Span> + Sub<Output = Span> + AddAssign + Mul<i64, Output = Span>);
        Time => (Add<Span, Output = Time> + Sub<Span, Output = Time> + Sub<Output = Span>);
        Minutes, Days, Years, Km =>
            (Copy + Debug + Default + PartialOrd + Serialize + DeserializeOwned + Send + Sync);
        Location => (Copy + Debug + PartialEq + Serialize + DeserializeOwned + Send + Sync);
        HalfDays => (Default + FromIterator<HalfDay>);
        HalfDays, Session, Key, Aggregate, IllnessId, Purpose, Slot, VisitKind =>
            (Copy + Debug + Eq + Send + Sync);
        OpeningHours => (Clone + Debug + Default + Eq + DeserializeOwned + Send + Sync);
        OpeningHours => (FromStr<Err = Error>);
        PhysicianSpec => (Clone + Debug + PartialEq + Send + Sync);
        Stream => (Clone + Debug + rand::Rng + rand::TryRng<Error = Infallible> + Send + Sync);
        Illness, Visit => (Copy + Debug + PartialEq + Send + Sync);
        Due<Least>, Streams, Calendar, Susceptibility, Request => (Copy + Send + Sync);
        Calendar, Susceptibility, Request => (Debug);
        Ibfi, Pfcfs => (Copy + Debug + Parameters + Send + Sync);
        SlotBook => (Scheduling);
        EventQueue, Observations<Least>, Streams, Staff, Calendar => (Resource);
        Patient, Physician => (Component<Mutability = Immutable>);
        Susceptibility, Appointments, Whereabouts, Illnesses, Ratings, WaitingRoom =>
            (Component<Mutability = Mutable>);
        Appointments, Illnesses, Ratings => (Default);
        Care<'static, 'static> => (SystemParam);
        Setup, Daily, Weekly, Yearly, HorizonStart => (ScheduleLabel + Copy + Debug + Eq + Hash);
        IllnessRate, Attendance, VisitMode, ServiceTime => (Decision + Copy + Debug);
        FellIll, Recovered, Booked, Refused, Cancelled, WalkInPlanned, WalkInDropped, Missed,
            Arrived, Rejected, TreatmentStarted, TreatmentEnded, SessionOpened, SessionClosed =>
            (Notice + Debug);
        bevy_app::App => (ModelApp);
        rand_distr::StandardNormal => (rand::distr::Distribution<f64>);
    }
    fields! {
        Minutes { 0: f64 }
        Days { 0: f64 }
        Years { 0: f64 }
        Km { 0: f64 }
        Susceptibility { 0: f64 }
        Location { lat: f64, lon: f64 }
        Due<Least> { entity: Entity, token: u32 }
        PhysicianSpec {
            id: String, name: String, location: Location, hours: OpeningHours,
            scheduling: String, treatment: String, admission: String,
        }
        IllnessRate { week: Time, age_class: usize, family: usize, factor: f64 }
        Attendance {
            patient: Entity, physician: Entity, kind: VisitKind, lead_time: Span, attends: bool,
        }
        VisitMode { visit: Visit, remote: bool }
        ServiceTime { visit: Visit, speed: f64, consultation: Span, transition: Span }
        FellIll { patient: Entity, illness: Illness }
        Recovered { patient: Entity, illness: Illness }
        Booked {
            patient: Entity, physician: Entity, purpose: Purpose, time: Time, access_time: Span,
        }
        Refused { patient: Entity, physician: Entity, purpose: Purpose, willingness: Span }
        Cancelled { patient: Entity, physician: Entity, kind: VisitKind, time: Time }
        WalkInPlanned { patient: Entity, physician: Entity, time: Time }
        WalkInDropped { patient: Entity, physician: Entity }
        Missed { patient: Entity, physician: Entity, kind: VisitKind }
        Arrived { visit: Visit }
        Rejected { visit: Visit }
        TreatmentStarted { visit: Visit, waited: Span, service_time: Span }
        TreatmentEnded { visit: Visit, waited: Span }
        SessionOpened { physician: Entity }
        SessionClosed { physician: Entity, waiting: u32 }
        AtTheDoor<'_> { visit: &Visit, buffer_ends: Time, waiting: u32 }
        Request {
            now: Time, patient: Entity, purpose: Purpose, earliest: Time, latest: Time,
            availability: HalfDays,
        }
        Slot { time: Time, session: u16, number: u16 }
        Ibfi { slot_minutes: Minutes, horizon_days: Days, slot_at_closing: bool }
        Pfcfs { hurry_above: u32, hurried_speed: f64 }
        Visit {
            patient: Entity, physician: Entity, kind: VisitKind, arrived: Time, half_day: HalfDay,
            emergency: bool, for_chronic_illness: bool, remote: bool,
        }
    }
    typed! {
        (Minutes(0.0), Days(0.0), Years(0.0), Km(0.0)) => (Minutes, Days, Years, Km);
        Susceptibility(1.0) => Susceptibility;
        (Setup, Daily, Weekly, Yearly, HorizonStart) => (Setup, Daily, Weekly, Yearly, HorizonStart);
        [Aggregate::Mean, Aggregate::PerYear, Aggregate::PerPhysicianAndYear] => [Aggregate; 3];
        [Purpose::Initial, Purpose::FollowUp, Purpose::Regular] => [Purpose; 3];
        [VisitKind::Acute, VisitKind::Regular, VisitKind::WalkIn] => [VisitKind; 3];
        [Span::ZERO, Span::MINUTE, Span::HOUR, Span::DAY, Span::WEEK, Span::YEAR] => [Span; 6];
        [Span::from_minutes, Span::from_days] => [fn(f64) -> Span; 2];
        Span::from_millis => fn(i64) -> Span;
        [Span::minutes, Span::hours, Span::days, Span::years] => [fn(Span) -> f64; 4];
        Span::scaled => fn(Span, f64) -> Span;
        [Minutes(0.0).span(), Days(0.0).span(), Years(0.0).span()] => [Span; 3];
        [(); HalfDay::COUNT] => [(); 14];
        HalfDay::all().next() => Option<HalfDay>;
        [Session::opens, Session::closes] => [fn(Session) -> Span; 2];
        Session::half_day => fn(Session) -> HalfDay;
        OpeningHours::from_spans([(Span::ZERO, Span::HOUR)]) => OpeningHours;
        OpeningHours::sessions => fn(&OpeningHours) -> &[Session];
        OpeningHours::weekly => fn(&OpeningHours) -> Span;
        OpeningHours::half_days => fn(&OpeningHours) -> HalfDays;
        Location::distance_to => fn(Location, Location) -> Km;
        Key::named => fn(Key, &str) -> Key;
        Key::stream => fn(Key) -> Stream;
        Streams::key => fn(&Streams, &str) -> Key;
        [Calendar::horizon_start, Calendar::end] => [fn(&Calendar) -> Time; 2];
        Due::new => fn(Entity) -> Due<Least>;
        Due::with_token => fn(Due<Least>, u32) -> Due<Least>;
        EventQueue::now => fn(&EventQueue) -> Time;
        EventQueue::schedule::<Least> => fn(&mut EventQueue, Time, Due<Least>) -> Time;
        EventQueue::cancel::<Least> => fn(&mut EventQueue, Time, Due<Least>);
        EventQueue::is_scheduled::<Least> => fn(&EventQueue, Time, Due<Least>) -> bool;
        Observations::record => fn(&mut Observations<Least>, f64);
        Observations::record_for => fn(&mut Observations<Least>, Entity, f64);
    }
};

const _: fn(&Ratings, &Visit) = |ratings, visit| {
    typed! {
        Patient::number => fn(&Patient) -> u64;
        Patient::location => fn(&Patient) -> Location;
        Patient::age_class => fn(&Patient) -> usize;
        Patient::health_condition => fn(&Patient) -> f64;
        Patient::availability => fn(&Patient) -> HalfDays;
        Patient::chronic_family => fn(&Patient) -> Option<usize>;
        [Appointments::acute, Appointments::regular, Appointments::chronic_reminder] =>
            [fn(&Appointments) -> Option<Time>; 3];
        Whereabouts::walk_in => fn(&Whereabouts) -> Option<Time>;
        Whereabouts::walks_in_for_chronic_illness => fn(&Whereabouts) -> bool;
        [Whereabouts::is_in_practice, Whereabouts::is_emergency] => [fn(&Whereabouts) -> bool; 2];
        Illness::id => fn(&Illness) -> IllnessId;
        Illness::family => fn(&Illness) -> usize;
        Illness::seriousness => fn(&Illness) -> f64;
        Illness::ends => fn(&Illness) -> Option<Time>;
        Illness::willingness => fn(&Illness) -> Span;
        Illness::follow_up_interval => fn(&Illness) -> Option<Span>;
        Illness::was_treated => fn(&Illness) -> bool;
        Illnesses::acute => fn(&Illnesses) -> &[Illness];
        ratings.appointment_ratings().next() => Option<(usize, f64)>;
        ratings.learned_walk_in_ratings().next() => Option<f64>;
        Ratings::family_physician => fn(&Ratings) -> Option<usize>;
        Physician::number => fn(&Physician) -> usize;
        Physician::spec => fn(&Physician) -> &PhysicianSpec;
        WaitingRoom::waiting => fn(&WaitingRoom) -> u32;
        WaitingRoom::in_treatment => fn(&WaitingRoom) -> Option<&Visit>;
        visit.appointment() => Option<Time>;
        visit.waited(Time::START) => Span;
        visit.distance() => Km;
    }
};

const _: fn(Location, OpeningHours, &AtTheDoor<'_>, &Request) = |place, hours, door, request| {
    let mut book: SlotBook = SlotBook::new(&hours, Span::WEEK, |_: Session| Vec::<Span>::new());
    typed! {
        PhysicianSpec::new("", place, hours.clone()) => PhysicianSpec;
        PhysicianSpec::new(String::new(), place, hours) => PhysicianSpec;
        Staff::specs => fn(&Staff) -> &[PhysicianSpec];
        Staff::specs_mut => fn(&mut Staff) -> &mut [PhysicianSpec];
        Staff::newcomer => fn(&Staff, &str, Location, OpeningHours) -> PhysicianSpec;
        [Staff::add, Staff::add_for_later] => [fn(&mut Staff, PhysicianSpec); 2];
        door.upcoming_appointments() => u32;
        Request::new => fn(Time, Purpose, Time, Time) -> Request;
        Slot::new => fn(Time, u16, u16) -> Slot;
        Ibfi::slots => fn(&Ibfi, &OpeningHours, Session) -> Vec<Span>;
        Ibfi::book => fn(&Ibfi, &OpeningHours) -> SlotBook;
        SlotBook::place_in_session => fn(&SlotBook, Slot) -> (usize, usize);
        book.earliest_free(request, |_: &SlotBook, _: Slot| true) => Option<Slot>;
        Pfcfs::speed => fn(&Pfcfs, u32) -> f64;
    }
};

const _: fn(Care<'_, '_>, Entity, IllnessId, OpeningHours) = |mut care, agent, illness, hours| {
    let () = care.end_illness_at(agent, illness, Time::START);
    let () = care.take_break(agent, Span::HOUR);
    let () = care.announce_absence(agent, Time::START, Time::START);
    let () = care.retire(agent);
    let () = care.open_practice(agent);
    let () = care.change_hours(agent, hours);
};

const _: for<'a> fn(&mut Check<'a>) -> (&'a Scenario, &'a [PhysicianSpec]) = |check| {
    let () = check.refuse("", "", String::new());
    let () = check.within("", 0.5, 0.0..=1.0);
    let () = check.within::<u32>("", 1, 0..=1);
    let () = check.acute_family("", "");
    let () = check.physician("", "");
    let () = check.new_physician("", "");
    let () = check.ever_open("", &OpeningHours::default());
    (check.scenario(), check.physicians())
};

#[derive(Clone)]
struct Everything;

impl Plugin for Everything {
    fn build(&self, app: &mut App) {
        let _: Option<Least> = app.parameters::<Least>("behaviours.least");
        let indicator = Indicator::new("days", "Days", "per year");
        app.add_timed_event::<Least, _>(count)
            .listen::<Arrived, _>(|_: In<Arrived>, _: Local<u8>, _: Commands| {})
            .listen_in_horizon::<Arrived, _>(|_: In<Arrived>, _: Res<Calendar>| {})
            .adjust::<Attendance, _>(0_i32, |_: InMut<Attendance>| {})
            .add_indicator::<Least>(indicator, Aggregate::PerYear)
            .add_scheduling::<Least>("least", |_: &OpeningHours| Least)
            .add_treatment::<Least>("least", |_: &OpeningHours| Least)
            .add_admission::<Least>("least", |_: &OpeningHours| Least)
            .add_systems(Daily, (|_: &mut World| {}, schedule).chain());
    }
}

fn schedule(
    physicians: Query<Entity, (With<Physician>, Without<Least>)>,
    mut queue: ResMut<EventQueue>,
) {
    let noon = queue.now() + Span::HOUR * 12;
    queue.schedule(noon, Due::<Least>::new(physicians.iter().next().unwrap()));
}

fn count(_: In<Due<Least>>, mut days: ResMut<Observations<Least>>) {
    days.record(1.0);
}

#[test]
fn a_plugin_written_for_the_release_runs() {
    let village = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/released/folders/village.ron");
    let scenario = Scenario::load(village).unwrap();
    let experiment = Simulator::new().with_plugin(Everything).prepare(&scenario).unwrap();
    let result = experiment.run(1).start().unwrap().finish().unwrap();
    assert_eq!(result.indicators["days"], Some(364.0));
}
