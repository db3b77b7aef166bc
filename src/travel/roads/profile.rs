//! Who may use a road, in which direction and how fast, by its OpenStreetMap tags.

use std::collections::BTreeMap;

use crate::scenario::travel::Mode;
use crate::travel::KM_PER_MILE;

/// Where no limit is mapped. The figures are those of OSRM's car profile.
const CAR_SPEEDS_KMH: [(&str, f64); 16] = [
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
    ("ferry", 5.0),
];
const PATHS: [&str; 7] =
    ["footway", "path", "pedestrian", "steps", "track", "cycleway", "bridleway"];
const WALKING_KMH: f64 = 5.0;
/// Traffic, bends and junctions keep a car below the limit.
const SHARE_OF_LIMIT: f64 = 0.8;
const UNPAVED_KMH: f64 = 30.0;
const UNPAVED: [&str; 8] = ["unpaved", "gravel", "dirt", "ground", "earth", "grass", "sand", "mud"];
const CLOSED: [&str; 8] =
    ["no", "private", "agricultural", "forestry", "emergency", "military", "psv", "bus"];
const CAR_BARRIERS: [&str; 7] =
    ["bollard", "block", "cycle_barrier", "kissing_gate", "stile", "jersey_barrier", "bus_trap"];

/// The tags of a way or a node.
#[derive(Clone, Copy)]
pub(crate) struct Tags<'a>(pub &'a [(&'a str, &'a str)]);

impl<'a> Tags<'a> {
    fn get(self, key: &str) -> Option<&'a str> {
        self.0.iter().find(|(name, _)| *name == key).map(|(_, value)| *value)
    }

    fn class(self) -> Option<&'a str> {
        self.get("highway").or(self.get("route").filter(|route| *route == "ferry"))
    }

    /// Whether the map shows this road.
    pub(crate) fn is_main_road(self) -> bool {
        matches!(self.class(), Some("motorway" | "trunk" | "primary" | "secondary"))
    }
}

/// How a road can be used. A direction is that of the way's nodes, or against it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Passage {
    pub forward_kmh: Option<f32>,
    pub backward_kmh: Option<f32>,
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
            Mode::Foot => (!class.starts_with("motorway")).then_some(WALKING_KMH),
        };
        let usual = Self::classes().filter_map(|class| Some((class.to_owned(), usual(class)?)));
        let speeds_kmh = usual.chain(given.clone()).collect();
        Self { mode, speeds_kmh, given: given.keys().cloned().collect() }
    }

    pub(crate) fn classes() -> impl Iterator<Item = &'static str> {
        CAR_SPEEDS_KMH.iter().map(|(class, _)| *class).chain(PATHS)
    }

    /// Where a place is far from any road.
    pub(crate) fn off_road_kmh(&self) -> f64 {
        if self.mode == Mode::Car { UNPAVED_KMH } else { WALKING_KMH }
    }

    /// What the most specific tag of access says, if there is one.
    fn is_allowed(&self, tags: Tags) -> Option<bool> {
        let keys: &[&str] = match self.mode {
            Mode::Car => &["motorcar", "motor_vehicle", "vehicle", "access"],
            Mode::Foot => &["foot", "access"],
        };
        let access = keys.iter().find_map(|key| tags.get(key))?;
        Some(!access.split(';').all(|value| CLOSED.contains(&value.trim())))
    }

    /// `None` for what is no road, or is closed to this mode.
    pub(crate) fn passage(&self, tags: Tags) -> Option<Passage> {
        let class = tags.class()?;
        let usual = *self.speeds_kmh.get(class)?;
        // Most ferries take no cars, and those that do say so.
        let open_to_all = class != "ferry" || self.mode == Mode::Foot;
        if !self.is_allowed(tags).unwrap_or(open_to_all) {
            return None;
        }
        if self.mode == Mode::Foot {
            let kmh = Some(usual as f32);
            return (tags.get("motorroad") != Some("yes"))
                .then_some(Passage { forward_kmh: kmh, backward_kmh: kmh });
        }
        let speed = |key: &str| {
            let limit = tags.get(key).or(tags.get("maxspeed")).and_then(limit_kmh);
            let mut kmh = limit.map_or(usual, |limit| SHARE_OF_LIMIT * limit);
            if self.given.iter().any(|given| given == class) {
                kmh = kmh.min(usual);
            }
            let unpaved = tags.get("surface").is_some_and(|surface| UNPAVED.contains(&surface));
            (if unpaved { kmh.min(UNPAVED_KMH) } else { kmh }) as f32
        };
        let circles = matches!(tags.get("junction"), Some("roundabout" | "circular"));
        let (forward, backward) = match tags.get("oneway") {
            _ if tags.get("area") == Some("yes") => return None,
            Some("reversible") => return None,
            Some("yes" | "true" | "1") => (true, false),
            Some("-1" | "reverse") => (false, true),
            Some(_) => (true, true),
            None => (true, !circles && class != "motorway"),
        };
        Some(Passage {
            forward_kmh: forward.then(|| speed("maxspeed:forward")),
            backward_kmh: backward.then(|| speed("maxspeed:backward")),
        })
    }

    /// Whether a node with these tags bars the way.
    pub(crate) fn is_barred_by(&self, tags: Tags) -> bool {
        let Some(barrier) = tags.get("barrier") else { return false };
        let passable = self.mode == Mode::Foot || !CAR_BARRIERS.contains(&barrier);
        !self.is_allowed(tags).unwrap_or(passable)
    }
}

/// A limit such as `50`, `30 mph` or `DE:rural`.
fn limit_kmh(text: &str) -> Option<f64> {
    let kmh = match text.rsplit(':').next()? {
        "none" | "motorway" => 130.0,
        "nsl_dual" => 70.0 * KM_PER_MILE,
        "nsl_single" => 60.0 * KM_PER_MILE,
        "rural" => 90.0,
        "urban" => 50.0,
        "walk" | "living_street" => 7.0,
        number => match number.strip_suffix("mph") {
            Some(miles) => miles.trim().parse::<f64>().ok()? * KM_PER_MILE,
            None => number.trim_end_matches("km/h").trim().parse().ok()?,
        },
    };
    (3.0..=200.0).contains(&kmh).then_some(kmh)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn speeds(profile: &Profile, tags: &str) -> Option<[f32; 2]> {
        let tags: Vec<_> = tags.split(',').filter_map(|tag| tag.split_once('=')).collect();
        let passage = profile.passage(Tags(&tags))?;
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
            ("highway=primary,surface=gravel", Some([30.0, 30.0]), walk),
            ("highway=motorway", Some([90.0, 0.0]), None),
            ("highway=footway", None, walk),
            ("highway=service,access=private", None, None),
            ("highway=service,access=no,motorcar=yes", Some([15.0, 15.0]), None),
            ("highway=service,motor_vehicle=agricultural;forestry", None, walk),
            ("highway=construction", None, None),
            ("route=ferry", None, walk),
            ("route=ferry,motorcar=yes", Some([5.0, 5.0]), walk),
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
