//! How a block ends: by returning, or by assigning what the statements after it then see.

use bend_syntax::Span;
use bend_syntax::ast::{Pattern, PatternKind};

use super::Lowerer;
use crate::problem::Problem;

/// How the branches of a statement end, so far as they have been lowered. The span is the first one's last statement.
#[derive(Clone, Copy)]
pub enum Ending<'a> {
    Unknown,
    Returns(Span),
    Assigns(Span, Target<'a>),
    /// An error was reported. The statements after it see the target, if there is one.
    Faulty(Option<Target<'a>>),
}

#[derive(Clone, Copy)]
pub enum Target<'a> {
    Name(&'a str),
    Pattern(&'a Pattern),
    /// `pattern <- ...`
    Asked(&'a Pattern),
}

impl<'a> Lowerer<'a> {
    /// Adds a branch's ending to that of the branches before it.
    pub(super) fn agree(&mut self, ending: &mut Ending<'a>, next: Ending<'a>) {
        use Ending::*;
        *ending = match (*ending, next) {
            (Faulty(target), other) | (other, Faulty(target)) => Faulty(target.or(other.target())),
            (other, Unknown) => Faulty(other.target()),
            (Unknown, next) => next,
            (Returns(_), Returns(_)) => return,
            (Assigns(_, first), Assigns(_, second)) if first.is_same(second) => return,
            (Assigns(first, target), Assigns(second, _)) => {
                self.report.add(second, Problem::DifferentAssignments { first });
                Faulty(Some(target))
            }
            (Returns(returns), Assigns(assigns, target)) | (Assigns(assigns, target), Returns(returns)) => {
                self.report.add(assigns, Problem::ReturnAndAssignment { returns });
                Faulty(Some(target))
            }
        }
    }
}

impl<'a> Ending<'a> {
    pub fn target(self) -> Option<Target<'a>> {
        match self {
            Ending::Assigns(_, target) => Some(target),
            Ending::Faulty(target) => target,
            Ending::Unknown | Ending::Returns(_) => None,
        }
    }
}

impl Target<'_> {
    fn is_same(self, other: Target) -> bool {
        match (self, other) {
            (Target::Name(a), Target::Name(b)) => a == b,
            (Target::Pattern(a), Target::Pattern(b)) | (Target::Asked(a), Target::Asked(b)) => is_same_pattern(a, b),
            _ => false,
        }
    }
}

fn is_same_pattern(a: &Pattern, b: &Pattern) -> bool {
    use PatternKind::*;
    match (&a.kind, &b.kind) {
        (Var(a), Var(b)) | (Unscoped(a), Unscoped(b)) => a == b,
        (Erased, Erased) => true,
        (Tuple(a), Tuple(b)) | (Sup(a), Sup(b)) => {
            a.len() == b.len() && a.iter().zip(b).all(|(a, b)| is_same_pattern(a, b))
        }
        _ => false,
    }
}
