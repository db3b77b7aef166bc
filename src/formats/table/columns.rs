//! The names by which columns are recognised.

use std::borrow::Cow;
use std::collections::BTreeMap;

use unicode_normalization::{UnicodeNormalization, is_nfkc};

use crate::formats::geometry::angle::{self, Axis};
use crate::formats::geometry::shape::Shape;
use crate::scenario::region::GP;
use crate::scenario::settings::Settings;
use crate::scenario::suggest::excerpt;

/// Something that a column can hold.
#[derive(Clone, Copy)]
pub(crate) struct Field {
    /// Its own name, and its key under `columns`.
    pub key: &'static str,
    /// Other names, folded, with spaces between.
    pub others: &'static str,
    /// The same for names that count only where no column has one of those. A year may follow them.
    rarer: &'static str,
}

pub(crate) const fn field(key: &'static str, others: &'static str) -> Field {
    Field { key, others, rarer: "" }
}

pub(crate) const LAT: Field = field(
    "lat",
    "latitude breite breitengrad geographischebreite geografischebreite",
)
.or_else(
    "intptlat centlat centroidlat latitud latitudine breedtegraad latwgs84 wgs84lat latdd geolat",
);
pub(crate) const LON: Field =
    field("lon", "longitude lng long laenge laengengrad geographischelaenge geografischelaenge").or_else("intptlon intptlong centlon centroidlon longitud longitudine lengtegraad lonwgs84 wgs84lon londd geolon");
pub(crate) const X: Field =
    field("x", "easting eastings xcoord xkoordinate rechtswert ostwert xmp xmp100m xmp1km xmp10km")
        .or_else("pointx xcoordinate coordx centroidx bnge oseast1m");
pub(crate) const Y: Field = field(
    "y",
    "northing northings ycoord ykoordinate hochwert nordwert ymp ymp100m ymp1km ymp10km",
)
.or_else("pointy ycoordinate coordy centroidy bngn osnrth1m");
pub(crate) const GRID_ID: Field =
    field("grid_id", "grdid gitterid gitterid100m gitterid1km gitterid10km");

/// A whole place in one cell.
pub(crate) const GEOMETRY: Field = field("geometry", "").or_else(
    "geom thegeom wkt wkb wkbgeometry shape location position point coordinates coords coordonnees \
     koordinaten coordinaten latlon latlng latlong lonlat lnglat longlat geopoint geopoint2d geolocation gps",
);
/// What is looked up in the table of places, and the column that has it there.
pub(crate) const CODE: Field = field("code", "").or_else(
    "areacode areacodes geographycode geoid postcode postalcode pcd pcds zip zipcode zcta plz \
     postleitzahl ags ars codepostal codgeo insee pc4 pc6",
);
pub(crate) const PLACE_CODE: Field = field("place_code", "");
/// The columns of the table between the two: one for `code`, and one for `place_code`.
pub(crate) const VIA_CODE: Field = field("via_code", "");
pub(crate) const VIA_PLACE_CODE: Field = field("via_place_code", "");

const PLACE: [Field; 10] =
    [LAT, LON, X, Y, GRID_ID, GEOMETRY, CODE, PLACE_CODE, VIA_CODE, VIA_PLACE_CODE];

pub(crate) const PEOPLE: Field = field(
    "population",
    "pop people persons residents inhabitants total totalpopulation allages totp einwohner \
     einwohnerzahl bevoelkerung personen insgesamt",
).or_else("population pop totpop poptot poptotal totalpop populationtotal totalpersons allpersons allusualresidents t einwohnerinnen ewz inwoners aantalinwoners inwtotaal habitants ind poblacion popolazione");
/// What counts people in a long table, whose other columns say which.
pub(crate) const VALUE: Field = field("population", "value obsvalue observation count wert anzahl");
pub(crate) const AREA: Field =
    field("area", "municipality district region gebiet gemeinde ortsteil stadtteil bezirk kreis");
pub(crate) const DEPRIVATION: Field =
    field("deprivation", "imdscore deprivationscore indexofmultipledeprivationimdscore");
pub(crate) const CELL_SIZE: Field = field("cell_size_m", "zellgroessem gitterweitem");
pub(crate) const RADIUS: Field = field("radius_m", "");

pub(crate) const CELL_ID: Field = field("id", "cellid");

const POPULATION: [Field; 6] = [DEPRIVATION, CELL_ID, PEOPLE, AREA, CELL_SIZE, RADIUS];

pub(crate) const ID: Field =
    field("id", "osmid organisationcode practicecode practiceid kennung nr nummer bsnr");
pub(crate) const NAME: Field =
    field("name", "organisationname practicename practice praxis praxisname bezeichnung")
        .or_else("nom naam pracname facilityname nameoffacility");
pub(crate) const HOURS: Field = field(
    "opening_hours",
    "hours openingtimes officehours oeffnungszeiten sprechzeiten sprechstunden",
).or_else("openingstijden horaires horairesdouverture heuresdouverture hoursofoperation businesshours surgeryhours");
pub(crate) const HEAD_COUNT: Field =
    field("physicians", "doctors gps headcount aerzte anzahlaerzte arztzahl").or_else("numberofdoctors numberofphysicians numberofgps noofdoctors noofgps numdoctors ndoctors doctorcount physiciancount gpcount totalgphc gphc gpheads gpheadcount anzahlderaerzte hausaerzte anzahlhausaerzte huisartsen aantalhuisartsen medecins nombredemedecins");
pub(crate) const BRANCH_OF: Field = field("branch_of", "");
pub(crate) const LIST_SIZE: Field = field("list_size", "registeredpatients totalpatients");
pub(crate) const RETIRES: Field = field("retires", "retirement retirementyear ruhestand");
pub(crate) const STRATEGIES: [Field; 3] =
    [field("scheduling", ""), field("treatment", ""), field("admission", "")];
pub(crate) const WEEKDAYS: [Field; 7] = [
    field("monday", "mo mon montag lu lun lundi ma maa maandag"),
    field("tuesday", "tu tue tues di dienstag mar mardi din dinsdag"),
    field("wednesday", "we wed weds mi mittwoch me mer mercredi wo woe woensdag"),
    field("thursday", "th thu thur thurs do donnerstag je jeu jeudi don donderdag"),
    field("friday", "fr fri freitag ve ven vendredi vr vri vrij vrijdag"),
    field("saturday", "sa sat samstag sonnabend sam samedi za zat zaterdag"),
    field("sunday", "su sun so sonntag dim dimanche zo zon zondag"),
];

const PHYSICIANS: [Field; 7] = [ID, NAME, HOURS, HEAD_COUNT, LIST_SIZE, RETIRES, BRANCH_OF];

/// The fields that a section's table may have, but for staff by role.
pub(crate) fn fields(section: &str) -> impl Iterator<Item = &'static Field> + use<> {
    let groups: &[&[Field]] = match section {
        "population" => &[&PLACE, &POPULATION],
        _ => &[&PLACE, &PHYSICIANS, &STRATEGIES, &WEEKDAYS],
    };
    groups.iter().copied().flatten()
}

/// The built-in roles, then those of the scenario.
pub(crate) fn roles(settings: &Settings) -> Vec<String> {
    let mut roles = [GP, "nurse", "other"].map(String::from).to_vec();
    let further: Vec<_> =
        settings.keys_under("roles").into_iter().filter(|role| !roles.contains(role)).collect();
    roles.extend(further);
    roles
}

/// The keys that `columns` has for staff, besides `physicians`.
pub(crate) fn staff_keys(settings: &Settings) -> Vec<String> {
    let keys = |role: String| {
        [format!("{role}_fte"), format!("{role}_heads"), format!("network_{role}_fte")]
    };
    roles(settings).into_iter().flat_map(keys).filter(|key| key != "gp_heads").collect()
}

/// The name of a column in a table without a header, counted from 1.
pub(crate) fn numbered(number: impl std::fmt::Display) -> String {
    format!("column {number}")
}

/// A text in the one form in which names are compared: macOS writes `ö` as a vowel and its dots,
/// and text from a web page has spaces that do not break.
pub(crate) fn composed(text: &str) -> Cow<'_, str> {
    if text.is_ascii() || is_nfkc(text) { text.into() } else { text.nfkc().collect() }
}

/// Some names by their [`composed`] forms, to find how another table spells one of them.
pub(crate) fn spellings<'a>(
    names: impl Iterator<Item = &'a str>,
) -> BTreeMap<Cow<'a, str>, &'a str> {
    names.map(|name| (composed(name), name)).collect()
}

/// A name without letter case, accents, spaces and punctuation, and with umlauts spelt out.
pub(crate) fn fold(name: &str) -> String {
    let mut folded = String::new();
    for c in name.nfkd().flat_map(char::to_lowercase) {
        match c {
            'ß' => folded.push_str("ss"),
            '\u{308}' => folded.push('e'),
            _ if c.is_alphanumeric() => folded.push(c),
            _ => {}
        }
    }
    folded
}

/// The folded words of a name such as `TOTAL_GP_HC`, `providerId` or `pop2020`.
pub(crate) fn words(name: &str) -> Vec<String> {
    let chars: Vec<char> = name.nfc().collect();
    let belong = |a: &char, b: &char| {
        a.is_alphabetic() && b.is_alphabetic() && !(a.is_lowercase() && b.is_uppercase())
    };
    let words = chars.chunk_by(belong).filter(|word| word[0].is_alphabetic());
    words.map(|word| fold(&word.iter().collect::<String>())).collect()
}

/// Whether a word of the name is in the list `whole`, or the name has one of `parts` in it.
pub(crate) fn mentions(name: &str, whole: &str, parts: &str) -> bool {
    let folded = fold(name);
    words(name).iter().any(|word| whole.split(' ').any(|known| known == word))
        || parts.split_whitespace().any(|part| folded.contains(part))
}

pub(crate) fn hints_at_place(name: &str) -> bool {
    mentions(name, "x y n e", "lat lon lng coord koord geo east north point wkt code plz zip")
}

pub(crate) fn names_ages(name: &str) -> bool {
    mentions(name, "age ages aged agegroup alter altersgruppe leeftijd ans jahre", "")
}

/// Whether a column holds the numbers under which physicians are registered in person.
pub(crate) fn names_physician_numbers(name: &str) -> bool {
    mentions(name, "npi lanr gmc rpps agb", "")
}

/// Whether a cell says that its number is not known.
pub(crate) fn is_not_available(cell: &str) -> bool {
    !cell.is_empty() && ["", "na", "nd", "ka", "null", "nan", "unknown"].contains(&&*fold(cell))
}

pub(crate) fn hints_at_people(name: &str) -> bool {
    mentions(
        name,
        "pop tot ew ewz ind count",
        "popul people person resident habitant total einwohner bevoelk inwoner poblac",
    )
}

/// Whether a cell holds a whole place. Two numbers need a column's name to vouch for them,
/// unless they are as long as coordinates are.
pub(crate) fn is_place(name: &str, cell: &str) -> bool {
    let is_long =
        || cell.bytes().filter(u8::is_ascii_digit).count() >= 9 && cell.contains([',', ';', '°']);
    // The wrong separator cuts WKT into pieces.
    Shape::is_wkt(cell) && cell.matches('(').count() == cell.matches(')').count()
        || (GEOMETRY.may_go_by(&fold(name)) || is_long()) && angle::pair(cell, Axis::Lat).is_some()
}

/// Whether a cell says that its row sums up the others.
pub(crate) fn is_total(cell: &str) -> bool {
    let labels =
        "total totals totaal totale sum summe insgesamt gesamt gesamtergebnis zusammen ensemble";
    cell.len() < 60 && mentions(cell, labels, "") && words(cell).len() <= 3
}

/// Some of `names` for a message: those that `hint` at what is looked for, or else the first.
pub(crate) fn likely<'a>(
    names: impl Iterator<Item = &'a str>,
    hint: impl Fn(&str) -> bool,
) -> String {
    const MOST: usize = 12;
    let mut names: Vec<_> = names.filter(|name| !name.is_empty()).collect();
    let all = names.len();
    if all > MOST {
        names.sort_by_cached_key(|name| !hint(name));
    }
    let listed: Vec<_> = names.into_iter().take(MOST).map(excerpt).collect();
    listed.join(", ")
        + &if all > MOST { format!(" and {} more", all - MOST) } else { String::new() }
}

impl Field {
    const fn or_else(self, rarer: &'static str) -> Self {
        Self { rarer, ..self }
    }

    /// Whether a folded name is one of this field's.
    pub(crate) fn goes_by(&self, folded: &str) -> bool {
        self.key.bytes().filter(|&byte| byte != b'_').eq(folded.bytes())
            || self.others.split_whitespace().any(|name| name == folded)
    }

    /// The same, with its rarer names too.
    pub(crate) fn may_go_by(&self, folded: &str) -> bool {
        let stem = folded.trim_end_matches(|c: char| c.is_ascii_digit());
        let digits = &folded[stem.len()..];
        // `POP20` and `POP2020` have a year, and `pop65` an age.
        let is_year = digits.len() == 4 && ["19", "20"].contains(&&digits[..2])
            || digits.len() == 2 && digits < "30" && stem.len() > 2;
        self.goes_by(folded)
            || self.rarer.split_whitespace().any(|name| name == folded || is_year && name == stem)
    }
}
