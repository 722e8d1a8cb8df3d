//! A plain, strict evaluator of core terms, which shares nothing with the compilers.

mod library;

use std::fmt;
use std::rc::Rc;

use bend_desugar::core::{
    Binder, Body, CtorId, DefId, Literal, Match, Pattern, Program, Term, TermKind, TypeId, VarId,
};
use hvm_net::num::{Num, ScalarType};
use hvm_net::text::{Numeral, Tree};

use crate::numbers::{self, Number, Operand};

/// How many terms a program may evaluate, and nodes its result may have.
const FUEL: u32 = 100_000;
/// Where [`Outcome::nodes_read`] stops.
pub const MAX_NODES_READ: u32 = 100_000;

/// A result with no functions in it.
#[derive(Clone, Debug, PartialEq)]
pub struct Plain {
    pub name: String,
    pub parts: Vec<Plain>,
}

pub struct Outcome {
    pub value: Plain,
    /// The sizes of all the values that variables gave, which bounds the cost of copying where nothing is shared.
    pub nodes_read: u32,
    /// Whether a float met an integer, where classic nets do not convert.
    pub mixes_floats: bool,
}

/// Evaluates `main`, or gives `None` if it takes too long, or if its arithmetic fails.
pub fn run(program: &Program) -> Option<Outcome> {
    let mut oracle = Oracle { program, fuel: FUEL, nodes_read: 0, mixes_floats: false };
    let value = oracle.definition(program.main.unwrap())?;
    Some(Outcome { value: oracle.plain(&value)?, nodes_read: oracle.nodes_read, mixes_floats: oracle.mixes_floats })
}

#[derive(Clone)]
enum Value<'p> {
    Num(Number),
    Array(Rc<[Value<'p>]>),
    Era,
    Tuple(Rc<[Value<'p>; 2]>),
    /// With too few fields, it is a function of the rest.
    Data(CtorId, Rc<[Value<'p>]>),
    Lambda(Binder, &'p Term, Env<'p>),
    /// One of the `library`, with its first arguments.
    Library(&'p str, Rc<[Value<'p>]>),
    /// What a match applies a hand-written encoding to: it takes the tag, and is then that constructor.
    Decoder(TypeId),
}

#[derive(Clone, Default)]
struct Env<'p>(Option<Rc<(VarId, Value<'p>, Env<'p>)>>);

impl<'p> Env<'p> {
    fn with(self, binder: Binder, value: Value<'p>) -> Env<'p> {
        if let Binder::Var(var) = binder { Env(Some(Rc::new((var, value, self)))) } else { self }
    }

    fn get(&self, var: VarId) -> Value<'p> {
        let mut entries = std::iter::successors(self.0.as_deref(), |entry| entry.2.0.as_deref());
        entries.find(|entry| entry.0 == var).expect("an unbound variable").1.clone()
    }
}

struct Oracle<'p> {
    program: &'p Program,
    fuel: u32,
    nodes_read: u32,
    mixes_floats: bool,
}

impl<'p> Oracle<'p> {
    fn definition(&mut self, def: DefId) -> Option<Value<'p>> {
        if let Some(name) = self.program.def(def).prelude_name().filter(|name| library::arity(name).is_some()) {
            return Some(Value::Library(name, Rc::new([])));
        }
        match &self.program.def(def).body {
            Body::Term(term) => self.eval(term, &Env::default()),
            Body::Hvm { net, .. } => {
                let cast = |tree: &Tree| if let Tree::Num(Numeral::Cast(ty)) = tree { Some(*ty) } else { None };
                let ty = net.trees().find_map(cast).expect("the only nets to evaluate are casts");
                Some(Value::Library(ty.name(), Rc::new([])))
            }
        }
    }

    fn eval_all(&mut self, terms: &'p [Term], env: &Env<'p>) -> Option<Vec<Value<'p>>> {
        terms.iter().map(|term| self.eval(term, env)).collect()
    }

    fn eval(&mut self, term: &'p Term, env: &Env<'p>) -> Option<Value<'p>> {
        self.fuel = self.fuel.checked_sub(1)?;
        let builtins = &self.program.builtins;
        Some(match &term.kind {
            TermKind::Var(var) => {
                let value = env.get(*var);
                self.count_nodes(&value);
                value
            }
            TermKind::Def(def) => self.definition(*def)?,
            TermKind::Ctor(ctor) => Value::Data(*ctor, Rc::new([])),
            TermKind::Num(Literal::Typed(number)) => Value::Num((*number).into()),
            &TermKind::Num(Literal::Bare(digits)) => Value::Num(Operand::Bare(digits).in_type(digits.own_type())?),
            TermKind::Era => Value::Era,
            TermKind::Str(codes) => {
                self.list(builtins.string, codes.iter().map(|&c| Value::Num(Num::u24(c).into())).collect())
            }
            TermKind::List(items) => self.eval_all(items, env).map(|items| self.list(builtins.list, items))?,
            TermKind::Tuple(items) => {
                self.eval_all(items, env)?.into_iter().rev().reduce(|rest, item| Value::Tuple(Rc::new([item, rest])))?
            }
            TermKind::Lam(binder, body) => Value::Lambda(*binder, body, env.clone()),
            TermKind::App(function, args) => {
                let (function, args) = (self.eval(function, env)?, self.eval_all(args, env)?);
                args.into_iter().try_fold(function, |function, arg| self.apply(function, arg))?
            }
            TermKind::Let(bindings, body) => {
                let mut env = env.clone();
                for binding in bindings {
                    let value = self.eval(&binding.value, &env)?;
                    env = bind(env, &binding.pattern, value);
                }
                self.eval(body, &env)?
            }
            TermKind::Op(op, left, right) => match (self.operand(left, env)?, self.operand(right, env)?) {
                (Some(a), Some(b)) => {
                    self.mixes_floats |= a.ty().is_float() != b.ty().is_float();
                    Value::Num(numbers::operate(*op, a, b)?)
                }
                _ => Value::Era,
            },
            TermKind::Switch(switch) => {
                let Value::Num(number) = self.eval(&switch.scrutinee, env)? else { return Some(Value::Era) };
                let (ty, key) = match number.ty.is_wide() {
                    true => (number.ty, number.integer().expect("the generator branched on a wide float")),
                    false => (ScalarType::U24, number.bits().into()),
                };
                if let Some((_, body)) = switch.cases.iter().find(|case| i128::from(case.0) == key) {
                    return self.eval(body, env);
                }
                let less = Value::Num(Number::of_integer(ty, key - switch.cases.len() as i128));
                self.eval(
                    &switch.default,
                    &env.clone().with(switch.predecessor.map_or(Binder::Erased, Binder::Var), less),
                )?
            }
            TermKind::Match(matching) => self.matching(matching, env)?,
            TermKind::Unscoped(_) | TermKind::Sup(_) | TermKind::Nat(_) | TermKind::Defer(_) => {
                panic!("the generator writes no such term for the evaluator")
            }
        })
    }

    /// The inner `None` is for what is no number.
    fn operand(&mut self, term: &'p Term, env: &Env<'p>) -> Option<Option<Operand>> {
        if let TermKind::Num(Literal::Bare(digits)) = term.kind {
            return Some(Some(Operand::Bare(digits)));
        }
        Some(if let Value::Num(number) = self.eval(term, env)? { Some(Operand::Value(number)) } else { None })
    }

    fn count_nodes(&mut self, value: &Value) {
        let fields = match value {
            Value::Tuple(both) => &both[..],
            Value::Data(_, fields) => &fields[..],
            _ => return,
        };
        if self.nodes_read < MAX_NODES_READ {
            self.nodes_read += 1;
            fields.iter().for_each(|field| self.count_nodes(field));
        }
    }

    fn list(&self, ty: TypeId, items: Vec<Value<'p>>) -> Value<'p> {
        let ctors = &self.program.data_type(ty).ctors;
        items
            .into_iter()
            .rfold(Value::Data(ctors[0], Rc::new([])), |rest, item| Value::Data(ctors[1], Rc::new([item, rest])))
    }

    /// Makes data of a hand-written encoding.
    fn decode(&mut self, value: Value<'p>, ty: TypeId) -> Option<Value<'p>> {
        if let Value::Lambda(..) = value { self.apply(value, Value::Decoder(ty)) } else { Some(value) }
    }

    fn matching(&mut self, matching: &'p Match, env: &Env<'p>) -> Option<Value<'p>> {
        let value = self.eval(&matching.scrutinee, env)?;
        let Value::Data(ctor, fields) = self.decode(value, matching.ty)? else { return Some(Value::Era) };
        let Some(arm) = matching.arms.iter().find(|arm| arm.ctor == ctor) else {
            return self.eval(matching.default.as_ref().expect("data of another type"), env);
        };
        let bound = arm.fields.iter().zip(fields.iter());
        self.eval(&arm.body, &bound.fold(env.clone(), |env, (&var, field)| env.with(Binder::Var(var), field.clone())))
    }

    fn apply(&mut self, function: Value<'p>, arg: Value<'p>) -> Option<Value<'p>> {
        Some(match (function, arg) {
            (Value::Lambda(binder, body, env), arg) => self.eval(body, &env.with(binder, arg))?,
            (Value::Data(ctor, fields), arg) if fields.len() < self.program.ctor(ctor).fields.len() => {
                Value::Data(ctor, fields.iter().cloned().chain([arg]).collect())
            }
            (Value::Data(ctor, fields), continuation) => {
                let args = [Value::Num(Num::u24(self.program.ctor(ctor).tag).into())]
                    .into_iter()
                    .chain(fields.iter().cloned());
                { args }.try_fold(continuation, |function, arg| self.apply(function, arg))?
            }
            (Value::Decoder(ty), Value::Num(tag)) => {
                Value::Data(self.program.data_type(ty).ctors[tag.bits() as usize], Rc::new([]))
            }
            (Value::Library(name, args), arg) => {
                let args: Rc<[Value]> = args.iter().cloned().chain([arg]).collect();
                if library::arity(name) == Some(args.len()) {
                    self.library(name, &args)?
                } else {
                    Value::Library(name, args)
                }
            }
            (Value::Era, _) => Value::Era,
            (other, _) => panic!("the generator applied {:?}", self.plain(&other)),
        })
    }

    fn plain(&mut self, value: &Value<'p>) -> Option<Plain> {
        self.fuel = self.fuel.checked_sub(1)?;
        let (name, fields) = match value {
            Value::Num(num) => return Some(Plain::number(*num)),
            Value::Array(items) => ("array", &items[..]),
            Value::Era => ("*", &[][..]),
            Value::Tuple(both) => ("tuple", &both[..]),
            Value::Data(ctor, fields) => (self.program.ctor(*ctor).name.as_str(), &fields[..]),
            _ => panic!("the generator left a function in the result"),
        };
        Some(Plain {
            name: name.to_owned(),
            parts: fields.iter().map(|field| self.plain(field)).collect::<Option<_>>()?,
        })
    }
}

fn bind<'p>(mut env: Env<'p>, pattern: &Pattern, mut value: Value<'p>) -> Env<'p> {
    let (last, others) = pattern.binders().split_last().expect("an empty pattern");
    for &binder in others {
        let [first, rest] = match (pattern, &value) {
            (Pattern::Tuple(_), Value::Tuple(both)) => (**both).clone(),
            _ => [value.clone(), value],
        };
        (env, value) = (env.with(binder, first), rest);
    }
    env.with(*last, value)
}

impl Plain {
    pub fn number(number: impl Into<Number>) -> Plain {
        Plain { name: number.into().to_string(), parts: Vec::new() }
    }

    /// Words the first place where another value differs from this one.
    pub fn difference(&self, found: &Plain) -> String {
        let (mut path, mut expected, mut found) = (String::new(), self, found);
        while expected.name == found.name
            && let Some(index) = expected.parts.iter().zip(&found.parts).position(|(a, b)| a != b)
        {
            path += &format!(".{index}");
            (expected, found) = (&expected.parts[index], &found.parts[index]);
        }
        format!("expected {expected} at result{path}, found {found}")
    }
}

/// Only the top layer.
impl fmt::Display for Plain {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(
            f,
            "{}{}",
            self.name,
            if self.parts.is_empty() { String::new() } else { format!(" of {}", self.parts.len()) }
        )
    }
}
