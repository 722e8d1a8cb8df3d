//! Lowers a core term to plain lambdas, pairs, numbers and branches.
//!
//! ```text
//! (Maybe/Some x)      λk (k @Maybe/Some/tag x)
//! (<= a b)            (== 0 (> a b))
//! match m { Maybe/Some: m; ... }      an arm λvalue λk (k @Maybe/Some/tag value)
//! ```
//!
//! As the last line shows, an arm builds the matched value again from its fields. To copy it instead would cost its
//! whole size, and would take a superposition apart.

use bend_desugar::core::{self, Body, CtorId, DefId, Pattern, TermKind, TypeId, VarId};
use hvm_net::num::{Num, Op};
use rustc_hash::{FxHashMap, FxHashSet};

use super::table::{Key, Table};
use super::term::{Binder, Case, Pairing, Term, Test, Var};
use crate::Site;
use crate::literals::used_in_place;

/// A longer literal is built in runs of this many cells, so that its term is not as deep as it is long.
const RUN: usize = 64;

pub fn definition(table: &mut Table, def: DefId, term: &core::Term) -> Term {
    let next = table.program.def(def).var_names.len() as u32;
    Encoder { table, def, next, used_in_place: used_in_place(term), known: FxHashMap::default() }.term(term)
}

/// A constructor as a function of its fields.
pub fn constructor(table: &mut Table, ctor: CtorId) -> Term {
    let fields = (0..table.program.ctor(ctor).fields.len() as u32).map(Var::Scoped);
    Term::lambdas(fields.clone().map(Some), data(table, ctor, fields.map(Term::Var)))
}

fn data(table: &mut Table, ctor: CtorId, fields: impl IntoIterator<Item = Term>) -> Term {
    Term::Data([Term::plain_ref(table.net(Key::Tag(ctor)))].into_iter().chain(fields).collect())
}

/// What a variable is known to be, where it is not to be used itself.
#[derive(Clone)]
enum Known {
    /// A name that is used once for a literal counts as that literal.
    Literal(Num),
    Data(CtorId, Vec<u32>),
    /// A variable plus a number.
    Offset(u32, u32),
    Same(u32),
}

struct Encoder<'t, 'p> {
    table: &'t mut Table<'p>,
    def: DefId,
    /// The first number that no variable has.
    next: u32,
    used_in_place: FxHashSet<VarId>,
    known: FxHashMap<u32, Known>,
}

fn binder(binder: core::Binder) -> Binder {
    match binder {
        core::Binder::Var(var) => Some(Var::Scoped(var.0)),
        core::Binder::Unscoped(var) => Some(Var::Unscoped(var.0)),
        core::Binder::Erased => None,
    }
}

impl Encoder<'_, '_> {
    fn fresh(&mut self) -> u32 {
        self.next += 1;
        self.next - 1
    }

    fn terms(&mut self, terms: &[core::Term]) -> Vec<Term> {
        terms.iter().map(|term| self.term(term)).collect()
    }

    fn term(&mut self, term: &core::Term) -> Term {
        let builtins = &self.table.program.builtins;
        match &term.kind {
            TermKind::Var(var) => self.variable(var.0),
            TermKind::Unscoped(var) => Term::Var(Var::Unscoped(var.0)),
            TermKind::Def(def) => self.global(*def),
            TermKind::Ctor(ctor) => self.construct(*ctor, Vec::new()),
            TermKind::Num(num) => Term::Num(num.narrow().expect("wide numbers have been refused")),
            TermKind::Era => Term::Era,
            TermKind::Str(codes) => self.sequence(builtins.string, codes.iter().map(|&code| Term::u24(code)).collect()),
            TermKind::List(items) => {
                let items = self.terms(items);
                self.sequence(builtins.list, items)
            }
            TermKind::Nat(count) => self.nat(*count),
            TermKind::Tuple(items) => Term::Pairs(Pairing::Tuple, self.terms(items)),
            TermKind::Sup(items) => Term::Pairs(Pairing::Dup, self.terms(items)),
            TermKind::Lam(bound, body) => Term::Lam(binder(*bound), Box::new(self.term(body))),
            TermKind::App(function, args) => {
                let args = self.terms(args);
                match function.kind {
                    TermKind::Ctor(ctor) => self.construct(ctor, args),
                    TermKind::Def(def) => self.reference(def).apply(args),
                    _ => self.term(function).apply(args),
                }
            }
            TermKind::Let(bindings, body) => self.bindings(bindings, body),
            TermKind::Op(operator, left, right) => self.operation(term, operator.in_net(), left, right),
            TermKind::Switch(switch) => self.switch(switch),
            TermKind::Match(matching) => self.matching(matching),
            TermKind::Defer(body) => Term::Defer(Box::new(self.term(body))),
        }
    }

    fn variable(&mut self, var: u32) -> Term {
        match self.known.get(&var).cloned() {
            None => Term::Var(Var::Scoped(var)),
            Some(Known::Literal(num)) => Term::Num(num),
            Some(Known::Same(other)) => self.variable(other),
            Some(Known::Offset(other, offset)) => Term::op(Op::Add, 0, self.variable(other), Term::u24(offset)),
            Some(Known::Data(ctor, fields)) => {
                let fields = fields.into_iter().map(|field| self.variable(field)).collect();
                self.construct(ctor, fields)
            }
        }
    }

    fn reference(&mut self, def: DefId) -> Term {
        let recurs = self.table.cycle(def).is_some_and(|cycle| self.table.cycle(self.def) == Some(cycle));
        Term::Ref { net: self.table.net(Key::Def(def)), recurs }
    }

    /// A definition as a value. A constant is evaluated at once, unless that would never end.
    fn global(&mut self, def: DefId) -> Term {
        match &self.table.program.def(def).body {
            Body::Term(body) if self.table.cycle(def).is_none() && !matches!(body.kind, TermKind::Lam(..)) => {
                Term::plain_ref(self.table.net(Key::Forced(def))).apply([Term::Era])
            }
            _ => self.reference(def),
        }
    }

    fn construct(&mut self, ctor: CtorId, mut args: Vec<Term>) -> Term {
        let count = self.table.program.ctor(ctor).fields.len();
        if count == 0 || args.len() < count {
            return Term::plain_ref(self.table.net(Key::Ctor(ctor))).apply(args);
        }
        let extra = args.split_off(count);
        data(self.table, ctor, args).apply(extra)
    }

    /// A list or a string.
    fn sequence(&mut self, ty: TypeId, items: Vec<Term>) -> Term {
        let ctors = &self.table.program.data_type(ty).ctors;
        self.cells(ctors[0], ctors[1], items.into_iter().map(Some))
    }

    fn nat(&mut self, count: u32) -> Term {
        let ctors = &self.table.program.data_type(self.table.program.builtins.nat).ctors;
        self.cells(ctors[1], ctors[0], (0..count).map(|_| None))
    }

    /// A chain of `cell`s that ends in `end`, each with an item, if it has one, and then the rest.
    fn cells(&mut self, end: CtorId, cell: CtorId, items: impl DoubleEndedIterator<Item = Option<Term>>) -> Term {
        let (mut rest, mut runs) = (self.construct(end, Vec::new()), Vec::new());
        for (index, item) in items.rev().enumerate() {
            if index % RUN == 0 && index > 0 {
                let var = Var::Scoped(self.fresh());
                runs.push((var, std::mem::replace(&mut rest, Term::Var(var))));
            }
            rest = data(self.table, cell, item.into_iter().chain([rest]));
        }
        runs.into_iter()
            .rfold(rest, |body, (var, run)| Term::Let(Pairing::Tuple, vec![Some(var)], Box::new([run, body])))
    }

    fn bindings(&mut self, bindings: &[core::Binding], body: &core::Term) -> Term {
        let mut lets = Vec::new();
        for core::Binding { pattern, value } in bindings {
            match (pattern, self.term(value)) {
                (Pattern::One(core::Binder::Var(var)), Term::Num(num)) if self.used_in_place.contains(var) => {
                    self.known.insert(var.0, Known::Literal(num));
                }
                (_, value) => lets.push((pattern, value)),
            }
        }
        lets.into_iter().rfold(self.term(body), |body, (pattern, value)| {
            let pairing = if let Pattern::Dup(_) = pattern { Pairing::Dup } else { Pairing::Tuple };
            Term::Let(pairing, pattern.binders().iter().copied().map(binder).collect(), Box::new([value, body]))
        })
    }

    fn operation(&mut self, term: &core::Term, op: Op, left: &core::Term, right: &core::Term) -> Term {
        let (left, right) = (self.term(left), self.term(right));
        match op {
            Op::Le => Term::op(Op::Eq, 0, Term::u24(0), Term::op(Op::Gt, 0, left, right)),
            Op::Ge => Term::op(Op::Eq, 0, Term::u24(0), Term::op(Op::Lt, 0, left, right)),
            Op::Div | Op::Rem => {
                Term::op(op, self.table.sites.number(Site { def: self.def, span: term.span }), left, right)
            }
            _ => Term::op(op, 0, left, right),
        }
    }

    /// An arm: a function of `params`, in which the scrutinee is `known`.
    fn arm(&mut self, scrutinee: Option<VarId>, known: Known, params: &[u32], body: &core::Term) -> Term {
        let outer = scrutinee.map(|var| (var.0, self.known.insert(var.0, known)));
        let body = self.term(body);
        match outer {
            Some((var, Some(outer))) => _ = self.known.insert(var, outer),
            Some((var, None)) => _ = self.known.remove(&var),
            None => {}
        }
        Term::lambdas(params.iter().map(|&var| Some(Var::Scoped(var))), body)
    }

    fn switch(&mut self, switch: &core::Switch) -> Term {
        let keys: Vec<u32> = switch.cases.iter().map(|case| case.0).collect();
        // A rebuilt number is a u24, so it is copied unless it may be a superposition.
        let rebuilt = variable_of(&switch.scrutinee).filter(|_| self.table.has_superpositions);
        let mut all = vec![self.term(&switch.scrutinee)];
        all.extend(switch.cases.iter().map(|(key, body)| self.arm(rebuilt, Known::Literal(Num::u24(*key)), &[], body)));
        let past = switch.predecessor.map_or_else(|| self.fresh(), |var| var.0);
        let offset = keys.last().map_or(0, |last| last + 1);
        all.push(self.arm(rebuilt, Known::Offset(past, offset), &[past], &switch.default));
        Term::Branch(Test::Keys(keys), all)
    }

    fn matching(&mut self, matching: &core::Match) -> Term {
        let (program, scrutinee) = (self.table.program, variable_of(&matching.scrutinee));
        let ctors = &program.data_type(matching.ty).ctors;
        let lone_default = matching.default.as_ref().filter(|_| matching.arms.len() + 1 == ctors.len());
        let (mut all, mut cases) = (vec![self.term(&matching.scrutinee)], Vec::new());
        let mut arms = matching.arms.iter().peekable();
        for &ctor in ctors {
            let count = program.ctor(ctor).fields.len() as u32;
            let arm: Option<(Vec<u32>, _)> = match arms.next_if(|arm| arm.ctor == ctor) {
                Some(arm) => Some((arm.fields.iter().map(|field| field.0).collect(), &arm.body)),
                None => lone_default.map(|body| ((0..count).map(|_| self.fresh()).collect(), body)),
            };
            cases.push(Case { tag: self.table.net(Key::Tag(ctor)), fields: count, has_arm: arm.is_some() });
            all.extend(arm.map(|(fields, body)| self.arm(scrutinee, Known::Data(ctor, fields.clone()), &fields, body)));
        }
        if let Some(body) = matching.default.as_ref().filter(|_| lone_default.is_none()) {
            let whole = self.fresh();
            all.push(self.arm(scrutinee, Known::Same(whole), &[whole], body));
        }
        Term::Branch(Test::Tags(cases), all)
    }
}

fn variable_of(term: &core::Term) -> Option<VarId> {
    if let TermKind::Var(var) = term.kind { Some(var) } else { None }
}
