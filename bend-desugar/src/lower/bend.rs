//! `bend` and list comprehensions, which each become a recursive definition.
//!
//! ```text
//! bend i = 0:                      (f__bend0 0)
//!   when i < 9:
//!     return fork(i + 1)           f__bend0 i = if (< i 9) { (f__bend0 (+ i 1)) } else { i }
//!   else:
//!     return i
//!
//! [x * 2 for x in xs if x]         (f__for0 xs)
//!
//!                                  f__for0 [] = []
//!                                  f__for0 (List/Cons x rest) =
//!                                    if x { (List/Cons (* x 2) (f__for0 rest)) } else { (f__for0 rest) }
//! ```

use bend_syntax::Span;
use bend_syntax::ast::{Bend, Bind, Comprehension};

use super::Lowerer;
use super::scope::Local;
use super::statements::Ending;
use crate::core::{Arm, Binder, DefId, Match, Term, TermKind, VarId};

impl<'a> Lowerer<'a> {
    pub(super) fn bend(&mut self, span: Span, bend: &'a Bend, ending: &mut Ending<'a>) -> Term {
        let initial = self.values(&bend.state);
        let id = self.reserve("bend", span);
        let mut params = Vec::new();
        let body = self.isolated(|this| {
            params = this.parameters(&bend.state);
            let condition = this.expr(&bend.condition);
            let step = this.scoped(|this| {
                this.scope.bind("fork", Local::Fork(id));
                this.branch(&bend.step, ending)
            });
            Term::branch(span, condition, step, this.branch(&bend.base, ending))
        });
        self.define(id, body.under_lambdas(span, params.into_iter())).apply(span, initial)
    }

    /// The values of `a = x, b = y`. None of them sees the names.
    pub(super) fn values(&mut self, binds: &'a [Bind]) -> Vec<Term> {
        binds.iter().map(|bind| self.expr(&bind.value)).collect()
    }

    /// Declares the names of `a = x, b = y`.
    pub(super) fn parameters(&mut self, binds: &'a [Bind]) -> Vec<Binder> {
        let names = binds.iter().map(|bind| bind.name.as_ref());
        names.map(|name| name.map_or(Binder::Erased, |name| Binder::Var(self.declare(&name.text)))).collect()
    }

    pub(super) fn comprehension(&mut self, span: Span, source: &'a Comprehension) -> Term {
        let input = self.expr(&source.list);
        let id = self.reserve("for", span);
        let [list, head, tail] = ["list", &source.var.text, "rest"].map(|name| self.fresh(name));
        let step = self.isolated(|this| {
            this.scope.bind(&source.var.text, Local::Var(head));
            let condition = source.condition.as_ref().map(|condition| this.expr(condition));
            let kept = this.scoped(|this| {
                let fields = vec![this.expr(&source.element), call(span, id, tail)];
                this.builtin("List/Cons", span, fields)
            });
            match condition {
                Some(condition) => Term::branch(span, condition, kept, call(span, id, tail)),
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

/// `(def var)`
pub(super) fn call(span: Span, def: DefId, var: VarId) -> Term {
    Term::new(span, TermKind::Def(def)).apply(span, vec![Term::var(span, var)])
}
