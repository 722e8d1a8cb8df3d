//! Groups a chain of Imp's operators by their precedence, as in `-a * b if not c else d`.

use hvm_net::num::Op;

use super::Builder;
use crate::ast::{Expr, ExprKind};
use crate::{Diagnostic, SYNTAX_WARNING, Span};

pub enum Prefix {
    Minus(Span),
    Not(Span),
}

pub enum Infix {
    Op(Op),
    And,
    Or,
    /// `if condition else`
    IfElse(Box<Expr>),
}

/// An operand, and the operators in front of it.
pub type Prefixed = (Vec<Prefix>, Expr);

/// From the loosest to the tightest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Precedence {
    IfElse,
    Or,
    And,
    Not,
    BitOr,
    BitXor,
    BitAnd,
    Equality,
    Order,
    Shift,
    Sum,
    Product,
    Minus,
    Power,
}

/// An operator whose right operand is not finished.
enum Waiting {
    Prefix(Prefix),
    Infix(Expr, Infix),
}

impl Builder<'_> {
    /// Each operand comes with the operator after it.
    pub fn operators(&mut self, operands: Vec<(Prefixed, Infix)>, (last_prefixes, last): Prefixed) -> Expr {
        let (prefixes, first) =
            operands.first().map_or((&last_prefixes, &last), |((prefixes, first), _)| (prefixes, first));
        let span = prefixes.first().map_or(first.span, Prefix::span).to(last.span);
        let count = last_prefixes.len() + operands.iter().map(|((prefixes, _), _)| 1 + prefixes.len()).sum::<usize>();
        if !self.fits(span, 0, count) {
            return Expr { span, kind: ExprKind::Era };
        }
        let mut waiting: Vec<Waiting> = Vec::new();
        for ((prefixes, mut operand), infix) in operands {
            waiting.extend(prefixes.into_iter().map(Waiting::Prefix));
            while let Some(before) = waiting.pop_if(|before| before.ends_at(&infix)) {
                self.warn_of_chain(&before, &infix, &operand);
                self.warn_of_grouping(&before, &operand);
                operand = before.finish(operand);
            }
            waiting.push(Waiting::Infix(operand, infix));
        }
        waiting.extend(last_prefixes.into_iter().map(Waiting::Prefix));
        waiting.into_iter().rfold(last, |right, before| {
            self.warn_of_grouping(&before, &right);
            before.finish(right)
        })
    }

    /// `!` takes all that follows it, up to an `if`: `!a + 1 if c else b` chooses between a leaf and `b`.
    pub fn tree_leaf(bang: Span, value: Expr) -> ExprKind {
        match value.kind {
            ExprKind::Conditional { then, condition, otherwise } if then.span.start == value.span.start => {
                let then = Box::new(Expr { span: bang.to(then.span), kind: ExprKind::TreeLeaf(then) });
                ExprKind::Conditional { then, condition, otherwise }
            }
            _ => ExprKind::TreeLeaf(Box::new(value)),
        }
    }

    /// `a < b < c` is `(a < b) < c`.
    fn warn_of_chain(&mut self, before: &Waiting, next: &Infix, middle: &Expr) {
        let Waiting::Infix(left, infix) = before else { return };
        if infix.precedence() == next.precedence()
            && matches!(next.precedence(), Precedence::Equality | Precedence::Order)
        {
            let warning = Diagnostic::warning(
                SYNTAX_WARNING,
                "comparisons do not chain: the next one compares this one's 0 or 1",
            );
            self.report(warning.at(left.span.to(middle.span)).with_hint("write `a < b and b < c`"));
        }
    }

    /// `x & 1 == 0` is `x & (1 == 0)`, and `x == 1 or 2` always holds.
    fn warn_of_grouping(&mut self, before: &Waiting, right: &Expr) {
        let Waiting::Infix(left, infix) = before else { return };
        let is_literal = |expr: &Expr| matches!(expr.kind, ExprKind::Num(_));
        let (message, hint) = match (infix, &left.kind, &right.kind) {
            (Infix::Op(Op::And | Op::Or | Op::Xor), _, ExprKind::Op(op, a, b))
                if op.is_comparison() && is_literal(a) && is_literal(b) && a.span.start == right.span.start =>
            {
                (
                    "this compares two literals, as a comparison binds tighter than `&`, `|` and `^`",
                    "write `(x & 1) == 0`",
                )
            }
            (Infix::Or, ExprKind::Op(Op::Eq, ..), ExprKind::Num(num)) if num.value().is_none_or(|it| it.bits > 1) => {
                ("this number is a condition of its own, which always holds", "write `x == 1 or x == 2`")
            }
            _ => return,
        };
        self.report(Diagnostic::warning(SYNTAX_WARNING, message).at(right.span).with_hint(hint));
    }
}

impl Prefix {
    fn span(&self) -> Span {
        let (Prefix::Minus(span) | Prefix::Not(span)) = self;
        *span
    }
}

impl Infix {
    fn precedence(&self) -> Precedence {
        match self {
            Infix::IfElse(_) => Precedence::IfElse,
            Infix::Or => Precedence::Or,
            Infix::And => Precedence::And,
            Infix::Op(Op::Or) => Precedence::BitOr,
            Infix::Op(Op::Xor) => Precedence::BitXor,
            Infix::Op(Op::And) => Precedence::BitAnd,
            Infix::Op(Op::Eq | Op::Ne) => Precedence::Equality,
            Infix::Op(Op::Lt | Op::Gt | Op::Le | Op::Ge) => Precedence::Order,
            Infix::Op(Op::Shl | Op::Shr) => Precedence::Shift,
            Infix::Op(Op::Add | Op::Sub) => Precedence::Sum,
            Infix::Op(Op::Mul | Op::Div | Op::Rem) => Precedence::Product,
            Infix::Op(Op::Pow) => Precedence::Power,
        }
    }
}

impl Waiting {
    /// All operators associate to the left, but `if` and `else`.
    fn ends_at(&self, next: &Infix) -> bool {
        let own = match self {
            Waiting::Prefix(Prefix::Minus(_)) => Precedence::Minus,
            Waiting::Prefix(Prefix::Not(_)) => Precedence::Not,
            Waiting::Infix(_, infix) => infix.precedence(),
        };
        own >= next.precedence() && own != Precedence::IfElse
    }

    fn finish(self, right: Expr) -> Expr {
        let (end, right) = (right.span, Box::new(right));
        let (start, kind) = match self {
            Waiting::Prefix(Prefix::Minus(span)) => (span, ExprKind::Negate(right)),
            Waiting::Prefix(Prefix::Not(span)) => (span, ExprKind::Not(right)),
            Waiting::Infix(left, infix) => {
                let (span, left) = (left.span, Box::new(left));
                let kind = match infix {
                    Infix::Op(operator) => ExprKind::Op(operator, left, right),
                    Infix::And => ExprKind::And(left, right),
                    Infix::Or => ExprKind::Or(left, right),
                    Infix::IfElse(condition) => ExprKind::Conditional { then: left, condition, otherwise: right },
                };
                (span, kind)
            }
        };
        Expr { span: start.to(end), kind }
    }
}
