//! Each notice in the words of the trace.

use crate::engine::time::WEEKDAYS;
use crate::model::api::*;
use crate::scenario::Scenario;

/// A notice that the trace has a line for.
pub(super) trait Traced: Notice + Copy {
    /// The patient and the physician whom it is about; `None` if it is not worth a line.
    fn subjects(&self) -> Option<[Option<Entity>; 2]>;
    /// What follows the patient's name, or the physician's if there is no patient.
    fn tell(&self, words: &Words<'_>) -> String;
}

pub(super) struct Words<'a> {
    /// The id of the notice's physician.
    pub physician: &'a str,
    /// The id of a practice.
    pub practice: &'a dyn Fn(Entity) -> String,
    pub scenario: &'a Scenario,
    pub horizon_start: Time,
}

impl Words<'_> {
    /// Such as `day 3 Th 08:15:00`, with days counted from the start of the horizon.
    pub(super) fn moment(&self, time: Time) -> String {
        let (day, weekday) = (time.day() - self.horizon_start.day(), WEEKDAYS[time.weekday()]);
        let seconds = time.of_day().millis() / 1000;
        let (hour, minute, second) = (seconds / 3600, seconds / 60 % 60, seconds % 60);
        format!("day {day} {weekday} {hour:02}:{minute:02}:{second:02}")
    }

    fn illness(&self, illness: &Illness) -> &str {
        self.scenario.illness_families().nth(illness.family()).unwrap_or_default()
    }
}

fn appointment(kind: VisitKind) -> &'static str {
    if kind == VisitKind::Regular { "the regular appointment" } else { "the acute appointment" }
}

fn purpose(purpose: Purpose) -> &'static str {
    match purpose {
        Purpose::Initial => "an acute appointment",
        Purpose::FollowUp => "a follow-up appointment",
        Purpose::Regular => "a regular appointment",
        Purpose::Check => "a check",
    }
}

macro_rules! told {
    ($($name:ident($notice:ident, $words:pat_param): $patient:expr, $physician:expr $(, if $news:expr)? => $text:expr;)*) => {
        $(impl Traced for $name {
            fn subjects(&self) -> Option<[Option<Entity>; 2]> {
                let $notice = self;
                (true $(&& $news)?).then(|| [$patient.into(), $physician.into()])
            }

            #[allow(unused_variables)]
            fn tell(&self, $words: &Words<'_>) -> String {
                let $notice = self;
                $text
            }
        })*

        pub(super) fn for_each_notice(listener: &mut impl Listener) {
            $(listener.listen::<$name>();)*
        }
    };
}

pub(super) trait Listener {
    fn listen<N: Traced>(&mut self);
}

told! {
    FellIll(n, w): n.patient, None => format!(
        "falls ill with {} (seriousness {:.2}), and will wait up to {:.1} days",
        w.illness(&n.illness), n.illness.seriousness(), n.illness.willingness().days()
    );
    Recovered(n, w): n.patient, None => format!(
        "is over {}{}",
        w.illness(&n.illness), if n.illness.was_treated() { "" } else { ", untreated" }
    );
    Booked(n, w): n.patient, n.physician => format!(
        "books {} with {} for {} (access time {:.1} days)",
        purpose(n.purpose), w.physician, w.moment(n.time), n.access_time.days()
    );
    Refused(n, w): n.patient, n.physician => format!(
        "asks {} for {}, but no slot is free within {:.1} days",
        w.physician, purpose(n.purpose), n.willingness.days()
    );
    HandledElsewhere(n, _): n.patient, None => format!(
        "is cared for elsewhere, in place of {}", purpose(n.purpose)
    );
    Cancelled(n, w): n.patient, n.physician => format!(
        "cancels {} with {} on {}", appointment(n.kind), w.physician, w.moment(n.time)
    );
    WalkInPlanned(n, w): n.patient, n.physician => format!(
        "plans to walk in at {} on {}", w.physician, w.moment(n.time)
    );
    WalkInDropped(n, w): n.patient, n.physician => format!(
        "gives up the walk-in at {}", w.physician
    );
    Missed(n, w): n.patient, n.physician => format!(
        "misses {} with {}", appointment(n.kind), w.physician
    );
    Arrived(n, w): n.visit.patient, n.visit.physician => format!(
        "{} {} {}{} ({:.1} km)",
        if n.visit.remote { "calls" } else { "arrives at" },
        w.physician,
        n.visit.appointment().map_or("as a walk-in".into(), |time| {
            format!("for {} of {}", appointment(n.visit.kind), w.moment(time))
        }),
        if n.visit.emergency { ", as an emergency" } else { "" },
        n.visit.distance().0
    );
    Rejected(n, w): n.visit.patient, n.visit.physician => format!(
        "is turned away by {}", w.physician
    );
    TreatmentStarted(n, w): n.visit.patient, n.visit.physician => format!(
        "is called in by {} after waiting {:.1} min, for {:.1} min",
        w.physician, n.waited.minutes(), n.service_time.minutes()
    );
    TreatmentEnded(n, w): n.visit.patient, n.visit.physician => format!(
        "is released by {}", w.physician
    );
    SessionOpened(n, _): None, n.physician => "opens a session".into();
    SessionClosed(n, _): None, n.physician => format!(
        "reaches the end of the session's buffer with {} waiting{}",
        n.waiting,
        n.expected_service_time.map_or(String::new(), |time| {
            format!(", and now expects a service time of {:.1} min", time.minutes())
        })
    );
    Rated(n, w): n.patient, n.physician, if n.from != n.to => format!(
        "changes their rating of {} for {} from {:.1} to {:.1}",
        w.physician,
        n.half_day.map_or("appointments".into(), |half_day| format!("walk-ins on {half_day}")),
        n.from, n.to
    );
    FamilyPhysicianChanged(n, w): n.patient, n.physician => format!(
        "makes {} their family physician", w.physician
    );
    NeedJudged(n, _): n.patient, None, if n.unmet => "has not been seen in time: unmet need".into();
    GaveUp(n, _): n.patient, None => format!(
        "{} {}",
        if n.went_elsewhere { "goes to urgent care elsewhere, for want of" } else { "gives up on" },
        purpose(n.purpose)
    );
    Transferred(n, w): n.patient, None => format!(
        "leaves the list of {} for that of {}", (w.practice)(n.from), (w.practice)(n.to)
    );
}
