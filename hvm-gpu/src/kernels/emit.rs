//! The generated part of a kernel: `advance`, which takes a lane one step, and what depends on the size of a frame.
//!
//! A step tries each state in turn, so lanes that share an instruction stream meet again after every step. It stores
//! the top frame once and loads the one below once, whichever states ran: these are the costly instructions.

use hvm_net::port::Port;

use super::arithmetic::{Local, Scope, has_kind};
use super::layout::Tuning;
use super::plan::{Entry, Plan, Resume};
use super::typed::{Block, Branch, Call, End, Function, FunctionId, Value, Var};
use super::writer::{Writer, list};

pub fn emit(plan: &Plan, tuning: &Tuning) -> String {
    let mut out = Writer::default();
    let constants = [("WINDOW", tuning.window), ("BATCH_STEPS", tuning.batch_steps), ("BATCHES", tuning.batches)];
    for (name, value) in constants {
        out.line(format_args!("const {name} = {value}u;"));
    }
    out.line(format_args!("const USES_STACK = {};", !plan.resumes.is_empty()));
    out.line(format_args!("const USES_FLOATS = {};", plan.summaries().any(|summary| summary.rounds)));
    row_type("Frame", plan.frame_words(), &mut out);
    row_type("Values", plan.value_words(), &mut out);
    out.line(format_args!(""));
    out.block(format_args!("fn enter(job: u32)"), |out| enter(plan, out));
    out.line(format_args!(""));
    out.block(format_args!("fn advance()"), |out| advance(plan, tuning, out));
    out.text
}

/// An array that is only ever indexed by constants, so that it stays in registers, and its way to and from the record.
fn row_type(name: &str, words: usize, out: &mut Writer) {
    let lower = name.to_lowercase();
    out.line(format_args!(""));
    out.line(format_args!("alias {name} = array<u32, {words}>;"));
    out.block(format_args!("fn load_{lower}(at: u32) -> {name}"), |out| {
        out.line(format_args!("return {name}({});", list((0..words).map(|word| format!("recall(at + {word}u)")))));
    });
    out.block(format_args!("fn store_{lower}(at: u32, row: {name})"), |out| {
        (0..words).for_each(|word| out.line(format_args!("record(at + {word}u, row[{word}]);")));
    });
}

/// Starts on the call in a frame. One whose arguments are of other kinds halts at once.
fn enter(plan: &Plan, out: &mut Writer) {
    out.line(format_args!("let pc = heap_load(job + FRAME_PC);"));
    out.line(format_args!("let count = heap_load(job + FRAME_HEADER);"));
    for index in 0..plan.entries.iter().map(|entry| entry.function.params.len()).max().unwrap_or(0) {
        out.line(format_args!(
            "if count > {index}u {{ values[{index}] = heap_load(job + FRAME_REGISTERS + {index}u); }}"
        ));
    }
    let start = |entry: &Entry| plan.rule(entry.function).start;
    for entry in &plan.entries {
        out.line(format_args!("if pc == {}u {{ state = {}u | STATE_HALTED; }}", start(entry), entry.state));
    }
    // The last that matches wins, so it must be the one that guesses least.
    let mut entries: Vec<_> = plan.entries.iter().collect();
    entries.sort_by_key(|entry| entry.function.kinds().iter().flatten().count());
    for entry in entries {
        let typed = entry.function.params.iter().filter(|param| param.kind.is_some());
        let kinds: String =
            typed.map(|param| format!(" && {}", has_kind(&format!("values[{}]", param.id), param.kind))).collect();
        out.line(format_args!("if pc == {}u{kinds} {{ state = {}u; }}", start(entry), entry.state));
    }
}

fn advance(plan: &Plan, tuning: &Tuning, out: &mut Writer) {
    let uses_stack = !plan.resumes.is_empty();
    if uses_stack {
        out.line(format_args!("let before = depth;"));
        out.line(format_args!("window[depth % WINDOW] = top;"));
    }
    plan.entries.iter().for_each(|entry| entry_state(plan, entry, tuning.repeats(entry), out));
    if uses_stack {
        let (popping, others): (Vec<_>, Vec<_>) = plan.resumes.iter().partition(|resume| resume.summary.finishes);
        out.line(format_args!("let pushed = depth;"));
        popping.into_iter().for_each(|resume| resume_state(plan, resume, out));
        out.line(format_args!("let below = window[depth % WINDOW];"));
        out.line(format_args!("if depth != pushed {{ top = below; }}"));
        out.line(format_args!("if state == STATE_RETURNING {{ state = top[0] >> 24u; }}"));
        others.into_iter().for_each(|resume| resume_state(plan, resume, out));
    }
}

fn entry_state(plan: &Plan, entry: &Entry, repeats: u32, out: &mut Writer) {
    // The window has only been given the frame that was on top when the step began, so a step pushes once at most.
    let ready = format!("(state == {}u){}", entry.state, if entry.summary.calls { " & (depth == before)" } else { "" });
    let body = |out: &mut Writer| {
        let mut scope = Scope::default();
        unpack_values(&entry.function.params, &mut scope, out);
        out.line(format_args!("entered += 1u;"));
        Emitter { plan, exit: Exit::State { has_frame: false } }.state(entry.body, scope, out);
    };
    out.comment(&signature(plan, entry.function));
    if repeats == 1 {
        return out.block(format_args!("if {ready}"), body);
    }
    out.block(format_args!("if {ready}"), |out| {
        out.line(format_args!("var turns = 0u;"));
        out.block(format_args!("loop"), |out| {
            body(out);
            out.line(format_args!("continuing {{ turns += 1u; break if (turns == {repeats}u) | !({ready}); }}"));
        });
    });
}

fn resume_state(plan: &Plan, resume: &Resume, out: &mut Writer) {
    let callee = &plan.rule(&plan.functions[resume.call.callee]).name;
    out.comment(&format!("{}, after a call of {callee}", signature(plan, resume.function)));
    out.block(format_args!("if state == {}u", resume.state), |out| {
        let mut scope = Scope::default();
        if let Some((_, var)) = resume.packed {
            scope.unpack(var, "(top[0] & MASK)", out);
        }
        (1..).zip(&resume.words).for_each(|(index, &(_, var))| scope.unpack(var, &format!("top[{index}]"), out));
        unpack_values(&resume.call.dsts, &mut scope, out);
        Emitter { plan, exit: Exit::State { has_frame: true } }.state(&resume.call.rest, scope, out);
    });
}

fn unpack_values(vars: &[Var], scope: &mut Scope, out: &mut Writer) {
    vars.iter().enumerate().for_each(|(index, &var)| scope.unpack(var, &format!("values[{index}]"), out));
}

fn signature(plan: &Plan, function: &Function) -> String {
    let kinds = function.params.iter().map(|param| param.kind.map_or("any", |ty| ty.name()).to_owned());
    format!("{}({})", plan.rule(function).name, list(kinds))
}

/// Where the code being written sends its results.
#[derive(Clone, Copy)]
enum Exit<'a> {
    /// To the next state. If the rule was resumed, the top frame is its own.
    State { has_frame: bool },
    /// To these variables, for the caller of an inlined leaf.
    Variables(&'a [String]),
}

#[derive(Clone, Copy)]
struct Emitter<'a> {
    plan: &'a Plan<'a>,
    exit: Exit<'a>,
}

impl Emitter<'_> {
    fn state(self, block: &Block, scope: Scope, out: &mut Writer) {
        out.line(format_args!("var usual = true;"));
        out.guarded = false;
        self.block(block, scope, out);
    }

    fn block(self, block: &Block, mut scope: Scope, out: &mut Writer) {
        block.steps.iter().for_each(|step| scope.step(step, out));
        match (&block.end, self.exit) {
            (End::Return(values), Exit::Variables(names)) => {
                names
                    .iter()
                    .zip(values)
                    .for_each(|(name, &value)| out.line(format_args!("{name} = {};", scope.get(value).port())));
            }
            (End::Return(values), Exit::State { has_frame }) => {
                let next = if has_frame { "STATE_RETURNING" } else { "top[0] >> 24u" };
                self.transition(next, values, None, &scope, out);
            }
            (End::TailCall(callee, args), _) => match self.plan.entry(*callee) {
                Some(entry) => self.transition(&format!("{}u", entry.state), args, None, &scope, out),
                None => self.inline(*callee, args, &scope, out),
            },
            (End::Call(call), _) => self.call(call, scope, out),
            (End::Branch(branch), _) => self.branch(branch, &scope, out),
            (End::Leave, Exit::Variables(_)) => out.guard(format_args!("false")),
            (End::Leave, Exit::State { .. }) => out.line(format_args!("state |= STATE_HALTED;")),
        }
    }

    fn call(self, call: &Call, mut scope: Scope, out: &mut Writer) {
        if let Some(entry) = self.plan.entry(call.callee) {
            return self.transition(&format!("{}u", entry.state), &call.args, self.plan.resume(call), &scope, out);
        }
        let names: Vec<_> = call.dsts.iter().map(|_| out.fresh_name()).collect();
        names.iter().for_each(|name| out.line(format_args!("var {name} = 0u;")));
        Emitter { plan: self.plan, exit: Exit::Variables(&names) }.inline(call.callee, &call.args, &scope, out);
        call.dsts.iter().zip(&names).for_each(|(&var, name)| scope.unpack(var, name, out));
        self.block(&call.rest, scope, out);
    }

    fn inline(self, leaf: FunctionId, args: &[Value], caller: &Scope, out: &mut Writer) {
        let (function, mut scope) = (&self.plan.functions[leaf], Scope::default());
        function.params.iter().zip(args).for_each(|(&param, &arg)| scope.alias(param, caller.get(arg)));
        out.comment(&signature(self.plan, function));
        out.line(format_args!("entered += 1u;"));
        self.block(function.body.as_ref().expect("a plan's members have bodies"), scope, out);
    }

    fn branch(self, branch: &Branch, scope: &Scope, out: &mut Writer) {
        let (on, key) = (scope.get(branch.on), out.fresh_name());
        match branch.constructors {
            None => out.line(format_args!("let {key} = {};", on.payload())),
            Some((first, count)) => {
                out.line(format_args!("let {key} = peek_shape({}) - {}u;", on.port(), first.0));
                out.guard(format_args!("{key} < {count}u"));
            }
        }
        let (before, mut after) = (out.guarded, out.guarded);
        let mut arm = |head: &str, block: &Block, out: &mut Writer| {
            out.guarded = before;
            out.block(format_args!("{head}"), |out| self.block(block, scope.clone(), out));
            after |= out.guarded;
        };
        let mut otherwise = "";
        for (case, block) in &branch.cases {
            arm(&format!("{otherwise}if {key} == {case}u"), block, out);
            otherwise = "else ";
        }
        arm(otherwise.trim_end(), &branch.default, out);
        out.guarded = after;
    }

    /// Ends a state. Nothing has changed before this, so a failed guard leaves a call that the interpreter can redo.
    fn transition(self, next: &str, values: &[Value], resume: Option<&Resume>, scope: &Scope, out: &mut Writer) {
        let has_frame = matches!(self.exit, Exit::State { has_frame: true });
        let commit = |out: &mut Writer| {
            for (index, &value) in values.iter().enumerate() {
                scope.get(value).store(&format!("values[{index}]"), out);
            }
            if let Some(resume) = resume {
                let local = |&(_, var): &(_, Var)| scope.get(Value::Var(var));
                let packed: Local = resume.packed.as_ref().map_or_else(|| scope.get(Value::Const(Port::ZERO)), local);
                out.line(format_args!("top[0] = {:#x}u | {};", resume.state << 24, packed.payload()));
                for (index, word) in (1..).zip(&resume.words) {
                    local(word).store(&format!("top[{index}]"), out);
                }
            }
            if resume.is_some() != has_frame {
                out.line(format_args!("depth {}= 1u;", if has_frame { '-' } else { '+' }));
            }
            out.line(format_args!("state = {next};"));
        };
        if out.guarded {
            out.block(format_args!("if usual"), commit);
            out.line(format_args!("else {{ state |= STATE_HALTED; }}"));
        } else {
            commit(out);
        }
    }
}
