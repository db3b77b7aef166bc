//! Readable lines that follow agents through the model.

use std::io::{self, Write};

use super::lines::{Listener, Traced, Words, for_each_notice};
use super::window::Window;
use super::{STAY, Shared};
use crate::error::{Error, Result};
use crate::model::api::*;
use crate::scenario::Scenario;

/// A plugin that writes the lines which pass all of its limits.
#[derive(Clone, Resource)]
pub(crate) struct Trace {
    window: Window,
    /// Empty for no limit.
    patients: Vec<u64>,
    physicians: Vec<String>,
    /// The lines since they were last taken.
    text: Shared<String>,
}

impl Trace {
    pub(crate) fn new(window: Window, patients: &[u64], physicians: &[String]) -> Self {
        let (patients, physicians) = (patients.to_vec(), physicians.to_vec());
        Self { window, patients, physicians, text: Shared::new(String::new()) }
    }

    /// Refuses to follow anyone who is not in the run. Plugins may have added physicians to it.
    pub(crate) fn check(&self, world: &mut World) -> Result<()> {
        let scenario = world.resource::<Scenario>();
        let count = scenario.patient_count();
        if let Some(number) = self.patients.iter().find(|it| scenario.find_patient(**it).is_none())
        {
            let remedy = format!("give a number from 0 to {}", count.saturating_sub(1));
            return Err(Error::input(
                "the option `patient`",
                format!("there is no patient {number}"),
                remedy,
            ));
        }
        let mut physicians = world.query::<&Physician>();
        let mut ids: Vec<&str> = physicians.iter(world).map(|one| &*one.spec().id).collect();
        ids.sort_unstable();
        ids.dedup();
        match self.physicians.iter().find(|id| !ids.contains(&id.as_str())) {
            None => Ok(()),
            Some(id) => Err(Error::input(
                "the option `physician`",
                format!("no physician of this scenario has the id `{id}`"),
                format!("give an id such as {}", ids[..ids.len().min(5)].join(", ")),
            )),
        }
    }

    pub(crate) fn is_over(&self, now: Time) -> bool {
        now >= self.window.end
    }

    /// Hands over the lines so far.
    pub(crate) fn drain(&self, into: &mut dyn Write) -> io::Result<()> {
        into.write_all(std::mem::take(&mut *self.text.lock()).as_bytes())
    }
}

impl Plugin for Trace {
    fn build(&self, app: &mut App) {
        app.insert_resource(self.clone());
        for_each_notice(&mut (app, self.window));
    }
}

impl Listener for (&mut App, Window) {
    fn listen<N: Traced>(&mut self) {
        self.1.listen(self.0, write_line::<N>);
    }
}

fn passes<T: PartialEq>(limit: &[T], value: Option<&T>) -> bool {
    limit.is_empty() || value.is_some_and(|value| limit.contains(value))
}

fn write_line<N: Traced>(
    In(notice): In<N>,
    trace: Res<Trace>,
    queue: Res<EventQueue>,
    scenario: Res<Scenario>,
    patients: Query<&Patient>,
    physicians: Query<&Physician>,
    practices: Query<&Practice>,
) {
    let subjects = notice.subjects().filter(|_| trace.window.contains(queue.now()));
    let Some([patient, physician]) = subjects else { return };
    let patient = patient.map(|entity| patients.get(entity).map(Patient::number));
    let Ok(patient) = patient.transpose() else { return };
    let id = physician.map(|entity| &physicians.get(entity).expect(STAY).spec().id);
    if !passes(&trace.patients, patient.as_ref()) || !passes(&trace.physicians, id) {
        return;
    }
    let physician = id.map_or("", String::as_str);
    let practice = |entity| practices.get(entity).map_or("", Practice::id).to_owned();
    let words = Words {
        physician,
        practice: &practice,
        scenario: &scenario,
        horizon_start: trace.window.horizon_start,
    };
    let subject = patient.map_or(format!("physician {physician}"), |n| format!("patient {n}"));
    let line = format!("{}  {subject} {}", words.moment(queue.now()), notice.tell(&words));
    let mut text = trace.text.lock();
    // A name must not break the line or steer the terminal.
    text.extend(line.chars().map(|letter| if letter.is_control() { ' ' } else { letter }));
    text.push('\n');
}
