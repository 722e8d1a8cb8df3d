//! Leaves of a program only what nets can hold, or refuses it.
//!
//! ```text
//! if (Internal/is_wide n) { (Internal/cos n) } else { (Math/sin ...) }        (Math/sin ...)
//! ```
//!
//! A net has no wide numbers and no arrays, so each test for one fails. Any that the program would still make is an
//! error, at the place in its own code that leads there.

use bend_desugar::core::{Body, Def, DefId, Global, Literal, Origin, Program, Term, TermKind};
use bend_syntax::{Diagnostic, Span, with_article};
use hvm_net::num::ScalarType;
use hvm_net::rules::Builtin;

pub fn narrow(program: &Program, roots: &[DefId]) -> Result<Program, Diagnostic> {
    let mut narrowed = program.clone();
    let mut seen = vec![false; program.defs.len()];
    // Each definition, with the last mention of the prelude in the program's own code on the way to it.
    let mut work: Vec<(DefId, Option<(DefId, Span)>)> = roots.iter().rev().map(|&root| (root, None)).collect();
    while let Some((id, entry)) = work.pop() {
        if std::mem::replace(&mut seen[id.index()], true) {
            continue;
        }
        let def = &mut narrowed.defs[id.index()];
        let through_prelude =
            |span| refusal(&describe(program.def(entry.map_or(id, |it| it.0))), entry.map_or(span, |it| it.1));
        if def.prelude_name().is_some_and(is_builtin) {
            return Err(through_prelude(def.span));
        }
        let (mut mentions, mut wide) = (Vec::new(), None);
        match &mut def.body {
            Body::Term(term) => survey(term, program, &mut mentions, &mut wide),
            Body::Hvm { refs, .. } => mentions.extend(refs.iter().filter_map(|(_, global)| match global {
                Global::Def(callee) => Some((*callee, def.span)),
                Global::Ctor(_) => None,
            })),
        }
        let in_prelude = def.origin == Origin::Prelude;
        match wide {
            Some((_, span)) if in_prelude => return Err(through_prelude(span)),
            Some((literal, span)) if literal.ty().is_wide() => {
                return Err(refusal(&format!("this is {}", with_article(literal.ty())), span));
            }
            Some((_, span)) => return Err(refusal("this number needs more than 24 bits", span)),
            None => work.extend(mentions.into_iter().rev().map(|it| (it.0, if in_prelude { entry } else { Some(it) }))),
        }
    }
    Ok(narrowed)
}

/// Drops the arms for what cannot be there, and finds the definitions and the first wide literal in the rest.
fn survey(term: &mut Term, program: &Program, mentions: &mut Vec<(DefId, Span)>, wide: &mut Option<(Literal, Span)>) {
    while let TermKind::Switch(switch) = &mut term.kind
        && never_holds(&switch.scrutinee, program)
    {
        *term = switch.cases.swap_remove(0).1;
    }
    match term.kind {
        TermKind::Def(def) => mentions.push((def, term.span)),
        TermKind::Num(literal) if literal.narrow().is_none() => _ = wide.get_or_insert((literal, term.span)),
        _ => term.for_each_child_mut(|child| survey(child, program, mentions, wide)),
    }
}

/// Whether a condition is one of the prelude's tests for a wide number, an array or a `Dict`, or for a short cut that
/// nets do without.
fn never_holds(condition: &Term, program: &Program) -> bool {
    let TermKind::App(function, _) = &condition.kind else { return false };
    let TermKind::Def(def) = function.kind else { return false };
    program.def(def).prelude_name().is_some_and(|name| {
        name.starts_with("Internal/is_wide")
            || matches!(name, "Internal/is_array" | "Internal/is_dict" | "Internal/is_last_part")
    })
}

/// Whether the rule compiler puts an instruction in place of this function of the prelude's.
fn is_builtin(name: &str) -> bool {
    match name.strip_prefix("Internal/") {
        Some(name) => name == "name" || Builtin::ALL.iter().any(|builtin| builtin.name() == name),
        None => ScalarType::named(name).is_some_and(ScalarType::is_wide),
    }
}

fn describe(def: &Def) -> String {
    match def.prelude_name().unwrap_or(&def.name) {
        name if name.starts_with("Array/") => "this needs an array".to_owned(),
        name => format!("`{name}` needs a wide number or an array"),
    }
}

fn refusal(what: &str, span: Span) -> Diagnostic {
    Diagnostic::error(format!("{what}, which a classic net cannot hold"))
        .at(span)
        .with_hint("run it without `--classic`; `gen-hvm --rules` shows what it compiles to")
}
