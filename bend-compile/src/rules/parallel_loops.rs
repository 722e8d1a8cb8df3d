//! Lets the turns of an accumulating loop run in parallel.
//!
//! A loop waits for its accumulator, even where the costly part of each turn does not depend on it. Such a loop gets a
//! *parallel variant* with the same meaning, which a back end may enter instead when it has idle threads. The variant runs the loop's
//! control ahead for a bounded number of turns, with the costly calls in one group with the rest, and then replays
//! the accumulation in order:
//!
//! ```text
//! sum(n, total):         switch n { 0: return total; _: x = heavy(n); tail call sum(n - 1, total + x) }
//!
//! sum.parallel(n, total):tail apply (call sum.turns(TURNS, n))(total)
//! sum.turns(turns, n):   switch turns { 0: return λtotal sum(n, total)
//!                          _: switch n { 0: return λtotal total
//!                            _: x = heavy(n) & rest = sum.turns(turns - 1, n - 1); return λtotal rest(total + x) } }
//! ```

mod stages;

use hvm_net::num::{Arithmetic, Op};
use hvm_net::port::Port;

use self::stages::{Stage, Stages, is_turn};
use super::cost::Costs;
use super::flow::{Action, Arm, Atom, Block, Branch, Callee, End, FnId, Label, Stmt, Var, VarSet};
use super::flow::{atoms_of, sorted};
use super::module::Module;
use super::prune::prune;

const TURNS: u32 = 1024;
/// A loop with more blocks than this is left alone, as each may copy all the statements above it.
const MAX_BLOCKS: usize = 64;

/// Adds a parallel variant for each of these functions that can have one.
pub fn add_parallel_variants(module: &mut Module, functions: &[FnId]) {
    let mut costs = Costs::default();
    for &id in functions {
        let Some(body) = module.body(id).filter(|_| !module.parallel_variants.contains_key(&id)) else { continue };
        let params = module.function(id).params.clone();
        let stages = is_small_loop(&body, id).then(|| Stages::find(id, &params, &body)).flatten();
        if let Some(stages) = stages.filter(|stages| stages.is_worth_a_variant(&body, module, &mut costs)) {
            let variant = Writer::write(module, &stages, &body);
            module.parallel_variants.insert(id, variant);
        }
    }
}

fn is_small_loop(body: &Block, function: FnId) -> bool {
    let (mut blocks, mut loops) = (0, false);
    body.walk(&mut |block| (blocks, loops) = (blocks + 1, loops || is_turn(&block.end, function)));
    loops && blocks <= MAX_BLOCKS
}

struct Writer<'a, 's> {
    module: &'a mut Module<'s>,
    stages: &'a Stages<'a>,
    /// The function that runs the control and the items of a number of turns.
    unrolled: FnId,
    turns: Var,
}

impl Writer<'_, '_> {
    fn write(module: &mut Module, stages: &Stages, body: &Block) -> FnId {
        let (turns, early, late) = (module.fresh(), stages.params_at(Stage::Early), stages.params_at(Stage::Late));
        let mut writer = Writer { module, stages, unrolled: stages.function, turns };
        writer.unrolled = writer.declare("turns", [&[turns], &early[..]].concat());
        let again = Block::new(Vec::new(), End::Tail(Callee::Function(stages.function), atoms_of(stages.params)));
        let arms =
            [(Label::Case(0), writer.later(again, Vec::new())), (Label::Default, writer.run_ahead(body, Vec::new()))];
        let arms = arms.map(|(label, body)| Arm { label, fields: Vec::new(), body }).into();
        let switch = End::Branch(Box::new(Branch { scrutinee: turns, ty: None, site: 0, arms }));
        writer.module.define(writer.unrolled, prune(Block::new(Vec::new(), switch), &|_| false));

        let (entry, mut stmts) = (writer.declare("parallel", stages.params.to_vec()), Vec::new());
        let args = [vec![Atom::Const(Port::u24(TURNS))], atoms_of(&early)].concat();
        let replay = writer.module.emit(Action::Call(Callee::Function(writer.unrolled)), args, &mut stmts);
        writer
            .module
            .define(entry, Block::new(stmts, End::Tail(Callee::Value, [vec![replay], atoms_of(&late)].concat())));
        entry
    }

    fn declare(&mut self, role: &str, params: Vec<Var>) -> FnId {
        let function = self.module.function(self.stages.function);
        self.module.declare(format!("{}.{role}", function.name), function.site, params)
    }

    /// A block that runs `stmts`, and returns a closure that does `rest` once it is given the accumulators.
    fn later(&mut self, rest: Block, mut stmts: Vec<Stmt>) -> Block {
        let late = self.stages.params_at(Stage::Late);
        let captures = sorted(rest.free.iter().copied().filter(|var| !late.contains(var)).collect());
        let replay = self.declare("replay", [&captures[..], &late].concat());
        self.module.define(replay, rest);
        let closure = self.module.closure(replay, &atoms_of(&captures), &mut stmts);
        Block::new(stmts, End::Return(vec![closure]))
    }

    /// `waiting` has the statements above this block that are not early.
    fn run_ahead(&mut self, block: &Block, mut waiting: Vec<Stmt>) -> Block {
        let stages = self.stages;
        let (mut stmts, others): (Vec<Stmt>, Vec<Stmt>) =
            block.stmts.iter().cloned().partition(|stmt| stages.of_stmt(stmt) == Stage::Early);
        waiting.extend(others);
        match &block.end {
            End::Branch(branch) if stages.stages[&branch.scrutinee] == Stage::Early => {
                let arm = |arm: &Arm| Arm {
                    label: arm.label,
                    fields: arm.fields.clone(),
                    body: self.run_ahead(&arm.body, waiting.clone()),
                };
                let arms = branch.arms.iter().map(arm).collect();
                return Block::new(stmts, End::Branch(Box::new(Branch { arms, ..**branch })));
            }
            End::Branch(_) => {}
            end if is_turn(end, stages.function) => {}
            end => return self.later(Block::new(waiting, end.clone()), stmts),
        }
        // Every arm from here goes on with the same early arguments, so the first will do.
        let mut end = &block.end;
        while let Some(arm) = end.arms().first() {
            stmts.extend(arm.body.stmts.iter().filter(|stmt| stages.of_stmt(stmt) == Stage::Early).cloned());
            end = &arm.body.end;
        }
        let End::Tail(_, next) = end else { unreachable!("under a late branch, every arm is a turn") };
        let (items, late): (Vec<Stmt>, Vec<Stmt>) =
            waiting.into_iter().partition(|stmt| stages.of_stmt(stmt) == Stage::Item);
        let rest = self.module.fresh();
        let replay = prune(Block::new(late, self.replayed(&block.end, rest)), &|_| false);
        self.call_items(items, &replay.free, &mut stmts);
        let less = Action::Op { arithmetic: Arithmetic::plain(Op::Sub), site: 0 };
        let turns = self.module.emit(less, vec![Atom::Var(self.turns), Atom::Const(Port::u24(1))], &mut stmts);
        let args = [vec![turns], stages.args_at(Stage::Early, next)].concat();
        stmts.push(Stmt::new(vec![rest], Action::Call(Callee::Function(self.unrolled)), args));
        self.later(replay, stmts)
    }

    /// Makes the items one call, so that all their work stands in a group with the turns after them.
    fn call_items(&mut self, items: Vec<Stmt>, wanted: &VarSet, stmts: &mut Vec<Stmt>) {
        let dsts: Vec<Var> =
            items.iter().flat_map(|stmt| &stmt.dsts).copied().filter(|dst| wanted.contains(dst)).collect();
        if !dsts.is_empty() {
            let body = prune(Block::new(items, End::Return(atoms_of(&dsts))), &|_| false);
            let params = sorted(body.free.clone());
            let item = self.declare("item", params.clone());
            self.module.functions[item.index()].results = dsts.len() as u32;
            self.module.define(item, body);
            stmts.push(Stmt::new(dsts, Action::Call(Callee::Function(item)), atoms_of(&params)));
        }
    }

    /// The end of a turn, with each call of the loop made an application of `rest` to the accumulators.
    fn replayed(&self, end: &End, rest: Var) -> End {
        match end {
            End::Branch(branch) => {
                let body = |arm: &Arm| Block::new(arm.body.stmts.clone(), self.replayed(&arm.body.end, rest));
                let arms =
                    branch.arms.iter().map(|arm| Arm { label: arm.label, fields: arm.fields.clone(), body: body(arm) });
                End::Branch(Box::new(Branch { arms: arms.collect(), ..**branch }))
            }
            End::Tail(_, args) => {
                End::Tail(Callee::Value, [vec![Atom::Var(rest)], self.stages.args_at(Stage::Late, args)].concat())
            }
            End::Return(_) => end.clone(),
        }
    }
}
