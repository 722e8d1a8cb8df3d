//! Arithmetic and comparisons.

use bend_desugar::core::{Term, TermKind};
use bend_syntax::Span;
use hvm_net::num::{Arithmetic, Op};

use super::Interpreter;
use super::number::{Number, NumberKind};
use super::prose::{Need, Slip};
use super::value::Shape;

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
        self.number.is_some_and(Number::is_zero)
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
        let arithmetic =
            Arithmetic { left_wins: right.is_literal() && !left.is_literal(), ..Arithmetic::plain(operator) };
        self.check_mixing(operator, [&left, &right], span);
        self.check_signs(operator, &left, &right, span);
        let kind = mixed_kind(arithmetic, &left, &right);
        if operator == Op::Pow && kind.is_narrow_integer() {
            self.report(span, Slip::IntegerPower);
        }
        if operator.is_comparison() {
            return Shape::number(NumberKind::U24);
        }
        // Through variables, a loop would give a new constant at each turn.
        let [a, b] = [left, right].map(|it| it.number?.constant.filter(|_| !matches!(it.term.kind, TermKind::Var(_))));
        let number = Number { constant: a.zip(b).and_then(|(a, b)| a.combine(arithmetic, b)), ..Number::of_kind(kind) };
        if matches!(operator, Op::Mul | Op::Shl) && kind.is_integer() && number.has_lost_digits() {
            self.report(span, Slip::LostDigits { meets: None, is_float: false });
            return Shape::number(kind);
        }
        Shape::Number(number)
    }

    fn check_mixing(&mut self, op: Op, [left, right]: [&Operand; 2], span: Span) {
        let on_bits = matches!(op, Op::And | Op::Or | Op::Xor | Op::Shl | Op::Shr);
        for (one, other) in [(left, right), (right, left)] {
            // Zero has the same bits in every type.
            if on_bits && one.kind().is_float() && other.kind().is_integer() && !one.is_zero() && !other.is_zero() {
                self.report(span, Slip::FloatBits { op, float: one.origin });
            }
            if one.kind().is_wide() && !other.is_literal() && other.number.is_some_and(Number::has_lost_digits) {
                self.report(
                    other.origin,
                    Slip::LostDigits { meets: Some(one.term.span), is_float: other.kind().is_float() },
                );
            }
        }
    }

    fn check_signs(&mut self, op: Op, left: &Operand, right: &Operand, span: Span) {
        // `0 - n` is the way to ask for wrapping, and a branch may guard against it.
        let known = [left, right]
            .map(|it| it.number.filter(|it| it.kind == NumberKind::U24).and_then(|it| Some(it.value?.bits)));
        if op == Op::Sub && self.open_branches == 0 && matches!(known, [Some(a @ 1..), Some(b)] if a < b) {
            self.report(
                span,
                Slip::Unsigned { what: "this difference wraps around", kind: left.kind(), origin: left.origin },
            );
        }
        if !right.is_literal() || !left.kind().is_unsigned() || left.is_literal() {
            return;
        }
        // A function for any number type may well test the sign of a u24, so only a difference or a counter counts.
        let is_difference = matches!(left.term.kind, TermKind::Op(Op::Sub, ..));
        let tests_sign = right.is_zero() && matches!(op, Op::Lt | Op::Ge);
        let is_negative = right.number.is_some_and(Number::is_negative);
        let what = match op {
            _ if tests_sign && (is_difference || self.ends_bend(span)) => "it is never below 0",
            Op::Lt | Op::Gt | Op::Le | Op::Ge | Op::Div | Op::Rem if is_negative && !left.kind().is_wide() => {
                "the negative literal is read as a large one"
            }
            _ => return,
        };
        self.report(span, Slip::Unsigned { what, kind: left.kind(), origin: left.origin });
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

/// The type that an operation works in.
fn mixed_kind(arithmetic: Arithmetic, left: &Operand, right: &Operand) -> NumberKind {
    let Some(Ok(mix)) = left.kind().example().zip(right.kind().example()).map(|(a, b)| arithmetic.mix(a, b)) else {
        return NumberKind::Any;
    };
    let (winner, loser) = if arithmetic.left_wins { (left, right) } else { (right, left) };
    let is_shift = matches!(arithmetic.op, Op::Shl | Op::Shr);
    match NumberKind::Exactly(mix.ty()) {
        _ if is_shift && left.is_literal() && !left.kind().is_wide() && right.kind().is_wide() => right.kind(),
        kind if !kind.is_narrow_integer() => kind,
        // A name for a literal may give way as the literal would.
        _ if !loser.is_zero() && winner.number.is_some_and(|it| it.value.is_some()) => winner.kind().join(loser.kind()),
        _ => winner.kind(),
    }
}
