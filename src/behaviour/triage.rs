//! Practices triage new requests. They send the least serious to self-care or to a pharmacy, answer
//! some without an appointment, and steer others to the role that suits them.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::Deserialize;

use crate::plugin::rand::RngExt;
use crate::plugin::rand_distr::StandardNormal;
use crate::plugin::*;
use crate::{Indicator, Scenario};

settings! {
    struct Triage {
        /// Of the new requests, in a practice without `total_triage`.
        share: f64 = 0.3 => 0.0..=1.0,
        /// The standard deviation of the error with which seriousness is judged.
        error: f64 = 0.05 => 0.0..=1.0,
        /// Of those who were sent where their need cannot be met, the share who ask again.
        come_back: f64 = 0.8 => 0.0..=1.0,
        self_care: Option<Route> = Some(Route::up_to(0.08, 0.12)),
        pharmacy: Option<Route> = Some(Route::up_to(0.14, 0.2)),
        advice: Option<Route> = Some(Route::up_to(0.2, 0.3)),
        /// For some families of illnesses, the role that is asked first.
        roles: BTreeMap<String, String> = BTreeMap::new(),
    }
    also check_names
}

/// One way of dealing with a request without an appointment.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Route {
    /// Requests that seem no more serious than this are sent there.
    sends_up_to: f64,
    /// Only needs that are no more serious than this can be met there.
    meets_up_to: f64,
    /// Without any, it is for all families of acute illnesses.
    families: Option<Vec<String>>,
}

impl Route {
    fn up_to(sends_up_to: f64, meets_up_to: f64) -> Self {
        Self { sends_up_to, meets_up_to, families: None }
    }
}

impl Triage {
    /// In the order in which they are tried.
    fn routes(&self) -> [(&'static str, Option<&Route>); 3] {
        let routes = [
            ("self_care", &self.self_care),
            ("pharmacy", &self.pharmacy),
            ("advice", &self.advice),
        ];
        routes.map(|(key, route)| (key, route.as_ref()))
    }
}

fn check_names(rule: &Triage, check: &mut Check<'_>) {
    // A preset's routes that nobody takes must not keep a user from replacing its families.
    if rule.share == 0.0 && !check.scenario().has_total_triage() {
        return;
    }
    for (key, route) in rule.routes() {
        let Some(route) = route else { continue };
        check.within(&format!("{key}.sends_up_to"), route.sends_up_to, 0.0..=1.0);
        check.within(&format!("{key}.meets_up_to"), route.meets_up_to, 0.0..=1.0);
        route
            .families
            .iter()
            .flatten()
            .for_each(|it| check.acute_family(&format!("{key}.families"), it));
    }
    for (family, role) in &rule.roles {
        check.acute_family(&format!("roles.{family}"), family);
        check.role(&format!("roles.{family}"), role);
    }
}

/// How one practice triages.
struct Desk {
    practice: Entity,
    /// By family of illnesses, the clinicians who are asked first.
    first_asked: Vec<Vec<Entity>>,
}

#[derive(Resource)]
struct Rule {
    given: Triage,
    /// That of each clinician's practice.
    desks: BTreeMap<Entity, Arc<Desk>>,
    key: Key,
}

/// Marks the indicator of the route at this position.
struct Sent<const ROUTE: usize>;

pub(super) fn plugin(app: &mut App) {
    let has_total = app.world().resource::<Scenario>().has_total_triage();
    let only_total = || has_total.then(|| Triage { share: 0.0, ..Triage::default() });
    let Some(given) = app.parameters::<Triage>("behaviours.triage").or_else(only_total) else {
        return;
    };
    let yearly = |name, label| Indicator::new(name, label, "requests per year");
    app.add_indicator::<Sent<0>>(
        yearly("sent_to_self_care", "Sent to self-care"),
        Aggregate::PerYear,
    )
    .add_indicator::<Sent<1>>(yearly("sent_to_pharmacy", "Sent to a pharmacy"), Aggregate::PerYear)
    .add_indicator::<Sent<2>>(
        yearly("answered_by_advice", "Answered by advice"),
        Aggregate::PerYear,
    );
    if given.share > 0.0 || has_total {
        let key = app.world().resource::<Streams>().key("triage");
        app.insert_resource(Rule { given, desks: BTreeMap::new(), key })
            .add_systems(Setup, set_up_desks.ambiguous_with_all())
            .adjust(0, triage);
    }
}

fn set_up_desks(
    rule: ResMut<Rule>,
    (practices, clinicians): (Query<(Entity, &Practice)>, Query<&Physician>),
    scenario: Res<Scenario>,
) {
    let Rule { given, desks, .. } = rule.into_inner();
    for (entity, practice) in &practices {
        let of_family = |family| {
            let role = given.roles.get(family).map(String::as_str);
            let has_role =
                |it: &Entity| clinicians.get(*it).is_ok_and(|it| Some(it.spec().role()) == role);
            practice.clinicians().iter().copied().filter(has_role).collect()
        };
        let desk = Arc::new(Desk {
            practice: entity,
            first_asked: scenario.illness_families().map(of_family).collect(),
        });
        desks.extend(practice.clinicians().iter().map(|&clinician| (clinician, Arc::clone(&desk))));
    }
}

type Count<'w, const ROUTE: usize> = ResMut<'w, Observations<Sent<ROUTE>>>;

/// A patient gets through to the practice with a new illness.
///
/// 1. If the request is triaged, its seriousness is judged, with an error.
/// 2. It takes the first route that is for it. The need is met there only if it is of a kind that
///    can be. Otherwise the patient asks again, or goes without.
/// 3. Any other request goes first to the role that is named for its family.
fn triage(
    InMut(request): InMut<CareRequest>,
    (rule, scenario): (Res<Rule>, Res<Scenario>),
    (patients, practices): (Query<&Patient>, Query<&Practice>),
    mut sent: (Count<'_, 0>, Count<'_, 1>, Count<'_, 2>),
) {
    let is_new =
        request.purpose == Purpose::Initial && request.attempt == 1 && !request.out_of_hours;
    let desk = request.usual.and_then(|usual| rule.desks.get(&usual));
    let (Some(desk), Some(illness), Ok(patient), true, Handling::AsUsual) =
        (desk, request.illness, patients.get(request.patient), is_new, &request.handling)
    else {
        return;
    };
    // The draws belong to the illness, so a patient who calls again gets the same verdict.
    let mut stream =
        rule.key.at(patient.number()).at(illness.since().elapsed().millis() as u64).stream();
    let is_total = practices.get(desk.practice).is_ok_and(Practice::has_total_triage);
    if stream.random::<f64>() >= if is_total { 1.0 } else { rule.given.share } {
        return;
    }
    let judged = illness.seriousness() + rule.given.error * stream.sample::<f64, _>(StandardNormal);
    let is_theirs = |name: &String| scenario.illness_family(name) == Some(illness.family());
    let route = rule.given.routes().into_iter().enumerate().find_map(|(position, (_, route))| {
        let route = route
            .filter(|it| it.families.as_ref().is_none_or(|names| names.iter().any(is_theirs)))?;
        (judged <= route.sends_up_to).then_some((position, route))
    });
    request.handling = match route {
        Some((_, route)) if illness.seriousness() <= route.meets_up_to => Handling::Elsewhere,
        Some(_) if stream.random::<f64>() >= rule.given.come_back => Handling::Decline,
        _ => {
            request.handling = Handling::SendTo(desk.first_asked[illness.family()].clone());
            return;
        }
    };
    match route {
        Some((0, _)) => sent.0.record(1.0),
        Some((1, _)) => sent.1.record(1.0),
        _ => sent.2.record(1.0),
    }
}
