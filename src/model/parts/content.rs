//! All that the run of an exact part depends on, as a hash. Two parts with the same content have the
//! same results, in whatever scenario they stand.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, PoisonError};

use sha2::{Digest, Sha256};

use super::rolls::{Registered, Roll, Rolls};
use super::{Cells, Part, Parts};
use crate::engine::progress::Stage;
use crate::engine::random::Key;
use crate::error::Result;
use crate::model::tuning::first_choices::FirstChoices;
use crate::scenario::routes::Origin;

impl Parts {
    fn cells(&self) -> &Cells {
        self.cells.get_or_init(|| {
            let (region, population) = (self.scenario.region(), &self.scenario.0.population);
            let classes = self.scenario.parameters().age_classes.len();
            let content = |at| Sha256::digest(population.describe(region, at, classes)).into();
            Cells {
                content: (0..region.cells.len()).map(content).collect(),
                positions: region.cells.iter().map(|cell| cell.first_number).zip(0..).collect(),
            }
        })
    }

    /// The position of the cell whose first patient has this number.
    pub(crate) fn cell_of(&self, first_number: u64) -> Option<u32> {
        self.cells().positions.get(&first_number).copied()
    }

    /// The hash of all that the [`rolls`](Self::rolls) of a run depend on.
    fn registration(&self, run: u32) -> String {
        let (parameters, choices) = (self.scenario.parameters(), self.choices(run));
        let needs = parameters.practices.iter().filter_map(|(id, it)| Some((id, it.need_factor?)));
        let lists: Vec<_> = choices.balance.entrances.iter().map(|it| &it.list).collect();
        let mut hash = Sha256::new();
        hash.update(format!("{:?}", (parameters.seed, run, Vec::from_iter(needs), lists)));
        hash.update(self.cells().content.as_flattened());
        choices.balance.fingerprint(&mut hash);
        format!("{:x}", hash.finalize())
    }

    pub(crate) fn rolls(&self, run: u32) -> Result<Rolls> {
        let (cells, choices) = (&self.scenario.region().cells, self.choices(run));
        let balance = &choices.balance;
        // Results are also given by the list that a patient was on before the changes.
        let former = balance.entrances.iter().zip(&balance.keys).map(|(entrance, key)| {
            key.at(self
                .scenario
                .parameters()
                .of_practice(&entrance.id)
                .need_factor
                .unwrap_or(1.0)
                .to_bits())
        });
        let former: Vec<Key> = former.collect();
        let in_order = self.cells().positions.values().copied();
        let by_cell = Stage::new("Registering patients", 0).map(in_order, |(), cell| {
            Ok((cell as usize, self.members_in(&choices, cell, &former)))
        })?;
        let mut lists = BTreeMap::<usize, (Sha256, Vec<u64>)>::new();
        for (cell, members) in by_cell {
            for (practice, patients) in members {
                let (hash, homes) = lists.entry(practice).or_default();
                hash.update(self.cells().content[cell]);
                hash.update(patients.bits().to_le_bytes());
                homes.push(cells[cell].first_number);
            }
        }
        let roll = |(practice, (hash, cells)): (usize, (Sha256, _))| {
            (
                self.practices[practice].id.clone(),
                Roll { patients: format!("{:x}", hash.finalize()), cells },
            )
        };
        Ok(Rolls(lists.into_iter().map(roll).collect()))
    }

    /// For each practice with patients in `cell`, a hash of who they are.
    fn members_in(
        &self,
        choices: &FirstChoices,
        cell: u32,
        former: &[Key],
    ) -> BTreeMap<usize, Key> {
        let (balance, mut members) = (&choices.balance, BTreeMap::new());
        let pulls = balance.catchments.of(cell);
        let mut by_choice = vec![None; pulls.len()];
        for number in self.scenario.region().cells[cell as usize].numbers() {
            let [Some(choice), before] = choices.of(cell, number) else { continue };
            let before = before.map_or(Key::new(0), |it| former[balance.entrance_at(cell, it)]);
            let sum: &mut u64 = by_choice[usize::from(choice)].get_or_insert(0);
            *sum = sum.wrapping_add(before.at(number).bits());
        }
        for (pull, sum) in pulls.iter().zip(by_choice) {
            if let Some((sum, practice)) = sum.zip(self.list_of(balance, pull.practice as usize)) {
                let all: &mut u64 = members.entry(practice).or_default();
                *all = all.wrapping_add(sum);
            }
        }
        members.into_iter().map(|(practice, sum)| (practice, Key::new(sum))).collect()
    }

    fn registered(
        &self,
        run: u32,
        rolls: impl FnOnce(&str) -> Result<Rolls>,
    ) -> Result<Arc<Registered>> {
        let latest = || self.registered.lock().unwrap_or_else(PoisonError::into_inner);
        let known = latest().clone().filter(|it| it.run == run);
        known.map_or_else(
            || {
                let (hash, groups) = (self.registration(run), self.groups_in(run, None));
                let registered = Arc::new(Registered { run, rolls: rolls(&hash)?, hash, groups });
                Ok(Arc::clone(latest().insert(registered)))
            },
            Ok,
        )
    }

    /// The exact parts of one neighbourhood of a run, or of all of it, each with the hash of its
    /// content. `rolls` gives the run's [rolls](Self::rolls) for the hash of all that they depend on.
    pub(crate) fn exact(
        self: &Arc<Self>,
        run: u32,
        hood: Option<u32>,
        rolls: impl FnOnce(&str) -> Result<Rolls>,
    ) -> Result<Vec<(Part, String)>> {
        let (choices, registered) = (self.choices(run), self.registered(run, rolls)?);
        let Registered { hash: registration, rolls, groups, .. } = &*registered;
        let is_here = |members: &&Vec<usize>| hood.is_none_or(|it| self.hood_of[members[0]] == it);
        let mut groups: Vec<_> = groups.iter().filter(is_here).cloned().collect();
        // This run's changes may have drawn all practices of a neighbourhood into another.
        groups.resize(groups.len().max(1), Vec::new());
        let part = |members: Vec<usize>| {
            let practices = members.iter().filter_map(|&member| self.practices.get(member));
            let own: Vec<_> = practices.filter_map(|it| rolls.0.get(&it.id)).collect();
            let cells = own.iter().flat_map(|roll| &roll.cells).filter_map(|&it| self.cell_of(it));
            let cells = Some(BTreeSet::from_iter(cells).into_iter().collect());
            let part = Part {
                of: Arc::clone(self),
                choices: Arc::clone(&choices),
                members: members.into(),
                cells,
                is_unwatched: false,
            };
            let mut hash = Sha256::new();
            own.iter().for_each(|roll| hash.update(&roll.patients));
            part.add_content(&mut hash, registration);
            (part, format!("{:x}", hash.finalize()))
        };
        Ok(groups.into_iter().map(part).collect())
    }
}

impl Part {
    /// Feeds its clinicians, arrangements, changes and routes to `hash`.
    fn add_content(&self, hash: &mut Sha256, registration: &str) {
        let (of, scenario) = (&*self.of, &self.of.scenario);
        let practices = || self.members.iter().filter_map(|&member| of.practices.get(member));
        let mut places = Vec::new();
        for practice in practices() {
            let settings = of.arrangements.settings_of(&practice.id, scenario.parameters());
            hash.update(format!(
                "{:?}",
                (settings, of.arrangements.hubs.get(&practice.id), practice.hours)
            ));
            practice
                .clinicians
                .iter()
                .for_each(|&at| hash.update(format!("{:?}", of.clinicians[at])));
            places.extend(
                practice
                    .clinicians
                    .iter()
                    .map(|&at| (of.clinicians[at].site_id(), of.clinicians[at].location)),
            );
        }
        let estates: Vec<_> = of.estates.iter().filter(|it| self.has_estate(it)).collect();
        let changes = self.changes().unwrap_or_default();
        let mut cells =
            self.cells.iter().flat_map(|cells| cells.iter().copied()).collect::<Vec<_>>();
        if !estates.is_empty() || !changes.is_empty() || practices().count() > 1 {
            // Those who choose during the run go by the balance of the whole region.
            let (entrances, limits) = (&of.arrangements.entrances, self.choices.balance.in_run());
            hash.update(format!("{:?}", (registration, limits, entrances, &estates, &changes)));
            cells = (0..scenario.region().cells.len() as u32).collect();
        }
        let router = scenario.router();
        if router.table.is_none() {
            return;
        }
        places.dedup();
        places.extend(
            scenario.parameters().urgent_care.iter().flat_map(|it| &it.sites).map(|&it| ("", it)),
        );
        cells.sort_by_key(|&cell| scenario.region().cells[cell as usize].first_number);
        for target in places.into_iter().map(|(id, place)| router.target_of_list(id, place)) {
            hash.update([u8::from(target.is_by_line())]);
            for &cell in cells.iter().filter(|_| !target.is_by_line()) {
                let route = router.route(Origin { point: target.point, cell }, &target);
                let words =
                    route.map_or([u32::MAX; 2], |it| [it.km.to_bits(), it.minutes.to_bits()]);
                hash.update(words.map(u32::to_le_bytes).as_flattened());
            }
        }
    }
}
