//! Which functions make up a kernel, and the states of the machine that runs them.
//!
//! A function that reaches no loop or recursion is a *leaf*, and is inlined. Each other function has a state to *enter*
//! it, and each call of one that is not a tail call has a state to *resume* from, whose frame holds the live registers.

use std::collections::{BTreeSet, HashMap};

use hvm_net::num::NumType;
use hvm_net::rules::{Pc, Program, Reg, Rule};

use super::arithmetic;
use super::layout::{FIRST_STATE, MAX_STATES};
use super::specialise::Functions;
use super::typed::{Block, Call, End, Function, FunctionId, Step, Var};

// Drivers take far more than linear time to compile a shader, so a kernel is kept small.
const MAX_FUNCTIONS: usize = 48;
const MAX_COST: u32 = 1500;
/// WGSL only promises 127 levels of braces, and an `else if` is a level to some translators.
const MAX_NESTING: u32 = 60;
/// The most words in a frame, arguments to a function, or results of one.
const MAX_WORDS: usize = 24;

pub struct Plan<'a> {
    pub functions: &'a Functions,
    /// Callers come before their callees, so that one step can run both.
    pub entries: Vec<Entry<'a>>,
    pub resumes: Vec<Resume<'a>>,
    /// The entries and the leaves.
    pub members: Vec<FunctionId>,
}

pub struct Entry<'a> {
    pub state: u32,
    pub id: FunctionId,
    pub function: &'a Function,
    pub body: &'a Block,
    pub summary: Summary,
}

pub struct Resume<'a> {
    pub state: u32,
    pub function: &'a Function,
    pub call: &'a Call,
    /// A number that shares the frame's first word with the state.
    pub packed: Option<(Reg, Var)>,
    /// The frame's other words.
    pub words: Vec<(Reg, Var)>,
    pub summary: Summary,
}

/// What a state's code does, with leaves inlined.
#[derive(Clone, Default)]
pub struct Summary {
    /// Roughly, machine instructions over four.
    pub cost: u32,
    /// The most iterations that its arithmetic loops for.
    pub iterations: u32,
    /// Whether it relies on how the device rounds.
    pub rounds: bool,
    nesting: u32,
    /// Whether some path ends in a call that needs a frame.
    pub calls: bool,
    /// Whether some path ends in a return or a tail call.
    pub finishes: bool,
    pub tail_calls: Vec<FunctionId>,
}

impl<'a> Plan<'a> {
    /// The kernel for `root` and all that it calls, if `root` recurs or loops and all of it fits.
    pub fn new(functions: &'a Functions, root: FunctionId) -> Option<Plan<'a>> {
        let mut members = Vec::new();
        visit(functions, root, &mut BTreeSet::new(), &mut members)?;
        if !members.iter().any(|&id| functions[id].callees.contains(&root)) {
            return None;
        }
        let mut planner = Planner { leaves: HashMap::new(), calls: Vec::new() };
        let mut entries = Vec::new();
        for &id in &members {
            let function = &functions[id];
            let body = function.body.as_ref()?;
            let summary = planner.summarise(function, body);
            // A leaf's callees all come before it, and a function on a cycle has one that does not.
            if function.callees.iter().all(|callee| planner.leaves.contains_key(callee)) {
                planner.leaves.insert(id, summary);
            } else {
                entries.push(Entry { state: 0, id, function, body, summary });
            }
        }
        entries.reverse();
        (FIRST_STATE..).zip(&mut entries).for_each(|(state, entry)| entry.state = state);
        let mut resumes = Vec::new();
        while let Some(&(function, call)) = planner.calls.get(resumes.len()) {
            let state = FIRST_STATE + (entries.len() + resumes.len()) as u32;
            let mut words = live_across(&functions.program, function, call);
            let packed = words.iter().position(|word| word.1.kind.is_some()).map(|index| words.remove(index));
            let summary = planner.summarise(function, &call.rest);
            resumes.push(Resume { state, function, call, packed, words, summary });
        }
        Some(Plan { functions, entries, resumes, members }).filter(Plan::fits)
    }

    fn fits(&self) -> bool {
        FIRST_STATE as usize + self.entries.len() + self.resumes.len() <= MAX_STATES
            && self.summaries().map(|summary| summary.cost).fold(0, u32::saturating_add) <= MAX_COST
            && self.summaries().all(|summary| summary.nesting <= MAX_NESTING)
            && self.frame_words().max(self.value_words()) <= MAX_WORDS
    }

    pub fn summaries(&self) -> impl Iterator<Item = &Summary> {
        self.entries.iter().map(|entry| &entry.summary).chain(self.resumes.iter().map(|resume| &resume.summary))
    }

    /// The entry of a function, unless it is a leaf.
    pub fn entry(&self, id: FunctionId) -> Option<&Entry<'a>> {
        self.entries.iter().find(|entry| entry.id == id)
    }

    /// Where to go on after a call, unless it is of a leaf.
    pub fn resume(&self, call: &Call) -> Option<&Resume<'a>> {
        self.resumes.iter().find(|resume| std::ptr::eq(resume.call, call))
    }

    pub fn rule(&self, function: &Function) -> &'a Rule {
        self.functions.program.rule(function.rule)
    }

    /// Whether some function waits for a call of itself, and has no group of calls.
    pub fn recurs_alone(&self) -> bool {
        self.entries.iter().any(|entry| {
            let own = self.resumes.iter().filter(|resume| std::ptr::eq(resume.function, entry.function));
            let mut calls = own.map(|resume| resume.call);
            calls.clone().any(|call| call.callee == entry.id)
                && calls.all(|call| self.functions.program.after_group(call.pc) == call.pc + 1)
        })
    }

    pub fn frame_words(&self) -> usize {
        1 + self.resumes.iter().map(|resume| resume.words.len()).max().unwrap_or(0)
    }

    /// Room for the arguments or the results of any call between states.
    pub fn value_words(&self) -> usize {
        let rules = self.entries.iter().map(|entry| self.rule(entry.function));
        rules.map(|rule| rule.params.max(rule.results) as usize).fold(1, usize::max)
    }
}

/// Lists what `id` reaches, callees first. Fails if a kernel cannot hold one of them.
fn visit(
    functions: &Functions,
    id: FunctionId,
    seen: &mut BTreeSet<FunctionId>,
    order: &mut Vec<FunctionId>,
) -> Option<()> {
    if seen.insert(id) {
        functions[id].body.as_ref().filter(|_| seen.len() <= MAX_FUNCTIONS)?;
        functions[id].callees.iter().try_for_each(|&callee| visit(functions, callee, seen, order))?;
        order.push(id);
    }
    Some(())
}

struct Planner<'a> {
    leaves: HashMap<FunctionId, Summary>,
    /// The calls that need a frame.
    calls: Vec<(&'a Function, &'a Call)>,
}

impl<'a> Planner<'a> {
    fn summarise(&mut self, function: &'a Function, block: &'a Block) -> Summary {
        let mut summary = Summary::default();
        self.add(function, block, 0, &mut summary);
        summary
    }

    fn add(&mut self, function: &'a Function, block: &'a Block, nesting: u32, summary: &mut Summary) {
        let (cost, iterations) = block.steps.iter().map(arithmetic::price).fold((2, 0), |a, b| (a.0 + b.0, a.1 + b.1));
        let rounds = block.steps.iter().any(|step| matches!(step, Step::Op { ty: NumType::F24, .. }));
        summary.include(&Summary { cost, iterations, rounds, ..Summary::default() }, nesting);
        match &block.end {
            End::Return(_) => summary.finishes = true,
            End::TailCall(callee, _) => {
                summary.finishes = true;
                match self.leaves.get(callee) {
                    Some(leaf) => summary.include(leaf, nesting),
                    None => summary.tail_calls.push(*callee),
                }
            }
            End::Call(call) => match self.leaves.get(&call.callee) {
                Some(leaf) => {
                    summary.include(leaf, nesting);
                    self.add(function, &call.rest, nesting, summary);
                }
                None => {
                    summary.calls = true;
                    self.calls.push((function, call));
                }
            },
            End::Branch(branch) => {
                (1..).zip(branch.arms()).for_each(|(depth, arm)| self.add(function, arm, nesting + depth, summary));
            }
            End::Leave => {}
        }
    }
}

impl Summary {
    fn include(&mut self, inner: &Summary, nesting: u32) {
        self.cost = self.cost.saturating_add(inner.cost);
        self.iterations = self.iterations.saturating_add(inner.iterations);
        self.rounds |= inner.rounds;
        self.nesting = self.nesting.max(nesting + inner.nesting);
    }
}

/// The registers that the rule reads after a call. Fallbacks count, since the interpreter may be the one to go on.
fn live_across(program: &Program, function: &Function, call: &Call) -> Vec<(Reg, Var)> {
    let end = program.rule(function.rule).end;
    let mut live: HashMap<Pc, BTreeSet<Reg>> = HashMap::new();
    for pc in (call.pc..end).rev() {
        let (instr, mut before) = (program.instr(pc), BTreeSet::new());
        instr.for_each_successor(pc, |next| before.extend(live.get(&next).into_iter().flatten()));
        instr.for_each_written(|reg| _ = before.remove(&reg));
        if pc > call.pc {
            instr.for_each_input(|operand| before.extend(operand.register()));
        }
        live.insert(pc, before);
    }
    live[&call.pc].iter().filter_map(|&reg| Some((reg, call.registers[reg as usize]?))).collect()
}
