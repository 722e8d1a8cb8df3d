//! Decision trees whose total size is linear in that of the equations.
//!
//! ```text
//! f T T _ _ = 1      One tree for n such equations has 2^n leaves, since the later ones recur under each way
//! f _ _ T T = 2      that the first can fail. So a tree has a budget, and equations that exceed it are halved until
//! f _ _ _ _ = 3      each run fits. A single equation always does.
//! ```

use std::ops::Range;

use super::matrix::{Head, Matrix, Row, Test};
use crate::globals::Globals;

/// A tree may have this many nodes, and visit this many rows, for each equation and each test...
const NODES_PER_TEST: usize = 4;
const ROWS_PER_TEST: usize = 64;
/// ...and a tree for all the equations counts this many tests more, so that the tables that people write get one.
const SPARE_TESTS: usize = 100;

pub enum Tree {
    Equation(usize),
    /// None of the tree's equations matches.
    FallThrough,
    /// Branches on `first.place`. The cases are in order, and the default is for the heads that they leave.
    Test {
        first: Test,
        cases: Vec<(Head, Tree)>,
        default: Option<Box<Tree>>,
    },
}

/// Two tests of one value that are for different types.
pub struct Misfit {
    pub first: Test,
    pub other: Test,
}

/// Trees to try in turn.
pub fn build(equations: &[Vec<Test>], globals: &Globals) -> Result<Vec<Tree>, Misfit> {
    let mut trees = Vec::new();
    build_runs(Matrix { equations, globals }, 0..equations.len(), &mut trees)?;
    Ok(trees)
}

fn build_runs(matrix: Matrix, run: Range<usize>, trees: &mut Vec<Tree>) -> Result<(), Misfit> {
    if trees.last().is_some_and(|tree| !tree.falls_through()) {
        return Ok(());
    }
    let spare = if run.len() == matrix.equations.len() { SPARE_TESTS } else { 0 };
    let size = spare + matrix.equations[run.clone()].iter().map(|tests| 1 + tests.len()).sum::<usize>();
    let mut builder = Builder { matrix, nodes_left: size * NODES_PER_TEST, rows_left: size * ROWS_PER_TEST };
    match builder.tree(&run.clone().map(Row::start).collect::<Vec<_>>()) {
        Ok(tree) => trees.push(tree),
        Err(Some(misfit)) => return Err(misfit),
        Err(None) => {
            let middle = run.start.midpoint(run.end);
            build_runs(matrix, run.start..middle, trees)?;
            build_runs(matrix, middle..run.end, trees)?;
        }
    }
    Ok(())
}

struct Builder<'a> {
    matrix: Matrix<'a>,
    nodes_left: usize,
    rows_left: usize,
}

impl Builder<'_> {
    /// The error is `None` when the budget is spent.
    fn tree(&mut self, rows: &[Row]) -> Result<Tree, Option<Misfit>> {
        self.nodes_left = self.nodes_left.checked_sub(1).ok_or(None)?;
        self.rows_left = self.rows_left.checked_sub(rows.len()).ok_or(None)?;
        let Some(&top) = rows.first() else { return Ok(Tree::FallThrough) };
        let Some(division) = self.matrix.next_test(top).and_then(|_| self.matrix.divide(rows)) else {
            return Ok(Tree::Equation(top.equation as usize));
        };
        let first = division.first;
        if let Some(other) = division.misfit {
            return Err(Some(Misfit { first, other }));
        }
        let mut cases = Vec::with_capacity(division.by_head.len());
        for (&head, asking) in &division.by_head {
            cases.push((head, self.tree(&division.merged(asking))?));
        }
        let default = if division.complete { None } else { Some(Box::new(self.tree(&division.any)?)) };
        Ok(Tree::Test { first, cases, default })
    }
}

impl Tree {
    /// Adds to each equation's count the leaves that choose it.
    pub fn count_leaves(&self, counts: &mut [usize]) {
        match self {
            Tree::Equation(equation) => counts[*equation] += 1,
            _ => self.children().for_each(|child| child.count_leaves(counts)),
        }
    }

    pub fn falls_through(&self) -> bool {
        matches!(self, Tree::FallThrough) || self.children().any(Tree::falls_through)
    }

    fn children(&self) -> impl Iterator<Item = &Tree> {
        let (cases, default) = match self {
            Tree::Test { cases, default, .. } => (&cases[..], default.as_deref()),
            Tree::Equation(_) | Tree::FallThrough => (&[][..], None),
        };
        cases.iter().map(|(_, case)| case).chain(default)
    }
}
