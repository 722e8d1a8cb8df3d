//! Bend's type checker: Hindley-Milner inference over core terms, with `Any` for untyped code.
//!
//! Definitions are taken a recursive group at a time, callees first. A group's types are inferred from its bodies
//! alone, and only then compared with the annotations. That order decides which programs pass, because a variable
//! that meets `Any` before any other type is untyped from then on. It is a poor order for messages, so a group that
//! fails is checked again with its annotations pushed down to the expression at fault.
//!
//! [`find_slips`] then looks at what that lets through, which is all of a function with no annotations.

mod checker;
mod error;
mod numbers;
mod show;
mod signature;
mod slips;
mod store;
#[cfg(test)]
mod tests;
mod unify;

use bend_desugar::core::{DefId, Origin, Program};
use bend_syntax::{Diagnostic, Span};

use crate::checker::{Checker, Scope};
pub use crate::slips::find_slips;

/// The type errors of the definitions that ask to be checked. The prelude's annotations are taken on trust.
pub fn check(program: &Program) -> Vec<Diagnostic> {
    check_where(program, |origin| origin != Origin::Prelude)
}

/// The type of a definition, in the Imp syntax.
///
/// If it has no annotations its type is inferred, as are those of the unannotated definitions that it uses. The
/// errors say why it has none; it may run all the same.
pub fn type_of(program: &Program, def: DefId) -> Result<String, Vec<Diagnostic>> {
    let mut checker = Checker::new(program, Scope::Unannotated);
    let mut errors = checker.check_from([def], |origin| origin != Origin::Prelude);
    errors.retain(|error| signature::source_def(program, error.def) == def || error.is_fatal());
    if errors.is_empty() { Ok(checker.show_def(def)) } else { Err(error::render(program, errors)) }
}

/// The type of the variable that a top-level definition uses at a place. Unchecked code that has no type gives none.
pub fn type_of_variable(program: &Program, def: DefId, variable: Span) -> Option<String> {
    let mut checker = Checker::new(program, Scope::Unannotated);
    let errors = checker.check_from([def], |origin| origin != Origin::Prelude);
    let is_untyped = !program.def(def).checked && errors.iter().any(|it| signature::source_def(program, it.def) == def);
    if is_untyped { None } else { checker.show_variable(def, variable) }
}

fn check_where(program: &Program, wanted: impl Fn(Origin) -> bool) -> Vec<Diagnostic> {
    let all = (0..program.defs.len() as u32).map(DefId);
    error::render(program, Checker::new(program, Scope::Checked).check_from(all, wanted))
}
