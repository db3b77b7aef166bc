//! Reads the model's parameters, and checks those that depend on one another.

use std::collections::BTreeMap;

use serde::de::DeserializeOwned;

use crate::engine::time::{Span, Years};
use crate::formats::findings::Findings;
use crate::formats::limits::MAX_YEARS;
use crate::scenario::lists::Access;
use crate::scenario::need::UnmetNeed;
use crate::scenario::parameters::{AgeClass, IllnessFamily, Line, Named, Parameters, Role};
use crate::scenario::region::GP;
use crate::scenario::settings::{Folder, Settings};
use crate::scenario::suggest::{did_you_mean, excerpt};
use crate::scenario::teamwork::Pace;

const LONGEST_DAYS: f64 = 3650.0;

pub(super) fn read(settings: &Settings, findings: &mut Findings) -> Option<Parameters> {
    let classes: Option<Vec<Named<AgeClass>>> = named(settings, "age_classes", findings);
    let families = named(settings, "illness_families", findings);
    let roles: Option<Vec<Named<Role>>> = named(settings, "roles", findings);
    let registration = findings.keep(settings.section("registration"));
    let access: Option<Option<Access>> = findings.keep(settings.section("access"));
    let split = findings.keep(settings.section("split"));
    let pace: Option<Option<Pace>> = findings.keep(settings.section("pace"));
    let teams = findings.keep(settings.section("teams"));
    let practices = findings.keep(settings.section("practices"));
    let urgent_care = findings.keep(settings.section("urgent_care"));
    let deprivation = findings.keep(settings.section("deprivation"));
    let costs = findings.keep(settings.section("costs"));
    let unmet_need: Option<UnmetNeed> = findings.keep(settings.required("unmet_need"));
    let years = |key| settings.required(key).ok();
    let mut checks = Checks { settings, findings };
    if let (Some(warmup), Some(horizon)) = (years("warmup_years"), years("horizon_years")) {
        checks.length(warmup, horizon);
    }
    families.iter().flatten().for_each(|family| checks.family(family));
    if let (Some(classes), Some(families)) = (&classes, &families) {
        checks.sum("age_classes", "shares", classes.iter().map(|class| class.value.share));
        classes.iter().for_each(|class| checks.age_class(class, families));
    }
    if let (Some(roles), Some(families)) = (&roles, &families) {
        checks.roles(roles, families);
    }
    access.flatten().inspect(|access| checks.access(access));
    if let (Some(Some(pace)), Some(roles)) = (&pace, &roles) {
        checks.pace(pace, roles);
    }
    if unmet_need.as_ref().is_some_and(|rule| rule.working_hours.sessions().is_empty()) {
        let remedy = "give hours such as \"Mo-Fr 08:00-18:00\"";
        checks.refuse("unmet_need.working_hours", "there are no working hours", remedy);
    }
    let has_lists = settings.get("registration").is_some();
    for key in ["pace", "urgent_care"].into_iter().filter(|key| settings.get(key).is_some()) {
        if !has_lists && settings.origin(key) > settings.origin("registration") {
            checks.refuse(key, "it needs registered lists", "add `registration: ()`");
        }
    }
    if has_lists && settings.get("urgent_care").is_some() && settings.get("access").is_none() {
        let message = "nobody goes there, since without `access` the refused walk in";
        checks.refuse("urgent_care", message, "add `access: ()`");
    }
    if settings.get("split").is_some() && settings.get("registration").is_none() {
        let message =
            "a region without lists cannot be split, since any patient may visit any physician";
        checks.refuse("split", message, "add `registration: ()`");
    }
    let health_condition = findings.keep(settings.required("patients.health_condition"));
    // Every key is read before any failure counts, so that all are reported.
    macro_rules! with_keys {
        ($($field:ident),*) => {{
            $(let $field = findings.keep(settings.required(stringify!($field)));)*
            Some(Parameters {
                $($field: $field?,)*
                health_condition: health_condition?,
                age_classes: classes?,
                illness_families: families?,
                roles: roles?,
                registration: registration?,
                access: access?,
                split: split?,
                pace: pace?.filter(|_| has_lists),
                teams: teams?.unwrap_or_default(),
                practices: practices?.unwrap_or_default(),
                urgent_care: urgent_care?,
                deprivation: deprivation?,
                unmet_need: unmet_need?,
                costs: costs?,
            })
        }};
    }
    with_keys! {
        runs, seed, warmup_years, horizon_years, illness, travel, consideration, booking, walk_in,
        service, ratings
    }
}

fn named<T: DeserializeOwned>(
    settings: &Settings,
    key: &str,
    findings: &mut Findings,
) -> Option<Vec<Named<T>>> {
    let names = settings.keys_under(key);
    if !(1..=255).contains(&names.len()) {
        let remedy = "give 1 to 255, as {\"name\": (key: value)}";
        findings.error(settings.problem(key, format!("there are {}", names.len()), remedy));
        return None;
    }
    let all = settings.get(key).and_then(|group| group.as_object()).into_iter().flatten();
    for (name, _) in all.filter(|(_, value)| value.is_null()) {
        let key = format!("{key}.{name}");
        if !settings.ever_had(&key) {
            let message = format!("there is no `{}` to remove", excerpt(name));
            findings.error(settings.problem(&key, message, did_you_mean(name, &names)));
        }
    }
    let read = |name: String| {
        let value = findings.keep(settings.required(&format!("{key}.{name}")))?;
        Some(Named { name, value })
    };
    names.into_iter().map(read).collect::<Vec<_>>().into_iter().collect()
}

struct Checks<'a> {
    settings: &'a Settings,
    findings: &'a mut Findings,
}

impl Checks<'_> {
    fn refuse(&mut self, key: &str, message: impl Into<String>, remedy: impl Into<String>) {
        self.findings.error(self.settings.problem(key, message, remedy));
    }

    fn length(&mut self, warmup: Years, horizon: Years) {
        if horizon.0 >= 0.0 && horizon.span() < Span::DAY {
            self.refuse("horizon_years", "the horizon is under a day", "give 0.003 years or more");
        }
        let total = warmup.0 + horizon.0;
        if total > MAX_YEARS && warmup.0.max(horizon.0) <= MAX_YEARS {
            let key = if warmup > horizon { "warmup_years" } else { "horizon_years" };
            let remedy = format!("keep the two within {MAX_YEARS} years");
            self.refuse(key, format!("warm-up and horizon are {total} years together"), remedy);
        }
    }

    fn sum(&mut self, key: &str, what: &str, parts: impl Iterator<Item = f64>) {
        let sum = parts.fold(0.0, |sum, part| sum + part);
        if (sum - 1.0).abs() > 1e-6 {
            let message = format!("the {what} add up to {}, not to 1", (sum * 1e7).round() / 1e7);
            self.refuse(key, message, "adjust them; one that is not given keeps its earlier value");
        }
    }

    fn roles(&mut self, roles: &[Named<Role>], families: &[Named<IllnessFamily>]) {
        if roles.iter().all(|role| role.name != GP) {
            self.refuse("roles.gp", "physicians need this role", "keep it");
        }
        let known: Vec<_> = families.iter().map(|family| &family.name).collect();
        for Named { name, value } in roles {
            // A built-in role may name a family that the user has taken out.
            if matches!(self.settings.folder(&format!("roles.{name}.families")), Folder::BuiltIn(_))
            {
                continue;
            }
            for family in value.families.iter().flatten().filter(|family| !known.contains(family)) {
                let message = format!("there is no illness family `{}`", excerpt(family));
                self.refuse(
                    &format!("roles.{name}.families"),
                    message,
                    did_you_mean(family, &known),
                );
            }
        }
    }

    fn access(&mut self, access: &Access) {
        if self.settings.get("registration").is_none() {
            self.refuse("access", "it needs registered lists", "add `registration: ()`");
        }
        let others = access.elsewhere + access.give_up + access.walk_in;
        let ask_again = access.ask_again.unwrap_or((1.0 - others).max(0.0));
        self.sum("access", "shares", [ask_again, others].into_iter());
    }

    fn pace(&mut self, pace: &Pace, roles: &[Named<Role>]) {
        let known: Vec<_> = roles.iter().map(|role| &role.name).collect();
        for name in self.settings.keys_under("pace.shares") {
            // A role that the scenario has taken out needs no pace.
            if !known.contains(&&name) && !self.settings.ever_had(&format!("roles.{name}")) {
                let message = format!("there is no role `{}`", excerpt(&name));
                self.refuse(&format!("pace.shares.{name}"), message, did_you_mean(&name, &known));
            }
        }
        if pace.shares.is_empty() {
            self.refuse("pace.shares", "no role has a pace", "name some, or set `pace: None`");
        }
    }

    fn line(&mut self, key: &str, line: Line, least: f64, greatest: f64) {
        let outside = |x: &f64| !(least..=greatest).contains(&line.at(*x));
        if let Some(x) = [0.0, 1.0].into_iter().find(outside) {
            let sign = if line.at(x) < 0.0 { "goes negative: it is" } else { "is" };
            let least = (least * 1e4).ceil() / 1e4;
            let remedy = format!("keep intercept and intercept + slope from {least} to {greatest}");
            self.refuse(key, format!("the line {sign} {:?} at {x}", line.at(x) as f32), remedy);
        }
    }

    fn age_class(&mut self, class: &Named<AgeClass>, families: &[Named<IllnessFamily>]) {
        let key = |field: &str| format!("age_classes.{}.{field}", class.name);
        let class = &class.value;
        self.line(&key("illnesses_per_year"), class.illnesses_per_year, 0.0, 365.0);
        self.mix(&key("acute_mix"), &class.acute_mix, families, false);
        if class.chronic_probability > 0.0 || !class.chronic_mix.is_empty() {
            self.mix(&key("chronic_mix"), &class.chronic_mix, families, true);
        }
    }

    fn mix(
        &mut self,
        key: &str,
        mix: &BTreeMap<String, f64>,
        families: &[Named<IllnessFamily>],
        chronic: bool,
    ) {
        let kind = if chronic { "chronic" } else { "acute" };
        let fitting = families.iter().filter(|family| family.value.chronic == chronic);
        let known: Vec<_> = fitting.map(|family| &family.name).collect();
        for name in mix.keys().filter(|name| !known.contains(name)) {
            let message = format!("there is no {kind} illness family `{}`", excerpt(name));
            let remedy = format!("set it to None, or {}", did_you_mean(name, &known));
            self.refuse(&format!("{key}.{name}"), message, remedy);
        }
        self.sum(key, "probabilities", mix.values().copied());
    }

    fn family(&mut self, family: &Named<IllnessFamily>) {
        let key = |field: &str| format!("illness_families.{}.{field}", family.name);
        let IllnessFamily { chronic, willingness_days, duration_days, follow_up_days } =
            family.value;
        self.line(&key("willingness_days"), willingness_days, 0.0, LONGEST_DAYS);
        match duration_days {
            Some(_) if chronic => {
                self.refuse(
                    &key("duration_days"),
                    "a chronic illness never ends",
                    "set it to None",
                );
            }
            Some(line) => self.line(&key("duration_days"), line, 0.0, LONGEST_DAYS),
            None => {}
        }
        match follow_up_days {
            Some(line) => self.line(&key("follow_up_days"), line, 1.0 / 24.0, LONGEST_DAYS),
            None if chronic => self.refuse(
                &key("follow_up_days"),
                "a chronic illness needs regular care",
                "give (intercept: …, slope: …)",
            ),
            None => {}
        }
    }
}
