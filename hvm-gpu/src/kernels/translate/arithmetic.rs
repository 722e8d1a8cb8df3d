//! Operators and casts. Those on known types are `scalars`', but that f24s have guards here, and so a faster way.

use hvm_net::num::{Arithmetic, FloatOp, Mix, Op, Operation, ScalarType};
use hvm_net::rules::Operand;

use super::Translator;
use super::path::{Form, Path, Value, ValueId};
use crate::kernels::guess::scalar_in;
use crate::kernels::kinds::Kinds;
use crate::kernels::range::Range;
use crate::kernels::scalars::{self, Number};
use crate::kernels::writer::price;

/// The most turns of the loop in `float_remainder`.
const REMAINDER_TURNS: u32 = 18;

/// A number's 24 bits.
pub fn payload(value: &Value) -> String {
    match value.form {
        Form::Typed(ScalarType::U24 | ScalarType::I24) => value.bits.clone(),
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
        if let Form::Typed(ty) = path[id].form {
            return Kinds::number(ty);
        }
        let types = self.likely_kinds(id, input, path).beside(beside).or_any_number();
        self.expect_form(id, types.only_type().map_or(Form::Number, Form::Typed), path);
        types
    }

    /// An operand's value, which is typed if it is a constant number.
    pub(super) fn peek_number(&mut self, operand: Operand, path: &mut Path) -> ValueId {
        let id = path.peek(operand);
        if let Some(number) = path[id].constant.and_then(|port| scalar_in(self.cx.program, port)) {
            self.expect_type(id, number.ty, path);
        }
        id
    }

    /// With no number, the instruction is a fault, which is the interpreter's to report.
    pub(super) fn number_or_fail(&mut self, number: Option<Number>, path: &mut Path) -> ValueId {
        if number.is_none() {
            self.guard("false", path);
        }
        self.add_number(number.unwrap_or_else(|| Number::new(ScalarType::U24, "0u".to_owned())), path)
    }

    pub(super) fn operate(&mut self, arithmetic: Arithmetic, operands: [Operand; 2], path: &mut Path) -> ValueId {
        let ids = operands.map(|operand| self.peek_number(operand, path));
        let kinds = [0, 1].map(|input| self.likely_kinds(ids[input], input, path));
        let types = [0, 1].map(|input| self.expect_number(ids[input], input, kinds[1 - input], path));
        operands.into_iter().for_each(|operand| self.consume(operand, path));
        let [Some(left), Some(right)] = ids.map(|id| path[id].number()) else {
            ids.into_iter().for_each(|id| self.expect_form(id, Form::Number, path));
            let are_integers = types.iter().all(|kinds| !kinds.has(ScalarType::F24));
            let result = self.on_any_numbers(arithmetic.op, arithmetic.left_wins, ids, are_integers, path);
            return path.add(result);
        };
        let is_narrow = !left.ty.is_wide() && !right.ty.is_wide();
        match arithmetic.mix(left.ty, right.ty) {
            Ok(mix) if is_narrow && mix.ty() == ScalarType::F24 && self.cx.has_plain_floats => {
                let converts = matches!(mix, Mix::Convert(_));
                let ids = ids.map(|id| if converts { self.convert(id, ScalarType::F24, path) } else { id });
                let result = self.on_floats(arithmetic.op.in_net(), ids, path);
                path.add(result)
            }
            mix => {
                self.translated.is_wide |= matches!(mix, Ok(Mix::Convert(_)));
                if mix.is_ok_and(|mix| mix.ty() == ScalarType::F24) {
                    self.note_remainder(arithmetic.op);
                }
                let result = scalars::calculate(arithmetic, [&left, &right], &mut self.on(path));
                self.number_or_fail(result, path)
            }
        }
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
        if op.is_comparison() {
            Value::typed(ScalarType::U24, result, None)
        } else {
            Value::untyped(Form::Number, result)
        }
    }

    fn note_remainder(&mut self, op: Op) {
        if op == Op::Rem {
            self.out.line(format_args!("fuel -= {REMAINDER_TURNS};"));
            self.translated.loops += 1;
        }
    }

    fn on_floats(&mut self, op: Op, ids: [ValueId; 2], path: &mut Path) -> Value {
        let ids = ids.map(|id| match path[id].form {
            Form::Typed(ScalarType::F24) => id,
            _ => path.add(Value::typed(ScalarType::F24, format!("f24_from_port({})", path[id].port), None)),
        });
        let [left, right] = ids.map(|id| match path[id].constant {
            Some(port) if port.bits() << 9 == 0 => format!("f24_hidden({})", path[id].bits),
            _ => path[id].bits.clone(),
        });
        let is_power_of_two = |id: &ValueId| path[*id].constant.is_some_and(|port| port.bits() << 17 == 0);
        let (function, price) = match op.on(ScalarType::F24) {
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
                return Value::typed(ScalarType::U24, bits, None);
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
                return Value::typed(ScalarType::F24, bits, None);
            }
            Operation::Integer(_) => unreachable!("the type is a float's"),
        };
        let range = self.secure(op, ids, path);
        Value::typed(ScalarType::F24, self.bind(format_args!("f24_{function}({left}, {right})"), price), Some(range))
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

    pub(super) fn cast(&mut self, to: ScalarType, src: Operand, path: &mut Path) -> ValueId {
        let id = self.peek_number(src, path);
        self.expect_number(id, 0, Kinds::default(), path);
        self.consume(src, path);
        match path[id].number() {
            Some(number) if number.ty.is_wide() || to.is_wide() => {
                let converted = number.convert(to, &mut self.on(path));
                self.add_number(converted, path)
            }
            None if to.is_wide() => self.number_or_fail(None, path),
            _ => self.convert(id, to, path),
        }
    }

    /// From one 24-bit type to another.
    fn convert(&mut self, id: ValueId, to: ScalarType, path: &mut Path) -> ValueId {
        let Value { form, port, bits, range, known, .. } = path[id].clone();
        if let Some(known) = known {
            return path.add(Value::of_number(Number::constant(known.convert(to))));
        }
        let result = match form {
            Form::Typed(from) if (from == ScalarType::F24) == (to == ScalarType::F24) => Value::typed(to, bits, range),
            Form::Typed(from) => {
                let bits = self.bind(format_args!("{}_to_{}({bits})", from.name(), to.name()), price::FLOAT);
                Value::typed(to, bits, (to == ScalarType::F24).then_some(Range::INTEGER))
            }
            _ => {
                let port = self.bind(format_args!("convert({port}, {}u)", to as u32), price::FUNCTION / 2);
                let bits = if to == ScalarType::U24 { port } else { format!("{}_from_port({port})", to.name()) };
                Value::typed(to, bits, None)
            }
        };
        path.add(result)
    }
}
