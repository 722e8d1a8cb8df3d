//! `match`, `switch` and `open`, and the arms of a `fold`.
//!
//! ```text
//! match s = f(1) with k = 2:           let k = 2
//!   case Shape/Box:                    let s = (f 1)
//!     return s.w * k                   match s {
//!   case other:                          (Shape/Box s.w s.h): (* s.w k)
//!     return area(other)                 _: (area s)
//!                                      }
//! ```
//!
//! A default arm sees the fields that all its constructors have. If it uses one, it becomes an arm for each of them.
//! An arm that cannot be reached is left out unread, as the original accepts anything there.

use std::collections::BTreeMap;

use bend_syntax::Span;
use bend_syntax::ast::{self, Bind, Name};
use bend_syntax::nearest_name;

use super::Lowerer;
use super::ending::Ending;
use super::scope::Local;
use crate::core::{Arm, Binding, CtorId, DefId, Match, Pattern, Switch, Term, TermKind, TypeId, VarId};
use crate::problem::Problem;

/// The value that is matched.
#[derive(Clone, Copy)]
pub struct Subject<'a> {
    pub name: Option<&'a str>,
    pub var: VarId,
    pub span: Span,
    pub fold: Option<Fold>,
}

/// The fold that a match is the body of.
#[derive(Clone, Copy)]
pub struct Fold {
    pub def: DefId,
    /// With state, a folded field is a function that waits for it, and costs nothing to make again.
    pub has_state: bool,
}

/// The arms that can be reached.
struct Cases<'a> {
    ty: Option<TypeId>,
    /// In source order.
    named: Vec<(CtorId, &'a ast::Arm)>,
    default: Option<&'a ast::Arm>,
}

/// An arm's body, and the variables by which it sees the subject.
#[derive(Clone)]
struct Lowered<'a> {
    span: Span,
    fields: Vec<(&'a str, VarId)>,
    /// In a fold, the subject with its recursive fields folded.
    rebuilt: Option<VarId>,
    body: Term,
}

impl<'a> Lowerer<'a> {
    pub(super) fn match_statement(&mut self, span: Span, source: &'a ast::Match, ending: &mut Ending<'a>) -> Term {
        self.with_subject(&source.subject, &source.with, |this, subject| this.arms(span, subject, &source.arms, ending))
    }

    pub(super) fn switch(&mut self, span: Span, source: &'a ast::Switch, ending: &mut Ending<'a>) -> Term {
        self.with_subject(&source.subject, &source.with, |this, subject| {
            let cases: Vec<_> = (0..).zip(source.cases.iter().map(|case| this.branch(case, ending))).collect();
            let predecessor = subject.name.map(|name| this.declare(format!("{name}-{}", cases.len())));
            let default = this.branch(&source.default, ending);
            let predecessor = predecessor.filter(|&var| this.is_used(var));
            let switch = Switch { scrutinee: Term::var(subject.span, subject.var), cases, predecessor, default };
            Term::new(span, TermKind::Switch(Box::new(switch)))
        })
    }

    /// `open ty: var`, and the statements after it.
    pub(super) fn open(
        &mut self,
        span: Span,
        ty: &Name,
        var: &'a Name,
        rest: impl FnOnce(&mut Self) -> Term,
    ) -> Result<Term, Problem> {
        let globals = self.globals;
        let scrutinee = self.name(&var.text, var.span);
        let Some(id) = globals.find_type(self.module, &ty.text) else {
            let nearest = self.report.guess(|| nearest_name(&ty.text, globals.type_names_in(self.module)));
            return Err(Problem::UnknownType { name: ty.text.clone(), nearest: nearest.map(str::to_owned) });
        };
        let ctors = &globals.data_type(id).ctors;
        let &[ctor] = &ctors[..] else {
            return Err(Problem::OpenNeedsOneCtor { ty: ty.text.clone(), count: ctors.len() });
        };
        let mut fields = Vec::new();
        let opened = if let TermKind::Var(id) = scrutinee.kind { Some((var.text.as_str(), id)) } else { None };
        let body = self.with_open(opened, |this| {
            fields.extend(globals.ctor(ctor).fields.iter().map(|it| this.declare(format!("{}.{}", var.text, it.name))));
            rest(this)
        });
        let matching = Match { scrutinee, ty: id, arms: vec![Arm { ctor, fields, body }], default: None };
        Ok(Term::new(span, TermKind::Match(Box::new(matching))))
    }

    /// Binds the subject and the `with` clause around a match or a switch.
    fn with_subject(
        &mut self,
        subject: &'a Bind,
        with: &'a [Bind],
        lower: impl FnOnce(&mut Self, Subject<'a>) -> Term,
    ) -> Term {
        let value = self.expr(&subject.value);
        let passed = self.values(with);
        let name = subject.name.as_ref().map(|name| name.text.as_str());
        self.scoped(|this| {
            for (binder, value) in this.parameters(with).into_iter().zip(passed) {
                this.lets.push(Binding { pattern: Pattern::One(binder), value });
            }
            let var = if let TermKind::Var(var) = value.kind { var } else { this.fresh(name.unwrap_or("subject")) };
            name.into_iter().for_each(|name| this.scope.bind(name, Local::Var(var)));
            let mut term = lower(this, Subject { name, var, span: value.span, fold: None });
            match scrutinee_of(&mut term, var) {
                _ if matches!(value.kind, TermKind::Var(_)) => {}
                Some(scrutinee) if !this.is_used(var) => *scrutinee = value,
                _ => this.lets.push(Binding::var(var, value)),
            }
            term
        })
    }

    pub(super) fn arms(
        &mut self,
        span: Span,
        subject: Subject<'a>,
        arms: &'a [ast::Arm],
        ending: &mut Ending<'a>,
    ) -> Term {
        let globals = self.globals;
        let Cases { ty, named, default } = self.reachable_cases(arms);
        let Some(ty) = ty else { return self.arm(subject, &arms[0], &[], ending).body };

        let mut done = BTreeMap::new();
        for (ctor, arm) in named {
            let lowered = self.arm(subject, arm, &[ctor], ending);
            done.insert(ctor, self.arm_for(ctor, subject, lowered));
        }
        let data = globals.data_type(ty);
        let missing: Vec<CtorId> = data.ctors.iter().copied().filter(|ctor| !done.contains_key(ctor)).collect();
        let default = match default {
            _ if missing.is_empty() => None,
            None => {
                let missing = missing.iter().map(|&ctor| globals.ctor(ctor).name.clone()).collect();
                Some(self.fail(subject.span, Problem::MissingArms { ty: data.name.clone(), missing }))
            }
            Some(arm) => {
                let mut lowered = self.arm(subject, arm, &missing, ending);
                if lowered.fields.iter().map(|&(_, var)| var).chain(lowered.rebuilt).any(|var| self.is_used(var)) {
                    lowered.body = self.shareable("arm", lowered.body, missing.len());
                    done.extend(missing.iter().map(|&ctor| (ctor, self.arm_for(ctor, subject, lowered.clone()))));
                    None
                } else {
                    Some(lowered.body)
                }
            }
        };
        let scrutinee = Term::var(subject.span, subject.var);
        Term::new(span, TermKind::Match(Box::new(Match { scrutinee, ty, arms: done.into_values().collect(), default })))
    }

    fn reachable_cases(&mut self, arms: &'a [ast::Arm]) -> Cases<'a> {
        let mut cases = Cases { ty: None, named: Vec::new(), default: None };
        let mut seen = BTreeMap::new();
        for (at, arm) in arms.iter().enumerate() {
            let Some(ctor) = arm.name.as_ref().and_then(|name| self.globals.find_ctor(self.module, &name.text)) else {
                self.check_default_arm(arm, cases.ty, arms.get(at + 1));
                cases.default = Some(arm);
                break;
            };
            let found = self.globals.ctor(ctor);
            let ty = *cases.ty.get_or_insert(found.ty);
            if ty != found.ty {
                let (expected, found) = (self.describe_type(ty), self.describe_type(found.ty));
                self.report.add(arm.span, Problem::MixedPatterns { expected, found, first: arms[0].span });
            } else if let Some(&first) = seen.get(&ctor) {
                self.report.add(arm.span, Problem::RedundantArm { ctor: found.name.clone(), first });
            } else {
                seen.insert(ctor, arm.span);
                cases.named.push((ctor, arm));
            }
        }
        cases
    }

    /// Any name that is no constructor is a variable, so a misspelt constructor silently takes every value.
    fn check_default_arm(&mut self, arm: &ast::Arm, ty: Option<TypeId>, next: Option<&ast::Arm>) {
        let name = arm.name.as_ref().map(|name| name.text.clone());
        let like_ctor = name.as_ref().filter(|name| name.contains('/') || name.starts_with(char::is_uppercase));
        let nearest = like_ctor.and_then(|name| self.guess_ctor(name, ty));
        match (ty, next) {
            (None, _) => self.report.add(arm.span, Problem::IrrefutableMatch { name, nearest }),
            (_, Some(next)) => self.report.add(next.span, Problem::UnreachableArm { default: arm.span, nearest }),
            _ if nearest.is_some() => self.report.add(arm.span, Problem::IrrefutableMatch { name, nearest }),
            _ => {}
        }
    }

    /// Lowers the body of an arm that serves these constructors.
    fn arm(
        &mut self,
        subject: Subject<'a>,
        arm: &'a ast::Arm,
        ctors: &[CtorId],
        ending: &mut Ending<'a>,
    ) -> Lowered<'a> {
        let globals = self.globals;
        let fields_of = |ctor: &CtorId| globals.ctor(*ctor).fields.iter();
        let folds_a_field = subject.fold.is_some() && ctors.iter().flat_map(fields_of).any(|field| field.recursive);
        let rebuilt = folds_a_field.then(|| self.fresh(subject.name.unwrap_or("subject")));
        let mut fields = Vec::new();
        let is_named = arm.name.as_ref().is_some_and(|name| globals.find_ctor(self.module, &name.text).is_some());
        let opened = subject.name.filter(|_| is_named).map(|name| (name, rebuilt.unwrap_or(subject.var)));
        let body = self.with_open(opened, |this| {
            let is_variable = |name: &&Name| globals.find_ctor(this.module, &name.text).is_none();
            let variable = arm.name.as_ref().filter(is_variable).map(|name| name.text.as_str());
            for name in subject.name.into_iter().chain(variable) {
                this.scope.bind(name, Local::Var(rebuilt.unwrap_or(subject.var)));
            }
            if let (Some(name), [first, others @ ..]) = (subject.name, ctors) {
                for field in fields_of(first).map(|field| field.name.as_str()) {
                    if others.iter().all(|ctor| fields_of(ctor).any(|other| other.name == field)) {
                        fields.push((field, this.declare(format!("{name}.{field}"))));
                    }
                }
            }
            this.branch(&arm.body, ending)
        });
        Lowered { span: arm.span, fields, rebuilt, body }
    }

    /// Binds what a lowered body sees of the subject, given its constructor.
    fn arm_for(&mut self, ctor: CtorId, subject: Subject, lowered: Lowered<'a>) -> Arm {
        let Lowered { span, fields: visible, rebuilt, mut body } = lowered;
        let declared = &self.globals.ctor(ctor).fields;
        let find = |at: usize, name: &str| visible.get(at).into_iter().chain(&visible).find(|(it, _)| *it == name);
        let mut fields: Vec<VarId> = (declared.iter().enumerate())
            .map(|(at, field)| find(at, &field.name).map_or_else(|| self.fresh(&field.name), |&(_, var)| var))
            .collect();
        if let Some(rebuilt) = rebuilt.filter(|&var| self.is_used(var)) {
            let args = fields.iter().map(|&var| Term::var(span, var)).collect();
            body =
                body.under_lets(vec![Binding::var(rebuilt, Term::new(span, TermKind::Ctor(ctor)).apply(span, args))]);
        }
        if let Some(fold) = subject.fold {
            for (var, _) in fields.iter_mut().zip(declared).filter(|(_, field)| field.recursive) {
                *var = self.fold_field(fold, *var, span, &mut body);
            }
        }
        Arm { ctor, fields, body }
    }
}

/// The scrutinee of a match or a switch on `var`.
fn scrutinee_of(term: &mut Term, var: VarId) -> Option<&mut Term> {
    let scrutinee = match &mut term.kind {
        TermKind::Match(matching) => &mut matching.scrutinee,
        TermKind::Switch(switch) => &mut switch.scrutinee,
        _ => return None,
    };
    matches!(scrutinee.kind, TermKind::Var(used) if used == var).then_some(scrutinee)
}
