//! Values during translation, and changing how they are held.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{F32, F32X4, I32};
use cranelift_codegen::ir::{Block, InstBuilder, MemFlagsData, Value};
use hvm_net::array::word;
use hvm_net::node::{Shape, wide};
use hvm_net::num::{MASK, NAN_BITS, NumType, Scalar, ScalarType};
use hvm_net::port::{Kind, Port};
use hvm_net::rules::Operand;

use super::super::abi::{machine_type, word_type};
use super::super::rep::{Rep, word_of};
use super::super::seen::Seen;
use super::{Path, TRUSTED, Translator, or_anything};

#[derive(Clone, Copy)]
pub struct Val {
    pub rep: Rep,
    pub ir: Value,
    /// A u24 before its top byte was cleared, which is enough for a sum or a product.
    pub unmasked: Option<Value>,
    /// The port that it was unboxed from. For a wide number that is a box, which the register still holds. With no box, a
    /// wide number is its register's own, and each owner that needs a port gets a new box.
    pub port: Option<Value>,
    pub constant: Option<Port>,
    /// The number that it is known to be.
    pub number: Option<Scalar>,
    pub known: Known,
    /// The node that it is on loan from, where that is not 0. See [`loans`](super::loans).
    pub anchor: Option<Value>,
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
    /// It is a record that has not been built, and this is the index of its fields. It has no `ir` to speak of.
    Unbuilt(Shape, usize),
}

impl Val {
    pub fn new(rep: Rep, ir: Value) -> Val {
        Val { rep, ir, unmasked: None, port: None, constant: None, number: None, known: Known::Nothing, anchor: None }
    }

    /// Its port, if that may be a node whose owners are counted.
    pub fn counted(self) -> Option<Value> {
        match self.rep {
            _ if self.constant.is_some() || matches!(self.known, Known::NoNode | Known::Unbuilt(..)) => None,
            Rep::Any | Rep::Array(_) => Some(self.ir),
            Rep::Num(ty) => self.port.filter(|_| ty.is_wide()),
        }
    }

    pub fn may_count(self) -> bool {
        self.counted().is_some()
    }

    pub fn is_unbuilt(self) -> bool {
        matches!(self.known, Known::Unbuilt(..))
    }

    /// Whether it is a wide number that has no box.
    pub fn lacks_box(self) -> bool {
        self.rep.is_wide() && self.port.is_none() && self.constant.is_none()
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
        let word = |address: u32| u64::from(self.jit.heap.read(address));
        let ty = port.is_node().then(|| Shape::of_header(word(port.address()) as u32).as_wide()).flatten();
        let boxed = ty.map(|ty| {
            let at = port.address() + wide::bits_at(ty);
            Scalar { ty, bits: (0..ty.words()).map(|index| word(at + index) << (32 * index)).sum() }
        });
        let value = match boxed.or(port.as_num().map(Scalar::from)) {
            Some(number) => self.literal(number),
            None => Val::new(Rep::Any, self.int(port.bits())),
        };
        Val { constant: Some(port), ..value }
    }

    pub(super) fn literal(&mut self, number: Scalar) -> Val {
        let (rep, word) = (Rep::Num(number.ty), word_of(number));
        let ir = match number.ty {
            ScalarType::F24 => self.vector(F32X4, word as u32),
            ScalarType::F32 => self.b.ins().f32const(f32::from_bits(word as u32)),
            ScalarType::F64 => self.b.ins().f64const(f64::from_bits(word)),
            _ => self.b.ins().iconst(word_type(rep), word as i64),
        };
        Val { constant: number.narrow().map(Port::num), number: Some(number), ..Val::new(rep, ir) }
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
        let float = match value.rep {
            Rep::F24 => self.b.ins().extractlane(value.ir, 0),
            Rep::Num(ty) if ty.is_float() => value.ir,
            _ => return value.ir,
        };
        self.b.ins().bitcast(word_type(value.rep), MemFlagsData::new(), float)
    }

    pub(super) fn of_word(&mut self, rep: Rep, word: Value) -> Val {
        let ir = match rep {
            Rep::F24 => {
                let float = self.b.ins().bitcast(F32, MemFlagsData::new(), word);
                self.b.ins().splat(F32X4, float)
            }
            Rep::Num(ty) if ty.is_float() => self.b.ins().bitcast(machine_type(rep), MemFlagsData::new(), word),
            _ => word,
        };
        Val::new(rep, ir)
    }

    /// The bits of a 24-bit number.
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
        self.of_word(Rep::Num(ty.into()), word)
    }

    /// For a wide number that has no box this makes one, so it must come after the instruction's last guard.
    pub(super) fn port(&mut self, value: Val) -> Value {
        match (value.rep, value.port, value.constant) {
            (Rep::Any | Rep::Array(_) | Rep::U24, ..) => value.ir,
            (.., Some(port)) => self.int(port.bits()),
            (_, Some(port), _) => port,
            (Rep::Num(ty), ..) => {
                let Some(ty) = ty.narrow() else { return self.new_box(ty, value.ir) };
                let bits = self.bits(value);
                self.b.ins().bor_imm_u(bits, i64::from(Kind::number(ty).bits()) << 24)
            }
        }
    }

    /// Goes on if a port can be held as `rep`, and gives it held so. Otherwise it goes to `otherwise`.
    pub(super) fn unbox(&mut self, port: Value, rep: Rep, otherwise: Block) -> Val {
        match rep {
            Rep::Any => Val::new(rep, port),
            Rep::Array(layout) => {
                self.expect_shape(port, Shape::ARRAY, otherwise);
                let code = self.array_word(port, word::LAYOUT);
                let is_alike = self.compare(code, IntCC::Equal, layout.code());
                self.continue_if(is_alike, otherwise);
                Val::new(rep, port)
            }
            Rep::Num(ty) => {
                let value = if let Some(ty) = ty.narrow() {
                    let fits = self.is_of_type(port, ty);
                    self.continue_if(fits, otherwise);
                    self.of_bits(ty, port)
                } else {
                    self.expect_shape(port, Shape::wide(ty), otherwise);
                    let (address, offset) = (self.address(port), 4 * wide::bits_at(ty) as i32);
                    Val::new(rep, self.b.ins().load(machine_type(rep), TRUSTED, address, offset))
                };
                Val { port: Some(port), ..value }
            }
        }
    }

    pub(super) fn expect_shape(&mut self, port: Value, shape: Shape, otherwise: Block) {
        let is_node = self.is_node(port);
        self.continue_if(is_node, otherwise);
        let own = self.shape(port);
        let is_alike = self.compare(own, IntCC::Equal, shape.0);
        self.continue_if(is_alike, otherwise);
    }

    fn is_of_type(&mut self, port: Value, ty: NumType) -> Value {
        if ty == NumType::U24 {
            return self.compare(port, IntCC::UnsignedLessThanOrEqual, MASK);
        }
        let kind = self.b.ins().ushr_imm_u(port, 24);
        self.compare(kind, IntCC::Equal, Kind::number(ty).bits())
    }

    /// The value, held as `rep`, behind a guard if it might not fit. A wide number that lacks a box is left so, for
    /// [`Translator::commit`] to give it one.
    pub(super) fn coerce(&mut self, value: Val, rep: Rep, path: &mut Path) -> Val {
        if value.rep == rep || rep == Rep::Any && value.lacks_box() {
            return value;
        }
        if rep == Rep::Any {
            return self.as_any(value);
        }
        // What is held in another way can only fail the guard.
        let port = if value.rep == Rep::Any { value.ir } else { self.int(Port::ERA.bits()) };
        let exit = self.resume_block(path);
        self.unbox(port, rep, exit)
    }

    /// The value as a port. See [`Translator::port`].
    pub(super) fn as_any(&mut self, value: Val) -> Val {
        let known = match value.rep {
            Rep::Any => return value,
            Rep::Num(ty) if !ty.is_wide() => Known::NoNode,
            Rep::Num(_) | Rep::Array(_) => Known::Nothing,
        };
        Val { known, constant: value.constant.filter(|port| port.is_node()), ..Val::new(Rep::Any, self.port(value)) }
    }

    /// Guards that an operand can be held as `rep`. The rest of the path then knows that too.
    pub(super) fn refine(&mut self, operand: Operand, rep: Rep, path: &mut Path) -> Val {
        let value = self.peek(operand, path);
        if value.rep != Rep::Any || rep == Rep::Any {
            return value;
        }
        let value = self.coerce(value, rep, path);
        operand.register().into_iter().for_each(|reg| path.set(reg, value));
        value
    }

    /// An operand's value, guarded to be as it has always been, if that is one type of 24-bit number or at least no node.
    pub(super) fn narrow(&mut self, operand: Operand, seen: Seen, path: &mut Path) -> Val {
        let (value, seen) = (self.peek(operand, path), or_anything(seen));
        let is_open = value.rep == Rep::Any && value.may_count() || value.known == Known::NoNode;
        let Some(reg) = operand.register().filter(|_| is_open && !seen.meets(Seen::NODE)) else { return value };
        let mut value = self.refine(operand, Rep::holding(seen), path);
        if value.may_count() {
            self.guard_word(value.ir, IntCC::SignedGreaterThanOrEqual, 0, path);
            value.known = Known::NoNode;
            path.set(reg, value);
        }
        value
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

    /// Makes checked values their receiver's own: adds the owners that the operands ask for, and makes or gives up boxes.
    pub(super) fn commit(&mut self, operands: &[Operand], values: &mut [Val], reps: &[Rep]) {
        for (index, (&operand, value)) in operands.iter().zip(values).enumerate() {
            let is_shared = matches!(operand, Operand::Share(_));
            match reps.get(index) {
                Some(rep) if rep.is_wide() => {
                    self.discard(operand, *value);
                    value.port = None;
                }
                Some(_) if value.lacks_box() => *value = self.as_any(*value),
                _ if is_shared => self.share(*value),
                _ => {}
            }
        }
    }

    /// Gives up an owned operand whose value has only been read.
    pub(super) fn discard(&mut self, operand: Operand, value: Val) {
        if let Operand::Take(_) = operand {
            self.release(value);
        }
    }

    pub(super) fn take(&mut self, operands: &[Operand], seen: &[Seen], reps: &[Rep], path: &mut Path) -> Vec<Val> {
        let mut values = self.check(operands, seen, reps, path);
        self.commit(operands, &mut values, reps);
        values
    }
}
