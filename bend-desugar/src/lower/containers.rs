//! Map and array literals, and `container[key]`, which stays a call of a marker until `indexing` knows the container.
//!
//! ```text
//! m = {1: 10}                let m = (Map/set Map/Leaf 1 10)
//! a = [|1, 2|]               let a = (Array/from_list [1, 2])
//! g[i][j] += 5               let g = (update_item g i λold (update_item old j λold (+ old 5)))
//! return f(m, m[1])          let (value, m) = (get_item m 1); (f m value)
//! ```
//!
//! A lookup in a map hands the map back, and binds the same variable to it again. So the rest of the statement, and a
//! `fork` or local function that captured the map, go on with that one, and classic nets need not copy it. The lookup
//! moves only to the start of its statement, lambda body or condition, which always evaluates it.

use bend_syntax::Span;
use bend_syntax::ast::{Expr, InPlaceOp, Name};

use super::Lowerer;
use crate::core::{Access, Binder, Binding, Pattern, Term, TermKind};

impl<'a> Lowerer<'a> {
    pub(super) fn map_literal(&mut self, span: Span, entries: &'a [(Expr, Expr)]) -> Term {
        let mut map = self.builtin("Map/Leaf", span, Vec::new());
        for (at, (key, value)) in entries.iter().enumerate() {
            // A let for each entry keeps a long literal shallow.
            if at > 0 {
                map = self.evaluate("map", map);
            }
            let args = vec![map, self.expr(key), self.expr(value)];
            map = self.builtin("Map/set", span, args);
        }
        map
    }

    pub(super) fn array_literal(&mut self, span: Span, items: &'a [Expr]) -> Term {
        let list = Term::new(span, TermKind::List(self.exprs(items)));
        self.builtin("Array/from_list", span, vec![list])
    }

    pub(super) fn get_item(&mut self, span: Span, container: &'a Expr, key: &'a Expr) -> Term {
        let container = self.expr(container);
        let again = if let TermKind::Var(var) = container.kind { Binder::Var(var) } else { Binder::Erased };
        let args = vec![container, self.expr(key)];
        let found = self.fresh("value");
        let pattern = Pattern::Tuple(vec![Binder::Var(found), again]);
        self.lets.push(Binding { pattern, value: self.builtin(Access::Get.marker(), span, args) });
        Term::var(span, found)
    }

    /// The container after `name[key]... = value`, or after `name[key]... op= value`.
    pub(super) fn set_item(
        &mut self,
        span: Span,
        name: &'a Name,
        keys: &'a [Expr],
        op: Option<InPlaceOp>,
        value: &'a Expr,
    ) -> Term {
        let (container, first_key) = (self.name(&name.text, name.span), self.expr(&keys[0]));
        let inner_keys: Vec<Term> = keys[1..].iter().map(|key| self.before_change("key", key)).collect();
        let (mut access, mut change) = match op {
            None if inner_keys.is_empty() => (Access::Set, self.expr(value)),
            None => (Access::Set, self.before_change("item", value)),
            Some(InPlaceOp::Map) if inner_keys.is_empty() => (Access::Update, self.expr(value)),
            Some(InPlaceOp::Map) => (Access::Update, self.before_change("change", value)),
            Some(InPlaceOp::Op(op)) => {
                let operand = self.before_change("operand", value);
                (Access::Update, self.function_of_old(span, |_, old| Term::operation(span, op, old, operand)))
            }
        };
        for key in inner_keys.into_iter().rev() {
            change =
                self.function_of_old(span, |this, old| this.builtin(access.marker(), span, vec![old, key, change]));
            access = Access::Update;
        }
        self.builtin(access.marker(), span, vec![container, first_key, change])
    }

    fn function_of_old(&mut self, span: Span, body: impl FnOnce(&Self, Term) -> Term) -> Term {
        let old = self.fresh("old");
        body(self, Term::var(span, old)).under_lambdas(span, [Binder::Var(old)].into_iter())
    }

    /// Computes what a change needs first, so that its lambda holds no second owner of the container. A literal stays
    /// where it is, as it takes its type from there.
    fn before_change(&mut self, name: &'a str, expr: &'a Expr) -> Term {
        let term = self.expr(expr);
        if let TermKind::Num(_) = term.kind { term } else { self.evaluate(name, term) }
    }

    /// Binds a term to a variable that the source cannot name.
    fn evaluate(&mut self, name: &'a str, term: Term) -> Term {
        let (span, var) = (term.span, self.fresh(name));
        self.lets.push(Binding::var(var, term));
        Term::var(span, var)
    }
}
