//! Guards, and the cold blocks that hand a rule over to the interpreter.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use hvm_net::rules::Pc;

use super::super::abi::{result_types, scratch_offset};
use super::super::exit::{Exit, Source, Start, State};
use super::super::rep::{ESCAPED, Rep};
use super::values::{Known, Val};
use super::{Path, TRUSTED, TopDown, Translator};
use crate::context::Context;

/// A rule's state for an exit, and the values that must be stored for it.
#[derive(Clone)]
pub struct Snapshot {
    state: State,
    stored: Vec<Val>,
}

/// An exit whose block is written last, as a block cannot be left half done.
pub struct PendingExit {
    block: Block,
    exit: Exit,
    stored: Vec<Val>,
    top_down: Option<TopDown>,
    untally: Option<Pc>,
}

impl Translator<'_, '_> {
    /// The registers that have a bit in `live`.
    fn snapshot(&self, path: &Path, live: u128) -> Snapshot {
        let (mut registers, mut stored) = (Vec::new(), Vec::new());
        for reg in (0..u128::BITS).filter(|reg| live >> reg & 1 == 1) {
            let value = path.get(reg);
            let source = match (value.constant, value.known, value.anchor) {
                (.., Some(anchor)) => {
                    stored.extend([value.ir, anchor].map(|port| Val::new(Rep::Any, port)));
                    Source::Loan
                }
                (Some(port), ..) => Source::Const(port),
                (_, Known::Unbuilt(shape, record), _) => {
                    stored.extend(&self.records[record]);
                    Source::Record(shape)
                }
                _ => {
                    let held = value.counted().map_or(value, |port| Val::new(Rep::Any, port));
                    stored.push(held);
                    Source::Stored(held.rep)
                }
            };
            registers.push((reg, source));
        }
        Snapshot { state: State { pc: path.pc, registers }, stored }
    }

    /// The path's rule as it waits for the call that it is at.
    pub(super) fn waiting(&self, path: &Path) -> Snapshot {
        let outputs = self.program.instr(path.pc).outputs().iter().fold(0, |bits, reg| bits | 1 << reg);
        self.snapshot(path, self.study(path).live_at(path.pc + 1) & !outputs)
    }

    fn exit(&mut self, start: Start, waiting: Option<Snapshot>, innermost: Vec<Val>) -> Block {
        let callers = self.inlined.iter().map(|inlined| inlined.caller.clone()).chain(waiting);
        let (waiting, stored): (Vec<State>, Vec<Vec<Val>>) =
            callers.map(|caller| (caller.state, caller.stored)).unzip();
        let results = self.plan.signatures[&self.rule].results.clone();
        let (hole, origin) = (self.top_down.map(|top_down| top_down.result), (self.rule, self.outside.batch));
        let (block, exit) = (self.b.create_block(), Exit { start, waiting, hole, results, origin });
        self.b.set_cold_block(block);
        let stored = [stored.concat(), innermost].concat();
        self.pending_exits.push(PendingExit { block, exit, stored, top_down: self.top_down, untally: None });
        block
    }

    /// The block that has the interpreter run the path's instruction, and all after it.
    pub(super) fn resume_block(&mut self, path: &mut Path) -> Block {
        path.exit.unwrap_or_else(|| {
            let Snapshot { state, stored } = self.snapshot(path, self.study(path).live_at(path.pc));
            let block = self.exit(Start::Resume(state), None, stored);
            self.pending_exits
                .last_mut()
                .into_iter()
                .for_each(|exit| exit.untally = path.is_tallied.then_some(path.pc));
            *path.exit.insert(block)
        })
    }

    pub(super) fn give_up(&mut self, path: &mut Path) {
        let exit = self.resume_block(path);
        self.jump(exit, &[]);
    }

    pub(super) fn continue_if(&mut self, condition: Value, exit: Block) {
        let next = self.b.create_block();
        self.b.ins().brif(condition, next, &[], exit, &[]);
        self.b.switch_to_block(next);
    }

    pub(super) fn guard(&mut self, condition: Value, path: &mut Path) {
        let exit = self.resume_block(path);
        self.continue_if(condition, exit);
    }

    /// Guards that a word compares so with a constant.
    pub(super) fn guard_word(&mut self, word: Value, comparison: IntCC, constant: u32, path: &mut Path) {
        let holds = self.compare(word, comparison, constant);
        self.guard(holds, path);
    }

    /// Leaves if a call has escaped. `waiting` is the innermost rule, unless the call was its last.
    pub(super) fn check_escape(&mut self, first_result: Value, waiting: Option<Snapshot>) {
        let is_ordinary = self.compare(first_result, IntCC::NotEqual, ESCAPED);
        let exit = self.exit(Start::Escaped, waiting, Vec::new());
        self.continue_if(is_ordinary, exit);
    }

    /// Ends the innermost rule with results that its signature cannot hold.
    pub(super) fn pass_on(&mut self, results: &[Val]) {
        let exit = self.exit(Start::Give(results.iter().map(|value| value.rep).collect()), None, results.to_vec());
        self.jump(exit, &[]);
    }

    /// Has the interpreter go on from the path's call, which has given this result.
    pub(super) fn finish_slowly(&mut self, result: Val, path: &Path) {
        let exit = self.exit(Start::Give(vec![result.rep]), Some(self.waiting(path)), vec![result]);
        self.jump(exit, &[]);
    }

    /// Guards that the stack is not deep and that the context has not been poked.
    pub(super) fn poll(&mut self, path: &mut Path) {
        const { assert!(offset_of!(Context, stack_limit) == 0) };
        let context = self.context();
        // An ordinary load would be hoisted out of a loop.
        let limit = self.b.ins().atomic_load(I64, TRUSTED, context);
        let pointer = self.b.ins().get_stack_pointer(I64);
        let has_room = self.b.ins().icmp(IntCC::UnsignedGreaterThanOrEqual, pointer, limit);
        self.guard(has_room, path);
    }

    /// Has the interpreter run the path's instruction and no more. Gives the results, as words that may say it escaped.
    pub(super) fn call_slowly(&mut self, results: usize, path: &Path) -> Vec<Value> {
        let mut inputs = 0;
        self.program.instr(path.pc).for_each_input(|input| inputs |= input.register().map_or(0, |reg| 1 << reg));
        let Snapshot { state, stored } = self.snapshot(path, inputs);
        let origin = (self.rule, self.outside.batch);
        let exit = Exit {
            start: Start::Call(state),
            waiting: Vec::new(),
            hole: None,
            results: vec![Rep::Any; results],
            origin,
        };
        let exit = self.store_for(exit, &stored);
        self.leave(exit, &vec![Rep::Any; results])
    }

    /// Stores an exit's values, and gives its address.
    fn store_for(&mut self, exit: Exit, stored: &[Val]) -> Value {
        let context = self.context();
        for (index, &value) in stored.iter().enumerate() {
            let word = self.word(value);
            self.b.ins().store(TRUSTED, word, context, scratch_offset(index));
        }
        let exit = Box::new(exit);
        let address = std::ptr::from_ref::<Exit>(&exit).expose_provenance();
        self.outside.exits.push(exit);
        self.b.ins().iconst(I64, address as i64)
    }

    fn leave(&mut self, exit: Value, results: &[Rep]) -> Vec<Value> {
        let context = self.context();
        self.call_rust(self.jit.callbacks.deoptimise as *const (), &[context, exit], &[]);
        let context = self.context();
        (0..)
            .zip(result_types(results))
            .map(|(index, ty)| self.b.ins().load(ty, TRUSTED, context, scratch_offset(index)))
            .collect()
    }

    pub(super) fn write_exits(&mut self) {
        if self.pending_exits.is_empty() {
            return;
        }
        let common = self.b.create_block();
        for PendingExit { block, exit, stored, top_down, untally } in std::mem::take(&mut self.pending_exits) {
            self.b.switch_to_block(block);
            untally.into_iter().for_each(|pc| self.tally(pc, -1));
            if let Some(TopDown { first, hole, .. }) = top_down {
                let (context, first) = (self.context(), self.b.ins().stack_load(I64, I32, first, 0));
                self.b.ins().store(TRUSTED, hole, context, offset_of!(Context, hole) as i32);
                self.b.ins().store(TRUSTED, first, context, offset_of!(Context, first) as i32);
            }
            let exit = self.store_for(exit, &stored);
            self.jump(common, &[exit]);
        }
        self.b.set_cold_block(common);
        self.b.switch_to_block(common);
        let exit = self.b.append_block_param(common, I64);
        let results = self.leave(exit, &self.plan.signatures[&self.rule].results);
        self.b.ins().return_(&results);
    }
}
