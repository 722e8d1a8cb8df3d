//! `bend`: a recursive definition of its state, which `fork` calls.
//!
//! ```text
//! bend i = 0:                      (f__bend0 0)
//!   when i < 9:
//!     return fork(i + 1)           f__bend0 i = if (< i 9) { (f__bend0 (+ i 1)) } else { i }
//!   else:
//!     return i
//! ```

use bend_syntax::Span;
use bend_syntax::ast::{Bend, Bind};

use super::Lowerer;
use super::ending::Ending;
use super::logic::choose;
use super::scope::Local;
use crate::core::{Binder, Term};

impl<'a> Lowerer<'a> {
    pub(super) fn bend(&mut self, span: Span, bend: &'a Bend, ending: &mut Ending<'a>) -> Term {
        let initial = self.values(&bend.state);
        let id = self.reserve("bend", span);
        let mut params = Vec::new();
        let body = self.isolated(|this| {
            params = this.parameters(&bend.state);
            let test = this.expr(&bend.condition);
            let step = this.scoped(|this| {
                this.scope.bind("fork", Local::Fork(id));
                this.branch(&bend.step, ending)
            });
            choose(span, (&bend.condition, test), step, this.branch(&bend.base, ending))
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
}
