//! The words of opening hours in English, German, French and Dutch.

use super::tokens::Token::{
    self, Between, Comma, Dash, Day, Except, Holiday, Off, Other, State, Time,
};
use super::tokens::{ALL_DAY, Dial, Gap};
use crate::engine::time::WEEKDAYS;
use crate::formats::table::columns;

/// OpenStreetMap's name first.
const MONTHS: [&str; 12] = [
    "Jan january januar janvier januari",
    "Feb february februar fevrier februari",
    "Mar march marz maerz mars maart",
    "Apr april avril",
    "May mai mei",
    "Jun june juni juin",
    "Jul july juli juillet",
    "Aug august aout augustus",
    "Sep sept september septembre",
    "Oct october okt oktober octobre",
    "Nov november novembre",
    "Dec december dez dezember decembre",
];
const BY_APPOINTMENT: &str = "appointment appointments appt arrangement vereinbarung absprache termin termine nv rdv afspraak";
const FILLERS: &str = "uhr h hr hrs hours heure heures uur von from by nach only nur mit on at \
                       de du des le les sur uniquement van op om volgens alleen every jeden \
                       opening sprechzeit sprechzeiten sprechstunde sprechstunden oeffnungszeiten telefonischer horaires openingstijden";
/// These say nothing more than the time that follows them.
const PARTS_OF_DAY: &str = "morning mornings afternoon afternoons evening evenings vormittags \
                            nachmittags morgens abends matin soir ochtend middag avond";
const FRENCH: &str = "lu me je ve lun mer jeu ven sam dim lundi mardi mercredi jeudi vendredi \
                      samedi dimanche du au et ferme";
const DUTCH: &str = "di wo do vr za zo maandag dinsdag woensdag donderdag vrijdag zaterdag zondag \
                     uur tot van en gesloten";

/// What a phrase of several words stands for, as a single word. Longer ones come first.
const PHRASES: [(&str, &str); 15] = [
    ("24/7|24x7", "24/7"),
    ("24h/24h|24h/24|24/24|24 heures sur 24|24 uur per dag|24 hours a day", "allday"),
    ("rund um die uhr|round the clock|around the clock", "allday"),
    ("7j/7j|7j/7|7/7|7 jours sur 7|7 days a week|7 days|7 dagen per week", "daily"),
    ("every day|tous les jours|elke dag|alle dagen|jeden tag", "daily"),
    ("en semaine", "weekdays"),
    ("week-ends|week-end", "weekend"),
    ("tot en met|t/m|t.e.m|jusqu'à|jusqu’à", "to"),
    ("a.m", "am"),
    ("p.m", "pm"),
    ("sans rendez-vous|sans rdv|ohne termin|zonder afspraak|for lunch|o'clock", "h"),
    ("n.v|n. v|rendez-vous|rendez vous", "appointment"),
    ("public holidays|bank holidays|jours fériés|jours feries", "holidays"),
    ("school holidays|vacances scolaires", "sh"),
    ("closed for lunch|lunch break", "closed"),
];
const ALL_DAY_WORDS: &str =
    "24 hours|24 hrs|24hrs|24hr|24 stunden|24 std|24 heures|24 uur|24 h|24h|24u";

/// `ma` is Monday in Dutch and Tuesday in French, and `di` Tuesday in one and Sunday in the other.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Language {
    French,
    /// Nothing but the text's `ma` says which.
    Unclear,
    Other,
}

impl Language {
    pub(super) fn of(text: &str) -> Self {
        let outside_comments = text.split('"').step_by(2);
        let words = outside_comments.flat_map(|part| part.split(|c| !is_letter(c)));
        let words: Vec<String> = words.map(fold).collect();
        let has = |list| words.iter().any(|word| is_among(word, list));
        let other_days = words.iter().any(|word| word != "mar" && weekday(word).is_some());
        if has(FRENCH) || has("mar") && has("h") && !other_days {
            Self::French
        } else if has("ma") && !has(DUTCH) {
            Self::Unclear
        } else {
            Self::Other
        }
    }
}

/// Accents that macOS writes apart count as letters.
pub(super) fn is_letter(c: char) -> bool {
    c.is_alphabetic() || ('\u{300}'..='\u{308}').contains(&c)
}

fn fold(word: &str) -> String {
    let plain = |c| match c {
        'à' | 'â' => 'a',
        'é' | 'è' | 'ê' => 'e',
        'û' => 'u',
        c => c,
    };
    columns::fold(&word.to_lowercase().chars().map(plain).collect::<String>())
}

fn is_among(word: &str, list: &str) -> bool {
    list.split_whitespace().any(|known| known.eq_ignore_ascii_case(word))
}

fn weekday(word: &str) -> Option<usize> {
    let singular = word.strip_suffix('s').filter(|_| word.len() > 5).unwrap_or(word);
    columns::WEEKDAYS.iter().position(|day| day.goes_by(word) || day.goes_by(singular))
}

pub(super) fn begins_with_day(text: &str) -> bool {
    weekday(&fold(text.trim_start().split(|c| !is_letter(c)).next().unwrap_or_default())).is_some()
}

/// Adds what a phrase at the start of `rest` stands for, and returns its length.
pub(super) fn phrase(rest: &str, tokens: &mut Vec<Token>) -> Option<usize> {
    let length = |spellings: &str| {
        let is_here = |spelling: &&str| {
            let (start, after) = rest.split_at_checked(spelling.len()).unwrap_or_default();
            start.eq_ignore_ascii_case(spelling) && !after.starts_with(char::is_alphanumeric)
        };
        spellings.split('|').find(is_here).map(str::len)
    };
    // After a dash, `24h` is a closing time.
    let all_day = (tokens.last() != Some(&Dash)).then_some((ALL_DAY_WORDS, "allday"));
    let mut phrases = PHRASES.into_iter().chain(all_day);
    let (length, meaning) = phrases.find_map(|(all, meaning)| Some((length(all)?, meaning)))?;
    match meaning {
        "24/7" => tokens.push(Other(meaning.into())),
        _ => word(meaning, &rest[length..], Language::Other, tokens)?,
    }
    Some(length)
}

/// Puts the last time on the 12-hour clock; `None` if it cannot be on it.
pub(super) fn set_dial(dial: Dial, tokens: &mut [Token]) -> Option<()> {
    match tokens.last_mut()? {
        Time(minutes @ 60..780, was @ (Dial::Either | Dial::TwentyFour)) => {
            (*minutes, *was) = (*minutes % 720 + if dial == Dial::Pm { 720 } else { 0 }, dial);
        }
        Time(780..1440, Dial::TwentyFour) if dial == Dial::Pm => {}
        _ => return None,
    }
    Some(())
}

/// Adds what a word stands for, given the text `after` it; `None` if it is not known.
pub(super) fn word(
    written: &str,
    after: &str,
    language: Language,
    tokens: &mut Vec<Token>,
) -> Option<()> {
    let word = &*fold(written);
    let is = |list| is_among(word, list);
    let month = MONTHS.iter().find(|names| is_among(word, names));
    let before_time =
        after.trim_start_matches([' ', ':']).starts_with(|c: char| c.is_ascii_digit());
    let mut span = |first, last| {
        tokens.extend([Day(first), Dash]);
        Day(last)
    };
    let token = match word {
        "ma" | "mar" if language == Language::French => Day("Tu"),
        "di" if language == Language::French => Day("Su"),
        _ if month.is_some() => Other(month?[..3].into()),
        _ if weekday(word).is_some() => Day(WEEKDAYS[weekday(word)?]),
        _ if is("daily everyday taeglich dagelijks") => span("Mo", "Su"),
        _ if is("weekdays wochentags werkdagen doordeweeks") => span("Mo", "Fr"),
        _ if is("weekend weekends wochenende") => span("Sa", "Su"),
        "allday" => {
            tokens.extend(ALL_DAY);
            return Some(());
        }
        // German for `nach`.
        "n" if after.starts_with('.') => return Some(()),
        // German, as in `am Montag`.
        "am" if !matches!(tokens.last(), Some(Time(..))) && begins_with_day(after) => {
            return Some(());
        }
        "am" => return set_dial(Dial::Am, tokens),
        "pm" => return set_dial(Dial::Pm, tokens),
        _ if is(FILLERS) || is(PARTS_OF_DAY) && before_time => return Some(()),
        _ if is("noon midday midi") => {
            tokens.pop_if(|last| *last == Time(720, Dial::Either));
            Time(720, Dial::Pm)
        }
        _ if is("midnight mitternacht minuit middernacht") => {
            tokens.pop_if(|last| *last == Time(720, Dial::Either));
            Time(0, Dial::TwentyFour)
        }
        "ph" => Holiday("PH"),
        _ if is("holidays feiertag feiertage feiertags feiertagen feries feestdagen") => {
            // Unlike `Sa PH`, which is Saturdays that are holidays, `Sa Feiertage` is both.
            tokens.extend(matches!(tokens.last(), Some(Day(_))).then_some(Comma(Gap::And)));
            Holiday("PH")
        }
        _ if is("sh ferien schulferien schoolvakantie schoolvakanties") => Holiday("SH"),
        _ if is("to till til thru through until bis a au tot tm") => Dash,
        _ if is("and und u sowie or oder et ou puis en of") => Comma(Gap::And),
        _ if is("between zwischen entre tussen") => Between,
        _ if is("off closed geschlossen ferme fermee gesloten") => Off,
        _ if is("lunch pause mittagspause pauze") && before_time => Off,
        _ if is("except ausser sauf behalve") => Except,
        _ if is(BY_APPOINTMENT) => State("\"by appointment\"".into()),
        _ if is("open geoeffnet ouvert geopend") => State("open".into()),
        "unknown" => State(word.into()),
        _ if is("week easter sunrise sunset dawn dusk") => Other(word.into()),
        _ => return initials(word, tokens).or_else(|| run_together(word, tokens)),
    };
    if tokens.last() != Some(&token) || !matches!(token, State(_) | Off) {
        tokens.push(token);
    }
    Some(())
}

/// Days of two letters each with nothing between them, as in `MoMiFr`.
fn run_together(word: &str, tokens: &mut Vec<Token>) -> Option<()> {
    let days = (0..word.len()).step_by(2).map(|at| weekday(word.get(at..at + 2)?));
    let days: Vec<_> = days.collect::<Option<_>>()?;
    let in_order = !days.is_empty() && days.is_sorted_by(|a, b| a < b);
    in_order.then(|| tokens.extend(days.iter().map(|&day| Day(WEEKDAYS[day]))))
}

/// Days by their English initials, as in `M-F` or `MWF`. A lone `S` could be either.
fn initials(mut word: &str, tokens: &mut Vec<Token>) -> Option<()> {
    const INITIALS: [(&str, usize); 9] = [
        ("tu", 1),
        ("th", 3),
        ("sa", 5),
        ("su", 6),
        ("m", 0),
        ("t", 1),
        ("w", 2),
        ("r", 3),
        ("f", 4),
    ];
    // After Tuesday or Wednesday, or as the end of a range, `T` may be Thursday.
    let thursday_is_near = tokens.iter().any(|token| matches!(token, Day("Tu" | "We")));
    if word == "t" && (thursday_is_near || tokens.last() == Some(&Dash)) {
        return None;
    }
    let mut days = Vec::new();
    while !word.is_empty() {
        let (initial, day) = INITIALS.iter().find(|(initial, _)| word.starts_with(initial))?;
        word = &word[initial.len()..];
        days.push(*day);
    }
    let in_order = !days.is_empty() && days.is_sorted_by(|a, b| a < b);
    in_order.then(|| tokens.extend(days.iter().map(|&day| Day(WEEKDAYS[day]))))
}
