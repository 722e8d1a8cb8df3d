//! Pushing an expected type into a term, so that an error points at the smallest expression that is wrong.

use bend_desugar::core::{DefId, Term, TermKind};

use super::{Inference, Pass};
use crate::error::Reason;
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
            TermKind::App(function, args) if self.checker.program.as_field_read(function, args).is_none() => {
                if let Some(lifted) = self.claim_lifted(function) {
                    self.check_lifted(lifted, args, expected, reason);
                    return true;
                }
                let ty = self.infer(function);
                self.anticipate(ty, args.len(), expected);
                let found = self.apply(function, ty, args);
                self.expect_of(term, expected, found, reason);
            }
            _ => return false,
        }
        true
    }

    /// The fold, bend or local function that `function` names, if its body has yet to be explained.
    pub fn claim_lifted(&mut self, function: &Term) -> Option<DefId> {
        let TermKind::Def(def) = function.kind else { return None };
        let lifted = self.pass == Pass::Explain && self.checker.program.def(def).parent.is_some();
        (lifted && self.checker.explained.insert(def)).then_some(def)
    }

    /// Checks a lifted body as if it still stood at its call, so that an error is found in it and not at the call.
    pub fn check_lifted(&mut self, def: DefId, args: &[Term], result: Ty, reason: Reason) {
        let params: Vec<Ty> = args.iter().map(|arg| self.infer(arg)).collect();
        let ty = params.into_iter().rfold(result, |result, param| self.store().arrow(param, result));
        let general = std::mem::replace(&mut self.checker.defs[def.index()], Scheme::exactly(ty));
        let body = self.checker.body(def);
        Inference::new(self.checker, def, Pass::Explain, self.errors).check(body, ty, reason);
        self.checker.defs[def.index()] = general;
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
