//! Arithmetic and comparisons.

use bend_desugar::core::{Term, TermKind};
use bend_syntax::Span;
use hvm_net::num::Op;

use super::Interpreter;
use super::prose::{Need, Slip};
use super::value::{Number, NumberKind, Shape};

struct Operand<'a> {
    term: &'a Term,
    /// `None` if nothing is known of it.
    number: Option<Number>,
    origin: Span,
}

impl Operand<'_> {
    fn is_literal(&self) -> bool {
        matches!(self.term.kind, TermKind::Num(_))
    }

    fn kind(&self) -> NumberKind {
        self.number.map_or(NumberKind::Any, |number| number.kind)
    }

    fn is_zero(&self) -> bool {
        self.number.is_some_and(|number| number.bits == Some(0))
    }
}

impl<'a> Interpreter<'a> {
    pub(super) fn operation(&mut self, operator: Op, terms: [&'a Term; 2], span: Span) -> Shape<'a> {
        let mut misused = None;
        let [left, right] = terms.map(|term| {
            let value = self.value(term);
            let number = if let Shape::Number(number) = value.shape { Some(number) } else { None };
            let operand = Operand { term, number, origin: value.origin };
            if number.is_none() && value.is_known() {
                misused.get_or_insert((term.span, value));
            }
            operand
        });
        if let Some((span, value)) = misused {
            self.report(span, Slip::Misused(Need::Operand(operator), value));
            return Shape::Unknown;
        }
        // The other operand's bits are read as the type of this one.
        let (winner, loser) = if right.is_literal() && !left.is_literal() { (&left, &right) } else { (&right, &left) };
        let kind = self.check_mixing(winner, loser, span);
        self.check_signs(operator, &left, &right, span);
        if operator == Op::Pow && kind.is_integer() {
            self.report(span, Slip::IntegerPower);
        }
        Shape::number(if operator.is_comparison() { NumberKind::U24 } else { kind })
    }

    /// Gives the type that the operation works in.
    fn check_mixing(&mut self, winner: &Operand, loser: &Operand, span: Span) -> NumberKind {
        // Zero has the same bits in every type.
        if loser.is_zero() {
            return winner.kind();
        }
        if winner.kind().clashes_with(loser.kind()) {
            let (float, integer) = if winner.kind() == NumberKind::FLOAT { (winner, loser) } else { (loser, winner) };
            self.report(span, Slip::MixedNumbers { float: float.origin, integer: integer.origin });
            return NumberKind::Any;
        }
        match (winner.kind(), loser.kind()) {
            (NumberKind::Any, other) if other.is_integer() => NumberKind::Integer,
            (NumberKind::Any, other) => other,
            // A name for a literal may give way as the literal would.
            (own, other) if own != other && own.is_integer() && winner.number.is_some_and(|it| it.bits.is_some()) => {
                NumberKind::Integer
            }
            (own, _) => own,
        }
    }

    fn check_signs(&mut self, op: Op, left: &Operand, right: &Operand, span: Span) {
        // `0 - n` is the way to ask for wrapping, and a branch may guard against it.
        let known = [left, right].map(|it| it.number.filter(|it| it.kind == NumberKind::U24).and_then(|it| it.bits));
        if op == Op::Sub && self.open_branches == 0 && matches!(known, [Some(a @ 1..), Some(b)] if a < b) {
            self.report(span, Slip::Unsigned { what: "this difference wraps around", origin: left.origin });
        }
        if !right.is_literal() || left.kind() != NumberKind::U24 || left.is_literal() {
            return;
        }
        // A function for any number type may well test the sign of a u24, so only a difference or a counter counts.
        let is_difference = matches!(left.term.kind, TermKind::Op(Op::Sub, ..));
        let tests_sign = right.is_zero() && matches!(op, Op::Lt | Op::Ge);
        let is_negative = right.number.is_some_and(Number::is_negative);
        let what = match op {
            _ if tests_sign && (is_difference || self.ends_bend(span)) => "it is never below 0",
            Op::Lt | Op::Gt | Op::Le | Op::Ge | Op::Div | Op::Rem if is_negative => {
                "the negative literal is read as a large one"
            }
            _ => return,
        };
        self.report(span, Slip::Unsigned { what, origin: left.origin });
    }

    /// Whether this is the condition of a `bend`.
    fn ends_bend(&self, condition: Span) -> bool {
        let def = self.current_def();
        let mut body = def.term().filter(|_| def.is_bend());
        while let Some(TermKind::Lam(_, inner)) = body.map(|term| &term.kind) {
            body = Some(inner);
        }
        matches!(body.map(|term| &term.kind), Some(TermKind::Switch(switch)) if switch.scrutinee.span == condition)
    }
}
