//! The form in which functions are optimised: statements that each name their results, and then a return, a tail call
//! or a branch. Paths never join, and a variable may be used any number of times.

use bend_desugar::core::TypeId;
use hvm_net::node::Shape;
use hvm_net::num::{Arithmetic, Op, ScalarType};
use hvm_net::port::{Kind, Port};
use hvm_net::rules::{Builtin, RuleId, Wanted};
use rustc_hash::FxHashSet;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Var(pub u32);

pub type VarSet = FxHashSet<Var>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct FnId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Atom {
    Var(Var),
    /// Until linearization, a function's or a reference's payload is a [`FnId`], and a node is one of the module's constants.
    Const(Port),
}

#[derive(Clone, Debug)]
pub struct Stmt {
    pub dsts: Vec<Var>,
    pub action: Action,
    pub args: Vec<Atom>,
    /// Whether it is a call in one group with the next statement.
    pub with_next: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Action {
    Op {
        arithmetic: Arithmetic,
        site: u32,
    },
    Cast {
        to: ScalarType,
        site: u32,
    },
    Builtin {
        builtin: Builtin,
        site: u32,
    },
    /// A closure's first field is its function.
    Make(Shape),
    Split,
    /// Gives a constant a variable.
    Move,
    Call(Callee),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Callee {
    Function(FnId),
    /// The first argument, applied to the rest.
    Value,
}

#[derive(Clone, Debug, Default)]
pub struct Block {
    pub stmts: Vec<Stmt>,
    pub end: End,
    /// The variables that it uses and does not define. Valid once the function has been pruned.
    pub free: VarSet,
}

#[derive(Clone, Debug)]
pub enum End {
    Return(Vec<Atom>),
    Tail(Callee, Vec<Atom>),
    Branch(Box<Branch>),
}

#[derive(Clone, Debug)]
pub struct Branch {
    pub scrutinee: Var,
    /// The type that is matched, or `None` to switch on a number.
    pub ty: Option<TypeId>,
    pub site: u32,
    /// Cases in increasing order, then the default if there is one, and at last the fallback once it is added. With no
    /// default, the fallback takes whatever has no case.
    pub arms: Vec<Arm>,
}

#[derive(Clone, Debug)]
pub struct Arm {
    pub label: Label,
    pub fields: Vec<Var>,
    pub body: Block,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Label {
    /// A number's bits, or a constructor's tag.
    Case(u32),
    Default,
    Fallback,
}

impl FnId {
    pub fn index(self) -> usize {
        self.0 as usize
    }

    pub fn as_value(self) -> Atom {
        Atom::Const(Port::function(RuleId(self.0)))
    }

    pub fn as_reference(self) -> Port {
        Port::reference(RuleId(self.0))
    }

    /// The function that a constant names.
    pub fn named_by(port: Port) -> Option<FnId> {
        matches!(port.kind(), Kind::FUN | Kind::REF).then(|| FnId(port.payload()))
    }
}

impl Atom {
    pub fn var(self) -> Option<Var> {
        match self {
            Atom::Var(var) => Some(var),
            Atom::Const(_) => None,
        }
    }

    pub fn constant(self) -> Option<Port> {
        match self {
            Atom::Var(_) => None,
            Atom::Const(port) => Some(port),
        }
    }
}

pub fn vars_in(atoms: &[Atom]) -> impl Iterator<Item = Var> + '_ {
    atoms.iter().filter_map(|atom| atom.var())
}

pub fn atoms_of(vars: &[Var]) -> Vec<Atom> {
    vars.iter().copied().map(Atom::Var).collect()
}

pub fn sorted(vars: VarSet) -> Vec<Var> {
    let mut vars: Vec<Var> = vars.into_iter().collect();
    vars.sort_unstable();
    vars
}

impl Default for End {
    fn default() -> End {
        End::Return(Vec::new())
    }
}

impl Action {
    /// Whether it needs the value of the argument at this position, so that a reference there is unfolded at once.
    pub fn looks_at(self, index: usize) -> bool {
        match self {
            Action::Op { .. } | Action::Cast { .. } | Action::Split => true,
            Action::Builtin { builtin, .. } => {
                builtin.params().nth(index).is_some_and(|it| it.wants != Wanted::Anything)
            }
            Action::Call(callee) => callee == Callee::Value && index == 0,
            Action::Make(_) | Action::Move => false,
        }
    }

    pub fn builtin(self) -> Option<Builtin> {
        if let Action::Builtin { builtin, .. } = self { Some(builtin) } else { None }
    }
}

impl Stmt {
    pub fn new(dsts: Vec<Var>, action: Action, args: Vec<Atom>) -> Stmt {
        Stmt { dsts, action, args, with_next: false }
    }

    pub fn is_call(&self) -> bool {
        matches!(self.action, Action::Call(_))
    }
}

impl Arm {
    /// Whether it is a fallback, or starts with the division by zero that stands for a missing field.
    pub fn is_cold(&self) -> bool {
        let fails = |stmt: &Stmt| match stmt.action {
            Action::Op { arithmetic, .. } => {
                arithmetic.op == Op::Div && stmt.args == [Port::u24(1), Port::ZERO].map(Atom::Const)
            }
            _ => false,
        };
        self.label == Label::Fallback || self.body.stmts.first().is_some_and(fails)
    }
}

impl Branch {
    pub fn has_fallback(&self) -> bool {
        self.arms.last().is_some_and(|arm| arm.label == Label::Fallback)
    }
}

impl End {
    /// What it uses and does not define, given the arms' free variables.
    pub fn free(&self) -> VarSet {
        match self {
            End::Return(atoms) | End::Tail(_, atoms) => vars_in(atoms).collect(),
            End::Branch(branch) => {
                let mut free = VarSet::from_iter([branch.scrutinee]);
                for arm in &branch.arms {
                    free.extend(&arm.body.free);
                    arm.fields.iter().for_each(|field| _ = free.remove(field));
                }
                free
            }
        }
    }

    pub fn arms(&self) -> &[Arm] {
        match self {
            End::Branch(branch) => &branch.arms,
            _ => &[],
        }
    }

    pub fn arms_mut(&mut self) -> &mut [Arm] {
        match self {
            End::Branch(branch) => &mut branch.arms,
            _ => &mut [],
        }
    }
}

impl Block {
    pub fn new(stmts: Vec<Stmt>, end: End) -> Block {
        let mut free = end.free();
        for stmt in stmts.iter().rev() {
            stmt.dsts.iter().for_each(|dst| _ = free.remove(dst));
            free.extend(vars_in(&stmt.args));
        }
        Block { stmts, end, free }
    }

    /// Calls `visit` on this block and on every block inside it.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Block)) {
        visit(self);
        self.end.arms().iter().for_each(|arm| arm.body.walk(visit));
    }

    /// The same, leaving out the cold arms.
    pub fn walk_hot<'a>(&'a self, visit: &mut impl FnMut(&'a Block)) {
        visit(self);
        self.end.arms().iter().filter(|arm| !arm.is_cold()).for_each(|arm| arm.body.walk_hot(visit));
    }

    /// Has it read `by` wherever it reads `var`. Its free variables are then out of date.
    pub fn replace(&mut self, var: Var, by: Var) {
        let replace = |atoms: &mut Vec<Atom>| {
            atoms.iter_mut().filter(|atom| atom.var() == Some(var)).for_each(|atom| *atom = Atom::Var(by))
        };
        self.stmts.iter_mut().for_each(|stmt| replace(&mut stmt.args));
        match &mut self.end {
            End::Return(atoms) | End::Tail(_, atoms) => replace(atoms),
            End::Branch(branch) => {
                branch.scrutinee = if branch.scrutinee == var { by } else { branch.scrutinee };
                branch.arms.iter_mut().for_each(|arm| arm.body.replace(var, by));
            }
        }
    }

    /// How many statements and ends it has, outside fallbacks.
    pub fn size(&self) -> usize {
        let mut size = 0;
        self.walk_hot(&mut |block| size += block.stmts.len() + 1);
        size
    }

    pub fn calls(&self, function: FnId) -> bool {
        self.steps().any(|(action, _)| action == Some(Action::Call(Callee::Function(function))))
            || self.end.arms().iter().any(|arm| arm.body.calls(function))
    }

    /// The block's own statements and tail call, as action and arguments. A return has no action.
    pub fn steps(&self) -> impl Iterator<Item = (Option<Action>, &[Atom])> {
        let last = match &self.end {
            End::Return(atoms) => Some((None, &atoms[..])),
            End::Tail(callee, args) => Some((Some(Action::Call(*callee)), &args[..])),
            End::Branch(_) => None,
        };
        self.stmts.iter().map(|stmt| (Some(stmt.action), &stmt.args[..])).chain(last)
    }
}

/// A closure's shape and fields. With no captures it is no node, and its one field stands for it.
pub fn closure_parts(function: FnId, captures: &[Atom]) -> (Shape, Vec<Atom>) {
    (Shape::closure(captures.len() as u32), [&[function.as_value()], captures].concat())
}

/// Joins one or more items into pairs nested to the right.
pub fn nest(items: &[Atom], mut pair: impl FnMut(Atom, Atom) -> Atom) -> Atom {
    items.iter().rev().copied().reduce(|right, left| pair(left, right)).unwrap_or(Atom::Const(Port::ERA))
}

/// Takes pairs nested to the right apart, into `count` items.
pub fn unnest(mut whole: Atom, count: usize, mut halves: impl FnMut(Atom) -> Vec<Atom>) -> Vec<Atom> {
    let mut items = Vec::with_capacity(count);
    for _ in 1..count {
        let pair = halves(whole);
        items.push(pair[0]);
        whole = pair[1];
    }
    items.push(whole);
    items
}
