//! Warns of each function in the main file that the entry point cannot reach.
//!
//! ```text
//! main = (used 1)
//! used x = x
//! spare x = (used x)        warning: `spare` is never used
//! ```

use bend_syntax::Span;

use crate::core::{Body, Def, DefId, Global, Origin, TermKind};
use crate::problem::{Problem, Report};

pub fn check(main: DefId, defs: &[Def], report: &mut Report) {
    let mut reached = vec![false; defs.len()];
    // Choosing another entry point for a run does not make the file's own unused.
    let is_own_main = |def: &Def| def.origin == Origin::MainFile && ["main", "Main"].contains(&def.name.as_str());
    let mut work = vec![main];
    work.extend(defs.iter().position(is_own_main).map(|index| DefId(index as u32)));
    while let Some(def) = work.pop() {
        if !std::mem::replace(&mut reached[def.index()], true) {
            for_each_call(&defs[def.index()], &mut |callee, _| work.push(callee));
        }
    }
    for (def, reached) in defs.iter().zip(reached) {
        if !reached && def.origin == Origin::MainFile && def.parent.is_none() {
            report.add(def.span, Problem::UnusedDefinition { name: def.name.clone() });
        }
    }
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
