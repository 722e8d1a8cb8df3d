//! Translates one rule to Cranelift's IR.
//!
//! Every instruction checks all its guards before it changes anything, so that a failed guard can hand the whole
//! instruction to the interpreter.

mod arrays;
mod branches;
mod builtins;
mod calls;
mod closures;
mod constants;
mod conversions;
mod counts;
mod free_lists;
mod guards;
mod loans;
mod loops;
mod mixing;
mod narrow;
mod nodes;
mod unboxed;
mod values;
mod vector;
mod wide;

use std::mem::offset_of;

use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{
    AbiParam, Block, BlockArg, InstBuilder, StackSlot, StackSlotData, StackSlotKind, Type, Value,
};
use cranelift_frontend::{FunctionBuilder, Variable};
use cranelift_jit::JITModule;
use cranelift_module::{FuncId, Module};
use hvm_net::rules::{Instr, Operand, Pc, Program, Reg, RuleId};
use rustc_hash::FxHashMap;

use self::guards::{PendingExit, Snapshot};
use self::loans::Descent;
use self::nodes::Contents;
use self::values::{Known, Val};
use super::Jit;
use super::abi::{TRUSTED, machine_type};
use super::exit::Exit;
use super::feedback::Observed;
use super::plan::{Plan, Study};
use super::rep::{Rep, status_words};
use super::seen::Seen;
use crate::context::Context;

/// How the code reaches what is outside it.
pub struct Surroundings<'a> {
    pub module: &'a mut JITModule,
    pub ids: &'a FxHashMap<RuleId, FuncId>,
    #[expect(clippy::vec_box, reason = "the code holds their addresses")]
    pub exits: &'a mut Vec<Box<Exit>>,
    pub batch: usize,
    pub release: FuncId,
    pub refill: FuncId,
}

/// What has gone into a function.
pub struct Translated {
    /// The rules whose code it calls or has inlined.
    pub callees: Vec<RuleId>,
    pub uses_vectors: bool,
}

/// Writes the function.
pub fn rule(jit: &Jit, plan: &Plan, rule: RuleId, mut builder: FunctionBuilder, outside: Surroundings) -> Translated {
    let (entry, study) = (builder.create_block(), &plan.studies[&rule]);
    builder.append_block_params_for_function_params(entry);
    builder.switch_to_block(entry);
    let reps = &plan.signatures[&rule].params;
    let args: Vec<Val> = reps.iter().zip(builder.block_params(entry)).map(|(&rep, &ir)| Val::new(rep, ir)).collect();
    let slot =
        study.hole.map(|_| builder.create_sized_stack_slot(StackSlotData::new(StackSlotKind::ExplicitSlot, 4, 2)));
    let mut translator = Translator {
        b: builder,
        jit,
        program: &jit.program,
        plan,
        outside,
        rule,
        heads: Vec::new(),
        head: entry,
        top_down: None,
        descending: None,
        descents: loans::descents(&jit.program, plan, rule),
        inlined: Vec::new(),
        inlined_size: 0,
        copied_size: 0,
        callees: Vec::new(),
        contents: Contents::default(),
        records: Vec::new(),
        kept_heads: Vec::new(),
        pending_exits: Vec::new(),
    };
    let start = jit.program.rule(rule).start;
    // A rule that calls nothing cannot run for long or go deep.
    if !study.callees.is_empty() {
        translator.poll(&mut Path::new(rule, start, args.iter().copied()));
    }
    translator.keep_heads();
    let hole = slot.map(|slot| translator.b.ins().stack_addr(I64, slot, 0));
    translator.turn(&args, hole);
    let mut uses_vectors = false;
    // Translating one head may call for another.
    for index in 0.. {
        let Some((reps, head)) = translator.heads.get(index).cloned() else { break };
        translator.b.switch_to_block(head);
        let mut params: Vec<Val> = reps.iter().map(|&rep| translator.block_param(head, rep)).collect();
        translator.top_down = study.hole.zip(slot).map(|(result, first)| TopDown {
            result,
            first,
            hole: translator.b.append_block_param(head, I64),
        });
        for index in translator.anchored(reps.into_iter()) {
            params[index].anchor = Some(translator.b.append_block_param(head, I32));
        }
        (translator.head, translator.inlined_size, translator.contents) = (head, 0, Contents::default());
        translator.count(1);
        if jit.program.rule(rule).is_range && jit.profile.is_none() {
            uses_vectors |= translator.vectorise(&params);
        }
        translator.walk(Path::new(rule, start, params.into_iter()));
    }
    translator.write_exits();
    translator.b.seal_all_blocks();
    translator.b.finalize(translator.outside.module.target_config());
    Translated { callees: translator.callees, uses_vectors }
}

struct Translator<'a, 'f> {
    b: FunctionBuilder<'f>,
    jit: &'a Jit,
    program: &'a Program,
    plan: &'a Plan,
    outside: Surroundings<'a>,
    /// The rule that the function is for.
    rule: RuleId,
    /// Where its calls of itself jump to. There is a copy of the rule for each way in which turns hold their arguments,
    /// so that a total that starts as `0` and becomes a u64 is unboxed from then on.
    heads: Vec<(Vec<Rep>, Block)>,
    /// The one that is being translated.
    head: Block,
    top_down: Option<TopDown>,
    /// The parameter that turns have been seen to replace by one of its own fields.
    descending: Option<usize>,
    descents: Vec<Descent>,
    /// The calls that are being inlined, outermost first.
    inlined: Vec<Inlined>,
    inlined_size: usize,
    /// How many instructions have been translated again, for a node that may be shared or an array of another layout.
    copied_size: usize,
    callees: Vec<RuleId>,
    contents: Contents,
    /// The fields of the records that have been left unbuilt.
    records: Vec<Vec<Val>>,
    /// By class, the variables that hold the heads of free lists.
    kept_heads: Vec<(u32, Variable)>,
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
    /// For each return, the empty block that it goes on in, the results, and what was known there.
    returns: Vec<(Block, Vec<Val>, Contents)>,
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
            self.build_records_for(&mut path);
            self.settle_loans(&mut path);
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
                Instr::Make { .. } if self.leave_unbuilt(instr, &mut path) => {}
                Instr::Make { .. } => self.make(instr, &mut path),
                Instr::Share { reg } => _ = self.take(&[Operand::Share(reg)], &[seen(0)], &[], &mut path),
                Instr::Drop { reg } => self.erase(reg, seen(0), &mut path),
                Instr::Free { reg, class } => self.free_spare(path.get(reg), class),
                Instr::Return { ref values } => {
                    let reps = self.result_reps(values, &path);
                    let values = self.take(values, &observed.inputs, &reps, &mut path);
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
                    path.registers[src as usize] = None;
                    reuse.into_iter().for_each(|reg| path.set(reg, spare));
                }
                Instr::Move { dst, src } => {
                    let value = self.take(&[src], &[seen(0)], &[], &mut path)[0];
                    path.set(dst, value);
                }
                Instr::Builtin { .. } if self.part_ways_by_layout(instr, &mut path) => return,
                Instr::Builtin { .. } => self.builtin(instr, &mut path),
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

    /// How the innermost rule is to hold these results. An inlined one keeps what it knows of them.
    fn result_reps(&mut self, values: &[Operand], path: &Path) -> Vec<Rep> {
        let reps = &self.plan.signatures[&path.rule].results;
        let is_inlined = !self.inlined.is_empty();
        let rep = |(&value, &rep): (&Operand, &Rep)| match self.peek(value, path).rep {
            own if is_inlined && own != Rep::Any => own,
            _ => rep,
        };
        values.iter().zip(reps).map(rep).collect()
    }

    /// Ends the innermost rule with these results, which are held as its signature says unless it is inlined.
    fn give(&mut self, values: &[Val]) {
        if let Some(inlined) = self.inlined.last_mut() {
            let block = self.b.create_block();
            inlined.returns.push((block, values.to_vec(), self.contents.clone()));
            return self.jump(block, &[]);
        }
        let mut words: Vec<Value> = values.iter().map(|&value| self.word(value)).collect();
        if let Some(TopDown { result, first, hole }) = self.top_down {
            self.b.ins().store(TRUSTED, words[result], hole, 0);
            words[result] = self.b.ins().stack_load(I64, I32, first, 0);
        }
        if status_words(&self.plan.signatures[&self.rule].results) == 1 {
            words.insert(0, self.int(0));
        }
        self.b.ins().return_(&words);
    }

    fn block_param(&mut self, block: Block, rep: Rep) -> Val {
        Val::new(rep, self.b.append_block_param(block, machine_type(rep)))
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

    fn count(&mut self, interactions: usize) {
        if self.jit.count {
            let context = self.context();
            self.add_to_counter(context, offset_of!(Context, native_interactions) as i32, interactions as i64);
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

    /// Calls a Rust function, and gives its results.
    fn call_rust(&mut self, function: *const (), args: &[Value], results: &[Type]) -> &[Value] {
        let mut signature = self.outside.module.make_signature();
        signature.params.extend(args.iter().map(|&arg| AbiParam::new(self.b.func.dfg.value_type(arg))));
        signature.returns.extend(results.iter().copied().map(AbiParam::new));
        let (signature, address) =
            (self.b.import_signature(signature), self.b.ins().iconst(I64, function.addr() as i64));
        let call = self.b.ins().call_indirect(signature, address, args);
        self.reload_heads();
        self.b.inst_results(call)
    }
}

/// What was seen at an input, or anything if the instruction has not run.
fn or_anything(seen: Seen) -> Seen {
    if seen == Seen::NOTHING { Seen::ANYTHING } else { seen }
}
