//! Types during inference: variables in a union-find table, and compound types in an arena.
//!
//! Generalisation is by levels. A variable's level is the number of bindings that were being inferred when it was
//! made, and drops when it is tied to an outer variable. So a scheme is just a type and a level: the variables above
//! that level are the quantified ones. A compound type knows a bound on its variables' levels, which lets every walk
//! skip the parts that cannot concern it.

use std::ops::Range;
use std::rc::Rc;

use bend_desugar::core::TypeId;
use ena::unify::{InPlaceUnificationTable, NoError, UnifyKey, UnifyValue};
use hvm_net::num::ScalarType;
use rustc_hash::FxHashMap;

use crate::numbers::Numbers;

/// Inferred types can grow doubly exponentially. Each term earns this many steps over types...
const STEPS_PER_TERM: u32 = 256;
/// ...and this many can be saved up, which bounds both the time and the depth of a walk.
const MAX_STEPS: u32 = 500_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ty {
    Any,
    None,
    Num(ScalarType),
    Var(Var),
    Node(NodeId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Var(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct NodeId(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Head {
    Data(TypeId),
    Tuple,
    Arrow,
}

#[derive(Clone, Debug)]
pub struct Node {
    pub head: Head,
    pub args: Rc<[Ty]>,
    /// No variable inside has a higher level. It is 0 if there are none.
    pub level: u32,
}

/// A type whose variables above `level` are made anew at each use.
#[derive(Clone, Copy, Debug)]
pub struct Scheme {
    pub ty: Ty,
    pub level: u32,
}

/// What is known of a variable that stands for no type yet.
#[derive(Clone, Debug)]
pub struct Unknown {
    pub level: u32,
    /// The types that it can be, if it must be a number.
    pub numbers: Option<Numbers>,
    /// The name of an annotation's variable, which stands for every type and so equals no other.
    pub rigid: Option<Rc<str>>,
    /// When it met `Any`, by [`Store::clock`].
    pub untyped_since: Option<u32>,
}

#[derive(Clone, Debug)]
pub enum State {
    Unknown(Unknown),
    Known(Ty),
}

pub struct Store {
    vars: InPlaceUnificationTable<Var>,
    nodes: Vec<Node>,
    level: u32,
    /// Ticks between the arms of a match.
    clock: u32,
    /// For each match under way, the time spent in its earlier arms. What became untyped then is not untyped now,
    /// so that an untyped arm does not hide an error in another.
    earlier_arms: Vec<Range<u32>>,
    steps: u32,
}

impl Scheme {
    pub fn exactly(ty: Ty) -> Scheme {
        Scheme { ty, level: u32::MAX }
    }
}

impl Store {
    pub fn new() -> Store {
        let vars = InPlaceUnificationTable::new();
        Store { vars, nodes: Vec::new(), level: 0, clock: 0, earlier_arms: Vec::new(), steps: MAX_STEPS }
    }

    pub fn fresh(&mut self) -> Ty {
        self.variable(None, None)
    }

    pub fn variable(&mut self, numbers: Option<Numbers>, rigid: Option<&str>) -> Ty {
        let unknown = Unknown { level: self.level, numbers, rigid: rigid.map(Rc::from), untyped_since: None };
        Ty::Var(self.vars.new_key(State::Unknown(unknown)))
    }

    pub fn compound(&mut self, head: Head, args: impl Into<Rc<[Ty]>>) -> Ty {
        let args = args.into();
        let level = self.highest_level(&args);
        self.nodes.push(Node { head, args, level });
        Ty::Node(NodeId(self.nodes.len() as u32 - 1))
    }

    pub fn arrow(&mut self, from: Ty, to: Ty) -> Ty {
        self.compound(Head::Arrow, [from, to])
    }

    pub fn node(&self, id: NodeId) -> Node {
        self.nodes[id.0 as usize].clone()
    }

    /// The arguments of `ty`, if it is known to have this head.
    pub fn args_of(&mut self, ty: Ty, head: Head) -> Option<Rc<[Ty]>> {
        let Ty::Node(id) = self.resolve(ty) else { return None };
        Some(self.node(id)).filter(|node| node.head == head).map(|node| node.args)
    }

    /// What `ty` is now. A variable in the answer is unknown and typed. Once the steps have run out all is `Any`,
    /// which ends every walk.
    pub fn resolve(&mut self, ty: Ty) -> Ty {
        self.steps = self.steps.saturating_sub(1);
        match self.follow(ty) {
            _ if self.is_exhausted() => Ty::Any,
            Ty::Var(var) if self.is_untyped(var) => Ty::Any,
            ty => ty,
        }
    }

    fn follow(&mut self, ty: Ty) -> Ty {
        let Ty::Var(var) = ty else { return ty };
        match self.vars.probe_value(var) {
            State::Known(known) => known,
            State::Unknown(_) => Ty::Var(self.vars.find(var)),
        }
    }

    /// For a variable that [`Store::resolve`] gave.
    pub fn unknown(&mut self, var: Var) -> Unknown {
        match self.vars.probe_value(var) {
            State::Unknown(unknown) => unknown,
            State::Known(_) => unreachable!("a resolved variable is unknown"),
        }
    }

    pub fn merge(&mut self, a: Var, b: Var) {
        let since = self.unknown(a).untyped_since.max(self.unknown(b).untyped_since);
        self.vars.union(a, b);
        self.set_untyped(a, since);
    }

    /// `ty` is no variable, and has been through [`Store::lower`].
    pub fn solve(&mut self, var: Var, ty: Ty) {
        self.vars.union_value(var, State::Known(ty));
    }

    /// Lowers the variables of `ty` to `level`, that of `var`. Gives false if `var` is one of them.
    pub fn lower(&mut self, ty: Ty, var: Var, level: u32) -> bool {
        self.resolve(ty);
        match self.follow(ty) {
            _ if self.is_exhausted() => true,
            Ty::Var(inner) => {
                let lowered = Unknown { level, ..self.unknown(inner) };
                self.vars.union_value(inner, State::Unknown(lowered));
                inner != var
            }
            Ty::Node(id) if self.level_of(ty) >= level => {
                let absent = self.node(id).args.iter().all(|&arg| self.lower(arg, var, level));
                self.tighten(id);
                absent
            }
            _ => true,
        }
    }

    /// Makes each variable of `ty` untyped, as it has met `Any`.
    pub fn untype(&mut self, ty: Ty) {
        for var in self.variables(ty) {
            if self.unknown(var).rigid.is_none() {
                self.set_untyped(var, Some(self.clock));
            }
        }
    }

    /// Undoes [`Store::untype`], if the variable is still unknown.
    pub fn retype(&mut self, var: Var) {
        if let Ty::Var(var) = self.follow(Ty::Var(var)) {
            self.set_untyped(var, None);
        }
    }

    fn set_untyped(&mut self, var: Var, untyped_since: Option<u32>) {
        let unknown = Unknown { untyped_since, ..self.unknown(var) };
        self.vars.union_value(var, State::Unknown(unknown));
    }

    /// The variables of `ty` that are unknown and typed.
    pub fn variables(&mut self, ty: Ty) -> Vec<Var> {
        let mut found = Vec::new();
        self.collect_variables(ty, &mut found);
        found
    }

    fn collect_variables(&mut self, ty: Ty, found: &mut Vec<Var>) {
        match self.resolve(ty) {
            Ty::Var(var) => found.push(var),
            Ty::Node(id) if self.level_of(ty) > 0 => {
                self.node(id).args.iter().for_each(|&arg| self.collect_variables(arg, found));
                self.tighten(id);
            }
            _ => {}
        }
    }

    fn is_untyped(&mut self, var: Var) -> bool {
        self.unknown(var).untyped_since.is_some_and(|time| {
            let next = self.earlier_arms.partition_point(|arms| arms.end <= time);
            !self.earlier_arms.get(next).is_some_and(|arms| arms.contains(&time))
        })
    }

    pub fn begin_arms(&mut self) {
        self.clock += 1;
        self.earlier_arms.push(self.clock..self.clock);
    }

    pub fn end_arm(&mut self) {
        self.clock += 1;
        if let Some(arms) = self.earlier_arms.last_mut() {
            arms.end = self.clock;
        }
    }

    pub fn end_arms(&mut self) {
        self.earlier_arms.pop();
    }

    /// Starts on a binding whose type will be generalised.
    pub fn enter(&mut self) {
        self.level += 1;
    }

    /// Ends what [`Store::enter`] began.
    pub fn leave(&mut self) {
        self.level -= 1;
    }

    /// Quantifies the variables that belong to the binding just left.
    pub fn generalise(&self, ty: Ty) -> Scheme {
        Scheme { ty, level: self.level }
    }

    pub fn instantiate(&mut self, scheme: Scheme) -> Ty {
        self.copy(scheme.ty, scheme.level, &mut FxHashMap::default())
    }

    fn copy(&mut self, ty: Ty, above: u32, copies: &mut FxHashMap<Var, Ty>) -> Ty {
        if self.level_of(ty) <= above {
            return ty;
        }
        match self.resolve(ty) {
            Ty::Var(var) => {
                let numbers = self.unknown(var).numbers;
                *copies.entry(var).or_insert_with(|| self.variable(numbers, None))
            }
            Ty::Node(id) => {
                let node = self.node(id);
                let args: Rc<[Ty]> = node.args.iter().map(|&arg| self.copy(arg, above, copies)).collect();
                self.tighten(id);
                if args == node.args { ty } else { self.compound(node.head, args) }
            }
            simple => simple,
        }
    }

    fn level_of(&mut self, ty: Ty) -> u32 {
        match self.follow(ty) {
            Ty::Var(var) => self.unknown(var).level,
            Ty::Node(id) => self.nodes[id.0 as usize].level,
            _ => 0,
        }
    }

    fn highest_level(&mut self, types: &[Ty]) -> u32 {
        types.iter().map(|&ty| self.level_of(ty)).max().unwrap_or(0)
    }

    fn tighten(&mut self, id: NodeId) {
        self.nodes[id.0 as usize].level = self.highest_level(&self.node(id).args);
    }

    /// Grants the steps that one term earns.
    pub fn earn_steps(&mut self) {
        if !self.is_exhausted() {
            self.steps = MAX_STEPS.min(self.steps + STEPS_PER_TERM);
        }
    }

    pub fn is_exhausted(&self) -> bool {
        self.steps == 0
    }
}

impl UnifyKey for Var {
    type Value = State;

    fn index(&self) -> u32 {
        self.0
    }

    fn from_index(index: u32) -> Var {
        Var(index)
    }

    fn tag() -> &'static str {
        "Var"
    }
}

/// Only combines what is known, with `b` the later news. The `unify` module has already refused what conflicts.
impl UnifyValue for State {
    type Error = NoError;

    fn unify_values(a: &State, b: &State) -> Result<State, NoError> {
        Ok(match (a, b) {
            (State::Known(ty), _) | (_, State::Known(ty)) => State::Known(*ty),
            (State::Unknown(a), State::Unknown(b)) => State::Unknown(Unknown {
                level: a.level.min(b.level),
                numbers: a.numbers.zip(b.numbers).map(|(a, b)| a.and(b)).or(a.numbers).or(b.numbers),
                rigid: a.rigid.clone().or_else(|| b.rigid.clone()),
                untyped_since: b.untyped_since,
            }),
        })
    }
}
