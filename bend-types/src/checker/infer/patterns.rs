//! Binding variables: `let`, and the arms of matches and switches.

use std::mem::replace;

use bend_desugar::core::{Binder, Binding, CtorId, Match, Pattern, Switch, Term, TermKind, VarId};
use bend_syntax::Span;

use super::{Inference, Pass, U24};
use crate::error::{Fault, Reason};
use crate::signature::mentions;
use crate::store::{Head, Scheme, Ty};

/// An arm of a match or a switch.
pub struct Branch<'t> {
    body: &'t Term,
    parts: Vec<Part>,
    /// The variable being matched, and its type in this arm.
    matched: Option<(VarId, Scheme)>,
}

/// A variable that a pattern binds to a part of the value at `span`.
#[derive(Clone, Copy)]
struct Part {
    var: VarId,
    ty: Ty,
    span: Span,
}

impl Inference<'_, '_> {
    pub fn bind(&mut self, binder: Binder, scheme: Scheme, span: Span) {
        match binder {
            Binder::Var(var) => self.locals[var.index()] = scheme,
            Binder::Unscoped(var) => self.report(span, Fault::Unscoped(var)),
            Binder::Erased => {}
        }
    }

    /// Calls `body` with the bindings in scope. Only a plain variable is polymorphic.
    pub fn with_bindings<T>(&mut self, bindings: &[Binding], body: impl FnOnce(&mut Self) -> T) -> T {
        let mut open = Vec::new();
        for Binding { pattern, value } in bindings {
            let (binders, types) = match pattern {
                Pattern::One(binder) => {
                    self.store().enter();
                    let ty = self.infer(value);
                    self.store().leave();
                    let scheme = self.store().generalise(ty);
                    self.bind(*binder, scheme, value.span);
                    continue;
                }
                Pattern::Dup(binders) => (binders, vec![self.infer(value); binders.len()]),
                Pattern::Tuple(binders) => {
                    let types: Vec<Ty> = binders.iter().map(|_| self.store().fresh()).collect();
                    let tuple = self.store().compound(Head::Tuple, types.as_slice());
                    self.take_apart(value, tuple, Reason::TuplePattern);
                    (binders, types)
                }
            };
            for (&binder, ty) in binders.iter().zip(types) {
                match binder {
                    Binder::Var(var) => open.push(self.open_part(Part { var, ty, span: value.span })),
                    _ => self.bind(binder, Scheme::exactly(ty), value.span),
                }
            }
        }
        let result = body(self);
        self.close_parts(open);
        result
    }

    /// Gives the part and the type of its variable. Like a parameter's, that is inferred from its uses first.
    fn open_part(&mut self, part: Part) -> (Part, Ty) {
        let as_used = if self.pass == Pass::Decide { self.store().fresh() } else { part.ty };
        self.locals[part.var.index()] = Scheme::exactly(as_used);
        (part, as_used)
    }

    fn close_parts(&mut self, open: Vec<(Part, Ty)>) {
        for (part, as_used) in open.into_iter().rev() {
            self.store().earn_steps();
            self.expect(part.span, as_used, part.ty, Reason::Part(part.var));
        }
    }

    /// If the value does not have the shape, its parts are untyped.
    fn take_apart(&mut self, value: &Term, shape: Ty, reason: Reason) {
        let found = self.infer(value);
        if !self.expect_of(value, shape, found, reason) {
            self.store().untype(shape);
        }
    }

    /// Checks the scrutinee, and gives the arms in the order of the source.
    pub fn switch_arms<'t>(&mut self, switch: &'t Switch) -> Vec<Branch<'t>> {
        let scrutinee = self.infer_condition(&switch.scrutinee);
        if let Some(predecessor) = switch.predecessor {
            let is_narrow = matches!(self.store().resolve(scrutinee), Ty::Num(ty) if !ty.is_wide());
            self.locals[predecessor.index()] = Scheme::exactly(if is_narrow { U24 } else { scrutinee });
        }
        let bodies = switch.cases.iter().map(|(_, body)| body).chain([&switch.default]);
        in_source_order(bodies.map(Branch::plain).collect())
    }

    /// Checks the scrutinee, and gives the arms in the order of the source.
    pub fn match_arms<'t>(&mut self, matching: &'t Match) -> Vec<Branch<'t>> {
        let (span, reason) = (matching.scrutinee.span, Reason::Scrutinee(matching.ty));
        let data_type = self.checker.program.data_type(matching.ty);
        let args: Vec<Ty> = data_type.params.iter().map(|_| self.store().fresh()).collect();
        let data = self.store().compound(Head::Data(matching.ty), args.as_slice());
        self.take_apart(&matching.scrutinee, data, reason);

        let mut branches = Vec::new();
        for arm in &matching.arms {
            let mut rest = self.checker.store.instantiate(self.checker.ctors[arm.ctor.index()]);
            let mut parts = Vec::new();
            for &var in &arm.fields {
                self.store().earn_steps();
                let (ty, result) = self.as_function(rest).unwrap_or((Ty::Any, Ty::Any));
                parts.push(Part { var, ty, span });
                rest = result;
            }
            self.store().earn_steps();
            self.expect(span, rest, data, reason);
            branches.push(Branch { body: &arm.body, parts, matched: self.narrow(matching, &args, &[arm.ctor]) });
        }
        if let Some(body) = &matching.default {
            let has_arm = |ctor: &CtorId| matching.arms.binary_search_by_key(ctor, |arm| arm.ctor).is_ok();
            let others: Vec<CtorId> = data_type.ctors.iter().copied().filter(|ctor| !has_arm(ctor)).collect();
            branches.push(Branch { matched: self.narrow(matching, &args, &others), ..Branch::plain(body) });
        }
        in_source_order(branches)
    }

    /// In an arm for `ctors`, the matched variable fits any type argument that their fields do not use. That is why
    /// `case Result/Err: return res` may give a `Result` with another type of success.
    fn narrow(&mut self, matching: &Match, args: &[Ty], ctors: &[CtorId]) -> Option<(VarId, Scheme)> {
        let TermKind::Var(var) = matching.scrutinee.kind else { return None };
        let program = self.checker.program;
        let fields = || ctors.iter().flat_map(|&ctor| &program.ctor(ctor).fields);
        let params = &program.data_type(matching.ty).params;
        let used: Vec<bool> = params.iter().map(|param| fields().any(|field| mentions(&field.ty, param))).collect();
        if !used.contains(&false) || self.locals[var.index()].ty == Ty::Any {
            return None;
        }
        let store = self.store();
        store.enter();
        let args: Vec<Ty> = args.iter().zip(used).map(|(&arg, used)| if used { arg } else { store.fresh() }).collect();
        let ty = store.compound(Head::Data(matching.ty), args);
        store.leave();
        Some((var, store.generalise(ty)))
    }

    /// Has `visit` give each arm's type, in such a way that what is untyped in one arm is not in the others.
    fn each_arm(&mut self, arms: &[Branch], mut visit: impl FnMut(&mut Self, &Term) -> Ty) -> Vec<Ty> {
        self.store().begin_arms();
        let (mut types, mut typed) = (Vec::new(), Vec::new());
        for arm in arms {
            let open = arm.parts.iter().map(|&part| self.open_part(part)).collect();
            let outside = arm.matched.map(|(var, scheme)| (var, replace(&mut self.locals[var.index()], scheme)));
            let ty = visit(self, arm.body);
            if let Some((var, scheme)) = outside {
                self.locals[var.index()] = scheme;
            }
            self.close_parts(open);
            types.push(ty);
            typed.extend(self.store().variables(ty));
            self.store().end_arm();
        }
        self.store().end_arms();
        // What one arm gives as typed stays so, even if another arm handed it to untyped code.
        typed.into_iter().for_each(|var| self.store().retype(var));
        types
    }

    pub fn check_arms(&mut self, arms: &[Branch], expected: Ty, reason: Reason) {
        self.each_arm(arms, |this, arm| {
            this.check(arm, expected, reason);
            expected
        });
    }

    pub fn infer_arms(&mut self, arms: &[Branch], may_vary: bool) -> Ty {
        let types = self.each_arm(arms, |this, arm| this.infer_result(arm, may_vary));
        // With an untyped arm and no declared type, there is nothing for the other arms to disagree with.
        if may_vary && types.iter().any(|&ty| self.store().resolve(ty) == Ty::Any) {
            return Ty::Any;
        }
        let (mut joined, mut witness) = (Ty::Any, self.def_span());
        for (arm, ty) in arms.iter().zip(types) {
            self.store().earn_steps();
            let says_nothing = matches!(self.store().resolve(joined), Ty::Any | Ty::Var(_));
            match self.store().join(joined, ty) {
                Ok(both) => joined = both,
                Err(clash) => {
                    let mismatch = self.mismatch(joined, ty, clash, Reason::EarlierArm(witness));
                    self.blame(arm.result(), mismatch);
                    return Ty::Any;
                }
            }
            if says_nothing {
                witness = arm.result().span;
            }
        }
        joined
    }
}

impl<'t> Branch<'t> {
    fn plain(body: &'t Term) -> Branch<'t> {
        Branch { body, parts: Vec::new(), matched: None }
    }

    /// The expression that ends the arm.
    fn result(&self) -> &'t Term {
        let mut term = self.body;
        while let TermKind::Let(_, body) = &term.kind {
            term = body;
        }
        term
    }
}

fn in_source_order(mut arms: Vec<Branch>) -> Vec<Branch> {
    arms.sort_by_key(|arm| arm.body.span.start);
    arms
}
