//! Decides what each `container[key]` calls, where `declared` could not tell.
//!
//! ```text
//! let (value, c) = (get_item c k)
//!
//! let (value, c) = (Map/get c k)      in a program that speaks of no arrays and no `Dict`
//! let value = (Array/get c k)         in one that speaks only of arrays
//! let value = if (is_array c) { (Array/get c k) } else { (Map/get_or c k unreachable) }
//! ```
//!
//! The last form is not well typed, so its marker stays until types are checked. The marker around what a comprehension
//! goes through likewise becomes nothing, or a test for an array.

use bend_syntax::Span;
use rustc_hash::FxHashMap;

use crate::core::{
    Access, Binder, Binding, Body, Container, Def, ITEMS_MARKER, Origin, Pattern, Program, Term, TermKind, Type,
    TypeId, VarId,
};
use crate::globals::Globals;
use crate::modules::PRELUDE;

/// Each type that can be indexed, and its function for each [`Access`]. A map comes last, as nothing tests for one.
const CONTAINERS: [(&str, [&str; 3]); 3] = [
    ("Array", ["Array/get", "Array/set", "Array/update"]),
    ("Dict", ["Dict/at", "Dict/set", "Dict/map"]),
    ("Map", ["Map/get", "Map/set", "Map/map"]),
];

/// `None` if the type cannot be indexed.
pub fn container(ty: TypeId, globals: &Globals) -> Option<Container> {
    let (_, names) = CONTAINERS.iter().find(|(name, _)| globals.builtin_type(name) == Some(ty))?;
    Some(Container { ty, functions: names.map(|name| globals.builtin_def(name)) })
}

/// Replaces the markers that can only mean one thing, and gives the containers that the others choose from.
pub fn settle(defs: &mut [Def], globals: &Globals, takes_arrays: bool) -> Vec<Container> {
    let [array, dict, map] = CONTAINERS.map(|(name, _)| globals.builtin_type(name));
    let mut types: Vec<_> = [array, dict, map].into_iter().flatten().collect();
    types.retain(|&ty| takes_arrays && Some(ty) != dict || is_spoken_of(ty, defs, globals));
    types.extend(map.filter(|_| types.is_empty()));
    let containers: Vec<Container> = types.into_iter().filter_map(|ty| container(ty, globals)).collect();
    for def in defs {
        let only = match containers[..] {
            // The prelude indexes nothing but arrays.
            _ if def.origin == Origin::Prelude => array,
            [only] => Some(only.ty),
            _ => None,
        };
        let has_arrays = def.origin != Origin::Prelude && containers.iter().any(|it| Some(it.ty) == array);
        if let Body::Term(term) = &mut def.body {
            Settler { globals, only, hands_back: only == map, has_arrays, aliases: FxHashMap::default() }.term(term);
        }
    }
    containers
}

/// Whether the program's own code declares the type anywhere, or names something of the prelude's that does.
fn is_spoken_of(ty: TypeId, defs: &[Def], globals: &Globals) -> bool {
    let has_it = |declared: &Type| declared.contains(&|part| matches!(part, Type::Data(it, _) if *it == ty));
    let mut own_ctors = globals.ctors.iter().filter(|ctor| globals.type_sources[ctor.ty.index()].module != PRELUDE);
    let mut found = own_ctors.any(|ctor| ctor.fields.iter().any(|field| has_it(&field.ty)));
    for def in defs.iter().filter(|def| def.origin != Origin::Prelude) {
        found |= has_it(&def.signature);
        def.term().into_iter().for_each(|term| {
            term.walk(&mut |term| match term.kind {
                TermKind::Def(callee) => found = found || has_it(&defs[callee.index()].signature),
                TermKind::Ctor(ctor) => found |= globals.ctor(ctor).ty == ty,
                _ => {}
            });
        });
    }
    found
}

/// What a call does, if it is a marker's.
pub fn access_of(term: &Term, globals: &Globals) -> Option<Access> {
    let TermKind::App(function, _) = &term.kind else { return None };
    let TermKind::Def(def) = function.kind else { return None };
    Access::of_marker(globals.prelude_name(def))
}

/// What a comprehension goes through, if the term is the marker around that.
pub fn marked_items<'t>(term: &'t mut Term, globals: &Globals) -> Option<&'t mut Term> {
    let TermKind::App(function, args) = &mut term.kind else { return None };
    matches!(function.kind, TermKind::Def(def) if globals.prelude_name(def) == ITEMS_MARKER).then(|| &mut args[0])
}

struct Settler<'a> {
    globals: &'a Globals<'a>,
    /// The one type that may be indexed.
    only: Option<TypeId>,
    /// Whether that is the map.
    hands_back: bool,
    /// Whether a comprehension may be given an array.
    has_arrays: bool,
    /// The variables that a lookup would have bound again, each with the one that it looked in.
    aliases: FxHashMap<VarId, VarId>,
}

impl Settler<'_> {
    fn term(&mut self, term: &mut Term) {
        if !self.has_arrays
            && let Some(list) = marked_items(term, self.globals)
        {
            *term = list.take();
        }
        match &mut term.kind {
            TermKind::Var(var) => *var = self.aliases.get(var).copied().unwrap_or(*var),
            TermKind::Def(def) => {
                if let Some(access) = Access::of_marker(self.globals.prelude_name(*def))
                    && let Some(only) = self.only.and_then(|ty| container(ty, self.globals))
                {
                    *def = only.functions[access as usize];
                }
            }
            TermKind::Let(bindings, body) => {
                bindings.iter_mut().for_each(|binding| self.binding(binding));
                self.term(body);
            }
            _ => term.for_each_child_mut(|child| self.term(child)),
        }
    }

    fn binding(&mut self, Binding { pattern, value }: &mut Binding) {
        let gives_item_alone = !self.hands_back && access_of(value, self.globals) == Some(Access::Get);
        self.term(value);
        if gives_item_alone && let (&[item, again], TermKind::App(_, args)) = (pattern.binders(), &value.kind) {
            if let (Binder::Var(again), TermKind::Var(container)) = (again, &args[0].kind) {
                self.aliases.insert(again, *container);
            }
            *pattern = Pattern::One(item);
        }
    }
}

/// Turns the markers that are left into tests of the container.
pub fn dispatch(program: &mut Program) {
    let mut bodies: Vec<_> = program.defs.iter_mut().map(take_own_body).collect();
    for (term, names) in bodies.iter_mut().flatten() {
        Dispatcher { program, names }.term(term);
    }
    for (def, body) in program.defs.iter_mut().zip(bodies) {
        if let Some((term, names)) = body {
            (def.body, def.var_names) = (Body::Term(term), names);
        }
    }
}

fn take_own_body(def: &mut Def) -> Option<(Term, Vec<String>)> {
    match &mut def.body {
        Body::Term(term) if def.origin != Origin::Prelude => Some((term.take(), std::mem::take(&mut def.var_names))),
        _ => None,
    }
}

struct Dispatcher<'a> {
    program: &'a Program,
    names: &'a mut Vec<String>,
}

impl Dispatcher<'_> {
    fn term(&mut self, term: &mut Term) {
        term.for_each_child_mut(|child| self.term(child));
        let (program, span) = (self.program, term.span);
        let TermKind::App(function, args) = &mut term.kind else { return };
        let TermKind::Def(marker) = function.kind else { return };
        let name = program.def(marker).prelude_name().unwrap_or_default();
        let access = Access::of_marker(name);
        if access.is_none() && name != ITEMS_MARKER {
            return;
        }

        let mut lets = Vec::new();
        for arg in args.iter_mut().filter(|arg| !matches!(arg.kind, TermKind::Var(_) | TermKind::Num(_))) {
            let var = VarId(self.names.len() as u32);
            self.names.push("argument".to_owned());
            lets.push(Binding::var(var, std::mem::replace(arg, Term::var(arg.span, var))));
        }
        let Some(access) = access else {
            let items = args[0].take();
            let [test, list] = ["Internal/is_array", "Array/to_list"]
                .map(|name| self.mention(name, span).apply(span, vec![items.clone()]));
            *term = Term::branch(span, test, list, items).under_lets(lets);
            return;
        };
        let choice = program.containers.iter().rfold(None, |otherwise, container| {
            let call = self.call(container, access, args.clone(), span);
            Some(match otherwise {
                Some(otherwise) => Term::branch(span, self.test(container, args[0].clone()), call, otherwise),
                None => call,
            })
        });
        *term = choice.expect("there are two containers or more").under_lets(lets);
    }

    fn call(&self, container: &Container, access: Access, mut args: Vec<Term>, span: Span) -> Term {
        if access == Access::Get && container.ty == self.program.builtins.map {
            args.push(self.mention("unreachable", span));
            return self.mention("Map/get_or", span).apply(span, args);
        }
        Term::new(span, TermKind::Def(container.functions[access as usize])).apply(span, args)
    }

    fn test(&self, container: &Container, value: Term) -> Term {
        let is_array = container.ty == self.program.builtins.array;
        let test = if is_array { "Internal/is_array" } else { "Internal/is_dict" };
        let span = value.span;
        self.mention(test, span).apply(span, vec![value])
    }

    fn mention(&self, name: &str, span: Span) -> Term {
        let def = self.program.prelude_def(name).expect("the prelude has the functions that indexing calls");
        Term::new(span, TermKind::Def(def))
    }
}
