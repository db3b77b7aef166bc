//! Finds the columns by which two tables join, and proves the join on all their rows.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use super::key::{Code, Key, Look, names_postcodes};
use crate::error::{Error, Result};
use crate::formats::file::{Record, Wanted};
use crate::formats::findings::Findings;
use crate::formats::table::Table;
use crate::formats::table::columns::{CODE, Field, fold, likely};
use crate::formats::table::row::Row;

/// The most keys of each table that are tried; those that look most like codes come first.
const MOST_KEYS: usize = 200;

/// The most memory for matching rows of the other table, which save reading it a second time.
const MOST_HELD_BYTES: usize = 64 << 20;

const BY_CHANCE: &str = "plain numbers may match by chance";

/// A join that is proven.
pub(super) struct Proof {
    /// The key of each table.
    pub keys: [Key; 2],
    /// All rows of the other table that match, among others, if they could be held.
    pub held: Option<Vec<Record>>,
}

/// What two tables have in common.
struct Survey<'a> {
    pairs: Vec<Pair<'a>>,
    /// The number of rows of each table.
    rows: [u64; 2],
    /// The first row of the other table with each shared code, if it is text and they are few.
    held: Option<Vec<Record>>,
}

/// A table whose rows are to be looked up in another.
pub(super) struct Join<'a> {
    pub table: &'a Table<'a>,
    /// Whether a row is left after the filters.
    pub keeps: &'a dyn Fn(Row) -> bool,
    pub other: &'a Table<'a>,
    /// The keys under `columns` that name the column of each table.
    pub fields: [Field; 2],
}

/// The rows of the first table that have one code under one key.
struct Holders {
    stem: u64,
    key: u32,
    rows: u32,
    /// The sum of their scrambled numbers.
    mark: u32,
}

/// What a key of each table have in common.
#[derive(Clone, Copy, Default)]
struct Overlap {
    codes: u64,
    /// The rows of each table that have a match.
    rows: [u64; 2],
    /// The pairs of rows that are joined, and a checksum of them.
    links: u64,
    mark: u32,
}

fn scrambled(row: Row) -> u32 {
    let spread = row.number.wrapping_mul(0x9e37_79b1);
    (spread ^ spread >> 15).wrapping_mul(0x85eb_ca6b)
}

/// Sorts the holders, and merges those of one code and key.
fn merge(holders: &mut Vec<Holders>) {
    holders.sort_by_key(|it| (it.stem, it.key));
    holders.dedup_by(|next, first| {
        let is_same = (next.stem, next.key) == (first.stem, first.key);
        if is_same {
            (first.rows, first.mark) = (first.rows + next.rows, first.mark.wrapping_add(next.mark));
        }
        is_same
    });
}

/// Nine in ten, or all but one of a few.
fn is_nearly_all(some: u64, all: u64) -> bool {
    10 * some >= 9 * all || some + 1 == all && some > 1
}

/// Two keys that share codes.
struct Pair<'a> {
    keys: [&'a Key; 2],
    shared: Overlap,
}

impl Pair<'_> {
    fn is_sure(&self) -> bool {
        self.keys.iter().all(|key| key.look == Look::Codes)
    }

    fn is_named_alike(&self) -> bool {
        fold(&self.keys[0].name) == fold(&self.keys[1].name)
    }

    fn name(&self) -> String {
        format!("`{}` with `{}`", self.keys[0].name, self.keys[1].name)
    }

    /// Whether this pair joins other rows than `best`, and about as finely.
    fn rivals(&self, best: &Self) -> bool {
        let (ours, theirs) = (self.shared, best.shared);
        self.is_sure() == best.is_sure()
            && ours.mark != theirs.mark
            && 2 * ours.codes > theirs.codes
            && ours.links as f64 / ours.codes as f64
                <= 1.2 * theirs.links as f64 / theirs.codes as f64
    }
}

impl Join<'_> {
    /// Finds the two keys. They are noted as used, and `check` is told how well they match.
    pub(super) fn prove(&self, findings: &mut Findings) -> Result<Proof> {
        let tables = [self.table, self.other];
        let mapped =
            [Key::mapped(tables[0], &self.fields[0])?, Key::mapped(tables[1], &self.fields[1])?];
        let mut keys = [0, 1].map(|side| {
            mapped[side].clone().map_or_else(|| Key::singles(tables[side]), |key| vec![key])
        });
        let is_named = mapped.iter().any(Option::is_some);
        let splits = [0, 1].map(|side| match mapped[side] {
            None => Key::splits(tables[side], &keys[side]),
            Some(_) => Vec::new(),
        });
        let alike = Key::split_alike(tables, [&keys[0], &keys[1]]);
        keys.iter_mut().zip(alike.into_iter().flatten()).for_each(|(keys, key)| keys.push(key));
        let chosen = self.choose(keys.clone(), is_named, findings).or_else(|refusal| {
            if splits.iter().all(Vec::is_empty) {
                return Err(refusal);
            }
            let keys = [0, 1].map(|side| [&keys[side][..], &splits[side]].concat());
            self.choose(keys, is_named, findings).map_err(|_| refusal)
        })?;
        for side in [0, 1] {
            chosen.keys[side].columns().for_each(|at| tables[side].take(at, self.fields[side].key));
        }
        Ok(chosen)
    }

    /// Reads both tables, and finds every pair of keys that shares a code.
    fn survey<'k>(&self, [ours, theirs]: &'k [Vec<Key>; 2]) -> Result<Survey<'k>> {
        let (mut holders, mut merged, mut rows) = (Vec::new(), 0, [0, 0]);
        self.table.rows(&Wanted { shapes: false, ..Wanted::default() }, |row| {
            if (self.keeps)(row) {
                let (before, mark) = (holders.len(), scrambled(row));
                let codes = (0..).zip(ours).filter_map(|(key, it)| Some((key, it.code(row)?)));
                holders.extend(codes.map(|(key, it)| Holders {
                    stem: it.stem(),
                    key,
                    rows: 1,
                    mark,
                }));
                rows[0] += u64::from(holders.len() > before);
            }
            if holders.len() > merged + merged / 2 + 100_000 {
                merge(&mut holders);
                merged = holders.len();
            }
            true
        })?;
        merge(&mut holders);

        let mut shared = vec![Overlap::default(); ours.len() * theirs.len()];
        let (mut seen, mut last) = (BTreeSet::new(), vec![(None, 0); theirs.len()]);
        let columns: BTreeSet<_> = theirs.iter().flat_map(Key::columns).collect();
        let columns = Vec::from_iter(columns);
        let wanted = Wanted { columns: Some(&columns), shapes: false, ..Wanted::default() };
        let (mut held, mut bytes) = (self.other.format.separator().map(|_| Vec::new()), 0);
        self.other.rows(&wanted, |row| {
            let (mut has_code, known) = (false, seen.len());
            for (at, key) in theirs.iter().enumerate() {
                let Some(stem) = key.code(row).map(Code::stem) else { continue };
                has_code = true;
                // Most cells of a sorted directory repeat the one above, and need no search.
                let is_other = last[at].0 != Some(stem);
                if is_other {
                    last[at] = (Some(stem), holders.partition_point(|it| it.stem < stem));
                }
                let mut found =
                    holders[last[at].1..].iter().take_while(|it| it.stem == stem).peekable();
                let is_new = is_other
                    && found.peek().is_some()
                    && seen.insert((last[at].1 as u32, at as u32));
                for holder in found {
                    let sum = &mut shared[holder.key as usize * theirs.len() + at];
                    sum.codes += u64::from(is_new);
                    sum.rows[0] += u64::from(is_new) * u64::from(holder.rows);
                    sum.rows[1] += 1;
                    sum.links += u64::from(holder.rows);
                    sum.mark = sum.mark.wrapping_add(holder.mark.wrapping_mul(scrambled(row)));
                }
            }
            rows[1] += u64::from(has_code);
            if let Some(rows) = held.as_mut().filter(|_| seen.len() > known) {
                // A copy would be as large as the reader's buffer.
                let cells = row.cells.iter().collect();
                rows.push(Record { number: row.number, cells, ..Record::default() });
                bytes +=
                    2 * (row.cells.as_slice().len() + 8 * row.cells.len()) + size_of::<Record>();
                held.take_if(|_| bytes > MOST_HELD_BYTES);
            }
            true
        })?;
        let keys = ours.iter().flat_map(|one| theirs.iter().map(move |other| [one, other]));
        let pairs = keys.zip(shared).map(|(keys, shared)| Pair { keys, shared });
        Ok(Survey { pairs: pairs.filter(|pair| pair.shared.codes > 0).collect(), rows, held })
    }

    /// Why `pair` proves no join, if it does not. Each table has so many `rows` and these `keys`.
    fn flaw(&self, pair: &Pair, rows: [u64; 2], keys: &[Vec<Key>; 2]) -> Option<&'static str> {
        let Overlap { codes, rows: found, .. } = pair.shared;
        let covered = [0, 1].map(|side| is_nearly_all(found[side], rows[side]));
        let are_postcodes = pair.keys.iter().any(|key| names_postcodes(&key.name));
        // Most postcodes have no practice, and most practices of a national list are elsewhere.
        let may_be_few =
            are_postcodes && pair.is_sure() && self.table.request.section != "population";
        let is_one_to_one = covered == [true; 2] && found == [codes; 2] && pair.is_named_alike();
        // Numbers are doubtful beside a column that looks more like a code.
        let is_chance = |side: usize| {
            let mut looks = keys[side].iter().filter(|it| it.column().is_some()).map(|it| it.look);
            match pair.keys[side].look {
                Look::Amounts if !pair.is_named_alike() => looks.count() > 1,
                Look::Names | Look::Codes => false,
                own => !is_one_to_one && looks.any(|look| look > own && look != Look::Names),
            }
        };
        let is_named = self.fields.iter().any(|field| self.table.is_mapped(field));
        let are_both_split = !is_named && pair.keys.iter().all(|key| key.column().is_none());
        let has_namesakes = found[1] > codes || found[0] > codes && !covered[0];
        if is_chance(0) || is_chance(1) || are_both_split && !pair.is_named_alike() {
            Some(BY_CHANCE)
        } else if covered == [false; 2] && !may_be_few {
            Some("that is not nearly all of either table")
        } else if pair.keys.iter().all(|key| key.look == Look::Names) && has_namesakes {
            Some("several places have the same name")
        } else if found.iter().all(|&rows| rows >= 2 * codes)
            && !are_postcodes
            && !CODE.may_go_by(&fold(&pair.keys[0].name))
        {
            Some("the codes repeat in both tables, like those of larger areas")
        } else {
            None
        }
    }

    /// A key that the scenario has `named` needs no proof, but may still have a rival.
    fn choose(
        &self,
        mut keys: [Vec<Key>; 2],
        named: bool,
        findings: &mut Findings,
    ) -> Result<Proof> {
        for keys in &mut keys {
            keys.sort_by_key(|key| Reverse(key.look));
            keys.truncate(MOST_KEYS);
        }
        let Survey { mut pairs, rows, held } = self.survey(&keys)?;
        pairs.sort_by_key(|it| (!it.is_sure(), Reverse(it.shared.codes), it.shared.links));
        let label = &self.other.request.file.label;
        let matches = |pair: &Pair| {
            let ([ours, theirs], [all_ours, all_theirs]) = (pair.shared.rows, rows);
            format!("{ours} of {all_ours} rows here and {theirs} of {all_theirs} there")
        };
        let Some(closest) = pairs.first() else {
            let names = likely(self.table.header.iter().map(String::as_str), |_| false);
            let message =
                format!("no column shares its codes with one of {label}; there are: {names}");
            return Err(self.ask(
                message,
                "check that both tables have the same kind of code",
                None,
            ));
        };
        // Names or row numbers do not make up for real codes that match only in part.
        let is_proven = |pair: &&Pair| {
            self.flaw(pair, rows, &keys).is_none()
                && (pair.is_sure()
                    || !closest.is_sure()
                    || pair.shared.codes > 2 * closest.shared.codes)
        };
        let mut proven: Vec<_> = pairs.iter().filter(is_proven).collect();
        let flaw = self.flaw(closest, rows, &keys).unwrap_or_default();
        proven.extend((named && proven.is_empty() && flaw != BY_CHANCE).then_some(closest));
        let Some(&first) = proven.first() else {
            let message = format!(
                "the join to {label} is not proven: {} matches {}, but {flaw}",
                closest.name(),
                matches(closest)
            );
            let advice = "check that both tables have codes of one kind and year";
            return Err(self.ask(message, advice, Some(closest)));
        };
        let mut best = first;
        if let Some(rival) = proven.iter().find(|it| it.rivals(first)) {
            let message = format!(
                "two joins to {label} are possible: {}, and {}",
                first.name(),
                rival.name()
            );
            let mut alike = proven.iter().filter(|it| {
                it.is_named_alike() && (it.shared.mark == first.shared.mark || it.rivals(first))
            });
            best = match (alike.next(), alike.next()) {
                (Some(only), None) => only,
                _ => return Err(self.ask(message, "see which is meant", Some(first))),
            };
            let advice = format!("{} is used", best.name());
            findings.warn(self.ask(message, &advice, Some(best)).problems()[0].clone());
        } else if !best.is_sure() {
            let message =
                format!("the join to {label} rests on names or plain numbers: {}", best.name());
            let advice = "check that these mean the same places";
            findings.warn(self.ask(message, advice, Some(best)).problems()[0].clone());
        }
        let [ours, theirs] = best.keys.map(|key| &key.name);
        findings.note(format!(
            "`{ours}` is looked up in the column `{theirs}` of {label}, and matches {}",
            matches(best)
        ));
        let held = held.filter(|_| best.shared.rows[1] == best.shared.codes);
        Ok(Proof { keys: best.keys.map(Key::clone), held })
    }

    /// Asks for the two columns, and offers those of a `pair`.
    fn ask(&self, message: String, advice: &str, pair: Option<&Pair>) -> Error {
        let [ours, theirs] = [0, 1].map(|side| {
            format!("{:?}: {:?}", self.fields[side].key, pair.map_or("…", |it| &it.keys[side].name))
        });
        let columns = self.table.request.key("columns");
        let remedy = format!("{advice}; to settle it, set `{columns}: {{{ours}, {theirs}}}`");
        self.table.header_problem(message, remedy).into()
    }
}
