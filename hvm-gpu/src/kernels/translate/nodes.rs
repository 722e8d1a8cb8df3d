//! Building, reading, sharing and giving up nodes.
//!
//! A node with one owner is reused or freed in place. Giving up any other is only logged, for `collect`. Where the
//! program never shares a shape, that is guarded, and the code for a shared node is left out.

use hvm_net::node::{Shape, class_of};
use hvm_net::rules::{Instr, Operand, Pc, Reg};

use super::Translator;
use super::path::{Form, Path, Room, Unloaded, Value, ValueId, likely_form};
use crate::kernels::writer::price;

/// Where a node is built.
pub enum Block {
    New,
    /// The port of one that was kept for reuse, or 0.
    KeptOrNew(String),
    /// The port of one that is known to be there, and the shape that its header still has.
    Kept(String, Option<Shape>),
}

impl Translator<'_> {
    /// The operands' values, with an owner added to those that ask for one.
    pub(super) fn inputs(&mut self, operands: &[Operand], path: &mut Path) -> Vec<ValueId> {
        let values: Vec<ValueId> = operands.iter().map(|&operand| path.peek(operand)).collect();
        for (&value, _) in values.iter().zip(operands).filter(|(_, operand)| matches!(operand, Operand::Share(_))) {
            self.share(value, path);
        }
        values
    }

    pub(super) fn share(&mut self, value: ValueId, path: &mut Path) {
        if path[value].is_wide() {
            path[value].owed += 1;
        } else if self.needs_count(value, path) {
            self.effect(Room::default(), path);
            self.statement(format_args!("share_if({}, {});", path.taken, path[value].port), 2);
            path.headers.clear();
        }
    }

    pub(super) fn release(&mut self, value: ValueId, path: &mut Path) {
        if path[value].is_wide() {
            path[value].owed -= 1;
        } else if self.needs_count(value, path) {
            self.effect(Room { releases: 1, ..Room::default() }, path);
            self.statement(format_args!("release_if({}, {});", path.taken, path[value].port), 1);
        }
    }

    /// Inlined code may have no effect, so there a value is guarded to need none.
    fn needs_count(&mut self, value: ValueId, path: &mut Path) -> bool {
        if path[value].is_counted() && !self.inlining.is_empty() {
            self.expect_form(value, Form::Immediate, path);
        }
        path[value].is_counted()
    }

    /// A line with so many accesses to memory.
    pub(super) fn statement(&mut self, line: impl std::fmt::Display, accesses: u32) {
        self.out.line(line);
        self.out.price += accesses * price::MEMORY;
    }

    pub(super) fn header(&mut self, value: ValueId, path: &mut Path) -> String {
        if !path.headers.contains_key(&value) {
            let header = self.bind(format_args!("header_if({}, {})", path.taken, path[value].port), price::MEMORY);
            path.headers.insert(value, header);
        }
        path.headers[&value].clone()
    }

    /// Unless the guards so far have held, the field may not be there. Reading it is harmless all the same.
    pub(super) fn field(&mut self, node: ValueId, index: u32, path: &mut Path) -> ValueId {
        if !path.fields.contains_key(&(node, index)) {
            let port =
                self.bind(format_args!("field_if({}, {}, {index}u)", path.taken, path[node].port), price::MEMORY);
            let value = path.add(Value::untyped(Form::Any, port));
            path.fields.insert((node, index), value);
        }
        path.fields[&(node, index)]
    }

    /// Fields are only loaded where they are needed, so that the way down a tree reads one child and not both.
    pub(super) fn load(&mut self, src: Reg, fields: &[(u32, Reg)], path: &mut Path) {
        let (node, guesses) = (path.get(src), &self.cx.guesses.at(path.pc).written);
        for (position, &(index, dst)) in fields.iter().enumerate() {
            path.unloaded.push(Unloaded {
                node,
                index,
                dst,
                kinds: guesses.get(position).copied().unwrap_or_default(),
            });
        }
    }

    /// Loads the fields that some arithmetic reads. Before anything else, it loads all that are live.
    pub(super) fn load_fields_for(&mut self, instr: Option<&Instr>, path: &mut Path) {
        let arithmetic =
            instr.filter(|instr| matches!(instr, Instr::Op { .. } | Instr::Cast { .. } | Instr::Switch { .. }));
        for unloaded in self.still_unloaded(path) {
            let mut is_needed = arithmetic.is_none();
            if let Some(instr) = arithmetic {
                instr.for_each_input(|input| is_needed |= input.register() == Some(unloaded.dst));
            }
            if is_needed {
                let value = self.field(unloaded.node, unloaded.index, path);
                self.set_loaded(unloaded, value, path);
            }
        }
    }

    fn still_unloaded(&self, path: &mut Path) -> Vec<Unloaded> {
        let live = self.cx.liveness.before(path.pc);
        path.unloaded.retain(|unloaded| live >> unloaded.dst & 1 == 1);
        path.unloaded.clone()
    }

    fn set_loaded(&mut self, field: Unloaded, value: ValueId, path: &mut Path) {
        path.unloaded.retain(|unloaded| unloaded.dst != field.dst);
        path.fields.insert((field.node, field.index), value);
        self.expect(value, field.kinds, path);
        path.set(field.dst, value);
    }

    /// Where two arms each need one field of the same node, one load serves both.
    pub(super) fn share_load(&mut self, path: &Path, arms: &mut [Path]) {
        let [first, second] = arms else { return };
        let ([a], [b]) = (&*self.still_unloaded(first), &*self.still_unloaded(second)) else { return };
        if a.node == b.node {
            let index = format!("select({}u, {}u, {})", b.index, a.index, first.taken);
            let port =
                self.bind(format_args!("field_if({}, {}, {index})", path.taken, path[a.node].port), price::MEMORY);
            for (field, arm) in [(*a, first), (*b, second)] {
                let value = arm.add(Value::untyped(Form::Any, port.clone()));
                self.set_loaded(field, value, arm);
            }
        }
    }

    /// The block that the node of the `Make` at `pc` is likely to go in, which is guarded to be there. It must come
    /// before the instruction's effects.
    pub(super) fn block_for(&mut self, pc: Pc, reuse: Option<Reg>, path: &mut Path) -> Block {
        let Some(kept) = reuse.map(|reg| path[path.get(reg)].port.clone()) else { return Block::New };
        let had = self.cx.guesses.at(pc).reused;
        if had.is_none_or(|shape| self.cx.guesses.is_shared(shape)) {
            return Block::KeptOrNew(kept);
        }
        self.guard(format_args!("{kept} != 0u"), path);
        Block::Kept(kept, had)
    }

    /// A node, whose field is left to be set where there is no value for it.
    pub(super) fn make(&mut self, shape: Shape, fields: &[Option<ValueId>], block: Block, path: &mut Path) -> ValueId {
        self.box_all(fields.iter().flatten().copied(), path);
        let class = class_of(1 + fields.len() as u32);
        let allocates = !matches!(block, Block::Kept(..));
        self.effect(Room { words: if allocates { 2 << class } else { 0 }, releases: 0 }, path);
        self.classes.extend(allocates.then_some(class));
        let taken = &path.taken;
        let (node, had) = match block {
            Block::New => (self.bind(format_args!("allocate_if({taken}, {class}u)"), price::MEMORY), None),
            Block::KeptOrNew(kept) => {
                let new = format!("allocate_if({}, {class}u)", path.and(format_args!("{kept} == 0u")));
                (self.bind(format_args!("select({kept}, {new}, {kept} == 0u)"), price::MEMORY), None)
            }
            Block::Kept(kept, had) => (kept, had),
        };
        self.out.open(format_args!("if {taken}"));
        if had != Some(shape) {
            self.statement(format_args!("set_word({node}, 0u, {}u);", shape.0), 1);
        }
        for (index, field) in fields.iter().enumerate().filter_map(|(index, field)| Some((index, (*field)?))) {
            self.statement(format_args!("set_field({node}, {index}u, {});", path[field].port), 1);
        }
        self.out.close();
        path.add(Value::untyped(Form::Any, node))
    }

    pub(super) fn open(&mut self, node: ValueId, shape: Shape, keep: &[bool], reuse: Option<Reg>, path: &mut Path) {
        let may_guard = path.checkpoint.is_some();
        let is_unique = may_guard && !self.cx.guesses.is_shared(shape);
        let (mut kept, mut dropped) = (Vec::new(), Vec::new());
        for (index, &keep) in (0..).zip(keep).filter(|&(_, &keep)| !(keep && is_unique)) {
            let field = self.field(node, index, path);
            if may_guard && !shape.is_closure() && likely_form(self.cx.guesses.field(shape, index)).is_immediate() {
                self.expect_form(field, Form::Immediate, path);
            }
            if keep { &mut kept } else { &mut dropped }
                .extend((path[field].is_counted() || path[field].is_wide()).then(|| path[field].port.clone()));
        }
        let (header, port) = (self.header(node, path), path[node].port.clone());
        if is_unique {
            self.guard(format_args!("is_unique({header})"), path);
        }
        // Keeping the block of a node with one owner changes nothing yet, so it can be done again.
        if !is_unique || reuse.is_none() || !dropped.is_empty() {
            let releases = dropped.len().max(usize::from(!is_unique)) as u32;
            self.effect(Room { releases, ..Room::default() }, path);
        }
        let mut is_last = path.taken.clone();
        if !is_unique {
            let is_shared = self.bind(path.and(format_args!("!is_unique({header})")), price::ARITHMETIC);
            is_last = self.bind(path.and(format_args!("is_unique({header})")), price::ARITHMETIC);
            kept.iter().for_each(|field| self.statement(format_args!("share_if({is_shared}, {field});"), 2));
            path.headers.retain(|_, _| kept.is_empty());
            self.statement(format_args!("release_if({is_shared}, {port});"), 1);
        }
        dropped.iter().for_each(|field| self.statement(format_args!("release_if({is_last}, {field});"), 1));
        if reuse.is_none() {
            self.statement(format_args!("free_if({is_last}, {port}, {}u);", class_of(1 + keep.len() as u32)), 1);
        }
        if let Some(reg) = reuse {
            let block =
                if is_unique { port } else { self.bind(format_args!("select(0u, {port}, is_unique({header}))"), 1) };
            let block = path.add(Value::untyped(Form::Any, block));
            path.set(reg, block);
        }
    }

    pub(super) fn split(&mut self, src: Operand, borrowed: bool, dsts: [Reg; 2], reuse: Option<Reg>, path: &mut Path) {
        let tuple = path.peek(src);
        let header = self.header(tuple, path);
        self.guard(format_args!("shape_in({header}) == SHAPE_TUPLE"), path);
        let halves = [0, 1].map(|index| {
            let half = self.field(tuple, index, path);
            self.expect(
                half,
                self.cx.guesses.at(path.pc).written.get(index as usize).copied().unwrap_or_default(),
                path,
            );
            half
        });
        if !borrowed && matches!(src, Operand::Take(_)) {
            self.open(tuple, Shape::TUPLE, &[true; 2], reuse, path);
        } else {
            halves.into_iter().filter(|_| !borrowed).for_each(|half| self.share(half, path));
            let nothing = path.peek(Operand::Const(Default::default()));
            reuse.into_iter().for_each(|reg| path.set(reg, nothing));
        }
        dsts.into_iter().zip(halves).for_each(|(dst, half)| path.set(dst, half));
    }

    pub(super) fn free_kept(&mut self, block: ValueId, class: u32, path: &mut Path) {
        self.effect(Room::default(), path);
        self.statement(
            format_args!(
                "free_if({}, {}, {class}u);",
                path.and(format_args!("{} != 0u", path[block].port)),
                path[block].port
            ),
            1,
        );
    }
}
