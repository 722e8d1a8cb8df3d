//! List comprehensions, which each become a recursive definition.
//!
//! ```text
//! [x * 2 for x in xs if x]         (f__for0 xs)
//!
//!                                  f__for0 [] = []
//!                                  f__for0 (List/Cons x rest) =
//!                                    if x { (List/Cons (* x 2) (f__for0 rest)) } else { (f__for0 rest) }
//! ```
//!
//! A further `for` is a comprehension inside the first, whose list is joined to the rest. So the lists of all the
//! items can be made at once. What a `for` goes through is marked, so that `indexing` can make a list of an array.

use bend_syntax::Span;
use bend_syntax::ast::{Comprehension, ComprehensionClause, Expr, Pattern, PatternKind};

use super::Lowerer;
use super::logic::choose;
use crate::core::{Arm, Binder, ITEMS_MARKER, Match, Term, TermKind};

impl<'a> Lowerer<'a> {
    pub(super) fn comprehension(&mut self, span: Span, source: &'a Comprehension) -> Term {
        let [ComprehensionClause::For(pattern, list), inner @ ..] = &source.clauses[..] else {
            unreachable!("a comprehension starts with a `for`")
        };
        self.for_clause(span, (pattern, list), inner, &source.element)
    }

    fn for_clause(
        &mut self,
        span: Span,
        (pattern, list): (&'a Pattern, &'a Expr),
        inner: &'a [ComprehensionClause],
        element: &'a Expr,
    ) -> Term {
        let input = self.expr(list);
        let input = self.builtin(ITEMS_MARKER, input.span, vec![input]);
        let id = self.reserve("for", span);
        let item = if let PatternKind::Var(name) = &pattern.kind { name } else { "item" };
        let [list, head, tail] = ["list", item, "rest"].map(|name| self.fresh(name));
        let step = self.isolated(|this| {
            this.assign(pattern, Term::var(pattern.span, head));
            this.items_before(Term::call(span, id, tail), inner, element)
        });
        let [nil, cons] = ["List/Nil", "List/Cons"].map(|name| self.globals.builtin_ctor(name));
        let arms = vec![
            Arm { ctor: nil, fields: Vec::new(), body: Term::new(span, TermKind::Ctor(nil)) },
            Arm { ctor: cons, fields: vec![head, tail], body: step },
        ];
        let matching =
            Match { scrutinee: Term::var(input.span, list), ty: self.globals.ctor(nil).ty, arms, default: None };
        let body = Term::new(span, TermKind::Match(Box::new(matching)));
        self.define(id, body.under_lambdas(span, [Binder::Var(list)].into_iter())).apply(span, vec![input])
    }

    /// The items that the clauses give, in front of `rest`.
    fn items_before(&mut self, rest: Term, clauses: &'a [ComprehensionClause], element: &'a Expr) -> Term {
        let span = rest.span;
        match clauses {
            [] => {
                let item = self.expr(element);
                self.builtin("List/Cons", span, vec![item, rest])
            }
            [ComprehensionClause::If(condition), inner @ ..] => {
                let test = self.expr(condition);
                let kept = self.scoped(|this| this.items_before(rest.clone(), inner, element));
                choose(span, (condition, test), kept, rest)
            }
            [ComprehensionClause::For(pattern, list), inner @ ..] => {
                let items = self.for_clause(span, (pattern, list), inner, element);
                self.builtin("List/concat", span, vec![items, rest])
            }
        }
    }
}
