//! Which definitions call which.

use bend_syntax::Span;

use crate::core::{Body, Def, DefId, Global, TermKind};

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
