//! The value of each kind of term.

use bend_desugar::core::{Binder, Binding, Match, Pattern, Switch, Term, TermKind, VarId};
use bend_syntax::Span;

use super::Interpreter;
use super::number::{Number, NumberKind};
use super::prose::{Need, Slip};
use super::value::{Argument, Closure, Code, Shape, Value};

impl<'a> Interpreter<'a> {
    pub(super) fn value(&mut self, term: &'a Term) -> Value<'a> {
        let (span, builtins) = (term.span, &self.program.builtins);
        let Some(steps) = self.steps.checked_sub(1) else { return Shape::Unknown.at(span) };
        self.steps = steps;
        let shape = match &term.kind {
            TermKind::Var(var) => return self.frames[self.frame].values[var.index()].clone(),
            TermKind::Def(def) => return self.mention(*def, span),
            TermKind::Ctor(ctor) => return self.call(Code::Ctor(*ctor), Vec::new(), span),
            TermKind::App(function, args) => return self.application(function, args, span),
            TermKind::Let(bindings, body) => return self.block(bindings, body),
            TermKind::Switch(switch) => return self.switch(switch, span),
            TermKind::Match(matching) => return self.matching(matching, span),
            TermKind::Op(operator, left, right) => self.operation(*operator, [left, right], span),
            TermKind::Num(literal) => Shape::Number(Number::of_literal(*literal)),
            TermKind::Era => Shape::Absent,
            TermKind::Unscoped(_) => Shape::Unknown,
            TermKind::Str(_) => Shape::data(builtins.string, None, Vec::new()),
            TermKind::Nat(_) => Shape::data(builtins.nat, None, Vec::new()),
            TermKind::List(items) => Shape::data(builtins.list, None, vec![self.any_of(items, span).widened()]),
            TermKind::Tuple(items) => Shape::tuple(items.iter().map(|item| self.value(item)).collect()),
            TermKind::Sup(items) => {
                self.any_of(items, span);
                Shape::Unknown
            }
            TermKind::Lam(..) | TermKind::Defer(_) => {
                let closure = Closure { term, frame: self.frame };
                self.made.push(closure);
                Shape::function(Code::Closure(closure), Vec::new())
            }
        };
        shape.at(span)
    }

    fn any_of(&mut self, terms: &'a [Term], span: Span) -> Value<'a> {
        terms.iter().fold(Shape::Absent.at(span), |joined, term| joined.join(&self.value(term), self.program))
    }

    fn application(&mut self, function: &'a Term, args: &'a [Term], span: Span) -> Value<'a> {
        let (callee, args) = match self.program.as_field_read(function, args) {
            Some((owner, field, rest)) => (self.field(owner, field, span), rest),
            None => (self.value(function), args),
        };
        let args = args.iter().map(|arg| Argument { value: self.value(arg), span: arg.span }).collect();
        self.apply(callee, args, span)
    }

    fn field(&mut self, owner: &'a Term, field: String, span: Span) -> Value<'a> {
        let (program, owner) = (self.program, self.value(owner));
        let mut found = None;
        if let Shape::Data(data) = &owner.shape {
            for (ctor, position) in program.ctors_with(&field) {
                if program.ctor(ctor).ty == data.ty && data.ctor.is_none_or(|known| known == ctor) {
                    let value = self.fields_of(&owner, ctor).swap_remove(position);
                    found = Some(found.map_or(value.clone(), |earlier: Value| earlier.join(&value, program)));
                }
            }
        }
        if found.is_none() && owner.is_known() {
            self.report(span, Slip::Misused(Need::Field(field), owner));
        }
        found.unwrap_or(Shape::Unknown.at(span))
    }

    fn block(&mut self, bindings: &'a [Binding], body: &'a Term) -> Value<'a> {
        let mut actions = Vec::new();
        for Binding { pattern, value: term } in bindings {
            let value = self.value(term);
            match pattern {
                Pattern::One(binder) => {
                    actions.extend(value.find_action(self.program).map(|_| (*binder, term.span)));
                    self.bind(*binder, value);
                }
                Pattern::Dup(binders) => binders.iter().for_each(|&binder| self.bind(binder, value.clone())),
                Pattern::Tuple(binders) => self.bind_items(binders, value, term.span),
            }
        }
        if !actions.is_empty() {
            self.report_unused(&actions, bindings.iter().map(|binding| &binding.value).chain([body]));
        }
        self.value(body)
    }

    fn report_unused(&mut self, actions: &[(Binder, Span)], scope: impl Iterator<Item = &'a Term>) {
        let mut used: Vec<VarId> = Vec::new();
        for term in scope {
            term.walk(&mut |term| {
                self.steps = self.steps.saturating_sub(1);
                used.extend(if let TermKind::Var(var) = term.kind { Some(var) } else { None });
            });
        }
        used.sort();
        for &(binder, span) in actions {
            let is_dropped = match binder {
                Binder::Var(var) => used.binary_search(&var).is_err(),
                Binder::Erased => true,
                Binder::Unscoped(_) => false,
            };
            if is_dropped {
                self.report(span, Slip::NeverPerformed { in_result: false });
            }
        }
    }

    pub(super) fn bind(&mut self, binder: Binder, value: Value<'a>) {
        if let Binder::Var(var) = binder {
            self.frames[self.frame].values[var.index()] = value;
        }
    }

    fn bind_items(&mut self, binders: &[Binder], whole: Value<'a>, span: Span) {
        let mut rest = whole.clone();
        for (at, &binder) in binders.iter().enumerate() {
            let (item, after) = match &rest.shape {
                _ if at + 1 == binders.len() => (rest.clone(), rest),
                Shape::Tuple(items) if items.len() == 2 => (items[0].clone(), items[1].clone()),
                Shape::Tuple(items) => (items[0].clone(), Shape::tuple(items[1..].to_vec()).at(rest.origin)),
                Shape::Absent => (rest.clone(), rest),
                other => {
                    if matches!(other, Shape::Number(_) | Shape::Data(_)) || rest.lacks_arguments(self.program) {
                        self.report(span, Slip::Misused(Need::Tuple(binders.len()), whole.clone()));
                    }
                    (Shape::Unknown.at(span), Shape::Unknown.at(span))
                }
            };
            self.bind(binder, item);
            rest = after;
        }
    }

    fn switch(&mut self, switch: &'a Switch, span: Span) -> Value<'a> {
        let scrutinee = self.value(&switch.scrutinee);
        if let Some(predecessor) = switch.predecessor {
            let kind = match scrutinee.shape {
                Shape::Number(Number { kind, .. }) if kind.is_narrow_integer() => NumberKind::U24,
                Shape::Number(Number { kind, .. }) if kind.is_integer() => kind,
                _ => NumberKind::Any,
            };
            self.bind(Binder::Var(predecessor), Shape::number(kind).at(span));
        }
        match scrutinee.shape {
            Shape::Number(Number { value: Some(value), .. }) => {
                let case = switch.cases.iter().find(|(key, _)| Some(*key) == value.case());
                return self.value(case.map_or(&switch.default, |(_, body)| body));
            }
            Shape::Data(_) | Shape::Tuple(_) | Shape::Function(_) => {
                self.report(switch.scrutinee.span, Slip::Misused(Need::Condition, scrutinee));
            }
            _ => {}
        }
        let bodies = switch.cases.iter().map(|(_, body)| body).chain([&switch.default]);
        bodies.fold(Shape::Absent.at(span), |joined, body| joined.join(&self.branch(body), self.program))
    }

    /// One of several branches. A recursive call that is the value of one hardly means to leave an argument out.
    fn branch(&mut self, body: &'a Term) -> Value<'a> {
        self.open_branches += 1;
        let value = self.value(body);
        self.open_branches -= 1;
        if let Shape::Function(function) = &value.shape
            && function.code == Code::Def(self.frames[self.frame].def)
            && !function.args.is_empty()
            && (value.lacks_arguments(self.program) || self.current_def().is_bend())
        {
            self.report(value.origin, Slip::ShortRecursion);
        }
        value
    }

    fn matching(&mut self, matching: &'a Match, span: Span) -> Value<'a> {
        let scrutinee = self.value(&matching.scrutinee);
        if !scrutinee.can_be(matching.ty, self.program) {
            self.report(matching.scrutinee.span, Slip::Misused(Need::Data(matching.ty), scrutinee.clone()));
        }
        let known = match &scrutinee.shape {
            Shape::Data(data) if data.ty == matching.ty => data.ctor,
            _ => None,
        };
        let mut result = Shape::Absent.at(span);
        for arm in matching.arms.iter().filter(|arm| known.is_none_or(|ctor| ctor == arm.ctor)) {
            let fields = self.fields_of(&scrutinee, arm.ctor);
            arm.fields.iter().zip(fields).for_each(|(&var, field)| self.bind(Binder::Var(var), field));
            result = result.join(&self.branch(&arm.body), self.program);
        }
        let is_matched = matching.arms.iter().any(|arm| known == Some(arm.ctor));
        let default = matching.default.iter().filter(|_| !is_matched);
        default.fold(result, |joined, body| joined.join(&self.branch(body), self.program))
    }
}
