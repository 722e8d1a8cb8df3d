//! Pushes a type into a term, to the literals that make its value.

use hvm_net::num::ScalarType;

use super::known::{Head, Known, Variables};
use super::{Flow, Force, constants, leftovers};
use crate::core::{Term, TermKind};

impl Flow<'_> {
    pub(super) fn push(&mut self, term: &mut Term, wanted: &Known, force: Force) {
        if !wanted.has(&mut |part| matches!(part, Known::Num(ty) if force.reaches(*ty))) {
            return;
        }
        // Untyped code may mix types on purpose, so there only the literals that are in plain sight give way.
        let goes_deep = force == Force::Declared || self.checked;
        match (&mut term.kind, wanted) {
            (TermKind::Num(_) | TermKind::Op(..), &Known::Num(ty)) => self.push_number(term, ty, force),
            (TermKind::List(items), Known::Compound(Head::Data(data), args))
                if self.globals.builtin_type("List") == Some(*data) =>
            {
                items.iter_mut().for_each(|item| self.push(item, &args[0], force));
            }
            (TermKind::Tuple(items), Known::Compound(Head::Tuple, parts)) if items.len() == parts.len() => {
                items.iter_mut().zip(parts.iter()).for_each(|(item, part)| self.push(item, part, force));
            }
            _ if !goes_deep => {}
            (TermKind::Lam(_, body) | TermKind::Defer(body), _) => self.push(body, wanted.as_function().1, force),
            (TermKind::Let(_, body), _) => self.push(body, wanted, force),
            (TermKind::Switch(_) | TermKind::Match(_), _) => {
                arms(term).into_iter().for_each(|arm| self.push(arm, wanted, force));
            }
            (TermKind::App(function, args), _) => self.push_call(function, args, wanted, force),
            (TermKind::Def(_), _) => self.push_call(term, &mut [], wanted, force),
            _ => {}
        }
    }

    fn push_number(&mut self, term: &mut Term, ty: ScalarType, force: Force) {
        if force != Force::Declared {
            // In untyped code `1 / 2` is 0 beside a float, as it is where the float's type is not known.
            let divides_whole = matches!(term.kind, TermKind::Op(..)) && ty.is_float() && constants::is_whole(term);
            if self.checked || !divides_whole {
                constants::try_convert(term, ty);
            }
        } else if !ty.is_wide() && !ty.is_float() {
            // This only keeps a wrong arm beside it from changing its type.
            if self.checked && constants::digits(term).is_some_and(|digits| digits.own_type() == ty) {
                constants::try_convert(term, ty);
            }
        } else if constants::is_constant(term) && !(ty.is_float() && constants::works_on_bits(term)) {
            constants::convert(term, ty, &mut |literal, digits| leftovers::refuse(literal, digits, ty, self.report));
        }
    }

    fn push_call(&mut self, function: &Term, args: &mut [Term], wanted: &Known, force: Force) {
        if let TermKind::Def(def) = function.kind
            && let Some(index) = self.lifted_index(def)
        {
            if !self.lifted.reusable.contains(&def) && self.pushed.insert(def) {
                let whole = args.iter().fold(wanted.clone(), |result, _| Known::arrow(Known::Any, result));
                self.with_body(index, |this, body| this.push(body, &whole, force));
            }
        } else if let Some(signature) = self.signature(function) {
            let ((params, result), mut variables) = (signature.split(args.len()), Variables::default());
            variables.learn(result, wanted);
            for (arg, param) in args.iter_mut().zip(params) {
                if param.has(&mut |part| matches!(part, Known::Var(_))) {
                    self.push(arg, &variables.substitute(param), force);
                }
            }
        }
    }
}

/// The bodies of a switch or a match.
pub(super) fn arms(term: &mut Term) -> Vec<&mut Term> {
    match &mut term.kind {
        TermKind::Switch(switch) => {
            switch.cases.iter_mut().map(|case| &mut case.1).chain([&mut switch.default]).collect()
        }
        TermKind::Match(matching) => {
            matching.arms.iter_mut().map(|arm| &mut arm.body).chain(&mut matching.default).collect()
        }
        _ => Vec::new(),
    }
}
