//! Expressions, patterns and Imp's simple statements.

use hvm_net::num::{Num, NumType, Op};

use super::Builder;
use crate::ast::{Expr, ExprKind, InPlaceOp, Name, Operator, Pattern, PatternKind, StmtKind};
use crate::{Diagnostic, Span};

/// How tightly an Imp operator binds. All associate to the left.
fn precedence(operator: Operator) -> u8 {
    match operator {
        Operator::Plain(Op::Or) => 1,
        Operator::Plain(Op::Xor) => 2,
        Operator::Plain(Op::And) => 3,
        Operator::Plain(Op::Eq | Op::Ne) => 4,
        Operator::Plain(Op::Lt | Op::Gt | Op::Le | Op::Ge) => 5,
        Operator::Plain(Op::Shl | Op::Shr) => 6,
        Operator::Plain(Op::Add | Op::Sub) => 7,
        Operator::Plain(Op::Mul | Op::Div | Op::Rem) => 8,
        Operator::Pow => 9,
    }
}

impl Builder<'_> {
    pub fn leaf(&self, start: u32, end: u32, kind: ExprKind) -> Expr {
        Expr { span: self.span(start, end), kind }
    }

    /// An expression that holds others.
    pub fn nested(&mut self, span: Span, kind: ExprKind) -> Expr {
        Expr { span, kind: if self.fits(span, 1, 0) { kind } else { ExprKind::Era } }
    }

    /// Groups `a + b * c` by precedence. Each operand comes with the operator after it.
    pub fn operators(&mut self, operands: Vec<(Expr, Operator)>, last: Expr) -> Expr {
        let span = operands[0].0.span.to(last.span);
        if !self.fits(span, 0, operands.len()) {
            return Expr { span, kind: ExprKind::Era };
        }
        let join = |right: Expr, (left, op): (Expr, Operator)| Expr {
            span: left.span.to(right.span),
            kind: ExprKind::Op(op, Box::new(left), Box::new(right)),
        };
        // Left operands whose right one is not finished, loosest first.
        let mut waiting: Vec<(Expr, Operator)> = Vec::new();
        for (mut operand, op) in operands {
            while let Some(left) = waiting.pop_if(|(_, before)| precedence(*before) >= precedence(op)) {
                operand = join(operand, left);
            }
            waiting.push((operand, op));
        }
        waiting.into_iter().rfold(last, join)
    }

    pub fn imp_call(&mut self, callee: Expr, all: Vec<(Option<Name>, Expr)>) -> ExprKind {
        let (mut args, mut named) = (Vec::with_capacity(all.len()), Vec::new());
        for (name, value) in all {
            match name {
                Some(name) => named.push((name, value)),
                None if named.is_empty() => args.push(value),
                None => {
                    self.report(Diagnostic::error("an argument with no name cannot follow a named one").at(value.span));
                    break;
                }
            }
        }
        ExprKind::Call { callee: Box::new(callee), args, named }
    }

    pub fn var_pattern(&self, name: Name) -> Pattern {
        Pattern { span: name.span, kind: PatternKind::Var(name.text) }
    }

    pub fn number_pattern(&mut self, span: Span, value: Num) -> PatternKind {
        if value.ty != NumType::U24 {
            let error = Diagnostic::error(format!("a pattern cannot be an {}", value.ty.name())).at(span);
            self.report(error.with_hint("only a u24 can be matched; compare other numbers with `==` in an `if`"));
        }
        PatternKind::Num(value.bits)
    }

    /// Checks that a pattern can never fail to match, as a `let` or a lambda needs.
    pub fn binder(&mut self, pattern: Pattern) -> Pattern {
        fn refutable(pattern: &Pattern) -> Option<Span> {
            match &pattern.kind {
                PatternKind::Var(_) | PatternKind::Unscoped(_) | PatternKind::Erased => None,
                PatternKind::Tuple(parts) | PatternKind::Sup(parts) => parts.iter().find_map(refutable),
                _ => Some(pattern.span),
            }
        }
        let Some(span) = refutable(&pattern) else { return pattern };
        self.cannot_bind(span)
    }

    /// The left side of an Imp assignment, which the grammar reads as an expression.
    pub fn target(&mut self, target: Expr) -> Pattern {
        let mut parts = |items: Vec<Expr>| items.into_iter().map(|item| self.target(item)).collect();
        let kind = match target.kind {
            ExprKind::Var(name) => PatternKind::Var(name),
            ExprKind::Unscoped(name) => PatternKind::Unscoped(name),
            ExprKind::Era => PatternKind::Erased,
            ExprKind::Tuple(items) => PatternKind::Tuple(parts(items)),
            ExprKind::Sup(items) => PatternKind::Sup(parts(items)),
            _ => return self.cannot_bind(target.span),
        };
        Pattern { span: target.span, kind }
    }

    fn cannot_bind(&mut self, span: Span) -> Pattern {
        let error = Diagnostic::error("a value cannot be bound to this")
            .with_label(span, "expected a name, `*`, a tuple `(a, b)` or a superposition `{a b}`")
            .with_hint("to take a constructor or a list apart, use `match` or `open`");
        self.report(error);
        Pattern { span, kind: PatternKind::Erased }
    }

    pub fn assign(&mut self, target: Expr, value: Expr) -> StmtKind {
        match target.kind {
            ExprKind::MapGet(map, key) => StmtKind::MapSet { map, key, op: None, value },
            _ => StmtKind::Assign(self.target(target), value),
        }
    }

    pub fn in_place(&mut self, target: Expr, op: InPlaceOp, value: Expr) -> StmtKind {
        match target.kind {
            ExprKind::MapGet(map, key) => StmtKind::MapSet { map, key, op: Some(op), value },
            ExprKind::Var(text) => StmtKind::InPlace(Name { text, span: target.span }, op, value),
            _ => {
                self.report(Diagnostic::error("only a variable or `map[key]` can be changed in place").at(target.span));
                StmtKind::Return(value)
            }
        }
    }

    pub fn bare_expression(&mut self, expr: Expr) -> StmtKind {
        let hint = crate::hints::for_bare_expression(self.text(expr.span.start, expr.span.end));
        self.report(Diagnostic::error("an expression alone is not a statement").at(expr.span).with_hint(hint));
        StmtKind::Return(expr)
    }
}
