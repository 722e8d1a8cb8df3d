//! Pushing an expected type into a term, so that an error points at the smallest expression that is wrong.

use bend_desugar::core::{Term, TermKind};

use crate::error::Reason;
use crate::infer::Inference;
use crate::store::{Head, Scheme, Ty};

impl Inference<'_, '_> {
    /// Checks the term's parts against the parts of `expected`. Gives false, having done nothing, if the two do not
    /// have the same shape.
    pub fn check_parts(&mut self, term: &Term, expected: Ty, reason: Reason) -> bool {
        self.store().earn_steps();
        match self.store().resolve(expected) {
            Ty::Any => return false,
            Ty::Var(var) if self.store().unknown(var).rigid.is_none() => return false,
            _ => {}
        }
        match &term.kind {
            TermKind::Lam(binder, body) => {
                let Some(parts) = self.store().args_of(expected, Head::Arrow) else { return false };
                self.bind(*binder, Scheme::exactly(parts[0]), term.span);
                self.check(body, parts[1], reason.inside());
            }
            TermKind::Let(bindings, body) => self.with_bindings(bindings, |this| this.check(body, expected, reason)),
            TermKind::Switch(switch) => {
                let arms = self.switch_arms(switch);
                self.check_arms(&arms, expected, reason);
            }
            TermKind::Match(matching) => {
                let arms = self.match_arms(matching);
                self.check_arms(&arms, expected, reason);
            }
            TermKind::Tuple(items) => match self.store().args_of(expected, Head::Tuple) {
                Some(parts) if parts.len() == items.len() => {
                    items.iter().zip(parts.iter()).for_each(|(item, &part)| self.check(item, part, reason.inside()));
                }
                _ => return false,
            },
            TermKind::List(items) => {
                let list = Head::Data(self.list_type());
                let Some(&[element]) = self.store().args_of(expected, list).as_deref() else { return false };
                items.iter().for_each(|item| self.check(item, element, reason.inside()));
            }
            TermKind::Defer(inner) => {
                let ty = self.store().fresh();
                let thunk = self.thunk(ty);
                self.expect_of(term, expected, thunk, reason);
                self.check(inner, ty, Reason::WithBlock);
            }
            TermKind::App(function, args) => {
                let ty = self.infer(function);
                self.anticipate(ty, args.len(), expected);
                let found = self.apply(function, ty, args);
                self.expect_of(term, expected, found, reason);
            }
            _ => return false,
        }
        true
    }

    /// Lets the type expected of a call's result say what its arguments should be.
    fn anticipate(&mut self, function: Ty, arguments: usize, expected: Ty) {
        let result = (0..arguments).try_fold(function, |ty, _| Some(self.store().args_of(ty, Head::Arrow)?[1]));
        if let Some(result) = result {
            // A clash will come up again once the arguments have been checked, and is reported then.
            _ = self.store().unify(expected, result);
        }
    }
}
