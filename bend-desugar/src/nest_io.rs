//! Makes IO take linear time, however deep its actions nest.
//!
//! ```text
//! rest <- tick(n - 1)        (IO/bind (tick (- n 1)) ...)        (IO/bind/nested 0 (tick (- n 1)) ...)
//! ```
//!
//! `IO/bind` wraps the continuation of each step of its action, so a step under `n` binds costs `n`. The nested one
//! hands the whole action to the host, which keeps what waits on a stack. HVM2's own runtime cannot do that, so classic
//! nets keep the plain one, and so does a program that could tell the two apart by matching on an action.

use bend_syntax::Span;

use crate::core::{Body, Def, DefId, Origin, Program, Term, TermKind};

/// The program with its own binds nested, or `None` if it is to stay as it is.
pub fn nest_io(program: &Program) -> Option<Program> {
    if io_steps(program).is_empty() || inspects_actions(program) {
        return None;
    }
    let mut nested = program.clone();
    let mut steps = 0;
    for def in nested.defs.iter_mut().filter(|def| def.origin != Origin::Prelude) {
        if let Body::Term(term) = &mut def.body {
            nest(term, program, &mut steps);
        }
    }
    Some(nested)
}

/// The place of each step, by the number that the host is given with its action.
pub fn io_steps(program: &Program) -> Vec<Span> {
    let mut steps = Vec::new();
    walk_own(program, |term| steps.extend(nested_form(term, program).map(|_| term.span)));
    steps
}

fn nest(term: &mut Term, program: &Program, steps: &mut u32) {
    let span = term.span;
    if let Some(nested) = nested_form(term, program) {
        let step = Term::whole(span, *steps);
        *term = Term::new(span, TermKind::Def(nested)).apply(span, vec![step]);
        *steps += 1;
        return;
    }
    term.for_each_child_mut(|child| nest(child, program, steps));
    if let TermKind::App(function, args) = &mut term.kind {
        *term = function.take().apply(span, std::mem::take(args));
    }
}

fn nested_form(term: &Term, program: &Program) -> Option<DefId> {
    let TermKind::Def(def) = term.kind else { return None };
    program.builtins.nested_io.iter().find(|&&(plain, _)| plain == def).map(|&(_, nested)| nested)
}

/// A file's own `IO` type counts, as it can match the prelude's values.
fn inspects_actions(program: &Program) -> bool {
    let mut found = false;
    walk_own(program, |term| {
        found |= matches!(&term.kind, TermKind::Match(matching) if program.data_type(matching.ty).name == "IO");
    });
    found
}

fn walk_own(program: &Program, mut visit: impl FnMut(&Term)) {
    program
        .defs
        .iter()
        .filter(|def| def.origin != Origin::Prelude)
        .filter_map(Def::term)
        .for_each(|term| term.walk(&mut visit));
}
