//! How practices differ with their staff and their patients. These figures can be calibration
//! targets, so that a change has as large an effect as it has between real practices.

use nalgebra::{DMatrix, DVector};

use crate::measure::indicators::result::{PracticeResult, RunResult};
use crate::study::outcome::observed;
use crate::study::statistics::mean;

/// Fewer practices than this say too little about a slope.
const LEAST_PRACTICES: usize = 20;
/// A shorter list, or GPs per 1,000 patients outside this range, mark a special kind of practice.
const LEAST_LIST: u32 = 1000;
const USUAL_GPS: std::ops::RangeInclusive<f64> = 0.1..=2.0;

/// What a slope is taken on. Those on `Gps` hold all others fixed, and so do those of refusals;
/// the rest hold the first three fixed.
#[derive(Clone, Copy)]
enum Driver {
    /// Its logarithm to the base 2.
    List,
    /// In tens of percent.
    Older,
    /// In tens of points.
    Deprivation,
    /// The logarithm of the full-time GPs for 1,000 patients.
    Gps,
    /// Their hours for each patient.
    OtherStaff,
}

const NEED: usize = Driver::Gps as usize;
const ALL: usize = Driver::OtherStaff as usize + 1;

type Effect = fn(&Practices<'_>) -> Option<f64>;

/// By the names that targets have for them.
#[rustfmt::skip]
pub(super) const EFFECTS: [(&str, Effect); 10] = [
    ("gp_appointments_elasticity", |all| all.slope(|it| Some(it.gp_appointments()?.ln()), Driver::Gps, ALL)),
    ("all_appointments_elasticity", |all| all.slope(Practice::log_appointments, Driver::Gps, ALL)),
    ("same_day_points_per_tenth_more_gps", |all| all.per_tenth_more_gps("same_day_pct")),
    ("over_week_points_per_tenth_more_gps", |all| all.per_tenth_more_gps("lead_over_week_pct")),
    ("refusals_fewest_over_most_gps", |all| all.fewest_over_most_gps(Practice::refusals)),
    ("appointments_per_gp_most_over_least_stretched",
        |all| all.fewest_over_most_gps(|it| Some(it.gp_appointments()? / it.gps()))),
    ("appointments_pct_per_ten_points_older",
        |all| Some(100.0 * all.slope(Practice::log_appointments, Driver::Older, NEED)?)),
    ("appointments_pct_per_ten_points_deprivation",
        |all| Some(100.0 * all.slope(Practice::log_appointments, Driver::Deprivation, NEED)?)),
    ("refusals_pct_per_ten_points_deprivation", |all| {
        let usual = mean(&all.0.iter().filter_map(Practice::refusals).collect::<Vec<_>>())?;
        Some(100.0 * all.slope(Practice::refusals, Driver::Deprivation, ALL)? / usual)
    }),
    ("continuity_points_per_doubled_list",
        |all| all.slope(|it| it.figure("continuity_pct"), Driver::List, ALL)),
];

/// The effect of this name in one run, if there is such an effect and the run can show it.
pub(super) fn effect(name: &str, run: &RunResult) -> Option<f64> {
    let (_, effect) = EFFECTS.iter().find(|(known, _)| *known == name)?;
    let mut practices: Vec<_> = run.practices.iter().filter_map(Practice::of).collect();
    practices.sort_by(|a, b| a.gps().total_cmp(&b.gps()));
    let practices = Some(Practices(practices)).filter(|all| all.0.len() >= LEAST_PRACTICES)?;
    effect(&practices).filter(|value| value.is_finite())
}

pub(super) struct Practice<'a> {
    result: &'a PracticeResult,
    drivers: [f64; ALL],
}

impl<'a> Practice<'a> {
    fn of(result: &'a PracticeResult) -> Option<Self> {
        let list = f64::from(result.list_size.filter(|&list| list >= LEAST_LIST)?);
        let profile = result.profile?;
        let gps = Some(1000.0 * profile.gp_fte / list).filter(|gps| USUAL_GPS.contains(gps))?;
        let drivers = [
            list.log2(),
            10.0 * f64::from(profile.older_patients) / list,
            profile.deprivation / list / 10.0,
            gps.ln(),
            profile.other_hours / list,
        ];
        Some(Self { result, drivers })
    }

    fn gps(&self) -> f64 {
        self.drivers[Driver::Gps as usize].exp()
    }

    fn figure(&self, name: &str) -> Option<f64> {
        observed(&self.result.indicators, name)
    }

    fn log_appointments(&self) -> Option<f64> {
        Some(self.figure("appointments_per_patient")?.ln())
    }

    fn gp_appointments(&self) -> Option<f64> {
        Some(self.figure("appointments_per_patient")? * self.figure("gp_share_pct")? / 100.0)
    }

    fn refusals(&self) -> Option<f64> {
        self.figure("refusals_per_patient")
    }
}

/// In the order of their GPs for each patient.
pub(super) struct Practices<'a>(Vec<Practice<'a>>);

impl<'a> Practices<'a> {
    /// By least squares on the first `count` drivers. `None` if all practices are alike in `driver`.
    fn slope(
        &self,
        figure: impl Fn(&Practice<'a>) -> Option<f64>,
        driver: Driver,
        count: usize,
    ) -> Option<f64> {
        let known = self
            .0
            .iter()
            .filter_map(|it| Some((it.drivers, figure(it).filter(|it| it.is_finite())?)));
        let (drivers, figures): (Vec<_>, Vec<_>) = known.unzip();
        let mut design = DMatrix::from_fn(drivers.len(), count, |row, column| drivers[row][column]);
        // Centred columns need no constant beside them.
        design.column_iter_mut().for_each(|mut column| column.add_scalar_mut(-column.mean()));
        if drivers.len() < LEAST_PRACTICES || design.column(driver as usize).amax() < 1e-9 {
            return None;
        }
        Some(design.svd(true, true).solve(&DVector::from_vec(figures), 1e-8).ok()?[driver as usize])
    }

    fn per_tenth_more_gps(&self, indicator: &str) -> Option<f64> {
        Some(1.1_f64.ln() * self.slope(|it| it.figure(indicator), Driver::Gps, ALL)?)
    }

    /// The mean of the fifth of practices with the fewest GPs, over that of the fifth with the most.
    fn fewest_over_most_gps(&self, figure: impl Fn(&Practice<'a>) -> Option<f64>) -> Option<f64> {
        let (all, fifth) = (&self.0, self.0.len() / 5);
        let of = |some: &[Practice<'a>]| mean(&some.iter().filter_map(&figure).collect::<Vec<_>>());
        Some(of(&all[..fifth])? / of(&all[all.len() - fifth..])?)
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn a_known_law_is_found_again_although_staff_go_with_age() {
        let practices = (0..40).map(|at| {
            let (older, list) = (10.0 + f64::from(at % 7), 2000.0 * f64::from(1 + at % 3));
            let gps = 0.3 + 0.01 * f64::from(at) + 0.02 * older;
            json!({
                "id": "", "name": "", "location": {"lat": 0, "lon": 0}, "weekly_hours": 0,
                "list_size": list as u32, "appointments": 0,
                "indicators": {
                    "appointments_per_patient": gps.powf(0.25) * (0.02 * older).exp(),
                    "gp_share_pct": 50.0 * gps.powf(0.1),
                    "continuity_pct": 150.0 - 10.0 * list.log2(),
                    "refusals_per_patient": 1,
                },
                "profile": {
                    "gp_fte": gps * list / 1000.0, "other_hours": 0, "deprivation": 0,
                    "older_patients": (older * list / 100.0) as u32,
                },
            })
        });
        let run = json!({
            "run": 1, "indicators": {}, "years": [], "physicians": [],
            "practices": practices.collect::<Vec<_>>(),
        });
        let mut run: RunResult = serde_json::from_value(run).unwrap();
        for (name, expected) in [
            ("all_appointments_elasticity", 0.25),
            ("gp_appointments_elasticity", 0.35),
            ("continuity_points_per_doubled_list", -10.0),
            ("refusals_fewest_over_most_gps", 1.0),
        ] {
            assert!((effect(name, &run).unwrap() - expected).abs() < 1e-6, "{name}");
        }
        assert_eq!(effect("appointments_pct_per_ten_points_deprivation", &run), None);
        run.practices.truncate(19);
        assert_eq!(effect("all_appointments_elasticity", &run), None);
    }
}
