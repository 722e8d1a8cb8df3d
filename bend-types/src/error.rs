//! The facts of a type error, and the message made from them.

use bend_desugar::core::{CtorId, DefId, Literal, Program, TypeId, VarId};
use bend_syntax::{Diagnostic, Span};
use hvm_net::num::{Op, Scalar, ScalarType};

use crate::numbers::Numbers;
use crate::show::Printer;
use crate::signature::source_def;
use crate::store::{Head, Store, Ty};
use crate::unify::Clash;

pub struct TypeError {
    pub def: DefId,
    pub span: Span,
    pub fault: Fault,
}

pub enum Fault {
    Mismatch(Box<Mismatch>),
    NotAFunction { callee: Callee, ty: String, takes: usize, given: usize },
    NoField { ty: String, field: String },
    Unscoped(VarId),
    Superposition,
    TooLarge,
}

/// Types are kept as text, because inference goes on to change them.
pub struct Mismatch {
    expected: String,
    found: String,
    /// The innermost parts that differ, expected and found.
    parts: [String; 2],
    reason: Reason,
    cause: Cause,
    /// The expression at fault, if it is a number.
    pub literal: Option<Literal>,
}

/// Why a type was expected.
#[derive(Clone, Copy)]
pub enum Reason {
    Annotation,
    Recursion,
    Argument(Callee, usize),
    /// The term is a lambda's body, or an item of a literal, in an argument.
    InArgument(Callee, usize),
    Operand(Op),
    OtherOperand(Op, Span),
    Condition,
    Scrutinee(TypeId),
    TuplePattern,
    /// The term is taken apart, and this variable gets a part of it.
    Part(VarId),
    EarlierArm(Span),
    EarlierItem(Span),
    WithBlock,
}

#[derive(Clone, Copy)]
pub enum Callee {
    Def(DefId),
    Ctor(CtorId),
    Local(DefId, VarId),
    Unnamed,
}

/// A familiar way for two types to differ.
enum Cause {
    Infinite,
    Numbers {
        expected: ScalarType,
        found: ScalarType,
    },
    /// A float is wanted, of any width.
    NoFloat,
    NoInteger,
    Rigid(String),
    TupleSizes,
    SameName,
    MissingArguments,
    IoExpected,
    IoFound,
    Other,
}

/// In the order of the source, and once each: desugaring can copy an expression.
pub fn render(program: &Program, mut errors: Vec<TypeError>) -> Vec<Diagnostic> {
    errors.sort_by_key(|error| error.span);
    errors.dedup_by_key(|error| error.span);
    errors.iter().map(|error| error.diagnostic(program)).collect()
}

impl Reason {
    /// The reason for a part of the term that this is the reason for.
    pub fn inside(self) -> Reason {
        match self {
            Reason::Argument(callee, position) => Reason::InArgument(callee, position),
            other => other,
        }
    }
}

impl Mismatch {
    pub fn new(program: &Program, store: &mut Store, types: [Ty; 2], clash: Clash, reason: Reason) -> Mismatch {
        let cause = Cause::of(program, store, clash);
        let mut printer = Printer::new(program, store);
        let [expected, found] = types.map(|ty| printer.show(ty));
        let parts = [clash.expected, clash.found].map(|ty| printer.show(ty));
        Mismatch { expected, found, parts, reason, cause, literal: None }
    }

    fn hint(&self) -> Option<String> {
        let [expected, found] = &self.parts;
        Some(match (&self.cause, self.reason) {
            (Cause::Numbers { .. }, Reason::Operand(Op::Pow)) => {
                "for a whole power of any number, use `Math/pow(base, exponent)`".into()
            }
            (Cause::Numbers { .. }, Reason::Condition) => "compare it with zero: `x != 0`".into(),
            (Cause::Numbers { expected: to, .. }, _)
                if let Some(same) = self.literal.and_then(|it| same_as(it, *to)) =>
            {
                format!("write it as `{}`", Literal::Typed(same))
            }
            (Cause::Numbers { expected: to, found: from }, reason)
                if to.is_wide() != from.is_wide() && (to.is_wide() || matches!(reason, Reason::OtherOperand(..))) =>
            {
                let (wide, narrow) = if to.is_wide() { (*to, from.name()) } else { (*from, to.name()) };
                let (zero, wide) = (Literal::Typed(Scalar::of_integer(wide, 0)), wide.name());
                format!("if the {narrow} starts as a literal, give it a suffix, as in `{zero}`; or use `{wide}(x)`")
            }
            (Cause::Numbers { .. }, _) if *found == self.found => {
                format!("checked code converts nothing but literals: use `{expected}(x)`")
            }
            (Cause::NoFloat, _) => "convert it with `f24(x)`, `f32(x)` or `f64(x)`".into(),
            (Cause::NoInteger, _) => "convert it with `u24(x)` or `u32(x)`, which drop the fraction".into(),
            (Cause::Infinite, _) => {
                "no type can contain itself; define a data type, or mark the function `unchecked`".into()
            }
            (Cause::Rigid(name), _) if matches!(name.as_str(), "int" | "float" | "bool" | "str" | "list") => {
                format!("`{name}` is no type, and so is a type variable: write i64, f64, u24, String or `List(T)`")
            }
            (Cause::Rigid(name), _) => {
                format!("`{name}` is a type variable, so the function must work whatever type its caller chooses")
            }
            (Cause::TupleSizes, _) => {
                "the tuples differ in size; `(a, b, c)` and `(a, (b, c))` are different types".into()
            }
            (Cause::SameName, _) => {
                "these are two types with one name; literals and the prelude use the prelude's".into()
            }
            (Cause::MissingArguments, _) => "this is still a function: is an argument missing?".into(),
            (Cause::IoExpected, _) => "`wrap(value)` in a `with IO` block, or `IO/wrap(value)`, makes an `IO`".into(),
            (Cause::IoFound, _) => "to get the value of an `IO`, write `value <- ...` in a `with IO` block".into(),
            _ => return None,
        })
    }
}

impl Cause {
    fn of(program: &Program, store: &mut Store, clash: Clash) -> Cause {
        if clash.infinite {
            return Cause::Infinite;
        }
        let types = [clash.expected, clash.found];
        if let [Ty::Num(expected), Ty::Num(found)] = types {
            return Cause::Numbers { expected, found };
        }
        if let [Ty::Var(wanted), Ty::Num(_)] = types {
            match store.unknown(wanted).numbers {
                Some(numbers) if numbers.is_within(Numbers::floats()) => return Cause::NoFloat,
                Some(numbers) if numbers.is_within(Numbers::integers()) => return Cause::NoInteger,
                _ => {}
            }
        }
        let rigid = types.iter().find_map(|&ty| if let Ty::Var(var) = ty { store.unknown(var).rigid } else { None });
        let io = Some(Head::Data(program.builtins.io));
        let name = |data| &program.data_type(data).name;
        match types.map(|ty| if let Ty::Node(id) = ty { Some(store.node(id).head) } else { None }) {
            [Some(Head::Tuple), Some(Head::Tuple)] => Cause::TupleSizes,
            [Some(Head::Data(a)), Some(Head::Data(b))] if name(a) == name(b) => Cause::SameName,
            [_, Some(Head::Arrow)] => Cause::MissingArguments,
            [expected, _] if expected == io => Cause::IoExpected,
            [_, found] if found == io => Cause::IoFound,
            _ => rigid.map_or(Cause::Other, |name| Cause::Rigid(name.to_string())),
        }
    }
}

impl TypeError {
    /// Whether checking stopped here.
    pub fn is_fatal(&self) -> bool {
        matches!(self.fault, Fault::TooLarge)
    }

    fn diagnostic(&self, program: &Program) -> Diagnostic {
        let name = source_name(program, self.def);
        let untypable = |what: String| {
            Diagnostic::error(format!("{what} cannot be used in a type-checked function"))
                .at(self.span)
                .with_hint(format!("mark `{name}` as `unchecked`, and its annotations are taken on trust"))
        };
        match &self.fault {
            Fault::Mismatch(mismatch) => self.mismatch(program, mismatch),
            Fault::NotAFunction { callee, ty, takes: 0, .. } => {
                Diagnostic::error(format!("type mismatch: expected a function, found `{ty}`"))
                    .with_label(self.span, format!("this is `{ty}`"))
                    .with_note(format!("{} is called here", Self::callee(program, *callee)))
            }
            Fault::NotAFunction { callee, ty, takes, given } => {
                let (callee, plural) = (Self::callee(program, *callee), if *takes == 1 { "" } else { "s" });
                Diagnostic::error(format!("{callee} takes {takes} argument{plural}, but is given {given}"))
                    .with_label(self.span, "one too many")
                    .with_note(format!("its type is `{ty}`"))
            }
            Fault::NoField { ty, field } => {
                Diagnostic::error(format!("`{ty}` has no field `{field}` to read")).at(self.span)
            }
            Fault::Unscoped(var) => {
                let variable = program.def(self.def).var_names[var.index()].trim_start_matches('$');
                untypable(format!("the unscoped variable `${variable}`"))
            }
            Fault::Superposition => untypable("a superposition".into()),
            Fault::TooLarge => Diagnostic::error(format!("the types in `{name}` grow too large to check"))
                .at(self.span)
                .with_hint(format!("hold nested values in a data type, or mark `{name}` as `unchecked`")),
        }
    }

    fn mismatch(&self, program: &Program, mismatch: &Mismatch) -> Diagnostic {
        let Mismatch { expected, found, parts, reason, .. } = mismatch;
        let mut message = Diagnostic::error(format!("type mismatch: expected `{expected}`, found `{found}`"))
            .with_label(self.span, format!("this is `{found}`"))
            .with_note(self.why(program, *reason));
        match *reason {
            Reason::OtherOperand(_, span) | Reason::EarlierArm(span) | Reason::EarlierItem(span) => {
                message = message.with_label(span, format!("this is `{expected}`"));
            }
            _ => {}
        }
        if parts[0] != *expected || parts[1] != *found {
            message = message.with_note(format!("they differ where `{}` meets `{}`", parts[0], parts[1]));
        }
        mismatch.hint().into_iter().fold(message, Diagnostic::with_hint)
    }

    fn why(&self, program: &Program, reason: Reason) -> String {
        match reason {
            Reason::Annotation => format!("the annotation of `{}` asks for it", source_name(program, self.def)),
            Reason::Recursion => {
                format!(
                    "{} must have one type in all its recursive calls",
                    Self::callee(program, Callee::Def(self.def))
                )
            }
            Reason::Argument(callee, position) => format!("it is {}", Self::argument(program, callee, position)),
            Reason::InArgument(callee, position) => format!("it is in {}", Self::argument(program, callee, position)),
            Reason::Operand(Op::Pow) => {
                "`**` is a power only on floats, such as f24, and on integers of 32 or 64 bits".into()
            }
            Reason::Operand(op) => format!("`{}` works only on numbers, such as u24, i24 and f24", op.symbol()),
            Reason::OtherOperand(op, _) => {
                format!("both sides of `{}` must have one type", op.symbol())
            }
            Reason::Condition => {
                "a condition, or a value matched against numbers, must be an integer, such as a u24".into()
            }
            Reason::Scrutinee(data) => {
                format!("it is matched against constructors of `{}`", program.data_type(data).name)
            }
            Reason::TuplePattern => "it is taken apart as a tuple".into(),
            Reason::Part(var) => {
                format!("its part {} is used at that type", Self::callee(program, Callee::Local(self.def, var)))
            }
            Reason::EarlierArm(_) => "every branch must give the same type".into(),
            Reason::EarlierItem(_) => "all the items must have the same type".into(),
            Reason::WithBlock => "it is the result of a `with` block".into(),
        }
    }

    fn argument(program: &Program, callee: Callee, position: usize) -> String {
        let name = Self::callee(program, callee);
        match callee {
            // Its first arguments are the variables that it captures, so a position would mislead.
            Callee::Def(def) if program.def(def).parent.is_some() => format!("a value that {name} uses"),
            Callee::Ctor(ctor) if position < program.ctor(ctor).fields.len() => {
                format!("the field `{}` of {name}", program.ctor(ctor).fields[position].name)
            }
            _ => format!("argument {} of {name}", position + 1),
        }
    }

    fn callee(program: &Program, callee: Callee) -> String {
        match callee {
            Callee::Def(def) if program.def(def).parent.is_some() => {
                format!("a fold, bend or local function in `{}`", source_name(program, def))
            }
            Callee::Def(def) => format!("`{}`", source_name(program, def)),
            Callee::Ctor(ctor) => format!("`{}`", program.ctor(ctor).name),
            Callee::Local(def, var) => format!("`{}`", program.def(def).var_names[var.index()]),
            Callee::Unnamed => "this expression".into(),
        }
    }
}

/// The name as written: a prelude function that a file hides carries a suffix.
pub fn source_name(program: &Program, def: DefId) -> &str {
    let def = program.def(source_def(program, def));
    def.prelude_name().unwrap_or(&def.name)
}

/// A literal's value in another type, if that holds it.
fn same_as(literal: Literal, ty: ScalarType) -> Option<Scalar> {
    if let Literal::Bare(digits) = literal
        && let Some(value) = digits.value_as(ty)
    {
        return Some(value);
    }
    let value = literal.value()?;
    Some(value.convert(ty)).filter(|same| same.to_f64() == value.to_f64())
}
