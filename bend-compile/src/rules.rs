//! Compiles core terms to fused rules. Only what `main` reaches is compiled.
//!
//! [`compile`] is the list of passes. Between the first and the last two, functions are in the form that `flow` defines,
//! and are kept in a `module`. `analysis`, `cost` and `prune` serve several passes.

mod analysis;
mod constants;
mod cost;
mod fallback;
mod flow;
mod group;
mod linearize;
mod lookalikes;
mod lower;
mod module;
mod parallel_loops;
mod primitive;
mod prune;
mod registers;
mod specialise;
mod unpack_items;

use std::sync::Arc;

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
    let mut module = module::Module::new(program);
    let entry = lower::lower(&mut module, main);
    module.check_limits()?;
    constants::share_constants(&mut module, entry);
    let pure = specialise::specialise(&mut module, entry, options.inline);
    parallel_loops::add_parallel_variants(&mut module, &pure);
    group::group_calls(&mut module, entry);
    unpack_items::unpack_items(&mut module, entry);
    specialise::unbox_objects(&mut module, entry, options.inline);
    group::group_calls(&mut module, entry);
    lookalikes::add_lookalikes(&mut module, entry);
    fallback::add_fallbacks(&mut module, entry);
    module.check_limits()?;
    let linear = linearize::linearize(&mut module, entry);
    let program = registers::allocate(linear);
    Ok(Compiled { program: Arc::new(program), ctors: module.ctors, sites: module.sites })
}
