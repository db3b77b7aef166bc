//! The names by which columns are recognised.

/// Something that a column can hold.
#[derive(Clone, Copy)]
pub(crate) struct Field {
    /// Its own name, and its key under `columns`.
    pub key: &'static str,
    /// Other names, folded, with spaces between.
    pub others: &'static str,
}

pub(crate) const fn field(key: &'static str, others: &'static str) -> Field {
    Field { key, others }
}

pub(super) const LAT: Field =
    field("lat", "latitude breite breitengrad geographischebreite geografischebreite");
pub(super) const LON: Field =
    field("lon", "longitude lng long laenge laengengrad geographischelaenge geografischelaenge");
pub(super) const X: Field =
    field("x", "easting eastings xcoord xkoordinate rechtswert ostwert xmp xmp100m xmp1km xmp10km");
pub(super) const Y: Field = field(
    "y",
    "northing northings ycoord ykoordinate hochwert nordwert ymp ymp100m ymp1km ymp10km",
);
pub(super) const GRID_ID: Field =
    field("grid_id", "grdid gitterid gitterid100m gitterid1km gitterid10km");

const PLACE: [Field; 5] = [LAT, LON, X, Y, GRID_ID];

pub(super) const PEOPLE: Field = field(
    "population",
    "pop people persons residents inhabitants total totalpopulation allages totp einwohner \
     einwohnerzahl bevoelkerung personen insgesamt",
);
pub(super) const AREA: Field =
    field("area", "municipality district region gebiet gemeinde ortsteil stadtteil bezirk kreis");
pub(super) const CELL_SIZE: Field = field("cell_size_m", "zellgroessem gitterweitem");
pub(super) const RADIUS: Field = field("radius_m", "");

pub(super) const CELL_ID: Field = field("id", "cellid");

const POPULATION: [Field; 5] = [CELL_ID, PEOPLE, AREA, CELL_SIZE, RADIUS];

pub(super) const ID: Field =
    field("id", "osmid organisationcode practicecode practiceid kennung nr nummer bsnr");
pub(super) const NAME: Field =
    field("name", "organisationname practicename practice praxis praxisname bezeichnung");
pub(super) const HOURS: Field = field(
    "opening_hours",
    "hours openingtimes officehours oeffnungszeiten sprechzeiten sprechstunden",
);
pub(super) const HEAD_COUNT: Field =
    field("physicians", "doctors gps headcount aerzte anzahlaerzte arztzahl");
pub(super) const LIST_SIZE: Field = field("list_size", "registeredpatients totalpatients");
pub(super) const RETIRES: Field = field("retires", "retirement retirementyear ruhestand");
pub(super) const STRATEGIES: [Field; 3] =
    [field("scheduling", ""), field("treatment", ""), field("admission", "")];
pub(super) const WEEKDAYS: [Field; 7] = [
    field("monday", "mo mon montag lu lun lundi ma maa maandag"),
    field("tuesday", "tu tue tues di dienstag mar mardi din dinsdag"),
    field("wednesday", "we wed weds mi mittwoch me mer mercredi wo woe woensdag"),
    field("thursday", "th thu thur thurs do donnerstag je jeu jeudi don donderdag"),
    field("friday", "fr fri freitag ve ven vendredi vr vri vrij vrijdag"),
    field("saturday", "sa sat samstag sonnabend sam samedi za zat zaterdag"),
    field("sunday", "su sun so sonntag dim dimanche zo zon zondag"),
];

const PHYSICIANS: [Field; 6] = [ID, NAME, HOURS, HEAD_COUNT, LIST_SIZE, RETIRES];

/// The keys that `columns` may have in a section.
pub(super) fn keys(section: &str) -> Vec<&'static str> {
    let groups: &[&[Field]] = match section {
        "population" => &[&PLACE, &POPULATION],
        _ => &[&PLACE, &PHYSICIANS, &STRATEGIES, &WEEKDAYS],
    };
    groups.iter().flat_map(|group| group.iter().map(|field| field.key)).collect()
}

/// A name without letter case, umlauts, spaces and punctuation.
pub(super) fn fold(name: &str) -> String {
    let mut folded = String::new();
    for c in name.chars().flat_map(char::to_lowercase) {
        match c {
            'ä' => folded.push_str("ae"),
            'ö' => folded.push_str("oe"),
            'ü' => folded.push_str("ue"),
            'ß' => folded.push_str("ss"),
            // An umlaut as macOS writes it: the vowel, then the dots.
            '\u{308}' => folded.push('e'),
            _ if c.is_alphanumeric() => folded.push(c),
            _ => {}
        }
    }
    folded
}

impl Field {
    /// Whether a folded name is one of this field's.
    pub(super) fn goes_by(&self, folded: &str) -> bool {
        fold(self.key) == folded || self.others.split_whitespace().any(|name| name == folded)
    }
}
