//! An answer for the terminal, and as the table `options`.

use std::fmt::{self, Formatter};

use crate::measure::table::{Column, Columns, Table};
use crate::present::grid::{Grid, change, mean, with_margin};
use crate::study::Estimate;
use crate::study::locate::answer::{Answer, Ranked, Simulation, Trial};
use crate::study::locate::criterion::Figures;

const TODAY: &str = "Today";

impl fmt::Display for Answer {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}\n{}", self.title(), self.method().join("\n"))?;
        let Some(simulation) = &self.simulation else { return self.screen_text(f) };
        self.ranking(f, simulation)?;
        self.beside(f, simulation)?;
        writeln!(f)?;
        self.findings()
            .iter()
            .try_for_each(|(lead, text)| writeln!(f, "{}", format!("{lead} {text}").trim_end()))
    }
}

impl Answer {
    fn labels(&self, option: &Ranked) -> [String; 3] {
        [option.rank.to_string(), option.name.clone(), self.whereabouts(option)]
    }

    fn screen_text(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let cells = |figures: &Figures| {
            figures.named().map(|(.., it)| mean(Estimate { mean: it, ..Estimate::default() }))
        };
        let headings = self.screen.today.named().map(|(_, heading, _)| heading);
        let mut grid = Grid::new(3, ["", "Option", ""].into_iter().chain(headings));
        grid.labelled_row(&["", TODAY, ""], cells(&self.screen.today));
        for option in &self.options {
            grid.labelled_row(&self.labels(option), cells(&option.screen));
        }
        writeln!(
            f,
            "\n{grid}\nWays are to the nearest practice, and covered is within {}.",
            self.screen.within
        )?;
        writeln!(f, "Crowding is people per clinician within reach.")
    }

    fn ranking(&self, f: &mut Formatter<'_>, simulation: &Simulation) -> fmt::Result {
        let Simulation { objective, today, runs, .. } = simulation;
        let better = if objective.higher_is_better { "more" } else { "less" };
        let mut grid = Grid::new(3, ["", "Option", "", "Mean", "From today", "Runs", "Tied with"]);
        grid.row(["", TODAY, "", &with_margin(mean(*today), *today), "", &runs.to_string()]);
        for (option, trial) in self.options.iter().filter_map(|it| Some((it, it.trial.as_ref()?))) {
            let figures = [
                with_margin(mean(trial.objective), trial.objective),
                with_margin(change(trial.change), trial.change),
                trial.runs.to_string(),
                if trial.finalist { trial.rivals() } else { "(dropped)".into() },
            ];
            grid.labelled_row(&self.labels(option), figures);
        }
        write!(f, "\nBy {}, in {}; {better} is better\n{grid}", objective.phrase(), objective.unit)
    }

    fn beside(&self, f: &mut Formatter<'_>, simulation: &Simulation) -> fmt::Result {
        let options = self.finalists().map(|(option, _)| format!("Option {}", option.rank));
        let mut grid =
            Grid::new(2, ["Indicator", "Unit", TODAY].map(String::from).into_iter().chain(options));
        for indicator in &simulation.beside {
            let today =
                simulation.today_indicators.get(&indicator.name).copied().unwrap_or_default();
            let changes = self.finalists().map(|(_, trial)| {
                let estimate = trial.change_of(&indicator.name);
                with_margin(change(estimate), estimate)
            });
            grid.labelled_row(&[&indicator.label, &indicator.unit, &mean(today)], changes);
        }
        write!(f, "\nWhat else the finalists change, with 95 % intervals\n{grid}")
    }

    /// A row for each option.
    pub(crate) fn table<'a>(&'a self) -> Table {
        let mut table = Columns::of(&self.options)
            .count("rank", |option| option.rank as u64)
            .text("scenario", |option| &option.name)
            .add("sites", Column::Text, |option| option.sites.join("; "));
        let is_budget = self.options.iter().any(|option| option.cost_per_year.is_some());
        if is_budget {
            table = table.number("staff_cost_per_year", |option| Some(option.cost_per_year?.0));
        }
        for (at, (name, ..)) in
            self.screen.today.named().into_iter().enumerate().filter(|_| !is_budget)
        {
            table = table.number(name, |option| option.screen.named()[at].2);
        }
        let Some(simulation) = &self.simulation else { return table.named("options") };
        let trial = |option: &Ranked| option.trial.clone().unwrap_or_default();
        table = table
            .add("finalist", Column::Flag, |option| trial(option).finalist)
            .count("runs", |option| trial(option).runs as u64)
            .add("tied_with", Column::Text, |option| trial(option).rivals());
        let add = |table: Columns<&'a Ranked>, name: &str, of: &dyn Fn(Trial) -> Estimate| {
            let table = table.number(name, |option| of(trial(option)).mean);
            table.interval(&format!("{name}_"), |option| of(trial(option)))
        };
        table = add(table, "objective", &|trial| trial.objective);
        table = add(table, "change", &|trial| trial.change);
        for name in simulation.beside.iter().map(|indicator| &indicator.name) {
            table = add(table, &format!("{name}_change"), &|trial| trial.change_of(name));
        }
        table.named("options")
    }
}

impl Trial {
    pub(crate) fn change_of(&self, indicator: &str) -> Estimate {
        self.changes.get(indicator).copied().unwrap_or_default()
    }

    /// The ranks that it is tied with, such as `1, 3`.
    pub(crate) fn rivals(&self) -> String {
        self.tied_with.iter().map(ToString::to_string).collect::<Vec<_>>().join(", ")
    }
}
