//! A central service finds a slot for patients whom their own physicians have refused.

use serde::de::IgnoredAny;

use crate::Indicator;
use crate::plugin::*;

settings! {
    #[derive(Resource)]
    struct BookingService {
        /// The longest journey that the service offers.
        within_minutes: Minutes = Minutes(20.0) => 0.0..=1440.0,
    }
    also warn_of_split
}

fn warn_of_split(_: &BookingService, check: &mut Check<'_>) {
    if let Ok(Some(IgnoredAny)) = check.scenario().section("split") {
        let message = "in a split run, the service knows only the practices of the patient's part";
        check.warn("within_minutes", message, "set `split` to None, or make the parts large");
    }
}

pub(super) fn plugin(app: &mut App) {
    let Some(service) = app.parameters::<BookingService>("behaviours.booking_service") else {
        return;
    };
    let indicator = Indicator::new("service_bookings", "Slots found by the service", "per year");
    app.insert_resource(service)
        .add_indicator::<BookingService>(indicator, Aggregate::PerYear)
        .adjust(0, find_slot);
}

/// A patient who needs care now has been refused by all whom they would ask.
///
/// 1. The service looks at every clinician within the travel time.
/// 2. It sends the patient to the earliest slot that suits them, and of equal ones to the nearest.
fn find_slot(
    InMut(request): InMut<CareRequest>,
    service: Res<BookingService>,
    clinicians: Query<(Entity, &Physician)>,
    mut lookup: Lookup,
    mut found: ResMut<Observations<BookingService>>,
) {
    let is_needed_now = request.not_before.is_none() && request.purpose != Purpose::Check;
    if !request.last_chance || !is_needed_now || request.handling != Handling::AsUsual {
        return;
    }
    let longest = service.within_minutes.span();
    let others = clinicians.iter().filter(|(entity, _)| !request.refused_by.contains(entity));
    let offers = others.filter_map(|(entity, clinician)| {
        let journey = lookup.travel_time(request.patient, entity).filter(|&it| it <= longest)?;
        Some((lookup.slot_for(request, entity)?, journey, clinician.number(), entity))
    });
    if let Some((.., clinician)) = offers.min() {
        request.handling = Handling::SendTo(vec![clinician]);
        found.record(1.0);
    }
}
