//! What the interpreter has seen at each instruction.
//!
//! All threads write the same cells, but only when they have something new to say, so the cells soon stop changing.
//! A lost or late update does no harm: native code checks whatever it assumes.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64};

use hvm_net::rules::{Instr, Operand, Pc, Program, Role, RuleId, Target};
use hvm_net::worker::{Driver, Worker};

use super::seen::Seen;
use super::{MAX_REGISTERS, MAX_RESULTS};

/// How many different functions one application gets direct code for.
const MAX_TARGETS: usize = 64;
/// A switch's arms are counted for its first this many runs.
const SAMPLES: u64 = 512;

// An instruction's cells: its rule, its flags, what each input was, and then any that its kind adds.
const RULE: usize = 0;
const FLAGS: usize = 1;
/// A bit for each input that was a reference to a constant.
const RESOLVED: usize = 2;
const INPUTS: usize = 3;

const RAN: u64 = 1;
/// An `Open` dropped a field that was a node; an application met something that is not among its targets.
const IRREGULAR: u64 = 2;

pub struct Feedback {
    /// Where each instruction's cells start, or 0 in a rule that cannot be compiled.
    starts: Box<[u32]>,
    cells: Box<[AtomicU64]>,
    rules: Box<[RuleFeedback]>,
    hot_at: u32,
}

struct RuleFeedback {
    /// Where the cells for its parameters start, or 0 if it cannot be compiled.
    params: u32,
    entries: AtomicU32,
    /// Whether anything new has been seen since it was last compiled.
    changed: AtomicBool,
}

fn input_count(instr: &Instr) -> usize {
    let mut count = 0;
    instr.for_each_input(|_| count += 1);
    count
}

fn extra_cells(instr: &Instr) -> usize {
    match instr {
        Instr::Call { target: Target::Value { .. }, .. } | Instr::TailCall { target: Target::Value { .. }, .. } => {
            MAX_TARGETS
        }
        Instr::Switch { .. } => 2,
        _ => 0,
    }
}

impl Feedback {
    /// A rule is hot once it has been entered `hot_at` times.
    pub fn new(program: &Program, hot_at: u32) -> Feedback {
        let (mut starts, mut cells) = (vec![0; program.code.len()], vec![0]);
        let mut lay_out = |(id, rule): (u32, &hvm_net::rules::Rule)| {
            let code = &program.code[rule.start as usize..rule.end as usize];
            let builds_net = |instr: &Instr| instr.role() == Role::Net;
            let mut params = 0;
            if rule.constant.is_none()
                && rule.registers <= MAX_REGISTERS
                && rule.results <= MAX_RESULTS
                && !code.iter().any(builds_net)
            {
                for (instr, start) in code.iter().zip(&mut starts[rule.start as usize..]) {
                    *start = cells.len() as u32;
                    cells.push(u64::from(id));
                    cells.resize(cells.len() + INPUTS - 1 + input_count(instr) + extra_cells(instr), 0);
                }
                params = cells.len() as u32;
                cells.resize(cells.len() + rule.params as usize, 0);
            }
            RuleFeedback { params, entries: AtomicU32::new(0), changed: AtomicBool::new(false) }
        };
        let rules = (0..).zip(&program.rules).map(&mut lay_out).collect();
        Feedback { starts: starts.into(), cells: cells.into_iter().map(AtomicU64::new).collect(), rules, hot_at }
    }

    #[inline]
    fn note(&self, cell: usize, bits: u64, rule: impl FnOnce() -> usize) {
        if self.cells[cell].load(Relaxed) & bits != bits {
            self.cells[cell].fetch_or(bits, Relaxed);
            self.rules[rule()].changed.store(true, Relaxed);
        }
    }

    pub fn entered(&self, rule: RuleId, worker: &Worker<impl Driver>, base: usize) {
        let feedback = &self.rules[rule.index()];
        if feedback.params != 0 {
            (feedback.params as usize..)
                .zip(&worker.stack[base..])
                .for_each(|(cell, &arg)| self.note(cell, Seen::of(arg, worker).0, || rule.index()));
            if feedback.entries.load(Relaxed) < self.hot_at {
                feedback.entries.fetch_add(1, Relaxed);
            }
        }
    }

    /// The rule of an instruction, if that can be compiled.
    #[inline]
    pub fn rule_at(&self, pc: Pc) -> Option<RuleId> {
        let start = self.starts[pc as usize] as usize;
        (start != 0).then(|| RuleId(self.cells[start + RULE].load(Relaxed) as u32))
    }

    #[inline]
    pub fn observe(&self, worker: &Worker<impl Driver>, rule: RuleId, pc: Pc, base: usize, resolved: u32) {
        let (instr, start) = (worker.program().instr(pc), self.starts[pc as usize] as usize);
        let rule = || rule.index();
        self.note(start + RESOLVED, resolved.into(), rule);
        let mut cell = start + INPUTS;
        let owners = |node| if worker.is_unique(node) { Seen::UNIQUE } else { Seen::SHARED };
        instr.for_each_input(|input| {
            let value = worker.peek(input, base);
            let seen = Seen::of(value, worker);
            let seen = if seen.meets(Seen::UNIQUE) && cell == start + INPUTS { owners(value) } else { seen };
            self.note(cell, seen.0, rule);
            cell += 1;
        });
        let is_regular = match *instr {
            Instr::Open { src, ref keep, .. } => {
                let node = worker.peek(Operand::Take(src), base);
                (0..).zip(keep).all(|(index, &kept)| kept || !worker.field(node, index).is_node())
            }
            Instr::Call { target: Target::Value { function, .. }, .. }
            | Instr::TailCall { target: Target::Value { function, .. }, .. } => {
                let known = worker.as_function(worker.peek(function, base)).filter(|known| known.1 < MAX_REGISTERS);
                known.is_some_and(|(code, captures)| self.note_target(cell, Applied { rule: code, captures }, rule))
            }
            Instr::Switch { src, .. } => {
                if self.cells[cell].load(Relaxed) < SAMPLES {
                    self.cells[cell].fetch_add(1, Relaxed);
                    let number = worker.scalar(worker.peek(Operand::Take(src), base));
                    self.cells[cell + 1].fetch_add(number.is_some_and(|number| number.bits == 0).into(), Relaxed);
                }
                true
            }
            _ => true,
        };
        self.note(start + FLAGS, if is_regular { RAN } else { RAN | IRREGULAR }, rule);
    }

    /// Says whether there was room for it.
    fn note_target(&self, first: usize, target: Applied, rule: impl Fn() -> usize) -> bool {
        self.cells[first..first + MAX_TARGETS].iter().any(|cell| {
            if cell.load(Relaxed) == 0 && cell.compare_exchange(0, target.word(), Relaxed, Relaxed).is_ok() {
                self.rules[rule()].changed.store(true, Relaxed);
            }
            cell.load(Relaxed) == target.word()
        })
    }

    pub fn can_compile(&self, rule: RuleId) -> bool {
        self.rules[rule.index()].params != 0
    }

    pub fn is_hot(&self, rule: RuleId) -> bool {
        self.rules[rule.index()].entries.load(Relaxed) >= self.hot_at
    }

    pub fn has_changed(&self, rule: RuleId) -> bool {
        self.rules[rule.index()].changed.load(Relaxed)
    }

    pub fn mark_compiled(&self, rule: RuleId) {
        self.rules[rule.index()].changed.store(false, Relaxed);
    }

    pub fn param(&self, rule: RuleId, index: u32) -> Seen {
        Seen(self.cells[(self.rules[rule.index()].params + index) as usize].load(Relaxed))
    }

    /// A copy of what is known of an instruction, so that a compilation sees one consistent state.
    pub fn snapshot(&self, pc: Pc, instr: &Instr) -> Observed {
        let start = self.starts[pc as usize] as usize;
        let flags = self.cells[start + FLAGS].load(Relaxed);
        let mut cells = self.cells[start + INPUTS..].iter().map(|cell| cell.load(Relaxed));
        let inputs = cells.by_ref().take(input_count(instr)).map(Seen).collect();
        let extra: Vec<u64> = cells.take(extra_cells(instr)).collect();
        let mut observed = Observed {
            ran: flags & RAN != 0,
            irregular: flags & IRREGULAR != 0,
            inputs,
            resolved: self.cells[start + RESOLVED].load(Relaxed) as u32,
            ..Observed::default()
        };
        match instr {
            Instr::Switch { .. } => observed.balanced = extra[1].min(extra[0].saturating_sub(extra[1])) * 6 > extra[0],
            _ => observed.targets = extra.into_iter().filter_map(Applied::of_word).collect(),
        }
        observed
    }
}

#[derive(Clone, Debug, Default)]
pub struct Observed {
    pub ran: bool,
    pub irregular: bool,
    /// In the order of [`Instr::for_each_input`]. Only for the first does it tell shared nodes from unique ones.
    pub inputs: Vec<Seen>,
    /// A bit for each input that has been a reference to a constant.
    pub resolved: u32,
    /// The functions that an application has met.
    pub targets: Vec<Applied>,
    /// Whether a switch often saw 0 and often did not.
    pub balanced: bool,
}

/// A function, or a closure of it with this many captures.
#[derive(Clone, Copy, Debug)]
pub struct Applied {
    pub rule: RuleId,
    pub captures: u32,
}

impl Applied {
    /// The rule that runs when it is given this many arguments. With too few there is none, and with too many it is the
    /// application's fallback, which passes them one at a time.
    pub fn callee(self, program: &Program, args: usize, fallback: RuleId) -> Option<RuleId> {
        let (given, wanted) = (self.captures + args as u32, program.rule(self.rule).params);
        (given >= wanted).then_some(if given == wanted { self.rule } else { fallback })
    }

    /// Never 0.
    fn word(self) -> u64 {
        u64::from(self.captures + 1) << 32 | u64::from(self.rule.0)
    }

    fn of_word(word: u64) -> Option<Applied> {
        Some(Applied { rule: RuleId(word as u32), captures: ((word >> 32) as u32).checked_sub(1)? })
    }
}
