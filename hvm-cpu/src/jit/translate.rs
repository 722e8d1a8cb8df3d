//! Translates one rule to Cranelift's IR.
//!
//! Every instruction checks all its guards before it changes anything, so that a failed guard can hand the whole
//! instruction to the interpreter.

mod branches;
mod calls;
mod closures;
mod constants;
mod counts;
mod guards;
mod loops;
mod nodes;
mod numbers;
mod values;

use std::mem::offset_of;

use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{Block, BlockArg, InstBuilder, StackSlot, StackSlotData, StackSlotKind, Value};
use cranelift_frontend::FunctionBuilder;
use cranelift_jit::JITModule;
use cranelift_module::{FuncId, Module};
use hvm_net::rules::{Instr, Operand, Pc, Program, Reg, RuleId};
use rustc_hash::FxHashMap;

use self::guards::{PendingExit, Snapshot};
use self::nodes::Contents;
use self::values::{Known, Val};
use super::Jit;
use super::abi::{TRUSTED, machine_type};
use super::exit::Exit;
use super::feedback::{Observed, Seen};
use super::plan::{Plan, Study};
use crate::context::Context;

/// How the code reaches what is outside it.
pub struct Surroundings<'a> {
    pub module: &'a mut JITModule,
    pub ids: &'a FxHashMap<RuleId, FuncId>,
    #[expect(clippy::vec_box, reason = "the code holds their addresses")]
    pub exits: &'a mut Vec<Box<Exit>>,
    pub batch: usize,
    pub release: FuncId,
}

/// Writes the function, and gives the rules that it calls or has inlined.
pub fn rule(jit: &Jit, plan: &Plan, rule: RuleId, mut builder: FunctionBuilder, outside: Surroundings) -> Vec<RuleId> {
    let (entry, head, study) = (builder.create_block(), builder.create_block(), &plan.studies[&rule]);
    builder.append_block_params_for_function_params(entry);
    builder.switch_to_block(entry);
    let reps = &plan.signatures[&rule].params;
    let mut args = builder.block_params(entry).to_vec();
    let slot =
        study.hole.map(|_| builder.create_sized_stack_slot(StackSlotData::new(StackSlotKind::ExplicitSlot, 4, 2)));
    let mut translator = Translator {
        b: builder,
        jit,
        program: &jit.program,
        plan,
        outside,
        rule,
        head,
        top_down: None,
        descending: None,
        inlined: Vec::new(),
        inlined_size: 0,
        copied_size: 0,
        callees: Vec::new(),
        contents: Contents::default(),
        pending_exits: Vec::new(),
    };
    let start = jit.program.rule(rule).start;
    let path = |values: &[Value]| Path::new(rule, start, reps.iter().zip(values).map(|(&rep, &ir)| Val::new(rep, ir)));
    // A rule that calls nothing cannot run for long or go deep.
    if !study.callees.is_empty() {
        translator.poll(&mut path(&args));
    }
    args.extend(slot.map(|slot| translator.b.ins().stack_addr(I64, slot, 0)));
    translator.jump(head, &args);
    translator.b.switch_to_block(head);
    let params: Vec<Value> = reps.iter().map(|&rep| translator.b.append_block_param(head, machine_type(rep))).collect();
    translator.top_down = study.hole.zip(slot).map(|(result, first)| TopDown {
        result,
        first,
        hole: translator.b.append_block_param(head, I64),
    });
    translator.count();
    translator.walk(path(&params));
    translator.write_exits();
    translator.b.seal_all_blocks();
    translator.b.finalize(translator.outside.module.target_config());
    translator.callees
}

struct Translator<'a, 'f> {
    b: FunctionBuilder<'f>,
    jit: &'a Jit,
    program: &'a Program,
    plan: &'a Plan,
    outside: Surroundings<'a>,
    /// The rule that the function is for.
    rule: RuleId,
    /// Where its calls of itself jump to.
    head: Block,
    top_down: Option<TopDown>,
    /// The parameter that turns have been seen to replace by one of its own fields.
    descending: Option<usize>,
    /// The calls that are being inlined, outermost first.
    inlined: Vec<Inlined>,
    inlined_size: usize,
    /// How many instructions have been translated twice, for a node that may or may not be shared.
    copied_size: usize,
    callees: Vec<RuleId>,
    contents: Contents,
    pending_exits: Vec<PendingExit>,
}

/// The state of a loop that builds one of its results from the top down.
#[derive(Clone, Copy)]
struct TopDown {
    result: usize,
    /// The first hole, which ends up holding the result.
    first: StackSlot,
    /// The address of the word that this turn's result goes in.
    hole: Value,
}

struct Inlined {
    /// The caller as it will be after the call.
    caller: Snapshot,
    /// Takes the results.
    done: Block,
    /// The results at each return, and what was known there.
    returns: Vec<(Vec<Val>, Contents)>,
}

/// Where translation has got to on one path through a rule.
#[derive(Clone)]
struct Path {
    rule: RuleId,
    pc: Pc,
    registers: Vec<Option<Val>>,
    /// Where this instruction's guards go when they fail, once one has been written.
    exit: Option<Block>,
    /// Whether the profile has just counted this instruction, which the interpreter would count again.
    is_tallied: bool,
}

impl Path {
    fn new(rule: RuleId, pc: Pc, args: impl Iterator<Item = Val>) -> Path {
        Path { rule, pc, registers: args.map(Some).collect(), exit: None, is_tallied: false }
    }

    fn get(&self, reg: Reg) -> Val {
        self.registers[reg as usize].expect("a register is written before it is read")
    }

    fn set(&mut self, reg: Reg, value: Val) {
        self.registers.resize(self.registers.len().max(reg as usize + 1), None);
        self.registers[reg as usize] = Some(value);
    }

    /// Forgets which nodes have one owner, before anything that could add another.
    fn doubt_uniqueness(&mut self) {
        let unique = self.registers.iter_mut().flatten().filter(|value| value.known == Known::Unique);
        unique.for_each(|value| value.known = Known::Nothing);
    }

    fn go_to(&mut self, pc: Pc) {
        (self.pc, self.exit, self.is_tallied) = (pc, None, false);
    }
}

impl<'a> Translator<'a, '_> {
    fn study(&self, path: &Path) -> &'a Study {
        &self.plan.studies[&path.rule]
    }

    fn observed(&self, path: &Path) -> &'a Observed {
        self.study(path).at(path.pc)
    }

    /// Translates from the path's instruction to the ends of all its arms.
    fn walk(&mut self, mut path: Path) {
        self.tally(path.pc, 1);
        path.is_tallied = true;
        self.walk_on(path);
    }

    fn walk_on(&mut self, mut path: Path) {
        loop {
            self.resolve_references(&mut path);
            let (instr, observed) = (self.program.instr(path.pc), self.observed(&path));
            let seen = |index: usize| observed.inputs[index];
            if !matches!(
                instr,
                Instr::Load { .. } | Instr::Op { .. } | Instr::Switch { .. } | Instr::Match { .. } | Instr::Open { .. }
            ) {
                path.doubt_uniqueness();
            }
            match *instr {
                // These may come after a call that has not yet returned once, and need no more than a guess.
                Instr::Op { .. } | Instr::Cast { .. } => self.arithmetic(instr, &mut path),
                Instr::Make { .. } => self.make(instr, &mut path),
                Instr::Share { reg } => _ = self.take(&[Operand::Share(reg)], &[seen(0)], &[], &mut path),
                Instr::Drop { reg } => self.erase(reg, seen(0), &mut path),
                Instr::Free { reg, class } => self.free_spare(path.get(reg), class),
                Instr::Return { ref values } => {
                    let reps = &self.plan.signatures[&path.rule].results;
                    let values = self.take(values, &observed.inputs, reps, &mut path);
                    return self.give(&values);
                }
                _ if !observed.ran => return self.give_up(&mut path),
                Instr::Load { src, ref fields } => {
                    for &(index, dst) in fields {
                        let field = self.field(path.get(src), index);
                        path.set(dst, field);
                    }
                }
                Instr::Open { src, shape, ref keep, reuse } => {
                    if reuse.is_some() {
                        self.part_ways_if_shared(src, shape, &mut path);
                    }
                    let spare = self.open(path.get(src), shape, keep, reuse.is_some(), &mut path);
                    reuse.into_iter().for_each(|reg| path.set(reg, spare));
                }
                Instr::Move { dst, src } => {
                    let value = self.take(&[src], &[seen(0)], &[], &mut path)[0];
                    path.set(dst, value);
                }
                Instr::Split { .. } => self.split(instr, &mut path),
                Instr::Call { .. } | Instr::TailCall { .. } => {
                    if !self.call(instr, &mut path) {
                        return;
                    }
                }
                Instr::Switch { .. } | Instr::Match { .. } => return self.branch(instr, path),
                Instr::Wire { .. } | Instr::Link { .. } | Instr::Wrap { .. } | Instr::Yield | Instr::Fill { .. } => {
                    return self.give_up(&mut path);
                }
            }
            path.go_to(path.pc + 1);
        }
    }

    /// Ends the innermost rule with these results, which are held as its signature says.
    fn give(&mut self, values: &[Val]) {
        if let Some(inlined) = self.inlined.last_mut() {
            inlined.returns.push((values.to_vec(), self.contents.clone()));
            let done = inlined.done;
            return self.jump(done, &values.iter().map(|value| value.ir).collect::<Vec<_>>());
        }
        let mut words: Vec<Value> = values.iter().map(|&value| self.word(value)).collect();
        if let Some(TopDown { result, first, hole }) = self.top_down {
            self.b.ins().store(TRUSTED, words[result], hole, 0);
            words[result] = self.b.ins().stack_load(I64, I32, first, 0);
        }
        self.b.ins().return_(&words);
    }

    fn jump(&mut self, block: Block, args: &[Value]) {
        self.b.ins().jump(block, &args.iter().copied().map(BlockArg::Value).collect::<Vec<_>>());
    }

    /// Branches, and goes on in a new block where the condition holds. Gives the block where it does not.
    fn fork(&mut self, condition: Value) -> Block {
        let (then, otherwise) = (self.b.create_block(), self.b.create_block());
        self.b.ins().brif(condition, then, &[], otherwise, &[]);
        self.b.switch_to_block(then);
        otherwise
    }

    /// Writes code that only runs where the condition holds.
    fn when(&mut self, condition: Value, write: impl FnOnce(&mut Self)) {
        let after = self.fork(condition);
        write(self);
        self.jump(after, &[]);
        self.b.switch_to_block(after);
    }

    fn context(&mut self) -> Value {
        self.b.ins().get_pinned_reg(I64)
    }

    fn count(&mut self) {
        if self.jit.count {
            let context = self.context();
            self.add_to_counter(context, offset_of!(Context, native_interactions) as i32, 1);
        }
    }

    /// Adds to the profile's count of the runs that start at `pc`.
    fn tally(&mut self, pc: Pc, runs: i64) {
        if let Some(profile) = &self.jit.profile {
            let counter = self.b.ins().iconst(I64, profile.counter(pc).as_ptr().expose_provenance() as i64);
            self.add_to_counter(counter, 0, runs);
        }
    }

    fn add_to_counter(&mut self, base: Value, offset: i32, amount: i64) {
        let before = self.b.ins().load(I64, TRUSTED, base, offset);
        let after = self.b.ins().iadd_imm_s(before, amount);
        self.b.ins().store(TRUSTED, after, base, offset);
    }

    /// Calls a Rust function, which gives a word or nothing.
    fn call_rust(&mut self, function: *const (), args: &[Value], gives_word: bool) -> Option<Value> {
        use cranelift_codegen::ir::AbiParam;
        let mut signature = self.outside.module.make_signature();
        signature.params.extend(args.iter().map(|&arg| AbiParam::new(self.b.func.dfg.value_type(arg))));
        signature.returns.extend(gives_word.then_some(AbiParam::new(I32)));
        let (signature, address) =
            (self.b.import_signature(signature), self.b.ins().iconst(I64, function.addr() as i64));
        let call = self.b.ins().call_indirect(signature, address, args);
        self.b.inst_results(call).first().copied()
    }
}

/// What was seen at an input, or anything if the instruction has not run.
fn or_anything(seen: Seen) -> Seen {
    if seen == Seen::NOTHING { Seen::ANYTHING } else { seen }
}
