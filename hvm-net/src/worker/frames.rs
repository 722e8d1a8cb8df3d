//! Frames: turning the thread's stack into agents, and running them again.

use std::sync::atomic::Ordering::AcqRel;

use super::apply::Callee;
use super::{Driver, Flow, Worker};
use crate::node::{Redex, class_of, frame};
use crate::port::Port;
use crate::rules::{Instr, Pc, RuleId};

impl<D: Driver> Worker<D> {
    /// A frame that waits for nothing, and has no parent yet.
    pub(super) fn new_frame(&mut self, pc: Pc, registers: &[Port]) -> Port {
        let address = self.allocate(class_of(frame::REGISTERS + registers.len() as u32));
        self.heap.write(address + frame::HEADER, registers.len() as u32);
        self.heap.write(address + frame::PC, pc);
        (address + frame::REGISTERS..)
            .zip(registers)
            .for_each(|(address, value)| self.heap.write(address, value.bits()));
        Port::node(address)
    }

    pub(super) fn set_parent(&self, child: Port, parent: Port, caller: Pc) {
        self.heap.write(child.address() + frame::PARENT, parent.bits());
        self.heap.write(child.address() + frame::CALLER, caller);
    }

    /// A frame with `count` registers of the stack, from `base` on.
    fn save(&mut self, pc: Pc, base: usize, count: u32) -> Port {
        self.unwound += 1;
        let stack = std::mem::take(&mut self.stack);
        let frame = self.new_frame(pc, &stack[base..base + count as usize]);
        self.stack = stack;
        frame
    }

    /// Queues the rest of a rule, from `pc` on, instead of running it.
    pub(super) fn defer(&mut self, pc: Pc, base: usize, count: u32) -> Port {
        let frame = self.save(pc, base, count);
        self.unwinding.push(frame);
        frame
    }

    /// Queues a call, whose arguments are the stack from `base` on, and takes them off the stack.
    pub(super) fn defer_call(&mut self, rule: RuleId, base: usize) -> Port {
        let frame = self.defer(self.program.rule(rule).start, base, (self.stack.len() - base) as u32);
        self.stack.truncate(base);
        frame
    }

    /// The call at `pc` has left `child` pending. Queues the rest of its group, and leaves a frame to wait for them
    /// all. The registers are the stack from `base` on, and are taken off it.
    pub(super) fn suspend(&mut self, pc: Pc, base: usize, child: Port) -> Flow {
        if self.check().is_err() {
            self.stack.truncate(base);
            return Flow::Pending(Port::ZERO);
        }
        let program = self.code();
        let (after, saved) = (program.after_group(pc), program.saved[pc as usize]);
        let waiter = self.save(after, base, saved);
        self.set_parent(child, waiter, pc);
        let mut waiting = 1;
        for sibling in pc + 1..after {
            let Instr::Call { target, args, dsts, .. } = program.instr(sibling) else { continue };
            let top = self.stack.len();
            match self.prepare_call(target, args, base) {
                Callee::Value(value) => self.heap.write(waiter.address() + frame::REGISTERS + dsts[0], value.bits()),
                Callee::Rule(rule) => {
                    let call = self.defer_call(rule, top);
                    self.set_parent(call, waiter, sibling);
                    waiting += 1;
                }
            }
        }
        self.heap.write(waiter.address() + frame::HEADER, saved + waiting * frame::ONE_WAITING);
        self.stack.truncate(base);
        Flow::Pending(waiter)
    }

    /// Ends a loop that has built its result number `hole` from `first` down to the empty word at `address`, given
    /// how the call for the rest of it ended.
    pub fn fill(&mut self, flow: Flow, first: Port, address: u32, results: usize, hole: usize) -> Flow {
        let Flow::Pending(child) = flow else {
            self.heap.write(address, std::mem::replace(&mut self.results[hole], first).bits());
            return flow;
        };
        let (pc, base) = (self.program.fill[results - 1][hole], self.stack.len());
        self.stack.extend([Port::node(address - 1), Port::u24((address - 1) % 2), first]);
        self.stack.resize(base + self.program.saved[pc as usize] as usize, Port::ZERO);
        self.suspend(pc, base, child)
    }

    pub fn run_frame(&mut self, frame: Port) {
        let address = frame.address();
        let [count, pc, parent, caller] = [0, 1, 2, 3].map(|word| self.heap.read(address + word));
        let registers = address + frame::REGISTERS;
        self.stack.extend((registers..registers + count).map(|address| Port::from_bits(self.heap.read(address))));
        self.free(address, class_of(frame::REGISTERS + count));
        let flow = D::enter_frame(self, pc).unwrap_or_else(|| self.resume(pc, 0));
        self.finish(flow, Port::from_bits(parent), caller);
    }

    /// Runs a reference's rule, and links the result to `port`.
    pub(super) fn unfold(&mut self, rule: RuleId, port: Port) {
        if D::unfold(self, rule, port) {
            return;
        }
        let flow = self.resume(self.program.rule(rule).start, 0);
        self.finish(flow, port, frame::LINK);
    }

    /// Sends the results of a redex's call to where they are awaited.
    fn finish(&mut self, flow: Flow, parent: Port, caller: Pc) {
        match flow {
            _ if self.fault.is_some() => self.unwinding.clear(),
            Flow::Pending(frame) => {
                self.set_parent(frame, parent, caller);
                self.frames.extend(self.unwinding.drain(..).rev().map(Redex::ready));
            }
            Flow::Done if caller == frame::LINK => self.link(self.results[0], parent),
            Flow::Done => {
                for (reg, value) in self.program.instr(caller).outputs().iter().zip(&self.results) {
                    self.heap.write(parent.address() + frame::REGISTERS + reg, value.bits());
                }
                let before = self.heap.word(parent.address() + frame::HEADER).fetch_sub(frame::ONE_WAITING, AcqRel);
                if before / frame::ONE_WAITING == 1 {
                    self.frames.push_back(Redex::ready(parent));
                }
            }
        }
    }
}
