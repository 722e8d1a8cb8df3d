//! The WGSL for one [`Step`], as calls of the functions in `kernel/arithmetic.wgsl`.
//!
//! Calls also keep WGSL from evaluating constants, where an overflow or a division by zero would fail the build.

use std::collections::HashMap;

use hvm_net::num::{NumType, Op};

use super::range::Range;
use super::typed::{Kind, Step, Value, Var};
use super::writer::Writer;

/// The most turns of the loop in the shared `float_remainder`.
const REMAINDER_ITERATIONS: u32 = 20;

/// A WGSL expression. An integer is its 24 bits, an f24 the bits of its f32, and anything else its port.
#[derive(Clone)]
pub struct Local {
    pub text: String,
    kind: Kind,
    range: Option<Range>,
    /// The variable that it was unpacked from.
    home: Option<String>,
}

/// The values of one function that are in scope.
#[derive(Clone, Default)]
pub struct Scope(HashMap<u32, Local>);

impl Local {
    fn new(text: String, kind: Kind, range: Option<Range>) -> Local {
        Local { text, kind, range, home: None }
    }

    /// Stores the port in a variable, unless it came from there: a loop's invariants should be seen to be.
    pub fn store(&self, variable: &str, out: &mut Writer) {
        if self.home.as_deref() != Some(variable) {
            out.line(format_args!("{variable} = {};", self.port()));
        }
    }

    pub fn port(&self) -> String {
        match self.kind {
            None | Some(NumType::U24) => self.text.clone(),
            Some(ty) => format!("{}_to_port({})", ty.name(), self.text),
        }
    }

    /// A number's 24 bits.
    pub fn payload(&self) -> String {
        if self.kind == Some(NumType::F24) { format!("({} >> 8u)", self.text) } else { self.text.clone() }
    }

    /// A number's bits, read as a `ty`.
    fn read_as(&self, ty: NumType) -> Local {
        match ty {
            _ if self.kind == Some(ty) => self.clone(),
            NumType::F24 => Local::new(format!("f24_from_port({})", self.text), Some(ty), None),
            _ => Local::new(self.payload(), Some(ty), None),
        }
    }
}

impl Scope {
    pub fn get(&self, value: Value) -> Local {
        let kind = value.kind();
        match (value, kind) {
            (Value::Var(var), _) => self.0[&var.id].clone(),
            (Value::Const(port), Some(NumType::F24)) => {
                Local::new(format!("{:#x}u", port.bits() << 8), kind, Range::of(port.bits() << 8))
            }
            (Value::Const(port), Some(_)) => Local::new(format!("{}u", port.payload()), kind, None),
            (Value::Const(port), None) => Local::new(format!("{:#x}u", port.bits()), kind, None),
        }
    }

    pub fn alias(&mut self, var: Var, local: Local) {
        let as_port = || Local::new(local.port(), None, None);
        self.0.insert(var.id, if var.kind == local.kind { local.clone() } else { as_port() });
    }

    /// Defines a value from a port that is known to be of its kind.
    pub fn unpack(&mut self, var: Var, port: &str, out: &mut Writer) {
        match var.kind {
            None | Some(NumType::U24) => self.define(var, port, None, out),
            Some(ty) => self.define(var, &format!("{}_from_port({port})", ty.name()), None, out),
        }
        self.0.entry(var.id).and_modify(|local| local.home = Some(port.to_owned()));
    }

    fn define(&mut self, var: Var, expression: &str, range: Option<Range>, out: &mut Writer) {
        let text = out.fresh_name();
        out.line(format_args!("let {text} = {expression};"));
        self.0.insert(var.id, Local::new(text, var.kind, range));
    }

    pub fn step(&mut self, step: &Step, out: &mut Writer) {
        match *step {
            Step::Op { dst, op, ty: NumType::F24, left, right } => self.float_op(dst, op, [left, right], out),
            Step::Op { dst, op, ty, left, right } => {
                let [left, right] = [left, right].map(|value| self.get(value).payload());
                if matches!(op, Op::Div | Op::Rem) {
                    out.guard(format_args!("{right} != 0u"));
                }
                let signed = matches!(op, Op::Div | Op::Rem | Op::Shr | Op::Lt | Op::Gt | Op::Le | Op::Ge);
                let ty = if signed { ty } else { NumType::U24 };
                self.define(dst, &format!("{}_{}({left}, {right})", ty.name(), name(op)), None, out);
            }
            Step::Cast { dst, src } => {
                let src = self.get(src);
                match (src.kind, dst.kind) {
                    (Some(from), Some(to)) if (from == NumType::F24) != (to == NumType::F24) => {
                        let range = (to == NumType::F24).then_some(Range::INTEGER);
                        self.define(dst, &format!("{}_to_{}({})", from.name(), to.name(), src.text), range, out);
                    }
                    _ => self.define(dst, &src.text, src.range, out),
                }
            }
            Step::Field { dst, node, index } => {
                self.define(dst, &format!("peek_field({}, {index}u, usual)", self.get(node).port()), None, out);
            }
            Step::GuardNumber { dst, src } => {
                let port = self.get(src).port();
                out.guard(format_args!("{}", has_kind(&port, dst.kind)));
                self.unpack(dst, &port, out);
            }
            Step::GuardImmediate(value) => out.guard(format_args!("{} < WIRE_TAG", self.get(value).port())),
            Step::GuardTuple(value) => out.guard(format_args!("peek_shape({}) == SHAPE_TUPLE", self.get(value).port())),
        }
    }

    fn float_op(&mut self, dst: Var, op: Op, operands: [Value; 2], out: &mut Writer) {
        let range = is_basic(op).then(|| self.secure(op, operands, out));
        let [left, right] = operands.map(|value| self.get(value).read_as(NumType::F24));
        let (both_normal, left, right) = (left.range.and(right.range).is_some(), left.text, right.text);
        if op == Op::Div {
            out.guard(format_args!("f24_size({right}) != 0u"));
        }
        let expression = match op {
            Op::Mul if operands.iter().any(is_power_of_two) => format!("f24_scale({left}, {right})"),
            _ if is_basic(op) => format!("f24_{}({left}, {right})", name(op)),
            _ if op.is_comparison() && both_normal => {
                format!("u32(as_float({left}) {} as_float({right}))", op.symbol())
            }
            _ if op.is_comparison() => format!("f24_{}({left}, {right})", name(op)),
            _ => format!("f24_function({}u, {left}, {right})", op as u32),
        };
        self.define(dst, &expression, range, out);
    }

    /// Guards the size of as few operands as make `op` safe, and gives the range of its result.
    fn secure(&mut self, op: Op, operands: [Value; 2], out: &mut Writer) -> Range {
        let safe = Range::safe_for(op);
        let mut ranges = operands.map(|value| self.get(value).read_as(NumType::F24).range);
        // A constant is only guarded when nothing else helps, since such a guard always fails.
        let mut order = [0, 1];
        order.sort_by_key(|&index| (ranges[index].is_some(), matches!(operands[index], Value::Const(_))));
        for index in order {
            if let Some(result) = ranges[0].zip(ranges[1]).and_then(|(left, right)| Range::of_result(op, left, right)) {
                return result;
            }
            let local = self.get(operands[index]).read_as(NumType::F24);
            ranges[index] = local.range.filter(|range| range.is_within(safe)).or_else(|| {
                out.guard(format_args!("f24_within({}, {}, {})", local.text, safe.low, safe.high));
                if let Value::Var(Var { id, kind: Some(NumType::F24) }) = operands[index] {
                    self.0.insert(id, Local { range: Some(safe), ..local });
                }
                Some(safe)
            });
        }
        let [left, right] = ranges.map(|range| range.unwrap_or(safe));
        Range::of_result(op, left, right).expect("an operator is safe within its safe range")
    }
}

/// The condition that a port is of a kind.
pub fn has_kind(port: &str, kind: Kind) -> String {
    kind.map_or_else(|| "true".to_owned(), |ty| format!("({port} >> 24u) == KIND_{}", ty.name().to_uppercase()))
}

/// A step's cost and the iterations of its loops, as a [`Summary`](super::plan::Summary) counts them.
pub fn price(step: &Step) -> (u32, u32) {
    match *step {
        Step::Op { op: Op::Div | Op::Rem, ty: NumType::U24 | NumType::I24, .. } => (4, 0),
        Step::Op { op: Op::Div, .. } | Step::Field { .. } | Step::GuardTuple(_) => (10, 0),
        Step::Op { op, ty: NumType::F24, .. } if is_basic(op) || op.is_comparison() => (3, 0),
        Step::Op { ty: NumType::F24, .. } => (60, REMAINDER_ITERATIONS),
        Step::Cast { .. } => (3, 0),
        _ => (1, 0),
    }
}

fn is_power_of_two(value: &Value) -> bool {
    matches!(value, Value::Const(port) if port.bits() << 17 == 0)
}

fn is_basic(op: Op) -> bool {
    matches!(op, Op::Add | Op::Sub | Op::Mul | Op::Div)
}

fn name(op: Op) -> String {
    format!("{op:?}").to_lowercase()
}
