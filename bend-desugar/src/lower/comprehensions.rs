//! List comprehensions, which each become a recursive definition.
//!
//! ```text
//! [x * 2 for x in xs if x]         (f__for0 xs)
//!
//!                                  f__for0 [] = []
//!                                  f__for0 (List/Cons x rest) =
//!                                    if x { (List/Cons (* x 2) (f__for0 rest)) } else { (f__for0 rest) }
//! ```

use bend_syntax::Span;
use bend_syntax::ast::Comprehension;

use super::Lowerer;
use super::scope::Local;
use crate::core::{Arm, Binder, Match, Term, TermKind};

impl<'a> Lowerer<'a> {
    pub(super) fn comprehension(&mut self, span: Span, source: &'a Comprehension) -> Term {
        let input = self.expr(&source.list);
        let id = self.reserve("for", span);
        let [list, head, tail] = ["list", &source.var.text, "rest"].map(|name| self.fresh(name));
        let step = self.isolated(|this| {
            this.scope.bind(&source.var.text, Local::Var(head));
            let condition = source.condition.as_ref().map(|condition| this.expr(condition));
            let kept = this.scoped(|this| {
                let fields = vec![this.expr(&source.element), Term::call(span, id, tail)];
                this.builtin("List/Cons", span, fields)
            });
            match condition {
                Some(condition) => Term::branch(span, condition, kept, Term::call(span, id, tail)),
                None => kept,
            }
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
}
