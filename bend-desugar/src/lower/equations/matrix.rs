//! Equations as lists of tests, and the step that the tree and the coverage check share: dividing the equations by one
//! test.
//!
//! ```text
//! f (List/Cons 0 _) x = ..      xs is Cons, xs.head is 0
//! f xs (a, 1) = ..              arg2 is a pair, arg2.1 is 1
//! ```
//!
//! Tests are made from left to right, and depth first, as the original makes them.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use bend_syntax::Span;

use crate::core::{CtorId, VarId};
use crate::globals::Globals;

/// The outermost layer of a pattern.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Head {
    Ctor(CtorId),
    Num(u32),
    Tuple(usize),
    Sup(usize),
}

/// That the value in `place` has this head.
#[derive(Clone, Copy)]
pub struct Test {
    pub place: VarId,
    /// 0 for an argument, 1 for its fields...
    pub depth: usize,
    pub head: Head,
    pub span: Span,
}

/// An equation that is still possible, and the number of its tests that have passed.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Row {
    pub equation: u32,
    passed: u32,
}

#[derive(Clone, Copy)]
pub struct Matrix<'a> {
    pub equations: &'a [Vec<Test>],
    pub globals: &'a Globals<'a>,
}

/// Rows, divided by what they ask of one place. Each list keeps the equations' order.
pub struct Division {
    /// The test of the first row that has one for the place.
    pub first: Test,
    /// The rows that ask for each head, with that test passed.
    pub by_head: BTreeMap<Head, Vec<Row>>,
    /// The rows that take any value there.
    pub any: Vec<Row>,
    /// Whether every value has one of the heads.
    pub complete: bool,
    /// A test that is for another type than the first.
    pub misfit: Option<Test>,
}

impl Row {
    pub fn start(equation: usize) -> Row {
        Row { equation: equation as u32, passed: 0 }
    }
}

impl Matrix<'_> {
    /// `None` once the row has matched.
    pub fn next_test(&self, row: Row) -> Option<Test> {
        self.equations[row.equation as usize].get(row.passed as usize).copied()
    }

    /// Divides by the leftmost place that a row tests. `None` if none has a test left.
    pub fn divide(&self, rows: &[Row]) -> Option<Division> {
        // Places of one depth are parts of one value, and their ids are in order.
        let first =
            rows.iter().filter_map(|&row| self.next_test(row)).min_by_key(|it| (Reverse(it.depth), it.place))?;
        let mut division = Division { first, by_head: BTreeMap::new(), any: Vec::new(), complete: false, misfit: None };
        for &row in rows {
            match self.next_test(row).filter(|test| test.place == first.place) {
                None => division.any.push(row),
                Some(test) if self.same_type(first.head, test.head) => {
                    division.by_head.entry(test.head).or_default().push(Row { passed: row.passed + 1, ..row });
                }
                Some(test) => division.misfit = division.misfit.or(Some(test)),
            }
        }
        division.complete = match first.head {
            Head::Ctor(ctor) => division.by_head.len() == self.siblings(ctor).len(),
            Head::Num(_) => false,
            Head::Tuple(_) | Head::Sup(_) => true,
        };
        Some(division)
    }

    /// All the constructors of its type.
    pub fn siblings(&self, ctor: CtorId) -> &[CtorId] {
        &self.globals.data_type(self.globals.ctor(ctor).ty).ctors
    }

    fn same_type(&self, a: Head, b: Head) -> bool {
        match (a, b) {
            (Head::Ctor(a), Head::Ctor(b)) => self.globals.ctor(a).ty == self.globals.ctor(b).ty,
            (Head::Num(_), Head::Num(_)) => true,
            _ => a == b,
        }
    }
}

impl Division {
    /// The rows that are possible for a value with the head that `asking` ask for.
    pub fn merged(&self, asking: &[Row]) -> Vec<Row> {
        let mut rows = [asking, &self.any].concat();
        rows.sort_by_key(|row| row.equation);
        rows
    }
}
