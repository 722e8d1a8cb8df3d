//! Compiles rules to WGSL. A *kernel* is an executor for a loop or a recursion, with as much as fits of what it calls.
//!
//! ```text
//! guess       which kinds of value, and which closures, are likely at each place
//! translate   each rule to the states of a machine, with guards for the guesses
//! partition   the rules into kernels of a size that a driver builds quickly
//! module      a kernel's states into the `step` that `kernel/run.wgsl` calls
//! ```
//!
//! `plain` is the other generator, for ranges, and `scalars` has the arithmetic that both write.
//!
//! But for that, none of this depends on the run, so a program always has the same kernels, and a driver's cache finds them again.

mod floats;
mod guess;
mod kinds;
mod module;
mod partition;
pub mod plain;
mod range;
mod records;
mod scalars;
mod translate;
pub mod trees;
mod writer;

use std::collections::BTreeMap;

use hvm_net::rules::{Pc, Program, RuleId};

use self::guess::Guesses;
use self::partition::Partition;
use self::translate::{Context, Translated};
use crate::liveness::Liveness;
use crate::options::Kernels;
use crate::wgsl::{self, Fixed, Native, Segments};

/// The kernels that a program may have.
pub struct Plan {
    pub kernels: Vec<Kernel>,
    rules: BTreeMap<RuleId, Translated>,
    /// The functions that describe the packed constructors.
    packed: String,
    /// By their first pc, the rules that loops reach, each with its end and its kernel or why it has none.
    homes: BTreeMap<Pc, (Pc, Result<usize, String>)>,
}

pub struct Kernel {
    /// That of the rule that it was made for.
    pub name: String,
    /// Where a lane can enter it.
    pub states: Vec<Pc>,
    /// The rules, in groups that each take turns in a loop of their own. Callers come first.
    groups: Vec<Vec<RuleId>>,
}

impl Plan {
    pub fn new(program: &Program, liveness: &Liveness, has_plain_floats: bool, when: Kernels) -> Plan {
        let (guesses, trees) = (Guesses::new(program), trees::find(program));
        let Partition { kernels, rules, homes } =
            partition::split(&Context { program, liveness, guesses, trees, has_plain_floats }, when == Kernels::Eager);
        let kernel = |groups: Vec<Vec<RuleId>>| Kernel {
            name: program.rule(groups[0][0]).name.clone(),
            states: groups.iter().flatten().flat_map(|rule| rules[rule].states.iter().map(|state| state.pc)).collect(),
            groups,
        };
        let home = |(id, home): (RuleId, Result<usize, translate::Refusal>)| {
            let rule = program.rule(id);
            (rule.start, (rule.end, home.map_err(|reason| format!("`{}` {reason}", rule.name))))
        };
        Plan {
            kernels: kernels.into_iter().map(kernel).collect(),
            homes: homes.into_iter().map(home).collect(),
            rules,
            packed: module::packed_ctors(program),
        }
    }

    fn home_at(&self, pc: Pc) -> Option<&Result<usize, String>> {
        self.homes.range(..=pc).next_back().filter(|(_, (end, _))| pc < *end).map(|(_, (_, home))| home)
    }

    /// The first kernel that has the rule of this instruction.
    pub fn kernel_at(&self, pc: Pc) -> Option<usize> {
        self.home_at(pc)?.as_ref().ok().copied()
    }

    /// Why the rule of this instruction cannot be in a kernel.
    pub fn refusal_at(&self, pc: Pc) -> Option<&str> {
        self.home_at(pc)?.as_ref().err().map(String::as_str)
    }

    /// A kernel's whole module. `native` is only asked if it has wide numbers.
    pub fn module(&self, kernel: usize, segments: Segments, native: impl FnOnce() -> Native) -> String {
        let groups = self.kernels[kernel].groups.iter();
        let groups: Vec<Vec<_>> = groups.map(|group| group.iter().map(|rule| &self.rules[rule]).collect()).collect();
        let is_wide = groups.iter().flatten().any(|rule| rule.is_wide);
        let packed = if is_wide { &self.packed } else { "" };
        wgsl::kernel(segments, is_wide.then(native), &(module::write(&groups) + packed))
    }
}

/// A complete WGSL module.
pub struct Module {
    pub name: String,
    pub source: String,
}

/// Every module that a run of a program may use, as for a discrete card.
pub struct Modules {
    pub fixed: Vec<Module>,
    pub kernels: Vec<Module>,
    /// The functions that loops reach and no kernel can have, each with the reason.
    pub refusals: Vec<String>,
}

pub fn modules(program: &Program) -> Modules {
    let (plan, segments) =
        (Plan::new(program, &Liveness::of(program), true, Kernels::WhenHot), Segments { count: 1, words: 1 << 28 });
    let fixed = |(name, module): (&str, Fixed)| Module { name: name.to_owned(), source: module.source(segments) };
    let kernel = |(number, kernel): (usize, &Kernel)| Module {
        name: kernel.name.clone(),
        source: plan.module(number, segments, Native::default),
    };
    Modules {
        fixed: Fixed::PORTABLE.map(fixed).into(),
        kernels: plan.kernels.iter().enumerate().map(kernel).collect(),
        refusals: plan.homes.values().filter_map(|(_, home)| home.clone().err()).collect(),
    }
}

#[cfg(test)]
mod tests;
