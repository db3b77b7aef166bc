//! The columns that count a site's staff: heads or full-time equivalents, by role.

use crate::error::{Problem, Result};
use crate::formats::findings::Findings;
use crate::formats::limits::MAX_PHYSICIANS_AT_SITE;
use crate::formats::table::Table;
use crate::formats::table::columns::{HEAD_COUNT, fold, is_not_available, is_place, roles};
use crate::formats::table::row::Row;
use crate::scenario::region::GP;
use crate::scenario::suggest::excerpt;

pub(crate) const NETWORK_STAFF: &str = "teams.network_staff";
const FTE: [&str; 2] = ["fte", "wte"];

/// Whether a folded name is the role's with one of `units`, as `totalnursesfte` or `ftegp` are.
fn names(folded: &str, role: &str, units: &[&str]) -> bool {
    let name = folded.strip_prefix("total").unwrap_or(folded);
    let rests = units.iter().flat_map(|unit| [name.strip_suffix(unit), name.strip_prefix(unit)]);
    let words: &[&str] = if role == GP { &["doctor", "physician"] } else { &[] };
    rests.flatten().any(|rest| {
        let is = |word: &str| rest == word || rest.strip_suffix('s') == Some(word);
        is(&fold(role)) || words.iter().any(|word| is(word))
    })
}

/// Whether a column holds the physicians' full-time equivalents.
pub(crate) fn is_gp_fte(name: &str) -> bool {
    names(&fold(name), GP, &FTE)
}

/// A role, and the column that counts it.
struct Counted {
    role: String,
    column: usize,
    is_fte: bool,
    /// Whether it counts a share of the network's staff, which only adds to the practice's own.
    is_network: bool,
}

pub(crate) struct Staff(Vec<Counted>);

impl Staff {
    pub(crate) fn find(table: &Table, findings: &mut Findings) -> Self {
        let mut counted = Vec::new();
        for role in roles(table.request.settings) {
            let fte_key = format!("{role}_fte");
            let fte = table.column_by(&fte_key, |name| names(name, &role, &FTE));
            let fte = findings.keep(fte).flatten();
            let heads_key =
                if role == GP { HEAD_COUNT.key.into() } else { format!("{role}_heads") };
            let heads = if role == GP {
                let sure = findings.keep(table.column(&HEAD_COUNT)).flatten();
                let rarer = table.likely_column(&HEAD_COUNT).ok().flatten();
                // `GPS` is also the name of coordinates.
                let holds_places =
                    |&at: &usize| table.sample(at).any(|cell| is_place(&table.header[at], cell));
                sure.filter(|at| !holds_places(at)).or(rarer.filter(|&at| table.is_numeric(at)))
            } else {
                let plural = |name: &str| role != "other" && name == fold(&role) + "s";
                let by_unit =
                    |name: &str| names(name, &role, &["heads", "hc", "headcount", "numberof"]);
                let heads = findings
                    .keep(table.column_by(&heads_key, |name| by_unit(name) || plural(name)));
                heads
                    .flatten()
                    .filter(|&at| table.is_numeric(at) || table.mapping(&heads_key).is_some())
            };
            if role == GP && heads.is_none() {
                table.warn_of_slip(&HEAD_COUNT, findings);
            }
            // Of physicians the heads are taken, as in a table without roles.
            let prefers_fte = role != GP || table.mapping(&fte_key).is_some();
            let column = if prefers_fte { fte.or(heads) } else { heads.or(fte) };
            if let (Some(fte), Some(heads), false) = (fte, heads, prefers_fte) {
                let [fte, heads] = [fte, heads].map(|at| excerpt(&table.header[at]));
                let message = format!(
                    "`{heads}` counts the physicians, all full-time, and `{fte}` is not used"
                );
                let remedy = format!(
                    "to use it, set `{}: {{\"gp_fte\": {fte:?}}}`",
                    table.request.key("columns")
                );
                findings.warn(table.header_problem(message, remedy));
            }
            column
                .inspect(|&at| table.take(at, if Some(at) == fte { &fte_key } else { &heads_key }));
            counted.extend(column.map(|column| Counted {
                role,
                column,
                is_fte: Some(column) == fte,
                is_network: false,
            }));
        }
        if table.request.settings.get(NETWORK_STAFF) == Some(&true.into()) {
            for role in roles(table.request.settings) {
                let (key, name) = (format!("network_{role}_fte"), format!("network_{role}"));
                let column = findings.keep(table.column_by(&key, |it| names(it, &name, &FTE)));
                if let Some(column) = column.flatten().filter(|&at| !table.is_taken(at)) {
                    table.take(column, &key);
                    counted.push(Counted { role, column, is_fte: true, is_network: true });
                }
            }
        }
        Self(counted)
    }

    pub(crate) fn columns(&self) -> impl Iterator<Item = usize> {
        self.0.iter().map(|counted| counted.column)
    }

    pub(crate) fn is_by_role(&self) -> bool {
        self.0.iter().any(|counted| counted.is_fte || counted.role != GP)
    }

    /// Whether a row leaves all counts empty.
    pub(crate) fn are_blank(&self, row: Row) -> bool {
        self.columns().all(|column| row.filled(Some(column)).is_none())
    }

    /// All who work at a row's site, in heads or full-time equivalents.
    pub(crate) fn count(&self, row: Row) -> Option<f64> {
        let (heads, team) = self.of(row).ok()?;
        Some(if team.is_empty() { heads.into() } else { team.iter().map(|(_, fte)| fte).sum() })
    }

    /// Warns of the counts that a row marks as not available.
    pub(crate) fn warn_of_gaps(&self, row: Row, findings: &mut Findings) {
        for Counted { role, column, is_network, .. } in
            self.0.iter().filter(|it| is_not_available(row.text(it.column)))
        {
            let taken = if role == GP && !is_network { "one full-timer" } else { "nobody" };
            let name = excerpt(&row.table.header[*column]);
            let message = format!(
                "`{name}` is not available (`{}`), and is taken as {taken}",
                excerpt(row.text(*column))
            );
            findings.warn(Problem::new(
                row.place(),
                message,
                "fill in the staff where you know it",
            ));
        }
    }

    /// A row's physicians and its team. A team counts as 1, and a site without staff as 0.
    pub(crate) fn of(&self, row: Row) -> Result<(u32, Vec<(String, f64)>)> {
        let (mut team, mut heads, mut is_team) = (Vec::<(String, f64)>::new(), 1, false);
        let has_gp_column = self.0.iter().any(|it| it.role == GP && !it.is_network);
        let mut has_own = false;
        for Counted { role, column, is_fte, is_network } in &self.0 {
            let Some(column) = row.filled(Some(*column)) else { continue };
            let amount = match is_not_available(row.text(column)) {
                true if role == GP && !is_network => 1.0,
                true => continue,
                false => row.small_amount(column, MAX_PHYSICIANS_AT_SITE)?,
            };
            // A row that gives no staff of its own has one physician, whatever its network adds.
            if *is_network && !has_own && has_gp_column {
                team.push((GP.into(), 1.0));
            }
            has_own = true;
            is_team |= *is_fte || role != GP || amount.fract() != 0.0;
            heads = amount as u32;
            match team.iter_mut().find(|(known, _)| known == role) {
                Some((_, own)) => *own += amount,
                None => team.extend((amount > 0.0).then(|| (role.clone(), amount))),
            }
        }
        // A table that counts only nurses still has a physician in each row.
        if is_team && !has_gp_column {
            match team.iter_mut().find(|(role, _)| role == GP) {
                Some((_, of_network)) => *of_network += 1.0,
                None => team.insert(0, (GP.into(), 1.0)),
            }
        }
        Ok(if is_team { (u32::from(!team.is_empty()), team) } else { (heads, Vec::new()) })
    }
}
