//! The builtins that look at any value. Those for arrays are in `arrays`.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{InstBuilder, Value};
use hvm_net::array::Layout;
use hvm_net::node::Shape;
use hvm_net::num::{MASK, ScalarType};
use hvm_net::port::{Kind, Port};
use hvm_net::rules::{Builtin, Instr, Operand};

use super::super::abi::row;
use super::super::rep::Rep;
use super::super::shapes::Row;
use super::nodes::field_offset;
use super::values::{Known, Val};
use super::{Path, TRUSTED, Translator};

impl Translator<'_, '_> {
    pub(super) fn builtin(&mut self, instr: &Instr, path: &mut Path) {
        use Builtin::*;
        let Instr::Builtin { builtin, dst, ref args, .. } = *instr else { unreachable!("not a builtin") };
        let result = match builtin {
            Kind | LayoutFor => Some(self.kind_or_layout(builtin, args[0], path)),
            Arity => {
                let value = self.boxed(args[0], path);
                let shape = self.evaluated_shape(value.ir, path);
                Some(Val::new(Rep::U24, self.look_up(shape, offset_of!(Row, arity))))
            }
            Field => self.field_at(args, path),
            Bits | Cos | Floor => self.function_of_number(builtin, args[0], path),
            Own => {
                let value = self.refine(args[0], Rep::holding(self.observed(path).inputs[0]), path);
                if value.rep == Rep::Any {
                    self.evaluated_shape(value.ir, path);
                }
                Some(self.take(&args[..1], &self.observed(path).inputs, &[value.rep], path)[0])
            }
            Layout | Length | Capacity | IsUnique | Resize => self.use_array(builtin, args, path),
            Get | Peek | ItemKind | ItemField | Take => self.read_item(builtin, args, path),
            Set | Init => self.write_item(builtin, args, path),
            Allocate => self.new_array(args, path),
            Copy | Move => None,
        };
        match result {
            Some(result) => path.set(dst, result),
            None => self.interpret(instr, path),
        }
    }

    /// Has the interpreter run one instruction that gives one value, and goes on.
    pub(super) fn interpret(&mut self, instr: &Instr, path: &mut Path) {
        instr.for_each_input(|input| {
            input.register().into_iter().for_each(|reg| self.build(reg, path));
            self.keep_box(input, path);
        });
        path.doubt_uniqueness();
        let results = self.enter_slowly(1, false, path);
        results.into_iter().flatten().for_each(|result| path.set(instr.outputs()[0], result));
    }

    /// The shape of a node or an atom, and for any other immediate one that is opaque and has no fields.
    fn shape_of(&mut self, port: Value) -> Value {
        let is_node = self.is_node(port);
        let (immediate, done) = (self.fork(is_node), self.b.create_block());
        let shape = self.shape(port);
        self.jump(done, &[shape]);
        self.b.switch_to_block(immediate);
        let (kind, payload) = (self.b.ins().ushr_imm_u(port, 24), self.b.ins().band_imm_u(port, i64::from(MASK)));
        let (is_atom, opaque) = (self.compare(kind, IntCC::Equal, Kind::ATOM.bits()), self.int(Shape::CON.0));
        let shape = self.b.ins().select(is_atom, payload, opaque);
        self.jump(done, &[shape]);
        self.b.switch_to_block(done);
        self.b.append_block_param(done, I32)
    }

    /// The same, guarded to be no reference and no box.
    fn evaluated_shape(&mut self, port: Value, path: &mut Path) -> Value {
        let kind = self.b.ins().ushr_imm_u(port, 24);
        self.guard_word(kind, IntCC::NotEqual, Kind::REF.bits(), path);
        let shape = self.shape_of(port);
        self.guard_word(shape, IntCC::NotEqual, Shape::BOX.0, path);
        shape
    }

    fn look_up(&mut self, shape: Value, offset: usize) -> Value {
        let row = row(self.jit, &mut self.b, shape);
        self.b.ins().uload16(I32, TRUSTED, row, offset as i32)
    }

    /// The [`Builtin::Kind`] of a port with this shape.
    fn kind_with(&mut self, port: Value, shape: Value) -> Value {
        let (ty, other) = (self.b.ins().ushr_imm_u(port, 24), self.look_up(shape, offset_of!(Row, kind)));
        let is_narrow = self.compare(port, IntCC::UnsignedLessThan, Port::ERA.bits());
        self.b.ins().select(is_narrow, ty, other)
    }

    pub(super) fn kind_of(&mut self, port: Value) -> Value {
        let shape = self.shape_of(port);
        self.kind_with(port, shape)
    }

    fn kind_or_layout(&mut self, builtin: Builtin, operand: Operand, path: &mut Path) -> Val {
        let (value, wants_kind) = (self.peek(operand, path), builtin == Builtin::Kind);
        let rep = if value.is_unbuilt() { Rep::Any } else { Rep::holding(self.observed(path).inputs[0]) };
        let value = self.refine(operand, rep, path);
        let code = match (value.rep, value.known) {
            (Rep::Num(ty), _) => ty as u32,
            (Rep::Array(_), _) if wants_kind => Builtin::ARRAY,
            (Rep::Array(_), _) => Layout::Values.code(),
            (Rep::Any, Known::Unbuilt(shape, _)) => shape.0,
            (Rep::Any, _) if wants_kind => {
                let shape = self.evaluated_shape(value.ir, path);
                return Val::new(Rep::U24, self.kind_with(value.ir, shape));
            }
            (Rep::Any, _) => return Val::new(Rep::U24, self.layout_for(value.ir)),
        };
        self.constant(Port::u24(code))
    }

    fn layout_for(&mut self, port: Value) -> Value {
        let shape = self.shape_of(port);
        let row = row(self.jit, &mut self.b, shape);
        let is_packed = self.b.ins().uload8(I32, TRUSTED, row, offset_of!(Row, is_packed) as i32);
        let (other, done, context) = (self.fork(is_packed), self.b.create_block(), self.context());
        let code = self.call_rust(self.jit.callbacks.layout_for as *const (), &[context, port], &[I32])[0];
        self.jump(done, &[code]);
        self.b.switch_to_block(other);
        let (kind, values) = (self.kind_with(port, shape), self.int(Layout::Values.code()));
        let is_number = self.compare(kind, IntCC::UnsignedLessThan, ScalarType::ALL.len() as u32);
        let code = self.b.ins().select(is_number, kind, values);
        self.jump(done, &[code]);
        self.b.switch_to_block(done);
        self.b.append_block_param(done, I32)
    }

    fn field_at(&mut self, args: &[Operand], path: &mut Path) -> Option<Val> {
        let node = self.boxed(args[0], path);
        let index = self.index(args, 1, path)?;
        self.guard_word(node.ir, IntCC::SignedLessThan, 0, path);
        let shape = self.shape(node.ir);
        self.guard_word(shape, IntCC::NotEqual, Shape::BOX.0, path);
        let (address, index) = (self.address(node.ir), self.integer(index, I64));
        let offset = self.b.ins().ishl_imm_u(index, 2);
        let address = self.b.ins().iadd(address, offset);
        let field = Val::new(Rep::Any, self.b.ins().load(I32, TRUSTED, address, field_offset(0)));
        self.share(field);
        Some(field)
    }

    fn function_of_number(&mut self, builtin: Builtin, operand: Operand, path: &mut Path) -> Option<Val> {
        let number = self.number(operand, self.observed(path).inputs[0], None, path);
        let rep = match (builtin, &number.types[..]) {
            (Builtin::Bits, _) => Rep::Num(ScalarType::U64),
            (_, &[ty @ (ScalarType::F32 | ScalarType::F64)]) => Rep::Num(ty),
            (_, [ScalarType::F32, ScalarType::F64]) => Rep::Any,
            _ => return None,
        };
        Some(self.for_each_type(&number, rep, path, &|this, value, _| {
            let Rep::Num(ty) = value.rep else { unreachable!("it has been unboxed") };
            this.number_function(builtin, ty, value)
        }))
    }
}
