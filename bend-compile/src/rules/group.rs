//! Orders a block's statements so that costly calls which do not depend on each other stand together, as a group.
//!
//! ```text
//! a = n - 1; x = f(a); b = n - 2; y = f(b)       a = n - 1; b = n - 2; x = f(a) & y = f(b)
//!
//! t = g(x); u = h(t); r = map(xs)                u = map.strand(x) & r = map(xs)
//!                                                map.strand(x): t = g(x); tail call h(t)
//! ```
//!
//! Calls that depend on each other form a *strand*, which becomes one member of the group. Run one after another, the
//! members then hold no more temporaries than the source's order would: above, `t` is gone before `map` goes on.

mod order;

use hvm_net::rules::Builtin;
use rustc_hash::FxHashMap;

use self::order::Recursion;
use super::analysis::{CHANGED, Facts};
use super::cost::Costs;
use super::flow::{Action, Atom, Block, Callee, End, FnId, Stmt, Var, VarSet, atoms_of, vars_in};
use super::module::Module;

/// A bit for each costly call of a window, in order.
type Calls = u64;

/// Statements are reordered in windows of this many costly calls, so that a long function holds few values at once.
const WINDOW: usize = Calls::BITS as usize;
const _: () = assert!(WINDOW <= hvm_net::node::frame::MAX_WAITING);

pub fn group_calls(module: &mut Module, entry: FnId) {
    let (mut costs, mut pending, facts) = (Costs::default(), module.reached(entry), &Facts::new(module));
    while let Some(function) = pending.pop() {
        // The cost must be known before the body is taken.
        costs.is_unbounded(Action::Call(Callee::Function(function)), module);
        if let Some(body) = module.take_body(function) {
            let recursion = Recursion::of(function, &module.function(function).params, &body);
            let (costs, pending) = (&mut costs, &mut pending);
            let body = Grouper { module, facts, costs, pending, function, recursion }.block(body);
            module.define(function, body);
        }
    }
}

struct Grouper<'a, 's> {
    module: &'a mut Module<'s>,
    facts: &'a Facts,
    costs: &'a mut Costs,
    /// Strands are functions, with groups of their own.
    pending: &'a mut Vec<FnId>,
    function: FnId,
    recursion: Recursion,
}

/// A statement, and the costly calls that it waits for, itself included.
struct Step {
    stmt: Stmt,
    is_costly: bool,
    after: Calls,
}

impl Grouper<'_, '_> {
    fn block(&mut self, Block { stmts, mut end, .. }: Block) -> Block {
        end.arms_mut().iter_mut().for_each(|arm| arm.body = self.block(std::mem::take(&mut arm.body)));
        let (mut windows, mut calls) = (vec![Vec::new()], 0);
        for stmt in stmts {
            let is_costly = self.costs.is_unbounded(stmt.action, self.module);
            if is_costly && calls == WINDOW {
                windows.push(Vec::new());
                calls = 0;
            }
            calls += usize::from(is_costly);
            let last = windows.len() - 1;
            windows[last].push(Step { stmt: Stmt { with_next: false, ..stmt }, is_costly, after: 0 });
        }
        // From the last window back, so that what is used after each is known.
        let (mut used, mut returns, mut parts) = (end.free(), matches!(end, End::Return(_)), Vec::new());
        for window in windows.into_iter().rev() {
            let inputs: Vec<Var> = window.iter().flat_map(|step| vars_in(&step.stmt.args)).collect();
            parts.push(self.window(window, &used, std::mem::take(&mut returns)));
            used.extend(inputs);
        }
        Block::new(parts.into_iter().rev().flatten().collect(), end)
    }

    /// `used` has the variables that are used after these steps, and `returns` says that only a return follows them.
    fn window(&mut self, mut steps: Vec<Step>, used: &VarSet, returns: bool) -> Vec<Stmt> {
        let mut out = Vec::new();
        while !steps.is_empty() {
            self.find_dependencies(&mut steps);
            let strands = first_strands(&steps);
            out.extend(steps.extract_if(.., |step| step.after == 0).map(|step| step.stmt));
            match strands[..] {
                [] => {}
                [_] => out.push(steps.remove(0).stmt),
                _ => self.group(&strands, &mut steps, used, returns, &mut out),
            }
        }
        out
    }

    fn find_dependencies(&self, steps: &mut [Step]) {
        let (mut made_by, mut read_by): (FxHashMap<Var, Calls>, FxHashMap<Var, Calls>) = Default::default();
        let (mut used_by, mut next): (FxHashMap<Var, Calls>, Calls) = (FxHashMap::default(), 1);
        for step in steps {
            // Where the source had a value handed back after reading it, other uses still wait, and so can change it in place.
            let read = self.values_read(&step.stmt);
            let readers = |var: Var| read_by.get(&var).filter(|_| !read.contains(&var));
            // A change to an array waits for those that read it, or it would have to copy the array.
            let changed = self.arrays_changed(&step.stmt);
            step.after = vars_in(&step.stmt.args)
                .flat_map(|var| made_by.get(&var).into_iter().chain(readers(var)))
                .chain(changed.iter().filter_map(|var| used_by.get(var)))
                .fold(0, |all, calls| all | calls);
            if step.is_costly {
                step.after |= next;
                next <<= 1;
            }
            made_by.extend(step.stmt.dsts.iter().map(|&dst| (dst, step.after)));
            read.into_iter().for_each(|var| *read_by.entry(var).or_default() |= step.after);
            for var in vars_in(&step.stmt.args).filter(|var| !changed.contains(var)) {
                *used_by.entry(var).or_default() |= step.after;
            }
        }
    }

    fn arrays_changed(&self, stmt: &Stmt) -> Vec<Var> {
        let changes = |&index: &usize| match stmt.action {
            Action::Call(Callee::Function(callee)) => self.facts.of_param(callee, index) & CHANGED != 0,
            action => action.builtin() == Some(Builtin::Own) && index == 0,
        };
        (0..stmt.args.len()).filter(changes).filter_map(|index| stmt.args[index].var()).collect()
    }

    /// The arguments that a call only reads, and that its function handed back in the source.
    fn values_read(&self, stmt: &Stmt) -> Vec<Var> {
        let Action::Call(Callee::Function(callee)) = stmt.action else { return Vec::new() };
        self.module.readers.get(&callee).into_iter().flatten().filter_map(|&index| stmt.args[index].var()).collect()
    }

    /// Takes the strands out of `steps`, and writes them as one group.
    fn group(&mut self, strands: &[Calls], steps: &mut Vec<Step>, used: &VarSet, returns: bool, out: &mut Vec<Stmt>) {
        let all = strands.iter().fold(0, |all, strand| all | strand);
        let is_last = returns && steps.iter().all(|step| step.after & !all == 0);
        let extends = is_last && self.recursion.extends_result(steps.iter().map(|step| &step.stmt));
        let members: Vec<Vec<Stmt>> = strands.iter().map(|&strand| self.take_strand(steps, strand, extends)).collect();
        let later: VarSet = steps.iter().flat_map(|step| vars_in(&step.stmt.args)).collect();
        let is_used = |var: &Var| used.contains(var) || later.contains(var);
        let mut calls: Vec<Stmt> = members.into_iter().map(|member| self.one_call(member, is_used)).collect();
        self.recursion.place(&mut calls, is_last);
        let last = calls.len() - 1;
        out.extend(calls.into_iter().enumerate().map(|(index, call)| Stmt { with_next: index < last, ..call }));
    }

    /// A strand has its costly calls, what may take a small part of their results, and what those need. If the function
    /// `extends` its result, it has all that it can, so that only the new nodes are left to follow the recursion.
    fn take_strand(&self, steps: &mut Vec<Step>, strand: Calls, extends: bool) -> Vec<Stmt> {
        let is_inside = |step: &Step| step.after & !strand == 0;
        let takes_all = extends && !steps.iter().any(|step| is_inside(step) && self.recursion.is_own(&step.stmt));
        let (mut needed, mut member) = (VarSet::default(), Vec::new());
        steps.reverse();
        for step in steps.extract_if(.., |step| {
            let shrinks = matches!(step.stmt.action, Action::Call(_) | Action::Split | Action::Builtin { .. });
            let is_wanted = takes_all || shrinks || step.stmt.dsts.iter().any(|dst| needed.contains(dst));
            (is_inside(step) && is_wanted).then(|| needed.extend(vars_in(&step.stmt.args))).is_some()
        }) {
            member.push(step.stmt);
        }
        steps.reverse();
        member.reverse();
        // Halves that nothing in the strand looks at are better taken after it.
        if !takes_all && member[1..].iter().all(|stmt| stmt.action == Action::Split) {
            steps.splice(0..0, member.drain(1..).map(|stmt| Step { stmt, is_costly: false, after: strand }));
        }
        member
    }

    fn one_call(&mut self, mut member: Vec<Stmt>, is_used: impl Fn(&Var) -> bool) -> Stmt {
        if member.len() == 1 {
            return member.remove(0);
        }
        let last = member[member.len() - 1].clone();
        let mut dsts: Vec<Var> = member.iter().flat_map(|stmt| &stmt.dsts).copied().filter(is_used).collect();
        if dsts.is_empty() {
            dsts.clone_from(&last.dsts);
        }
        let read: VarSet = member.iter().flat_map(|stmt| self.values_read(stmt)).collect();
        let end = match last.action {
            Action::Call(callee) if dsts == last.dsts => {
                member.pop();
                End::Tail(callee, last.args)
            }
            _ => End::Return(atoms_of(&dsts)),
        };
        let (strand, params) = self.module.outline(self.function, "strand", dsts.len(), Block::new(member, end));
        self.module.readers.insert(strand, (0..params.len()).filter(|&index| read.contains(&params[index])).collect());
        self.pending.push(strand);
        Stmt::new(dsts, Action::Call(Callee::Function(strand)), params.into_iter().map(Atom::Var).collect())
    }
}

/// The strands of the longest run of costly calls, from the first, that has several. Otherwise the first call alone.
fn first_strands(steps: &[Step]) -> Vec<Calls> {
    let (mut strands, mut best): (Vec<Calls>, Vec<Calls>) = Default::default();
    for step in steps.iter().filter(|step| step.is_costly) {
        let joined =
            strands.extract_if(.., |strand| *strand & step.after != 0).fold(step.after, |all, strand| all | strand);
        strands.push(joined);
        if strands.len() > 1 || best.is_empty() {
            best.clone_from(&strands);
        }
    }
    best.sort_by_key(|strand| strand.trailing_zeros());
    best
}
