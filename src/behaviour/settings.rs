//! Declares a behaviour's settings, so that each key stands once with its default and its range.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::ops::RangeInclusive;

use crate::Scenario;
use crate::plugin::*;

/// A struct with `Deserialize`, `Default` and [`Parameters`]. A field is written as
/// `key: Type = default => range`, and `also` names a function that checks what no range can.
macro_rules! settings {
    (
        $(#[$derive:meta])*
        $visibility:vis struct $name:ident {
            $($(#[$doc:meta])* $shown:vis $key:ident: $type:ty = $default:expr $(=> $range:expr)?,)*
        }
        $(also $also:path)?
    ) => {
        $(#[$derive])*
        #[derive(serde::Deserialize)]
        #[serde(default, deny_unknown_fields)]
        $visibility struct $name {
            $($(#[$doc])* $shown $key: $type,)*
        }

        impl Default for $name {
            fn default() -> Self {
                Self { $($key: $default,)* }
            }
        }

        impl Parameters for $name {
            fn check(&self, check: &mut Check<'_>) {
                $($(super::settings::Bounded::check(&self.$key, stringify!($key), $range, check);)?)*
                $($also(self, check);)?
            }
        }
    };
}

/// A value that a range of `N` bounds.
pub(super) trait Bounded<N> {
    fn check(&self, key: &str, range: RangeInclusive<N>, check: &mut Check<'_>);
}

impl<N: Copy + PartialOrd + Display> Bounded<N> for N {
    fn check(&self, key: &str, range: RangeInclusive<N>, check: &mut Check<'_>) {
        check.within(key, *self, range);
    }
}

impl Bounded<f64> for Minutes {
    fn check(&self, key: &str, range: RangeInclusive<f64>, check: &mut Check<'_>) {
        check.within(key, self.0, range);
    }
}

impl Bounded<f64> for Days {
    fn check(&self, key: &str, range: RangeInclusive<f64>, check: &mut Check<'_>) {
        check.within(key, self.0, range);
    }
}

/// A number for some families of acute illnesses, by their names.
pub(super) type ByFamily = BTreeMap<String, f64>;

impl Bounded<f64> for ByFamily {
    fn check(&self, key: &str, range: RangeInclusive<f64>, check: &mut Check<'_>) {
        for (family, &value) in self {
            check.acute_family(&format!("{key}.{family}"), family);
            check.within(&format!("{key}.{family}"), value, range.clone());
        }
    }
}

/// The number of each of the scenario's families: its `own`, or else the `usual` one.
pub(super) fn by_family(app: &App, own: &ByFamily, usual: f64) -> Vec<f64> {
    let families = app.world().resource::<Scenario>().illness_families();
    families.map(|name| *own.get(name).unwrap_or(&usual)).collect()
}

/// The number at `key` for each age class, or 0 where it has none.
pub(super) fn by_age_class(scenario: &Scenario, key: &str) -> Vec<f64> {
    let of_class = |class| scenario.section(&format!("age_classes.{class}.{key}")).ok()?;
    scenario.age_classes().map(|class| of_class(class).unwrap_or(0.0)).collect()
}
