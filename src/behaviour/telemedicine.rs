//! Some visits take place by telephone or video: no way to go, and a service time of their own.

use serde::Deserialize;

use crate::plugin::rand::RngExt;
use crate::plugin::rand_distr::StandardNormal;
use crate::plugin::*;
use crate::{Indicator, Scenario};

#[derive(Resource, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Telemedicine {
    appointment_share: f64,
    walk_in_share: f64,
    /// A patient who has an illness of one of these families comes in person.
    in_person: Vec<String>,
    service_meanlog: f64,
    service_sdlog: f64,
}

impl Default for Telemedicine {
    fn default() -> Self {
        Self {
            appointment_share: 0.25,
            walk_in_share: 0.0,
            in_person: Vec::new(),
            service_meanlog: 1.5,
            service_sdlog: 0.6,
        }
    }
}

impl Parameters for Telemedicine {
    fn check(&self, check: &mut Check<'_>) {
        check.within("appointment_share", self.appointment_share, 0.0..=1.0);
        check.within("walk_in_share", self.walk_in_share, 0.0..=1.0);
        check.within("service_meanlog", self.service_meanlog, -5.0..=5.0);
        check.within("service_sdlog", self.service_sdlog, 0.0..=2.0);
        for (at, family) in self.in_person.iter().enumerate() {
            check.acute_family(&format!("in_person.{at}"), family);
        }
    }
}

pub(super) fn plugin(app: &mut App) {
    let Some(rule) = app.parameters::<Telemedicine>("behaviours.telemedicine") else { return };
    let indicator = Indicator::new("remote_visits_pct", "Remote visits", "%");
    app.insert_resource(rule)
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
    rule: Res<Telemedicine>,
    patients: Query<(&Patient, &Illnesses)>,
    scenario: Res<Scenario>,
    streams: Res<Streams>,
) {
    let Ok((patient, illnesses)) = patients.get(mode.visit.patient) else { return };
    let needs_presence = |illness: &Illness| {
        let family = scenario.illness_families().nth(illness.family());
        rule.in_person.iter().any(|name| Some(name.as_str()) == family)
    };
    let walk_in = mode.visit.kind == VisitKind::WalkIn;
    let share = if walk_in { rule.walk_in_share } else { rule.appointment_share };
    mode.remote |= stream(streams.key("remote"), patient, &mode.visit).random::<f64>() < share
        && !mode.visit.emergency
        && !illnesses.acute().iter().any(needs_presence);
}

fn draw_service_time(
    InMut(service): InMut<ServiceTime>,
    rule: Res<Telemedicine>,
    patients: Query<&Patient>,
    streams: Res<Streams>,
) {
    if service.visit.remote
        && let Ok(patient) = patients.get(service.visit.patient)
    {
        let mut stream = stream(streams.key("remote service"), patient, &service.visit);
        let log =
            rule.service_meanlog + rule.service_sdlog * stream.sample::<f64, _>(StandardNormal);
        service.consultation = Span::from_minutes(log.exp());
    }
}

fn count(In(ended): In<TreatmentEnded>, mut share: ResMut<Observations<Telemedicine>>) {
    share.record_for(ended.visit.physician, if ended.visit.remote { 100.0 } else { 0.0 });
}
