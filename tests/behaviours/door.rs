//! Plugins steer requests, make patients ill, ask for checks, and look at slots and rooms.

use simcare::plugin::rand::RngExt;
use simcare::plugin::*;
use simcare::testing::{Story, Village, at, record, record_decisions};
use simcare::{Scenario, Simulator};

use crate::village::{result, village};

pub(crate) const MORNINGS: &str = "Mo-Fr 08:00-12:00";
/// The paper's pathway, lists with walk-ins, and lists by appointment only.
pub(crate) const PATHWAYS: [[&str; 2]; 3] = [
    ["registration=None", "access=None"],
    ["registration=()", "access=None"],
    ["registration=()", "access=()"],
];

/// The patients know A alone, who is 2 km away. Strangers are 40 km away or more.
pub(crate) fn hamlet(hours_of_a: &str, pathway: [&str; 2]) -> Village {
    let village = Village::new().physician("A", 2.0, hours_of_a).patients(3);
    village
        .set(pathway[0])
        .set(pathway[1])
        .with_plugin(record::<Booked>)
        .with_plugin(record::<Refused>)
}

/// Who has booked whom, for when.
pub(crate) fn bookings(story: &Story) -> Vec<(String, Time)> {
    let told = |it: &Booked| format!("{} {}", story.name(it.patient), story.name(it.physician));
    story.all::<Booked>().iter().map(|(_, it)| (told(it), it.time)).collect()
}

pub(crate) fn booking(who_and_whom: &str, time: &str) -> (String, Time) {
    (who_and_whom.into(), at(time))
}

/// The refusing clinicians, with a `!` for the last.
pub(crate) fn refusals(story: &Story) -> Vec<String> {
    let told = |it: &Refused| story.name(it.physician) + if it.is_last { "!" } else { "" };
    story.all::<Refused>().iter().map(|(_, it)| told(it)).collect()
}

fn warnings(story: &Story) -> String {
    story.result.warnings.iter().map(ToString::to_string).collect()
}

/// Sends every attempt of every request to these practices.
fn send_to(ids: &'static [&str]) -> impl Plugin + Clone {
    move |app: &mut App| {
        app.adjust(0, move |InMut(it): InMut<CareRequest>, all: Query<(Entity, &Practice)>| {
            let find = |id: &&str| all.iter().find(|(_, it)| it.id() == *id).unwrap().0;
            it.handling = Handling::SendTo(ids.iter().map(find).collect());
        });
    }
}

fn elsewhere(app: &mut App) {
    app.adjust(0, |InMut(it): InMut<CareRequest>| it.handling = Handling::Elsewhere);
}

type Everyone<'w, 's> = Query<'w, 's, (Entity, &'static Patient)>;

fn patient(all: &Everyone, number: u64) -> Entity {
    all.iter().find(|(_, it)| it.number() == number).unwrap().0
}

fn check_within(days: i64) -> impl Fn(Everyone, Care) + Clone {
    move |all: Everyone, mut care: Care| {
        care.request_appointment(patient(&all, 0), Span::DAY * days)
    }
}

#[test]
fn requests_that_are_left_as_usual_change_no_result() {
    for [lists, access] in PATHWAYS {
        let settings = [lists, access, "horizon_years=0.15", "behaviours.no_shows=()"];
        let look = |app: &mut App| {
            app.adjust(
                0,
                |InMut(it): InMut<CareRequest>, mut all: Lookup, queue: Res<EventQueue>| {
                    all.earliest_slot(it.usual.unwrap(), &queue);
                    all.slot_for(it, it.usual.unwrap());
                },
            );
        };
        let experiment = Simulator::new().with_plugin(look).prepare(&village(&settings)).unwrap();
        assert!(experiment.run(1).start().unwrap().finish().unwrap() == result(&settings));
    }
}

#[test]
fn a_request_is_decided_before_anyone_is_asked_and_after_the_refusals() {
    let village = hamlet("Fr 08:00-12:00", PATHWAYS[0]).physician("B", 3.0, "Fr 08:00-12:00");
    let village = village.ill(1, "Mo 09:00", "cold", Span::DAY);
    assert_eq!(refusals(&village.run(1).unwrap()), ["A", "B!"]);

    let story = village.with_plugin(record_decisions::<CareRequest>).run(1).unwrap();
    assert_eq!(refusals(&story), ["A", "B!"]);
    let [(time, first), (_, second)] = story.all::<CareRequest>() else {
        panic!("{}", story.trace)
    };
    let cold = story.world.resource::<Scenario>().illness_family("cold");
    assert_eq!(
        (*time, story.name(first.patient), first.family),
        (at("Mo 09:00"), "1".into(), cold)
    );
    assert_eq!((first.purpose, first.willingness), (Purpose::Initial, Span::DAY));
    assert_eq!(
        (first.illness.unwrap().seriousness(), story.name(first.usual.unwrap())),
        (0.5, "A".into())
    );
    assert!(first.attempt == 1 && first.refused_by.is_empty() && !first.last_chance);
    assert!(second.attempt == 2 && second.last_chance);
    assert_eq!(second.refused_by.iter().map(|&it| story.name(it)).collect::<Vec<_>>(), ["A", "B"]);
}

#[test]
fn a_patient_who_must_wait_for_the_practice_to_open_asks_twice() {
    let village = hamlet(MORNINGS, PATHWAYS[2]).ill(0, "Mo 03:00", "vaccination", Span::DAY);
    let story = village.with_plugin(record_decisions::<CareRequest>).run(1).unwrap();
    let [(_, night), (time, morning)] = story.all::<CareRequest>() else {
        panic!("{}", story.trace)
    };
    assert!(night.out_of_hours && !morning.out_of_hours && *time >= at("Mo 08:00"));
}

#[test]
fn a_request_that_is_sent_on_gets_the_earliest_slot_of_those_given() {
    for pathway in PATHWAYS {
        let village =
            hamlet(MORNINGS, pathway).physician("B", 50.0, MORNINGS).physician("C", 40.0, MORNINGS);
        let village =
            village.ill(0, "Mo 09:00", "cold", Span::DAY).with_plugin(send_to(&["B", "C"]));
        let story = village.run(1).unwrap();
        // They can be with B at 10:20 and with C at 10:10. Aftercare is due on Saturday night, and
        // they would wait 2.1 days for it. Of Monday's first slots, B's is given first.
        assert_eq!(bookings(&story), [booking("0 C", "Mo 10:15"), booking("0 B", "Mo+1 08:00")]);
        assert!((story.result.indicators["travel_time_min"].unwrap() - 40.0).abs() < 0.01);
    }
}

#[test]
fn endless_redirection_asks_everyone_once_and_ends_as_usual() {
    for pathway in &PATHWAYS[..2] {
        let village = hamlet("Fr 08:00-12:00", *pathway).physician("B", 50.0, "Fr 08:00-12:00");
        let village =
            village.ill(0, "Mo 09:00", "cold", Span::DAY).with_plugin(send_to(&["B", "B"]));
        let story = village.with_plugin(record::<WalkInPlanned>).run(2).unwrap();
        assert_eq!(refusals(&story), ["B", "A!"]);
        assert_eq!(story.all::<WalkInPlanned>().len(), 1);
    }
}

#[test]
fn a_request_that_is_sent_to_a_closed_practice_or_to_nobody_goes_on_as_usual() {
    let to_patient = |app: &mut App| {
        app.adjust(0, |InMut(it): InMut<CareRequest>| {
            it.handling = Handling::SendTo(vec![it.patient])
        });
    };
    for pathway in PATHWAYS {
        let village = hamlet(MORNINGS, pathway).physician("B", 50.0, MORNINGS);
        let village = village.ill(0, "Mo 09:00", "vaccination", Span::DAY);
        let close = |all: Query<(Entity, &Practice)>, mut care: Care| {
            care.close_practice(all.iter().find(|(_, it)| it.id() == "B").unwrap().0, None);
        };
        let closed = village.clone().at("Mo 08:30", close).with_plugin(send_to(&["B"]));
        for village in [closed, village.clone().with_plugin(send_to(&[]))] {
            assert_eq!(bookings(&village.run(2).unwrap()), [booking("0 A", "Mo 09:45")]);
        }
        let story = village.with_plugin(to_patient).run(2).unwrap();
        assert_eq!(bookings(&story), [booking("0 A", "Mo 09:45")]);
        assert!(warnings(&story).contains("neither a clinician nor a practice"));
    }
}

#[test]
fn what_is_handled_elsewhere_is_care_received() {
    for pathway in PATHWAYS {
        let village = hamlet("Su 08:00-09:00", pathway).ill(0, "Mo 09:00", "cold", Span::HOUR);
        let village = village.ill(1, "Mo 09:00", "vaccination", Span::HOUR);
        let figures = |story: &Story| story.result.indicators["unmet_need_pct"];
        assert_eq!(figures(&village.run(9).unwrap()), Some(100.0));

        let story = village.with_plugin(elsewhere).with_plugin(record::<Recovered>).run(9).unwrap();
        assert_eq!(figures(&story), Some(0.0));
        assert_eq!(story.result.indicators["untreated_illnesses_pct"], Some(0.0));
        assert_eq!(story.result.indicators["treatments"], Some(0.0));
        // The vaccination is done with at once, and the cold takes its 6.5 days.
        let ends: Vec<_> = story.all::<Recovered>().iter().map(|it| it.0).collect();
        assert_eq!(ends, [at("Mo 09:00"), at("Su 21:00")]);
    }
}

#[test]
fn regular_care_that_is_handled_elsewhere_comes_round_again() {
    let village =
        hamlet(MORNINGS, PATHWAYS[0]).patients_with(1, 0.0, r#"chronic_family: "diabetes""#);
    let village = village.set("illness_families.diabetes.follow_up_days=(intercept:7,slope:0)");
    let story =
        village.with_plugin(elsewhere).with_plugin(record::<HandledElsewhere>).run(21).unwrap();
    let times: Vec<_> = story.all::<HandledElsewhere>().iter().map(|it| it.0).collect();
    assert_eq!(times, [0, 1, 2].map(|weeks| times[0] + Span::WEEK * weeks));
}

#[test]
fn an_illness_begins_when_it_is_set_for_and_shifts_no_other() {
    let give = |all: Everyone, scenario: Res<Scenario>, mut care: Care| {
        let flu = NewIllness::of(scenario.illness_family("flu").unwrap()).duration(Span::DAY);
        care.make_ill(patient(&all, 0), flu, at("We+1 13:07"));
        care.make_ill(patient(&all, 1), flu, at("Mo 01:00"));
        care.make_ill(patient(&all, 2), flu, at("Fr 01:00"));
    };
    let village = hamlet(MORNINGS, PATHWAYS[0])
        .set("illness_families.flu=(willingness_days:(intercept:1,slope:0))")
        .set("age_classes.middle_aged.illnesses_per_year.intercept=100")
        .at("Th 00:00", |all: Everyone, mut care: Care| care.remove_patient(patient(&all, 2)))
        .with_plugin(record::<FellIll>);
    let onsets = |village: Village, is_flu: bool| {
        let story = village.run(14).unwrap();
        let flu = story.world.resource::<Scenario>().illness_family("flu").unwrap();
        let wanted =
            story.all::<FellIll>().iter().filter(|it| (it.1.illness.family() == flu) == is_flu);
        wanted.map(|(time, it)| (*time, it.illness.ends())).collect::<Vec<_>>()
    };
    let with_flu = village.clone().at("Tu 10:00", give);
    let expected = [("Tu 10:00", "We 10:00"), ("We+1 13:07", "Th+1 13:07")];
    assert_eq!(onsets(with_flu.clone(), true), expected.map(|(from, to)| (at(from), Some(at(to)))));
    let usual = onsets(village, false);
    assert!(usual.len() > 3 && usual == onsets(with_flu, false));
}

#[test]
fn calls_without_effect_are_warned_of() {
    let wrong = |all: Everyone, doctors: Query<Entity, With<Physician>>, mut care: Care| {
        care.make_ill(patient(&all, 0), 1, Time::START);
        care.make_ill(patient(&all, 0), 262, Time::START);
        care.request_appointment(doctors.single().unwrap(), Span::WEEK);
    };
    let story = hamlet(MORNINGS, PATHWAYS[0]).at("Mo 09:00", wrong).run(1).unwrap();
    for expected in ["with `diabetes`", "with 262", "was given another entity"] {
        assert!(warnings(&story).contains(expected), "{}", warnings(&story));
    }
    assert_eq!(story.result.indicators["acute_illnesses"], Some(0.0));
}

#[test]
fn a_listener_that_answers_itself_does_not_stop_the_clock() {
    let again = |app: &mut App| {
        app.listen(|In(it): In<GaveUp>, mut care: Care| {
            care.request_appointment(it.patient, Span::ZERO)
        });
        app.listen(|In(it): In<FellIll>, mut care: Care| {
            care.make_ill(it.patient, it.illness.family(), Time::START);
        });
    };
    let village = hamlet(MORNINGS, PATHWAYS[0]).at("Mo 08:00", check_within(0)).with_plugin(again);
    let story = village.ill(1, "Mo 09:00", "cold", Span::DAY).run(1).unwrap();
    assert_eq!(story.result.warnings.len(), 2, "{}", warnings(&story));
}

#[test]
fn a_check_is_a_regular_appointment_that_is_kept_or_sought_anew() {
    for pathway in PATHWAYS {
        let village = hamlet("Fr 08:00-12:00", pathway).at("Mo 03:00", check_within(7));
        // The second call finds that one is booked already.
        let story = village.clone().at("Tu 03:00", check_within(7)).run(28).unwrap();
        assert_eq!(bookings(&story), [booking("0 A", "Fr 08:00")]);
        assert_eq!(story.all::<Booked>()[0].1.purpose, Purpose::Check);
        assert_eq!(story.result.indicators["regular_appointments"], Some(13.0));

        let away = |doctors: Query<Entity, With<Physician>>, mut care: Care| {
            care.announce_absence(doctors.single().unwrap(), at("We 00:00"), at("Su 00:00"));
        };
        let story = village.at("Tu 03:00", away).run(28).unwrap();
        assert_eq!(bookings(&story), [booking("0 A", "Fr 08:00"), booking("0 A", "Fr+1 08:00")]);
    }
}

#[test]
fn a_check_without_a_slot_lapses() {
    for pathway in PATHWAYS {
        let village = hamlet("Fr 08:00-12:00", pathway).at("Mo 03:00", check_within(3));
        let story = village.with_plugin(record::<GaveUp>).run(14).unwrap();
        assert_eq!(refusals(&story), ["A!"]);
        assert_eq!(story.all::<GaveUp>()[0].1.purpose, Purpose::Check);
        assert_eq!(story.result.indicators["treatments"], Some(0.0));
    }
}

#[test]
fn a_system_sees_slots_journeys_rooms_and_the_run() {
    let look = |mut lookup: Lookup,
                all: Everyone,
                practices: Query<(Entity, &Practice)>,
                queue: Res<EventQueue>| {
        let [a, b] = ["A", "B"].map(|id| practices.iter().find(|it| it.1.id() == id).unwrap());
        // A's slots of 08:00 to 08:30 are taken, and the first treatment lasts until 09:00.
        assert_eq!(lookup.earliest_slot(a.0, &queue), Some(at("Mo 08:45")));
        assert_eq!(lookup.earliest_slot(b.1.clinicians()[0], &queue), Some(at("Fr 14:00")));
        let (first, home) = all.get(patient(&all, 0)).unwrap();
        let minutes = |time: Option<Span>| time.unwrap().minutes().round();
        assert_eq!(minutes(lookup.travel_time(first, b.0)), 50.0);
        assert_eq!(minutes(lookup.travel_time_between(home.address(), b.1.location())), 50.0);
        assert_eq!(
            (lookup.earliest_slot(first, &queue), lookup.travel_time(a.0, b.0)),
            (None, None)
        );
        let waiting: Vec<_> = lookup.waiting_room(a.0).iter().map(|it| it.patient).collect();
        assert_eq!(waiting, [patient(&all, 1), patient(&all, 2)]);
    };
    for treatment in ["pfcfs", "fcfs"] {
        let village = hamlet(MORNINGS, PATHWAYS[0]).physician("B", 50.0, "Fr 14:00-16:00");
        let village =
            (0..3).fold(village, |it, n| it.ill(n, &format!("Mo 01:0{n}"), "cold", Span::DAY));
        let village = village.set(&format!("physicians.treatment={treatment}"));
        let village = village.set("service.transition_minutes=51").at("Mo 08:31", look);
        village
            .at("Mo 08:32", |streams: Res<Streams>| assert_eq!(streams.run(), 1))
            .run(1)
            .unwrap();
    }
    let run = Simulator::new().prepare(&village(&[])).unwrap().run(7).start().unwrap();
    assert_eq!(run.world().resource::<Streams>().run(), 7);
}

#[test]
fn risks_without_effect_are_warned_of() {
    let told = |factors: &'static [f64], susceptibility: f64| {
        let set = move |all: Everyone, mut commands: Commands| {
            let mut risks = Risks::default();
            risks.set("mine", Some(factors.into()));
            commands.entity(patient(&all, 0)).insert((risks, Susceptibility(susceptibility)));
        };
        let village = hamlet(MORNINGS, PATHWAYS[0]).at("Mo 09:00", set);
        warnings(
            &village
                .set("illness_families.flu=(willingness_days:(intercept:1,slope:0))")
                .run(8)
                .unwrap(),
        )
    };
    // Three chronic families come first, then four acute ones, and then flu.
    assert_eq!(told(&[2.0; 7], 500.0), "");
    assert!(told(&[2.0; 8], 1.0).contains("the factor on `flu` has no effect"));
    assert!(told(&[1.0, 2.0], 1.0).contains("the factor on `diabetes` has no effect"));
    assert!(told(&[2.0; 9], 1.0).contains("the factor on family 8 has no effect"));
    assert!(told(&[1.0, 1.0, 1.0, 1001.0], 1.0).starts_with("`Risks`: a factor on a rate"));
    assert!(told(&[2.0; 7], 501.0).starts_with("`Susceptibility`: a factor on a rate"));
}

#[test]
fn a_query_for_risks_that_nobody_has_is_warned_of_by_the_study() {
    let told = |is_given: bool| {
        let plugin = move |app: &mut App| {
            if is_given {
                app.try_register_required_components::<Patient, Risks>().ok();
            }
            app.add_systems(Daily, move |all: Query<&Risks>| assert_eq!(all.is_empty(), !is_given));
        };
        let scenario =
            village(&["horizon_years=0.01", "runs=2", "registration=()", "split=(patients:1000)"]);
        let outcome =
            simcare::study::Study::run(scenario).execute(&Simulator::new().with_plugin(plugin));
        outcome.unwrap().warnings().iter().filter(|it| it.place == "`Risks`").count()
    };
    assert_eq!((told(false), told(true)), (1, 0));
}

type IsProvider = bevy_ecs::query::Or<(With<Physician>, With<Practice>)>;

/// Does anything at all with each request, and meanwhile changes the patient.
fn meddle(
    InMut(request): InMut<CareRequest>,
    providers: Query<Entity, IsProvider>,
    (scenario, queue, mut calls): (Res<Scenario>, Res<EventQueue>, Local<u64>),
    mut care: Care,
) {
    *calls += 1;
    let (mut random, who) = (Key::new(*calls).stream(), request.patient);
    match random.random_range(0..60) {
        0..6 => request.handling = Handling::Elsewhere,
        6..30 => {
            request.handling =
                Handling::SendTo(providers.iter().filter(|_| random.random()).collect());
        }
        30 => care.remove_patient(who),
        31 | 32 => care.move_patient(who, scenario.cells().last().unwrap().centre),
        33..37 => care.change_patient(who, Traits::new().chronic(random.random())),
        37..43 => care.request_appointment(who, Span::DAY * random.random_range(-1..30)),
        43..46 => care.make_ill(
            who,
            random.random_range(3..7_usize),
            queue.now() + Span::DAY * random.random_range(-1..3),
        ),
        _ => {}
    }
}

#[test]
fn no_request_is_lost_whatever_a_plugin_does() {
    let plugin = |app: &mut App| {
        app.adjust(0, meddle).listen(|In(it): In<TreatmentStarted>, mut care: Care| {
            if it.visit.for_chronic_illness {
                care.change_patient(it.visit.patient, Traits::new().chronic(true));
            }
        });
    };
    for [lists, access] in PATHWAYS {
        let scenario = village(&[
            lists,
            access,
            "horizon_years=0.25",
            "physicians.list.0=(gp_fte:1,nurse_fte:0.5)",
            "behaviours=(no_shows:(probability:0.1),holidays:(),booking_service:(),recall:(after_days:30))",
            r#"behaviours.timeline.changes=[(year:1,day:50,practice:"B",action:close)]"#,
        ]);
        let experiment =
            Simulator::new().verified().with_plugin(plugin).prepare(&scenario).unwrap();
        let result = experiment.run(1).start().unwrap().finish().unwrap();
        assert!(result.indicators["recall_checks"] > Some(100.0) && result.warnings.is_empty());
    }
}
