//! Values that stay out of the heap until something needs a port: wide numbers, and records of them on their way into
//! or out of an array.

use cranelift_codegen::ir::{InstBuilder, Value};
use hvm_net::node::{Shape, class_of, wide};
use hvm_net::num::ScalarType;
use hvm_net::rules::{Builtin, Instr, Operand, Reg};

use super::super::MAX_RECORD_WORDS;
use super::super::rep::Rep;
use super::nodes::field_offset;
use super::values::{Known, Val};
use super::{Path, TRUSTED, Translator};

impl Translator<'_, '_> {
    pub(super) fn new_box(&mut self, ty: ScalarType, number: Value) -> Value {
        let node = self.allocate(wide::class(ty));
        let (address, shape) = (self.address(node), self.int(Shape::wide(ty).0));
        self.b.ins().store(TRUSTED, shape, address, 0);
        self.b.ins().store(TRUSTED, number, address, 4 * wide::bits_at(ty) as i32);
        node
    }

    /// Gives an operand's register a box of its own, if it is a wide number that has none.
    pub(super) fn keep_box(&mut self, operand: Operand, path: &mut Path) {
        if let Some(reg) = operand.register().filter(|&reg| path.get(reg).lacks_box()) {
            let port = Some(self.port(path.get(reg)));
            path.set(reg, Val { port, ..path.get(reg) });
            path.exit = None;
        }
    }

    /// An operand as a port, with no owner added.
    pub(super) fn boxed(&mut self, operand: Operand, path: &mut Path) -> Val {
        self.keep_box(operand, path);
        let value = self.peek(operand, path);
        self.as_any(value)
    }

    /// Translates a `Make` by only noting its fields, if it is of a packed record and they are numbers of its types.
    pub(super) fn leave_unbuilt(&mut self, instr: &Instr, path: &mut Path) -> bool {
        let Instr::Make { shape, dst, ref fields, reuse: None } = *instr else { return false };
        let reps: Vec<Rep> = self.program.packed(shape).iter().copied().map(Rep::Num).collect();
        let mut values: Vec<Val> = fields.iter().map(|&field| self.peek(field, path)).collect();
        if !values.iter().map(|value| value.rep).eq(reps.iter().copied()) || !self.has_room_for_record(shape) {
            return false;
        }
        self.commit(fields, &mut values, &reps);
        let record = self.record(shape, values);
        path.set(dst, record);
        true
    }

    fn has_room_for_record(&self, shape: Shape) -> bool {
        self.records.iter().map(Vec::len).sum::<usize>() + self.program.packed(shape).len() <= MAX_RECORD_WORDS
    }

    /// A record of numbers that have no boxes.
    pub(super) fn record(&mut self, shape: Shape, fields: Vec<Val>) -> Val {
        if !self.has_room_for_record(shape) {
            return self.build_record(shape, &fields);
        }
        self.records.push(fields);
        Val { known: Known::Unbuilt(shape, self.records.len() - 1), ..Val::new(Rep::Any, self.int(0)) }
    }

    fn build_record(&mut self, shape: Shape, fields: &[Val]) -> Val {
        let node = self.allocate(class_of(1 + fields.len() as u32));
        let (address, header) = (self.address(node), self.int(shape.0));
        self.b.ins().store(TRUSTED, header, address, 0);
        for (index, &field) in (0..).zip(fields) {
            let port = self.port(field);
            self.b.ins().store(TRUSTED, port, address, field_offset(index));
            self.contents.fields.insert((node, index), Val { port: Some(port), ..field });
        }
        self.contents.shapes.insert(node, shape);
        Val::new(Rep::Any, node)
    }

    pub(super) fn build(&mut self, reg: Reg, path: &mut Path) {
        if let Known::Unbuilt(shape, record) = path.get(reg).known {
            let node = self.build_record(shape, &self.records[record].clone());
            path.set(reg, node);
            path.exit = None;
        }
    }

    /// Builds the records that the path's instruction reads, unless it can do without.
    pub(super) fn build_records_for(&mut self, path: &mut Path) {
        use Builtin::{Init, Kind, LayoutFor, Set};
        let (instr, mut position) = (self.program.instr(path.pc), 0);
        let spared = match instr {
            Instr::Drop { .. } | Instr::Builtin { builtin: Kind | LayoutFor, .. } => Some(0),
            Instr::Builtin { builtin: Init | Set, .. } => Some(2),
            _ => None,
        };
        instr.for_each_input(|input| {
            input.register().filter(|_| spared != Some(position)).into_iter().for_each(|reg| self.build(reg, path));
            position += 1;
        });
    }

    pub(super) fn build_all_records(&mut self, path: &mut Path) {
        let live = self.study(path).live_at(path.pc);
        (0..u128::BITS).filter(|reg| live >> reg & 1 == 1).for_each(|reg| self.build(reg, path));
    }
}
