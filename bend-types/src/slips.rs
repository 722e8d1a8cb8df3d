//! Warns of slips that the type checker lets through, where running the program would give garbage in silence.
//!
//! ```text
//! def join(a, b):
//!   return a + b                      warning: `+` needs a number, but this is a `String`
//! def main():
//!   return join("to", "gether")
//! ```
//!
//! It is an abstract interpreter: it runs the program on what is known of each value, such as "a list of floats", and
//! follows a function once for each kind of arguments that it is given. Whatever it cannot tell is unknown, and nothing
//! is said of that. So code that mixes types on purpose, or that uses data as a function, gets no warning.

mod calls;
mod declared;
mod number;
mod operators;
mod prose;
mod terms;
#[cfg(test)]
mod tests;
mod value;

use std::collections::BTreeMap;

use bend_desugar::Warnings;
use bend_desugar::core::{Def, DefId, Origin, Program, Term, TermKind};
use bend_syntax::{Diagnostic, Span};
use rustc_hash::FxHashSet;

use self::prose::Slip;
use self::value::{Closure, Shape, Value};

/// The steps that each term of the program earns. Functions in functions could otherwise take exponential time.
const STEPS_PER_TERM: usize = 32;

/// The warnings about a program that has no errors, at the levels that `levels` gives them.
pub fn find_slips(program: &Program, levels: &Warnings) -> Vec<Diagnostic> {
    let own = (0..).map(DefId).zip(&program.defs).filter(|(_, def)| def.origin != Origin::Prelude);
    let mut interpreter = Interpreter::new(program);
    if let Some(main) = program.main {
        interpreter.steps = own.clone().map(|(_, def)| steps_for(def)).sum();
        interpreter.run_main(main);
    }
    for (id, def) in own {
        interpreter.steps += steps_for(def);
        interpreter.run_on_anything(id);
    }
    interpreter.slips.into_iter().filter_map(|(span, slip)| slip.diagnostic(span, program, levels)).collect()
}

fn steps_for(def: &Def) -> usize {
    let mut terms = 1;
    def.term().into_iter().for_each(|term| term.walk(&mut |_| terms += 1));
    terms * STEPS_PER_TERM
}

struct Interpreter<'a> {
    program: &'a Program,
    /// The first slip at each place.
    slips: BTreeMap<Span, Slip<'a>>,
    /// By [`DefId`], the calls that have been followed.
    calls: Vec<Vec<Call<'a>>>,
    frames: Vec<Frame<'a>>,
    /// The index of the frame that variables are read from.
    frame: usize,
    /// The lambdas that the calls under way have made, and those that have been applied.
    made: Vec<Closure<'a>>,
    applied: FxHashSet<Closure<'a>>,
    /// How often a call has met itself.
    recursions: usize,
    steps: usize,
    /// How many of the branches that lead here may not be taken.
    open_branches: usize,
    /// Whether the program ever asks if a map has a key.
    tests_keys: bool,
}

struct Call<'a> {
    args: Vec<Value<'a>>,
    /// `None` while it is under way.
    result: Option<Value<'a>>,
}

#[derive(Clone)]
struct Frame<'a> {
    def: DefId,
    /// By `VarId`.
    values: Vec<Value<'a>>,
}

impl<'a> Interpreter<'a> {
    fn new(program: &'a Program) -> Interpreter<'a> {
        let mut tests_keys = false;
        for term in program.defs.iter().filter(|def| def.origin != Origin::Prelude).filter_map(Def::term) {
            term.walk(&mut |term| tests_keys |= asks_for_key(program, term));
        }
        let calls = program.defs.iter().map(|_| Vec::new()).collect();
        let (slips, frames, made, applied) = Default::default();
        Interpreter {
            program,
            slips,
            calls,
            frames,
            frame: 0,
            made,
            applied,
            recursions: 0,
            steps: 0,
            open_branches: 0,
            tests_keys,
        }
    }

    /// What `main` gives is printed, or performed if it is an action.
    fn run_main(&mut self, main: DefId) {
        let result = self.mention(main, self.program.def(main).span);
        if let Some(action) = result.parts().iter().find_map(|part| part.find_action(self.program)) {
            self.report(action, Slip::NeverPerformed { in_result: true });
        }
        if matches!(&result.shape, Shape::Function(function) if !function.args.is_empty())
            && result.lacks_arguments(self.program)
        {
            self.report(result.origin, Slip::Unfinished(result.clone()));
        }
    }

    fn report(&mut self, span: Span, slip: Slip<'a>) {
        self.slips.entry(span).or_insert(slip);
    }

    fn current_def(&self) -> &'a Def {
        self.program.def(self.frames[self.frame].def)
    }
}

fn asks_for_key(program: &Program, term: &Term) -> bool {
    match &term.kind {
        TermKind::Def(def) => matches!(prelude_name(program, *def), "Map/contains" | "Map/get_check" | "Map/get_or"),
        TermKind::Match(matching) => matching.ty == program.builtins.map,
        _ => false,
    }
}

/// Empty for a function that is not the prelude's.
fn prelude_name(program: &Program, def: DefId) -> &str {
    program.def(def).prelude_name().unwrap_or_default()
}
