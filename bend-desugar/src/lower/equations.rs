//! Pattern matching: a function's equations become flat matches and switches.
//!
//! ```text
//! zip (List/Cons a as) (List/Cons b bs) = X       zip = λxs λys match xs {
//! zip xs ys = Y                                     (List/Cons a as): match ys { (List/Cons b bs): X; _: Y }
//!                                                   _: Y
//!                                                 }
//! ```
//!
//! `patterns` turns each equation into a list of tests, `coverage` looks for a value that passes none of the lists, and
//! `tree` orders the tests. A decision tree makes no test twice, but can be exponentially large. Where it would be,
//! the equations are split into runs, each with a small tree that falls through to a definition for the next. A large
//! body that many leaves share becomes a definition too.

mod coverage;
mod matrix;
mod patterns;
mod tree;

use bend_syntax::ast::{self, Function};

use self::matrix::{Head, Test};
use self::patterns::{PatternNames, Places};
use self::tree::{Misfit, Tree};
use super::Lowerer;
use super::scope::Local;
use crate::core::{Arm, Binder, Binding, Match, Pattern, Switch, Term, TermKind, VarId};
use crate::problem::Problem;

/// What the leaves of a function's trees become.
struct Leaves {
    /// For each equation, its body and the number of leaves that are still to take it.
    bodies: Vec<(Term, usize)>,
    /// For a value that no equation of the tree takes.
    fall_through: Term,
}

impl<'a> Lowerer<'a> {
    pub(super) fn function(&mut self, function: &'a Function) -> Term {
        let span = function.name.span;
        let params: Vec<VarId> = function.equations[0].patterns.iter().map(|_| self.fresh(patterns::UNNAMED)).collect();
        let mut places = Places::default();
        let (tests, names): (Vec<_>, Vec<_>) = function
            .equations
            .iter()
            .map(|equation| self.read_equation(function, equation, &params, &mut places))
            .unzip();
        let equations = function.equations.iter().zip(&names);
        let tests: Option<Vec<_>> = tests.into_iter().collect();
        let Some(mut trees) = tests.and_then(|tests| self.trees(function, &tests, &params, &places)) else {
            // The bodies may have errors of their own.
            equations.for_each(|(equation, names)| _ = self.equation_body(equation, names, 1));
            return Term::era(span);
        };

        let mut leaf_counts = vec![0; function.equations.len()];
        trees.iter().for_each(|tree| tree.count_leaves(&mut leaf_counts));
        let bodies = equations
            .zip(leaf_counts)
            .map(|((equation, names), count)| (self.equation_body(equation, names, count), count));
        let mut leaves = Leaves { bodies: bodies.collect(), fall_through: Term::era(span) };
        let first = trees.remove(0);
        for tree in trees.into_iter().rev() {
            let rest = self.tree_term(tree, &places, &mut leaves);
            leaves.fall_through = self.lift("equations", rest);
        }
        self.tree_term(first, &places, &mut leaves).under_lambdas(function.span, params.into_iter().map(Binder::Var))
    }

    /// A tree for each run of equations, or `None` after an error.
    fn trees(
        &mut self,
        function: &Function,
        equations: &[Vec<Test>],
        params: &[VarId],
        places: &Places,
    ) -> Option<Vec<Tree>> {
        let name = || function.name.text.clone();
        let trees = match tree::build(equations, self.globals) {
            Ok(trees) => trees,
            Err(Misfit { first, other }) => {
                let (expected, found) = (self.describe_head(first.head), self.describe_head(other.head));
                self.report.add(other.span, Problem::MixedPatterns { expected, found, first: first.span });
                return None;
            }
        };
        // One tree with no gap is proof enough.
        if trees.len() == 1 && !trees[0].falls_through() {
            return Some(trees);
        }
        let problem = match coverage::check(equations, self.globals) {
            coverage::Verdict::Covered => return Some(trees),
            coverage::Verdict::TooComplex => Problem::EquationsTooComplex { name: name() },
            coverage::Verdict::Missing(value) => {
                Problem::MissingEquation { name: name(), patterns: value.patterns(params, places, self.globals) }
            }
        };
        self.report.add(function.name.span, problem);
        None
    }

    fn describe_head(&self, head: Head) -> String {
        match head {
            Head::Ctor(ctor) => self.describe_type(self.globals.ctor(ctor).ty),
            Head::Num(_) => "a number".to_owned(),
            Head::Tuple(count) => format!("a tuple of {count}"),
            Head::Sup(count) => format!("a superposition of {count}"),
        }
    }

    /// An equation that no leaf takes is left out unread, as the original accepts anything there.
    fn equation_body(&mut self, equation: &'a ast::Equation, names: &PatternNames<'a>, leaves: usize) -> Term {
        if leaves == 0 {
            return self.fail(equation.span, Problem::UnreachableEquation);
        }
        let body = self.isolated(|this| {
            names.scoped.iter().for_each(|&(name, var)| this.scope.bind(name, Local::Var(var)));
            names.unscoped.iter().for_each(|&(pattern, var)| this.assign(pattern, Term::var(pattern.span, var)));
            this.returning_block(&equation.body)
        });
        self.shareable("equation", body, leaves)
    }

    fn tree_term(&self, tree: Tree, places: &Places, leaves: &mut Leaves) -> Term {
        let (Test { place, span, head, .. }, cases, default) = match tree {
            Tree::Test { first, cases, default } => (first, cases, default),
            Tree::FallThrough => return leaves.fall_through.clone(),
            Tree::Equation(equation) => {
                let (body, left) = &mut leaves.bodies[equation];
                *left -= 1;
                return if *left == 0 { body.take() } else { body.clone() };
            }
        };
        let scrutinee = Term::var(span, place);
        let default = default.map(|default| self.tree_term(*default, places, leaves));
        let (mut arms, mut keyed) = (Vec::new(), Vec::new());
        for (head, case) in cases {
            let (parts, body) = (places.parts(place, head), self.tree_term(case, places, leaves));
            let binders = || parts.iter().copied().map(Binder::Var).collect();
            let unpack = |body: Term, pattern| body.under_lets(vec![Binding { pattern, value: scrutinee.clone() }]);
            match head {
                Head::Ctor(ctor) => arms.push(Arm { ctor, fields: parts.to_vec(), body }),
                Head::Num(key) => keyed.push((key, body)),
                Head::Tuple(_) => return unpack(body, Pattern::Tuple(binders())),
                Head::Sup(_) => return unpack(body, Pattern::Dup(binders())),
            }
        }
        let kind = match head {
            Head::Ctor(ctor) => {
                TermKind::Match(Box::new(Match { scrutinee, ty: self.globals.ctor(ctor).ty, arms, default }))
            }
            _ => {
                let default = default.expect("no equations list every number");
                TermKind::Switch(Box::new(Switch { scrutinee, cases: keyed, predecessor: None, default }))
            }
        };
        Term::new(span, kind)
    }
}
