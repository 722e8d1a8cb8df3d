//! The prelude's functions that rest on builtins, written again in Rust. An array is a vector that is never changed.

use std::cmp::Ordering;

use hvm_net::num::ScalarType;

use super::{Oracle, Value};
use crate::numbers::{self, Number, Operand};

/// How many arguments a function takes, if it is one of these.
pub fn arity(name: &str) -> Option<usize> {
    match name.strip_prefix("Array/").unwrap_or(name) {
        "length" | "sum" | "sort" | "reverse" | "from_list" | "to_list" | "Internal/kind" | "Internal/floor" => Some(1),
        "new" | "tabulate" | "get" | "push" | "map" | "filter" | "sort_by" | "concat" | "compare" => Some(2),
        "set" | "update" | "zip_with" | "reduce" | "scan" | "fold" | "slice" => Some(3),
        _ => ScalarType::named(name).map(|_| 1),
    }
}

impl<'p> Oracle<'p> {
    pub(super) fn library(&mut self, name: &str, args: &[Value<'p>]) -> Option<Value<'p>> {
        let integer = |ty, value: usize| Some(Value::Num(Number::of_integer(ty, value as i128)));
        let items = match (name.strip_prefix("Array/").unwrap_or(name), args) {
            ("Internal/kind", [Value::Num(number)]) => return integer(ScalarType::U24, number.ty as usize),
            // The prelude's other functions only tell numbers from the rest.
            ("Internal/kind", _) => return integer(ScalarType::U24, 11),
            ("Internal/floor", [Value::Num(number)]) => return Some(Value::Num(number.floor())),
            ("compare", [a, b]) => return Some(Value::Num(Number::of_integer(ScalarType::I24, order(a, b) as i128))),
            (_, [Value::Num(number)]) => return ScalarType::named(name).map(|ty| Value::Num(number.convert(ty))),
            (_, [Value::Era]) => return Some(Value::Era),
            ("new", [length, value]) => vec![value.clone(); index(length)],
            ("tabulate", [length, f]) => {
                let indices = (0..index(length)).map(|index| integer(ScalarType::U32, index));
                indices.map(|index| self.call(f, &[&index?])).collect::<Option<_>>()?
            }
            ("from_list", [list]) => {
                let (mut items, mut rest) = (Vec::new(), list.clone());
                while let Value::Data(_, fields) = self.decode(rest, self.program.builtins.list)?
                    && let [head, tail] = &*fields
                {
                    items.push(head.clone());
                    rest = tail.clone();
                }
                items
            }
            (name, [Value::Array(items), rest @ ..]) => return self.on_array(name, items, rest),
            _ => panic!("the generator misused `{name}`"),
        };
        self.array(items)
    }

    fn on_array(&mut self, name: &str, items: &[Value<'p>], args: &[Value<'p>]) -> Option<Value<'p>> {
        let mut changed = items.to_vec();
        match (name, args) {
            ("length", []) => return Some(Value::Num(Number::of_integer(ScalarType::U32, items.len() as i128))),
            ("get", [at]) => return Some(items[index(at)].clone()),
            ("to_list", []) => return Some(self.list(self.program.builtins.list, changed)),
            ("fold" | "reduce", [start, f]) => {
                return items.iter().try_fold(start.clone(), |total, item| self.call(f, &[&total, item]));
            }
            ("sum", []) => {
                let add = |total, item| numbers::operate(hvm_net::num::Op::Add, Operand::Value(total), item);
                let mut items = items.iter().map(|item| Operand::Value(number(item)));
                return items.try_fold(Number::of_integer(ScalarType::U24, 0), add).map(Value::Num);
            }
            ("set", [at, value]) => changed[index(at)] = value.clone(),
            ("update", [at, f]) => changed[index(at)] = self.call(f, &[&items[index(at)]])?,
            ("push", [value]) => changed.push(value.clone()),
            ("concat", [Value::Array(more)]) => changed.extend_from_slice(more),
            ("slice", [start, end]) => changed = items[index(start)..index(end)].to_vec(),
            ("reverse", []) => changed.reverse(),
            ("sort", []) => changed.sort_by(order),
            ("map", [f]) => changed = items.iter().map(|item| self.call(f, &[item])).collect::<Option<_>>()?,
            ("zip_with", [Value::Array(others), f]) => {
                changed = items.iter().zip(&**others).map(|(a, b)| self.call(f, &[a, b])).collect::<Option<_>>()?;
            }
            ("filter", [keeps]) => {
                let marks = items.iter().map(|item| self.holds(keeps, &[item])).collect::<Option<Vec<bool>>>()?;
                changed = changed.into_iter().zip(marks).filter_map(|(item, keep)| keep.then_some(item)).collect();
            }
            ("scan", [zero, f]) => {
                for (at, item) in items.iter().enumerate() {
                    changed[at] = self.call(f, &[changed[..at].last().unwrap_or(zero), item])?;
                }
            }
            ("sort_by", [before]) => {
                changed.clear();
                for item in items {
                    let at = changed.partition_point(|other| self.holds(before, &[item, other]) == Some(false));
                    changed.insert(at, item.clone());
                }
            }
            _ => panic!("the generator misused `Array/{name}`"),
        }
        self.array(changed)
    }

    fn array(&mut self, items: Vec<Value<'p>>) -> Option<Value<'p>> {
        self.fuel = self.fuel.checked_sub(1 + items.len() as u32 / 4)?;
        Some(Value::Array(items.into()))
    }

    fn call(&mut self, function: &Value<'p>, args: &[&Value<'p>]) -> Option<Value<'p>> {
        args.iter().try_fold(function.clone(), |function, &arg| self.apply(function, arg.clone()))
    }

    fn holds(&mut self, test: &Value<'p>, args: &[&Value<'p>]) -> Option<bool> {
        self.call(test, args).map(|truth| index(&truth) != 0)
    }
}

fn number(value: &Value) -> Number {
    if let Value::Num(number) = value { *number } else { panic!("the generator gave no number") }
}

fn index(value: &Value) -> usize {
    number(value).integer().and_then(|index| index.try_into().ok()).expect("an index")
}

/// Of two values of one type.
fn order(a: &Value, b: &Value) -> Ordering {
    let in_turn = |a: &[Value], b: &[Value]| {
        a.iter().zip(b).map(|(a, b)| order(a, b)).find(|order| order.is_ne()).unwrap_or(a.len().cmp(&b.len()))
    };
    match (a, b) {
        (Value::Tuple(a), Value::Tuple(b)) => in_turn(&a[..], &b[..]),
        (Value::Array(a), Value::Array(b)) => in_turn(a, b),
        (Value::Data(ctor, a), Value::Data(other, b)) => ctor.cmp(other).then_with(|| in_turn(a, b)),
        _ => number(a).order(number(b)),
    }
}
