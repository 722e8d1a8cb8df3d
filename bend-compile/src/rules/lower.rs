//! Lowers core terms to flow functions.
//!
//! ```text
//! f a b = (+ 1 (switch a { 0: b; _: (g λx (x b)) }))
//!
//! f(a, b):         t = call f.branch(a, b); u = 1 + t; return u
//! f.branch(a, b):  switch a { 0: return b; _: c = closure(f.lambda, b); tail call g(c) }
//! f.lambda(b, x):  tail apply x(b)
//! ```
//!
//! Evaluation is strict, but for closed terms that could unfold for ever: see [`Lowering::argument`]. An unscoped
//! variable is a wire whose ends travel in two boxes, one to its binder and one to its use.

mod fusion;
mod intrinsics;
mod map_updates;
mod operators;

use bend_desugar::core::{Binder, Binding, Body, CtorId, DefId, Global, Pattern, Term, TermKind, TypeId, VarId};
use hvm_net::node::Shape;
use hvm_net::num::{Arithmetic, Digits, Num, Op};
use hvm_net::port::{Port, Reason};
use hvm_net::text::Tree;
use rustc_hash::{FxHashMap, FxHashSet};

use super::flow::{Action, Arm, Atom, Block, Branch, Callee, End, FnId, Label, Stmt, Var};
use super::flow::{atoms_of, nest, sorted, unnest};
use super::module::Module;
use super::primitive::Primitive;
use crate::cycles::cycles;
use crate::literals::used_in_place;

/// Lowers all that `main` reaches, and gives a function of no arguments for its value.
pub fn lower(module: &mut Module, main: DefId) -> FnId {
    let cycles = cycles(module.source, &[main]);
    let mut lowering = Lowering {
        module,
        cycles,
        functions: FxHashMap::default(),
        queue: Vec::new(),
        def: main,
        scope: Scope::default(),
        caller: None,
        loops: FxHashMap::default(),
    };
    let entry = lowering.module.declare("start".into(), 0, Vec::new());
    let body = lowering.block(&Term::new(lowering.module.source.def(main).span, TermKind::Def(main)));
    lowering.module.define(entry, body);
    while let Some((def, id)) = lowering.queue.pop() {
        lowering.definition(def, id);
    }
    lowering.define_ctor_names();
    entry
}

struct Lowering<'a, 's> {
    module: &'a mut Module<'s>,
    cycles: Vec<Option<u32>>,
    functions: FxHashMap<Global, FnId>,
    queue: Vec<(DefId, FnId)>,
    def: DefId,
    scope: Scope<'s>,
    /// The site of the call, while a function of the prelude is lowered in its place.
    caller: Option<u32>,
    /// Whether each definition that has been asked about may loop.
    loops: FxHashMap<DefId, bool>,
}

/// What is known of the current definition's variables.
#[derive(Default)]
struct Scope<'s> {
    values: FxHashMap<VarId, Atom>,
    /// The variables that are bound to a literal with no suffix.
    digits: FxHashMap<VarId, Digits>,
    /// The arrays that are never built, as they are fused into their one use.
    fused: FxHashMap<VarId, &'s Term>,
    used_in_place: FxHashSet<VarId>,
    uses: FxHashMap<VarId, u32>,
    /// For each unscoped variable, the boxes for its binder and for its use.
    wires: FxHashMap<VarId, Vec<Atom>>,
}

/// A term's leading lambdas, and what is under them.
fn lambdas(mut term: &Term) -> (Vec<Binder>, &Term) {
    let mut binders = Vec::new();
    while let TermKind::Lam(binder, body) = &term.kind {
        binders.push(*binder);
        term = body;
    }
    (binders, term)
}

impl<'s> Lowering<'_, 's> {
    /// The function for a definition or a constructor, which is lowered sooner or later.
    fn function(&mut self, global: Global) -> FnId {
        if let Some(&id) = self.functions.get(&global) {
            return id;
        }
        let source = self.module.source;
        let id = match global {
            Global::Ctor(ctor) => {
                let params = self.module.fresh_vars(source.ctor(ctor).fields.len());
                let id = self.module.declare(source.ctor(ctor).name.clone(), 0, params.clone());
                let (shape, mut out) = (self.module.shape(ctor), Vec::new());
                let value = self.module.make(shape, atoms_of(&params), &mut out);
                self.module.define(id, Block::new(out, End::Return(vec![value])));
                id
            }
            Global::Def(def) => {
                let arity = match &source.def(def).body {
                    Body::Term(term) => lambdas(term).0.len(),
                    Body::Hvm { net, .. } => usize::from(matches!(net.root, Tree::Con(..))),
                };
                let (params, site) = (self.module.fresh_vars(arity), self.module.site(def, source.def(def).span));
                let id = self.module.declare(source.def(def).name.clone(), site, params);
                self.queue.push((def, id));
                self.add_hint(def, id);
                id
            }
        };
        *self.functions.entry(global).or_insert(id)
    }

    fn definition(&mut self, def: DefId, id: FnId) {
        (self.def, self.scope) = (def, Scope::default());
        let (source, params) = (self.module.source.def(def), self.module.function(id).params.clone());
        let mut out = Vec::new();
        let end = match (&source.body, intrinsics::action(source, self.module.function(id).site)) {
            (_, Some(action)) => End::Return(vec![self.module.emit(action, atoms_of(&params), &mut out)]),
            (Body::Hvm { .. }, _) if params.is_empty() => {
                self.net(def);
                End::Tail(Callee::Function(self.module.primitive(Primitive::Evaluate(def))), Vec::new())
            }
            (Body::Hvm { .. }, _) => End::Tail(Callee::Value, vec![Atom::Const(self.net(def)), Atom::Var(params[0])]),
            (Body::Term(term), _) => {
                self.scope.used_in_place = used_in_place(term);
                self.scope.uses = map_updates::count_uses(term);
                self.scope.fused = self.fused_arrays(term);
                term.walk(&mut |term| {
                    if let TermKind::Unscoped(var) = term.kind {
                        let ends = self.primitive(Primitive::Wire, Vec::new(), &mut out);
                        self.scope.wires.insert(var, ends);
                    }
                });
                match (lambdas(term), self.is_endless(term)) {
                    // One name for another unfolds no further until it is looked at.
                    (_, true) => End::Return(vec![self.argument(term, &mut out)]),
                    ((binders, body), _) => self.abstraction(&binders, &params, body, &mut out),
                }
            }
        };
        self.module.define(id, Block::new(out, end));
    }

    /// A reference to an `hvm` definition's net, whose own references are now looked up.
    fn net(&mut self, def: DefId) -> Port {
        if let Body::Hvm { refs, .. } = &self.module.source.def(def).body {
            let ports = refs.iter().map(|(name, global)| (name.clone(), self.name(*global))).collect();
            self.module.net_refs.insert(def, ports);
        }
        self.module.primitive(Primitive::Net(def)).as_reference()
    }

    /// A port that stands for a definition or a constructor, without running anything.
    fn name(&mut self, global: Global) -> Port {
        let id = self.function(global);
        if self.arity(id) == 0 { id.as_reference() } else { id.as_value().constant().unwrap_or_default() }
    }

    fn arity(&self, id: FnId) -> usize {
        self.module.function(id).params.len()
    }

    fn abstraction(&mut self, binders: &[Binder], params: &[Var], body: &Term, out: &mut Vec<Stmt>) -> End {
        binders.iter().zip(params).for_each(|(&binder, &param)| self.bind(binder, Atom::Var(param), out));
        self.tail(body, out)
    }

    fn block(&mut self, term: &Term) -> Block {
        let mut out = Vec::new();
        let end = self.tail(term, &mut out);
        Block::new(out, end)
    }

    /// Makes a function of a body, with what it uses from outside as its first parameters. Gives those too.
    fn lift(&mut self, role: &str, term: &Term, params: &[Var], body: Block) -> (FnId, Vec<Atom>) {
        let mut captures = body.free.clone();
        params.iter().for_each(|param| _ = captures.remove(param));
        let captures = sorted(captures);
        let (name, site) = (format!("{}.{role}", self.module.source.def(self.def).name), self.site(term));
        let id = self.module.declare(name, site, [&captures, params].concat());
        self.module.define(id, body);
        (id, atoms_of(&captures))
    }

    fn site(&mut self, term: &Term) -> u32 {
        self.caller.unwrap_or_else(|| self.module.site(self.def, term.span))
    }

    fn primitive(&mut self, primitive: Primitive, args: Vec<Atom>, out: &mut Vec<Stmt>) -> Vec<Atom> {
        let id = self.module.primitive(primitive);
        self.module.emit_many(self.module.function(id).results as usize, Action::Call(Callee::Function(id)), args, out)
    }

    fn bind(&mut self, binder: Binder, value: Atom, out: &mut Vec<Stmt>) {
        match binder {
            Binder::Var(var) => _ = self.scope.values.insert(var, value),
            Binder::Unscoped(var) => {
                if let Some(ends) = self.scope.wires.get(&var) {
                    self.primitive(Primitive::Link, vec![ends[0], value], out);
                }
            }
            Binder::Erased => {}
        }
    }

    fn bindings(&mut self, mut bindings: &[Binding], out: &mut Vec<Stmt>) {
        while let [first, rest @ ..] = bindings {
            let is_joined = rest.first().and_then(|second| self.update_map(first, second, out)).is_some();
            if !is_joined {
                self.binding(first, out);
            }
            bindings = &rest[usize::from(is_joined)..];
        }
    }

    fn binding(&mut self, binding: &Binding, out: &mut Vec<Stmt>) {
        if let Pattern::One(Binder::Var(var)) = binding.pattern {
            if self.scope.fused.contains_key(&var) {
                return;
            }
            let digits = self.digits(&binding.value);
            self.scope.digits.extend(digits.map(|digits| (var, digits)));
        }
        let (binders, parts) = match &binding.pattern {
            Pattern::One(binder) => (std::slice::from_ref(binder), vec![self.argument(&binding.value, out)]),
            Pattern::Tuple(binders) => {
                let whole = self.value(&binding.value, out);
                let halves = |pair| self.module.emit_many(2, Action::Split, vec![pair], out);
                (&binders[..], unnest(whole, binders.len(), halves))
            }
            Pattern::Dup(binders) => {
                let whole = self.value(&binding.value, out);
                (&binders[..], unnest(whole, binders.len(), |pair| self.primitive(Primitive::Dup, vec![pair], out)))
            }
        };
        binders.iter().zip(parts).for_each(|(&binder, part)| self.bind(binder, part, out));
    }

    /// Lowers a term whose value is the function's.
    fn tail(&mut self, term: &Term, out: &mut Vec<Stmt>) -> End {
        match &term.kind {
            TermKind::Let(bindings, body) => {
                let (bindings, body) = match (&bindings[..], &body.kind) {
                    (
                        [rest @ .., Binding { pattern: Pattern::One(Binder::Var(bound)), value }],
                        TermKind::Var(used),
                    ) if bound == used => (rest, value),
                    (all, _) => (all, &**body),
                };
                self.bindings(bindings, out);
                self.tail(body, out)
            }
            TermKind::Switch(switch) => {
                let (scrutinee, site) = (self.scrutinee(&switch.scrutinee, out), self.site(&switch.scrutinee));
                let mut arms: Vec<Arm> =
                    switch.cases.iter().map(|(key, body)| self.arm(Label::Case(*key), &[], body)).collect();
                let mut default = Vec::new();
                if let Some(var) = switch.predecessor {
                    let args = vec![Atom::Var(scrutinee), Atom::Const(Port::u24(switch.cases.len() as u32))];
                    // The bits of any 24-bit number are counted down as a u24's.
                    let action = Action::Op { arithmetic: Arithmetic::plain(Op::Sub), site };
                    let less = self.module.emit(action, args, &mut default);
                    self.scope.values.insert(var, less);
                }
                let end = self.tail(&switch.default, &mut default);
                arms.push(Arm { label: Label::Default, fields: Vec::new(), body: Block::new(default, end) });
                End::Branch(Box::new(Branch { scrutinee, ty: None, site, arms }))
            }
            TermKind::Match(matching) => {
                let (scrutinee, site) = (self.scrutinee(&matching.scrutinee, out), self.site(&matching.scrutinee));
                self.module.first_shape(matching.ty);
                let tag = |ctor: CtorId| Label::Case(self.module.source.ctor(ctor).tag);
                let cases = matching.arms.iter().map(|arm| (tag(arm.ctor), &arm.fields[..], &arm.body));
                let all: Vec<_> =
                    cases.chain(matching.default.iter().map(|body| (Label::Default, &[][..], body))).collect();
                let arms = all.into_iter().map(|(label, fields, body)| self.arm(label, fields, body)).collect();
                End::Branch(Box::new(Branch { scrutinee, ty: Some(matching.ty), site, arms }))
            }
            TermKind::App(function, args) => self.application(function, args, out),
            TermKind::Def(_) | TermKind::Ctor(_) => self.application(term, &[], out),
            _ => End::Return(vec![self.value(term, out)]),
        }
    }

    fn scrutinee(&mut self, term: &Term, out: &mut Vec<Stmt>) -> Var {
        let value = self.value(term, out);
        self.module.variable(value, out)
    }

    fn arm(&mut self, label: Label, fields: &[VarId], body: &Term) -> Arm {
        let vars = self.module.fresh_vars(fields.len());
        self.scope.values.extend(fields.iter().copied().zip(atoms_of(&vars)));
        Arm { label, fields: vars, body: self.block(body) }
    }

    /// Gives a return or a tail call, never a branch.
    fn application(&mut self, function: &Term, args: &[Term], out: &mut Vec<Stmt>) -> End {
        let source = self.module.source;
        let head = match function.kind {
            TermKind::Def(def) if def == source.builtins.unreachable => {
                Atom::Const(Port::era(Reason::Unreachable, self.site(function)))
            }
            TermKind::Ctor(ctor) if source.ctor(ctor).fields.len() == args.len() => {
                let (shape, fields) = (self.module.shape(ctor), self.arguments(args, out));
                return End::Return(vec![self.module.make(shape, fields, out)]);
            }
            TermKind::Ctor(ctor) if source.ctor(ctor).fields.is_empty() => self.value(function, out),
            TermKind::Ctor(ctor) => self.function(Global::Ctor(ctor)).as_value(),
            TermKind::Def(def) => {
                if let Some(end) = self.fuse(def, args, out).or_else(|| self.call_in_place(def, function, args, out)) {
                    return end;
                }
                let id = self.function(Global::Def(def));
                if self.arity(id) <= args.len() {
                    // The specialiser sees to any arguments past the function's own.
                    return End::Tail(Callee::Function(id), self.arguments(args, out));
                }
                id.as_value()
            }
            _ => self.value(function, out),
        };
        if args.is_empty() {
            return End::Return(vec![head]);
        }
        End::Tail(Callee::Value, [vec![head], self.arguments(args, out)].concat())
    }

    fn arguments(&mut self, terms: &[Term], out: &mut Vec<Stmt>) -> Vec<Atom> {
        terms.iter().map(|term| self.argument(term, out)).collect()
    }

    /// Lowers a term that is passed on or stored. Two kinds are left as references, to unfold when they are looked
    /// at: a constant that is defined in terms of itself, and a closed call that leads back to this definition.
    fn argument(&mut self, term: &Term, out: &mut Vec<Stmt>) -> Atom {
        match &term.kind {
            TermKind::Def(def) if self.is_endless(term) => Atom::Const(self.name(Global::Def(*def))),
            TermKind::App(function, _) if !matches!(function.kind, TermKind::Ctor(_)) && self.is_closed_cycle(term) => {
                let body = self.block(term);
                Atom::Const(self.lift("later", term, &[], body).0.as_reference())
            }
            _ => self.value(term, out),
        }
    }

    fn is_endless(&mut self, term: &Term) -> bool {
        let TermKind::Def(def) = term.kind else { return false };
        let id = self.function(Global::Def(def));
        self.cycles[def.index()].is_some() && self.arity(id) == 0
    }

    fn is_closed_cycle(&self, term: &Term) -> bool {
        let Some(cycle) = self.cycles[self.def.index()] else { return false };
        let (mut recurs, mut pending) = (false, vec![term]);
        while let Some(term) = pending.pop() {
            match term.kind {
                TermKind::Var(var) if self.scope.values.contains_key(&var) || self.scope.fused.contains_key(&var) => {
                    return false;
                }
                TermKind::Def(def) => recurs |= self.cycles[def.index()] == Some(cycle),
                _ => term.for_each_child(|child| pending.push(child)),
            }
        }
        recurs && self.scope.wires.is_empty()
    }

    fn value(&mut self, term: &Term, out: &mut Vec<Stmt>) -> Atom {
        let builtins = &self.module.source.builtins;
        match &term.kind {
            TermKind::Var(var) => self.scope.values[var],
            TermKind::Unscoped(var) => self.primitive(Primitive::Settle, vec![self.scope.wires[var][1]], out)[0],
            TermKind::Num(literal) => self.literal(*literal),
            TermKind::Era => Atom::Const(Port::ERA),
            TermKind::Str(text) => {
                self.sequence(builtins.string, text, out, |_, &code, _| Atom::Const(Port::num(Num::u24(code))))
            }
            TermKind::List(items) => self.sequence(builtins.list, items, out, Self::argument),
            TermKind::Nat(count) => {
                let succ = self.module.first_shape(builtins.nat);
                let zero = Atom::Const(Port::atom(Shape(succ.0 + 1)));
                (0..*count).fold(zero, |less, _| self.module.make(succ, vec![less], out))
            }
            TermKind::Tuple(items) => {
                nest(&self.arguments(items, out), |left, right| self.module.make(Shape::TUPLE, vec![left, right], out))
            }
            TermKind::Sup(items) => nest(&self.arguments(items, out), |left, right| {
                self.primitive(Primitive::Sup, vec![left, right], out)[0]
            }),
            TermKind::Lam(..) => {
                let ((binders, body), mut stmts) = (lambdas(term), Vec::new());
                let params = self.module.fresh_vars(binders.len());
                let end = self.abstraction(&binders, &params, body, &mut stmts);
                let (id, captures) = self.lift("lambda", term, &params, Block::new(stmts, end));
                self.module.closure(id, &captures, out)
            }
            TermKind::Defer(body) => {
                let (force, mut stmts) = (self.module.fresh(), Vec::new());
                let end = End::Tail(Callee::Value, vec![Atom::Var(force), self.value(body, &mut stmts)]);
                let (id, captures) = self.lift("deferred", term, &[force], Block::new(stmts, end));
                self.module.closure(id, &captures, out)
            }
            TermKind::Let(bindings, body) => {
                self.bindings(bindings, out);
                self.value(body, out)
            }
            TermKind::Op(op, left, right) => self.operation(*op, [left, right], term, out),
            TermKind::Switch(_) | TermKind::Match(_) | TermKind::App(..) | TermKind::Def(_) | TermKind::Ctor(_) => {
                let (callee, args) = match self.tail(term, out) {
                    End::Return(values) => return values[0],
                    End::Tail(callee, args) => (callee, args),
                    branch => {
                        let (id, captures) = self.lift("branch", term, &[], Block::new(Vec::new(), branch));
                        (Callee::Function(id), captures)
                    }
                };
                self.module.emit(Action::Call(callee), args, out)
            }
        }
    }

    /// A list or a string. It is built from the end, so that few items are held at once.
    fn sequence<T>(
        &mut self,
        ty: TypeId,
        items: &[T],
        out: &mut Vec<Stmt>,
        lower: impl Fn(&mut Self, &T, &mut Vec<Stmt>) -> Atom,
    ) -> Atom {
        let nil = self.module.first_shape(ty);
        items.iter().rev().fold(Atom::Const(Port::atom(nil)), |rest, item| {
            let first = lower(self, item, out);
            self.module.make(Shape(nil.0 + 1), vec![first, rest], out)
        })
    }
}
