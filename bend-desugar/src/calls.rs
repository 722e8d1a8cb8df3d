//! Which definitions call which.

use bend_syntax::Span;
use rustc_hash::FxHashMap;

use crate::core::{Body, Def, DefId, Global, Origin, Program, TermKind};

/// The places where a program's own code, as far as `main` reaches it, calls into the prelude on a way to `target`.
pub fn calls_leading_to(target: DefId, program: &Program) -> Vec<Span> {
    let reached = program.main.map(|main| reached_from([main], &program.defs));
    let (mut places, mut leads_there) = (Vec::new(), FxHashMap::default());
    for (index, def) in program.defs.iter().enumerate().filter(|(_, def)| def.origin != Origin::Prelude) {
        if reached.as_ref().is_none_or(|reached| reached[index]) {
            for_each_whole_call(def, &mut |callee, span| {
                let search = || reached_from([callee], &program.defs)[target.index()];
                if program.def(callee).origin == Origin::Prelude && *leads_there.entry(callee).or_insert_with(search) {
                    places.push(span);
                }
            });
        }
    }
    places.sort();
    places.dedup();
    places
}

/// For each definition, whether it is one of `roots` or they call it, directly or not.
pub fn reached_from(roots: impl IntoIterator<Item = DefId>, defs: &[Def]) -> Vec<bool> {
    let mut reached = vec![false; defs.len()];
    let mut work = Vec::from_iter(roots);
    while let Some(def) = work.pop() {
        if !std::mem::replace(&mut reached[def.index()], true) {
            for_each_call(&defs[def.index()], &mut |callee, _| work.push(callee));
        }
    }
    reached
}

/// [`for_each_call`], with the arguments in each span.
fn for_each_whole_call(def: &Def, visit: &mut impl FnMut(DefId, Span)) {
    let mut whole = FxHashMap::default();
    if let Some(term) = def.term() {
        term.walk(&mut |term| {
            if let TermKind::App(function, _) = &term.kind {
                whole.insert(function.span, term.span);
            }
        });
    }
    for_each_call(def, &mut |callee, span| visit(callee, whole.get(&span).copied().unwrap_or(span)));
}

/// Visits each mention of a definition in `def`.
pub fn for_each_call(def: &Def, visit: &mut impl FnMut(DefId, Span)) {
    match &def.body {
        Body::Term(term) => term.walk(&mut |term| {
            if let TermKind::Def(callee) = term.kind {
                visit(callee, term.span);
            }
        }),
        Body::Hvm { refs, .. } => {
            for (_, global) in refs {
                if let Global::Def(callee) = global {
                    visit(*callee, def.span);
                }
            }
        }
    }
}
