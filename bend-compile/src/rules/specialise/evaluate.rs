//! Runs a function's body on what is known, and writes down what is left to do.

mod closures;
mod forms;
mod objects;

use std::rc::Rc;

use hvm_net::node::Shape;
use hvm_net::num::{Arithmetic, Num};
use hvm_net::port::{Kind, Port};
use hvm_net::rules::Builtin;
use rustc_hash::FxHashMap;

use super::super::flow::{Action, Arm, Atom, Block, Branch, Callee, End, FnId, Label, Stmt, Var};
use super::super::flow::{atoms_of, closure_parts, nest, unnest, vars_in};
use super::super::module::Code;
use super::super::primitive::Primitive;
use super::form::Form;
use super::{Key, MAX_DEPTH, Specialiser};

/// The most steps that inlining one call may take.
const INLINE_STEPS: u32 = 48;
/// The most values that a tuple is returned as.
const MAX_RESULTS: usize = 6;

/// Gives a variant's body, pruned.
pub(super) fn variant(specialiser: &mut Specialiser, id: FnId, key: &Key) -> Block {
    let (source, own_params) =
        (specialiser.module.function(key.function).clone(), &specialiser.module.function(id).params);
    let (mut unknowns, mut out) = (atoms_of(own_params).into_iter(), Vec::new());
    let Code::Flow(body) = &source.code else { unreachable!("variants are made of functions that have bodies") };
    let (known, matched, computed) = Default::default();
    let mut evaluator = Evaluator {
        specialiser,
        id,
        is_cold: source.cold,
        known,
        matched,
        computed,
        sums: Vec::new(),
        fuel: None,
        steps: 0,
    };
    let mut args: Vec<Atom> = key.args.iter().map(|form| evaluator.rebuild(form, &mut unknowns, &mut out)).collect();
    let extra = args.split_off(source.params.len());
    let goal = match &key.alternatives {
        None => Goal { extra, results: key.results, may_branch: true, then: None },
        Some(forms) => Goal { extra, results: 1, may_branch: true, then: Some(Then::Return(forms.clone())) },
    };
    let mut scope = match evaluator.specialiser.unboxing {
        None => Scope::new(body, &source.params, &args),
        Some(_) => Scope::inlined(&source.params, &args),
    };
    let end = evaluator.block(body, &mut scope, &goal, &mut out).expect("only inlining gives up");
    let body = evaluator.specialiser.prune(Block::new(out, end));
    evaluator.specialise_closures(body)
}

struct Evaluator<'a, 'm, 's> {
    specialiser: &'a mut Specialiser<'m, 's>,
    /// The variant that is being written.
    id: FnId,
    /// Whether this code only serves a fallback. It then calls plain variants, and inlines nothing.
    is_cold: bool,
    /// The shapes and fields of the variables that have been built or matched.
    known: FxHashMap<Var, (Shape, Vec<Atom>)>,
    /// The matched values in scope, so that building an equal one can use them instead.
    matched: FxHashMap<(Shape, Vec<Atom>), Var>,
    /// The arithmetic that has been done on the way here, and the order that it was done in.
    computed: FxHashMap<Sum, Atom>,
    sums: Vec<Sum>,
    /// The steps left for the call that is being inlined.
    fuel: Option<u32>,
    /// The steps taken so far, outside fallbacks.
    steps: usize,
}

/// An operator and its operands.
type Sum = (Arithmetic, [Atom; 2]);

/// What becomes of a block's value: it is applied to `extra`, and then taken apart into `results` values.
#[derive(Clone)]
struct Goal {
    extra: Vec<Atom>,
    results: u32,
    may_branch: bool,
    then: Option<Then>,
}

/// What is done with those values, where they are not simply returned.
#[derive(Clone)]
enum Then {
    /// The value is returned as the number of one of these forms, and its parts.
    Return(Rc<[Form]>),
    /// They are the missing arguments of a continuation, each given by its index, which has a goal of its own.
    Continue { function: FnId, args: Vec<Result<Atom, usize>>, goal: Rc<Goal> },
}

/// The body that is being read.
struct Scope {
    values: FxHashMap<Var, Atom>,
    /// For a variable whose only use is to be split, its second half.
    only_split: FxHashMap<Var, Var>,
}

impl Goal {
    fn values(results: u32) -> Goal {
        Goal { extra: Vec::new(), results, may_branch: false, then: None }
    }
}

impl Scope {
    fn new(body: &Block, params: &[Var], args: &[Atom]) -> Scope {
        let (mut only_split, mut other_uses) = (FxHashMap::default(), Vec::new());
        body.walk(&mut |block| {
            for stmt in block.stmts.iter().filter(|stmt| stmt.action == Action::Split) {
                only_split.extend(stmt.args[0].var().map(|var| (var, stmt.dsts[1])));
            }
            for (_, args) in block.steps().filter(|(action, _)| *action != Some(Action::Split)) {
                other_uses.extend(vars_in(args));
            }
            if let End::Branch(branch) = &block.end {
                other_uses.push(branch.scrutinee);
            }
        });
        other_uses.iter().for_each(|var| _ = only_split.remove(var));
        Scope { only_split, ..Scope::inlined(params, args) }
    }

    fn inlined(params: &[Var], args: &[Atom]) -> Scope {
        Scope { values: params.iter().copied().zip(args.iter().copied()).collect(), only_split: FxHashMap::default() }
    }

    fn get(&self, atoms: &[Atom]) -> Vec<Atom> {
        atoms.iter().map(|&atom| atom.var().map_or(atom, |var| self.values[&var])).collect()
    }

    fn set(&mut self, vars: &[Var], values: Vec<Atom>) {
        self.values.extend(vars.iter().copied().zip(values));
    }

    /// Into how many values a variable is taken apart.
    fn parts(&self, var: Var) -> u32 {
        std::iter::successors(Some(var), |var| self.only_split.get(var).copied()).take(MAX_RESULTS).count() as u32
    }
}

impl Evaluator<'_, '_, '_> {
    /// `None` means that inlining has been given up.
    fn block(&mut self, block: &Block, scope: &mut Scope, goal: &Goal, out: &mut Vec<Stmt>) -> Option<End> {
        let steps = if self.is_cold { 0 } else { block.stmts.len() + 1 };
        self.steps += steps;
        if let Some(fuel) = &mut self.fuel {
            *fuel = fuel.checked_sub(steps as u32)?;
        }
        let continuation = self.continuation_of(block);
        for stmt in &block.stmts[..block.stmts.len() - usize::from(continuation.is_some())] {
            let args = self.arguments(&stmt.args, scope);
            let values = match stmt.action {
                Action::Call(callee) if stmt.dsts.len() == 1 => {
                    let parts = self.call(callee, args, scope.parts(stmt.dsts[0]), out);
                    vec![nest(&parts, |left, right| self.make(Shape::TUPLE, vec![left, right], out))]
                }
                Action::Call(callee) => self.call(callee, args, stmt.dsts.len() as u32, out),
                Action::Make(shape) => vec![self.make(shape, args, out)],
                Action::Split => self.split(args[0], out),
                Action::Move => args,
                action => vec![self.fold(action, &args).unwrap_or_else(|| self.arithmetic(action, args, out))],
            };
            scope.set(&stmt.dsts, values);
        }
        if let Some((call, function, args)) = continuation {
            return self.call_and_continue(call, (function, args), scope, goal, out);
        }
        Some(match &block.end {
            End::Return(values) if goal.then.is_some() => self.deliver(scope.get(values), goal, out)?,
            End::Tail(callee, args) if goal.then.is_some() => {
                let args = self.arguments(args, scope);
                self.call_and_deliver(*callee, args, goal, out)?
            }
            End::Return(values) if goal.extra.is_empty() => self.give(scope.get(values), goal, out),
            End::Return(values) => {
                self.tail(Callee::Value, [scope.get(values), goal.extra.clone()].concat(), goal, out)
            }
            End::Tail(callee, args) => {
                let args = self.arguments(args, scope);
                self.tail(*callee, [args, goal.extra.clone()].concat(), goal, out)
            }
            End::Branch(branch) => self.branch(branch, scope, goal, out)?,
        })
    }

    fn arithmetic(&mut self, action: Action, args: Vec<Atom>, out: &mut Vec<Stmt>) -> Atom {
        let Action::Op { arithmetic, .. } = action else { return self.specialiser.module.emit(action, args, out) };
        let sum = (arithmetic, [args[0], args[1]]);
        *self.computed.entry(sum).or_insert_with(|| {
            self.sums.push(sum);
            self.specialiser.module.emit(action, args, out)
        })
    }

    /// The result of arithmetic on constants. What would be a fault is left to fail if it is ever run.
    fn fold(&mut self, action: Action, args: &[Atom]) -> Option<Atom> {
        let number = |index: usize| self.specialiser.module.as_number(args[index]);
        let result = match action {
            Action::Cast { to, .. } => number(0)?.convert(to),
            Action::Op { arithmetic, .. } => arithmetic.apply(number(0)?, number(1)?).ok()??,
            Action::Builtin { builtin: Builtin::Kind | Builtin::LayoutFor, .. } => {
                Num::u24(number(0)?.ty as u32).into()
            }
            _ => return None,
        };
        Some(self.specialiser.module.number(result))
    }

    fn forget_sums(&mut self, keep: usize) {
        self.sums.drain(keep..).for_each(|sum| _ = self.computed.remove(&sum));
    }

    fn branch(&mut self, branch: &Branch, scope: &mut Scope, goal: &Goal, out: &mut Vec<Stmt>) -> Option<End> {
        let scrutinee = scope.values[&branch.scrutinee];
        let first = branch.ty.map(|ty| self.specialiser.module.first_shape(ty));
        if let Some((key, fields)) = self.case_of(scrutinee, branch) {
            let arm =
                branch.arms.iter().find(|arm| arm.label == Label::Case(key) || !matches!(arm.label, Label::Case(_)))?;
            scope.set(&arm.fields, fields);
            return self.block(&arm.body, scope, goal, out);
        }
        if !goal.may_branch {
            return None;
        }
        // An arm may stand the matched value for one that it would build. If that is an encoding, the arm must see what
        // the fallback decodes from it, and not the constant.
        let (given, scrutinee) = (scrutinee, self.specialiser.module.variable(scrutinee, out));
        scope.values.insert(branch.scrutinee, Atom::Var(scrutinee));
        let mut arms = Vec::with_capacity(branch.arms.len());
        for arm in &branch.arms {
            let fields = self.specialiser.module.fresh_vars(arm.fields.len());
            scope.set(&arm.fields, atoms_of(&fields));
            let fact = match (first, arm.label) {
                (Some(first), Label::Case(tag)) if !self.known.contains_key(&scrutinee) => {
                    Some((Shape(first.0 + tag), atoms_of(&fields)))
                }
                _ => None,
            };
            if let Some(fact) = &fact {
                self.known.insert(scrutinee, fact.clone());
                self.matched.insert(fact.clone(), scrutinee);
            }
            let (mut stmts, sums) = (Vec::new(), self.sums.len());
            let was_cold = self.is_cold;
            self.is_cold |= arm.is_cold();
            let end = self.block(&arm.body, scope, goal, &mut stmts);
            self.is_cold = was_cold;
            self.forget_sums(sums);
            if let Some(fact) = &fact {
                self.known.remove(&scrutinee);
                self.matched.remove(fact);
            }
            arms.push(Arm { label: arm.label, fields, body: Block::new(stmts, end?) });
        }
        scope.values.insert(branch.scrutinee, given);
        if goal.then.is_some() && !branch.has_fallback() {
            arms.push(self.fallback_arm(branch, scope, goal)?);
        }
        Some(End::Branch(Box::new(Branch { scrutinee, ty: branch.ty, site: branch.site, arms })))
    }

    /// The case that a branch is known to take, and the fields that it binds.
    fn case_of(&mut self, scrutinee: Atom, branch: &Branch) -> Option<(u32, Vec<Atom>)> {
        let Some(ty) = branch.ty else {
            return Some((self.specialiser.module.as_number(scrutinee)?.case().unwrap_or(u32::MAX), Vec::new()));
        };
        let (shape, fields) = self.node(scrutinee)?;
        let module = &mut self.specialiser.module;
        let tag = shape.0.checked_sub(module.first_shape(ty).0)?;
        (tag < module.source.data_type(ty).ctors.len() as u32).then_some((tag, fields))
    }

    /// The shape and the fields of a value, where they are known. A function is a closure with no captures.
    fn node(&self, atom: Atom) -> Option<(Shape, Vec<Atom>)> {
        match atom {
            Atom::Var(var) => self.known.get(&var).cloned(),
            Atom::Const(port) => self.specialiser.module.parts_of(port),
        }
    }

    fn closure_in(&self, atom: Atom) -> Option<(FnId, Vec<Atom>)> {
        let (_, mut fields) = self.node(atom).filter(|(shape, _)| shape.is_closure())?;
        Some((self.specialiser.source_of(FnId::named_by(fields.remove(0).constant()?)?), fields))
    }

    fn make(&mut self, shape: Shape, fields: Vec<Atom>, out: &mut Vec<Stmt>) -> Atom {
        let node = (shape, fields);
        match self.matched.get(&node) {
            Some(&var) if !node.1.is_empty() => Atom::Var(var),
            _ => {
                let value = self.specialiser.module.make(shape, node.1.clone(), out);
                self.known.extend(value.var().map(|var| (var, node)));
                value
            }
        }
    }

    fn make_closure(&mut self, function: FnId, captures: &[Atom], out: &mut Vec<Stmt>) -> Atom {
        let (shape, fields) = closure_parts(function, captures);
        self.make(shape, fields, out)
    }

    fn split(&mut self, pair: Atom, out: &mut Vec<Stmt>) -> Vec<Atom> {
        match self.node(pair) {
            Some((Shape::TUPLE, halves)) => halves,
            _ if spreads(pair) => vec![pair; 2],
            _ => self.specialiser.module.emit_many(2, Action::Split, vec![pair], out),
        }
    }

    /// Returns values, taking a single one apart if the goal wants more.
    fn give(&mut self, values: Vec<Atom>, goal: &Goal, out: &mut Vec<Stmt>) -> End {
        End::Return(match values[..] {
            [whole] => unnest(whole, goal.results as usize, |pair| self.split(pair, out)),
            _ => values,
        })
    }

    /// A call that is not in tail position.
    fn call(&mut self, callee: Callee, args: Vec<Atom>, results: u32, out: &mut Vec<Stmt>) -> Vec<Atom> {
        match self.tail(callee, args, &Goal::values(results), out) {
            End::Return(values) => values,
            End::Tail(callee, args) => {
                self.specialiser.module.emit_many(results as usize, Action::Call(callee), args, out)
            }
            End::Branch(_) => unreachable!("the goal allows no branch"),
        }
    }

    /// A call whose arguments already include the goal's extra ones.
    fn tail(&mut self, callee: Callee, mut args: Vec<Atom>, goal: &Goal, out: &mut Vec<Stmt>) -> End {
        let function = match callee {
            Callee::Function(function) => function,
            Callee::Value if spreads(args[0]) && !self.specialiser.facts.has_effects() => {
                return self.give(vec![args[0]], goal, out);
            }
            Callee::Value => match self.closure_in(args[0]) {
                None => return self.residual(callee, args, 1, goal, out),
                Some((function, captures)) => {
                    args.splice(0..1, captures);
                    function
                }
            },
        };
        if let Code::Primitive(Primitive::Once(constant) | Primitive::Later(constant)) =
            self.specialiser.module.function(function).code
            && let Some(value) = self.folded(constant)
        {
            let value = vec![Atom::Const(value)];
            return if args.is_empty() {
                self.give(value, goal, out)
            } else {
                self.tail(Callee::Value, [value, args].concat(), goal, out)
            };
        }
        let declared = self.specialiser.module.function(function);
        let (arity, results) = (declared.params.len(), declared.results);
        if args.len() < arity {
            let closure = self.make_closure(function, &args, out);
            return self.give(vec![closure], goal, out);
        }
        if self.specialiser.is_source(function) {
            if let Some((variant, flat)) = self.variant_for(function, &args, goal.results, None) {
                return self.enter(variant, flat, goal, out);
            }
            if args.len() == arity {
                let plain = self.specialiser.plain(function);
                return self.enter(plain, args, goal, out);
            }
        } else if args.len() == arity {
            return self.residual(Callee::Function(function), args, results, goal, out);
        }
        let extra = args.split_off(arity);
        let value = self.call(Callee::Function(function), args, 1, out);
        self.tail(Callee::Value, [value, extra].concat(), goal, out)
    }

    /// Leaves a call that gives `results` values to be made at run time.
    fn residual(&mut self, callee: Callee, args: Vec<Atom>, results: u32, goal: &Goal, out: &mut Vec<Stmt>) -> End {
        if results == goal.results {
            return End::Tail(callee, args);
        }
        let value = self.specialiser.module.emit(Action::Call(callee), args, out);
        self.give(vec![value], goal, out)
    }

    /// A variant's body, unless it loops, is still being written, or is not to be inlined here.
    fn body_to_inline(&mut self, variant: FnId) -> Option<Rc<Block>> {
        if !self.specialiser.inline || self.is_cold {
            return None;
        }
        if self.specialiser.depth < MAX_DEPTH {
            self.specialiser.write(variant);
        }
        self.specialiser.module.body(variant).filter(|_| !self.specialiser.details[&variant].calls_itself)
    }

    /// The value of a function with no parameters, if it has come down to a constant.
    fn folded(&mut self, function: FnId) -> Option<Port> {
        let plain = self.specialiser.plain(self.specialiser.source_of(function));
        if self.specialiser.depth < MAX_DEPTH {
            self.specialiser.write(plain);
        }
        match &*self.specialiser.module.body(plain)? {
            Block { stmts, end: End::Return(values), .. } if stmts.is_empty() => values[0].constant(),
            _ => None,
        }
    }

    /// A reference to a recursive constant that turns out to be a function is that function, as its body waits anyway.
    fn unfolded(&mut self, atom: Atom) -> Atom {
        let reference = atom.constant().filter(|port| port.kind() == Kind::REF && self.specialiser.unboxing.is_some());
        let value = reference.and_then(FnId::named_by).and_then(|function| self.folded(function)).map(Atom::Const);
        value.filter(|&value| self.closure_in(value).is_some()).unwrap_or(atom)
    }

    fn arguments(&mut self, atoms: &[Atom], scope: &Scope) -> Vec<Atom> {
        scope.get(atoms).into_iter().map(|atom| self.unfolded(atom)).collect()
    }

    /// Inlines a call of a variant if that is cheap, and otherwise leaves it.
    fn enter(&mut self, variant: FnId, args: Vec<Atom>, goal: &Goal, out: &mut Vec<Stmt>) -> End {
        let declared = self.specialiser.module.function(variant);
        let (params, results) = (declared.params.clone(), declared.results);
        if results != goal.results {
            let value = match self.enter(variant, args, &Goal::values(1), out) {
                End::Tail(callee, args) => vec![self.specialiser.module.emit(Action::Call(callee), args, out)],
                End::Return(value) => value,
                End::Branch(_) => unreachable!("the goal allows no branch"),
            };
            return self.give(value, goal, out);
        }
        if let Some(body) = self.body_to_inline(variant) {
            let (outer_fuel, length) = (self.fuel, out.len());
            let sums = self.sums.len();
            self.fuel = outer_fuel.or(Some(INLINE_STEPS));
            let goal = Goal { extra: Vec::new(), results, may_branch: goal.may_branch, then: None };
            let end = self.block(&body, &mut Scope::inlined(&params, &args), &goal, out);
            self.fuel = outer_fuel.and(self.fuel);
            match end {
                Some(end) => return end,
                None => out.truncate(length),
            }
            self.forget_sums(sums);
        }
        End::Tail(Callee::Function(variant), args)
    }
}

/// Whether it is a number or `*`, which gives itself when it is applied or split.
fn spreads(atom: Atom) -> bool {
    atom.constant().is_some_and(Port::spreads)
}
