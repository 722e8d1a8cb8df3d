//! Where in its group a function's one call of itself goes. The members before it keep their results for as long as the
//! recursion lasts, and those after it keep their arguments.

use super::super::flow::{Action, Block, Callee, FnId, Stmt, Var, VarSet, vars_in};

pub struct Recursion {
    function: FnId,
    /// The variables that may hold something that was built for this level of the recursion.
    temporaries: VarSet,
}

impl Recursion {
    pub fn of(function: FnId, params: &[Var], body: &Block) -> Recursion {
        let mut temporaries = VarSet::default();
        body.walk(&mut |block| {
            let builds = |stmt: &&Stmt| matches!(stmt.action, Action::Call(_) | Action::Make(_));
            temporaries.extend(block.stmts.iter().filter(builds).flat_map(|stmt| &stmt.dsts));
            for (_, args) in block.steps().filter(|step| step.0 == Some(Action::Call(Callee::Function(function)))) {
                let is_built =
                    |(_, arg): &(&Var, &_)| vars_in(std::slice::from_ref(*arg)).any(|var| temporaries.contains(&var));
                let built: Vec<Var> = params.iter().zip(args).filter(is_built).map(|(&param, _)| param).collect();
                temporaries.extend(built);
            }
        });
        Recursion { function, temporaries }
    }

    pub fn is_own(&self, stmt: &Stmt) -> bool {
        stmt.action == Action::Call(Callee::Function(self.function))
    }

    /// Whether these statements call the function once, and put a result of that in a node.
    pub fn extends_result<'a>(&self, stmts: impl Iterator<Item = &'a Stmt> + Clone) -> bool {
        let [own] = stmts.clone().filter(|stmt| self.is_own(stmt)).collect::<Vec<_>>()[..] else { return false };
        stmts
            .filter(|stmt| matches!(stmt.action, Action::Make(_)))
            .any(|stmt| vars_in(&stmt.args).any(|var| own.dsts.contains(&var)))
    }

    /// `is_last` says that no costly call and no branch follows the group.
    pub fn place(&self, calls: &mut [Stmt], is_last: bool) {
        let [own] = (0..calls.len()).filter(|&index| self.is_own(&calls[index])).collect::<Vec<_>>()[..] else {
            return;
        };
        let holds_temporary = |call: &Stmt| vars_in(&call.args).any(|var| self.temporaries.contains(&var));
        if is_last {
            // The others' results are part of the function's, and native code can make the last call a loop.
            calls[own..].rotate_left(1);
        } else if !calls[..own].iter().any(holds_temporary) {
            // The others' results are temporaries, and their arguments were there before the recursion began.
            calls[..=own].rotate_right(1);
        }
    }
}
