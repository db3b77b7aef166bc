//! OpenStreetMap's tags, and how they write limits and durations.

use crate::travel::KM_PER_MILE;

/// Limits that a country's law implies, in km/h. A kind of road alone stands for other countries.
const IMPLIED_LIMITS: [(&str, f64); 14] = [
    ("walk living_street", 7.0),
    ("lv:living_street ru:living_street", 20.0),
    ("be-bru:urban", 30.0),
    ("ar:urban ph:urban", 40.0),
    ("urban", 50.0),
    ("by:urban ru:urban za:urban", 60.0),
    ("be-bru:rural be-vlg:rural", 70.0),
    ("ca-on:rural ch:rural dk:rural fr:rural nl:rural no:rural ph:rural", 80.0),
    ("rural es:trunk", 90.0),
    ("at:rural de:rural pl:rural za:rural at:trunk ch:trunk nl:trunk ro:trunk ph:motorway", 100.0),
    ("trunk ar:rural by:motorway no:motorway ru:motorway", 110.0),
    ("be:motorway ch:motorway pl:expressway", 120.0),
    ("motorway", 130.0),
    ("none bg:motorway pl:motorway", 140.0),
];
/// A large family car: its height and width in metres, and its weight in tonnes.
const CAR: [(&str, f64); 3] = [("maxheight", 2.0), ("maxwidth", 1.9), ("maxweight", 2.0)];

pub(super) fn is_among(words: &str, word: &str) -> bool {
    words.split(' ').any(|known| known == word)
}

/// The tags of a way or a node.
#[derive(Clone, Copy)]
pub(crate) struct Tags<'a>(pub &'a [(&'a str, &'a str)]);

impl<'a> Tags<'a> {
    pub(super) fn get(self, key: &str) -> Option<&'a str> {
        self.0.iter().find(|(name, _)| *name == key).map(|(_, value)| *value)
    }

    pub(super) fn is(self, key: &str, values: &str) -> bool {
        self.get(key).is_some_and(|value| is_among(values, value))
    }

    /// The values of `keys` for one `direction`, the most specific first.
    pub(super) fn along(self, keys: &[&str], direction: &str) -> impl Iterator<Item = &'a str> {
        let names = keys.iter().flat_map(move |key| [(key, direction), (key, "")]);
        names.filter_map(move |(key, end)| {
            self.0.iter().find(|(name, _)| name.strip_suffix(end) == Some(key)).map(|tag| tag.1)
        })
    }

    pub(super) fn class(self) -> Option<&'a str> {
        let of = |key, values| self.get(key).filter(|value| is_among(values, value));
        of("route", "ferry shuttle_train")
            .or(self.get("highway"))
            .or_else(|| of("man_made", "pier"))
            .or_else(|| of("railway", "platform"))
            .or_else(|| of("amenity", "parking"))
    }

    pub(super) fn is_too_tight_for_cars(self) -> bool {
        let number = |key| self.get(key)?.trim_end_matches(['m', 't', ' ']).parse::<f64>().ok();
        CAR.iter().any(|&(key, size)| number(key).is_some_and(|most| most > 0.0 && most < size))
    }

    /// The hours of a crossing, from a `duration` such as `25`, `00:25`, `0:25:00` or `PT1H5M`.
    pub(crate) fn crossing_hours(self) -> Option<f64> {
        let text = self.get("duration").filter(|_| self.is("route", "ferry shuttle_train"))?;
        let share =
            |number: &str, per_hour: f64| Some(number.trim().parse::<f64>().ok()? / per_hour);
        let hours: Option<f64> = match text.strip_prefix("PT") {
            Some(iso) => (iso.split_inclusive(['H', 'M', 'S']))
                .map(|part| {
                    let (number, unit) = part.split_at_checked(part.len() - 1)?;
                    share(number, [1.0, 60.0, 3600.0]["HMS".find(unit)?])
                })
                .sum(),
            None if !text.contains(':') => share(text, 60.0),
            None => text.split(':').zip([1.0, 60.0, 3600.0]).map(|(n, per)| share(n, per)).sum(),
        };
        hours.filter(|hours| *hours > 0.0 && *hours <= 48.0)
    }

    /// Whether the map shows this road.
    pub(crate) fn is_main_road(self) -> bool {
        matches!(self.class(), Some("motorway" | "trunk" | "primary" | "secondary"))
    }
}

/// A limit such as `50`, `30 mph` or `DE:rural`.
pub(super) fn limit_kmh(text: &str) -> Option<f64> {
    let text = text.to_ascii_lowercase();
    let implied = |name| IMPLIED_LIMITS.iter().find(|it| is_among(it.0, name)).map(|it| it.1);
    let kmh = match text.rsplit_once(':').unwrap_or(("", &text)) {
        // No limit is in force, and none is known.
        ("de", "motorway") => return None,
        ("gb" | "uk", "motorway") | (_, "nsl_dual") => 70.0 * KM_PER_MILE,
        (_, "nsl_single") => 60.0 * KM_PER_MILE,
        (_, last) => match last.strip_suffix("mph") {
            Some(miles) => miles.trim().parse::<f64>().ok()? * KM_PER_MILE,
            None => (last.trim_end_matches(['k', 'm', '/', 'p', 'h', ' ']).parse().ok())
                .or_else(|| implied(&text).or(implied(last)))?,
        },
    };
    (3.0..=200.0).contains(&kmh).then_some(kmh)
}
