//! The local names in scope. The innermost binding of a name wins, over other locals and over every global.

use std::borrow::Cow;

use bend_syntax::ast::{Function, Name};
use rustc_hash::FxHashMap;

use crate::core::{DefId, VarId};

#[derive(Clone, Copy)]
pub enum Local<'a> {
    Var(VarId),
    /// A `use`: an index into the lowerer's inlined terms.
    Inline(usize),
    Function(DefId, &'a Function),
    /// `fork`, and the bend that it calls.
    Fork(DefId),
    /// `wrap`, and the type of its `with` block.
    Wrap(&'a Name),
}

#[derive(Default)]
pub struct Scope<'a> {
    /// For each name ever bound, its place in `meanings`.
    slots: FxHashMap<Cow<'a, str>, usize>,
    meanings: Vec<Option<Local<'a>>>,
    /// What each live binding replaced.
    replaced: Vec<(usize, Option<Local<'a>>)>,
}

impl<'a> Scope<'a> {
    pub fn bind(&mut self, name: impl Into<Cow<'a, str>>, local: Local<'a>) {
        let slot = *self.slots.entry(name.into()).or_insert(self.meanings.len());
        if slot == self.meanings.len() {
            self.meanings.push(None);
        }
        self.replaced.push((slot, self.meanings[slot].replace(local)));
    }

    pub fn get(&self, name: &str) -> Option<Local<'a>> {
        self.meanings[*self.slots.get(name)?]
    }

    /// Whether the name was bound in a scope that has ended.
    pub fn has_ended(&self, name: &str) -> bool {
        self.slots.get(name).is_some_and(|&slot| self.meanings[slot].is_none())
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.slots.iter().filter(|&(_, &slot)| self.meanings[slot].is_some()).map(|(name, _)| &**name)
    }

    pub fn mark(&self) -> usize {
        self.replaced.len()
    }

    /// Ends every binding made since the mark.
    pub fn restore(&mut self, mark: usize) {
        self.replaced.drain(mark..).rev().for_each(|(slot, meaning)| self.meanings[slot] = meaning);
    }
}
