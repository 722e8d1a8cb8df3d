//! Keeps objects that do not escape out of the heap, by letting the code that builds one meet the code that matches it.
//!
//! ```text
//! v = call add(a, b); tail call rest(v)
//!
//! match a { Vec(x, y): ... rest, knowing that v is Vec(x + .., y + ..) ...
//!           fallback:  v = call add.remainder(a, b); tail call rest(v) }
//! ```
//!
//! Each inlined branch has such a fallback, so a `*` or a superposition spreads no further than it did. A function that
//! is too large to inline, or recurs, returns its constructor's number and its fields instead:
//!
//! ```text
//! tag, x = call find'(xs); switch tag { 0: ... rest, knowing Some(x) ...; 1: ... knowing None ...; _: tail call rest(x) }
//! ```
//!
//! The last arm takes a value that was not of the expected forms, whole.

use std::rc::Rc;

use hvm_net::port::Port;

use super::super::super::analysis::{INSPECTED, MATCHED, PACKED};
use super::super::super::flow::{Action, Arm, Atom, Block, Branch, Callee, End, FnId, Label, Stmt};
use super::super::continuations::MAX_INLINED;
use super::super::form::{Form, width};
use super::{Evaluator, Goal, Scope, Then};

/// Branches are inlined into a variant until it has this many steps.
const MAX_STEPS: usize = 1200;
/// A continuation is copied into several arms only while the variant would stay under this many.
const MAX_STEPS_TO_COPY: usize = 400;

impl Evaluator<'_, '_, '_> {
    /// For a block that was cut: its last call, the continuation, and that one's arguments.
    pub(super) fn continuation_of<'b>(&self, block: &'b Block) -> Option<(&'b Stmt, FnId, &'b [Atom])> {
        let End::Tail(Callee::Function(function), args) = &block.end else { return None };
        self.specialiser.unboxing.as_ref().filter(|_| !self.is_cold)?.continuations.size(*function)?;
        Some((block.stmts.last()?, *function, args))
    }

    pub(super) fn call_and_continue(
        &mut self,
        call: &Stmt,
        (rest, rest_args): (FnId, &[Atom]),
        scope: &Scope,
        goal: &Goal,
        out: &mut Vec<Stmt>,
    ) -> Option<End> {
        let Action::Call(callee) = call.action else { unreachable!("functions are cut after calls") };
        let result = |arg: &Atom| call.dsts.iter().position(|&dst| *arg == Atom::Var(dst));
        let later = rest_args.iter().map(|arg| result(arg).map_or_else(|| Ok(scope.get(&[*arg])[0]), Err)).collect();
        let then = Then::Continue { function: rest, args: later, goal: Rc::new(goal.clone()) };
        let goal = Goal { extra: Vec::new(), results: call.dsts.len() as u32, may_branch: true, then: Some(then) };
        let args = self.arguments(&call.args, scope);
        let Some((function, direct)) = self.pure_source(callee, &args) else {
            return self.call_and_deliver(callee, args, &goal, out);
        };

        let results = (0..rest_args.len()).filter(|&index| result(&rest_args[index]).is_some());
        let uses = results.fold(0, |uses, index| uses | self.specialiser.facts.of_param(rest, index));
        let unboxing = self.specialiser.unboxing.as_ref()?;
        let (rest_size, alternatives) = (unboxing.continuations.size(rest)?, unboxing.returns.of(function));
        let has_room = |steps: usize, ways: usize| ways <= 1 || steps + (ways - 1) * rest_size < MAX_STEPS_TO_COPY;

        if let Some((variant, flat, body)) = self.small_variant(function, &direct, goal.results) {
            let (ways, builds) = self.ways_out(&body);
            if ways == 1 || builds && uses & (INSPECTED | PACKED) != 0 && has_room(self.steps, ways) {
                let mut scope = Scope::inlined(&self.specialiser.module.function(variant).params, &flat);
                return self.block(&body, &mut scope, &goal, out);
            }
        }
        let matches_at_once = self.specialiser.module.body(rest).is_some_and(
            |body| matches!(&body.end, End::Branch(branch) if body.stmts.is_empty() && call.dsts == [branch.scrutinee]),
        );
        let is_worthwhile = |forms: &Rc<[Form]>| {
            uses & (MATCHED | PACKED) != 0
                && self.steps < MAX_STEPS
                && (matches_at_once || has_room(self.steps, forms.len()))
        };
        if let Some(forms) = alternatives.filter(is_worthwhile)
            && let Some((variant, flat)) = self.variant_for(function, &direct, 1, Some(forms.clone()))
        {
            return self.receive_parts(variant, flat, &forms, &goal, out);
        }
        self.call_and_deliver(callee, args, &goal, out)
    }

    /// The function that a call runs and all its arguments, if they are just those that it takes, and it has no effect.
    fn pure_source(&self, callee: Callee, args: &[Atom]) -> Option<(FnId, Vec<Atom>)> {
        let (function, args) = match callee {
            Callee::Function(function) => (function, args.to_vec()),
            Callee::Value => {
                self.closure_in(args[0]).map(|(function, captures)| (function, [&captures, &args[1..]].concat()))?
            }
        };
        let is_exact = self.specialiser.module.function(function).params.len() == args.len();
        (is_exact && self.specialiser.is_source(function) && !self.specialiser.call_has_effect(function))
            .then_some((function, args))
    }

    fn small_variant(&mut self, function: FnId, args: &[Atom], results: u32) -> Option<(FnId, Vec<Atom>, Rc<Block>)> {
        let (variant, flat) = self.variant_for(function, args, results, None).filter(|_| self.steps < MAX_STEPS)?;
        Some((variant, flat, self.body_to_inline(variant).filter(|body| body.size() <= MAX_INLINED)?))
    }

    /// In how many places a body ends, and whether it returns something in one of them that it has just built.
    fn ways_out(&self, body: &Block) -> (usize, bool) {
        let (mut ways, mut builds, mut made) = (0, false, Vec::new());
        body.walk_hot(&mut |block| {
            made.extend(
                block.stmts.iter().filter(|stmt| matches!(stmt.action, Action::Make(_))).map(|stmt| stmt.dsts[0]),
            );
            ways += usize::from(block.end.arms().is_empty());
            if let End::Return(values) = &block.end {
                builds |= values
                    .iter()
                    .any(|&value| value.var().map_or(self.node(value).is_some(), |var| made.contains(&var)));
            }
        });
        (ways, builds)
    }

    /// Calls a variant that returns one of these forms, and goes on in an arm for each.
    fn receive_parts(
        &mut self,
        variant: FnId,
        args: Vec<Atom>,
        forms: &[Form],
        goal: &Goal,
        out: &mut Vec<Stmt>,
    ) -> Option<End> {
        let results = self.specialiser.module.emit_many(
            width(forms) as usize,
            Action::Call(Callee::Function(variant)),
            args,
            out,
        );
        let mut arms = Vec::new();
        for (number, form) in (0..).zip(forms) {
            arms.push(self.arm(Label::Case(number), |this, stmts| {
                let value = this.rebuild(form, &mut results[1..].iter().copied(), stmts);
                this.deliver(vec![value], goal, stmts)
            })?);
        }
        arms.push(self.arm(Label::Fallback, |this, stmts| this.deliver(vec![results[1]], goal, stmts))?);
        Some(End::Branch(Box::new(Branch { scrutinee: results[0].var()?, ty: None, site: 0, arms })))
    }

    fn arm(&mut self, label: Label, write: impl FnOnce(&mut Self, &mut Vec<Stmt>) -> Option<End>) -> Option<Arm> {
        let (mut stmts, sums, was_cold) = (Vec::new(), self.sums.len(), self.is_cold);
        self.is_cold |= label == Label::Fallback;
        let end = write(self, &mut stmts);
        self.is_cold = was_cold;
        self.forget_sums(sums);
        Some(Arm { label, fields: Vec::new(), body: Block::new(stmts, end?) })
    }

    /// The arm that runs an inlined branch as a call after all.
    pub(super) fn fallback_arm(&mut self, branch: &Branch, scope: &Scope, goal: &Goal) -> Option<Arm> {
        let (remainder, params) = self.specialiser.remainder(self.id, branch, goal.results);
        let args = params.iter().map(|param| scope.values[param]).collect();
        self.arm(Label::Fallback, |this, stmts| this.call_and_deliver(Callee::Function(remainder), args, goal, stmts))
    }

    /// A tail call, for a goal that has more to do with the results.
    pub(super) fn call_and_deliver(
        &mut self,
        callee: Callee,
        args: Vec<Atom>,
        goal: &Goal,
        out: &mut Vec<Stmt>,
    ) -> Option<End> {
        if let Some(Then::Return(forms)) = &goal.then
            && let Some((function, args)) = self.pure_source(callee, &args)
            && self.specialiser.unboxing.as_ref()?.returns.are_known(function)
            && let Some(variant) = self.variant_giving(function, &args, forms)
        {
            let goal = Goal { may_branch: true, ..Goal::values(width(forms)) };
            return Some(self.enter(variant.0, variant.1, &goal, out));
        }
        let values = self.call(callee, args, goal.results, out);
        self.deliver(values, goal, out)
    }

    /// A loop must stay one, so past the limit on variants it gets one that knows nothing of its arguments.
    fn variant_giving(&mut self, function: FnId, args: &[Atom], forms: &Rc<[Form]>) -> Option<(FnId, Vec<Atom>)> {
        self.variant_for(function, args, 1, Some(forms.clone())).or_else(|| {
            let mut key = self.specialiser.plain_key(function);
            (key.results, key.alternatives) = (width(forms), Some(forms.clone()));
            (!self.is_cold).then(|| (self.specialiser.declare(key), args.to_vec()))
        })
    }

    /// Does with a block's values what its goal says.
    pub(super) fn deliver(&mut self, values: Vec<Atom>, goal: &Goal, out: &mut Vec<Stmt>) -> Option<End> {
        match goal.then.as_ref()? {
            Then::Return(forms) => {
                let found =
                    (0..).zip(&**forms).find_map(|(number, form)| Some((number, self.parts_as(values[0], form)?)));
                let (number, mut parts) = found.unwrap_or((forms.len() as u32, values));
                parts.insert(0, Atom::Const(Port::u24(number)));
                parts.resize(width(forms) as usize, Atom::Const(Port::ZERO));
                Some(End::Return(parts))
            }
            Then::Continue { function, args, goal } => {
                let args: Vec<Atom> = args.iter().map(|arg| arg.unwrap_or_else(|index| values[index])).collect();
                if !self.is_cold {
                    let mut scope = Scope::inlined(&self.specialiser.module.function(*function).params, &args);
                    return self.block(&*self.specialiser.module.body(*function)?, &mut scope, goal, out);
                }
                match goal.then {
                    Some(_) => self.call_and_deliver(Callee::Function(*function), args, goal, out),
                    None => {
                        Some(self.tail(Callee::Function(*function), [args, goal.extra.clone()].concat(), goal, out))
                    }
                }
            }
        }
    }
}
