//! `and`, `or` and `not`, which become switches that give 0 or 1.
//!
//! ```text
//! a and not b                  if a { if b { 0 } else { 1 } } else { 0 }
//! x if a or b else y           if a { x } else { if b { x } else { y } }
//! ```

use bend_syntax::Span;
use bend_syntax::ast::{Expr, ExprKind};

use super::{Lowerer, MAX_COPIED_SIZE};
use crate::core::{Literal, Term, TermKind};

impl<'a> Lowerer<'a> {
    /// 1 if the expression holds, and otherwise 0.
    pub(super) fn truth(&mut self, expr: &'a Expr) -> Term {
        let span = expr.span;
        let [no, yes] = [0, 1].map(|bit| Term::whole(span, bit));
        let (tested, test, then, otherwise) = match &expr.kind {
            ExprKind::Not(inner) => (&**inner, self.expr(inner), no, yes),
            ExprKind::And(left, right) => (&**left, self.expr(left), self.scoped(|this| this.truth(right)), no),
            ExprKind::Or(left, right) => (&**left, self.expr(left), yes, self.scoped(|this| this.truth(right))),
            _ => (expr, self.expr(expr), yes, no),
        };
        choose(span, (tested, test), then, otherwise)
    }
}

/// `if test { then } else { otherwise }`, where `test` is what `source` was lowered to. Small branches take the places of
/// a logical test's 0 and 1, as a switch on a switch costs a call.
pub(super) fn choose(span: Span, (source, mut test): (&Expr, Term), then: Term, otherwise: Term) -> Term {
    let is_logical = matches!(source.kind, ExprKind::Not(_) | ExprKind::And(..) | ExprKind::Or(..));
    let mut outcomes = Vec::new();
    if is_logical && gather_outcomes(&mut test, &mut outcomes).is_some() {
        let count = |bit: bool| outcomes.iter().filter(|(holds, _)| *holds == bit).count();
        if is_copyable(&then, count(true)) && is_copyable(&otherwise, count(false)) {
            let mut branches = [(count(false), otherwise), (count(true), then)];
            for (holds, place) in outcomes {
                let (left, branch) = &mut branches[usize::from(holds)];
                *left -= 1;
                *place = if *left == 0 { branch.take() } else { branch.clone() };
            }
            return test;
        }
    }
    Term::branch(span, test, then, otherwise)
}

/// The most results of a test that are worth replacing.
const MAX_OUTCOMES: usize = 16;

/// Finds each 0 and 1 that a term of [`Lowerer::truth`] can give, unless there are many.
fn gather_outcomes<'t>(term: &'t mut Term, outcomes: &mut Vec<(bool, &'t mut Term)>) -> Option<()> {
    if let TermKind::Num(num) = term.kind {
        outcomes.push((num != Literal::whole(0), term));
        return (outcomes.len() <= MAX_OUTCOMES).then_some(());
    }
    match &mut term.kind {
        TermKind::Let(_, body) => gather_outcomes(body, outcomes),
        TermKind::Switch(switch) => {
            switch.cases.iter_mut().try_for_each(|(_, case)| gather_outcomes(case, outcomes))?;
            gather_outcomes(&mut switch.default, outcomes)
        }
        _ => None,
    }
}

fn is_copyable(branch: &Term, places: usize) -> bool {
    places < 2 || branch.is_within(MAX_COPIED_SIZE / 4 / (places - 1)) && !branch.has_unscoped()
}
