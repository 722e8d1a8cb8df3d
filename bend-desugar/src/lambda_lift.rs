//! Lambda lifting: makes definitions of the terms that one function was lowered to.
//!
//! ```text
//! scale xs k = (scale__fold0 xs)                       scale xs k = (scale__fold0 k xs)
//! scale__fold0 xs = ... k ... (scale__fold0 xs.tail)   scale__fold0 k xs = ... k ... (scale__fold0 k xs.tail)
//! ```
//!
//! Those terms share their variables, and one variable may be bound in many places: in each copy of a term, and again
//! by each `map[key]`. Here a term's free variables become its first parameters, each call passes them, and every
//! binder gets an id of its own. `let a = b` disappears on the way.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::annotations::with_params;
use crate::core::{Binder, Binding, Body, Def, DefId, Pattern, Term, TermKind, Type, VarId};

/// `generated` are the definitions lifted out of `root`, with consecutive ids from `first`. `vars` has the name
/// of each variable that they share.
pub fn lambda_lift(root: &mut Def, generated: &mut [Def], first: DefId, vars: &[&str]) {
    let captures = find_captures(generated, first);
    let mut renamer = Renamer {
        vars,
        first,
        captures: &captures,
        current: vec![VarId::default(); vars.len()],
        shadowed: Vec::new(),
        unscoped: FxHashMap::default(),
        names: Vec::new(),
    };
    renamer.definition(root, &[]);
    generated.iter_mut().zip(&captures).for_each(|(def, captured)| renamer.definition(def, captured));
}

/// A definition captures its free variables, and what those that it calls capture, less what it binds itself.
fn find_captures(generated: &[Def], first: DefId) -> Vec<Vec<VarId>> {
    let mut callers = vec![Vec::new(); generated.len()];
    let mut scans: Vec<Scan> = generated.iter().map(Scan::of).collect();
    for (caller, scan) in scans.iter().enumerate() {
        let callees = scan.calls.iter().filter_map(|callee| callee.index().checked_sub(first.index()));
        callees.for_each(|callee| callers[callee].push(caller));
    }
    let mut work: Vec<(usize, VarId)> =
        scans.iter().enumerate().flat_map(|(def, scan)| scan.free.iter().map(move |&var| (def, var))).collect();
    while let Some((def, var)) = work.pop() {
        for &caller in &callers[def] {
            if scans[caller].seen.insert(var) {
                scans[caller].free.push(var);
                work.push((caller, var));
            }
        }
    }
    let in_order = |mut scan: Scan| {
        scan.free.sort();
        scan.free
    };
    scans.into_iter().map(in_order).collect()
}

/// A variable is free in a term if it is used there before it is first bound.
#[derive(Default)]
struct Scan {
    seen: FxHashSet<VarId>,
    free: Vec<VarId>,
    calls: FxHashSet<DefId>,
}

impl Scan {
    fn of(def: &Def) -> Scan {
        let mut scan = Scan::default();
        if let Body::Term(term) = &def.body {
            scan.term(term);
        }
        scan
    }

    fn term(&mut self, term: &Term) {
        match &term.kind {
            TermKind::Var(var) if self.seen.insert(*var) => self.free.push(*var),
            TermKind::Def(def) => drop(self.calls.insert(*def)),
            TermKind::Lam(binder, _) => self.bind(binder),
            TermKind::Switch(switch) => self.seen.extend(switch.predecessor),
            TermKind::Match(matching) => self.seen.extend(matching.arms.iter().flat_map(|arm| &arm.fields)),
            TermKind::Let(bindings, body) => {
                for Binding { pattern, value } in bindings {
                    self.term(value);
                    pattern.binders().iter().for_each(|binder| self.bind(binder));
                }
                return self.term(body);
            }
            _ => {}
        }
        term.for_each_child(|child| self.term(child));
    }

    fn bind(&mut self, binder: &Binder) {
        if let Binder::Var(var) = binder {
            self.seen.insert(*var);
        }
    }
}

struct Renamer<'a> {
    vars: &'a [&'a str],
    first: DefId,
    captures: &'a [Vec<VarId>],
    /// The new id of each old one.
    current: Vec<VarId>,
    /// The entries of `current` that the enclosing lets replaced.
    shadowed: Vec<(VarId, VarId)>,
    unscoped: FxHashMap<VarId, VarId>,
    names: Vec<String>,
}

impl Renamer<'_> {
    fn definition(&mut self, def: &mut Def, captured: &[VarId]) {
        let Body::Term(term) = &mut def.body else { return };
        *term = term.take().under_lambdas(def.span, captured.iter().map(|&var| Binder::Var(var)));
        self.term(term);
        self.shadowed.clear();
        self.unscoped.clear();
        def.var_names = std::mem::take(&mut self.names);
        if def.signature != Type::Hole {
            def.signature = with_params(Type::Hole, captured.len(), std::mem::replace(&mut def.signature, Type::Any));
        }
    }

    fn term(&mut self, term: &mut Term) {
        let span = term.span;
        match &mut term.kind {
            TermKind::Var(var) => *var = self.current[var.index()],
            TermKind::Unscoped(var) => self.rename_unscoped(var),
            TermKind::Def(def) if *def >= self.first => {
                let captured = &self.captures[def.index() - self.first.index()];
                let args = captured.iter().map(|var| Term::var(span, self.current[var.index()])).collect();
                *term = term.take().apply(span, args);
            }
            TermKind::Lam(binder, body) => {
                self.bind(binder);
                self.term(body);
            }
            TermKind::App(function, args) => {
                self.term(function);
                args.iter_mut().for_each(|arg| self.term(arg));
                if matches!(function.kind, TermKind::App(..)) {
                    *term = function.take().apply(span, std::mem::take(args));
                }
            }
            TermKind::Let(bindings, body) => {
                let outer = self.shadowed.len();
                bindings.retain_mut(|binding| self.binding(binding));
                self.term(body);
                self.shadowed.drain(outer..).rev().for_each(|(old, new)| self.current[old.index()] = new);
                if bindings.is_empty() {
                    *term = body.take();
                }
            }
            TermKind::Switch(switch) => {
                switch.predecessor.iter_mut().for_each(|var| self.bind_var(var));
                term.for_each_child_mut(|child| self.term(child));
            }
            TermKind::Match(matching) => {
                self.term(&mut matching.scrutinee);
                for arm in &mut matching.arms {
                    arm.fields.iter_mut().for_each(|var| self.bind_var(var));
                    self.term(&mut arm.body);
                }
                matching.default.iter_mut().for_each(|default| self.term(default));
            }
            _ => term.for_each_child_mut(|child| self.term(child)),
        }
    }

    /// Returns whether the binding is still needed.
    fn binding(&mut self, Binding { pattern, value }: &mut Binding) -> bool {
        self.term(value);
        if let (Pattern::One(Binder::Var(alias)), TermKind::Var(var)) = (&*pattern, &value.kind) {
            self.replace(*alias, *var);
            return false;
        }
        pattern.binders_mut().iter_mut().for_each(|binder| self.bind(binder));
        true
    }

    fn bind(&mut self, binder: &mut Binder) {
        match binder {
            Binder::Var(var) => self.bind_var(var),
            Binder::Unscoped(var) => self.rename_unscoped(var),
            Binder::Erased => {}
        }
    }

    fn bind_var(&mut self, var: &mut VarId) {
        let new = self.fresh(*var);
        self.replace(*var, new);
        *var = new;
    }

    fn rename_unscoped(&mut self, var: &mut VarId) {
        let new = self.unscoped.get(var).copied().unwrap_or_else(|| self.fresh(*var));
        self.unscoped.insert(*var, new);
        *var = new;
    }

    fn replace(&mut self, old: VarId, new: VarId) {
        self.shadowed.push((old, std::mem::replace(&mut self.current[old.index()], new)));
    }

    fn fresh(&mut self, old: VarId) -> VarId {
        self.names.push(self.vars[old.index()].to_owned());
        VarId(self.names.len() as u32 - 1)
    }
}
