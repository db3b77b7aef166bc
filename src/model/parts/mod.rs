//! A run in parts: groups of practices, each a small world with its own patients.
//!
//! Where patients never turn to another practice by themselves, the parts are *exact*: each is as
//! small as the run's changes allow, and together they give what one world would. Any other region
//! with lists can be *split* into neighbourhoods, whose patients then stay within theirs.

mod content;
mod coupling;
mod groups;
mod rolls;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, Mutex, OnceLock, PoisonError, Weak};

use super::staff::{Outlook, Staff};
use super::streams::Streams;
use super::tuning::first_choices::FirstChoices;
use crate::engine::time::Span;
use crate::scenario::Scenario;
use crate::scenario::balance::{Balance, Choice};
use crate::scenario::change::Change;
use crate::scenario::change::estate::Estate;
use crate::scenario::change::provision::Arrangements;
use crate::scenario::cut::Cut;
use crate::scenario::practice::{Entrance, PracticeSpec};
use crate::scenario::region::{PatientSpec, PhysicianSpec};
use groups::Groups;
use rolls::Registered;
pub(crate) use rolls::Rolls;

type ByRun = BTreeMap<u32, Weak<FirstChoices>>;

/// Which practices belong together. A *member* is the position of a practice, or after those, of
/// an estate.
pub(crate) struct Parts {
    scenario: Scenario,
    pub is_exact: bool,
    /// All of the region's, as the plugins have left them.
    practices: Vec<PracticeSpec>,
    clinicians: Vec<PhysicianSpec>,
    entrances: Vec<Entrance>,
    arrangements: Arc<Arrangements>,
    estates: Vec<Estate>,
    outlook: Outlook,
    /// By id, each practice's position, and the position of each clinician's first entry.
    positions: [BTreeMap<String, usize>; 2],
    /// For each practice, the positions of its clinicians among the scenario's own.
    given_staff: Vec<Vec<usize>>,
    /// The members that belong together in every run.
    together: Groups,
    /// For each member, its neighbourhood, counted from 0. There is one unless the region is split.
    hood_of: Vec<u32>,
    /// The share of the clinicians' hours and the number of clinicians: of each neighbourhood, and
    /// of the largest part.
    pub sizes: Vec<(f64, usize)>,
    pub largest: (f64, usize),
    all_hours: f64,
    patients: f64,
    /// Unless each run has its own.
    balance: OnceLock<Arc<Balance>>,
    /// By run. They last while a part needs them, and the latest lasts beyond that.
    choices: Mutex<(ByRun, Option<Arc<FirstChoices>>)>,
    cells: OnceLock<Cells>,
    /// Of the latest run.
    registered: Mutex<Option<Arc<Registered>>>,
}

/// A region's cells, each known by the number of its first patient, which no other row changes.
struct Cells {
    /// For each, what its patients are drawn from.
    content: Vec<[u8; 32]>,
    positions: BTreeMap<u64, u32>,
}

/// One part in one run.
#[derive(Clone, bevy_ecs::resource::Resource)]
pub(crate) struct Part {
    pub of: Arc<Parts>,
    pub choices: Arc<FirstChoices>,
    /// In ascending order.
    members: Arc<[usize]>,
    /// The cells that it has patients in, if they are known.
    cells: Option<Arc<[u32]>>,
    /// Whether it is exact, and only this crate's behaviours look into its run.
    pub is_unwatched: bool,
}

impl Parts {
    /// With a `cut`, each practice goes with the neighbourhood that it lies in.
    pub(crate) fn new(
        scenario: &Scenario,
        staff: &Staff,
        cut: Option<&Cut>,
        is_exact: bool,
    ) -> Self {
        let (practices, estates) = (staff.practices(), scenario.estates().to_vec());
        let of_practices: BTreeMap<_, _> =
            practices.iter().map(|it| it.id.clone()).zip(0..).collect();
        let of_clinicians =
            staff.specs().iter().enumerate().rev().map(|(at, it)| (it.id.clone(), at));
        let mut given_staff = vec![Vec::new(); practices.len()];
        for (at, spec) in scenario.physicians().iter().enumerate() {
            of_practices.get(spec.practice()).inspect(|&&it: &&usize| given_staff[it].push(at));
        }
        let mut parts = Self {
            scenario: scenario.clone(),
            is_exact,
            clinicians: staff.specs().to_vec(),
            entrances: staff.entrances(&practices),
            arrangements: Arc::clone(&staff.arrangements),
            outlook: staff.outlook.clone(),
            positions: [of_practices, of_clinicians.collect()],
            given_staff,
            together: Groups::new(practices.len() + estates.len()),
            hood_of: Vec::new(),
            sizes: Vec::new(),
            largest: (0.0, 0),
            all_hours: practices.iter().map(|it| it.hours.hours()).sum(),
            patients: scenario.patient_count() as f64,
            practices,
            estates,
            balance: OnceLock::new(),
            choices: Mutex::default(),
            cells: OnceLock::new(),
            registered: Mutex::default(),
        };
        for pair in staff.together.iter().cloned().chain(staff.served_by_hubs(&parts.practices)) {
            if let [Some(one), Some(other)] = pair.map(|id| parts.position(&id)) {
                parts.together.join(one, other);
            }
        }
        // The first run stands for all, since the neighbourhoods must be the same in each.
        let groups = parts.groups(1);
        let hoods = parts.neighbourhoods(groups.clone(), cut);
        parts.hood_of = vec![0; parts.together.len()];
        for (hood, members) in (0..).zip(&hoods) {
            members.iter().for_each(|&member| parts.hood_of[member] = hood);
        }
        parts.sizes = hoods.iter().map(|members| parts.size_of(members)).collect();
        let worlds = if is_exact { groups.into_lists() } else { hoods };
        let sizes = worlds.iter().map(|members| parts.size_of(members));
        parts.largest = sizes.fold((0.0, 0), |most, size| (size.0.max(most.0), size.1.max(most.1)));
        parts
    }

    /// The members of each, in the order of the cut.
    fn neighbourhoods(&self, mut groups: Groups, cut: Option<&Cut>) -> Vec<Vec<usize>> {
        let practices = &self.practices;
        let mut hoods: Vec<_> =
            practices.iter().map(|it| cut.map_or(0, |cut| cut.find(it.sites[0]))).collect();
        let open: Vec<_> =
            (0..practices.len()).filter(|&at| practices[at].hours > Span::ZERO).collect();
        // One that opens later needs patients to win, so it joins the nearest that has some.
        let (settled, mut firsts) =
            (BTreeSet::from_iter(open.iter().map(|&at| hoods[at])), BTreeMap::new());
        for at in 0..practices.len() {
            if !settled.contains(&hoods[at]) {
                let km = |other: &&usize| {
                    practices[at].sites[0].distance_to(practices[**other].sites[0]).0
                };
                let nearest = open.iter().min_by(|a, b| km(a).total_cmp(&km(b)));
                hoods[at] = nearest.map_or(0, |&nearest| hoods[nearest]);
            }
            groups.join(at, *firsts.entry(hoods[at]).or_insert(at));
        }
        let mut lists = groups.into_lists();
        lists.sort_by_key(|members| hoods.get(members[0]).copied());
        lists
    }

    fn size_of(&self, members: &[usize]) -> (f64, usize) {
        let practices = members.iter().filter_map(|&member| self.practices.get(member));
        practices.fold((0.0, 0), |(share, heads), it| {
            (share + it.hours.hours() / self.all_hours, heads + it.clinicians.len())
        })
    }

    /// The number of neighbourhoods.
    pub(crate) fn count(&self) -> u32 {
        self.sizes.len() as u32
    }

    /// A practice's position in the region.
    pub(crate) fn position(&self, practice: &str) -> Option<usize> {
        self.positions[0].get(practice).copied()
    }

    pub(crate) fn position_of_clinician(&self, id: &str) -> Option<usize> {
        self.positions[1].get(id).copied()
    }

    pub(crate) fn hood_of(&self, practice: &str) -> Option<u32> {
        Some(self.hood_of[self.position(practice)?])
    }

    /// Registration is worked out for the whole region, so borders do not bend who belongs where.
    fn choices(&self, run: u32) -> Arc<FirstChoices> {
        let (all, latest) = &mut *self.choices.lock().unwrap_or_else(PoisonError::into_inner);
        let choices = all.get(&run).and_then(Weak::upgrade).unwrap_or_else(|| {
            let scenario = &self.scenario;
            let rule = scenario.parameters().registration.as_ref().expect("parts need lists");
            let noise = Streams::of(scenario, run).registration();
            let anew = || Arc::new(Balance::new(scenario, rule, &self.entrances, Some(noise)));
            let is_own = Balance::depends_on_draws(scenario);
            let balance = if is_own { anew() } else { Arc::clone(self.balance.get_or_init(anew)) };
            Arc::new(FirstChoices::new(scenario, balance, noise))
        });
        all.insert(run, Arc::downgrade(&choices));
        Arc::clone(latest.insert(choices))
    }

    /// The position of the practice whose list an entrance leads to as the run begins.
    fn list_of(&self, balance: &Balance, entrance: usize) -> Option<usize> {
        self.position(&balance.entrances[entrance].list)
    }

    /// The groups of members that make up one neighbourhood of a run, or all of it.
    fn groups_in(&self, run: u32, hood: Option<u32>) -> Vec<Vec<usize>> {
        let groups = if self.is_exact { self.groups(run) } else { Groups::new(self.hood_of.len()) };
        let mut lists = groups.into_lists();
        lists.retain(|members| hood.is_none_or(|hood| self.hood_of[members[0]] == hood));
        lists
    }

    /// One neighbourhood as one part.
    pub(crate) fn hood(self: &Arc<Self>, run: u32, hood: u32) -> Part {
        let mut members = self.groups_in(run, Some(hood)).concat();
        members.sort_unstable();
        Part {
            of: Arc::clone(self),
            choices: self.choices(run),
            members: members.into(),
            cells: None,
            is_unwatched: false,
        }
    }

    /// The neighbourhood that a patient begins a run in.
    pub(crate) fn hood_of_patient(&self, run: u32, patient: u64) -> Option<u32> {
        let ((patient, cell), choices) = (self.scenario.find_patient(patient)?, self.choices(run));
        let entrance = choices.balance.entrance_at(cell, choices.of(cell, patient)[0]?);
        let practice = self.list_of(&choices.balance, entrance)?;
        let groups = self.groups_in(run, None);
        groups.iter().find(|it| it.contains(&practice)).map(|members| self.hood_of[members[0]])
    }
}

/// [`Balance::first_choice`] for the patient of this `number`, which a part has worked out already.
pub(crate) fn first_choice(
    part: Option<&Part>,
    balance: &Balance,
    run: Streams,
    cell: u32,
    number: u64,
) -> [Option<Choice>; 2] {
    part.map_or_else(
        || balance.first_choice(cell, run.registration().at(number)),
        |it| it.choices.of(cell, number),
    )
}

impl Part {
    fn has(&self, member: usize) -> bool {
        self.members.binary_search(&member).is_ok()
    }

    /// A practice that only this run's plugins have added goes with the first one.
    pub(crate) fn has_practice(&self, id: &str) -> bool {
        self.has(self.of.position(id).unwrap_or(0))
    }

    pub(crate) fn has_estate(&self, estate: &Estate) -> bool {
        self.has(self.of.practices.len() + estate.position as usize)
    }

    /// Its share of the region's clinicians' hours.
    pub(crate) fn share(&self) -> f64 {
        self.of.size_of(&self.members).0
    }

    pub(crate) fn expected_patients(&self) -> f64 {
        self.share() * self.of.patients
    }

    /// What its run begins with. If it is exact, plugins see only its own clinicians and changes.
    pub(crate) fn staff(&self) -> Staff {
        let (scenario, mut staff) = (&self.of.scenario, Staff::of(&self.of.scenario));
        staff.estates.retain(|estate| self.has_estate(estate));
        if self.of.is_exact {
            let own = self.members.iter().filter_map(|&member| self.of.given_staff.get(member));
            let positions: BTreeSet<_> = own.flatten().collect();
            staff.replace(
                positions.into_iter().map(|&at| scenario.physicians()[at].clone()).collect(),
            );
        }
        staff.own_changes = self.changes();
        staff
    }

    /// The timeline's changes that concern it, if it is exact.
    pub(crate) fn changes(&self) -> Option<Vec<Change>> {
        let own =
            self.of.outlook.changes.iter().filter(|(practice, _)| self.has_practice(practice));
        self.of.is_exact.then(|| own.map(|(_, change)| change.clone()).collect())
    }

    /// Draws those who register with one of the part's practices, each with their number.
    pub(super) fn patients(&self, run: Streams) -> Vec<(u64, PatientSpec)> {
        let (scenario, balance) = (&self.of.scenario, &self.choices.balance);
        let practices = self.members.iter().filter_map(|&member| self.of.practices.get(member));
        let listed = self.of.arrangements.entrances.iter().map(|entrance| &entrance.id);
        let entrances =
            practices.map(|it| &it.id).chain(listed).flat_map(|id| balance.positions(id));
        let is_own = |at: &&usize| self.of.list_of(balance, **at).is_some_and(|it| self.has(it));
        let entrances: BTreeSet<_> = entrances.filter(is_own).map(|&at| at as u32).collect();
        let all = || (0..scenario.region().cells.len() as u32).collect();
        let cells: Arc<[u32]> = self.cells.clone().unwrap_or_else(all);
        let among =
            |&cell: &u32| Some((cell, self.choices.among(cell, |at| entrances.contains(&at))?));
        scenario.some_patients(run.0, cells.iter().filter_map(among))
    }
}
