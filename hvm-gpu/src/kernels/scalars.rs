//! Numbers whose types are known, as calls of the functions in `kernel/arithmetic.wgsl` and `wide/`. Both generators use
//! this.
//!
//! A number is held as its bits: a `Long` if it has 64, and otherwise a word. An f24 has the bits of its f32. Calls also
//! keep WGSL from evaluating constants, where an overflow or a division by zero would fail the build.

use hvm_net::node::wide;
use hvm_net::num::{Arithmetic, Comparison, FloatOp, IntegerOp, Mix, Op, Operation, Scalar, ScalarType, Side};
use hvm_net::rules::Builtin;

use super::floats::{self, Sizes};
use super::range::Range;
use super::writer::price;

#[derive(Clone, Debug, PartialEq)]
pub struct Number {
    pub ty: ScalarType,
    pub bits: String,
    pub constant: Option<Scalar>,
}

/// Where code is being written.
pub trait Steps {
    /// Names an expression.
    fn name(&mut self, expression: String, price: u32) -> String;
    /// What follows is only right if this holds.
    fn require(&mut self, condition: String);
    /// There are none where f24 arithmetic is done in integers.
    fn sizes(&mut self) -> Option<&mut Sizes>;
}

pub fn name_of(operation: impl std::fmt::Debug) -> String {
    format!("{operation:?}").to_lowercase()
}

impl Number {
    pub fn new(ty: ScalarType, bits: String) -> Number {
        Number { ty, bits, constant: None }
    }

    pub fn constant(scalar: Scalar) -> Number {
        let bits = match scalar.ty {
            ScalarType::F24 => format!("{:#x}u", scalar.bits << 8),
            ty if ty.words() == 2 => format!("long({:#x}u, {:#x}u)", scalar.bits as u32, scalar.bits >> 32),
            _ => format!("{:#x}u", scalar.bits),
        };
        Number { ty: scalar.ty, bits, constant: Some(scalar) }
    }

    pub fn u24(value: u32) -> Number {
        Number::constant(Scalar { ty: ScalarType::U24, bits: value.into() })
    }

    /// The number that an array has at this address.
    pub fn load(ty: ScalarType, address: &str, steps: &mut impl Steps) -> Number {
        let bits = match ty {
            ScalarType::F24 => format!("heap_load({address}) << 8u"),
            _ if ty.words() == 2 => format!("long(heap_load({address}), heap_load({address} + 1u))"),
            _ => format!("heap_load({address})"),
        };
        Number::new(ty, steps.name(bits, ty.words() * price::MEMORY))
    }

    /// The number in a port that is known to have this type.
    pub fn unbox(ty: ScalarType, port: &str, steps: &mut impl Steps) -> Number {
        match ty {
            _ if ty.is_wide() => Number::load(ty, &format!("address_of({port}) + {}u", wide::bits_at(ty)), steps),
            ScalarType::U24 => Number::new(ty, port.to_owned()),
            _ => Number::new(ty, steps.name(format!("{}_from_port({port})", ty.name()), price::ARITHMETIC)),
        }
    }

    /// The statements that put it in an array at this address.
    pub fn store(&self, address: &str) -> String {
        let bits = &self.bits;
        match self.ty.words() {
            2 => format!("heap_store({address}, long_low({bits})); heap_store({address} + 1u, long_high({bits}));"),
            _ => format!("heap_store({address}, {});", self.payload()),
        }
    }

    /// The bits that a port or an array has for a number of one word.
    fn payload(&self) -> String {
        if self.ty == ScalarType::F24 { format!("({} >> 8u)", self.bits) } else { self.bits.clone() }
    }

    /// The port of a 24-bit number.
    pub fn port(&self) -> String {
        if self.ty == ScalarType::U24 {
            self.bits.clone()
        } else {
            format!("{}_to_port({})", self.ty.name(), self.bits)
        }
    }

    /// An integer's low 32 bits, once it is sign-extended.
    fn word(&self) -> String {
        match self.ty {
            ScalarType::I24 => format!("bitcast<u32>(i24_value({}))", self.bits),
            _ if self.ty.words() == 2 => format!("long_low({})", self.bits),
            _ => self.bits.clone(),
        }
    }

    /// An integer, sign-extended.
    pub fn long(&self) -> String {
        match (self.ty.words(), self.ty.is_signed()) {
            (2, _) => self.bits.clone(),
            (_, true) => format!("long_of_signed({})", self.word()),
            (_, false) => format!("long_of({})", self.bits),
        }
    }

    /// As an index or a length, which is required to be a u32's value.
    pub fn index(&self, steps: &mut impl Steps) -> String {
        if self.ty.is_float() {
            steps.require("false".to_owned());
        } else if self.ty.is_signed() || self.ty.words() == 2 {
            steps.require(format!("long_high({}) == 0u", self.long()));
        }
        self.word()
    }

    /// The key that a switch has for it.
    pub fn case(&self) -> String {
        match self.ty {
            ScalarType::F32 => format!("select(NO_CASE, 0u, f24_size({}) == 0u)", self.bits),
            ScalarType::F64 => format!("select(NO_CASE, 0u, f64_is_zero({}))", self.bits),
            ty if ty.is_wide() => format!("integer_case({}, {})", self.long(), ty.is_signed()),
            _ => self.payload(),
        }
    }

    pub fn convert(&self, to: ScalarType, steps: &mut impl Steps) -> Number {
        use ScalarType::{F24, F64};
        if let Some(constant) = self.constant {
            return Number::constant(constant.convert(to));
        }
        let (from, bits, is_signed) = (self.ty, &self.bits, self.ty.is_signed());
        if !from.is_wide() && !to.is_wide() {
            return self.convert_narrow(to, steps);
        }
        let limits = format!("{}u, {}", to.width(), to.is_signed());
        let (result, price) = match (from.is_float(), to.is_float()) {
            _ if from == to => return self.clone(),
            (false, false) => (if to.words() == 2 { self.long() } else { self.word() }, price::ARITHMETIC),
            (false, true) => {
                let float = if to == F64 { "f64" } else { "f32" };
                match from.words() {
                    2 => (format!("{float}_of_long({bits}, {is_signed})"), price::FUNCTION),
                    _ => (format!("{float}_of_word({}, {is_signed})", self.word()), price::FLOAT * to.words().pow(3)),
                }
            }
            (true, true) if from == F64 => (format!("f64_to_f32({bits})"), price::FUNCTION),
            (true, true) if to == F64 => (format!("f32_to_f64({bits})"), price::FUNCTION),
            (true, true) => (bits.clone(), 0),
            (true, false) if from != F64 && to.words() == 1 => {
                (format!("f32_to_word({bits}, {limits})"), price::DIVISION)
            }
            (true, false) => {
                let double = if from == F64 { bits.clone() } else { format!("f32_to_f64({bits})") };
                let long = format!("f64_to_long({double}, {limits})");
                (if to.words() == 2 { long } else { format!("long_low({long})") }, price::FUNCTION)
            }
        };
        let narrowed = match to {
            F24 => format!("round_f24({result}) << 8u"),
            _ if to.is_wide() => result,
            _ => format!("{result} & MASK"),
        };
        Number::new(to, steps.name(narrowed, price))
    }

    /// This needs nothing from `wide/`.
    fn convert_narrow(&self, to: ScalarType, steps: &mut impl Steps) -> Number {
        if self.ty.is_float() == to.is_float() {
            return Number::new(to, self.bits.clone());
        }
        let converted = format!("{}_to_{}({})", self.ty.name(), to.name(), self.bits);
        let converted = Number::new(to, steps.name(converted, price::FLOAT));
        if to.is_float() {
            floats::note(&converted, Range::INTEGER, steps);
        }
        converted
    }

    /// One of the builtins that take a number and give one. There is none for an integer's cosine or floor.
    pub fn function(&self, builtin: Builtin, steps: &mut impl Steps) -> Option<Number> {
        let (ty, bits) = (self.ty, &self.bits);
        let (result, price) = match builtin {
            Builtin::Bits if ty == ScalarType::F24 => (format!("long_right(f32_bits({bits}), 8u)"), price::FLOAT),
            Builtin::Bits if !ty.is_float() && ty.words() == 2 => (bits.clone(), 0),
            Builtin::Bits if !ty.is_float() => (format!("long_of({bits})"), 0),
            _ if !ty.is_float() || !ty.is_wide() => return None,
            Builtin::Cos => (format!("{}_cos({bits})", ty.name()), function_price(ty)),
            _ => (format!("{}_{}({bits})", ty.name(), builtin.name()), price::DIVISION),
        };
        Some(Number::new(if builtin == Builtin::Bits { ScalarType::U64 } else { ty }, steps.name(result, price)))
    }
}

/// An operator on numbers of any two types. `None` if that is sure to be a fault.
pub fn calculate(arithmetic: Arithmetic, [left, right]: [&Number; 2], steps: &mut impl Steps) -> Option<Number> {
    if let Some((left, right)) = left.constant.zip(right.constant) {
        return arithmetic.apply(left, right).ok().flatten().map(Number::constant);
    }
    let mix = arithmetic.mix(left.ty, right.ty).ok()?;
    let mut operand = |side, number: &Number| {
        let literal = arithmetic.digits(side).map(|digits| arithmetic.literal_in(digits, mix)).transpose().ok()?;
        let number = literal.map_or_else(|| number.clone(), Number::constant);
        Some(match mix {
            Mix::Convert(ty) => number.convert(ty, steps),
            Mix::Bits(_) if number.ty == mix.ty() => number,
            Mix::Bits(_) if mix.ty().is_float() => Number::new(mix.ty(), format!("f24_from_port({})", number.bits)),
            Mix::Bits(_) => Number::new(mix.ty(), number.payload()),
            Mix::Signs => number,
        })
    };
    let (a, b) = (operand(Side::Left, left)?, operand(Side::Right, right)?);
    let is_f24 = mix.ty() == ScalarType::F24;
    if let Some(result) = is_f24.then(|| floats::calculate(arithmetic.op.in_net(), [&a, &b], steps)).flatten() {
        return Some(result);
    }
    let (result, price) = match arithmetic.op.on(mix.ty()) {
        Operation::Compare(_) if mix == Mix::Signs => (compare_signs(arithmetic.op, &a, &b), price::DIVISION),
        Operation::Compare(test) => {
            let on_floats = if is_f24 { price::FLOAT } else { price::DIVISION };
            (compare(test, &a, &b), if a.ty.is_float() { on_floats } else { price::ARITHMETIC })
        }
        Operation::Integer(op) => on_integers(op, &a, &b, steps),
        Operation::Float(FloatOp::Pow) if b.constant.is_some_and(|power| power.to_f64() == 0.5) => {
            (format!("{}_sqrt({})", a.ty.name(), a.bits), root_price(a.ty))
        }
        Operation::Float(_) if is_f24 => {
            (format!("f24_function({}u, {}, {})", arithmetic.op.in_net() as u32, a.bits, b.bits), price::FUNCTION)
        }
        Operation::Float(op) => on_floats(op, &a, &b),
    };
    Some(Number::new(arithmetic.result_type(mix), steps.name(result, price)))
}

/// The type whose functions do for this one, if they do not depend on its sign.
fn unsigned(ty: ScalarType) -> ScalarType {
    ScalarType::ALL[ty as usize - usize::from(ty.is_signed())]
}

fn compare(test: Comparison, left: &Number, right: &Number) -> String {
    let (ty, a, b) = (left.ty, &left.bits, &right.bits);
    let (own, plain) = (ty.name(), unsigned(ty).name());
    match test {
        Comparison::Eq | Comparison::Ne if !ty.is_wide() => format!("{plain}_{}({a}, {b})", name_of(test)),
        _ if !ty.is_wide() => format!("{own}_{}({a}, {b})", name_of(test)),
        Comparison::Eq => format!("u32({plain}_eq({a}, {b}))"),
        Comparison::Ne => format!("u32(!{plain}_eq({a}, {b}))"),
        Comparison::Lt => format!("u32({own}_lt({a}, {b}))"),
        Comparison::Gt => format!("u32({own}_lt({b}, {a}))"),
        Comparison::Le if ty.is_float() => format!("u32({own}_le({a}, {b}))"),
        Comparison::Ge if ty.is_float() => format!("u32({own}_le({b}, {a}))"),
        Comparison::Le => format!("u32(!{own}_lt({b}, {a}))"),
        Comparison::Ge => format!("u32(!{own}_lt({a}, {b}))"),
    }
}

/// Of a u64 and a signed integer.
fn compare_signs(op: Op, a: &Number, b: &Number) -> String {
    format!(
        "u32(compare_integers({}u, {}, {}, {}, {}))",
        op as u32,
        a.long(),
        a.ty.is_signed(),
        b.long(),
        b.ty.is_signed()
    )
}

fn on_integers(op: IntegerOp, left: &Number, right: &Number, steps: &mut impl Steps) -> (String, u32) {
    let (ty, a, b) = (left.ty, &left.bits, &right.bits);
    let (mut has_sign, mut price) = (true, price::ARITHMETIC * ty.words().pow(2));
    match op {
        IntegerOp::Div | IntegerOp::Rem
            if right.constant.is_some_and(|divisor| divisor.bits != 0) && ty.words() == 1 => {}
        IntegerOp::Div | IntegerOp::Rem if ty.words() == 1 => {
            steps.require(format!("{b} != 0u"));
            price = price::DIVISION;
        }
        IntegerOp::Div | IntegerOp::Rem => {
            steps.require(format!("!is_zero({b})"));
            price = price::FUNCTION;
        }
        IntegerOp::Pow => {
            steps.require(format!("!({} & is_zero({}) & has_top_bit({}))", ty.is_signed(), left.long(), right.long()));
            price = price::FUNCTION;
        }
        IntegerOp::Shr => {}
        IntegerOp::Add | IntegerOp::Sub | IntegerOp::Mul => has_sign = false,
        IntegerOp::And | IntegerOp::Or | IntegerOp::Xor | IntegerOp::Shl => has_sign = false,
    }
    (format!("{}_{}({a}, {b})", if has_sign { ty } else { unsigned(ty) }.name(), name_of(op)), price)
}

fn on_floats(op: FloatOp, left: &Number, right: &Number) -> (String, u32) {
    let (ty, a, b) = (left.ty, &left.bits, &right.bits);
    let basic = if ty == ScalarType::F64 { price::FUNCTION } else { price::ARITHMETIC };
    let price = match op {
        FloatOp::Add | FloatOp::Sub | FloatOp::Mul | FloatOp::Div => basic,
        FloatOp::Rem => 3 * price::FUNCTION,
        FloatOp::Atan2 | FloatOp::Log | FloatOp::Pow | FloatOp::Sin | FloatOp::Tan => function_price(ty),
    };
    (format!("{}_{}({a}, {b})", ty.name(), name_of(op)), price)
}

fn root_price(ty: ScalarType) -> u32 {
    match ty {
        ScalarType::F24 => 2 * price::DIVISION,
        ScalarType::F64 => price::FUNCTION,
        _ => price::ARITHMETIC,
    }
}

fn function_price(ty: ScalarType) -> u32 {
    price::FUNCTION * if ty == ScalarType::F64 { 8 } else { 1 }
}
