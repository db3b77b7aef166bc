//! Where people live, as plugins see it.

use super::Scenario;
use super::change::provision::Hub;
use super::place::Location;
use super::routes::Origin;

/// A place, and the population cell that results count it in.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Address {
    pub(crate) location: Location,
    pub(crate) cell: u32,
}

impl Address {
    /// Where it is.
    pub fn location(self) -> Location {
        self.location
    }

    /// A position in [`Scenario::cells`].
    pub fn cell(self) -> usize {
        self.cell as usize
    }
}

/// A row of the population table, or an item of the list of patients.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct PopulationCell {
    /// Its centre.
    pub centre: Address,
    /// A position in [`Scenario::areas`].
    pub area: usize,
    /// Everyone, children included.
    pub people: u32,
    /// Those who are simulated.
    pub patients: u32,
    /// The number of its first patient. With `population.redraw`, it does not depend on the order
    /// of the rows, so sort by it before you draw a cell at random.
    pub first_number: u64,
}

impl Scenario {
    /// The names, in the order that cells refer to them.
    pub fn areas(&self) -> impl ExactSizeIterator<Item = &str> {
        self.region().areas.iter().map(String::as_str)
    }

    /// The population as it was given.
    pub fn cells(&self) -> impl ExactSizeIterator<Item = PopulationCell> {
        self.region().cells.iter().enumerate().map(|(at, cell)| PopulationCell {
            centre: Address { location: cell.centre, cell: at as u32 },
            area: cell.area as usize,
            people: cell.people,
            patients: cell.patients,
            first_number: cell.first_number,
        })
    }

    /// `location`, in the cell whose centre is nearest. It looks at every cell.
    pub fn address(&self, location: Location) -> Address {
        let cells =
            self.cells().map(|it| (it.centre.location.distance_to(location).0, it.centre.cell));
        Address { location, cell: cells.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(0, |it| it.1) }
    }

    /// Whether a hub that has these sites serves the practice that has this id and these sites.
    pub(crate) fn serves(
        &self,
        (hub, at): (&Hub, &[Location]),
        (id, sites): (&str, &[Location]),
    ) -> bool {
        /// Nobody travels faster, which spares most searches for a cell.
        const MOST_KM_A_MINUTE: f64 = 3.0;
        let is_in_reach = |from: &Location, to: &Location| {
            let target = self.router().target("", *to);
            let cell = if target.is_by_line() { 0 } else { self.address(*from).cell };
            let route = self.router().route(Origin { point: (*from).into(), cell }, &target);
            from == to || route.is_some_and(|it| f64::from(it.minutes) <= hub.within.0)
        };
        let may_be = |from: &Location, to: &Location| {
            self.router().table.is_none()
                || from.distance_to(*to).0 <= MOST_KM_A_MINUTE * hub.within.0
        };
        match &hub.serves {
            Some(ids) => ids.iter().any(|it| it == id),
            None => sites
                .iter()
                .any(|from| at.iter().any(|to| may_be(from, to) && is_in_reach(from, to))),
        }
    }

    /// The calendar year in which the horizon begins: `start_year`, or else `year`.
    pub fn start_year(&self) -> Option<i32> {
        ["start_year", "year"].into_iter().find_map(|key| self.section(key).ok()?)
    }
}
