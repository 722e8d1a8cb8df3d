//! Checks that each unscoped variable of a definition is bound once and used once, and closes no circle.
//!
//! ```text
//! (λ$a 1, $a)        accepted
//! λ$a ($a $a)        error: `$a` is used more than once
//! ```

use std::collections::BTreeMap;

use bend_syntax::Span;

use super::circles;
use crate::core::{Binder, Body, Def, TermKind, VarId};
use crate::problem::{Problem, Report, UnscopedFault};

#[derive(Default)]
struct Mentions {
    binds: Vec<Span>,
    uses: Vec<Span>,
}

/// `has_parts` says that the function in the source became several definitions.
pub fn check(def: &Def, has_parts: bool, report: &mut Report) {
    let Body::Term(term) = &def.body else { return };
    let mut mentions = BTreeMap::<VarId, Mentions>::new();
    term.walk(&mut |term| {
        let mut bind = |binder: &Binder, span| {
            if let Binder::Unscoped(var) = binder {
                mentions.entry(*var).or_default().binds.push(span);
            }
        };
        match &term.kind {
            TermKind::Lam(binder, _) => bind(binder, term.span),
            TermKind::Let(bindings, _) => {
                for binding in bindings {
                    binding.pattern.binders().iter().for_each(|binder| bind(binder, binding.value.span));
                }
            }
            TermKind::Unscoped(var) => mentions.entry(*var).or_default().uses.push(term.span),
            _ => {}
        }
    });
    let mut all_paired = true;
    for (var, Mentions { binds, uses }) in mentions {
        let (span, fault) = match (&binds[..], &uses[..]) {
            ([], [span, ..]) => (span, UnscopedFault::NeverBound),
            ([span, ..], []) => (span, UnscopedFault::NeverUsed),
            ([_, span, ..], _) => (span, UnscopedFault::BoundTwice),
            (_, [_, span, ..]) => (span, UnscopedFault::UsedTwice),
            _ => continue,
        };
        report.add(*span, Problem::Unscoped { name: def.var_names[var.index()].clone(), fault, has_parts });
        all_paired = false;
    }
    if all_paired && let Some(span) = circles::find(term) {
        report.add(span, Problem::ViciousCircle);
    }
}
