//! Who will fall ill, when and how: "Patients and their illnesses" in `docs/background/model.md`.
//!
//! That does not depend on care, so each week is drawn ahead.

use std::sync::Arc;

use bevy_ecs::prelude::*;
use rand::RngExt;
use rand_distr::{Exp1, StandardNormal, Triangular};

use crate::engine::READY;
use crate::engine::queue::EventQueue;
use crate::engine::random::Stream;
use crate::engine::raw::stage::Stage;
use crate::engine::signal::adjust;
use crate::engine::threads::Threads;
use crate::engine::time::{Span, Time};
use crate::model::agents::illnesses::{Course, Illness, IllnessId};
use crate::model::agents::morbidity::Morbidity;
use crate::model::decisions::IllnessRate;
use crate::model::events::{Event, Onset};
use crate::model::tuning::due_onsets::for_each_due;
use crate::scenario::Scenario;
use crate::scenario::parameters::{AgeClass, Parameters};
use crate::scenario::region::PatientSpec;

/// Rates above this many times the scenario's are cut down to it.
const MAX_FACTOR: f64 = 1000.0;

/// Add it to a patient to multiply their rate of acute illnesses, from the next Monday on.
#[derive(Component, Clone, Copy, Debug)]
pub struct Susceptibility(pub f64);

/// Like [`Susceptibility`], but family by family, and for several plugins at once.
#[derive(Component, Clone, Debug, Default)]
pub struct Risks(Vec<(&'static str, Arc<[f64]>)>);

impl Risks {
    /// Sets or removes the factors of one `source`, in the order of
    /// [`Scenario::illness_families`]. Those of all sources are multiplied.
    pub fn set(&mut self, source: &'static str, factors: Option<Arc<[f64]>>) {
        self.0.retain(|(other, _)| *other != source);
        self.0.extend(factors.map(|factors| (source, factors)));
        self.0.sort_by_key(|&(source, _)| source);
    }

    fn factor(&self, family: u8) -> f64 {
        bounded(self.0.iter().filter_map(|(_, factors)| factors.get(usize::from(family))).product())
    }
}

/// When the next illness comes if the rate stays the scenario's. It is alone in its component
/// because it is all that is read of most patients in most weeks.
#[derive(Component)]
pub(crate) struct NextOnset(Time);

/// What a patient's illnesses are drawn from.
#[derive(Component)]
#[repr(align(32))]
pub(crate) struct Proneness {
    stream: Stream,
    mean_gap_days: f64,
    condition: f32,
    age_class: u8,
}

impl Proneness {
    pub(crate) fn new(
        spec: &PatientSpec,
        class: &AgeClass,
        stream: Stream,
        now: Time,
    ) -> (Self, NextOnset) {
        let mean_gap_days = mean_gap_days(spec, class);
        let mut proneness =
            Self { stream, mean_gap_days, condition: spec.condition, age_class: spec.age_class };
        let first = NextOnset(now + proneness.gap());
        (proneness, first)
    }

    /// Takes on new traits. What is left of the wait for the next illness changes with the rate.
    pub(super) fn follow(
        &mut self,
        spec: &PatientSpec,
        parameters: &Parameters,
        next: &mut NextOnset,
        from: Time,
    ) {
        let days = mean_gap_days(spec, &parameters.age_classes[usize::from(spec.age_class)].value);
        let change = days / std::mem::replace(&mut self.mean_gap_days, days);
        (self.condition, self.age_class) = (spec.condition, spec.age_class);
        if change != 1.0 {
            let is_rate_zero = !(change.is_finite() && change > 0.0);
            next.0 = from + if is_rate_zero { self.gap() } else { (next.0 - from).scaled(change) };
        }
    }

    /// Never zero, so that one patient's onsets have an order.
    #[inline]
    fn gap(&mut self) -> Span {
        Span::from_days(self.stream.sample::<f64, _>(Exp1) * self.mean_gap_days)
            .max(Span::from_millis(1))
    }
}

fn mean_gap_days(spec: &PatientSpec, class: &AgeClass) -> f64 {
    Span::YEAR.days() / class.illnesses_per_year.at(spec.condition.into()).max(0.0)
}

/// How one age class, or one patient, falls ill in one week.
struct Mix {
    /// The families that they can catch, each with its share and its weight in this week.
    weights: Vec<(u8, f64, f64)>,
    /// For each family, the weight of itself and those before it.
    cumulative: Vec<(u8, f64)>,
    /// On the rate of all families together.
    factor: f64,
}

impl Mix {
    fn new(weights: Vec<(u8, f64, f64)>) -> Self {
        let (mut cumulative, mut usual, mut sum) = (Vec::new(), 0.0, 0.0);
        for &(family, share, weight) in &weights {
            (usual, sum) = (usual + share, sum + weight);
            cumulative.push((family, sum));
        }
        Self { weights, cumulative, factor: bounded(sum / usual) }
    }

    fn with(&self, risks: &Risks) -> Self {
        Self::new(
            self.weights
                .iter()
                .map(|&(family, share, weight)| (family, share, weight * risks.factor(family)))
                .collect(),
        )
    }
}

struct Week {
    start: Time,
    mixes: Vec<Mix>,
    scenario: Scenario,
    /// The scale of the willingness's Weibull distribution for a mean of 1.
    weibull_scale: f64,
}

/// Draws the illnesses of the week that begins now, and queues their onsets.
pub(crate) fn draw_illnesses(world: &mut World) {
    let scenario = world.resource::<Scenario>().clone();
    let start = world.resource::<EventQueue>().now();
    let parameters = scenario.parameters();
    let mixes = (0..parameters.age_classes.len())
        .map(|class| mix(world, parameters, class, start))
        .collect();
    let weibull_scale =
        1.0 / statrs::function::gamma::gamma(1.0 + 1.0 / parameters.illness.willingness_shape);
    let week = Week { start, mixes, scenario, weibull_scale };
    world.run_system_cached_with(draw_week, week).expect(READY);
}

fn mix(world: &mut World, parameters: &Parameters, age_class: usize, week: Time) -> Mix {
    let shares = &parameters.age_classes[age_class].value.acute_mix;
    let mut weights = Vec::new();
    for (family, named) in parameters.illness_families.iter().enumerate() {
        let Some(share) = shares.get(&named.name) else { continue };
        let mut rate = IllnessRate { week, age_class, family, factor: 1.0 };
        adjust(&mut Stage::new(world), &mut rate);
        weights.push((family as u8, *share, share * bounded(rate.factor)));
    }
    Mix::new(weights)
}

#[inline]
fn bounded(factor: f64) -> f64 {
    if factor > 0.0 { factor.min(MAX_FACTOR) } else { 0.0 }
}

type Factors<'a> = (Option<&'a Susceptibility>, Option<&'a Risks>);
type Drawn = Vec<(Time, Entity, Illness)>;

fn draw_week(
    In(week): In<Week>,
    mut patients: Query<(Entity, &mut NextOnset, &mut Proneness, Factors<'_>)>,
    mut queue: ResMut<EventQueue>,
    mut morbidity: ResMut<Morbidity>,
    threads: Res<Threads>,
) {
    let end = week.start + Span::WEEK;
    let usual = week.mixes.iter().all(|mix| mix.factor == 1.0);
    let batches = threads.fold_slices(
        &mut patients,
        |drawn: &mut Drawn, (entities, mut next, mut proneness, (susceptibility, risks))| {
            let (next, proneness) =
                (next.bypass_change_detection(), proneness.bypass_change_detection());
            let due_before = if usual && susceptibility.is_none() && risks.is_none() {
                end
            } else {
                Time::NEVER
            };
            let is_due = |next: &NextOnset| next.0 < due_before;
            for_each_due(next, proneness, is_due, |row, next, proneness| {
                let own = susceptibility.map_or(1.0, |all| all[row].0);
                let mix = &week.mixes[usize::from(proneness.age_class)];
                let own_mix =
                    risks.map(|all| &all[row]).filter(|it| !it.0.is_empty()).map(|it| mix.with(it));
                week.pass(
                    entities[row],
                    next,
                    proneness,
                    (own_mix.as_ref().unwrap_or(mix), own),
                    drawn,
                );
            });
        },
    );
    morbidity.coming.clear();
    morbidity.drawn_until = end;
    for &(time, entity, illness) in batches.iter().flatten() {
        queue.schedule(time, Onset::new(morbidity.coming.len(), &illness).about(entity));
        morbidity.coming.push(illness);
    }
}

impl Week {
    /// Draws one patient's illnesses of this week.
    #[inline]
    fn pass(
        &self,
        patient: Entity,
        next: &mut NextOnset,
        proneness: &mut Proneness,
        (mix, susceptibility): (&Mix, f64),
        drawn: &mut Drawn,
    ) {
        let factor = bounded(mix.factor * susceptibility);
        // A higher rate makes the patient's own clock run faster, which keeps the process Poisson.
        let (mut now, mut gap, end) = (self.start, next.0 - self.start, self.start + Span::WEEK);
        let scaled = |span: Span, by: f64| if factor == 1.0 { span } else { span.scaled(by) };
        while gap < scaled(end - now, factor) {
            now = (now + scaled(gap, 1.0 / factor)).min(end - Span::from_millis(1));
            drawn.push((now, patient, self.illness(proneness, mix, now)));
            gap = proneness.gap();
        }
        next.0 = end + (gap - scaled(end - now, factor));
    }

    #[inline]
    fn illness(&self, proneness: &mut Proneness, mix: &Mix, onset: Time) -> Illness {
        let Proneness { stream, condition, age_class, .. } = proneness;
        let parameters = self.scenario.parameters();
        let class = &parameters.age_classes[usize::from(*age_class)].value;
        let cumulative = &mix.cumulative;
        let (last, others) = cumulative.split_last().expect("a class that falls ill has a family");
        let pick = stream.random::<f64>() * last.1;
        let (family, _) = cumulative[others.iter().filter(|&&(_, weight)| weight <= pick).count()];
        let traits = &parameters.illness_families[usize::from(family)].value;

        let seriousness =
            stream.sample(Triangular::new(0.0, 1.0, (*condition).into()).expect("from 0 to 1"));
        // Every illness takes the same draws, so that one of another family shifts no later one.
        let (normal, exponential): (f64, f64) =
            (stream.sample(StandardNormal), stream.sample(Exp1));
        let sdlog = parameters.illness.duration_sdlog;
        let duration = traits.duration_days.map(|line| {
            class.duration_factor * line.at(seriousness) * (sdlog * (normal - sdlog / 2.0)).exp()
        });
        let shape = parameters.illness.willingness_shape;
        let weibull = if shape == 2.0 { exponential.sqrt() } else { exponential.powf(1.0 / shape) };
        let willingness = class.willingness_factor
            * traits.willingness_days.at(seriousness)
            * self.weibull_scale
            * weibull;
        Illness {
            ends: duration.map_or(Time::NEVER, |days| onset + Span::from_days(days)).into(),
            since: onset.into(),
            willingness_days: willingness as f32,
            follow_up_days: traits
                .follow_up_days
                .map_or(f32::INFINITY, |line| line.at(seriousness) as f32),
            seriousness: seriousness as f32,
            id: IllnessId(0),
            family,
            course: Course::Untreated,
        }
    }
}
