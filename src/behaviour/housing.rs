//! New housing: people move in at one place, evenly over some years.

use super::settings::by_age_class;
use crate::Scenario;
use crate::plugin::*;

/// Someone who has just moved into new housing.
pub(super) struct Settler {
    pub number: u64,
    pub home: Address,
    /// `None` for a child.
    pub age_class: Option<usize>,
}

/// Where demography is on, it takes the settlers in. Else those who are not children become patients here.
#[derive(Resource, Default)]
pub(super) struct Settlers(pub Vec<Settler>);

#[derive(Resource)]
pub(super) struct Estates(Vec<Building>);

struct Building {
    estate: Estate,
    address: Address,
    /// Each age class and then the children, with their share.
    mix: Vec<(Option<usize>, f64)>,
    /// Of each of those, how many have moved in.
    settled: Vec<u32>,
}

pub(super) fn plugin(app: &mut App) {
    let estates = app.world().resource::<Staff>().estates().to_vec();
    if estates.is_empty() {
        return;
    }
    let scenario = app.world().resource::<Scenario>();
    let (people, patients) = scenario
        .cells()
        .fold((0.0, 0.0), |sum, it| (sum.0 + f64::from(it.people), sum.1 + f64::from(it.patients)));
    let building = |estate: Estate| {
        let share = |name: &str, usual: f64| {
            if estate.ages.is_empty() { usual } else { *estate.ages.get(name).unwrap_or(&0.0) }
        };
        let classes = scenario.age_classes().zip(by_age_class(scenario, "share")).enumerate();
        let of_class = |(at, (name, usual))| (Some(at), share(name, usual * patients / people));
        let mut mix: Vec<_> = classes.map(of_class).collect();
        if scenario.age_classes().all(|name| name != Estate::CHILDREN) {
            mix.push((None, share(Estate::CHILDREN, 1.0 - patients / people)));
        }
        Building {
            address: scenario.address(estate.location),
            settled: vec![0; mix.len()],
            mix,
            estate,
        }
    };
    let estates = Estates(estates.into_iter().map(building).collect());
    app.insert_resource(estates).add_systems(Weekly, move_in.ambiguous_with_all());
}

pub(super) fn move_in(
    mut estates: ResMut<Estates>,
    mut settlers: Option<ResMut<Settlers>>,
    (calendar, queue, streams): (Res<Calendar>, Res<EventQueue>, Res<Streams>),
    mut care: Care,
) {
    for Building { estate, address, mix, settled } in &mut estates.0 {
        let done = match estate.begins.map(|begins| queue.now() - calendar.horizon_start() - begins)
        {
            Some(passed) if passed < Span::ZERO => continue,
            Some(passed) => {
                ((passed.days() / 7.0).floor() + 1.0) / (52.0 * estate.years).round().max(1.0)
            }
            None => 1.0,
        };
        let due = (f64::from(estate.people) * done.min(1.0)).round() as u32;
        for person in settled.iter().sum::<u32>()..due {
            // Each is of the group that lags most behind its share.
            let lag =
                |group: &usize| mix[*group].1 * f64::from(person + 1) - f64::from(settled[*group]);
            let group = (0..mix.len()).max_by(|a, b| lag(a).total_cmp(&lag(b))).unwrap_or(0);
            settled[group] += 1;
            let number = streams.settler(estate, person);
            // Demography begins with the horizon, and then finds those who have always been there.
            match (settlers.as_mut().filter(|_| estate.begins.is_some()), mix[group].0) {
                (Some(settlers), age_class) => {
                    settlers.0.push(Settler { number, home: *address, age_class })
                }
                (None, Some(class)) => {
                    _ = care.add_patient(number, *address, Traits::new().age_class(class), ())
                }
                (None, None) => {}
            }
        }
    }
}
