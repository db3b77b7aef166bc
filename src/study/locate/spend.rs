//! The best mix of added staff within a yearly sum.
//!
//! Each role is tried at each practice. Then staff are taken on one by one, always where they gain
//! most for their cost. A gain only shrinks as staff are added, so just the leader is tried again
//! before each step (Minoux, 1978).

use std::collections::BTreeMap;

use crate::error::{Error, Result};
use crate::scenario::Scenario;
use crate::scenario::costs::Money;
use crate::scenario::settings::unite;
use crate::scenario::suggest::{did_you_mean, excerpt};

/// A large budget is spent in steps of several full-timers, so that it takes no more than these.
const MOST_STEPS: f64 = 30.0;
/// Nobody is taken on for less than this share of a full-time post.
const LEAST_FTE: f64 = 0.2;
/// Beside the mix, so many roles get a plan that spends all on them.
const SINGLE_ROLES: usize = 3;

/// The full-time equivalents that join, by the id of the practice and the name of the role.
pub(super) type Mix = BTreeMap<(String, String), f64>;

/// The roles that can be taken on, each with the cost of a full-timer's year.
pub(super) fn prices(
    scenario: &Scenario,
    budget: Money,
    roles: &[String],
) -> Result<Vec<(String, Money)>> {
    let costs = scenario.parameters().costs.iter().flat_map(|costs| &costs.roles);
    let is_known =
        |name: &str, cost: Money| cost.0 > 0.0 && scenario.parameters().role(name).is_some();
    let mut prices: Vec<_> = costs
        .filter(|(name, cost)| is_known(name, **cost))
        .map(|(name, cost)| (name.clone(), *cost))
        .collect();
    let known: Vec<_> = prices.iter().map(|(name, _)| name.clone()).collect();
    prices.retain(|(name, _)| roles.is_empty() || roles.contains(name));
    prices.retain(|(_, cost)| LEAST_FTE * cost.0 <= budget.0);
    let (option, message, remedy) = match roles.iter().find(|name| !known.contains(name)) {
        _ if known.is_empty() => (
            "budget",
            "the scenario has no costs of staff".into(),
            "give them in `costs.roles`".into(),
        ),
        Some(name) => (
            "role",
            format!("there is no role `{}` that has a cost", excerpt(name)),
            did_you_mean(name, &known),
        ),
        None if prices.is_empty() || !budget.0.is_finite() || budget.0 > 1e12 => (
            "budget",
            format!("{} is out of range", budget.0),
            format!("give a yearly sum that pays for at least {LEAST_FTE} of a full-timer"),
        ),
        None => return Ok(prices),
    };
    Err(Error::option(option, message, remedy))
}

pub(super) fn cost(mix: &Mix, prices: &[(String, Money)]) -> Money {
    let price = |role: &String| prices.iter().find(|it| it.0 == *role).map_or(0.0, |it| it.1.0);
    Money(mix.iter().map(|((_, role), fte)| price(role) * fte).sum())
}

/// A role at a practice, with its last known gain for each unit of money.
#[derive(Clone)]
struct Post {
    key: (String, String),
    price: f64,
    gain: f64,
    /// The score with it added to the mix so far, if that has been tried.
    tried: Option<f64>,
}

/// The best mix that was found, and then the best ones that have a single role. `score` gives the
/// objective with each of some mixes, such that less is better.
pub(super) fn mixes(
    practices: &[String],
    prices: &[(String, Money)],
    budget: Money,
    mut score: impl FnMut(&[Mix]) -> Result<Vec<f64>>,
) -> Result<Vec<Mix>> {
    let cheapest = prices.iter().map(|it| it.1.0).fold(f64::INFINITY, f64::min);
    let step = (budget.0 / cheapest / MOST_STEPS).ceil().min(100.0);
    // The mix with as much more of a post as one step and the money that is left allow.
    let with = |mix: &Mix, post: &Post| {
        let fte =
            (10.0 * (budget.0 - cost(mix, prices).0) / post.price + 1e-9).floor().min(10.0 * step)
                / 10.0;
        let mut more = mix.clone();
        let sum = more.entry(post.key.clone()).or_default();
        *sum = ((*sum + fte) * 10.0).round() / 10.0;
        (fte >= LEAST_FTE && *sum <= 1000.0).then_some((more, fte * post.price))
    };
    let of_role = |(role, price): &(String, Money)| {
        let post = |id: &String| Post {
            key: (id.clone(), role.clone()),
            price: price.0,
            gain: 0.0,
            tried: None,
        };
        practices.iter().map(post).collect::<Vec<_>>()
    };
    let mut posts: Vec<_> = prices.iter().flat_map(of_role).collect();
    let first: Vec<_> = posts.iter().filter_map(|post| with(&Mix::new(), post)).collect();
    let scores = score(
        &[Mix::new()].into_iter().chain(first.iter().map(|it| it.0.clone())).collect::<Vec<_>>(),
    )?;
    for ((post, (_, price)), &tried) in posts.iter_mut().zip(first).zip(&scores[1..]) {
        (post.gain, post.tried) = ((scores[0] - tried) / price, Some(tried));
    }
    posts.sort_by(|a, b| b.gain.total_cmp(&a.gain));

    let mut roles = Vec::new();
    unite(&mut roles, posts.iter().map(|post| Some(post.key.1.clone())));
    let mut found = Vec::new();
    for only in [None].into_iter().chain(roles.into_iter().take(SINGLE_ROLES)) {
        let mut posts: Vec<_> = posts
            .iter()
            .filter(|it| only.as_ref().is_none_or(|role| *role == it.key.1))
            .cloned()
            .collect();
        let (mut mix, mut level) = (Mix::new(), scores[0]);
        // The first is taken on even if it gains nothing, so that the answer can say so.
        while let Some(leader) = posts.first_mut().filter(|it| it.gain > 0.0 || mix.is_empty()) {
            match (with(&mix, leader), leader.tried) {
                (None, _) => _ = posts.remove(0),
                (Some((more, _)), Some(tried)) => {
                    (mix, level) = (more, tried);
                    posts.iter_mut().for_each(|post| post.tried = None);
                }
                (Some((more, price)), None) => {
                    let tried = score(&[more])?[0];
                    (leader.gain, leader.tried) = ((level - tried) / price, Some(tried));
                    posts.sort_by(|a, b| b.gain.total_cmp(&a.gain));
                }
            }
        }
        unite(&mut found, [mix]);
    }
    Ok(found)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn staff_go_where_they_gain_most_for_their_cost_until_the_money_is_spent() {
        let prices = [("gp".to_owned(), Money(200.0)), ("nurse".to_owned(), Money(100.0))];
        // The first full-timer gains this much, and each further one half as much as the one before.
        let worth = |id: &str, role: &str| match (id, role) {
            ("A", "gp") => 16.0,
            ("B", "gp") => 6.0,
            ("A", _) => 1.0,
            _ => 5.0,
        };
        let score = |mix: &Mix| {
            mix.iter()
                .map(|((id, role), fte)| 2.0 * worth(id, role) * (0.5_f64.powf(*fte) - 1.0))
                .sum()
        };
        let found = mixes(&["A".into(), "B".into()], &prices, Money(550.0), |all| {
            Ok(all.iter().map(score).collect())
        })
        .unwrap();
        let told = |mix: &Mix| {
            mix.iter()
                .map(|((id, role), fte)| format!("{fte} {role} {id}"))
                .collect::<Vec<_>>()
                .join(", ")
        };
        assert_eq!(
            found.iter().map(told).collect::<Vec<_>>(),
            ["2 gp A, 0.2 gp B, 1 nurse B", "2 gp A, 0.7 gp B", "1.5 nurse A, 4 nurse B"]
        );
        assert!(found.iter().all(|mix| cost(mix, &prices) <= Money(550.0)));
    }
}
