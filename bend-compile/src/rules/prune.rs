//! Drops statements whose results are unused, and moves the rest into the one arm that needs them.
//!
//! ```text
//! a = f(x); b = g(x); switch y { 0: return a; _: return 1 }
//!
//! switch y { 0: tail call f(x); _: return 1 }
//! ```

use super::flow::{Action, Atom, Block, End, Stmt, Var, VarSet, atoms_of, vars_in};

/// Past this many branches, no more than this many statements are moved on, which keeps long functions linear.
const FAR: usize = 64;

/// A node is built in each arm that needs it, if they are no more than this.
const MAX_COPIES: usize = 6;

/// Statements that `has_effect` picks stay where they are.
pub fn prune(block: Block, has_effect: &impl Fn(&Stmt) -> bool) -> Block {
    prune_around(block, has_effect, &|_| false)
}

/// The same, knowing which calls may change an array. Nothing moves past a change to one of its arguments, as that would
/// keep the array shared, and the change would copy it.
pub fn prune_around(block: Block, has_effect: &impl Fn(&Stmt) -> bool, changes: &impl Fn(&Stmt) -> bool) -> Block {
    sink(sweep(block, has_effect), 0, has_effect, changes)
}

fn sweep(mut block: Block, has_effect: &impl Fn(&Stmt) -> bool) -> Block {
    block.end = map_arms(block.end, |body| sweep(body, has_effect));
    block.free = block.end.free();
    block.stmts.reverse();
    block.stmts.retain(|stmt| {
        let used = stmt.dsts.iter().filter(|dst| block.free.remove(dst)).count() > 0;
        let stays = used || has_effect(stmt);
        if stays {
            block.free.extend(vars_in(&stmt.args));
        }
        stays
    });
    block.stmts.reverse();
    block
}

fn sink(
    mut block: Block,
    depth: usize,
    has_effect: &impl Fn(&Stmt) -> bool,
    changes: &impl Fn(&Stmt) -> bool,
) -> Block {
    if let End::Branch(branch) = &mut block.end
        && depth.min(block.stmts.len()) <= FAR
    {
        let mut needed_here = VarSet::from_iter([branch.scrutinee]);
        // The arguments of the later statements that stay: of all the calls, and of what may change an array.
        let (mut passed, mut changed) = (VarSet::default(), VarSet::default());
        let mut moved: Vec<Vec<Stmt>> = branch.arms.iter().map(|_| Vec::new()).collect();
        block.stmts.reverse();
        block.stmts.retain(|stmt| {
            let is_held = vars_in(&stmt.args).any(|var| changed.contains(&var))
                || stmt.action.builtin().is_some() && stmt.args[0].var().is_some_and(|var| passed.contains(&var));
            let is_free = !has_effect(stmt) && !is_held && !stmt.dsts.iter().any(|dst| needed_here.contains(dst));
            let needs = |arm: &usize| stmt.dsts.iter().any(|dst| branch.arms[*arm].body.free.contains(dst));
            let users: Vec<usize> = (0..if is_free { moved.len() } else { 0 }).filter(needs).collect();
            let is_spared = || {
                users.len() < moved.len() || users.iter().any(|&arm| can_spare(&branch.arms[arm].body, stmt.dsts[0]))
            };
            let most =
                if matches!(stmt.action, Action::Make(_)) && users.len() > 1 && is_spared() { MAX_COPIES } else { 1 };
            if !(1..=most).contains(&users.len()) {
                needed_here.extend(vars_in(&stmt.args));
                match stmt.action {
                    Action::Call(_) if changes(stmt) => changed.extend(vars_in(&stmt.args)),
                    Action::Call(_) => passed.extend(vars_in(&stmt.args)),
                    Action::Builtin { builtin, .. } if !builtin.only_reads() => changed.extend(stmt.args[0].var()),
                    _ => {}
                }
                return true;
            }
            for arm in users {
                let free = &mut branch.arms[arm].body.free;
                stmt.dsts.iter().for_each(|dst| _ = free.remove(dst));
                free.extend(vars_in(&stmt.args));
                moved[arm].push(stmt.clone());
            }
            false
        });
        block.stmts.reverse();
        block.stmts.shrink_to_fit();
        for (arm, moved) in branch.arms.iter_mut().zip(moved) {
            arm.body.stmts.splice(0..0, moved.into_iter().rev());
        }
    }
    block.end = map_arms(block.end, |body| sink(body, depth + 1, has_effect, changes));
    if let (Some(Stmt { dsts, action: Action::Call(callee), args, .. }), End::Return(values)) =
        (block.stmts.last(), &block.end)
        && *values == atoms_of(dsts)
    {
        block.end = End::Tail(*callee, args.clone());
        block.stmts.pop();
    }
    block
}

/// Whether some path through a block that uses a variable may do without it.
fn can_spare(block: &Block, var: Var) -> bool {
    let End::Branch(branch) = &block.end else { return false };
    let uses = |stmt: &Stmt| !matches!(stmt.action, Action::Make(_)) && stmt.args.contains(&Atom::Var(var));
    branch.scrutinee != var && !block.stmts.iter().any(uses)
}

fn map_arms(mut end: End, mut change: impl FnMut(Block) -> Block) -> End {
    if let End::Branch(branch) = &mut end {
        for arm in &mut branch.arms {
            arm.body = change(std::mem::take(&mut arm.body));
        }
    }
    end
}
