//! The rule that adds runs until intervals are narrow enough.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::statistics::Estimate;

/// With fewer runs, an interval is too often narrow by chance.
const LEAST_RUNS: u32 = 10;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Precision {
    pub targets: Vec<Target>,
    pub max_runs: u32,
}

/// The most that an interval may reach to either side of its mean.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Target {
    /// `None` for every indicator without a target of its own.
    pub indicator: Option<String>,
    pub half_width: HalfWidth,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum HalfWidth {
    Absolute(f64),
    Percent(f64),
}

impl Precision {
    /// The runs to begin with, where the scenario asks for `runs`.
    pub(super) fn first_runs(&self, runs: u32) -> u32 {
        runs.max(LEAST_RUNS.min(self.max_runs)).max(3)
    }

    /// Whether too few runs have seen anything of an indicator that has a target of its own. A rare
    /// count is skewed, so its interval is then narrow by chance, or has no width at all.
    pub(super) fn is_too_rare(&self, indicator: &str, sample: &[f64]) -> bool {
        let is_named = self.targets.iter().any(|it| it.indicator.as_deref() == Some(indicator));
        let seen = sample.iter().filter(|&&value| value != 0.0).count();
        is_named && seen < sample.len().min(LEAST_RUNS as usize)
    }

    /// Whether `estimate` is narrow enough, with percentages taken of `level`.
    /// Of several targets for one indicator, any one is enough.
    pub(super) fn accepts(&self, indicator: &str, estimate: Estimate, level: Option<f64>) -> bool {
        let named = self.targets.iter().any(|t| t.indicator.as_deref() == Some(indicator));
        let wanted = named.then_some(indicator);
        let targets = self.targets.iter().filter(|target| target.indicator.as_deref() == wanted);
        let allowed = targets.map(|target| match target.half_width {
            HalfWidth::Absolute(width) => width,
            HalfWidth::Percent(percent) => level.unwrap_or(0.0).abs() * percent / 100.0,
        });
        let Some(allowed) = allowed.reduce(f64::max) else { return true };
        // What no run observes has no interval that more runs could narrow.
        estimate.mean.is_none() || estimate.half_width().is_some_and(|half| half <= allowed)
    }
}

impl FromStr for Target {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let (indicator, width) = match text.split_once('=') {
            Some((name, width)) => (Some(name.trim().to_owned()), width.trim()),
            None => (None, text.trim()),
        };
        let positive =
            |text: &str| text.trim().parse().ok().filter(|x: &f64| x.is_finite() && *x > 0.0);
        let half_width = match width.strip_suffix('%') {
            Some(percent) => positive(percent).map(HalfWidth::Percent),
            // Indicators have different units, so an absolute width must name one.
            None => positive(width).filter(|_| indicator.is_some()).map(HalfWidth::Absolute),
        };
        let half_width = half_width.ok_or(
            "write treatments=0.5% for a share of the mean, rejected_walk_ins=2 for a width in \
             the indicator's unit, or 1% for all indicators",
        )?;
        Ok(Self { indicator, half_width })
    }
}

impl fmt::Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(name) = &self.indicator {
            write!(f, "{name}=")?;
        }
        match self.half_width {
            HalfWidth::Absolute(width) => write!(f, "{width}"),
            HalfWidth::Percent(percent) => write!(f, "{percent}%"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::study::statistics::tests::noise;

    fn accepts(targets: &[&str], sample: &[f64]) -> bool {
        let targets = targets.iter().map(|text| text.parse().unwrap()).collect();
        let estimate = Estimate::of(sample);
        Precision { targets, max_runs: 9 }.accepts("a", estimate, estimate.mean)
    }

    #[test]
    fn a_target_bounds_the_half_width() {
        // The mean is 50, and the half-width 4.303 / √3 = 2.484.
        let sample = [49.0, 50.0, 51.0];
        assert!(accepts(&["a=2.49"], &sample) && !accepts(&["a=2.48"], &sample));
        assert!(accepts(&["a=5%"], &sample) && !accepts(&["4.9%"], &sample));
        assert!(accepts(&["b=0.1"], &sample));
        assert!(accepts(&["1%", "a=3"], &sample) && !accepts(&["10%", "a=1"], &sample));
        assert!(accepts(&["a=1%", "a=3"], &sample));
        assert!(accepts(&["a=1%"], &[]) && !accepts(&["a=1%"], &[1.0]));
    }

    #[test]
    fn intervals_at_the_stop_cover_the_truth_93_times_in_100() {
        let mut normal = noise(1);
        // These widths take about 10, 20 and 30 runs, where stopping early does most harm.
        for width in ["a=0.72", "a=0.47", "a=0.37"] {
            let precision = Precision { targets: vec![width.parse().unwrap()], max_runs: 200 };
            let mut covers = || {
                let mut sample = Vec::new();
                while sample.len() < precision.first_runs(1) as usize
                    || !precision.accepts("a", Estimate::of(&sample), None)
                {
                    sample.push(normal());
                }
                !Estimate::of(&sample).excludes_zero()
            };
            let covered = (0..10_000).filter(|_| covers()).count();
            assert!(covered >= 9300, "{width}: {covered}");
        }
    }

    #[test]
    fn runs_that_saw_nothing_prove_no_precision() {
        let precision = Precision { targets: vec!["a=0.5".parse().unwrap()], max_runs: 200 };
        let sample = |seen: usize| [vec![0.0; 10], vec![0.1; seen]].concat();
        let too_rare = [0, 9, 10].map(|seen| precision.is_too_rare("a", &sample(seen)));
        assert_eq!(too_rare, [true, true, false]);
        assert!(!precision.is_too_rare("a", &[0.1; 3]) && !precision.is_too_rare("b", &sample(0)));
    }

    #[test]
    fn targets_without_a_meaning_are_refused() {
        for text in ["", "2", "a=", "a=0", "a=-1%", "a=nan", "a=inf", "a=1%%"] {
            assert!(text.parse::<Target>().is_err(), "{text}");
        }
    }
}
