//! The pruned search against the paper's rule, written out plainly.

use bevy_ecs::entity::Entity;
use rand::RngExt;

use super::*;
use crate::engine::random::{Key, Stream};
use crate::model::patient::walk_in_ratings::WalkInRatings;
use crate::model::roster::{Listing, PhysicianNumber};
use crate::scenario::Scenario;
use crate::scenario::hours::OpeningHours;
use crate::scenario::place::Location;

fn region(random: &mut Stream, count: usize) -> Roster {
    let listing = |number| {
        let spans: Vec<_> = (0..random.random_range(1..9))
            .map(|_| {
                let opens = Span::MINUTE * 15 * random.random_range(0..672);
                (opens, opens + Span::MINUTE * 15 * random.random_range(1..20))
            })
            .collect();
        let hours = OpeningHours::from_spans(spans);
        let practising = number == 0 || random.random_bool(0.9);
        let mut listing =
            Listing::new(Location::new(0.0, 0.0), hours, practising, PhysicianNumber(number));
        if count.is_multiple_of(3) && random.random_bool(0.5) {
            let from = Time::START + Span::DAY * random.random_range(0..20);
            listing.absences.push(from..from + Span::DAY * random.random_range(1..20));
        }
        listing
    };
    let listings = (0..count as u16).map(listing).collect();
    let keys = (0..count as u64).map(Key::new).collect();
    let mut roster = Roster::new(listings, vec![Entity::PLACEHOLDER; count], keys, 0.95);
    roster.longest_way_km = 10.0;
    roster
}

fn patient(random: &mut Stream, roster: &Roster) -> Ratings {
    let entry = |(number, listing): (u16, &Listing)| {
        let km = random.random_range(0.0..150.0_f32).powf(random.random_range(0.3..1.0));
        Considered::new(PhysicianNumber(number), km, listing.practising)
    };
    let mut considered: Vec<_> = (0..).zip(&roster.listings).map(entry).collect();
    let near = considered.len() / 2;
    considered[..near].sort_by(|a, b| f32::total_cmp(&{ a.km }, &{ b.km }));
    let mut ratings = Ratings::new(Key::new(random.random()), false);
    ratings.set_considered(considered.into(), near);
    ratings
}

/// Every session of eight weeks, with willingness growing hour by hour.
fn plain(
    ratings: &Ratings,
    table: &[Vec<f32>],
    roster: &Roster,
    rules: &Rules,
    now: Time,
    mut willingness: Span,
) -> Vec<(f64, Target)> {
    let mut sittings = Vec::new();
    for (position, entry) in
        ratings.considered.iter().enumerate().filter(|(_, entry)| entry.is_practising())
    {
        let listing = roster.listing(entry.physician());
        for week in 0..8 {
            for (index, session) in (0..).zip(listing.hours.sessions()) {
                let [opens, closes] = [session.opens(), session.closes()]
                    .map(|at| Time::START + Span::WEEK * week + at);
                let earliest = now + rules.travel.lead(entry.km);
                if closes >= earliest && !listing.is_away(opens) {
                    let score = f64::from(table[position][session.half_day().index()])
                        * 0.95_f64.powf((closes - earliest).days());
                    sittings.push((
                        score,
                        Choice(position as u16),
                        Sitting { opens, session: index },
                        earliest,
                        closes,
                    ));
                }
            }
        }
    }
    while !sittings
        .iter()
        .any(|&(_, _, sitting, earliest, _)| sitting.opens <= earliest + willingness)
    {
        willingness += Span::HOUR;
    }
    sittings.retain(|&(_, _, sitting, earliest, _)| sitting.opens <= earliest + willingness);
    let half_day = |choice, sitting: Sitting| {
        roster.listing(ratings.get(choice).physician()).hours.sessions()
            [usize::from(sitting.session)]
        .half_day()
    };
    let target = |(score, choice, sitting, earliest, closes): (_, _, Sitting, Time, Time)| {
        let window =
            (sitting.opens - Span::MINUTE * 15).max(earliest)..closes.min(earliest + willingness);
        (score, Target { choice, sitting, half_day: half_day(choice, sitting), window })
    };
    sittings.into_iter().map(target).collect()
}

#[test]
fn the_search_finds_what_the_plain_rule_finds() {
    let scenario = Scenario::load("eifel/baseline").unwrap();
    let rules = Rules::new(&scenario);
    let mut stores = [0, 0];
    for seed in 0..120 {
        let random = &mut Key::new(seed).stream();
        let roster = region(random, 1 + seed as usize % 40);
        let mut ratings = patient(random, &roster);
        let initial = |entry, half_day| {
            Initial::new(ratings.walk_in.key, half_day, &roster, &rules.ratings).of(entry)
        };
        let mut table: Vec<Vec<f32>> = ratings
            .considered
            .iter()
            .map(|entry| HalfDay::all().map(|half_day| initial(entry, half_day)).collect())
            .collect();
        for _ in 0..60 {
            let now = Time::START + Span::from_days(random.random_range(0.0..14.0));
            let willingness = Span::from_days(
                [0.0, 0.3, 2.0, 30.0][random.random_range(0..4)] * random.random::<f64>(),
            );
            let found = Search::new(&ratings, &roster, &rules, now).best(willingness).unwrap();
            let feasible = plain(&ratings, &table, &roster, &rules, now, willingness);
            let highest = feasible.iter().fold(0.0, |highest, (score, _)| score.max(highest));
            let (score, _) =
                feasible.iter().find(|(_, target)| *target == found).expect("it is feasible");
            assert!(*score >= highest * (1.0 - 1e-6), "seed {seed}: {score} against {highest}");

            let half_day = found.half_day;
            let change = random.random_range(-40.0..10.0);
            let Ratings { considered, walk_in, .. } = &mut ratings;
            WalkInRatings::adjust(
                walk_in,
                considered,
                found.choice,
                half_day,
                [change],
                (&roster, &rules.ratings),
            );
            let rating = &mut table[found.choice.index()][half_day.index()];
            *rating = (*rating + change).max(0.0);
            stores[usize::from(matches!(walk_in.store, Store::Table(_)))] += 1;
        }
    }
    assert!(stores.iter().all(|&searches| searches > 1000), "both stores are tried: {stores:?}");
}

#[test]
fn a_table_grows_for_a_half_day_past_its_end_and_keeps_its_ratings() {
    let terms = Scenario::load("eifel/baseline").unwrap().parameters().ratings;
    let hours = "Mo 08:00-12:00".parse().unwrap();
    let listing = Listing::new(Location::new(0.0, 0.0), hours, true, PhysicianNumber(0));
    // Without noise, all ratings start at 100 less the 4 km.
    let roster = Roster::new(vec![listing], vec![Entity::PLACEHOLDER], vec![Key::new(0)], 0.95);
    let considered = [Considered::new(PhysicianNumber(0), 4.0, true)];
    let mut ratings = WalkInRatings::default();
    for (half_day, change) in [(0, 5.0), (13, -10.0)] {
        let half_day = HalfDay::all().nth(half_day).unwrap();
        ratings.adjust(&considered, Choice(0), half_day, [change], (&roster, &terms));
        assert!(matches!(ratings.store, Store::Table(_)));
    }
    assert_eq!(ratings.stored().collect::<Vec<_>>(), [101.0, 86.0]);
}
