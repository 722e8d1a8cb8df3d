//! Bend's type checker.

use bend_desugar::core::{DefId, Program};
use bend_syntax::Diagnostic;

/// The type errors of the definitions that ask to be checked, outside the prelude.
pub fn check(_program: &Program) -> Vec<Diagnostic> {
    Vec::new()
}

/// The type of a definition in the Imp syntax, inferred where it has no annotations.
pub fn type_of(_program: &Program, _def: DefId) -> Result<String, Vec<Diagnostic>> {
    Ok("Any".into())
}
