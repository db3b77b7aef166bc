//! Some visits take place by telephone or video: no way to go, and a service time of their own.

use crate::plugin::rand::RngExt;
use crate::plugin::rand_distr::StandardNormal;
use crate::plugin::*;
use crate::{Indicator, Scenario};

settings! {
    struct Telemedicine {
        appointment_share: f64 = 0.25 => 0.0..=1.0,
        walk_in_share: f64 = 0.0 => 0.0..=1.0,
        /// A patient who has an illness of one of these families comes in person.
        in_person: Vec<String> = Vec::new(),
        service_meanlog: f64 = 1.5 => -5.0..=5.0,
        service_sdlog: f64 = 0.6 => 0.0..=2.0,
    }
    also check_families
}

fn check_families(rule: &Telemedicine, check: &mut Check<'_>) {
    for (at, family) in rule.in_person.iter().enumerate() {
        check.acute_family(&format!("in_person.{at}"), family);
    }
}

#[derive(Resource)]
struct Rule {
    given: Telemedicine,
    /// By family.
    in_person: Vec<bool>,
    mode: Key,
    service: Key,
}

pub(super) fn plugin(app: &mut App) {
    let Some(given) = app.parameters::<Telemedicine>("behaviours.telemedicine") else { return };
    let families = app.world().resource::<Scenario>().illness_families();
    let in_person = families.map(|family| given.in_person.iter().any(|it| it == family)).collect();
    let [mode, service] =
        ["remote", "remote service"].map(|purpose| app.world().resource::<Streams>().key(purpose));
    let indicator = Indicator::new("remote_visits_pct", "Remote visits", "%");
    app.insert_resource(Rule { given, in_person, mode, service })
        .add_indicator::<Telemedicine>(indicator, Aggregate::Mean)
        .adjust(0, choose_mode)
        .adjust(0, draw_service_time)
        .listen(count);
}

/// A stream for this visit alone.
fn stream(key: Key, patient: &Patient, visit: &Visit) -> Stream {
    key.at(patient.number()).at(visit.arrived.elapsed().millis() as u64).stream()
}

fn choose_mode(
    InMut(mode): InMut<VisitMode>,
    rule: Res<Rule>,
    patients: Query<(&Patient, &Illnesses)>,
) {
    let Ok((patient, illnesses)) = patients.get(mode.visit.patient) else { return };
    let walk_in = mode.visit.kind == VisitKind::WalkIn;
    let share = if walk_in { rule.given.walk_in_share } else { rule.given.appointment_share };
    mode.remote |= stream(rule.mode, patient, &mode.visit).random::<f64>() < share
        && !mode.visit.emergency
        && !illnesses.acute().iter().any(|illness| rule.in_person[illness.family()]);
}

fn draw_service_time(
    InMut(service): InMut<ServiceTime>,
    rule: Res<Rule>,
    patients: Query<&Patient>,
) {
    if service.visit.remote
        && let Ok(patient) = patients.get(service.visit.patient)
    {
        let normal: f64 = stream(rule.service, patient, &service.visit).sample(StandardNormal);
        let log = rule.given.service_meanlog + rule.given.service_sdlog * normal;
        service.consultation = Span::from_minutes(log.exp());
    }
}

fn count(In(ended): In<TreatmentEnded>, mut share: ResMut<Observations<Telemedicine>>) {
    share.record_for(ended.visit.physician, if ended.visit.remote { 100.0 } else { 0.0 });
}
