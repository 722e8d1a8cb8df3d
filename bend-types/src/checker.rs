//! Checking whole definitions, a recursive group at a time.

mod groups;
mod infer;

use bend_desugar::core::{Body, CtorId, DefId, Origin, Program, Term};
use bend_syntax::Span;
use rustc_hash::FxHashSet;

use self::groups::recursive_groups;
use self::infer::{Inference, Pass};
use crate::error::{Fault, Reason, TypeError};
use crate::show::Printer;
use crate::signature::{self, Side};
use crate::store::{Scheme, Store, Ty};

/// Which bodies are looked at.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Scope {
    /// Those that ask to be checked.
    Checked,
    /// Also those with no annotations, whose types are then inferred in full.
    Unannotated,
}

pub struct Checker<'a> {
    pub program: &'a Program,
    pub store: Store,
    /// Each definition's type, as its callers see it.
    pub defs: Vec<Scheme>,
    pub ctors: Vec<Scheme>,
    /// The definitions whose bodies the explaining pass has seen.
    pub explained: FxHashSet<DefId>,
    /// The use of a variable whose type is asked for, and that type once it has been met.
    probe: Option<(Span, Option<Ty>)>,
    scope: Scope,
}

impl<'a> Checker<'a> {
    pub fn new(program: &'a Program, scope: Scope) -> Checker<'a> {
        let mut store = Store::new();
        let ctors = (0..program.ctors.len() as u32).map(|id| signature::constructor(&mut store, program, CtorId(id)));
        let (ctors, explained) = (ctors.collect(), FxHashSet::default());
        let mut checker = Checker { program, store, defs: Vec::new(), ctors, explained, probe: None, scope };
        checker.defs = (0..program.defs.len() as u32).map(|id| checker.declared(DefId(id))).collect();
        checker
    }

    /// Checks `roots` and what they use, as far as they come from a `wanted` origin.
    pub fn check_from(
        &mut self,
        roots: impl IntoIterator<Item = DefId>,
        wanted: impl Fn(Origin) -> bool,
    ) -> Vec<TypeError> {
        let included = self.program.defs.iter().enumerate().map(|(index, def)| {
            let in_scope = def.checked || self.is_inferred_in_full(DefId(index as u32));
            in_scope && wanted(def.origin) && matches!(def.body, Body::Term(_))
        });
        let mut errors = Vec::new();
        for group in recursive_groups(self.program, roots, &included.collect::<Vec<bool>>()) {
            let found = self.check_group(&group);
            if self.store.is_exhausted() {
                errors.push(TypeError { def: group[0], span: self.program.def(group[0]).span, fault: Fault::TooLarge });
                break;
            }
            errors.extend(found);
        }
        errors
    }

    pub fn show_def(&mut self, def: DefId) -> String {
        Printer::new(self.program, &mut self.store).show(self.defs[def.index()].ty)
    }

    /// The explaining pass is the one that knows a variable's type from the annotations.
    pub fn show_variable(&mut self, def: DefId, variable: Span) -> Option<String> {
        self.explained.clear();
        self.probe = Some((variable, None));
        self.explain(&[def], &[self.defs[def.index()]]);
        Some(Printer::new(self.program, &mut self.store).show(self.probe?.1?))
    }

    fn variable_type(&mut self, scheme: Scheme, span: Span) -> Ty {
        let ty = self.store.instantiate(scheme);
        self.probe.iter_mut().filter(|(asked, _)| *asked == span).for_each(|(_, found)| *found = Some(ty));
        ty
    }

    fn check_group(&mut self, group: &[DefId]) -> Vec<TypeError> {
        let declared: Vec<Scheme> = group.iter().map(|def| self.defs[def.index()]).collect();
        let errors = self.decide(group);
        if errors.is_empty() {
            return errors;
        }
        let explained = self.explain(group, &declared);
        // Callers go by the annotations, so that the fault is not reported again at each of them.
        group.iter().zip(declared).for_each(|(def, scheme)| self.defs[def.index()] = scheme);
        if explained.is_empty() { errors } else { explained }
    }

    /// Infers the group's types, and then holds each to its annotation.
    fn decide(&mut self, group: &[DefId]) -> Vec<TypeError> {
        let mut errors = Vec::new();
        self.store.enter();
        for def in group {
            self.defs[def.index()] = Scheme::exactly(self.store.fresh());
        }
        let mut inferred = Vec::new();
        for &def in group {
            let (body, as_used) = (self.body(def), self.defs[def.index()].ty);
            let source = self.program.def(signature::source_def(self.program, def));
            let may_vary = signature::returns_any(&source.signature) && !self.is_inferred_in_full(def);
            let mut inference = Inference::new(self, def, Pass::Decide, &mut errors);
            let ty = inference.infer_result(body, may_vary);
            inference.expect(inference.def_span(), as_used, ty, Reason::Recursion);
            inferred.push(ty);
        }
        self.store.leave();

        for (&def, ty) in group.iter().zip(inferred) {
            let scheme = self.store.generalise(ty);
            self.store.enter();
            let (found, promised) = (self.store.instantiate(scheme), self.promised(def));
            if errors.is_empty() {
                let mut inference = Inference::new(self, def, Pass::Decide, &mut errors);
                inference.expect(inference.def_span(), promised, found, Reason::Annotation);
            }
            self.store.leave();
            let ty = if self.ignores_annotation(def) { found } else { promised };
            self.defs[def.index()] = self.store.generalise(ty);
        }
        errors
    }

    /// Starts from the annotations, to find the expressions that disagree with them.
    fn explain(&mut self, group: &[DefId], declared: &[Scheme]) -> Vec<TypeError> {
        let mut errors = Vec::new();
        self.store.enter();
        let promised: Vec<Ty> = group.iter().map(|&def| self.promised(def)).collect();
        for ((&def, &ty), &declared) in group.iter().zip(&promised).zip(declared) {
            let open = self.ignores_annotation(def) || signature::has_holes(&self.program.def(def).signature);
            self.defs[def.index()] = if open { Scheme::exactly(ty) } else { declared };
        }
        // A lifted definition is best checked from its call, so those in the source go first.
        let mut members: Vec<(DefId, Ty)> = group.iter().copied().zip(promised).collect();
        members.sort_by_key(|&(def, _)| self.program.def(def).parent.is_some());
        for (def, ty) in members {
            if !self.explained.insert(def) {
                continue;
            }
            let body = self.body(def);
            let reason = if self.ignores_annotation(def) { Reason::Recursion } else { Reason::Annotation };
            Inference::new(self, def, Pass::Explain, &mut errors).check(body, ty, reason);
        }
        self.store.leave();
        errors
    }

    /// What callers may assume before the body has been looked at.
    fn declared(&mut self, def: DefId) -> Scheme {
        if self.program.def(def).parent.is_some() {
            return Scheme::exactly(Ty::Any);
        }
        self.store.enter();
        let ty = signature::annotation(&mut self.store, self.program.def(def), Side::Caller);
        self.store.leave();
        self.store.generalise(ty)
    }

    /// What the body must live up to.
    fn promised(&mut self, def: DefId) -> Ty {
        if self.ignores_annotation(def) {
            return self.store.fresh();
        }
        signature::annotation(&mut self.store, self.program.def(def), Side::Body)
    }

    fn is_inferred_in_full(&self, def: DefId) -> bool {
        self.scope == Scope::Unannotated
            && signature::is_blank(&self.program.def(signature::source_def(self.program, def)).signature)
    }

    /// The language gives no force to a local function's annotations.
    fn ignores_annotation(&self, def: DefId) -> bool {
        self.program.def(def).parent.is_some() || self.is_inferred_in_full(def)
    }

    pub fn body(&self, def: DefId) -> &'a Term {
        match &self.program.def(def).body {
            Body::Term(term) => term,
            Body::Hvm { .. } => unreachable!("an `hvm` definition is in no group"),
        }
    }
}
