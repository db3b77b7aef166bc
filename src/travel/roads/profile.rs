//! Who may use a road, in which direction and how fast, by its OpenStreetMap tags.
//!
//! The rules and figures follow OSRM's car and foot profiles. The travel guide lists the differences.

use std::collections::BTreeMap;

use super::tags::{Tags, is_among, limit_kmh};
use crate::scenario::place::Km;
use crate::scenario::travel::Mode;

/// Up to this far from a road, a place counts as on it for a car: the centre of a cell may lie in
/// a field, but its people live along the roads.
pub(crate) const NEAR: Km = Km(1.0);
/// Where no limit is mapped.
const CAR_SPEEDS_KMH: [(&str, f64); 19] = [
    ("motorway", 90.0),
    ("motorway_link", 45.0),
    ("trunk", 85.0),
    ("trunk_link", 40.0),
    ("primary", 65.0),
    ("primary_link", 30.0),
    ("secondary", 55.0),
    ("secondary_link", 25.0),
    ("tertiary", 40.0),
    ("tertiary_link", 20.0),
    ("unclassified", 25.0),
    ("residential", 25.0),
    ("road", 25.0),
    ("living_street", 10.0),
    ("service", 15.0),
    ("winter_road", 20.0),
    ("ice_road", 15.0),
    ("ferry", 5.0),
    ("shuttle_train", 10.0),
];
const PATHS: &str = "footway path pedestrian steps track cycleway bridleway pier platform parking";
const WALKING_KMH: f64 = 5.0;
/// Of a car on a path that a tag opens to it.
const CRAWLING_KMH: f64 = 10.0;
const OFF_ROAD_KMH: f64 = 30.0;
/// Traffic, bends and junctions keep a car below the limit.
const SHARE_OF_LIMIT: f64 = 0.8;
/// The most km/h on rough ground: a tag's key, some of its values, and the speed.
const ROUGH_BY_CAR: [(&str, &str, f64); 17] = [
    ("surface", "cement compacted fine_gravel", 80.0),
    ("surface", "paving_stones metal bricks", 60.0),
    ("surface", "grass wood sett grass_paver gravel unpaved ground dirt pebblestone tartan", 40.0),
    ("surface", "cobblestone clay snow", 30.0),
    ("surface", "earth stone rocky sand ice", 20.0),
    ("surface", "laterite", 15.0),
    ("surface", "mud", 10.0),
    ("tracktype", "grade1", 60.0),
    ("tracktype", "grade2", 40.0),
    ("tracktype", "grade3", 30.0),
    ("tracktype", "grade4", 25.0),
    ("tracktype", "grade5", 20.0),
    ("smoothness", "intermediate", 80.0),
    ("smoothness", "bad", 40.0),
    ("smoothness", "very_bad", 20.0),
    ("smoothness", "horrible", 10.0),
    ("smoothness", "very_horrible", 5.0),
];
const ROUGH_ON_FOOT: [(&str, &str, f64); 2] =
    [("surface", "fine_gravel gravel pebblestone", 3.75), ("surface", "mud sand", 2.5)];
const CLOSED_TO_CARS: &str = "no agricultural forestry emergency emergency_vehicle psv bus minibus \
                              taxi share_taxi foot restricted military official";
const LOCAL_TRAFFIC: &str = "private destination delivery customers permit residents";
const CLOSED_ON_FOOT: &str =
    "no private delivery agricultural forestry emergency military psv bus use_sidepath";
const BARRIERS_THAT_CARS_PASS: &str = "no gate lift_gate cattle_grid border_control toll_booth \
                                       sally_port entrance height_restrictor arch";

/// How a road can be used. A direction is that of the way's nodes, or against it.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Passage {
    pub forward_kmh: Option<f32>,
    pub backward_kmh: Option<f32>,
    /// Whether it is only for those who begin or end their journey on it.
    pub is_local: bool,
    /// Whether it is a ferry, a train or a private drive, to which no place is joined.
    pub is_aloof: bool,
}

/// Ordered from the most open.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Access {
    Open,
    Local,
    Closed,
}

/// A mode, and the speed on each class of road that it uses.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Profile {
    mode: Mode,
    speeds_kmh: BTreeMap<String, f64>,
    /// The classes whose speed the user gave. A limit can lower those, but not raise them.
    given: Vec<String>,
}

impl Profile {
    pub(crate) fn new(mode: Mode, given: &BTreeMap<String, f64>) -> Self {
        let usual = |class: &'static str| match mode {
            Mode::Car => CAR_SPEEDS_KMH.iter().find(|(name, _)| *name == class).map(|it| it.1),
            Mode::Foot => {
                (!is_among("motorway motorway_link shuttle_train", class)).then_some(WALKING_KMH)
            }
        };
        let usual = Self::classes().filter_map(|class| Some((class.to_owned(), usual(class)?)));
        let speeds_kmh = usual.chain(given.clone()).collect();
        Self { mode, speeds_kmh, given: given.keys().cloned().collect() }
    }

    pub(crate) fn classes() -> impl Iterator<Item = &'static str> {
        CAR_SPEEDS_KMH.iter().map(|(class, _)| *class).chain(PATHS.split(' '))
    }

    /// How much of the stretch from a place to its road is free, and the km/h on the rest.
    pub(crate) fn off_road(&self) -> (Km, f64) {
        if self.mode == Mode::Car { (NEAR, OFF_ROAD_KMH) } else { (Km(0.0), WALKING_KMH) }
    }

    /// The keys that stand for this mode, the most specific first, and then `access`.
    fn keys(&self) -> &'static [&'static str] {
        match self.mode {
            Mode::Car => &["motorcar", "motor_vehicle", "vehicle", "access"],
            Mode::Foot => &["foot", "access"],
        }
    }

    /// What the most specific of `keys` says, if there is one.
    fn access(&self, tags: Tags, keys: &[&str], direction: &str) -> Option<Access> {
        let meaning = |value: &str| match self.mode {
            Mode::Car if is_among(LOCAL_TRAFFIC, value) => Access::Local,
            Mode::Car if is_among(CLOSED_TO_CARS, value) => Access::Closed,
            Mode::Foot if is_among(CLOSED_ON_FOOT, value) => Access::Closed,
            _ => Access::Open,
        };
        tags.along(keys, direction).next()?.split(';').map(str::trim).map(meaning).min()
    }

    /// The speed on a class of road, or on any other that a tag opens to this mode.
    fn usual_kmh(&self, tags: Tags, class: &str) -> Option<f64> {
        self.speeds_kmh.get(class).copied().or_else(|| {
            // `access=yes` on a footpath does not mean cars.
            let keys = &self.keys()[..self.keys().len() - usize::from(class != "track")];
            let is_built = !is_among("construction proposed abandoned razed steps parking", class);
            let kmh = if self.mode == Mode::Car { CRAWLING_KMH } else { WALKING_KMH };
            (is_built && self.access(tags, keys, "")? == Access::Open).then_some(kmh)
        })
    }

    fn is_blocked(&self, tags: Tags, class: &str) -> bool {
        // A ferry that names only walkers or cyclists takes no cars.
        let is_foot_ferry = class == "ferry"
            && (tags.is("foot", "yes designated") || tags.is("bicycle", "yes designated"))
            && self.access(tags, self.keys(), "").is_none();
        let is_building =
            tags.get("construction").is_some_and(|it| !is_among("no minor widening", it));
        let is_blocked = match self.mode {
            Mode::Foot => tags.is("motorroad", "yes") && !tags.is("foot", "yes designated"),
            Mode::Car => {
                is_foot_ferry
                    || is_building
                    || tags.is("area", "yes")
                    || tags.is("oneway", "reversible")
                    || tags.is("service", "emergency_access")
                    || tags.is("smoothness", "impassable")
                    || tags.is_too_tight_for_cars()
            }
        };
        is_blocked || tags.is("impassable", "yes") || tags.is("status", "impassable")
    }

    /// Whether `oneway` and its kin allow the way forward, and backward.
    fn directions(&self, tags: Tags, class: &str) -> (bool, bool) {
        let (oneway, is_implied) = match self.mode {
            Mode::Foot => (tags.get("oneway:foot"), false),
            Mode::Car => {
                let keys = ["oneway:motorcar", "oneway:motor_vehicle", "oneway:vehicle", "oneway"];
                let circles = tags.is("junction", "roundabout circular");
                (keys.iter().find_map(|key| tags.get(key)), circles || class == "motorway")
            }
        };
        match oneway {
            Some("yes" | "true" | "1") => (true, false),
            Some("-1" | "reverse") => (false, true),
            Some(_) => (true, true),
            None => (true, !is_implied),
        }
    }

    /// `None` for what is no road, or is closed to this mode.
    pub(crate) fn passage(&self, tags: Tags) -> Option<Passage> {
        let class = tags.class()?;
        let usual = self.usual_kmh(tags, class).filter(|_| !self.is_blocked(tags, class))?;
        let is_car = self.mode == Mode::Car;
        let rough: &[_] = if is_car { &ROUGH_BY_CAR } else { &ROUGH_ON_FOOT };
        let caps = rough.iter().filter(|(key, values, _)| tags.is(key, values)).map(|cap| cap.2);
        let is_given = self.given.iter().any(|given| given == class);
        let most = caps.fold(if is_given { usual } else { f64::INFINITY }, f64::min);
        let is_carried = is_among("ferry shuttle_train", class);
        let access = |direction| self.access(tags, self.keys(), direction);
        let speed = |direction, is_allowed: bool| {
            let keys = ["maxspeed:advisory", "maxspeed", "source:maxspeed", "maxspeed:type"];
            let limit = tags.along(&keys, direction).find_map(limit_kmh).filter(|_| is_car);
            let kmh = limit.map_or(usual, |limit| SHARE_OF_LIMIT * limit).min(most);
            let least_open = if is_carried { Access::Open } else { Access::Local };
            (is_allowed && access(direction) <= Some(least_open)).then_some(kmh as f32)
        };
        let (forward, backward) = self.directions(tags, class);
        let (forward_kmh, backward_kmh) =
            (speed(":forward", forward), speed(":backward", backward));
        let is_private = tags.along(self.keys(), "").next() == Some("private");
        forward_kmh.or(backward_kmh).map(|_| Passage {
            forward_kmh,
            backward_kmh,
            is_local: [":forward", ":backward"].map(access).contains(&Some(Access::Local)),
            is_aloof: is_carried || is_private && class == "service",
        })
    }

    /// Whether a node with these tags bars the way.
    pub(crate) fn is_barred_by(&self, tags: Tags) -> bool {
        if let Some(access) = self.access(tags, self.keys(), "") {
            let is_private = tags.along(self.keys(), "").next() == Some("private");
            return access == Access::Closed || is_private && tags.get("barrier").is_some();
        }
        let Some(barrier) = tags.get("barrier") else { return false };
        let gives_way = tags.is("bollard", "rising")
            || tags.is("kerb", "lowered flush")
            || barrier == "kerb" && tags.is("highway", "crossing");
        match self.mode {
            Mode::Foot => is_among("yes wall fence", barrier),
            Mode::Car if is_among(BARRIERS_THAT_CARS_PASS, barrier) => tags.is_too_tight_for_cars(),
            Mode::Car => !gives_way,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn pairs(tags: &str) -> Vec<(&str, &str)> {
        tags.split(',').filter_map(|tag| tag.split_once('=')).collect()
    }

    #[test]
    fn a_barrier_stops_cars_unless_it_is_known_to_let_them_pass() {
        let modes = [Mode::Car, Mode::Foot].map(|mode| Profile::new(mode, &BTreeMap::new()));
        for (tags, barred) in [
            ("barrier=planter", [true, false]),
            ("barrier=wall", [true, true]),
            ("barrier=wall,foot=yes", [true, false]),
            ("barrier=lift_gate", [false, false]),
            ("barrier=gate,access=private", [true, true]),
            ("barrier=bollard,bollard=rising", [false, false]),
            ("barrier=bollard,motor_vehicle=destination", [false, false]),
            ("barrier=kerb,kerb=lowered", [false, false]),
            ("barrier=height_restrictor,maxheight=1.9 m", [true, false]),
            ("motor_vehicle=no", [true, false]),
        ] {
            assert_eq!(
                modes.each_ref().map(|it| it.is_barred_by(Tags(&pairs(tags)))),
                barred,
                "{tags}"
            );
        }
    }

    fn speeds(profile: &Profile, tags: &str) -> Option<[f32; 2]> {
        let passage = profile.passage(Tags(&pairs(tags)))?;
        Some([passage.forward_kmh, passage.backward_kmh].map(|kmh| kmh.unwrap_or(0.0).round()))
    }

    #[test]
    fn tags_decide_access_direction_and_speed() {
        let [car, foot] = [Mode::Car, Mode::Foot].map(|mode| Profile::new(mode, &BTreeMap::new()));
        let walk = Some([5.0, 5.0]);
        for (tags, by_car, on_foot) in [
            ("highway=primary", Some([65.0, 65.0]), walk),
            ("highway=primary,maxspeed=50", Some([40.0, 40.0]), walk),
            ("highway=primary,maxspeed=30 mph,oneway=yes", Some([39.0, 0.0]), walk),
            ("highway=primary,maxspeed=0,oneway=-1", Some([0.0, 65.0]), walk),
            ("highway=primary,maxspeed=DE:urban,maxspeed:backward=100", Some([40.0, 80.0]), walk),
            ("highway=primary,junction=roundabout", Some([65.0, 0.0]), walk),
            ("highway=primary,oneway:motor_vehicle=-1", Some([0.0, 65.0]), walk),
            ("highway=primary,oneway=yes,oneway:motorcar=no", Some([65.0, 65.0]), walk),
            ("highway=primary,motor_vehicle:backward=no", Some([65.0, 0.0]), walk),
            ("highway=primary,oneway:foot=yes", Some([65.0, 65.0]), Some([5.0, 0.0])),
            ("highway=primary,maxspeed:type=GB:nsl_single", Some([77.0, 77.0]), walk),
            ("highway=primary,source:maxspeed=DE:rural", Some([80.0, 80.0]), walk),
            ("highway=primary,maxspeed=FR:rural", Some([64.0, 64.0]), walk),
            ("highway=primary,maxspeed=IT:rural", Some([72.0, 72.0]), walk),
            ("highway=primary,maxspeed=100,maxspeed:advisory=50", Some([40.0, 40.0]), walk),
            ("highway=primary,surface=gravel", Some([40.0, 40.0]), Some([4.0, 4.0])),
            ("highway=primary,smoothness=horrible", Some([10.0, 10.0]), walk),
            ("highway=primary,maxheight=1.8", None, walk),
            ("highway=primary,impassable=yes", None, None),
            ("highway=motorway", Some([90.0, 0.0]), None),
            ("highway=footway,access=permissive", None, walk),
            ("highway=track,motor_vehicle=yes", Some([10.0, 10.0]), walk),
            ("highway=busway,foot=yes", None, walk),
            ("highway=service,access=private", Some([15.0, 15.0]), None),
            ("highway=service,access=no,motorcar=yes", Some([15.0, 15.0]), None),
            ("highway=service,motor_vehicle=agricultural;forestry", None, walk),
            ("highway=service,service=emergency_access", None, walk),
            ("highway=residential,motor_vehicle=taxi,foot=use_sidepath", None, None),
            ("highway=construction,foot=yes", None, None),
            ("man_made=pier", None, walk),
            ("route=ferry", Some([5.0, 5.0]), walk),
            ("route=ferry,foot=yes", None, walk),
            ("route=ferry,foot=yes,motorcar=yes", Some([5.0, 5.0]), walk),
            ("building=yes", None, None),
        ] {
            assert_eq!((speeds(&car, tags), speeds(&foot, tags)), (by_car, on_foot), "{tags}");
        }
    }

    #[test]
    fn a_given_speed_opens_a_class_and_only_a_lower_limit_changes_it() {
        let given = [("primary".to_owned(), 45.0), ("track".to_owned(), 10.0)].into();
        let car = Profile::new(Mode::Car, &given);
        assert_eq!(speeds(&car, "highway=track"), Some([10.0; 2]));
        assert_eq!(speeds(&car, "highway=primary,maxspeed=100"), Some([45.0; 2]));
        assert_eq!(speeds(&car, "highway=primary,maxspeed=30"), Some([24.0; 2]));
    }
}
