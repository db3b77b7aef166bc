//! The book against a plain list of free slots.

use std::collections::BTreeSet;

use rand::RngExt;

use super::*;
use crate::engine::random::Key;
use crate::engine::time::{Days, Minutes};
use crate::model::strategy::ibfi::Ibfi;
use crate::model::strategy::scheduling::Purpose;

#[test]
fn the_book_agrees_with_a_plain_list_of_free_slots() {
    let texts = [
        "Mo-Fr 08:00-12:00",
        "24/7",
        "Su 22:00-24:00",
        "Mo 00:00-02:00; Su 22:00-24:00",
        "off",
        "Tu 07:00-10:00,11:00-12:30,15:00-18:00",
    ];
    // Slots of ten minutes are more than one series holds.
    let cases = texts.into_iter().flat_map(|text| [(text, 30.0), (text, 10.0)]);
    for (seed, (text, minutes)) in (0..).zip(cases) {
        let random = &mut Key::new(seed).stream();
        let hours = if text == "off" { OpeningHours::default() } else { text.parse().unwrap() };
        let rule = Ibfi {
            slot_minutes: Minutes(minutes),
            horizon_days: Days(20.0),
            slot_at_closing: true,
        };
        let mut free = BTreeSet::new();
        for &session in hours.sessions() {
            for time in rule.slots(&hours, session) {
                free.extend(
                    (0..24)
                        .map(|week| (Time::start_of_week(week.into()) + time, session.half_day())),
                );
            }
        }
        let (mut book, mut booked, mut now) = (rule.book(&hours), Vec::<Slot>::new(), Time::START);
        let entry =
            |slot: Slot| (slot.time, hours.sessions()[usize::from(slot.session)].half_day());
        while now.week() < 20 {
            now = now + Span::MINUTE * random.random_range(0..60);
            let leads = [random.random_range(0..60), random.random_range(0..30_000)];
            let earliest = now + Span::MINUTE * leads[random.random_range(0..2)];
            let latest = earliest + Span::HOUR * random.random_range(0..200);
            let mut request = Request::new(now, Purpose::Initial, earliest, latest);
            if random.random() {
                request.availability = HalfDay::all().filter(|_| random.random_bool(0.8)).collect();
            }
            let in_time = free
                .range((earliest, HalfDay::default())..)
                .take_while(|slot| slot.0 <= request.latest.min(now + Span::DAY * 20));
            let expected = in_time.copied().find(|slot| request.availability.contains(slot.1));
            let offered = book.offer(&request);
            assert_eq!(offered.map(entry), expected, "{text} at {now}");
            booked.retain(|slot| slot.time > now);
            if let Some(slot) = offered.filter(|slot| slot.time > now) {
                book.book(slot);
                free.remove(&entry(slot));
                booked.push(slot);
                let offset = hours.sessions()[usize::from(slot.session)].opens();
                let opens = |slot: &Slot| Time::start_of_week((slot.time - offset).week()) + offset;
                let upcoming = booked
                    .iter()
                    .filter(|other| other.session == slot.session && opens(other) == opens(&slot));
                assert_eq!(
                    book.upcoming(slot.session, opens(&slot), now) as usize,
                    upcoming.count()
                );
            }
            if !booked.is_empty() && random.random_bool(0.05) {
                let slot = booked.swap_remove(random.random_range(0..booked.len()));
                book.cancel(slot);
                free.insert(entry(slot));
            }
        }
    }
}
