//! Building, reading and freeing nodes.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I32;
use cranelift_codegen::ir::{InstBuilder, Value};
use hvm_net::node::{Shape, class_of, header};
use hvm_net::port::Port;
use hvm_net::rules::{Instr, Operand, Reg};
use rustc_hash::FxHashMap;

use super::super::abi::address;
use super::super::rep::Rep;
use super::super::seen::Seen;
use super::free_lists::Reserved;
use super::values::{Known, Val};
use super::{Path, TRUSTED, Translator};

/// The most instructions that are translated again for a shared node, at one place and in one function.
const MAX_COPY: usize = 32;
const MAX_COPIED: usize = 128;

/// What is known of the nodes that have been read or built on the way here. A node cannot change while it is held, so
/// a known field need not be loaded, nor stored again when the block is reused.
#[derive(Clone, Default)]
pub struct Contents {
    pub fields: FxHashMap<(Value, u32), Val>,
    pub shapes: FxHashMap<Value, Shape>,
}

impl Contents {
    /// Whether the value was read from the node, which has not been rebuilt since.
    pub fn is_field_of(&self, value: Value, node: Value) -> bool {
        !self.shapes.contains_key(&node)
            && self.fields.iter().any(|(&(owner, _), field)| owner == node && field.ir == value)
    }
}

/// A node whose guards have passed, and that is yet to be written.
pub struct Planned {
    pub node: Value,
    shape: Shape,
    /// The shape that its block is known to hold.
    old_shape: Option<Shape>,
    /// `None` is a hole.
    fields: Vec<Option<Val>>,
}

pub fn field_offset(index: u32) -> i32 {
    4 + 4 * index as i32
}

impl Translator<'_, '_> {
    pub(super) fn address(&mut self, node: Value) -> Value {
        address(self.jit, &mut self.b, node)
    }

    pub(super) fn shape(&mut self, node: Value) -> Value {
        let address = self.address(node);
        let word = self.b.ins().load(I32, TRUSTED, address, 0);
        self.b.ins().band_imm_u(word, i64::from(header::SHAPE_MASK))
    }

    /// A header, read so that what earlier owners did comes before what is done next.
    pub(super) fn header(&mut self, node: Value) -> Value {
        let address = self.address(node);
        self.b.ins().atomic_load(I32, TRUSTED, address)
    }

    /// The word that tells a node's shape, for the instruction that looks at it. If that has only seen nodes with one
    /// owner it is the whole header, so that one comparison shows both.
    pub(super) fn shape_word(&mut self, node: Val, path: &Path) -> Value {
        if self.known_once_matched(path) != Known::Unique {
            return self.shape(node.ir);
        }
        self.header(node.ir)
    }

    pub(super) fn known_once_matched(&self, path: &Path) -> Known {
        if self.observed(path).inputs[0].meets(Seen::SHARED) { Known::Nothing } else { Known::Unique }
    }

    pub(super) fn field(&mut self, node: Val, index: u32) -> Val {
        let node = self.port(node);
        if let Some(&known) = self.contents.fields.get(&(node, index)) {
            return known;
        }
        let address = self.address(node);
        let field = Val::new(Rep::Any, self.b.ins().load(I32, TRUSTED, address, field_offset(index)));
        *self.contents.fields.entry((node, index)).or_insert(field)
    }

    pub(super) fn free_spare(&mut self, spare: Val, class: u32) {
        match spare.known {
            Known::Block(_) => self.free(spare.ir, class),
            _ => self.when(spare.ir, |this| this.free(spare.ir, class)),
        }
    }

    /// Gives up a node as [`Instr::Open`] does, and gives its block or 0. Its guards must be the instruction's last.
    pub(super) fn open(&mut self, node: Val, shape: Shape, keep: &[bool], reuses: bool, path: &mut Path) -> Val {
        let (observed, port) = (self.observed(path), self.port(node));
        let dropped: Vec<u32> = (0..).zip(keep).filter_map(|(index, &kept)| (!kept).then_some(index)).collect();
        // A closure's first field is only its code.
        let dropped = &dropped[usize::from(shape.is_closure())..];
        let mut dropped: Vec<Val> = dropped.iter().map(|&index| self.field(node, index)).collect();
        if !observed.irregular {
            for field in dropped.drain(..).filter_map(Val::counted) {
                self.guard_word(field, IntCC::SignedGreaterThanOrEqual, 0, path);
            }
        }
        let empty = |this: &mut Self| {
            dropped.iter().for_each(|&field| this.release(field));
            if !reuses {
                this.free(port, class_of(1 + keep.len() as u32));
            }
        };
        let block = Val { known: Known::Block(shape), ..Val::new(Rep::Any, port) };
        if node.known == Known::Unique {
            empty(self);
            return block;
        }
        // Until now, another owner of this node could have shared a field that was seen to have one owner.
        path.doubt_uniqueness();
        let word = self.header(port);
        let loan = self.field_on_loan(path);
        let lend = |anchor: Option<Value>, path: &mut Path| {
            loan.into_iter().for_each(|(_, reg)| path.set(reg, Val { anchor, ..path.get(reg) }));
        };
        if node.known == Known::Shared {
            lend(self.leave_to_others(node, word, keep, loan), path);
            return self.constant(Port::ZERO);
        }
        let ownership = self.ownership(node, word);
        let is_unique = self.compare(ownership, IntCC::Equal, shape.0);
        if !observed.inputs[0].meets(Seen::SHARED) {
            self.guard(is_unique, path);
            empty(self);
            return block;
        }
        let (shared, done) = (self.fork(is_unique), self.b.create_block());
        empty(self);
        let nothing = self.int(Port::ZERO.bits());
        self.jump(done, &[port, nothing]);
        self.b.switch_to_block(shared);
        let (anchor, nothing) = (self.leave_to_others(node, word, keep, loan), self.int(Port::ZERO.bits()));
        self.jump(done, &[nothing, anchor.unwrap_or(nothing)]);
        self.b.switch_to_block(done);
        let [spare, anchor] = [(); 2].map(|()| self.b.append_block_param(done, I32));
        lend(Some(anchor), path);
        Val::new(Rep::Any, spare)
    }

    /// Gives up a node that has other owners, whose header was `word`, and owns the fields that are kept. If one of them
    /// is to be on loan, it gives the anchor.
    fn leave_to_others(&mut self, node: Val, word: Value, keep: &[bool], loan: Option<(u32, Reg)>) -> Option<Value> {
        // An immortal node's fields may be mortal, so they are counted either way.
        let address = self.address(node.ir);
        for (index, _) in (0..).zip(keep).filter(|&(index, &kept)| kept && loan.is_none_or(|loan| loan.0 != index)) {
            let field = self.b.ins().load(I32, TRUSTED, address, field_offset(index));
            self.share(Val::new(Rep::Any, field));
        }
        if let Some(anchor) = node.anchor {
            return Some(self.b.ins().select(anchor, anchor, node.ir));
        }
        let is_mortal = self.compare(word, IntCC::UnsignedLessThan, header::IMMORTAL);
        self.when(is_mortal, |this| this.release_shared(node.ir));
        None
    }

    /// Where a node that is to be reused is only sometimes shared, gives that case a copy of the code that follows. The
    /// path goes on with a node that has one owner, in whose block all that stays the same need not be written.
    pub(super) fn part_ways_if_shared(&mut self, src: Reg, shape: Shape, path: &mut Path) {
        let (node, size) = (path.get(src), self.study(path).size_from(self.program, path.pc));
        let is_open =
            self.observed(path).inputs[0].meets(Seen::SHARED) && !matches!(node.known, Known::Unique | Known::Shared);
        if !is_open || size > MAX_COPY || self.copied_size + size > MAX_COPIED {
            return;
        }
        self.copied_size += size;
        path.doubt_uniqueness();
        let word = self.header(node.ir);
        let ownership = self.ownership(node, word);
        let is_shared = self.compare(ownership, IntCC::NotEqual, shape.0);
        let (unique, mut copy, contents) = (self.fork(is_shared), path.clone(), self.contents.clone());
        copy.set(src, Val { known: Known::Shared, ..node });
        self.walk_on(copy);
        self.b.switch_to_block(unique);
        self.contents = contents;
        path.set(src, Val { known: Known::Unique, anchor: None, ..node });
    }

    pub(super) fn split(&mut self, instr: &Instr, path: &mut Path) {
        let Instr::Split { src, borrowed, dsts, reuse, .. } = *instr else { unreachable!("not a split") };
        let tuple = self.boxed(src, path);
        self.guard_word(tuple.ir, IntCC::SignedLessThan, 0, path);
        let shape = self.shape_word(tuple, path);
        self.guard_word(shape, IntCC::Equal, Shape::TUPLE.0, path);
        let tuple = Val { known: self.known_once_matched(path), ..tuple };
        let halves = [0, 1].map(|index| self.field(tuple, index));
        let mut spare = self.constant(Port::ZERO);
        match src {
            _ if borrowed => {}
            Operand::Take(_) => spare = self.open(tuple, Shape::TUPLE, &[true; 2], reuse.is_some(), path),
            _ => halves.into_iter().for_each(|half| self.share(half)),
        }
        reuse.into_iter().for_each(|reg| path.set(reg, spare));
        dsts.into_iter().zip(halves).for_each(|(dst, half)| path.set(dst, half));
    }

    pub(super) fn make(&mut self, instr: &Instr, path: &mut Path) {
        let mut reserved = Reserved::new();
        let planned = self.plan_node(instr, &self.observed(path).inputs, None, &mut reserved, path);
        self.take_reserved(&reserved);
        self.write_node(instr, &planned);
        path.set(instr.outputs()[0], Val::new(Rep::Any, planned.node));
    }

    /// The guards for a `Make`. One register may be given a value, or with `None` be left as a hole.
    pub(super) fn plan_node(
        &mut self,
        instr: &Instr,
        seen: &[Seen],
        pending: Option<(Reg, Option<Val>)>,
        reserved: &mut Reserved,
        path: &mut Path,
    ) -> Planned {
        let Instr::Make { shape, ref fields, reuse, .. } = *instr else { unreachable!("not a make") };
        let field = |(&operand, &seen): (&Operand, &Seen)| match pending {
            Some((reg, value)) if operand == Operand::Take(reg) => value,
            _ => self.check(&[operand], &[seen], &[], path).pop(),
        };
        let fields: Vec<Option<Val>> = fields.iter().zip(seen).map(field).collect();
        let spare = reuse.map(|reg| path.get(reg)).filter(|spare| spare.constant.is_none());
        if let Some(Val { ir: node, known: Known::Block(old), .. }) = spare {
            return Planned { node, shape, old_shape: Some(old), fields };
        }
        let node = self.reserve(class_of(1 + fields.len() as u32), spare, reserved, path);
        Planned { node, shape, old_shape: None, fields }
    }

    /// Whether a reused node's field already holds this value.
    pub(super) fn is_unchanged(&self, node: Value, index: u32, value: Val) -> bool {
        let origin = |value: &Val| value.port.unwrap_or(value.ir);
        !value.lacks_box() && self.contents.fields.get(&(node, index)).map(origin) == Some(origin(&value))
    }

    pub(super) fn write_node(&mut self, instr: &Instr, planned: &Planned) {
        let Instr::Make { fields: operands, .. } = instr else { unreachable!("not a make") };
        let address = self.address(planned.node);
        if planned.old_shape != Some(planned.shape) {
            let shape = self.int(planned.shape.0);
            self.b.ins().store(TRUSTED, shape, address, 0);
        }
        for ((index, &field), &operand) in (0..).zip(&planned.fields).zip(operands) {
            let Some(mut value) = field else {
                self.contents.fields.remove(&(planned.node, index));
                continue;
            };
            self.commit(&[operand], &mut [value], &[]);
            if planned.old_shape.is_none() || !self.is_unchanged(planned.node, index, value) {
                let port = self.port(value);
                self.b.ins().store(TRUSTED, port, address, field_offset(index));
                value.port = if value.lacks_box() { Some(port) } else { value.port };
            }
            self.contents.fields.insert((planned.node, index), value);
        }
        self.contents.shapes.insert(planned.node, planned.shape);
    }
}
