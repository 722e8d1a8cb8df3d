//! Reads an equation's patterns as tests of places, and names for places.
//!
//! ```text
//! f [x] 0 = ..        tests: arg1 is Cons, arg1.tail is Nil, arg2 is 0        names: x is arg1.head
//! ```
//!
//! A place is an argument or a part of a place, and it is one variable in all the equations. So a body is lowered once,
//! and fits every leaf that chooses its equation.

use std::borrow::Cow;

use bend_syntax::Span;
use bend_syntax::ast::{Equation, Function, Pattern, PatternKind, Syntax};
use rustc_hash::{FxHashMap, FxHashSet};

use super::matrix::{Head, Test};
use crate::core::{CtorId, VarId};
use crate::lower::Lowerer;
use crate::problem::Problem;

/// The name of a place until a pattern gives it one.
pub const UNNAMED: &str = "arg";
/// The most constructors, numbers and tuples in one equation's patterns, each of which makes its term one level deeper.
const MAX_TESTS: usize = 10_000;

/// The parts that a place has under each head.
#[derive(Default)]
pub struct Places(FxHashMap<(VarId, Head), Vec<VarId>>);

impl Places {
    pub fn parts(&self, place: VarId, head: Head) -> &[VarId] {
        self.0.get(&(place, head)).map_or(&[], |parts| parts)
    }
}

/// The variables of an equation, and the place of each.
#[derive(Default)]
pub struct PatternNames<'a> {
    pub scoped: Vec<(&'a str, VarId)>,
    pub unscoped: Vec<(&'a Pattern, VarId)>,
}

impl<'a> Lowerer<'a> {
    /// The equation's tests, which are `None` after an error, and its names.
    pub(super) fn read_equation(
        &mut self,
        function: &Function,
        equation: &'a Equation,
        params: &[VarId],
        places: &mut Places,
    ) -> (Option<Vec<Test>>, PatternNames<'a>) {
        let mut reader = Reader {
            lowerer: self,
            places,
            syntax: function.syntax,
            tests: Vec::new(),
            names: PatternNames::default(),
            seen: FxHashSet::default(),
            failed: false,
        };
        if equation.patterns.len() != params.len() {
            let (found, first) = (equation.patterns.len(), function.equations[0].span);
            reader.fail(
                equation.span,
                Problem::EquationArity { expected: params.len(), found, first },
                &equation.patterns,
            );
        } else {
            equation
                .patterns
                .iter()
                .zip(params)
                .for_each(|(pattern, &var)| reader.pattern(pattern, Place { var, depth: 0 }));
        }
        if reader.is_full() {
            reader.fail(equation.span, Problem::PatternTooLarge { limit: MAX_TESTS }, &[]);
        }
        ((!reader.failed).then_some(reader.tests), reader.names)
    }
}

#[derive(Clone, Copy)]
struct Place {
    var: VarId,
    depth: usize,
}

struct Reader<'r, 'a> {
    lowerer: &'r mut Lowerer<'a>,
    places: &'r mut Places,
    syntax: Syntax,
    tests: Vec<Test>,
    names: PatternNames<'a>,
    seen: FxHashSet<&'a str>,
    failed: bool,
}

impl<'a> Reader<'_, 'a> {
    fn pattern(&mut self, pattern: &'a Pattern, place: Place) {
        let (span, globals, module) = (pattern.span, self.lowerer.globals, self.lowerer.module);
        match &pattern.kind {
            PatternKind::Var(name) if self.syntax == Syntax::Imp => self.name(name, span, place),
            PatternKind::Var(name) => match globals.find_ctor(module, name) {
                Some(ctor) => self.ctor(ctor, &[], span, place),
                None => self.name(name, span, place),
            },
            PatternKind::Ctor(name, fields) => match globals.find_ctor(module, &name.text) {
                Some(ctor) => self.ctor(ctor, fields, span, place),
                None => {
                    let nearest = self.lowerer.guess_ctor(&name.text, None);
                    self.fail(name.span, Problem::UnknownCtor { name: name.text.clone(), nearest }, fields);
                }
            },
            PatternKind::Num(number) => self.compound(Head::Num(*number), &[], span, place),
            PatternKind::Tuple(items) => self.compound(Head::Tuple(items.len()), items, span, place),
            PatternKind::Sup(items) => self.compound(Head::Sup(items.len()), items, span, place),
            PatternKind::List(items) => self.chain(["List/Cons", "List/Nil"], items, span, place, Self::pattern),
            PatternKind::Str(text) => {
                let character = |this: &mut Self, code: &u32, place| this.compound(Head::Num(*code), &[], span, place);
                self.chain(["String/Cons", "String/Nil"], text, span, place, character);
            }
            PatternKind::Nat(count) => self.chain(["Nat/Succ", "Nat/Zero"], 0..*count, span, place, |_, _, _| {}),
            PatternKind::Unscoped(_) => self.names.unscoped.push((pattern, place.var)),
            PatternKind::Erased => {}
        }
    }

    fn name(&mut self, name: &'a str, span: Span, place: Place) {
        if !self.seen.insert(name) && name != "_" {
            self.lowerer.report.add(span, Problem::RepeatedBind { name: name.to_owned() });
        }
        if self.syntax == Syntax::Fun && name.contains('/') {
            let nearest = self.lowerer.guess_ctor(name, None);
            if nearest.is_some() {
                self.lowerer.report.add(span, Problem::IrrefutableMatch { name: Some(name.to_owned()), nearest });
            }
        }
        let shown = &mut self.lowerer.vars[place.var.index()].name;
        if shown == UNNAMED && name != "_" {
            *shown = Cow::Borrowed(name);
        }
        self.names.scoped.push((name, place.var));
    }

    fn ctor(&mut self, ctor: CtorId, fields: &'a [Pattern], span: Span, place: Place) {
        let declared = self.lowerer.globals.ctor(ctor);
        if fields.len() == declared.fields.len() {
            return self.compound(Head::Ctor(ctor), fields, span, place);
        }
        let names = declared.fields.iter().map(|field| field.name.clone()).collect();
        self.fail(span, Problem::CtorArity { name: declared.name.clone(), fields: names, found: fields.len() }, fields);
    }

    fn compound(&mut self, head: Head, patterns: &'a [Pattern], span: Span, place: Place) {
        let parts = self.test(head, patterns.len(), span, place);
        patterns.iter().zip(parts).for_each(|(pattern, part)| self.pattern(pattern, part));
    }

    /// A literal of the prelude's: a `link` for each item, whose last field is the rest, and then an `end`.
    fn chain<T>(
        &mut self,
        [link, end]: [&str; 2],
        items: impl IntoIterator<Item = T>,
        span: Span,
        mut place: Place,
        mut read_item: impl FnMut(&mut Self, T, Place),
    ) {
        let globals = self.lowerer.globals;
        let link = globals.builtin_ctor(link);
        for item in items {
            if self.is_full() {
                return;
            }
            let parts = self.test(Head::Ctor(link), globals.ctor(link).fields.len(), span, place);
            read_item(self, item, parts[0]);
            place = parts[parts.len() - 1];
        }
        self.test(Head::Ctor(globals.builtin_ctor(end)), 0, span, place);
    }

    /// Adds a test, and returns the places of the head's parts.
    fn test(&mut self, head: Head, arity: usize, span: Span, Place { var, depth }: Place) -> Vec<Place> {
        self.tests.push(Test { place: var, depth, head, span });
        let fresh = || (0..arity).map(|_| self.lowerer.fresh(UNNAMED)).collect();
        let parts = self.places.0.entry((var, head)).or_insert_with(fresh);
        parts.iter().map(|&var| Place { var, depth: depth + 1 }).collect()
    }

    fn is_full(&self) -> bool {
        self.tests.len() > MAX_TESTS
    }

    /// Reports, and still reads the names in the patterns, which the body will use.
    fn fail(&mut self, span: Span, problem: Problem, patterns: &'a [Pattern]) {
        self.failed = true;
        self.lowerer.report.add(span, problem);
        for pattern in patterns {
            let var = self.lowerer.fresh(UNNAMED);
            self.pattern(pattern, Place { var, depth: 0 });
        }
    }
}
