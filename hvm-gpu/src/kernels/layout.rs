//! A kernel's buffer: a header, tables that describe its states to `tend.wgsl`, and a record for each lane.
//!
//! The WGSL gets every offset from [`constants`].

use hvm_net::node::frame;
use hvm_net::rules::{Instr, Operand, Pc, Target};

use super::plan::{Entry, Plan, Resume};

/// The lane has no job.
const STATE_IDLE: u32 = 0;
/// The job's results are in the lane's values. The frame at the bottom of every stack resumes here.
const STATE_DONE: u32 = 1;
/// Within a step: the next state is that of a frame that is still to be loaded.
const STATE_RETURNING: u32 = 2;
pub const FIRST_STATE: u32 = 3;
/// A frame keeps its state in one byte.
pub const MAX_STATES: usize = 256;

/// Where a table wants a register and there is none.
const NO_REGISTER: u32 = u32::MAX;
/// How many jobs a lane can finish in a round.
const OUTBOX_FRAMES: u32 = 16;
/// Well within WebGPU's default limit on a binding.
const MAX_BUFFER_WORDS: u32 = 16 << 20;
const MAX_STACK_WORDS: u32 = 1 << 14;
/// Some drivers silently end an invocation's loops after 65,535 iterations in all. The rest is for the loops that run
/// once a round.
const MAX_ITERATIONS: u32 = 60_000;

/// The most that a batch costs. It outweighs taking a job.
const BATCH_COST: u32 = 1 << 14;
/// The most that a round costs: about three million instructions a lane, at full effort.
const ROUND_COST: u32 = 48 * BATCH_COST;
/// The most words in a lane's window. Drivers take a while to compile each.
const WINDOW_WORDS: u32 = 192;

/// The buffer's words that the host reads and writes while the kernel runs.
pub const CREDIT_WORD: u32 = 0;
pub const RETIRED_WORD: u32 = 1;
pub const EFFORT_WORD: u32 = 2;
/// The effort at which a round has all its batches.
pub const FULL_EFFORT: u32 = 64;

/// The words that follow the credit.
const HEADER: [&str; 9] =
    ["RETIRED", "EFFORT", "ONE", "QUEUE", "LANES", "FRAME_WORDS", "VALUE_WORDS", "STACK_FRAMES", "RECORDS"];
/// The columns of the table of states. `PC` is a rule's start or a call, and `COUNT` its arguments or its results.
/// `REGISTERS` is where a register is listed for each word of the frame, and `SIBLINGS` where the calls that follow in
/// the group are, each as a [`SIBLING`] and then a register and a constant for each argument.
const ROW: [&str; 9] =
    ["PC", "COUNT", "RESULTS", "AFTER", "SAVED", "PACKED_KIND", "REGISTERS", "SIBLINGS", "SIBLING_COUNT"];
const SIBLING: [&str; 4] = ["CALLER", "PC", "COUNT", "IS_JOB"];
/// The first words of a lane's record. Its values, its outbox and its stack follow.
const RECORD: [&str; 11] = [
    "STATE",
    "PARENT",
    "CALLER",
    "RESULTS",
    "BOTTOM",
    "DEPTH",
    "OUTBOX",
    "WAITER",
    "SIBLING",
    "SIBLINGS_LEFT",
    "BARREN",
];

/// The WGSL constants that all kernels share.
pub fn constants() -> String {
    let mut text = String::new();
    let mut define = |name: &str, value: u32| text += &format!("const {name} = {value}u;\n");
    for (table, columns) in [("HEADER", &HEADER[..]), ("ROW", &ROW), ("SIBLING", &SIBLING), ("RECORD", &RECORD)] {
        (0..).zip(columns).for_each(|(offset, column)| define(&format!("{table}_{column}"), offset));
        define(&format!("{table}_SIZE"), columns.len() as u32);
    }
    define("STATE_IDLE", STATE_IDLE);
    define("STATE_DONE", STATE_DONE);
    define("STATE_RETURNING", STATE_RETURNING);
    define("STATE_HALTED", MAX_STATES as u32);
    define("FULL_EFFORT", FULL_EFFORT);
    define("NO_REGISTER", NO_REGISTER);
    define("OUTBOX_FRAMES", OUTBOX_FRAMES);
    text
}

/// How long a kernel's loops run.
pub struct Tuning {
    /// How many of a stack's newest frames are in private memory.
    pub window: u32,
    /// The steps between a lane's chances to take a job or move its window.
    pub batch_steps: u32,
    /// The most batches in a round.
    pub batches: u32,
    /// The most frames on a lane's stack.
    stack_frames: u32,
    /// The cost of one turn through every state.
    cost: u32,
}

impl Tuning {
    /// With a fixed `fuel` no loop turns more often than that, and stacks are as small as they can be.
    pub fn new(plan: &Plan, fuel: Option<u32>) -> Tuning {
        let frame_words = plan.frame_words() as u32;
        let window = 1 << (WINDOW_WORDS / frame_words).clamp(8, 32).ilog2();
        let cost = plan.summaries().map(|summary| summary.cost).sum::<u32>() + 8 * frame_words;
        let mut tuning =
            Tuning { window, batch_steps: 0, batches: 0, stack_frames: MAX_STACK_WORDS / frame_words, cost };
        let (mut step_cost, mut step_iterations) = (cost, 1 + plan.summaries().map(|s| s.iterations).sum::<u32>());
        for entry in &plan.entries {
            let repeats = tuning.repeats(entry);
            step_cost += (repeats - 1) * entry.summary.cost;
            step_iterations += if repeats > 1 { repeats * (1 + entry.summary.iterations) } else { 0 };
        }
        // A recursion that does not branch soon runs off the window, and then waits for the end of the batch.
        let windows = if plan.recurs_alone() { 1 } else { 8 };
        tuning.batch_steps = (BATCH_COST / step_cost).clamp(4, windows * window);
        // Lanes in lockstep share one count, so every loop is taken at its longest.
        let batch_iterations = tuning.batch_steps * (step_iterations + 1) + window + 4;
        tuning.batches = (MAX_ITERATIONS / batch_iterations).min(ROUND_COST / (tuning.batch_steps * step_cost)).max(1);
        let Some(fuel) = fuel.map(|fuel| fuel.max(1)) else { return tuning };
        let (batch_steps, batches) = (tuning.batch_steps.min(fuel), tuning.batches.min(fuel));
        Tuning { window: 8, batch_steps, batches, stack_frames: 16, cost }
    }

    /// How many turns of a loop run in one step: enough to outweigh the other states, for which its lane must wait.
    pub fn repeats(&self, entry: &Entry) -> u32 {
        let loops = entry.summary.tail_calls.contains(&entry.id);
        if loops { (2 * self.cost / entry.summary.cost).clamp(4, 16) } else { 1 }
    }
}

/// The start of a kernel's buffer. The rest starts as zeros.
pub struct Layout {
    pub lanes: u32,
    pub head: Vec<u32>,
    pub words: u32,
}

impl Layout {
    pub fn new(plan: &Plan, tuning: &Tuning, queue: u32, max_lanes: u32) -> Layout {
        let (frame_words, value_words) = (plan.frame_words() as u32, plan.value_words() as u32);
        let fixed_words = RECORD.len() as u32 + value_words + OUTBOX_FRAMES * (frame::REGISTERS + value_words);
        let least_frames = 2 * tuning.window;
        let lanes = max_lanes.min(1 << (MAX_BUFFER_WORDS / (fixed_words + least_frames * frame_words)).ilog2());
        let room = (MAX_BUFFER_WORDS / lanes - fixed_words) / frame_words;
        let stack_frames = 1 << room.min(tuning.stack_frames).ilog2();

        let mut words = vec![0; HEADER.len() + (FIRST_STATE as usize + plan.summaries().count()) * ROW.len()];
        let set_row = |words: &mut Vec<u32>, state: u32, row: [u32; ROW.len()]| {
            words[HEADER.len() + state as usize * ROW.len()..][..ROW.len()].copy_from_slice(&row);
        };
        for entry in &plan.entries {
            let rule = plan.rule(entry.function);
            set_row(&mut words, entry.state, [rule.start, rule.params, rule.results, 0, 0, 0, 0, 0, 0]);
        }
        for resume in &plan.resumes {
            let row = describe(plan, resume, &mut words);
            set_row(&mut words, resume.state, row);
        }
        let records = words.len() as u32;
        let header = [0, FULL_EFFORT, 1, queue, lanes, frame_words, value_words, stack_frames, records];
        words[..HEADER.len()].copy_from_slice(&header);
        words.insert(0, 0);
        Layout { lanes, words: 1 + records + lanes * (fixed_words + stack_frames * frame_words), head: words }
    }
}

/// Appends the lists that a resume state's row points to, and gives the row.
fn describe(plan: &Plan, resume: &Resume, words: &mut Vec<u32>) -> [u32; ROW.len()] {
    let (program, pc) = (&plan.functions.program, resume.call.pc);
    let registers = words.len();
    words.push(resume.packed.map_or(NO_REGISTER, |(reg, _)| reg));
    words.extend(resume.words.iter().map(|&(reg, _)| reg));
    words.resize(registers + plan.frame_words(), NO_REGISTER);
    let (siblings, after) = (words.len() as u32, program.after_group(pc));
    (pc + 1..after).for_each(|sibling| describe_sibling(plan, sibling, words));
    let packed_kind = resume.packed.and_then(|(_, var)| var.kind).map_or(0, |ty| ty as u32 - 1);
    let (results, saved) = (resume.call.dsts.len() as u32, program.saved[pc as usize]);
    [pc, results, results, after, saved, packed_kind, registers as u32, siblings, after - pc - 1]
}

fn describe_sibling(plan: &Plan, pc: Pc, words: &mut Vec<u32>) {
    let program = &plan.functions.program;
    let Instr::Call { target: Target::Rule(rule), args, .. } = program.instr(pc) else {
        unreachable!("a kernel's groups only call rules")
    };
    let is_job = plan.entries.iter().any(|entry| entry.function.rule == *rule);
    words.extend([pc, program.rule(*rule).start, args.len() as u32, u32::from(is_job)]);
    words.extend(args.iter().flat_map(|&arg| match arg {
        Operand::Const(port) => [NO_REGISTER, port.bits()],
        Operand::Take(reg) | Operand::Share(reg) => [reg, 0],
    }));
}
