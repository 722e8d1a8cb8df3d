//! Sorts a loop's values by when they can be known, which says how much of a turn can run before the turns above it end.

use hvm_net::num::Arithmetic;
use rustc_hash::FxHashMap;

use super::super::cost::Costs;
use super::super::flow::{Action, Atom, Block, Callee, End, FnId, Stmt, Var};
use super::super::module::Module;

pub fn is_turn(end: &End, function: FnId) -> bool {
    matches!(end, End::Tail(Callee::Function(callee), _) if *callee == function)
}

/// When a value can be known.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Stage {
    /// With no call, from the parameters that control the loop.
    Early,
    /// From those, by calls.
    Item,
    /// Only from the accumulators.
    Late,
}

pub struct Stages<'a> {
    pub function: FnId,
    pub params: &'a [Var],
    pub stages: FxHashMap<Var, Stage>,
    /// For early arithmetic, the first variable that was computed in the same way.
    firsts: FxHashMap<Var, Atom>,
    computed: FxHashMap<(Arithmetic, Vec<Atom>), Atom>,
}

impl<'a> Stages<'a> {
    /// Gives nothing if whether the loop goes on depends on more than its early values.
    pub fn find(function: FnId, params: &'a [Var], body: &Block) -> Option<Stages<'a>> {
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

    pub fn of(&self, atom: Atom) -> Stage {
        atom.var().map_or(Stage::Early, |var| self.stages[&var])
    }

    pub fn of_stmt(&self, stmt: &Stmt) -> Stage {
        self.stages[&stmt.dsts[0]]
    }

    pub fn params_at(&self, stage: Stage) -> Vec<Var> {
        self.params.iter().copied().filter(|param| self.stages[param] == stage).collect()
    }

    pub fn args_at(&self, stage: Stage, args: &[Atom]) -> Vec<Atom> {
        args.iter().zip(self.params).filter(|(_, param)| self.stages[param] == stage).map(|(&arg, _)| arg).collect()
    }

    fn canonical(&self, atoms: &[Atom]) -> Vec<Atom> {
        atoms.iter().map(|&atom| atom.var().and_then(|var| self.firsts.get(&var).copied()).unwrap_or(atom)).collect()
    }

    /// Under a branch that is not early, `agreed` holds the first turn's arguments, which early ones must all equal.
    fn visit(&mut self, block: &Block, mut agreed: Option<&mut Option<Vec<Atom>>>) -> Option<()> {
        for stmt in &block.stmts {
            let least = match stmt.action {
                Action::Call(_) => Stage::Item,
                // Turns that ran ahead would keep an array shared, so that each change copied it.
                Action::Builtin { builtin, .. } if !builtin.only_reads() => Stage::Late,
                _ => Stage::Early,
            };
            let mut stage = stmt.args.iter().map(|&arg| self.of(arg)).fold(least, Stage::max);
            match stmt.action {
                Action::Op { arithmetic, .. } if stage == Stage::Early => {
                    let key = (arithmetic, self.canonical(&stmt.args));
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
    pub fn is_worth_a_variant(&self, body: &Block, module: &Module, costs: &mut Costs) -> bool {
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
