//! Orders a block's statements so that calls which do not depend on each other stand together, as a group.
//!
//! ```text
//! a = n - 1; x = f(a); y = x * 2; b = n - 2; z = f(b)
//!
//! a = n - 1; b = n - 2; [x = f(a), z = f(b)]; y = x * 2
//! ```

use rustc_hash::FxHashMap;

use super::flow::{Action, Callee, FnId, Module, Stmt, Var, vars_in};

/// Statements are reordered in windows of this many calls, so that a long function holds few values at once.
const WINDOW: usize = 64;
const _: () = assert!(WINDOW <= hvm_net::node::frame::MAX_WAITING);

/// Gives the statements as steps: a group of calls, or one statement of another kind.
pub fn schedule<'a>(module: &Module, stmts: &'a [Stmt], own: FnId) -> Vec<Vec<&'a Stmt>> {
    let mut read_until: FxHashMap<Var, usize> = FxHashMap::default();
    let mut ready_at: FxHashMap<Var, usize> = FxHashMap::default();
    let mut ranked = Vec::with_capacity(stmts.len());
    let (mut floor, mut highest, mut calls) = (0, 0, 0);
    for stmt in stmts {
        // Where the source had a value handed back after reading it, other uses still wait, and so can change it in place.
        let read = match stmt.action {
            Action::Call(Callee::Function(callee)) => module.readers.get(&callee).and_then(|&at| stmt.args[at].var()),
            _ => None,
        };
        let waits = |var: Var| ready_at.get(&var).max(read_until.get(&var).filter(|_| Some(var) != read)).copied();
        let level = vars_in(&stmt.args).filter_map(waits).fold(floor, usize::max);
        let ready = level + usize::from(stmt.is_call());
        if let Some(until) = read.map(|var| read_until.entry(var).or_default()) {
            *until = ready.max(*until);
        }
        ready_at.extend(stmt.dsts.iter().map(|&dst| (dst, ready)));
        highest = highest.max(ready);
        // A call of the function itself comes last, where native code can turn it into a loop.
        let is_own = stmt.action == Action::Call(Callee::Function(own));
        ranked.push(((level, stmt.is_call(), is_own), stmt));
        calls += usize::from(stmt.is_call());
        if calls == WINDOW {
            (floor, calls) = (highest, 0);
        }
    }
    ranked.sort_by_key(|(rank, _)| *rank);
    let same_group = |(a, _): &((usize, bool, bool), _), (b, _): &((usize, bool, bool), _)| a.0 == b.0 && a.1 && b.1;
    ranked.chunk_by(same_group).map(|step| step.iter().map(|(_, stmt)| *stmt).collect()).collect()
}
