//! Map literals, lookups and updates, as calls of the prelude's functions.
//!
//! ```text
//! m = {1: 10}                let m = (Map/set Map/Leaf 1 10)
//! m[1] += 5                  let m = (Map/map m 1 λold (+ old 5))
//! return f(m, m[1])          let (value, m) = (Map/get m 1); (f m value)
//! ```
//!
//! A lookup hands the map back, and binds the same variable to it again. So the rest of the statement, and a `fork`
//! or local function that captured the map, go on with that one, and classic nets need not copy it. The lookup moves
//! only to the start of its statement, lambda body or condition, which always evaluates it.

use bend_syntax::Span;
use bend_syntax::ast::{Expr, InPlaceOp, Name};

use super::Lowerer;
use crate::core::{Binder, Binding, Pattern, Term, TermKind};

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

    pub(super) fn map_get(&mut self, span: Span, map: &'a Name, key: &'a Expr) -> Term {
        let map = self.name(&map.text, map.span);
        let map_again = if let TermKind::Var(var) = map.kind { Binder::Var(var) } else { Binder::Erased };
        let args = vec![map, self.expr(key)];
        let found = self.fresh("value");
        let pattern = Pattern::Tuple(vec![Binder::Var(found), map_again]);
        self.lets.push(Binding { pattern, value: self.builtin("Map/get", span, args) });
        Term::var(span, found)
    }

    /// The map after `map[key] = value`, or after `map[key] op= value`.
    pub(super) fn map_update(
        &mut self,
        span: Span,
        map: &'a Name,
        key: &'a Expr,
        op: Option<InPlaceOp>,
        value: &'a Expr,
    ) -> Term {
        let (map, key, value) = (self.name(&map.text, map.span), self.expr(key), self.expr(value));
        let change = match op {
            None => return self.builtin("Map/set", span, vec![map, key, value]),
            Some(InPlaceOp::Map) => value,
            Some(InPlaceOp::Op(operator)) => {
                // A literal stays an operand, as that decides the type of a mixed operation.
                let operand = if let TermKind::Num(_) = value.kind { value } else { self.evaluate("operand", value) };
                let old = self.fresh("old");
                let new = Term::operation(span, operator, Term::var(span, old), operand);
                new.under_lambdas(span, [Binder::Var(old)].into_iter())
            }
        };
        self.builtin("Map/map", span, vec![map, key, change])
    }

    /// Binds a term to a variable that the source cannot name.
    fn evaluate(&mut self, name: &'a str, term: Term) -> Term {
        let (span, var) = (term.span, self.fresh(name));
        self.lets.push(Binding::var(var, term));
        Term::var(span, var)
    }
}
