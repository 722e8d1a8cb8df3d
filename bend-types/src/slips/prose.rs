//! Each slip, and the words for it.

use bend_desugar::core::{DefId, Program, Type, TypeId};
use bend_desugar::{Warning, Warnings};
use bend_syntax::{Diagnostic, Span};
use hvm_net::num::{Op, ScalarType};

use super::number::NumberKind;
use super::prelude_name;
use super::value::{Code, Shape, Value};
use crate::error::source_name;

pub enum Slip<'a> {
    /// A value of one kind, where another is needed.
    Misused(Need<'a>, Value<'a>),
    ExtraArgument {
        code: Code<'a>,
        takes: usize,
    },
    /// The result of `main` is a call that lacks arguments.
    Unfinished(Value<'a>),
    /// A bit operator is given a float and an integer.
    FloatBits {
        op: Op,
        float: Span,
    },
    /// A constant is rounded or wrapped to 24 bits, and may then meet a wide number.
    LostDigits {
        meets: Option<Span>,
        is_float: bool,
    },
    IntegerPower,
    /// A function gives a call of itself that lacks arguments.
    ShortRecursion,
    /// A lambda of several parameters is given one tuple.
    TupleForParameters,
    /// Something is asked of an unsigned number that needs a sign.
    Unsigned {
        what: &'static str,
        kind: NumberKind,
        origin: Span,
    },
    /// A key is read, or updated, in a map that has none.
    EmptyMap {
        updates: bool,
        origin: Span,
    },
    /// What follows a `<-` is no action.
    NoAction(Value<'a>),
    NeverPerformed {
        in_result: bool,
    },
}

pub enum Need<'a> {
    Operand(Op),
    Condition,
    NumberFromFunction,
    Function,
    Tuple(usize),
    Data(TypeId),
    Field(String),
    /// `is_typed_in` says that the argument is from the command line.
    Argument {
        code: Code<'a>,
        ty: &'a Type,
        is_typed_in: bool,
    },
    /// A function of the prelude is for any number type.
    Numbers(DefId),
    /// The declared result of a local function.
    Result(&'a Type),
}

const CONVERT: &str =
    "only a literal is converted for you: convert another number with `f24(x)`, `u24(x)`, `u64(x)` and so on";

impl Slip<'_> {
    /// `None` if the warning is allowed.
    pub fn diagnostic(&self, span: Span, program: &Program, levels: &Warnings) -> Option<Diagnostic> {
        let say = |message: &str| Diagnostic::error(message).at(span);
        let from = |message: Diagnostic, origin: Span, text: &str| match origin == span {
            true => message,
            false => message.with_label(origin, text),
        };
        let (warning, message) = match self {
            Slip::Misused(need, value) => {
                let message =
                    say(&format!("{}, but {} {}", need.describe(program), need.subject(), describe(value, program)));
                let message = from(message, value.origin, "it comes from here");
                let message = need.hint(value, program).into_iter().fold(message, Diagnostic::with_hint);
                match need {
                    Need::Argument { is_typed_in: true, .. } => return Some(message),
                    _ if need.is_map_for_list(value, program) => (Warning::ListAsMap, message),
                    _ => (Warning::WrongValue, message),
                }
            }
            Slip::ExtraArgument { code, takes } => {
                let message = format!("{} takes {}, so this is one too many", name(*code, program), arguments(*takes));
                (Warning::WrongValue, say(&message))
            }
            Slip::Unfinished(value) => {
                (Warning::WrongValue, say(&format!("the program's result is {}", describe(value, program))))
            }
            Slip::FloatBits { op, float } => {
                let message = say(&format!("`{}` mixes a float with an integer", op.symbol()));
                let hint = "a power is written `**`; to work on bits, convert the float with `u24(x)` or `u64(x)`";
                (Warning::MixedNumbers, from(message, *float, "a float").with_hint(hint))
            }
            Slip::LostDigits { meets, is_float } => {
                let (effect, hint) = match is_float {
                    true => ("is rounded to an f24", "give a literal a suffix, as in `0.1f64`; pi is `f64/PI`"),
                    false => ("wraps around at 24 bits", "give a literal a suffix, as in `1u64 << 40`"),
                };
                let message = match meets {
                    Some(wider) => {
                        from(say(&format!("this {effect} before it meets a wider number")), *wider, "the wider number")
                    }
                    None => say(&format!("this {effect}")),
                };
                (Warning::MixedNumbers, message.with_hint(hint))
            }
            Slip::ShortRecursion => {
                let message = say("this recursive call lacks an argument, so it gives a function");
                (
                    Warning::WrongValue,
                    message.with_hint("give every parameter, and to `fork` every variable of its `bend`"),
                )
            }
            Slip::TupleForParameters => {
                let message = say("this function has several parameters, but is given one tuple");
                (Warning::WrongValue, message.with_hint("take the tuple apart: `lambda (a, b): ...`"))
            }
            Slip::IntegerPower => {
                let hint =
                    "use `Math/pow(base, exponent)`, or a float or a wide integer, as in `x ** 2.0` or `u64(x) ** 2`";
                (Warning::MixedNumbers, say("`**` is xor on 24-bit integers").with_hint(hint))
            }
            Slip::Unsigned { what, kind, origin } => {
                let name = kind.example().map_or("number", ScalarType::name);
                let message = from(say(&format!("a {name} has no sign, so {what}")), *origin, &format!("a {name}"));
                let hint = match kind.is_wide() {
                    true => "convert it with `i64(x)`",
                    false => "write an i24 with its sign, as in `+5`, or convert with `i24(x)`",
                };
                (Warning::MixedNumbers, message.with_hint(hint))
            }
            Slip::EmptyMap { updates, origin } => {
                let (effect, hint) = match updates {
                    true => {
                        ("this changes nothing", "`Map/update(map, key, start, f)` starts a missing key at `start`")
                    }
                    false => ("this gives `*`", "`Map/get_or(map, key, fallback)` gives `fallback` for a missing key"),
                };
                let message = say(&format!("the map does not have the key, so {effect}"));
                (Warning::MissingValue, from(message, *origin, "it is empty").with_hint(hint))
            }
            Slip::NoAction(value) if value.shape == Shape::Unwrapped => {
                let message = say("this IO action can end in a plain value, and the steps after it then never run");
                (Warning::LostAction, from(message, value.origin, "this is no action").with_hint("write `wrap(value)`"))
            }
            Slip::NoAction(value) => {
                let found = describe(value, program);
                let message =
                    say(&format!("`<-` needs an IO action, but this is {found}, so the steps after it never run"));
                let hint = "bind a plain value with `=`, or make an action of it with `wrap(value)`";
                (Warning::LostAction, from(message, value.origin, "it comes from here").with_hint(hint))
            }
            Slip::NeverPerformed { in_result } => {
                let why = if *in_result { "it ends up inside the result" } else { "its value is never used" };
                let hint =
                    "an action runs when `main` returns it, or as a step `* <- action` of a `with IO:` block that does";
                (Warning::LostAction, say(&format!("this IO action is never performed, as {why}")).with_hint(hint))
            }
        };
        levels.at_level(warning, message)
    }
}

impl Need<'_> {
    fn describe(&self, program: &Program) -> String {
        match self {
            Need::Operand(op) => format!("`{}` needs a number", op.symbol()),
            Need::Condition => "a condition must be a number".into(),
            Need::NumberFromFunction => "this function must give a number".into(),
            Need::Function => "only a function can be called".into(),
            Need::Tuple(count) => format!("the pattern needs a tuple of {count}"),
            Need::Data(ty) => format!("the match is on a `{}`", program.data_type(*ty).name),
            Need::Field(field) => format!("`.{field}` needs a value with that field"),
            Need::Argument { code, ty, .. } => {
                format!("{} takes `{}` here", name(*code, program), show_type(ty, program))
            }
            Need::Numbers(def) => format!("{} is for numbers", name(Code::Def(*def), program)),
            Need::Result(ty) => format!("the local function is declared to give `{}`", show_type(ty, program)),
        }
    }

    fn subject(&self) -> &'static str {
        if matches!(self, Need::NumberFromFunction) { "it gives" } else { "this is" }
    }

    /// The prelude's function that has this need.
    fn function<'p>(&self, program: &'p Program) -> &'p str {
        match self {
            Need::Argument { code: Code::Def(def), .. } | Need::Numbers(def) => prelude_name(program, *def),
            _ => "",
        }
    }

    fn is_map_for_list(&self, value: &Value, program: &Program) -> bool {
        let builtins = &program.builtins;
        let indexes = matches!(self.function(program), "Array/get" | "Array/set" | "Array/update" | "Dict/at");
        (indexes || matches!(self, Need::Argument { ty: Type::Data(ty, _), .. } if *ty == builtins.map))
            && matches!(self, Need::Argument { ty: Type::Data(..), .. })
            && (value.is_of(builtins.list) || value.is_of(builtins.string))
    }

    fn hint(&self, value: &Value, program: &Program) -> Option<&'static str> {
        let builtins = &program.builtins;
        let (is_string, is_list) = (value.is_of(builtins.string), value.is_of(builtins.list));
        let is_pair_with_rest = matches!(&value.shape, Shape::Tuple(items) if items.len() == 2);
        let wanted = if let Need::Argument { ty, .. } = self { Some(*ty) } else { None };
        let wants = |data| matches!(wanted, Some(Type::Data(ty, _)) if *ty == data);
        let is_array = value.is_of(builtins.array);
        Some(match (self, &value.shape) {
            _ if value.is_of(builtins.io) => {
                "to get the value of an action, write `value <- action` in a `with IO:` block"
            }
            _ if value.is_of(builtins.result) => "take the value out first, with a `match` or `Result/unwrap`",
            _ if value.is_of(builtins.maybe) => "take the value out first, with a `match` or `Maybe/unwrap_or`",
            _ if self.is_map_for_list(value, program) => {
                "a list cannot be indexed: use `List/nth(list, index)`, or an array such as `[|1, 2|]`"
            }
            _ if is_list && wants(builtins.array) => "write an array as `[|1, 2|]`, or make one with `Array/from_list`",
            _ if is_array && wants(builtins.list) => "use the function for arrays, or convert with `Array/to_list`",
            (Need::Data(_), _) if is_array => "an array is read with `a[i]`, or converted with `Array/to_list`",
            (Need::Operand(Op::Eq | Op::Ne), _) if is_array || is_list => "write `compare(a, b) == 0`",
            (Need::Operand(_), _) if is_array => {
                "operators are not for whole arrays: use `Array/map`, `Array/zip_with` or `Array/concat`"
            }
            (Need::Function, _) if is_array => "an item of an array is `a[i]`",
            (Need::Condition, _) if is_array => "to ask whether it has items, write `Array/length(a) > 0`",
            (Need::Tuple(_), _) if is_array => "an item of an array is `a[i]`",
            (Need::Argument { ty: Type::Number(_), .. }, _) if is_string => {
                "read a number with `u64/from_string`, `f64/from_string` and so on"
            }
            (_, Shape::Function(_)) if wanted.is_some() => {
                "is an argument missing, or are the arguments in the wrong order?"
            }
            (_, Shape::Number(_)) if wants(builtins.string) => {
                "make text of any value with `show`, or of a number with `u24/to_string`, `f24/to_string` and so on"
            }
            (_, Shape::Number(_)) if self.function(program).ends_with("/to_string") => {
                "each number type has its own, such as `i24/to_string` and `f64/to_string`; `show` takes any value"
            }
            (_, Shape::Number(_)) if self.function(program) == "Math/pow" => {
                "for any other power, write `base ** exponent` with floats"
            }
            (_, Shape::Number(number)) if wanted == Some(&Type::Num(ScalarType::U24)) && number.is_negative() => {
                "a u24 cannot be negative"
            }
            (Need::Argument { ty: Type::Integer(_), .. }, Shape::Number(_)) => "drop the fraction with `u32(x)`",
            (_, Shape::Tuple(_)) if matches!(self.function(program), "Map/get" | "Array/get" | "Dict/at") => {
                "a tuple is taken apart with `(a, b) = tuple`"
            }
            (Need::Argument { ty: Type::Num(_), .. }, Shape::Number(_)) => CONVERT,
            (Need::Argument { ty: Type::Num(_), .. }, _) if self.function(program).starts_with("Map/") => {
                "a map's keys are numbers; for other keys, use a `Dict`"
            }
            (Need::Operand(Op::Eq | Op::Ne), _) if is_string => {
                "compare strings with `String/equals`; a character is written `'a'`"
            }
            (Need::Operand(Op::Add), _) if is_string => {
                "join strings with `String/concat`, and read a number with `u24/from_string`"
            }
            (Need::Operand(Op::Add), _) if is_list => "join lists with `List/concat`",
            (Need::Operand(_) | Need::Argument { ty: Type::Num(_), .. }, _) if is_string => {
                "read a number with `u24/from_string`; a character is written `'a'`"
            }
            (Need::Condition | Need::Operand(Op::Eq | Op::Ne), Shape::Data(_)) => "look at data with a `match`",
            (Need::Function, Shape::Number(number)) if number.value.is_some() && number.kind != NumberKind::U24 => {
                "a sign before digits is part of the literal: an operator needs a space, as in `(+ 1 n)`"
            }
            (Need::Function, _) if is_list || is_string => "`List/nth(list, index)` gives an item",
            (Need::Function, _) => "does a variable hide a function of its name, or is an operator missing?",
            (Need::Tuple(_), _) if is_list => "a list is taken apart with a `match`",
            _ if is_pair_with_rest => {
                "some functions, such as `List/length`, give a pair: write `(size, list) = List/length(list)`"
            }
            _ => return None,
        })
    }
}

fn name(code: Code, program: &Program) -> String {
    match code {
        Code::Def(def) if program.def(def).parent.is_none() => format!("`{}`", source_name(program, def)),
        Code::Ctor(ctor) => format!("`{}`", program.ctor(ctor).name),
        Code::Def(_) | Code::Closure(_) => "the function".into(),
    }
}

fn arguments(count: usize) -> String {
    format!("{count} argument{}", if count == 1 { "" } else { "s" })
}

fn describe(value: &Value, program: &Program) -> String {
    match &value.shape {
        Shape::Number(number) if let NumberKind::Exactly(ty) = number.kind => {
            format!("a {} ({})", if ty.is_float() { "float" } else { "number" }, ty.name())
        }
        Shape::Number(_) => "a number".into(),
        Shape::Data(data) if let (Some(ctor), 0) = (data.ctor, program.data_type(data.ty).params.len()) => {
            format!("a `{}`", program.ctor(ctor).name)
        }
        Shape::Data(data) if data.ty == program.builtins.array => format!("an `{}`", show_value(value, program)),
        Shape::Tuple(_) => format!("the tuple `{}`", show_value(value, program)),
        Shape::Function(function) if value.lacks_arguments(program) => {
            let missing = function.declared_arity(program) - function.args.len();
            format!("{}, which still lacks {}", name(function.code, program), arguments(missing))
        }
        Shape::Function(_) => "a function".into(),
        _ => format!("a `{}`", show_value(value, program)),
    }
}

/// A value's type, as far as it is known.
fn show_value(value: &Value, program: &Program) -> String {
    let parts = |count| value.parts().iter().take(count).map(|part| show_value(part, program));
    match &value.shape {
        Shape::Number(number) if let NumberKind::Exactly(ty) = number.kind => ty.name().into(),
        Shape::Data(data) => applied(&program.data_type(data.ty).name, parts(program.data_type(data.ty).params.len())),
        Shape::Tuple(items) => applied("", parts(items.len())),
        _ => "_".into(),
    }
}

fn show_type(ty: &Type, program: &Program) -> String {
    let parts = |parts: &[Type]| parts.iter().map(|part| show_type(part, program)).collect::<Vec<_>>().into_iter();
    match ty {
        Type::Num(ty) => ScalarType::name(*ty).into(),
        Type::Number(_) => "Number".into(),
        Type::Integer(_) => "Integer".into(),
        Type::Data(data, args) => applied(&program.data_type(*data).name, parts(args)),
        Type::Tuple(items) => applied("", parts(items)),
        Type::Arrow(from, to) => format!("{} -> {}", show_type(from, program), show_type(to, program)),
        Type::Any | Type::Hole | Type::None | Type::Var(_) => "_".into(),
    }
}

fn applied(head: &str, parts: impl Iterator<Item = String>) -> String {
    let parts: Vec<String> = parts.collect();
    if parts.is_empty() { head.to_owned() } else { format!("{head}({})", parts.join(", ")) }
}
