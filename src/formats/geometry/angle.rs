//! Latitudes and longitudes as people write them: `50,6°N`, `6°18'04"E`, or both in one cell.

use crate::formats::table::number::Readings;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Axis {
    Lat,
    Lon,
}

/// No angle runs into the thousands, so a single point or comma is the decimal mark.
fn decimal(text: &str) -> Option<f64> {
    let readings = Readings::of(text.trim());
    readings.rivals().map(|(small, ..)| small).or(readings.value(None))
}

/// The degrees, and the axis if a letter tells it. `O` is east in German and west in French,
/// so it is not read.
pub(crate) fn angle(text: &str) -> Option<(f64, Option<Axis>)> {
    if let Some(degrees) = decimal(text) {
        return Some((degrees, None));
    }
    let text = text.trim();
    let sides = [
        ('N', 1.0, Axis::Lat),
        ('S', -1.0, Axis::Lat),
        ('E', 1.0, Axis::Lon),
        ('W', -1.0, Axis::Lon),
    ];
    let side = sides.into_iter().find_map(|(letter, sign, axis)| {
        let letters = [letter, letter.to_ascii_lowercase()];
        Some((text.strip_suffix(letters).or(text.strip_prefix(letters))?.trim(), sign, Some(axis)))
    });
    let (text, sign, axis) = side.unwrap_or((text, 1.0, None));
    let is_negative = text.starts_with(['-', '−']);
    if is_negative && axis.is_some() || axis.is_none() && !text.contains(['°', 'º']) {
        return None;
    }
    let parts =
        text.split(['°', 'º', '\'', '′', '’', '"', '″', '”', ' ']).filter(|part| !part.is_empty());
    let parts: Vec<f64> = parts.map(decimal).collect::<Option<_>>()?;
    let (last, before) = parts.split_last()?;
    let is_sound = parts.len() <= 3
        && before.iter().all(|part| part.fract() == 0.0)
        && parts[1..].iter().all(|part| (0.0..=60.0).contains(part));
    let degrees = before.iter().rev().fold(last.abs(), |finer, part| part.abs() + finer / 60.0);
    is_sound.then_some((if is_negative { -degrees } else { sign * degrees }, axis))
}

/// The latitude and longitude in one cell. Letters tell which is which; else `first` comes first.
pub(crate) fn pair(text: &str, first: Axis) -> Option<(f64, f64)> {
    let text = text.trim_matches(['(', ')', '[', ']', ' ']);
    if text.len() > 100 {
        return None;
    }
    // Each half has a fraction or a sign of degrees, so that `50,6` is no pair.
    let half = |text: &str| angle(text).filter(|_| text.trim().contains(['.', ',', '°', 'º']));
    let cuts = text.char_indices().filter(|(_, c)| [',', ';', ' ', '/'].contains(c));
    let mut halves = cuts.filter_map(|(at, _)| {
        half(text[..at].trim_end_matches([',', ';', '/', ' '])).zip(half(&text[at + 1..]))
    });
    let ((one, one_axis), (other, other_axis)) =
        halves.find(|(one, other)| one.1.is_some() == other.1.is_some())?;
    match (one_axis.unwrap_or(first), other_axis) {
        (Axis::Lat, None | Some(Axis::Lon)) => Some((one, other)),
        (Axis::Lon, None | Some(Axis::Lat)) => Some((other, one)),
        _ => None,
    }
}
