//! Compiles core terms to fused rules. Only what `main` reaches is compiled.
//!
//! ```text
//! lower       core terms to flow functions: first-order, with lambdas and inner branches lifted out
//! specialise  variants for known closures, tuples and extra arguments; inlining; folding
//! prune       drops what is unused, and moves the rest into the branches that need it
//! ahead       twins of accumulating loops, whose turns can run in parallel
//! schedule    gathers independent calls into groups
//! fallback    what a branch does with a value that it does not expect
//! own         who owns, borrows, shares and frees each value; flow functions become instructions
//! registers   packs variables into registers
//! link        numbers the rules, and lays out the constants
//! ```

mod ahead;
mod analysis;
pub(crate) mod cycles;
mod fallback;
mod flow;
mod link;
mod lower;
mod own;
mod primitive;
mod prune;
mod registers;
mod schedule;
mod specialise;

use bend_desugar::core::{self, DefId};
use bend_syntax::Diagnostic;

use crate::Compiled;

#[derive(Clone, Debug)]
pub struct Options {
    /// Off, each source function keeps rules of its own, so that a profile can name it.
    pub inline: bool,
}

impl Default for Options {
    fn default() -> Options {
        Options { inline: true }
    }
}

/// Compiles a program whose result is the value of `main`. It fails only past the machine's limits.
pub fn compile(program: &core::Program, main: DefId, options: &Options) -> Result<Compiled, Diagnostic> {
    let mut module = flow::Module::new(program);
    let entry = lower::lower(&mut module, main);
    module.check_limits()?;
    let pure = specialise::specialise(&mut module, entry, options.inline);
    ahead::add_twins(&mut module, &pure);
    link::link(module, entry)
}
