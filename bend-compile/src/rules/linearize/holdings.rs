//! What a path through a function holds: how it holds each variable, and which emptied blocks it has kept.

use hvm_net::node::Shape;
use hvm_net::rules::Reg;
use rustc_hash::FxHashMap;

use super::super::flow::{Atom, Var, sorted};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Hold {
    /// It must be given away or dropped.
    Owned,
    /// The caller keeps it alive.
    Borrowed,
    /// A field of this variable, which keeps it alive.
    View(Var),
    /// It needs no owner: a number, an atom, or a value that is gone.
    Plain,
}

/// A block that is kept for a node to be built in, and the fields that it still holds.
#[derive(Clone)]
pub struct Spare {
    pub reg: Reg,
    pub class: u32,
    pub fields: Vec<Var>,
}

#[derive(Clone, Default)]
pub struct Holdings {
    holds: FxHashMap<Var, Hold>,
    matched: FxHashMap<Var, (Shape, Vec<Var>)>,
    spares: Vec<Spare>,
}

impl Holdings {
    pub fn get(&self, var: Var) -> Hold {
        self.holds.get(&var).copied().unwrap_or(Hold::Plain)
    }

    pub fn set(&mut self, var: Var, hold: Hold) {
        match hold {
            Hold::Plain => self.forget(var),
            _ => _ = self.holds.insert(var, hold),
        }
    }

    pub fn forget(&mut self, var: Var) {
        self.holds.remove(&var);
    }

    /// Forgets the borrowed values and the views that nothing needs any more, as each arm gets a copy of all this.
    pub fn forget_unused(&mut self, is_live: impl Fn(Var) -> bool) {
        self.holds.retain(|var, hold| {
            *hold == Hold::Owned || is_live(*var) || *hold != Hold::Borrowed && self.matched.contains_key(var)
        });
        self.matched.retain(|var, _| self.holds.contains_key(var));
    }

    pub fn owned(&self) -> Vec<Var> {
        sorted(self.holds.iter().filter_map(|(&var, &hold)| (hold == Hold::Owned).then_some(var)).collect())
    }

    /// Notes that a variable has been matched, and that these are its fields.
    pub fn add_fields(&mut self, node: Var, shape: Shape, fields: &[Var]) {
        let hold = if self.get(node) == Hold::Borrowed { Hold::Borrowed } else { Hold::View(node) };
        fields.iter().for_each(|&field| self.set(field, hold));
        self.matched.insert(node, (shape, fields.to_vec()));
    }

    pub fn take_fields(&mut self, node: Var) -> Option<(Shape, Vec<Var>)> {
        self.matched.remove(&node)
    }

    /// The outermost live views that depend on `node` through `field`: the field itself, or else views inside it.
    pub fn live_views(&self, node: Var, field: Var, is_live: &impl Fn(Var) -> bool) -> Vec<Var> {
        if self.get(field) != Hold::View(node) {
            return Vec::new();
        }
        if is_live(field) {
            return vec![field];
        }
        let inner = self.matched.get(&field).map_or(&[][..], |(_, fields)| fields);
        inner.iter().flat_map(|&inner| self.live_views(field, inner, is_live)).collect()
    }

    pub fn spares_of(&self, class: u32) -> u32 {
        self.spares.iter().filter(|spare| spare.class == class).count() as u32
    }

    pub fn add_spare(&mut self, spare: Spare) {
        self.spares.push(spare);
    }

    /// The block of this class that already holds the most of these fields.
    pub fn take_spare(&mut self, class: u32, fields: &[Atom]) -> Option<Reg> {
        let unchanged =
            |spare: &Spare| spare.fields.iter().zip(fields).filter(|(old, new)| new.var() == Some(**old)).count();
        let candidates = self.spares.iter().enumerate().filter(|(_, spare)| spare.class == class);
        let (best, _) = candidates.max_by_key(|(_, spare)| unchanged(spare))?;
        Some(self.spares.remove(best).reg)
    }

    /// Removes the blocks that no path from here will build in, given the most that one builds of each class.
    pub fn surplus_spares(&mut self, builds: &[u32]) -> Vec<Spare> {
        let mut wanted = builds.to_vec();
        let is_surplus = |spare: &mut Spare| {
            let wanted = &mut wanted[spare.class as usize];
            std::mem::replace(wanted, wanted.saturating_sub(1)) == 0
        };
        self.spares.extract_if(.., is_surplus).collect()
    }
}
