//! Runs a function's body on what is known, and writes down what is left to do.

use hvm_net::node::Shape;
use hvm_net::num::Op;
use hvm_net::port::{Kind, Port};
use rustc_hash::FxHashMap;

use super::super::analysis::{APPLIED, GIVES_FUNCTION, GIVES_TUPLE, SPLIT, TAIL_APPLIES};
use super::super::flow::{Action, Arm, Atom, Block, Branch, Callee, End, FnId, Label, Stmt, Var};
use super::super::flow::{atoms_of, closure_parts, nest, unnest, vars_in};
use super::{Form, Key, MAX_DEPTH, Specialiser};

/// The most steps that inlining one call may take.
const INLINE_STEPS: u32 = 48;
/// Limits on a variant's shape: how deep known arguments nest, and how many values it may take or give beyond its own.
const FORM_DEPTH: u32 = 3;
const MAX_EXTRA: usize = 12;
const MAX_RESULTS: usize = 6;

pub(super) fn variant(specialiser: &mut Specialiser, id: FnId, key: &Key) -> Block {
    let mut evaluator = Evaluator {
        specialiser,
        known: FxHashMap::default(),
        matched: FxHashMap::default(),
        computed: FxHashMap::default(),
        sums: Vec::new(),
        fuel: None,
    };
    let module = &evaluator.specialiser.module;
    let (params, body) = (module.function(key.function).params.clone(), module.body(key.function));
    let mut unknowns = atoms_of(&module.function(id).params).into_iter();
    let mut out = Vec::new();
    let mut args: Vec<Atom> = key.args.iter().map(|form| evaluator.rebuild(form, &mut unknowns, &mut out)).collect();
    let goal = Goal { extra: args.split_off(params.len()), results: key.results, may_branch: true };
    let end = body.and_then(|body| evaluator.block(&body, &mut Scope::new(&body, &params, &args), &goal, &mut out));
    Block::new(out, end.expect("a lowered function has a body, and only inlining gives up"))
}

struct Evaluator<'a, 'm, 's> {
    specialiser: &'a mut Specialiser<'m, 's>,
    /// The shapes and fields of the variables that have been built or matched.
    known: FxHashMap<Var, (Shape, Vec<Atom>)>,
    /// The matched values in scope, so that building an equal one can use them instead.
    matched: FxHashMap<(Shape, Vec<Atom>), Var>,
    /// The arithmetic that has been done on the way here, and the order that it was done in.
    computed: FxHashMap<Sum, Atom>,
    sums: Vec<Sum>,
    /// The steps left for the call that is being inlined.
    fuel: Option<u32>,
}

/// An operator, whether the left operand's type wins, and the operands.
type Sum = (Op, bool, [Atom; 2]);

/// What becomes of a block's value: it is applied to `extra`, and then taken apart into `results` values.
struct Goal {
    extra: Vec<Atom>,
    results: u32,
    may_branch: bool,
}

/// The body that is being read.
struct Scope {
    values: FxHashMap<Var, Atom>,
    /// For a variable whose only use is to be split, its second half.
    only_split: FxHashMap<Var, Var>,
}

impl Goal {
    fn values(results: u32) -> Goal {
        Goal { extra: Vec::new(), results, may_branch: false }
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
        if let Some(fuel) = &mut self.fuel {
            *fuel = fuel.checked_sub(block.stmts.len() as u32 + 1)?;
        }
        for stmt in &block.stmts {
            let args = scope.get(&stmt.args);
            let values = match stmt.action {
                Action::Call(callee) if stmt.dsts.len() == 1 => {
                    let parts = self.call(callee, args, scope.parts(stmt.dsts[0]), out);
                    vec![nest(&parts, |left, right| self.make(Shape::TUPLE, vec![left, right], out))]
                }
                Action::Call(callee) => self.call(callee, args, stmt.dsts.len() as u32, out),
                Action::Make(shape) => vec![self.make(shape, args, out)],
                Action::Split => self.split(args[0], out),
                Action::Move => args,
                action => vec![fold(action, &args).unwrap_or_else(|| self.arithmetic(action, args, out))],
            };
            scope.set(&stmt.dsts, values);
        }
        Some(match &block.end {
            End::Return(values) if goal.extra.is_empty() => self.give(scope.get(values), goal, out),
            End::Return(values) => {
                self.tail(Callee::Value, [scope.get(values), goal.extra.clone()].concat(), goal, out)
            }
            End::Tail(callee, args) => self.tail(*callee, [scope.get(args), goal.extra.clone()].concat(), goal, out),
            End::Branch(branch) => self.branch(branch, scope, goal, out)?,
        })
    }

    fn arithmetic(&mut self, action: Action, args: Vec<Atom>, out: &mut Vec<Stmt>) -> Atom {
        let Action::Op { op, left_wins, .. } = action else { return self.specialiser.module.emit(action, args, out) };
        let sum = (op, left_wins, [args[0], args[1]]);
        *self.computed.entry(sum).or_insert_with(|| {
            self.sums.push(sum);
            self.specialiser.module.emit(action, args, out)
        })
    }

    fn forget_sums(&mut self, keep: usize) {
        self.sums.drain(keep..).for_each(|sum| _ = self.computed.remove(&sum));
    }

    fn branch(&mut self, branch: &Branch, scope: &mut Scope, goal: &Goal, out: &mut Vec<Stmt>) -> Option<End> {
        let scrutinee = scope.values[&branch.scrutinee];
        let first = branch.ty.map(|ty| self.specialiser.module.first_shape(ty));
        if let Some((key, fields)) = self.case_of(scrutinee, branch) {
            let arm = branch.arms.iter().find(|arm| arm.label == Label::Case(key) || arm.label == Label::Default)?;
            scope.set(&arm.fields, fields);
            return self.block(&arm.body, scope, goal, out);
        }
        if !goal.may_branch {
            return None;
        }
        let scrutinee = self.specialiser.module.variable(scrutinee, out);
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
            let end = self.block(&arm.body, scope, goal, &mut stmts);
            self.forget_sums(sums);
            if let Some(fact) = &fact {
                self.known.remove(&scrutinee);
                self.matched.remove(fact);
            }
            arms.push(Arm { label: arm.label, fields, body: Block::new(stmts, end?) });
        }
        Some(End::Branch(Box::new(Branch { scrutinee, ty: branch.ty, site: branch.site, arms })))
    }

    /// The case that a branch is known to take, and the fields that it binds.
    fn case_of(&mut self, scrutinee: Atom, branch: &Branch) -> Option<(u32, Vec<Atom>)> {
        let Some(ty) = branch.ty else { return Some((scrutinee.constant()?.as_num()?.bits, Vec::new())) };
        let (shape, fields) = self.node(scrutinee)?;
        let module = &mut self.specialiser.module;
        let tag = shape.0.checked_sub(module.first_shape(ty).0)?;
        (tag < module.source.data_type(ty).ctors.len() as u32).then_some((tag, fields))
    }

    /// The shape and the fields of a value, where they are known. A function is a closure with no captures.
    fn node(&self, atom: Atom) -> Option<(Shape, Vec<Atom>)> {
        match atom {
            Atom::Var(var) => self.known.get(&var).cloned(),
            Atom::Const(port) if port.is_node() => {
                let (shape, fields) = self.specialiser.module.constant_node(port);
                Some((shape, fields.iter().copied().map(Atom::Const).collect()))
            }
            Atom::Const(port) if port.kind() == Kind::ATOM => Some((Shape(port.payload()), Vec::new())),
            Atom::Const(port) => (port.kind() == Kind::FUN).then(|| (Shape::closure(0), vec![atom])),
        }
    }

    fn closure_in(&self, atom: Atom) -> Option<(FnId, Vec<Atom>)> {
        let (_, mut fields) = self.node(atom).filter(|(shape, _)| shape.is_closure())?;
        Some((FnId::named_by(fields.remove(0).constant()?)?, fields))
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
        let declared = self.specialiser.module.function(function);
        let (arity, results) = (declared.params.len(), declared.results);
        if args.len() < arity {
            let closure = self.make_closure(function, &args, out);
            return self.give(vec![closure], goal, out);
        }
        if self.specialiser.is_lowered_flow(function) {
            if let Some((variant, flat)) = self.variant_for(function, &args, goal) {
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

    /// The variant that suits a call, and the arguments that it takes.
    fn variant_for(&mut self, function: FnId, args: &[Atom], goal: &Goal) -> Option<(FnId, Vec<Atom>)> {
        let (facts, arity) = (&self.specialiser.facts, self.specialiser.module.function(function).params.len());
        let gives = facts.of(function);
        if args.len() > arity && (gives & GIVES_FUNCTION == 0 || args.len() > arity + MAX_EXTRA) {
            return None;
        }
        // Taking the result apart inside the function must not cost it a tail call.
        let unboxes = args.len() == arity && gives & (GIVES_TUPLE | TAIL_APPLIES) == GIVES_TUPLE;
        let mut flat = Vec::new();
        let uses = |index| if index < arity { facts.of_param(function, index) } else { APPLIED };
        let forms = args.iter().enumerate().map(|(index, &arg)| self.form(arg, uses(index), FORM_DEPTH, &mut flat));
        let key = Key { function, args: forms.collect(), results: if unboxes { goal.results } else { 1 } };
        if flat.len() > args.len() + MAX_EXTRA {
            return None;
        }
        Some((self.specialiser.variant(key)?, flat))
    }

    /// What is worth knowing of an argument that will be used so. Its other parts are added to `flat`.
    fn form(&self, arg: Atom, uses: u8, depth: u32, flat: &mut Vec<Atom>) -> Form {
        if let Some((function, captures)) = self.closure_in(arg).filter(|_| uses & APPLIED != 0 && depth > 0) {
            let uses = |index| self.specialiser.facts.of_param(function, index) & APPLIED;
            let forms = captures.iter().enumerate().map(|(index, &part)| self.form(part, uses(index), depth - 1, flat));
            return Form::Closure(function, forms.collect());
        }
        if let Some((Shape::TUPLE, halves)) = self.node(arg).filter(|_| uses & SPLIT != 0 && depth > 0) {
            return Form::Tuple(vec![self.form(halves[0], 0, 0, flat), self.form(halves[1], SPLIT, depth - 1, flat)]);
        }
        flat.push(arg);
        Form::Unknown
    }

    /// The argument that has this form, from its unknown parts.
    fn rebuild(&mut self, form: &Form, unknowns: &mut impl Iterator<Item = Atom>, out: &mut Vec<Stmt>) -> Atom {
        let (Form::Tuple(parts) | Form::Closure(_, parts)) = form else {
            return unknowns.next().expect("a variant has a parameter for each unknown");
        };
        let parts: Vec<Atom> = parts.iter().map(|part| self.rebuild(part, unknowns, out)).collect();
        match form {
            Form::Closure(function, _) => self.make_closure(*function, &parts, out),
            _ => self.make(Shape::TUPLE, parts, out),
        }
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
        if self.specialiser.inline && self.specialiser.depth < MAX_DEPTH {
            self.specialiser.write(variant);
        }
        let can_inline = self.specialiser.inline && !self.specialiser.details[&variant].calls_itself;
        if let Some(body) = self.specialiser.module.body(variant).filter(|_| can_inline) {
            let (outer_fuel, length) = (self.fuel, out.len());
            let sums = self.sums.len();
            self.fuel = outer_fuel.or(Some(INLINE_STEPS));
            let goal = Goal { extra: Vec::new(), results, may_branch: goal.may_branch };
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

/// The result of arithmetic on constants. A division by zero is left to fail if it is ever run.
fn fold(action: Action, args: &[Atom]) -> Option<Atom> {
    let number = |index: usize| args[index].constant()?.as_num();
    let result = match action {
        Action::Cast { to, .. } => number(0)?.cast(to),
        Action::Op { op, left_wins, .. } => {
            let (left, right) = (number(0)?, number(1)?);
            op.apply(if left_wins { left.ty } else { right.ty }, left.bits, right.bits)?
        }
        _ => return None,
    };
    Some(Atom::Const(Port::num(result)))
}
