//! Turns each `value.field` into a match. It comes after type checking.
//!
//! ```text
//! thing.x          match thing { (Vec x y): x; (Pixel shade x): x; _: error }
//! ```
//!
//! A match tells values apart only by their tags, which every type counts from 0. So the types whose fields are read
//! become one type, whose first tags belong to no real constructor: any other data then has one of those.
//!
//! Where only one constructor has the field, the match goes around the rest of the block, as `open` does. It stands as
//! early as it can, so that it parts no calls that could run at once, and serves every later read of the value.

use std::collections::BTreeSet;

use bend_syntax::{Diagnostic, Span};
use hvm_net::num::Op;
use rustc_hash::FxHashMap;

use crate::core::{
    Arm, Binder, Binding, Body, Ctor, CtorId, DataType, Def, Match, Pattern, Program, Term, TermKind, TypeId, VarId,
};

pub fn read_fields(program: &mut Program) {
    let mut types = BTreeSet::new();
    for term in program.defs.iter().filter_map(Def::term) {
        term.walk(&mut |term| {
            if let Some((_, field, _)) = as_read(program, term) {
                types.extend(program.ctors_with(&field).map(|(ctor, _)| program.ctor(ctor).ty));
            }
        });
    }
    if types.is_empty() {
        return;
    }
    let union = unite(program, &types);
    let (mut defs, mut traps) = (std::mem::take(&mut program.defs), Vec::new());
    for def in &mut defs {
        if let Body::Term(term) = &mut def.body {
            let (aliases, opened) = Default::default();
            Reader { program, types: &types, union, names: &mut def.var_names, traps: &mut traps, aliases, opened }
                .term(term);
        }
    }
    (program.defs, program.traps) = (defs, traps);
}

fn as_read<'t>(program: &Program, term: &'t Term) -> Option<(&'t Term, String, &'t [Term])> {
    let TermKind::App(function, args) = &term.kind else { return None };
    program.as_field_read(function, args)
}

/// Moves the constructors of `types` to a new type, after as many spare ones as any other type has.
fn unite(program: &mut Program, types: &BTreeSet<TypeId>) -> TypeId {
    let union = TypeId(program.types.len() as u32);
    let others = (0..union.0).map(TypeId).filter(|ty| !types.contains(ty));
    let spare = others.map(|ty| program.data_type(ty).ctors.len()).max().unwrap_or(0);
    let real: Vec<CtorId> = types.iter().flat_map(|&ty| program.data_type(ty).ctors.clone()).collect();
    let span = program.ctor(real[0]).span;
    let mut ctors = Vec::new();
    for tag in 0..spare as u32 {
        ctors.push(CtorId(program.ctors.len() as u32));
        program.ctors.push(Ctor {
            name: format!("Fields__other{tag}"),
            span,
            ty: union,
            tag,
            is_object: false,
            fields: Vec::new(),
        });
    }
    for ctor in real {
        (program.ctors[ctor.index()].ty, program.ctors[ctor.index()].tag) = (union, ctors.len() as u32);
        ctors.push(ctor);
    }
    program.types.push(DataType { name: "Fields__all".into(), span, params: Vec::new(), ctors });
    union
}

/// Rewrites one definition.
struct Reader<'a> {
    program: &'a Program,
    types: &'a BTreeSet<TypeId>,
    union: TypeId,
    names: &'a mut Vec<String>,
    traps: &'a mut Vec<Diagnostic>,
    /// The variables that were bound to a field that already had one.
    aliases: FxHashMap<VarId, VarId>,
    /// The variables whose constructor is known here, with those of their fields.
    opened: FxHashMap<VarId, (CtorId, Vec<VarId>)>,
}

/// A read that only one constructor allows.
struct Demand {
    ctor: CtorId,
    field: String,
    span: Span,
}

/// What stands in front of the rest of a block.
enum Layer {
    Bind(Binding),
    Open(VarId, Demand),
}

impl Reader<'_> {
    fn term(&mut self, term: &mut Term) {
        if let TermKind::Let(bindings, body) = &mut term.kind {
            *term = self.block(std::mem::take(bindings), body.take());
            return;
        }
        term.for_each_child_mut(|child| self.term(child));
        if let Some((owner, field, args)) = as_read(self.program, term) {
            let span = term.span;
            *term = self.read(owner.clone(), &field, span).apply(span, args.to_vec());
            return;
        }
        match &mut term.kind {
            TermKind::Var(var) => *var = self.resolve(*var),
            TermKind::Match(matching) if self.types.contains(&matching.ty) => {
                let name = &self.program.data_type(matching.ty).name;
                let error = Diagnostic::error(format!("this match is for `{name}`, but the value has another type"));
                matching.ty = self.union;
                matching.default = matching.default.take().or_else(|| Some(self.trap(error, term.span)));
            }
            _ => {}
        }
    }

    fn block(&mut self, bindings: Vec<Binding>, mut body: Term) -> Term {
        let mut demands: Vec<(VarId, Demand)> =
            bindings.iter().filter_map(|binding| self.demand(&binding.value)).collect();
        // A stable sort, so that the first read of each value is the one that an error names.
        demands.sort_by_key(|(owner, _)| *owner);
        demands.dedup_by_key(|(owner, _)| *owner);
        let bound_here: BTreeSet<VarId> = bindings.iter().flat_map(bound_by).collect();
        let (later, at_once): (Vec<_>, Vec<_>) = demands.into_iter().partition(|(owner, _)| bound_here.contains(owner));
        let mut later: FxHashMap<VarId, Demand> = later.into_iter().collect();

        let mut layers: Vec<Layer> =
            at_once.into_iter().filter_map(|(owner, demand)| self.open(owner, demand)).collect();
        for mut binding in bindings {
            self.term(&mut binding.value);
            let bound: Vec<VarId> = bound_by(&binding).collect();
            match (&binding.pattern, &binding.value.kind) {
                (Pattern::One(Binder::Var(alias)), TermKind::Var(var)) => _ = self.aliases.insert(*alias, *var),
                _ => layers.push(Layer::Bind(binding)),
            }
            layers.extend(bound.into_iter().filter_map(|var| self.open(var, later.remove(&var)?)));
        }
        self.term(&mut body);
        self.enclose(body, layers)
    }

    fn enclose(&mut self, mut body: Term, layers: Vec<Layer>) -> Term {
        let mut lets = Vec::new();
        for layer in layers.into_iter().rev() {
            match layer {
                Layer::Bind(binding) => lets.push(binding),
                Layer::Open(owner, Demand { field, span, .. }) => {
                    let (ctor, fields) = self.opened.remove(&owner).expect("each layer opens a variable of its own");
                    let arm = Arm { ctor, fields, body: body.under_lets(lets.drain(..).rev().collect()) };
                    body = self.matching(Term::var(span, owner), vec![arm], &field, span);
                }
            }
        }
        body.under_lets(lets.into_iter().rev().collect())
    }

    fn demand(&self, value: &Term) -> Option<(VarId, Demand)> {
        let (&Term { kind: TermKind::Var(owner), .. }, field, _) = as_read(self.program, value)? else { return None };
        let [(ctor, _)] = self.program.ctors_with(&field).take(2).collect::<Vec<_>>()[..] else { return None };
        Some((owner, Demand { ctor, field, span: value.span }))
    }

    /// `None` if the variable is open already.
    fn open(&mut self, owner: VarId, demand: Demand) -> Option<Layer> {
        let owner = self.resolve(owner);
        if self.opened.contains_key(&owner) {
            return None;
        }
        let fields = self.fields_of(demand.ctor);
        self.opened.insert(owner, (demand.ctor, fields));
        Some(Layer::Open(owner, demand))
    }

    fn read(&mut self, owner: Term, field: &str, span: Span) -> Term {
        let program = self.program;
        if let TermKind::Var(var) = owner.kind
            && let Some((ctor, fields)) = self.opened.get(&var)
            && let Some(position) = program.ctor(*ctor).fields.iter().position(|it| it.name == field)
        {
            return Term::var(span, fields[position]);
        }
        let arms = program.ctors_with(field).map(|(ctor, position)| {
            let fields = self.fields_of(ctor);
            Arm { ctor, body: Term::var(span, fields[position]), fields }
        });
        let arms = arms.collect();
        self.matching(owner, arms, field, span)
    }

    fn matching(&mut self, scrutinee: Term, arms: Vec<Arm>, field: &str, span: Span) -> Term {
        let owners: Vec<_> = arms.iter().take(6).map(|arm| format!("`{}`", self.program.ctor(arm.ctor).name)).collect();
        let error = Diagnostic::error(format!("this value has no field `{field}`"));
        let default = Some(self.trap(error.with_note(format!("it is a field of {}", owners.join(", "))), span));
        Term::new(span, TermKind::Match(Box::new(Match { scrutinee, ty: self.union, arms, default })))
    }

    /// A term that ends the run with this error.
    fn trap(&mut self, error: Diagnostic, span: Span) -> Term {
        self.traps.push(error.at(span));
        Term::operation(span, Op::Div, Term::whole(span, 1), Term::whole(span, 0))
    }

    fn fields_of(&mut self, ctor: CtorId) -> Vec<VarId> {
        let first = self.names.len() as u32;
        self.names.extend(self.program.ctor(ctor).fields.iter().map(|field| field.name.clone()));
        (first..self.names.len() as u32).map(VarId).collect()
    }

    fn resolve(&self, var: VarId) -> VarId {
        self.aliases.get(&var).copied().unwrap_or(var)
    }
}

fn bound_by(binding: &Binding) -> impl Iterator<Item = VarId> {
    binding.pattern.binders().iter().filter_map(|binder| if let Binder::Var(var) = binder { Some(*var) } else { None })
}
