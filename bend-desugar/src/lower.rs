//! Lowers each top-level function to a term. Every construct has a file here, and all are methods of [`Lowerer`].
//!
//! ```text
//! def f(n):                      f = λn let m = (+ n 1); (f__bend0 0)
//!   m = n + 1
//!   bend i = 0:                  f__bend0 = λi if (< i m) { (f__bend0 (+ i 1)) } else { i }
//!     when i < m: ...
//! ```
//!
//! A recursive construct becomes a generated definition at once, with its free variables left free: `lambda_lift`
//! then turns them into parameters. It also renames every binder, so a term may be cloned as it is.

mod bend;
mod calls;
mod comprehensions;
mod containers;
mod ending;
mod equations;
mod expressions;
mod fields;
mod fold;
mod guess;
mod hvm;
mod logic;
mod matches;
mod scope;
mod statements;
mod with_blocks;

use std::borrow::Cow;

use bend_syntax::Span;
use bend_syntax::ast::{Expr, Name};
use rustc_hash::{FxHashMap, FxHashSet};

use self::scope::{Local, Scope};
use crate::core::{Binding, Body, Def, DefId, ENTRY_CALL, Global, Origin, Term, TermKind, Type, VarId};
use crate::globals::{Globals, Source};
use crate::lambda_lift::lambda_lift;
use crate::modules::{MAIN, ModuleId, origin};
use crate::problem::{Problem, Report};
use crate::{checks, declared};

/// The most nodes that copying one term may add. A larger term becomes a definition, and the calls are copied.
const MAX_COPIED_SIZE: usize = 200;

/// The declared definitions by their ids, then the generated ones.
pub fn lower_all(globals: &Globals, report: &mut Report) -> Vec<Def> {
    let mut defs = Vec::with_capacity(globals.decls.len());
    let mut generated = Vec::new();
    for (decl, id) in globals.decls.iter().zip((0..).map(DefId)) {
        let mut def = unlowered(decl.name.clone(), decl.span, origin(decl.module), decl.signature.clone());
        match decl.source {
            Source::Hvm(source) => def.body = hvm::lower(source, decl.module, globals, report),
            Source::Function(function) => {
                def.checked = function.checked.unwrap_or(function.signature.is_some());
                let first = DefId((globals.decls.len() + generated.len()) as u32);
                let mut lowerer = Lowerer::new(globals, decl.module, (id, def), first, report);
                let term = lowerer.function(function);
                def = lowerer.finish(term, &mut generated);
            }
        }
        defs.push(def);
    }
    defs.append(&mut generated);
    defs
}

/// Adds a definition that applies `main` to the program's arguments.
pub fn lower_entry_call(
    main: DefId,
    args: &[Expr],
    globals: &Globals,
    defs: &mut Vec<Def>,
    report: &mut Report,
) -> DefId {
    let (id, span) = (DefId(defs.len() as u32), defs[main.index()].span);
    let def = unlowered(format!("{}{ENTRY_CALL}", defs[main.index()].name), span, Origin::MainFile, Type::Any);
    let mut lowerer = Lowerer::new(globals, MAIN, (id, def), DefId(id.0 + 1), report);
    let args = args.iter().map(|arg| lowerer.enclosed(arg)).collect();
    let mut generated = Vec::new();
    defs.push(lowerer.finish(Term::new(span, TermKind::Def(main)).apply(span, args), &mut generated));
    defs.append(&mut generated);
    id
}

fn unlowered(name: String, span: Span, origin: Origin, signature: Type) -> Def {
    let body = Body::Term(Term::era(span));
    Def { name, span, origin, parent: None, signature, checked: false, var_names: Vec::new(), body }
}

struct Variable<'a> {
    name: Cow<'a, str>,
    /// Whether the source names it anywhere.
    used: bool,
    /// Whether a generated definition mentions it.
    captured: bool,
}

/// The state of lowering one top-level function.
struct Lowerer<'a> {
    globals: &'a Globals<'a>,
    module: ModuleId,
    report: &'a mut Report,
    root_id: DefId,
    root: Def,
    /// The id of `generated[0]`.
    first_generated: DefId,
    generated: Vec<Def>,
    /// Those of them that the source names, and so may use at several types.
    reusable: FxHashSet<DefId>,
    /// By [`VarId`].
    vars: Vec<Variable<'a>>,
    scope: Scope<'a>,
    /// The number of scopes that are open.
    depth: usize,
    /// The lets of every block that is being lowered, the innermost block's last.
    lets: Vec<Binding>,
    /// The terms that `use` names stand for.
    inlined: Vec<Term>,
    /// The unscoped variables of the innermost equation, fold or bend.
    unscoped: FxHashMap<&'a str, VarId>,
    has_unscoped: bool,
    /// The variables that are bound by what looks like a change to a value, such as `x += 1` or `p.x = 1`.
    updates: Vec<(VarId, Span)>,
    /// The variables whose constructor is known here, each with the name that its fields go by.
    opened: FxHashSet<(&'a str, VarId)>,
    /// The type of the innermost `with` block.
    monad: Option<&'a Name>,
    /// Names that were reported as unbound, so that each is reported once.
    unbound: FxHashSet<&'a str>,
}

impl<'a> Lowerer<'a> {
    fn new(
        globals: &'a Globals,
        module: ModuleId,
        (root_id, root): (DefId, Def),
        first_generated: DefId,
        report: &'a mut Report,
    ) -> Lowerer<'a> {
        Lowerer {
            globals,
            module,
            report,
            root_id,
            root,
            first_generated,
            generated: Vec::new(),
            reusable: FxHashSet::default(),
            vars: Vec::new(),
            scope: Scope::default(),
            depth: 0,
            lets: Vec::new(),
            inlined: Vec::new(),
            unscoped: FxHashMap::default(),
            has_unscoped: false,
            opened: FxHashSet::default(),
            updates: Vec::new(),
            monad: None,
            unbound: FxHashSet::default(),
        }
    }

    /// Returns the function's definition, and adds the generated ones to `all_generated`.
    fn finish(self, term: Term, all_generated: &mut Vec<Def>) -> Def {
        let Lowerer { mut root, mut generated, vars, report, .. } = self;
        root.body = Body::Term(term);
        for &(var, span) in self.updates.iter().filter(|(var, _)| !vars[var.index()].used) {
            report.add(span, Problem::UnusedUpdate { name: vars[var.index()].name.to_string() });
        }
        let lifted = declared::Lifted { defs: &mut generated, first: self.first_generated, reusable: &self.reusable };
        declared::follow(&mut root, lifted, vars.len(), self.globals, report);
        let names: Vec<&str> = vars.iter().map(|var| &*var.name).collect();
        lambda_lift(&mut root, &mut generated, self.first_generated, &names);
        if self.has_unscoped {
            let defs = [&root].into_iter().chain(&generated);
            defs.for_each(|def| checks::unscoped::check(def, !generated.is_empty(), report));
        }
        all_generated.append(&mut generated);
        root
    }

    /// Reports, and gives a placeholder.
    fn fail(&mut self, span: Span, problem: Problem) -> Term {
        self.report.add(span, problem);
        Term::era(span)
    }

    fn fresh(&mut self, name: impl Into<Cow<'a, str>>) -> VarId {
        self.vars.push(Variable { name: name.into(), used: false, captured: false });
        VarId(self.vars.len() as u32 - 1)
    }

    /// A fresh variable, in scope until the innermost [`Self::scoped`] ends.
    fn declare(&mut self, name: impl Into<Cow<'a, str>>) -> VarId {
        let name = name.into();
        let var = self.fresh(name.clone());
        self.scope.bind(name, Local::Var(var));
        var
    }

    fn is_used(&self, var: VarId) -> bool {
        self.vars[var.index()].used
    }

    /// Runs `lower` in a scope of its own, and puts the lets that it makes around its term.
    fn scoped(&mut self, lower: impl FnOnce(&mut Self) -> Term) -> Term {
        let (names, lets) = (self.scope.mark(), self.lets.len());
        self.depth += 1;
        let term = lower(self);
        self.depth -= 1;
        self.scope.restore(names);
        term.under_lets(self.lets.split_off(lets))
    }

    /// [`Self::scoped`], with unscoped variables of its own too.
    fn isolated(&mut self, lower: impl FnOnce(&mut Self) -> Term) -> Term {
        let outer = std::mem::take(&mut self.unscoped);
        let term = self.scoped(lower);
        self.unscoped = outer;
        term
    }

    /// A generated definition, whose term [`Self::define`] gives later.
    fn reserve(&mut self, kind: &str, span: Span) -> DefId {
        let number = self.generated.len();
        // A local function's name may end in a digit.
        let gap = if kind.ends_with(|last: char| last.is_ascii_digit()) { "__" } else { "" };
        let def = unlowered(format!("{}__{kind}{gap}{number}", self.root.name), span, self.root.origin, Type::Hole);
        self.generated.push(Def { parent: Some(self.root_id), checked: self.root.checked, ..def });
        DefId(self.first_generated.0 + number as u32)
    }

    fn generated_mut(&mut self, id: DefId) -> &mut Def {
        &mut self.generated[id.index() - self.first_generated.index()]
    }

    /// Gives a reserved definition its term, and returns a mention of it.
    fn define(&mut self, id: DefId, term: Term) -> Term {
        term.walk(&mut |term| {
            if let TermKind::Var(var) = term.kind {
                self.vars[var.index()].captured = true;
            }
        });
        let def = self.generated_mut(id);
        def.body = Body::Term(term);
        Term::new(def.span, TermKind::Def(id))
    }

    /// Moves a term to a definition of its own, and returns the call that means the same.
    fn lift(&mut self, kind: &str, term: Term) -> Term {
        let id = self.reserve(kind, term.span);
        self.define(id, term)
    }

    /// A term that means the same as a branch's body, and is fit to stand in `places` branches.
    fn shareable(&mut self, kind: &str, body: Term, places: usize) -> Term {
        let copyable = places < 2 || (body.size() - 1) * (places - 1) <= MAX_COPIED_SIZE && !body.has_unscoped();
        if copyable { body } else { self.lift(kind, body) }
    }

    /// A call of one of the prelude's functions or constructors.
    fn builtin(&self, name: &str, span: Span, args: Vec<Term>) -> Term {
        mention(self.globals.builtin(name), span).apply(span, args)
    }
}

fn mention(global: Global, span: Span) -> Term {
    match global {
        Global::Def(def) => Term::new(span, TermKind::Def(def)),
        Global::Ctor(ctor) => Term::new(span, TermKind::Ctor(ctor)),
    }
}
