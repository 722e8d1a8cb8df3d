//! A program as the device sees it: the instructions of the runtime and the rules, and their tables.

use hvm_net::port::Port;
use hvm_net::reducer::Fault;
use hvm_net::rules::{Instr, Pc, Program, Rule, RuleId};

use crate::control::QUEUE_KERNEL;
use crate::encode;
use crate::micro::{Assembler, D_SHIFT, Do, Instruction, OPCODE_MASK, Test, flag};
use crate::runtime::Runtime;
use crate::tables::Tables;

/// The largest window, and the most fields, that instructions and a dead node's header can count.
const MAX_WINDOW: u32 = 1 << (32 - D_SHIFT);

/// In a route, any port.
pub const ANY_KIND: u32 = u32::MAX;

pub struct Code {
    assembler: Assembler,
    runtime: Runtime,
    pub tables: Tables,
    /// The most slots that any call needs, for its registers or for the arguments that it passes.
    pub window: u32,
    /// The address of each rule's own code.
    bodies: Vec<u32>,
    /// The address after the rules' code, from which the guards of routes go.
    end: u32,
}

impl Code {
    pub fn new(program: &Program) -> Result<Code, Fault> {
        let passed = program.code.iter().map(|instr| match instr {
            Instr::Call { args, .. } | Instr::TailCall { args, .. } => args.len() as u32 + 1,
            _ => 3,
        });
        let own = program.rules.iter().map(|rule| rule.registers.max(rule.params));
        let window = 1 + passed.chain(own).chain(program.saved.iter().copied()).max().unwrap_or(0);
        if window.max(program.ctors.iter().map(|ctor| ctor.fields).max().unwrap_or(0)) >= MAX_WINDOW {
            return Err(Fault::Backend(format!("a function holds too many values for the GPU: over {MAX_WINDOW}")));
        }
        let results = program.rules.iter().map(|rule| rule.results).max().unwrap_or(0).max(2);

        let (mut assembler, mut tables) = (Assembler::new(), Tables::new(program));
        let runtime = Runtime::assemble(&mut assembler, &tables, results);
        let labels = encode::encode(&mut assembler, &runtime, program);
        for (pc, &label) in (0..program.code.len() as u32).zip(&labels) {
            *tables.at(tables.resume, pc) = assembler.address_of(label);
        }
        let bodies: Vec<u32> = program.rules.iter().map(|rule| *tables.at(tables.resume, rule.start)).collect();
        (0..).zip(&bodies).for_each(|(rule, &body)| *tables.at(tables.entry, rule) = body);
        let end = assembler.code().len() as u32;
        Ok(Code { assembler, runtime, tables, window, bodies, end })
    }

    pub fn instructions(&mut self) -> &[Instruction] {
        self.assembler.code()
    }

    /// The lane's word that its stack starts at.
    pub fn stack_start(&self) -> u32 {
        self.assembler.vars_end()
    }

    /// The rule whose code is at this address, unless it is the runtime's.
    pub fn rule_at(&self, address: u32) -> Option<RuleId> {
        let before = self.bodies.iter().zip(0..).filter(|&(&body, _)| (body..self.end).contains(&address));
        before.max().map(|(_, rule)| RuleId(rule))
    }

    /// The instruction of a rule whose code starts nearest before this address. Their code is not all in order.
    pub fn pc_at(&mut self, rule: &Rule, address: u32) -> Pc {
        let starts = (rule.start..rule.end).map(|pc| (*self.tables.at(self.tables.resume, pc), pc));
        starts.filter(|&(start, _)| start <= address).max().map_or(rule.start, |(_, pc)| pc)
    }

    /// Sends the calls of a rule whose arguments have these kinds to a kernel's queue. A ready frame at the rule's start
    /// still runs here, which is how a kernel hands back a call.
    pub fn route(&mut self, program: &Program, rule: RuleId, kinds: &[u32], queue: u32) {
        let (a, frames) = (&mut self.assembler, &self.runtime.frames);
        encode::trap(a, &self.runtime, rule);
        let guard = a.here();
        a.block(|a, other| {
            for (register, &kind) in (0..).zip(kinds).filter(|&(_, &kind)| kind != ANY_KIND) {
                a.branch(Test::lt(encode::slot(register), kind << 24), other);
                a.branch(!Test::lt(encode::slot(register), (kind + 1) << 24), other);
            }
            let (start, params) = (program.rule(rule).start, program.rule(rule).params);
            a.move_all(&[(frames.subject, start.into()), (frames.count, params.into())]);
            a.emit(Do::Jump, frames.mark, Port::EMPTY.bits() + QUEUE_KERNEL + queue, frames.defer, 0);
        });
        // Earlier routes of the rule stay, behind this one.
        a.jump(*self.tables.at(self.tables.entry, rule.0));
        let guard = a.address_of(guard);
        self.redirect(rule, guard);
    }

    pub fn unroute(&mut self, rule: RuleId) {
        self.redirect(rule, self.bodies[rule.index()]);
    }

    fn redirect(&mut self, rule: RuleId, entry: u32) {
        let old = std::mem::replace(self.tables.at(self.tables.entry, rule.0), entry);
        for [first, _, target, _] in self.assembler.code() {
            let calls = (Do::Call as u32..=Do::TailCall as u32).contains(&(*first & OPCODE_MASK));
            if calls && *first & flag::B_WORD == 0 && *target == old {
                *target = entry;
            }
        }
    }
}
