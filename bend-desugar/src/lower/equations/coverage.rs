//! Looks for arguments that no equation matches, as in Maranget's "Warnings for pattern matching".
//!
//! ```text
//! both Bool/T Bool/T = 1
//! both Bool/F _ = 0              missing: both Bool/T Bool/F
//! ```
//!
//! The question is as hard as satisfiability, so the search has a limit. An equation that takes anything ends it at
//! once.

use rustc_hash::{FxHashMap, FxHashSet};

use super::matrix::{Division, Head, Matrix, Row, Test};
use super::patterns::Places;
use crate::core::VarId;
use crate::globals::Globals;

/// The most rows that the search visits.
const MAX_ROWS: usize = 4_000_000;
/// The most heads that an example shows.
const MAX_EXAMPLE_SIZE: usize = 100;

pub enum Verdict {
    Covered,
    Missing(Example),
    TooComplex,
}

/// The heads that some places have, in arguments that no equation matches.
#[derive(Default)]
pub struct Example(FxHashMap<VarId, Head>);

pub fn check(equations: &[Vec<Test>], globals: &Globals) -> Verdict {
    let mut search = Search { matrix: Matrix { equations, globals }, covered: FxHashSet::default(), visited: 0 };
    search.rows((0..equations.len()).map(Row::start).collect())
}

struct Search<'a> {
    matrix: Matrix<'a>,
    covered: FxHashSet<Vec<Row>>,
    visited: usize,
}

impl Search<'_> {
    fn rows(&mut self, rows: Vec<Row>) -> Verdict {
        if rows.iter().any(|&row| self.matrix.next_test(row).is_none()) || self.covered.contains(&rows) {
            return Verdict::Covered;
        }
        self.visited += rows.len();
        if self.visited > MAX_ROWS {
            return Verdict::TooComplex;
        }
        let Some(division) = self.matrix.divide(&rows) else { return Verdict::Missing(Example::default()) };
        let place = division.first.place;
        // Where a head is missing, the rows that take any value must cover it, and then they cover every head.
        if let Some(head) = self.missing_head(&division) {
            return self.rows(division.any).given(place, head);
        }
        for (&head, asking) in &division.by_head {
            match self.rows(division.merged(asking)) {
                Verdict::Covered => {}
                verdict => return verdict.given(place, head),
            }
        }
        self.covered.insert(rows);
        Verdict::Covered
    }

    fn missing_head(&self, division: &Division) -> Option<Head> {
        let is_missing = |head: &Head| !division.by_head.contains_key(head);
        match division.first.head {
            Head::Ctor(ctor) => self.matrix.siblings(ctor).iter().map(|&ctor| Head::Ctor(ctor)).find(is_missing),
            Head::Num(_) => (0..).map(Head::Num).find(is_missing),
            Head::Tuple(_) | Head::Sup(_) => None,
        }
    }
}

impl Verdict {
    fn given(mut self, place: VarId, head: Head) -> Verdict {
        if let Verdict::Missing(example) = &mut self {
            example.0.insert(place, head);
        }
        self
    }
}

impl Example {
    /// A pattern for each argument.
    pub fn patterns(&self, params: &[VarId], places: &Places, globals: &Globals) -> Vec<String> {
        let mut room = MAX_EXAMPLE_SIZE;
        params.iter().map(|&param| self.pattern(param, places, globals, &mut room)).collect()
    }

    fn pattern(&self, place: VarId, places: &Places, globals: &Globals, room: &mut usize) -> String {
        let Some(&head) = self.0.get(&place) else { return "_".to_owned() };
        let Some(left) = room.checked_sub(1) else { return "...".to_owned() };
        *room = left;
        let mut parts: Vec<_> =
            places.parts(place, head).iter().map(|&it| self.pattern(it, places, globals, room)).collect();
        match head {
            Head::Num(number) => number.to_string(),
            Head::Tuple(_) => format!("({})", parts.join(", ")),
            Head::Sup(_) => format!("{{{}}}", parts.join(" ")),
            Head::Ctor(ctor) => {
                let ctor = globals.ctor(ctor);
                parts.resize(ctor.fields.len(), "_".to_owned());
                if parts.is_empty() { ctor.name.clone() } else { format!("({} {})", ctor.name, parts.join(" ")) }
            }
        }
    }
}
