//! Inferring a term's type from its parts, left to right.

mod explain;
mod fields;
mod operators;
mod patterns;

use bend_desugar::core::{DefId, Term, TermKind, TypeId};
use bend_syntax::Span;
use hvm_net::num::ScalarType;

use super::Checker;
use crate::error::{Callee, Fault, Mismatch, Reason, TypeError};
use crate::show::Printer;
use crate::store::{Head, Scheme, Store, Ty};
use crate::unify::Clash;

pub const U24: Ty = Ty::Num(ScalarType::U24);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Pass {
    /// Finds out whether there is an error.
    Decide,
    /// Finds the best place to report it, with expected types pushed into terms.
    Explain,
}

/// The work on one definition's body.
pub struct Inference<'c, 'a> {
    pub checker: &'c mut Checker<'a>,
    def: DefId,
    pub pass: Pass,
    pub locals: Vec<Scheme>,
    pub errors: &'c mut Vec<TypeError>,
}

impl<'c, 'a> Inference<'c, 'a> {
    pub fn new(checker: &'c mut Checker<'a>, def: DefId, pass: Pass, errors: &'c mut Vec<TypeError>) -> Self {
        let locals = vec![Scheme::exactly(Ty::Any); checker.program.def(def).var_names.len()];
        Inference { checker, def, pass, locals, errors }
    }

    pub fn store(&mut self) -> &mut Store {
        &mut self.checker.store
    }

    pub fn def_span(&self) -> Span {
        self.checker.program.def(self.def).span
    }

    pub fn list_type(&self) -> TypeId {
        self.checker.program.builtins.list
    }

    pub fn infer(&mut self, term: &Term) -> Ty {
        self.infer_result(term, false)
    }

    /// `may_vary` says that the term's value is the result of a function that returns `Any`.
    pub fn infer_result(&mut self, term: &Term, may_vary: bool) -> Ty {
        self.store().earn_steps();
        let builtins = &self.checker.program.builtins;
        match &term.kind {
            TermKind::Var(var) => self.checker.variable_type(self.locals[var.index()], term.span),
            TermKind::Def(def) => self.checker.store.instantiate(self.checker.defs[def.index()]),
            TermKind::Ctor(ctor) => self.checker.store.instantiate(self.checker.ctors[ctor.index()]),
            TermKind::Num(number) => Ty::Num(number.ty()),
            TermKind::Era => Ty::None,
            TermKind::Str(_) => self.store().compound(Head::Data(builtins.string), []),
            TermKind::Nat(_) => self.store().compound(Head::Data(builtins.nat), []),
            TermKind::List(items) => self.infer_list(items),
            TermKind::Tuple(items) => {
                let items: Vec<Ty> = items.iter().map(|item| self.infer(item)).collect();
                self.store().compound(Head::Tuple, items)
            }
            TermKind::Lam(binder, body) => {
                let param = self.store().fresh();
                self.bind(*binder, Scheme::exactly(param), term.span);
                let result = self.infer_result(body, may_vary);
                self.store().arrow(param, result)
            }
            TermKind::App(function, args) => {
                if let Some((owner, field, args)) = self.checker.program.as_field_read(function, args) {
                    let ty = self.infer_field(owner, field, term.span);
                    return self.apply(term, ty, args);
                }
                if let Some(lifted) = self.claim_lifted(function) {
                    let result = self.store().fresh();
                    self.check_lifted(lifted, args, result, Reason::Recursion);
                    return result;
                }
                let ty = self.infer(function);
                self.apply(function, ty, args)
            }
            TermKind::Let(bindings, body) => self.with_bindings(bindings, |this| this.infer_result(body, may_vary)),
            TermKind::Op(operator, left, right) => self.infer_operation(*operator, left, right),
            TermKind::Switch(switch) => {
                let arms = self.switch_arms(switch);
                self.infer_arms(&arms, may_vary)
            }
            TermKind::Match(matching) => {
                let arms = self.match_arms(matching);
                self.infer_arms(&arms, may_vary)
            }
            TermKind::Defer(inner) => {
                let inner = self.infer(inner);
                self.thunk(inner)
            }
            // Reported where it is bound.
            TermKind::Unscoped(_) => Ty::Any,
            TermKind::Sup(items) => {
                self.report(term.span, Fault::Superposition);
                items.iter().for_each(|item| _ = self.infer(item));
                Ty::Any
            }
        }
    }

    /// Requires a term to have a type.
    pub fn check(&mut self, term: &Term, expected: Ty, reason: Reason) {
        if self.pass == Pass::Explain && self.check_parts(term, expected, reason) {
            return;
        }
        let may_vary = self.pass == Pass::Explain && self.store().resolve(expected) == Ty::Any;
        let found = self.infer_result(term, may_vary);
        self.expect_of(term, expected, found, reason);
    }

    /// Reports it, and gives false, if the types differ.
    pub fn expect(&mut self, span: Span, expected: Ty, found: Ty, reason: Reason) -> bool {
        let Err(clash) = self.store().unify(expected, found) else { return true };
        let mismatch = self.mismatch(expected, found, clash, reason);
        self.report(span, Fault::Mismatch(Box::new(mismatch)));
        false
    }

    pub fn expect_of(&mut self, term: &Term, expected: Ty, found: Ty, reason: Reason) -> bool {
        let Err(clash) = self.store().unify(expected, found) else { return true };
        let mismatch = self.mismatch(expected, found, clash, reason);
        self.blame(term, mismatch);
        false
    }

    pub fn mismatch(&mut self, expected: Ty, found: Ty, clash: Clash, reason: Reason) -> Mismatch {
        Mismatch::new(self.checker.program, &mut self.checker.store, [expected, found], clash, reason)
    }

    pub fn blame(&mut self, term: &Term, mut mismatch: Mismatch) {
        match term.kind {
            // If the variable itself is the mistake, its other uses would only repeat the message.
            TermKind::Var(var) => self.locals[var.index()] = Scheme::exactly(Ty::Any),
            TermKind::Num(number) => mismatch.literal = Some(number),
            _ => {}
        }
        self.report(term.span, Fault::Mismatch(Box::new(mismatch)));
    }

    pub fn report(&mut self, span: Span, fault: Fault) {
        self.errors.push(TypeError { def: self.def, span, fault });
    }

    /// Each item is compared with the one before, as when a list is built a cell at a time.
    fn infer_list(&mut self, items: &[Term]) -> Ty {
        let element = match items.first() {
            Some(first) => self.infer(first),
            None => self.store().fresh(),
        };
        let mut before = items.first().map(|first| (first.span, element));
        for item in items.iter().skip(1) {
            let found = self.infer(item);
            if before.is_some_and(|(span, ty)| self.expect_of(item, ty, found, Reason::EarlierItem(span))) {
                before = Some((item.span, found));
            }
        }
        let list = self.list_type();
        self.store().compound(Head::Data(list), [element])
    }

    /// The result of calling `function`, whose type is `ty`.
    pub fn apply(&mut self, function: &Term, ty: Ty, args: &[Term]) -> Ty {
        let callee = match function.kind {
            TermKind::Def(def) => Callee::Def(def),
            TermKind::Ctor(ctor) => Callee::Ctor(ctor),
            TermKind::Var(var) => Callee::Local(self.def, var),
            _ => Callee::Unnamed,
        };
        let mut rest = ty;
        for (position, arg) in args.iter().enumerate() {
            let (param, result) = self.as_function(rest).unwrap_or_else(|| {
                let ty = Printer::new(self.checker.program, &mut self.checker.store).show(ty);
                let span = if position == 0 { function.span } else { arg.span };
                self.report(span, Fault::NotAFunction { callee, ty, takes: position, given: args.len() });
                (Ty::Any, Ty::Any)
            });
            self.check(arg, param, Reason::Argument(callee, position));
            rest = result;
        }
        rest
    }

    /// The parameter and the result, unless `ty` cannot be a function.
    pub fn as_function(&mut self, ty: Ty) -> Option<(Ty, Ty)> {
        if let Some(parts) = self.store().args_of(ty, Head::Arrow) {
            return Some((parts[0], parts[1]));
        }
        if self.store().resolve(ty) == Ty::Any {
            return Some((Ty::Any, Ty::Any));
        }
        let (param, result) = (self.store().fresh(), self.store().fresh());
        let arrow = self.store().arrow(param, result);
        self.store().unify(ty, arrow).ok().map(|()| (param, result))
    }

    /// The type of `λid (id term)`.
    pub fn thunk(&mut self, term: Ty) -> Ty {
        let result = self.store().fresh();
        let id = self.store().arrow(term, result);
        self.store().arrow(id, result)
    }
}
