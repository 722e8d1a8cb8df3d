//! Expressions, patterns and Imp's simple statements.

use hvm_net::num::ScalarType;

use super::Builder;
use crate::ast::{Comprehension, ComprehensionClause, Expr, ExprKind, InPlaceOp, Name, Pattern, PatternKind, StmtKind};
use crate::{Diagnostic, Literal, Span, with_article};

impl Builder<'_> {
    pub fn leaf(&self, start: u32, end: u32, kind: ExprKind) -> Expr {
        Expr { span: self.span(start, end), kind }
    }

    /// An expression that holds others.
    pub fn nested(&mut self, span: Span, kind: ExprKind) -> Expr {
        Expr { span, kind: if self.fits(span, 1, 0) { kind } else { ExprKind::Era } }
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

    /// One or more patterns with commas between them.
    pub fn tuple_pattern(&self, span: Span, mut parts: Vec<Pattern>) -> Pattern {
        if parts.len() == 1 { parts.remove(0) } else { Pattern { span, kind: PatternKind::Tuple(parts) } }
    }

    pub fn comprehension(
        &mut self,
        element: Expr,
        first: ComprehensionClause,
        mut clauses: Vec<ComprehensionClause>,
    ) -> ExprKind {
        // Each further clause stands inside those before it.
        if !self.fits(element.span, clauses.len(), 0) {
            return ExprKind::Era;
        }
        clauses.insert(0, first);
        ExprKind::Comprehension(Box::new(Comprehension { element, clauses }))
    }

    pub fn number_pattern(&mut self, span: Span, literal: Literal) -> PatternKind {
        let message = match (literal.ty(), literal.narrow()) {
            (ScalarType::U24, Some(number)) => return PatternKind::Num(number.bits),
            (ScalarType::U24, None) => "this number is out of range for a u24".to_owned(),
            (ty, _) => format!("a pattern cannot be {}", with_article(ty)),
        };
        let hint = "a pattern is 0 to 16777215 with no suffix; compare with other numbers by `==` in an `if`";
        self.report(Diagnostic::error(message).at(span).with_hint(hint));
        PatternKind::Erased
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
            ExprKind::Index(..) | ExprKind::Field(..) => {
                let hint = match target.kind {
                    ExprKind::Index(..) => {
                        "change one item in each statement: `old = a[i]`, `a[i] = a[j]`, `a[j] = old`"
                    }
                    _ => "a field cannot be changed: build the object again, as in `a[i] = Point(x, a[i].y)`",
                };
                self.report(Diagnostic::error("a value cannot be bound to this").at(target.span).with_hint(hint));
                PatternKind::Erased
            }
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
            ExprKind::Index(..) => self.set_item(target, None, value),
            _ => StmtKind::Assign(self.target(target), value),
        }
    }

    pub fn in_place(&mut self, target: Expr, op: InPlaceOp, value: Expr) -> StmtKind {
        match target.kind {
            ExprKind::Index(..) => self.set_item(target, Some(op), value),
            ExprKind::Var(text) => StmtKind::InPlace(Name { text, span: target.span }, op, value),
            _ => {
                self.report(
                    Diagnostic::error("only a variable or `name[key]` can be changed in place").at(target.span),
                );
                StmtKind::Return(value)
            }
        }
    }

    fn set_item(&mut self, mut target: Expr, op: Option<InPlaceOp>, value: Expr) -> StmtKind {
        let mut keys = Vec::new();
        while let ExprKind::Index(owner, key) = target.kind {
            keys.push(*key);
            target = *owner;
        }
        keys.reverse();
        let ExprKind::Var(text) = target.kind else {
            let error = Diagnostic::error("only the items of a variable can be changed").at(target.span);
            self.report(error.with_hint("give this value a name first"));
            return StmtKind::Return(value);
        };
        StmtKind::SetItem { name: Name { text, span: target.span }, keys, op, value }
    }

    pub fn bare_expression(&mut self, expr: Expr) -> StmtKind {
        let hint = crate::hints::for_bare_expression(self.text(expr.span.start, expr.span.end));
        self.report(Diagnostic::error("an expression alone is not a statement").at(expr.span).with_hint(hint));
        StmtKind::Return(expr)
    }
}
