//! Operators and casts, as calls of the functions in `kernel/arithmetic.wgsl`.
//!
//! Calls also keep WGSL from evaluating constants, where an overflow or a division by zero would fail the build.

use hvm_net::num::{Comparison, FloatOp, IntegerOp, NumType, Op, Operation};
use hvm_net::port::Kind;
use hvm_net::rules::Operand;

use super::Translator;
use super::path::{Form, Path, Value, ValueId};
use crate::kernels::guess::Kinds;
use crate::kernels::range::Range;
use crate::kernels::writer::price;

/// The most turns of the loop in `float_remainder`.
const REMAINDER_TURNS: u32 = 18;

/// A number's 24 bits.
pub fn payload(value: &Value) -> String {
    match value.form {
        Form::Typed(NumType::U24 | NumType::I24) => value.bits.clone(),
        _ => format!("({} & MASK)", value.port),
    }
}

fn name(operation: impl std::fmt::Debug) -> String {
    format!("{operation:?}").to_lowercase()
}

impl Translator<'_> {
    fn likely_kinds(&self, id: ValueId, input: usize, path: &Path) -> Kinds {
        match path[id].form {
            Form::Typed(ty) => Kinds::number(ty),
            _ => self.cx.guesses.at(path.pc).inputs.get(input).copied().unwrap_or_default().or_any_number(),
        }
    }

    /// Guards that a value is a number, and of which type if only one is likely.
    pub(super) fn expect_number(&mut self, id: ValueId, input: usize, beside: Kinds, path: &mut Path) -> Kinds {
        let types = self.likely_kinds(id, input, path).beside(beside).or_any_number();
        self.expect_form(id, types.only_type().map_or(Form::Number, Form::Typed), path);
        types
    }

    pub(super) fn operate(&mut self, op: Op, left_wins: bool, operands: [Operand; 2], path: &mut Path) -> ValueId {
        let ids = operands.map(|operand| path.peek(operand));
        let kinds = [0, 1].map(|input| self.likely_kinds(ids[input], input, path));
        let types = [0, 1].map(|input| self.expect_number(ids[input], input, kinds[1 - input], path));
        let winner = usize::from(!left_wins);
        let are_integers = types.iter().all(|kinds| !kinds.has(NumType::F24));
        let is_plain = path[ids[0]].form == path[ids[1]].form
            || ids.iter().all(|&id| matches!(path[id].form, Form::Typed(_))) && are_integers;
        let (source_op, op) = (op, op.in_net());
        let result = match path[ids[winner]].form {
            _ if !is_plain => self.on_any_numbers(source_op, left_wins, ids, are_integers, path),
            Form::Typed(NumType::F24) if self.cx.has_plain_floats => self.on_floats(op, ids, path),
            Form::Typed(ty @ (NumType::U24 | NumType::I24)) => self.on_integers(op, ty, ids, path),
            _ => self.on_any_numbers(source_op, left_wins, ids, are_integers, path),
        };
        path.add(result)
    }

    fn on_integers(&mut self, op: Op, ty: NumType, ids: [ValueId; 2], path: &mut Path) -> Value {
        let [left, right] = ids.map(|id| payload(&path[id]));
        let (is_signed, divides) = match op.on(ty) {
            Operation::Integer(IntegerOp::Div | IntegerOp::Rem) => (true, true),
            Operation::Integer(operation) => (operation == IntegerOp::Shr, false),
            Operation::Compare(test) => (!matches!(test, Comparison::Eq | Comparison::Ne), false),
            Operation::Float(_) => unreachable!("the type is an integer's"),
        };
        let divisor = path[ids[1]].constant.filter(|divisor| divisor.payload() != 0);
        if divides && divisor.is_none() {
            self.guard(format_args!("{right} != 0u"), path);
        }
        let prefix = if is_signed { ty } else { NumType::U24 }.name();
        let price = if divides && divisor.is_none() { price::DIVISION } else { price::ARITHMETIC };
        let bits = self.bind(format_args!("{prefix}_{}({left}, {right})", name(op)), price);
        Value::typed(op.result_type(ty), bits, None)
    }

    /// For a place where several types meet: the interpreter's own arithmetic.
    fn on_any_numbers(
        &mut self,
        op: Op,
        left_wins: bool,
        ids: [ValueId; 2],
        are_integers: bool,
        path: &mut Path,
    ) -> Value {
        let ([left, right], [a, b]) = (ids.map(|id| payload(&path[id])), ids.map(|id| path[id].port.clone()));
        let divides = matches!(op, Op::Div | Op::Rem);
        let result = if are_integers {
            self.guard(format_args!("kind_of(max({a}, {b})) != KIND_F24"), path);
            let (function, price) =
                if divides { ("integer_divide", price::DIVISION) } else { ("integer_operate", price::FLOAT) };
            let winner = if left_wins { a } else { b };
            self.bind(format_args!("{function}({}u, kind_of({winner}), {left}, {right})", op.in_net() as u32), price)
        } else {
            self.note_remainder(op);
            self.bind(format_args!("mix_and_operate({}u, {left_wins}, {a}, {b})", op as u32), price::FUNCTION)
        };
        if divides {
            self.guard(format_args!("{result} != DIVIDED_BY_ZERO"), path);
        }
        if op.is_comparison() { Value::typed(NumType::U24, result, None) } else { Value::untyped(Form::Number, result) }
    }

    fn note_remainder(&mut self, op: Op) {
        if op == Op::Rem {
            self.out.line(format_args!("fuel -= {REMAINDER_TURNS};"));
            self.translated.loops += 1;
        }
    }

    fn on_floats(&mut self, op: Op, ids: [ValueId; 2], path: &mut Path) -> Value {
        let ids = ids.map(|id| match path[id].form {
            Form::Typed(NumType::F24) => id,
            _ => path.add(Value::typed(NumType::F24, format!("f24_from_port({})", path[id].port), None)),
        });
        let [left, right] = ids.map(|id| match path[id].constant {
            Some(port) if port.bits() << 9 == 0 => format!("f24_hidden({})", path[id].bits),
            _ => path[id].bits.clone(),
        });
        let is_power_of_two = |id: &ValueId| path[*id].constant.is_some_and(|port| port.bits() << 17 == 0);
        let (function, price) = match op.on(NumType::F24) {
            Operation::Compare(test) => {
                let are_normal = ids.iter().all(|&id| path[id].range.is_some());
                let bits = if are_normal {
                    self.bind(
                        format_args!("u32(as_float({left}) {} as_float({right}))", op.symbol()),
                        price::ARITHMETIC,
                    )
                } else {
                    self.bind(format_args!("f24_{}({left}, {right})", name(test)), price::FLOAT)
                };
                return Value::typed(NumType::U24, bits, None);
            }
            Operation::Float(FloatOp::Mul) if ids.iter().any(is_power_of_two) => {
                ("scale".to_owned(), price::ARITHMETIC)
            }
            Operation::Float(function @ (FloatOp::Add | FloatOp::Sub | FloatOp::Mul)) => (name(function), price::FLOAT),
            Operation::Float(FloatOp::Div) => {
                self.guard(format_args!("f24_size({right}) != 0u"), path);
                (name(FloatOp::Div), price::DIVISION)
            }
            Operation::Float(
                FloatOp::Rem | FloatOp::Atan2 | FloatOp::Log | FloatOp::Pow | FloatOp::Sin | FloatOp::Tan,
            ) => {
                self.note_remainder(op);
                let bits = self.bind(format_args!("f24_function({}u, {left}, {right})", op as u32), price::FUNCTION);
                return Value::typed(NumType::F24, bits, None);
            }
            Operation::Integer(_) => unreachable!("the type is a float's"),
        };
        let range = self.secure(op, ids, path);
        Value::typed(NumType::F24, self.bind(format_args!("f24_{function}({left}, {right})"), price), Some(range))
    }

    /// Guards the size of as few operands as make `op` safe, and gives the range of its result.
    fn secure(&mut self, op: Op, ids: [ValueId; 2], path: &mut Path) -> Range {
        let safe = Range::safe_for(op);
        // A constant is only guarded when nothing else helps, since such a guard always fails.
        let mut order = ids;
        order.sort_by_key(|&id| (path[id].range.is_some(), path[id].constant.is_some()));
        let result = |path: &Path| Range::of_result(op, path[ids[0]].range?, path[ids[1]].range?);
        for id in order {
            if result(path).is_none() && !path[id].range.is_some_and(|range| range.is_within(safe)) {
                self.guard(format_args!("f24_within({}, {}, {})", path[id].bits.clone(), safe.low, safe.high), path);
                path[id].range = Some(safe);
            }
        }
        result(path).expect("an operator is safe within its safe range")
    }

    pub(super) fn cast(&mut self, to: NumType, src: Operand, path: &mut Path) -> ValueId {
        let id = path.peek(src);
        self.expect_number(id, 0, Kinds::default(), path);
        let Value { form, port, bits, range, .. } = path[id].clone();
        let result = match form {
            Form::Typed(from) if (from == NumType::F24) == (to == NumType::F24) => Value::typed(to, bits, range),
            Form::Typed(from) => {
                let bits = self.bind(format_args!("{}_to_{}({bits})", from.name(), to.name()), price::FLOAT);
                Value::typed(to, bits, (to == NumType::F24).then_some(Range::INTEGER))
            }
            _ => {
                let port =
                    self.bind(format_args!("convert({port}, {}u)", Kind::number(to).bits()), price::FUNCTION / 2);
                let bits = if to == NumType::U24 { port } else { format!("{}_from_port({port})", to.name()) };
                Value::typed(to, bits, None)
            }
        };
        path.add(result)
    }
}
