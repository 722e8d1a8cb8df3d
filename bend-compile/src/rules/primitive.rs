//! The machine's own functions, which are written as instructions and not in the flow form.

use bend_desugar::core::{CtorId, DefId, Program};
use hvm_net::num::{Arithmetic, Op, ScalarType};
use hvm_net::rules::Builtin;

use super::flow::FnId;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Primitive {
    /// `(arguments..., site)`: unfolds the references among the arguments, and tries the instruction again. A net
    /// would unfold them too, but its result may come later, in a box, which a builtin cannot wait for.
    Retry(Retried),
    /// `(left, right, site)`, for operands that are still not both numbers.
    Operate { op: Op, left_wins: bool },
    /// `(value, site)`
    Cast(ScalarType),
    /// `(number)`
    Convert(ScalarType),
    /// `(value)`, giving two.
    Split,
    /// `(function, arguments...)`, for a value that does not take just this many.
    Apply(u32),
    /// `(function, any port)`
    Applied,
    /// `(value, function, site)`: applies the function once the value is a number.
    Wait,
    /// `(data, function)`: applies the function to the tag and the fields.
    Encoding(CtorId),
    /// `(left, right)`
    Sup,
    /// `(value)`, giving two.
    Dup,
    /// Gives both ends of a wire, each in a box.
    Wire,
    /// `(binder's end, value)`
    Link,
    /// `(use's end)`: gives what is in the wire, if anything is by now.
    Settle,
    /// An `hvm` definition's net, which gives any port.
    Net(DefId),
    /// The same, as a value.
    Evaluate(DefId),
    /// A constant's value, which a back end may keep.
    Once(FnId),
    /// The same, or a reference to it.
    Later(FnId),
    /// Holds the code that [`hvm_net::rules::Program::fill`] points into.
    Fill { results: u32, hole: u32 },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Retried {
    Op(Arithmetic),
    Cast(ScalarType),
    Builtin(Builtin),
    /// With one argument.
    Apply,
    Split,
    /// `(value, function, site)`: applies the function, if the value is a number.
    Switch,
}

impl Primitive {
    /// Its name, and how many values it takes and gives.
    pub fn signature(self, source: &Program) -> (String, usize, u32) {
        let (name, params, results) = match self {
            Primitive::Retry(Retried::Op(arithmetic)) => (format!("retry({})", arithmetic.op.symbol()), 3, 1),
            Primitive::Retry(Retried::Cast(ty)) => (format!("retry({})", ty.name()), 2, 1),
            Primitive::Retry(Retried::Builtin(builtin)) => {
                (format!("retry({})", builtin.name()), builtin.params().len() + 1, 1)
            }
            Primitive::Retry(Retried::Apply) => ("retry(apply)".into(), 2, 1),
            Primitive::Retry(Retried::Split) => ("retry(split)".into(), 1, 2),
            Primitive::Retry(Retried::Switch) => ("retry(switch)".into(), 3, 1),
            Primitive::Convert(ty) => (format!("convert({})", ty.name()), 1, 1),
            Primitive::Operate { op, .. } => (format!("operate({})", op.symbol()), 3, 1),
            Primitive::Cast(ty) => (format!("cast({})", ty.name()), 2, 1),
            Primitive::Split => ("split".into(), 1, 2),
            Primitive::Apply(count) => (format!("apply({count})"), 1 + count as usize, 1),
            Primitive::Applied => ("applied".into(), 2, 1),
            Primitive::Wait => ("wait".into(), 3, 1),
            Primitive::Encoding(ctor) => (format!("encode({})", source.ctor(ctor).name), 2, 1),
            Primitive::Sup => ("superpose".into(), 2, 1),
            Primitive::Dup => ("duplicate".into(), 1, 2),
            Primitive::Wire => ("wire".into(), 0, 2),
            Primitive::Link => ("link".into(), 2, 1),
            Primitive::Settle => ("settle".into(), 1, 1),
            Primitive::Net(def) => (format!("hvm({})", source.def(def).name), 0, 1),
            Primitive::Evaluate(def) => (format!("evaluate({})", source.def(def).name), 0, 1),
            Primitive::Once(_) => ("once".into(), 0, 1),
            Primitive::Later(_) => ("later".into(), 0, 1),
            Primitive::Fill { results, .. } => ("fill".into(), 3, results),
        };
        (format!("net.{name}"), params, results)
    }

    pub fn has_effect(self) -> bool {
        matches!(self, Primitive::Link | Primitive::Net(_) | Primitive::Evaluate(_))
    }

    /// Whether it is only ever a fallback, and not something that the source asks for.
    pub fn is_cold(self) -> bool {
        use Primitive::{Dup, Later, Once, Settle, Sup, Wire};
        !self.has_effect() && !matches!(self, Sup | Dup | Wire | Settle | Once(_) | Later(_))
    }
}
