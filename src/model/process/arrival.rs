//! A patient reaches a practice: "At the door" in `docs/background/model.md`.

use crate::model::prelude::*;
use crate::model::strategy::admission::{Admission, AtTheDoor};

/// The appointment or walk-in that is due, taken out of the patient's plans.
#[derive(Clone, Copy)]
struct DueVisit {
    kind: VisitKind,
    with: Contact,
    km: f32,
    occurrence: SessionOccurrence,
    /// The appointed time, or a walk-in's arrival.
    due: Time,
    days_ahead: u16,
    for_chronic_illness: bool,
}

/// An appointment or a walk-in is due.
///
/// 1. A plugin may have the patient miss an appointment; they then seek care anew.
/// 2. The length of their consultation is drawn, and a plugin may make the visit remote.
/// 3. The physician's admission strategy seats them or turns them away.
/// 4. If the physician is free, they call the next patient.
#[inline]
pub(crate) fn arrive(model: &mut Model<'_>, patient: &mut PatientMut<'_>, Arrival(kind): Arrival) {
    const PLANNED: &str = "an arrival is cancelled with its plan";
    if kind == VisitKind::WalkIn {
        let walk_in = patient.whereabouts.walk_in.take().expect(PLANNED);
        let due = DueVisit {
            kind,
            with: walk_in.with,
            km: walk_in.km,
            occurrence: walk_in.occurrence(),
            due: model.now,
            days_ahead: 0,
            for_chronic_illness: walk_in.for_chronic_illness,
        };
        return model.attend(patient, due);
    }
    let appointment = patient.appointments.of_kind(kind).take().expect(PLANNED);
    let listing = model.roster.listing(appointment.with.physician);
    let due = DueVisit {
        kind,
        with: appointment.with,
        km: appointment.km,
        occurrence: listing.occurrence(appointment.session, appointment.time()),
        due: appointment.time(),
        days_ahead: appointment.days_ahead,
        for_chronic_illness: kind == VisitKind::Regular,
    };
    let attendance = Attendance {
        patient: patient.entity,
        physician: model.roster.entity(due.with.physician),
        kind,
        lead_time: appointment.lead_time(),
        attends: true,
    };
    model.decide_for(
        patient,
        attendance,
        #[inline(always)]
        move |model, patient, attendance| {
            if attendance.attends { model.attend(patient, due) } else { model.miss(patient, due) }
        },
    );
}

impl Model<'_> {
    #[cold]
    fn miss(&mut self, patient: &mut PatientMut<'_>, missed: DueVisit) {
        let physician = self.roster.entity(missed.with.physician);
        self.physicians.get(physician).tally.count_lead(missed.days_ahead);
        self.notify(|| Missed { patient: patient.entity, physician, kind: missed.kind });
        if missed.for_chronic_illness {
            self.remind_of_chronic_care(patient, missed.due);
        }
        self.resume_acute_care(patient);
    }

    #[inline(always)]
    fn attend(&mut self, patient: &mut PatientMut<'_>, due: DueVisit) {
        let DueVisit { kind, with, km, occurrence, days_ahead, for_chronic_illness, .. } = due;
        let service = self.remit(with.physician).service(kind);
        let visit = Visit {
            patient: patient.entity,
            physician: self.roster.entity(with.physician),
            kind,
            arrived: self.now,
            half_day: self.roster.listing(with.physician).session(occurrence.session).half_day(),
            emergency: patient.whereabouts.emergency,
            for_chronic_illness,
            remote: false,
            due: due.due,
            km,
            travel_millis: self.travel_time(patient, with.physician, km).millis() as u32,
            service_minutes: patient.whereabouts.stream.sample(service),
            days_ahead,
            most_illnesses: u8::MAX,
            with,
        };
        self.decide_for(
            patient,
            VisitMode { visit, remote: false, most_illnesses: u8::MAX },
            #[inline(always)]
            move |model, patient, mode| {
                model.ask_to_be_admitted(
                    patient,
                    Visit { remote: mode.remote, most_illnesses: mode.most_illnesses, ..visit },
                    occurrence,
                );
            },
        );
    }

    #[inline]
    fn ask_to_be_admitted(
        &mut self,
        patient: &mut PatientMut<'_>,
        visit: Visit,
        occurrence: SessionOccurrence,
    ) {
        self.notify(|| Arrived { visit });
        let listing = self.roster.listing(visit.with.physician);
        let physician = self.physicians.get(visit.physician);
        let (waiting, walk_ins) = (physician.room.waiting(), physician.room.walk_ins);
        let door = AtTheDoor {
            visit: &visit,
            buffer_ends: listing.buffer_end(occurrence, self.rules.buffer),
            waiting,
            waiting_with_appointment: waiting - walk_ins,
            waiting_without_appointment: walk_ins,
            book: &physician.book.0,
            session: occurrence.session,
            opens: occurrence.opens,
        };
        if physician.room.admission.admits(&door) {
            patient.whereabouts.visits_under_way += 1;
            physician.room.seat(visit, occurrence.opens);
            self.call_next_patient(visit.physician);
        } else {
            physician.tally.rejected[visit.kind as usize] += 1;
            self.turn_away(patient, visit);
        }
    }

    #[cold]
    fn turn_away(&mut self, patient: &mut PatientMut<'_>, visit: Visit) {
        self.notify(|| Rejected { visit });
        let untreated = patient.illnesses.acute.iter_mut().filter(|it| it.awaits_judgement());
        untreated.for_each(|illness| illness.course = Course::TurnedAway);
        self.rate_rejection(patient, &visit);
        self.rules.pathway().when_turned_away(self, patient, visit);
    }

    /// One who has been turned away becomes an emergency, and walks in at the next chance.
    pub(crate) fn walk_in_as_emergency(&mut self, patient: &mut PatientMut<'_>, visit: Visit) {
        patient.whereabouts.emergency = true;
        let dropped = self.drop_walk_in(patient);
        let regular = self.regular_wish(patient);
        let wish = if visit.for_chronic_illness || dropped.is_some_and(|it| it.for_chronic_illness)
        {
            regular
        } else {
            // One who has kept an appointment after recovering comes back too.
            let well = Wish { purpose: Purpose::Initial, family: None, ..regular };
            self.most_urgent_wish(patient).unwrap_or(well)
        };
        self.plan_walk_in(patient, Wish { willingness: Span::ZERO, ..wish });
    }
}
