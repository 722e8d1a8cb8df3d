//! Specialises the closures that are still built for the closures that they capture and apply.
//!
//! ```text
//! p = closure(digit, base); q = closure(either, p, other)        q = closure(either', base, other)
//! ```
//!
//! `either'` then calls `digit` directly, and one node is built in the place of two.

use rustc_hash::FxHashMap;

use super::super::super::analysis::APPLIED;
use super::super::super::flow::{Action, Atom, Block, End, FnId, closure_parts};
use super::super::form::{FORM_DEPTH, Form, MAX_EXTRA};
use super::Evaluator;

impl Evaluator<'_, '_, '_> {
    pub(super) fn specialise_closures(&mut self, mut body: Block) -> Block {
        if self.specialiser.unboxing.is_none()
            || self.is_cold
            || !self.rewrite_closures(&mut body, &mut FxHashMap::default())
        {
            return body;
        }
        self.specialiser.prune(body)
    }

    /// Says whether it changed anything.
    fn rewrite_closures(&mut self, block: &mut Block, constants: &mut FxHashMap<Atom, Atom>) -> bool {
        let mut changed = false;
        for stmt in &mut block.stmts {
            if matches!(stmt.action, Action::Make(shape) if shape.is_closure())
                && let Some((function, captures)) = self.flattened(Atom::Var(stmt.dsts[0]))
            {
                let (shape, fields) = closure_parts(function, &captures);
                (stmt.action, stmt.args) =
                    (if captures.is_empty() { Action::Move } else { Action::Make(shape) }, fields);
                changed = true;
            }
            stmt.args.iter_mut().for_each(|arg| *arg = self.rewrite_constant(*arg, constants));
        }
        match &mut block.end {
            End::Return(args) | End::Tail(_, args) => {
                args.iter_mut().for_each(|arg| *arg = self.rewrite_constant(*arg, constants))
            }
            End::Branch(branch) => {
                branch.arms.iter_mut().for_each(|arm| changed |= self.rewrite_closures(&mut arm.body, constants))
            }
        }
        changed
    }

    fn rewrite_constant(&mut self, atom: Atom, done: &mut FxHashMap<Atom, Atom>) -> Atom {
        if let Some(&rewritten) = done.get(&atom) {
            return rewritten;
        }
        let is_node = atom.constant().is_some_and(|port| port.is_node());
        let Some(plain) = is_node.then(|| self.closure_in(atom)).flatten() else { return atom };
        let (function, captures) = self.flattened(atom).unwrap_or(plain);
        let captures: Vec<Atom> = captures.into_iter().map(|capture| self.rewrite_constant(capture, done)).collect();
        *done.entry(atom).or_insert(self.specialiser.module.closure(function, &captures, &mut Vec::new()))
    }

    /// The variant and the captures for a closure, if it applies a closure that it captures and that is known.
    fn flattened(&mut self, closure: Atom) -> Option<(FnId, Vec<Atom>)> {
        let (function, captures) =
            self.closure_in(closure).filter(|(function, _)| self.specialiser.is_source(*function))?;
        let (mut key, mut flat) = (self.specialiser.plain_key(function), Vec::new());
        for (index, &capture) in captures.iter().enumerate() {
            let uses = self.specialiser.facts.of_param(function, index) & APPLIED;
            key.args[index] = self.form(capture, uses, FORM_DEPTH, &mut flat);
        }
        let is_better = key.args.iter().any(|form| *form != Form::Unknown) && flat.len() <= captures.len() + MAX_EXTRA;
        Some((is_better.then(|| self.specialiser.variant(key))??, flat))
    }
}
