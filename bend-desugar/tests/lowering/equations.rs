//! Random equations must choose the first equation that matches, and give its variables their values.

use std::fmt;

use bend_desugar::core::{Binder, Body, DefId, Global, Program, Term, TermKind};
use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};

use crate::support::*;

const TYPE: &str = "type T = A | (B t) | (C n t)\n";
const CTORS: [&str; 3] = ["T/A", "T/B", "T/C"];

/// A value, or with variables a pattern.
#[derive(Clone, Debug, PartialEq)]
enum Shape {
    Var(usize),
    Num(u32),
    Data(u32, Vec<Shape>),
    List(Vec<Shape>),
}

impl fmt::Display for Shape {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Shape::Var(index) => write!(f, "x{index}"),
            Shape::Num(number) => write!(f, "{number}"),
            Shape::Data(tag, fields) => write!(f, "({} {})", CTORS[*tag as usize], spaced(fields)),
            Shape::List(items) => write!(f, "[{}]", spaced(items)),
        }
    }
}

fn spaced(shapes: &[Shape]) -> String {
    shapes.iter().map(Shape::to_string).collect::<Vec<_>>().join(" ")
}

struct Generator {
    rng: StdRng,
    var_chance: f64,
    vars: usize,
}

impl Generator {
    fn shape(&mut self, is_number: bool) -> Shape {
        if self.rng.random_bool(self.var_chance) {
            self.vars += 1;
            return Shape::Var(self.vars - 1);
        }
        match self.rng.random_range(0..3) {
            number if is_number => Shape::Num(number * 5),
            0 => Shape::Data(0, vec![]),
            1 => Shape::Data(1, vec![self.shape(false)]),
            _ => Shape::Data(2, vec![self.shape(true), self.shape(false)]),
        }
    }

    fn row(&mut self, width: usize, var_chance: f64) -> Vec<Shape> {
        (self.vars, self.var_chance) = (0, var_chance);
        (0..width).map(|column| self.shape(column % 3 == 2)).collect()
    }
}

fn matches(patterns: &[Shape], values: &[Shape], bound: &mut Vec<Shape>) -> bool {
    patterns.iter().zip(values).all(|pair| match pair {
        (Shape::Var(_), value) => {
            bound.push(value.clone());
            true
        }
        (Shape::Data(tag, patterns), Shape::Data(found, values)) => tag == found && matches(patterns, values, bound),
        (pattern, value) => pattern == value,
    })
}

fn call(program: &Program, def: DefId, args: Vec<Shape>) -> Shape {
    let def = program.def(def);
    let Body::Term(body) = &def.body else { panic!("{} is no term", def.name) };
    let (mut term, mut vars) = (body, vec![Shape::Num(0); def.var_names.len()]);
    for arg in args {
        let TermKind::Lam(Binder::Var(var), body) = &term.kind else { panic!("{} has too few lambdas", def.name) };
        (vars[var.index()], term) = (arg, body);
    }
    evaluate(program, term, &mut vars)
}

fn evaluate(program: &Program, term: &Term, vars: &mut [Shape]) -> Shape {
    let mut all = |terms: &[Term]| terms.iter().map(|term| evaluate(program, term, vars)).collect();
    let next = match &term.kind {
        TermKind::Var(var) => return vars[var.index()].clone(),
        TermKind::Num(num) => return Shape::Num(num.narrow().unwrap().bits),
        TermKind::List(items) => return Shape::List(all(items)),
        TermKind::Def(def) => return call(program, *def, Vec::new()),
        TermKind::App(function, args) => match function.kind {
            TermKind::Def(def) => return call(program, def, all(args)),
            _ => panic!("an unknown call"),
        },
        TermKind::Switch(switch) => {
            let value = evaluate(program, &switch.scrutinee, vars);
            switch.cases.iter().find(|(key, _)| Shape::Num(*key) == value).map_or(&switch.default, |(_, body)| body)
        }
        TermKind::Match(matching) => {
            let Shape::Data(tag, fields) = evaluate(program, &matching.scrutinee, vars) else { panic!("no data") };
            let arm = matching.arms.iter().find(|arm| program.ctor(arm.ctor).tag == tag);
            arm.iter().flat_map(|arm| &arm.fields).zip(fields).for_each(|(var, field)| vars[var.index()] = field);
            arm.map(|arm| &arm.body).or(matching.default.as_ref()).unwrap()
        }
        other => panic!("equations made {other:?}"),
    };
    evaluate(program, next, vars)
}

#[test]
fn the_first_equation_that_matches_is_taken() {
    let (mut refused, mut split, mut shared) = (0, 0, 0);
    for seed in 0..90 {
        let mut generator = Generator { rng: StdRng::seed_from_u64(seed), var_chance: 0.0, vars: 0 };
        let (width, count, var_chance) = [(2, 8, 0.5), (4, 12, 0.6), (14, 24, 0.8)][seed as usize % 3];
        let mut source = TYPE.to_owned();
        let mut equations = Vec::new();
        for index in 0..count {
            let is_catch_all = index == count - 1 && seed % 2 == 0;
            let patterns = generator.row(width, if is_catch_all { 1.0 } else { var_chance });
            let body = [Shape::Num(index)].into_iter().chain((0..generator.vars).map(Shape::Var)).collect();
            source += &format!("f {} = {}\n", spaced(&patterns), Shape::List(body));
            equations.push(patterns);
        }

        let (loaded, messages) = load_with(&source, &library());
        let (Some(program), Some(Global::Def(f))) = (loaded.program, loaded.names.get("f")) else {
            assert!(seed % 2 == 1 && messages[0].contains("do not cover"), "{source}{}", messages[0]);
            refused += 1;
            continue;
        };
        split += usize::from(program.defs.iter().any(|def| def.name.starts_with("f__equations")));
        shared += usize::from(program.defs.iter().any(|def| def.name == "f__equation0"));
        for _ in 0..200 {
            let args = generator.row(width, 0.0);
            let expected = equations.iter().zip(0..).find_map(|(patterns, index)| {
                let mut result = vec![Shape::Num(index)];
                matches(patterns, &args, &mut result).then_some(Shape::List(result))
            });
            assert_eq!(Some(call(&program, f, args.clone())), expected, "{source}f {}", spaced(&args));
        }
    }
    assert!(refused > 0 && split > 0 && shared > 0, "{refused} refused, {split} split, {shared} with a shared body");
}
