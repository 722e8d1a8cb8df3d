//! Ways to build and measure core terms, which the passes share.

use bend_syntax::Span;
use hvm_net::num::Op;

use crate::core::{Binder, Binding, DefId, Literal, Pattern, Switch, Term, TermKind, VarId};

impl Term {
    pub(crate) fn var(span: Span, var: VarId) -> Term {
        Term::new(span, TermKind::Var(var))
    }

    pub(crate) fn whole(span: Span, value: u32) -> Term {
        Term::new(span, TermKind::Num(Literal::whole(value)))
    }

    pub(crate) fn operation(span: Span, op: Op, left: Term, right: Term) -> Term {
        Term::new(span, TermKind::Op(op, Box::new(left), Box::new(right)))
    }

    /// `*`, which also stands in for a term that had an error.
    pub(crate) fn era(span: Span) -> Term {
        Term::new(span, TermKind::Era)
    }

    /// `(self args...)` as one application, however many arguments `self` has already.
    pub(crate) fn apply(self, span: Span, args: Vec<Term>) -> Term {
        match self.kind {
            _ if args.is_empty() => self,
            TermKind::App(function, mut all) => {
                all.extend(args);
                Term::new(span, TermKind::App(function, all))
            }
            _ => Term::new(span, TermKind::App(Box::new(self), args)),
        }
    }

    /// `(def var)`
    pub(crate) fn call(span: Span, def: DefId, var: VarId) -> Term {
        Term::new(span, TermKind::Def(def)).apply(span, vec![Term::var(span, var)])
    }

    /// `λa λb self`
    pub(crate) fn under_lambdas(self, span: Span, binders: impl DoubleEndedIterator<Item = Binder>) -> Term {
        binders.rfold(self, |body, binder| Term::new(span, TermKind::Lam(binder, Box::new(body))))
    }

    /// `let bindings...; self`. `let x = value; x` is just `value`, which keeps a last call a tail call.
    pub(crate) fn under_lets(mut self, mut bindings: Vec<Binding>) -> Term {
        while let TermKind::Var(var) = self.kind
            && let Some(last) =
                bindings.pop_if(|last| matches!(last.pattern, Pattern::One(it) if it == Binder::Var(var)))
        {
            self = last.value;
        }
        let span = self.span;
        match self.kind {
            _ if bindings.is_empty() => self,
            TermKind::Let(inner, body) => {
                bindings.extend(inner);
                Term::new(span, TermKind::Let(bindings, body))
            }
            _ => Term::new(span, TermKind::Let(bindings, Box::new(self))),
        }
    }

    /// `if condition { then } else { otherwise }`
    pub(crate) fn branch(span: Span, condition: Term, then: Term, otherwise: Term) -> Term {
        let switch = Switch { scrutinee: condition, cases: vec![(0, otherwise)], predecessor: None, default: then };
        Term::new(span, TermKind::Switch(Box::new(switch)))
    }

    /// Leaves `*` in the term's place.
    pub(crate) fn take(&mut self) -> Term {
        std::mem::replace(self, Term::era(self.span))
    }

    /// Calls `visit` on the term and on all that is in it, outermost first.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Term)) {
        visit(self);
        self.for_each_child(|child| child.walk(visit));
    }

    /// The number of nodes, with one for each character of a string.
    pub(crate) fn size(&self) -> usize {
        let mut size = 0;
        self.walk(&mut |term| size += term.own_size());
        size
    }

    /// Whether [`Term::size`] is at most `limit`, without reading all of a large term.
    pub(crate) fn is_within(&self, limit: usize) -> bool {
        let (mut size, mut unread) = (0, vec![self]);
        while let Some(term) = unread.pop().filter(|_| size <= limit) {
            size += term.own_size();
            term.for_each_child(|child| unread.push(child));
        }
        size <= limit
    }

    fn own_size(&self) -> usize {
        if let TermKind::Str(text) = &self.kind { 1 + text.len() } else { 1 }
    }

    /// Whether an unscoped variable is used anywhere in the term.
    pub(crate) fn has_unscoped(&self) -> bool {
        let mut found = false;
        self.walk(&mut |term| found |= matches!(term.kind, TermKind::Unscoped(_)));
        found
    }
}

impl Binding {
    pub(crate) fn var(var: VarId, value: Term) -> Binding {
        Binding { pattern: Pattern::One(Binder::Var(var)), value }
    }
}
