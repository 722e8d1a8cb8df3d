//! Lets the turns of an accumulating loop run in parallel.
//!
//! A loop waits for its accumulator, even where the costly part of each turn does not depend on it. Such a loop gets a
//! twin with the same meaning, which a back end may enter instead when it has idle threads. The twin runs the loop's
//! control ahead for a bounded number of turns, with the costly calls in one group with the rest, and then replays
//! the accumulation in order:
//!
//! ```text
//! sum(n, total):         switch n { 0: return total; _: x = heavy(n); tail call sum(n - 1, total + x) }
//!
//! sum.twin(n, total):    tail apply (call sum.ahead(TURNS, n))(total)
//! sum.ahead(turns, n):   switch turns { 0: return λtotal sum(n, total)
//!                          _: switch n { 0: return λtotal total
//!                            _: x = heavy(n) & rest = sum.ahead(turns - 1, n - 1); return λtotal rest(total + x) } }
//! ```

use hvm_net::num::Op;
use hvm_net::port::Port;
use rustc_hash::FxHashMap;

use super::flow::{Action, Arm, Atom, Block, Branch, Callee, End, FnId, Label, Module, Stmt, Var, VarSet};
use super::flow::{atoms_of, sorted};
use super::prune::prune;

const TURNS: u32 = 1024;
/// A loop with more blocks than this is left alone, as each may copy all the statements above it.
const MAX_BLOCKS: usize = 64;

/// Adds a twin for each of these functions that can have one.
pub fn add_twins(module: &mut Module, functions: &[FnId]) {
    let mut costs = Costs::default();
    for &id in functions {
        let Some(body) = module.body(id) else { continue };
        let (mut blocks, mut loops) = (0, false);
        body.walk(&mut |block| (blocks, loops) = (blocks + 1, loops || is_turn(&block.end, id)));
        let params = module.function(id).params.clone();
        let stages = (loops && blocks <= MAX_BLOCKS).then(|| Stages::find(id, &params, &body)).flatten();
        if let Some(stages) = stages.filter(|stages| stages.is_worth_a_twin(&body, module, &mut costs)) {
            let twin = Twin::write(module, &stages, &body);
            module.twins.insert(id, twin);
        }
    }
}

fn is_turn(end: &End, function: FnId) -> bool {
    matches!(end, End::Tail(Callee::Function(callee), _) if *callee == function)
}

/// When a value can be known.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Stage {
    /// With no call, from the parameters that control the loop.
    Early,
    /// From those, by calls.
    Item,
    /// Only from the accumulators.
    Late,
}

struct Stages<'a> {
    function: FnId,
    params: &'a [Var],
    stages: FxHashMap<Var, Stage>,
    /// For early arithmetic, the first variable that was computed in the same way.
    firsts: FxHashMap<Var, Atom>,
    computed: FxHashMap<(Op, bool, Vec<Atom>), Atom>,
}

impl<'a> Stages<'a> {
    /// Gives nothing if whether the loop goes on depends on more than its early values.
    fn find(function: FnId, params: &'a [Var], body: &Block) -> Option<Stages<'a>> {
        let stages = params.iter().map(|&param| (param, Stage::Early)).collect();
        let mut found =
            Stages { function, params, stages, firsts: FxHashMap::default(), computed: FxHashMap::default() };
        loop {
            let before = found.stages.clone();
            found.visit(body, None)?;
            if found.stages == before {
                return (!found.params_at(Stage::Late).is_empty()).then_some(found);
            }
        }
    }

    fn of(&self, atom: Atom) -> Stage {
        atom.var().map_or(Stage::Early, |var| self.stages[&var])
    }

    fn of_stmt(&self, stmt: &Stmt) -> Stage {
        self.stages[&stmt.dsts[0]]
    }

    fn params_at(&self, stage: Stage) -> Vec<Var> {
        self.params.iter().copied().filter(|param| self.stages[param] == stage).collect()
    }

    fn args_at(&self, stage: Stage, args: &[Atom]) -> Vec<Atom> {
        args.iter().zip(self.params).filter(|(_, param)| self.stages[param] == stage).map(|(&arg, _)| arg).collect()
    }

    fn canonical(&self, atoms: &[Atom]) -> Vec<Atom> {
        atoms.iter().map(|&atom| atom.var().and_then(|var| self.firsts.get(&var).copied()).unwrap_or(atom)).collect()
    }

    /// Under a branch that is not early, `agreed` holds the first turn's arguments, which early ones must all equal.
    fn visit(&mut self, block: &Block, mut agreed: Option<&mut Option<Vec<Atom>>>) -> Option<()> {
        for stmt in &block.stmts {
            let least = if stmt.is_call() { Stage::Item } else { Stage::Early };
            let mut stage = stmt.args.iter().map(|&arg| self.of(arg)).fold(least, Stage::max);
            match stmt.action {
                Action::Op { op, left_wins, .. } if stage == Stage::Early => {
                    let key = (op, left_wins, self.canonical(&stmt.args));
                    self.firsts.insert(stmt.dsts[0], *self.computed.entry(key).or_insert(Atom::Var(stmt.dsts[0])));
                }
                _ if agreed.is_some() => stage = Stage::Late,
                _ => {}
            }
            // A node may be built in two arms under one name.
            let stage = self.stages.get(&stmt.dsts[0]).map_or(stage, |&before| stage.max(before));
            self.stages.extend(stmt.dsts.iter().map(|&dst| (dst, stage)));
        }
        match &block.end {
            End::Tail(_, args) if is_turn(&block.end, self.function) => {
                let own = self.canonical(args);
                let first = agreed.map_or(&own, |agreed| agreed.get_or_insert_with(|| own.clone()));
                let is_late = |index: &usize| self.of(args[*index]) != Stage::Early || own[*index] != first[*index];
                let late: Vec<usize> = (0..args.len()).filter(is_late).collect();
                self.stages.extend(late.into_iter().map(|index| (self.params[index], Stage::Late)));
                Some(())
            }
            End::Branch(branch) => {
                let (is_early, mut fresh) = (agreed.is_none() && self.stages[&branch.scrutinee] == Stage::Early, None);
                branch.arms.iter().try_for_each(|arm| {
                    let stage = if is_early { Stage::Early } else { Stage::Late };
                    self.stages.extend(arm.fields.iter().map(|&field| (field, stage)));
                    self.visit(&arm.body, (!is_early).then(|| agreed.as_deref_mut().unwrap_or(&mut fresh)))
                })
            }
            _ => agreed.is_none().then_some(()),
        }
    }

    /// Whether some item is costly, and none seems large: many turns' items are held at once, and one that goes on to
    /// a costly call may be a whole list.
    fn is_worth_a_twin(&self, body: &Block, module: &Module, costs: &mut Costs) -> bool {
        let (mut has_costly, mut has_large) = (false, false);
        body.walk(&mut |block| {
            let mut goes_on = false;
            block.walk(&mut |inner| goes_on |= is_turn(&inner.end, self.function));
            for stmt in block.stmts.iter().filter(|stmt| goes_on && costs.is_unbounded(stmt.action, module)) {
                let takes_item = stmt.args.iter().any(|&arg| self.of(arg) == Stage::Item);
                has_costly |= self.of_stmt(stmt) == Stage::Item;
                has_large |= self.of_stmt(stmt) == Stage::Late && takes_item;
            }
        });
        has_costly && !has_large
    }
}

/// Which functions can loop, or call what can.
#[derive(Default)]
struct Costs(FxHashMap<FnId, bool>);

impl Costs {
    fn is_unbounded(&mut self, action: Action, module: &Module) -> bool {
        let Action::Call(Callee::Function(id)) = action else { return action == Action::Call(Callee::Value) };
        if let Some(&known) = self.0.get(&id) {
            return known;
        }
        // Meeting it again before it is done is recursion.
        self.0.insert(id, true);
        let mut unbounded = false;
        if let Some(body) = module.body(id) {
            body.walk(&mut |block| {
                unbounded = unbounded
                    || block.steps().any(|(action, _)| action.is_some_and(|action| self.is_unbounded(action, module)));
            });
        }
        self.0.insert(id, unbounded);
        unbounded
    }
}

struct Twin<'a, 's> {
    module: &'a mut Module<'s>,
    stages: &'a Stages<'a>,
    ahead: FnId,
    turns: Var,
}

impl Twin<'_, '_> {
    fn write(module: &mut Module, stages: &Stages, body: &Block) -> FnId {
        let (turns, early, late) = (module.fresh(), stages.params_at(Stage::Early), stages.params_at(Stage::Late));
        let mut twin = Twin { module, stages, ahead: stages.function, turns };
        twin.ahead = twin.declare("ahead", [&[turns], &early[..]].concat());
        let again = Block::new(Vec::new(), End::Tail(Callee::Function(stages.function), atoms_of(stages.params)));
        let arms =
            [(Label::Case(0), twin.later(again, Vec::new())), (Label::Default, twin.run_ahead(body, Vec::new()))];
        let arms = arms.map(|(label, body)| Arm { label, fields: Vec::new(), body }).into();
        let switch = End::Branch(Box::new(Branch { scrutinee: turns, ty: None, site: 0, arms }));
        twin.module.define(twin.ahead, prune(Block::new(Vec::new(), switch), &|_| false));

        let (entry, mut stmts) = (twin.declare("twin", stages.params.to_vec()), Vec::new());
        let args = [vec![Atom::Const(Port(TURNS))], atoms_of(&early)].concat();
        let replay = twin.module.emit(Action::Call(Callee::Function(twin.ahead)), args, &mut stmts);
        twin.module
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
        let less = Action::Op { op: Op::Sub, left_wins: true, site: 0 };
        let turns = self.module.emit(less, vec![Atom::Var(self.turns), Atom::Const(Port(1))], &mut stmts);
        let args = [vec![turns], stages.args_at(Stage::Early, next)].concat();
        stmts.push(Stmt { dsts: vec![rest], action: Action::Call(Callee::Function(self.ahead)), args });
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
            stmts.push(Stmt { dsts, action: Action::Call(Callee::Function(item)), args: atoms_of(&params) });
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
