//! Orders a block's statements so that calls which do not depend on each other stand together, as a group.
//!
//! ```text
//! a = n - 1; x = f(a); y = x * 2; b = n - 2; z = f(b)
//!
//! a = n - 1; b = n - 2; [x = f(a), z = f(b)]; y = x * 2
//! ```

use rustc_hash::FxHashMap;

use super::flow::{Action, Block, Callee, FnId, Stmt, Var, vars_in};
use super::module::Module;

/// Statements are reordered in windows of this many calls, so that a long function holds few values at once.
const WINDOW: usize = 64;
const _: () = assert!(WINDOW <= hvm_net::node::frame::MAX_WAITING);

pub fn group_calls(module: &mut Module, entry: FnId) {
    for function in module.reached(entry) {
        if let Some(body) = module.body(function) {
            let mut body = Block::clone(&body);
            group_in(module, function, &mut body);
            module.define(function, body);
        }
    }
}

fn group_in(module: &Module, function: FnId, block: &mut Block) {
    let levels = levels(module, &block.stmts);
    let mut ranked: Vec<(usize, Stmt)> = levels.into_iter().zip(block.stmts.drain(..)).collect();
    // A call of the function itself comes last, where native code can turn it into a loop.
    ranked
        .sort_by_key(|(level, stmt)| (*level, stmt.is_call(), stmt.action == Action::Call(Callee::Function(function))));
    let mut ranked = ranked.into_iter().peekable();
    while let Some((level, stmt)) = ranked.next() {
        let with_next = stmt.is_call() && ranked.peek().is_some_and(|(next, _)| *next == level);
        block.stmts.push(Stmt { with_next, ..stmt });
    }
    block.end.arms_mut().iter_mut().for_each(|arm| group_in(module, function, &mut arm.body));
}

/// For each statement, how many groups must have ended before it can start.
fn levels(module: &Module, stmts: &[Stmt]) -> Vec<usize> {
    let (mut ready_at, mut read_until): (FxHashMap<Var, usize>, FxHashMap<Var, usize>) = Default::default();
    let (mut floor, mut highest, mut calls) = (0, 0, 0);
    let level_of = |stmt: &Stmt| {
        // Where the source had a value handed back after reading it, other uses still wait, and so can change it in place.
        let read = value_read(module, stmt);
        let waits = |var: Var| ready_at.get(&var).max(read_until.get(&var).filter(|_| Some(var) != read)).copied();
        let level = vars_in(&stmt.args).filter_map(waits).fold(floor, usize::max);
        let ready = level + usize::from(stmt.is_call());
        if let Some(until) = read.map(|var| read_until.entry(var).or_default()) {
            *until = ready.max(*until);
        }
        ready_at.extend(stmt.dsts.iter().map(|&dst| (dst, ready)));
        highest = highest.max(ready);
        calls += usize::from(stmt.is_call());
        if calls == WINDOW {
            (floor, calls) = (highest, 0);
        }
        level
    };
    stmts.iter().map(level_of).collect()
}

/// The argument that a call only reads, and that its function handed back in the source.
fn value_read(module: &Module, stmt: &Stmt) -> Option<Var> {
    let Action::Call(Callee::Function(callee)) = stmt.action else { return None };
    stmt.args[*module.readers.get(&callee)?].var()
}
