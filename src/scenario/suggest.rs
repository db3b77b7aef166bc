//! Users' words in messages: how they are quoted, and what may have been meant.

/// A remedy for `given`: the known name that is most like it, or else all of them.
pub(crate) fn did_you_mean<S: AsRef<str>>(given: &str, known: &[S]) -> String {
    const MOST_LISTED: usize = 40;
    let given = excerpt(given).to_lowercase();
    let likeness = |name: &str| {
        let name = excerpt(name).to_lowercase();
        let edits = strsim::normalized_damerau_levenshtein(&given, &name);
        if given.len() > 2 && name.contains(&given) { 0.6 + 0.4 * edits } else { edits }
    };
    let names = || known.iter().map(AsRef::as_ref);
    let best = names().rev().map(|name| (likeness(name), name)).max_by(|a, b| a.0.total_cmp(&b.0));
    match best {
        None => "take it out".into(),
        Some((likeness, name)) if likeness >= 0.6 => format!("did you mean `{}`?", excerpt(name)),
        Some(_) => {
            let listed: Vec<_> = names().take(MOST_LISTED).map(excerpt).collect();
            let more = if known.len() > MOST_LISTED { ", …" } else { "" };
            format!("use one of: {}{more}", listed.join(", "))
        }
    }
}

/// Such as `a, b and c`.
pub(crate) fn listed(items: impl IntoIterator<Item = String>) -> String {
    match &items.into_iter().collect::<Vec<_>>()[..] {
        [first @ .., last] if !first.is_empty() => format!("{} and {last}", first.join(", ")),
        few => few.concat(),
    }
}

/// Users' text as a message may quote it: short, on one line, and harmless to a terminal.
pub(crate) fn excerpt(text: &str) -> String {
    const LONGEST: usize = 80;
    let plain = |c: char| if c.is_control() { ' ' } else { c };
    let mut short: String = text.chars().take(LONGEST).map(plain).collect();
    short.extend(text.chars().nth(LONGEST).map(|_| '…'));
    short
}
