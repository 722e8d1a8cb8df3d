//! Values during translation, and changing how they are held.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{F32, F32X4, I32};
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Value};
use hvm_net::node::Shape;
use hvm_net::num::{MASK, NAN_BITS, NumType};
use hvm_net::port::{Kind, Port};
use hvm_net::rules::Operand;

use super::super::feedback::Seen;
use super::super::rep::Rep;
use super::{Path, Translator, or_anything};

#[derive(Clone, Copy)]
pub struct Val {
    pub rep: Rep,
    pub ir: Value,
    /// A u24 before its top byte was cleared, which is enough for a sum or a product.
    pub unmasked: Option<Value>,
    /// The port that it was unboxed from.
    pub port: Option<Value>,
    pub constant: Option<Port>,
    pub known: Known,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Known {
    Nothing,
    NoNode,
    /// It is a node with one owner.
    Unique,
    /// It is a node that had other owners, and is about to be opened.
    Shared,
    /// It is a block for reuse, never 0, that still holds a node of this shape.
    Block(Shape),
}

impl Val {
    pub fn new(rep: Rep, ir: Value) -> Val {
        Val { rep, ir, unmasked: None, port: None, constant: None, known: Known::Nothing }
    }

    /// Whether it may be a node whose owners are counted.
    pub fn may_count(self) -> bool {
        self.rep == Rep::Any && self.known != Known::NoNode && self.constant.is_none()
    }
}

impl Translator<'_, '_> {
    pub(super) fn int(&mut self, word: u32) -> Value {
        self.b.ins().iconst(I32, i64::from(word))
    }

    pub(super) fn compare(&mut self, word: Value, comparison: IntCC, constant: u32) -> Value {
        let constant = self.int(constant);
        self.b.ins().icmp(comparison, word, constant)
    }

    pub(super) fn is_node(&mut self, port: Value) -> Value {
        self.compare(port, IntCC::SignedLessThan, 0)
    }

    pub(super) fn constant(&mut self, port: Port) -> Val {
        let rep = Rep::holding(Seen::of(port));
        let word = rep.unbox(port).unwrap_or(port.bits());
        let ir = if rep == Rep::F24 { self.vector(F32X4, word) } else { self.int(word) };
        Val { constant: Some(port), ..Val::new(rep, ir) }
    }

    /// An operand's value, with no owner added.
    pub(super) fn peek(&mut self, operand: Operand, path: &Path) -> Val {
        match operand {
            Operand::Const(port) => self.constant(port),
            Operand::Take(reg) | Operand::Share(reg) => path.get(reg),
        }
    }

    /// The value as one word, in the form that its rep says.
    pub(super) fn word(&mut self, value: Val) -> Value {
        if value.rep != Rep::F24 {
            return value.ir;
        }
        let float = self.b.ins().extractlane(value.ir, 0);
        self.b.ins().bitcast(I32, MemFlagsData::new(), float)
    }

    pub(super) fn of_word(&mut self, rep: Rep, word: Value) -> Val {
        if rep != Rep::F24 {
            return Val::new(rep, word);
        }
        let float = self.b.ins().bitcast(F32, MemFlagsData::new(), word);
        Val::new(rep, self.b.ins().splat(F32X4, float))
    }

    /// A number's 24 bits.
    pub(super) fn bits(&mut self, value: Val) -> Value {
        match (value.rep, value.port, value.constant) {
            (.., Some(port)) => self.int(port.payload()),
            (Rep::U24, ..) => value.ir,
            (Rep::Any, ..) | (_, Some(_), _) => {
                self.b.ins().band_imm_u(value.port.unwrap_or(value.ir), i64::from(MASK))
            }
            (rep, ..) => {
                let word = self.word(value);
                let bits = self.b.ins().ushr_imm_u(word, 8);
                if rep != Rep::F24 {
                    return bits;
                }
                let float = self.b.ins().extractlane(value.ir, 0);
                let (is_nan, nan) = (self.b.ins().fcmp(FloatCC::Unordered, float, float), self.int(NAN_BITS));
                self.b.ins().select(is_nan, nan, bits)
            }
        }
    }

    /// Reads the low 24 bits of a word as a number of this type. The rest must be clear for a u24.
    pub(super) fn of_bits(&mut self, ty: NumType, bits: Value) -> Val {
        let word = if ty == NumType::U24 { bits } else { self.b.ins().ishl_imm_u(bits, 8) };
        self.of_word(Rep::Num(ty), word)
    }

    pub(super) fn port(&mut self, value: Val) -> Value {
        match (value.rep, value.port, value.constant) {
            (Rep::Any | Rep::U24, ..) => value.ir,
            (.., Some(port)) => self.int(port.bits()),
            (_, Some(port), _) => port,
            (Rep::Num(ty), ..) => {
                let bits = self.bits(value);
                self.b.ins().bor_imm_u(bits, i64::from(Kind::number(ty).bits()) << 24)
            }
        }
    }

    pub(super) fn is_of_type(&mut self, port: Value, ty: NumType) -> Value {
        if ty == NumType::U24 {
            return self.compare(port, IntCC::UnsignedLessThanOrEqual, MASK);
        }
        let kind = self.b.ins().ushr_imm_u(port, 24);
        self.compare(kind, IntCC::Equal, Kind::number(ty).bits())
    }

    /// The value, held as `rep`, behind a guard if it might not fit.
    pub(super) fn coerce(&mut self, value: Val, rep: Rep, path: &mut Path) -> Val {
        if value.rep == rep {
            return value;
        }
        let port = self.port(value);
        let Rep::Num(ty) = rep else { return Val { known: Known::NoNode, ..Val::new(rep, port) } };
        let fits = self.is_of_type(port, ty);
        self.guard(fits, path);
        Val { port: Some(port), ..self.of_bits(ty, port) }
    }

    /// An operand's value, guarded to be as it has always been: one type of number, or at least no node.
    /// The rest of the path then knows that too.
    pub(super) fn narrow(&mut self, operand: Operand, seen: Seen, path: &mut Path) -> Val {
        let (mut value, seen) = (self.peek(operand, path), or_anything(seen));
        let Some(reg) = operand.register().filter(|_| value.rep == Rep::Any && !seen.meets(Seen::NODE)) else {
            return value;
        };
        value = self.coerce(value, Rep::holding(seen), path);
        if value.may_count() {
            self.guard_word(value.ir, IntCC::SignedGreaterThanOrEqual, 0, path);
            value.known = Known::NoNode;
        }
        path.set(reg, value);
        value
    }

    /// Guards that a value is a number of any type.
    pub(super) fn expect_number(&mut self, value: Val, path: &mut Path) {
        if value.rep == Rep::Any {
            self.guard_word(value.ir, IntCC::UnsignedLessThan, Port::ERA.bits(), path);
        }
    }

    /// The guards for passing operands on, held as `reps` say, or as they are if that is empty. It changes nothing.
    pub(super) fn check(&mut self, operands: &[Operand], seen: &[Seen], reps: &[Rep], path: &mut Path) -> Vec<Val> {
        let check = |(index, &operand): (usize, &Operand)| {
            let value = match (operand, reps.get(index)) {
                (Operand::Share(_), None | Some(Rep::Any)) => self.narrow(operand, seen[index], path),
                _ => self.peek(operand, path),
            };
            reps.get(index).map_or(value, |&rep| self.coerce(value, rep, path))
        };
        operands.iter().enumerate().map(check).collect()
    }

    /// Adds the owners that checked operands ask for.
    pub(super) fn commit(&mut self, operands: &[Operand], values: &[Val]) {
        for (operand, &value) in operands.iter().zip(values) {
            if let Operand::Share(_) = operand {
                self.share(value);
            }
        }
    }

    pub(super) fn take(&mut self, operands: &[Operand], seen: &[Seen], reps: &[Rep], path: &mut Path) -> Vec<Val> {
        let values = self.check(operands, seen, reps, path);
        self.commit(operands, &values);
        values
    }
}
