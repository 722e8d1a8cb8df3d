//! Warns of what an unchecked function visibly does wrong with a value, where running it would give silent garbage.
//!
//! ```text
//! half = 0.5
//! return half * 2        warning: this operation mixes a float with an integer
//! ```
//!
//! It follows literals, the variables bound to them and the results that signatures declare, and nothing else.

use hvm_net::num::NumType;

use crate::core::{Binder, Body, Def, DefId, Global, Operator, Pattern, Term, TermKind, Type};
use crate::globals::Globals;
use crate::problem::{Problem, Report};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Shape {
    Integer,
    Float,
    /// A list or a string.
    Sequence,
}

/// `defs` are a function and its lifted parts, which still share their `var_count` variables.
pub fn check<'a>(defs: impl Iterator<Item = &'a Def>, var_count: usize, globals: &Globals, report: &mut Report) {
    let map_functions = ["Map/get", "Map/set", "Map/map"].map(|name| globals.builtin(name));
    let mut checker = Checker { globals, report, map_functions, shapes: vec![None; var_count] };
    for def in defs {
        if let Body::Term(term) = &def.body {
            checker.shape(term);
        }
    }
}

struct Checker<'a> {
    globals: &'a Globals<'a>,
    report: &'a mut Report,
    map_functions: [Global; 3],
    shapes: Vec<Option<Shape>>,
}

impl Checker<'_> {
    fn shape(&mut self, term: &Term) -> Option<Shape> {
        match &term.kind {
            TermKind::Var(var) => return self.shapes[var.index()],
            TermKind::Op(operator, left, right) => return self.operation(term, *operator, left, right),
            TermKind::Let(bindings, body) => {
                for binding in bindings {
                    let shape = self.shape(&binding.value);
                    if let Pattern::One(Binder::Var(var)) = binding.pattern {
                        self.shapes[var.index()] = shape;
                    }
                }
                return self.shape(body);
            }
            _ => term.for_each_child(|child| _ = self.shape(child)),
        }
        match &term.kind {
            TermKind::Num(num) => Some(number(num.ty)),
            TermKind::List(_) | TermKind::Str(_) => Some(Shape::Sequence),
            TermKind::Def(def) => self.call(*def, &[]),
            TermKind::App(function, args) => match function.kind {
                TermKind::Def(def) => self.call(def, args),
                _ => None,
            },
            _ => None,
        }
    }

    fn operation(&mut self, term: &Term, operator: Operator, left: &Term, right: &Term) -> Option<Shape> {
        let shape = match [left, right].map(|operand| self.shape(operand).filter(|&shape| shape != Shape::Sequence)) {
            [Some(first), Some(second)] if first != second => {
                let (float, integer) = if first == Shape::Float { (left, right) } else { (right, left) };
                self.report.add(term.span, Problem::MixedNumbers { float: float.span, integer: integer.span });
                None
            }
            [first, second] => first.or(second),
        };
        if operator == Operator::Pow && shape == Some(Shape::Integer) {
            self.report.add(term.span, Problem::IntegerPower);
        }
        if operator.op().is_comparison() { Some(Shape::Integer) } else { shape }
    }

    fn call(&mut self, def: DefId, args: &[Term]) -> Option<Shape> {
        if let [Term { span, kind: TermKind::Var(map) }, ..] = args
            && self.shapes[map.index()] == Some(Shape::Sequence)
            && self.map_functions.contains(&Global::Def(def))
        {
            self.report.add(*span, Problem::ListAsMap);
        }
        let signature = &self.globals.decls.get(def.index())?.signature;
        let result =
            args.iter().try_fold(signature, |ty, _| if let Type::Arrow(_, to) = ty { Some(&**to) } else { None });
        if let Some(Type::Num(ty)) = result { Some(number(*ty)) } else { None }
    }
}

fn number(ty: NumType) -> Shape {
    if ty == NumType::F24 { Shape::Float } else { Shape::Integer }
}
