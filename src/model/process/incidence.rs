//! Who will fall ill, when and how: "Patients and their illnesses" in `docs/background/model.md`.
//!
//! That does not depend on care, so each week is drawn ahead.

use std::borrow::Borrow;

use bevy_ecs::prelude::*;
use rand::RngExt;
use rand_distr::{Exp1, StandardNormal, Triangular};

use super::risks::{NoRisks, Risks, Susceptibility, bounded, check_factor};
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
use crate::model::warnings::Warnings;
use crate::scenario::Scenario;
use crate::scenario::parameters::{AgeClass, Parameters};
use crate::scenario::region::PatientSpec;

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
    let rate = class.illnesses_per_year.at(spec.condition.into()) * f64::from(spec.need);
    Span::YEAR.days() / rate.max(0.0)
}

/// How one age class, or one patient, falls ill in one week.
struct Mix {
    /// The families that they can catch, each with its share and its weight in this week.
    weights: Vec<(u8, f64, f64)>,
    /// For each family, the weight of itself and those before it.
    cumulative: Vec<(u8, f64)>,
    /// On the rate of all families together, before the cap.
    factor: f64,
}

impl Mix {
    fn new(weights: Vec<(u8, f64, f64)>) -> Self {
        let (mut cumulative, mut usual, mut sum) = (Vec::new(), 0.0, 0.0);
        for &(family, share, weight) in &weights {
            (usual, sum) = (usual + share, sum + weight);
            cumulative.push((family, sum));
        }
        Self { weights, cumulative, factor: if usual > 0.0 { sum / usual } else { 0.0 } }
    }

    fn with(&self, risks: &Risks) -> Self {
        Self::new(
            self.weights
                .iter()
                .map(|&(family, share, weight)| {
                    (family, share, weight * bounded(risks.factor(family)))
                })
                .collect(),
        )
    }
}

struct Week {
    start: Time,
    mixes: Vec<Mix>,
    traits: IllnessTraits,
}

/// What the traits of an illness are drawn from.
pub(super) struct IllnessTraits {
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
    let week = Week { start, mixes, traits: IllnessTraits::new(&scenario) };
    if world.component_id::<Risks>().is_some() {
        world.run_system_cached_with(check_factors::<Risks>, &week).expect(READY);
        world.run_system_cached_with(draw_week::<Risks>, week).expect(READY);
    } else {
        world.run_system_cached_with(check_factors::<NoRisks>, &week).expect(READY);
        world.run_system_cached_with(draw_week::<NoRisks>, week).expect(READY);
    }
}

type OwnFactors<'a, R> = AnyOf<(Ref<'a, Susceptibility>, Ref<'a, R>)>;

/// Warns of the patients' own factors that will not have their effect.
fn check_factors<R: Component + Borrow<Risks>>(
    InRef(week): InRef<Week>,
    patients: Query<(&Proneness, OwnFactors<'_, R>)>,
    mut warnings: ResMut<Warnings>,
) {
    let parameters = week.traits.scenario.parameters();
    let mut drawn = vec![false; parameters.illness_families.len()];
    for &(family, share, _) in week.mixes.iter().flat_map(|mix| &mix.weights) {
        drawn[usize::from(family)] |= share > 0.0;
    }
    let is_usual = week.mixes.iter().all(|mix| mix.factor == 1.0);
    for (proneness, (susceptibility, risks)) in &patients {
        let has_changed = susceptibility.as_ref().is_some_and(Ref::is_changed)
            || risks.as_ref().is_some_and(Ref::is_changed);
        if is_usual && !has_changed {
            continue;
        }
        let mix = &week.mixes[usize::from(proneness.age_class)];
        let mut factor = mix.factor;
        if let Some(risks) = risks.as_deref().map(Borrow::<Risks>::borrow) {
            risks.check(parameters, &drawn, &mut warnings);
            for &(family, ..) in &mix.weights {
                check_factor(risks.factor(family), "`Risks`", &mut warnings);
            }
            factor = mix.with(risks).factor;
            check_factor(factor, "`Risks`", &mut warnings);
        }
        if let Some(own) = susceptibility {
            check_factor(bounded(factor) * own.0, "`Susceptibility`", &mut warnings);
        }
    }
}

fn mix(world: &mut World, parameters: &Parameters, age_class: usize, week: Time) -> Mix {
    let shares = &parameters.age_classes[age_class].value.acute_mix;
    let mut weights = Vec::new();
    for (family, named) in parameters.illness_families.iter().enumerate() {
        let Some(share) = shares.get(&named.name) else { continue };
        let mut rate = IllnessRate { week, age_class, family, factor: 1.0 };
        adjust(&mut Stage::new(world), &mut rate);
        check_factor(rate.factor, "`IllnessRate`", &mut world.resource_mut());
        weights.push((family as u8, *share, share * bounded(rate.factor)));
    }
    Mix::new(weights)
}

type Factors<'a, R> = (Option<&'a Susceptibility>, Option<&'a R>);
type Drawn = Vec<(Time, Entity, Illness)>;

fn draw_week<R: Component + Borrow<Risks>>(
    In(week): In<Week>,
    mut patients: Query<(Entity, &mut NextOnset, &mut Proneness, Factors<'_, R>)>,
    mut queue: ResMut<EventQueue>,
    mut morbidity: ResMut<Morbidity>,
    threads: Res<Threads>,
) {
    let end = week.start + Span::WEEK;
    let usual = week.mixes.iter().all(|mix| mix.factor == 1.0);
    // By age class, how far the week moves a patient's own clock.
    let lengths: Vec<_> =
        week.mixes.iter().map(|mix| Span::WEEK.scaled(bounded(mix.factor))).collect();
    let batches = threads.fold_slices(
        &mut patients,
        |drawn: &mut Drawn, (entities, mut next, mut proneness, (susceptibility, risks))| {
            let (next, proneness) =
                (next.bypass_change_detection(), proneness.bypass_change_detection());
            let has_own = susceptibility.is_some() || risks.is_some();
            let is_due = |next: &mut NextOnset, proneness: &Proneness| {
                if usual || has_own {
                    return has_own | (next.0 < end);
                }
                // For one who stays well, this is all that `Week::pass` would do.
                let length = lengths[usize::from(proneness.age_class)];
                let is_due = next.0 < week.start + length;
                next.0 = next.0 + (Span::WEEK - length) * i64::from(!is_due);
                is_due
            };
            for_each_due(next, proneness, is_due, |row, next, proneness| {
                let own = susceptibility.map_or(1.0, |all| all[row].0);
                let mix = &week.mixes[usize::from(proneness.age_class)];
                let risks: Option<&Risks> = risks.map(|all| all[row].borrow());
                let own_mix = risks.filter(|it| !it.0.is_empty()).map(|it| mix.with(it));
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
        let factor = bounded(bounded(mix.factor) * susceptibility);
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
        let cumulative = &mix.cumulative;
        let (last, others) = cumulative.split_last().expect("a class that falls ill has a family");
        let pick = stream.random::<f64>() * last.1;
        let (family, _) = cumulative[others.iter().filter(|&&(_, weight)| weight <= pick).count()];
        self.traits.draw(stream, (*age_class, *condition), family, onset, None)
    }
}

impl IllnessTraits {
    pub(super) fn new(scenario: &Scenario) -> Self {
        let shape = scenario.parameters().illness.willingness_shape;
        let weibull_scale = 1.0 / statrs::function::gamma::gamma(1.0 + 1.0 / shape);
        Self { scenario: scenario.clone(), weibull_scale }
    }

    /// An illness of a patient of this age class and health condition.
    #[inline(always)]
    pub(super) fn draw(
        &self,
        stream: &mut Stream,
        (age_class, condition): (u8, f32),
        family: u8,
        onset: Time,
        seriousness: Option<f64>,
    ) -> Illness {
        let parameters = self.scenario.parameters();
        let class = &parameters.age_classes[usize::from(age_class)].value;
        let traits = &parameters.illness_families[usize::from(family)].value;
        let drawn =
            stream.sample(Triangular::new(0.0, 1.0, condition.into()).expect("from 0 to 1"));
        let seriousness = seriousness.unwrap_or(drawn);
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
