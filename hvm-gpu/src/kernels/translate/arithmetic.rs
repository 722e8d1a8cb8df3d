//! Operators and casts. Those on known types are `scalars`'.

use hvm_net::num::{Arithmetic, Op, ScalarType};
use hvm_net::rules::Operand;

use super::Translator;
use super::path::{Form, Path, Value, ValueId};
use crate::kernels::guess::scalar_in;
use crate::kernels::kinds::Kinds;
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
        let mixed = arithmetic.mix(left.ty, right.ty).map(|mix| mix.ty());
        self.translated.is_wide |= mixed.is_ok_and(ScalarType::is_wide);
        if mixed == Ok(ScalarType::F24) {
            self.note_remainder(arithmetic.op);
        }
        let result = scalars::calculate(arithmetic, [&left, &right], &mut self.on(path));
        self.number_or_fail(result, path)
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
        if op.is_comparison() { Value::typed(ScalarType::U24, result) } else { Value::untyped(Form::Number, result) }
    }

    fn note_remainder(&mut self, op: Op) {
        if op == Op::Rem {
            self.out.line(format_args!("fuel -= {REMAINDER_TURNS};"));
            self.translated.loops += 1;
        }
    }

    pub(super) fn cast(&mut self, to: ScalarType, src: Operand, path: &mut Path) -> ValueId {
        let id = self.peek_number(src, path);
        self.expect_number(id, 0, Kinds::default(), path);
        self.consume(src, path);
        match path[id].number() {
            Some(number) => {
                let converted = number.convert(to, &mut self.on(path));
                self.add_number(converted, path)
            }
            None if to.is_wide() => self.number_or_fail(None, path),
            None => {
                let port = self.bind(format_args!("convert({}, {}u)", path[id].port, to as u32), price::FUNCTION / 2);
                let bits = if to == ScalarType::U24 { port } else { format!("{}_from_port({port})", to.name()) };
                path.add(Value::typed(to, bits))
            }
        }
    }
}
