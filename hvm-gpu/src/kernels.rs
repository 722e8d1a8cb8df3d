//! Turns rules that only compute with numbers, and read lent data, into WGSL kernels.
//!
//! `specialise` infers types, giving the trees of `typed`. `plan` makes a state machine of those that belong together,
//! `emit` writes its step, and `layout` describes it to the hand-written WGSL that schedules its jobs.
//! `docs/gpu-kernels.md` explains the design.

mod arithmetic;
mod emit;
mod layout;
mod plan;
mod range;
mod specialise;
mod survey;
#[cfg(test)]
mod tests;
mod typed;
mod writer;

use std::sync::Arc;

use hvm_net::rules::{Program, RuleId};

use self::layout::Tuning;
pub use self::layout::{CREDIT_WORD, EFFORT_WORD, FULL_EFFORT, Layout, RETIRED_WORD};
use self::plan::Plan;
pub use self::survey::{Sample, Survey};
use self::typed::Kind;
use self::writer::Writer;
use crate::wgsl::{self, Segments};

/// When numeric rules become kernels.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Kernels {
    /// Once the interpreter has been seen to spend its time in them.
    #[default]
    WhenHot,
    /// Those that [`kernels_wgsl`] lists, before the run starts. One that fails to build is then an error.
    Eager,
    Never,
}

/// A complete WGSL module for each kernel that can be foreseen from `main`. Its first line is a comment that names it.
pub fn kernels_wgsl(program: Arc<Program>) -> Vec<String> {
    let survey = Survey::new(program);
    let kernels = survey.foreseen().map(|plan| Kernel::new(&plan, 0, 1, None));
    kernels.map(|kernel| kernel.module(Segments { count: 1, words: 1 << 25 })).collect()
}

pub struct Kernel {
    pub name: String,
    /// The calls that it takes.
    pub routes: Vec<(RuleId, Vec<Kind>)>,
    pub layout: Layout,
    generated: String,
}

impl Kernel {
    pub fn new(plan: &Plan, queue: u32, lanes: u32, fuel: Option<u32>) -> Kernel {
        let tuning = Tuning::new(plan, fuel);
        let functions = plan.entries.iter().map(|entry| entry.function);
        let name = plan.rule(plan.entries[0].function).name.clone();
        let mut title = Writer::default();
        title.comment(&format!("The kernel of {name}. What follows its `advance` is the same in every kernel."));
        Kernel {
            name,
            routes: functions.map(|function| (function.rule, function.kinds())).collect(),
            layout: Layout::new(plan, &tuning, queue, lanes),
            generated: title.text + &emit::emit(plan, &tuning),
        }
    }

    /// The module that runs the kernel's jobs.
    pub fn module(&self, segments: Segments) -> String {
        format!("{}\n{}", self.generated, module(&hvm_shaders::KERNEL_RUN, segments))
    }
}

/// The module that follows each kernel's.
pub fn tend_module(segments: Segments) -> String {
    module(&hvm_shaders::KERNEL_TEND, segments)
}

fn module(parts: &[&str], segments: Segments) -> String {
    [parts.join("\n"), layout::constants(), wgsl::common(segments)].join("\n")
}
