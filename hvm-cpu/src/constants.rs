//! Keeps the values of constants, as the hints of [`Constant`] allow.
//!
//! A constant that is passed on before anything has looked at it travels as a reference. Once it has been computed,
//! its value takes the place of that reference wherever an instruction reads it.

use std::sync::Mutex;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

use hvm_net::node::{Shape, header};
use hvm_net::port::{Kind, Port};
use hvm_net::rules::{Constant, Instr, Operand, Pc, Program, RuleId, Target};
use hvm_net::worker::{Driver, Worker};

pub struct Constants {
    /// For each rule, its value if that is kept, and until then a reference to it.
    values: Box<[AtomicU32]>,
    /// By instruction. Empty for a program that has no constants.
    marks: Box<[Mark]>,
    /// The words of the heap that the values take up.
    words: Mutex<u64>,
}

#[derive(Clone, Copy, PartialEq)]
enum Mark {
    None,
    /// The start of a rule that may give a reference to this constant.
    Later(RuleId),
    Start(RuleId),
    Return(RuleId),
}

impl Constants {
    pub fn new(program: &Program, are_kept: bool) -> Constants {
        let (ids, mut marks) = ((0..program.rules.len() as u32).map(RuleId), Vec::new());
        for id in ids.clone().filter(|&id| are_kept && program.rule(id).constant.is_some()) {
            let (start, once) = (program.rule(id).start as usize, Constants::computed_by(program, id));
            marks.resize(program.code.len(), Mark::None);
            if once == id {
                (marks[start], marks[start + 1]) = (Mark::Start(id), Mark::Return(id));
            } else {
                marks[start] = Mark::Later(once);
            }
        }
        let values = ids.map(|id| AtomicU32::new(Port::reference(id).bits())).collect();
        Constants { values, marks: marks.into(), words: Mutex::new(0) }
    }

    /// The rule whose value is kept, for a rule with either hint.
    pub fn computed_by(program: &Program, id: RuleId) -> RuleId {
        match (program.rule(id).constant, program.instr(program.rule(id).start)) {
            (Some(Constant::Later), Instr::TailCall { target: Target::Rule(once), .. }) => *once,
            _ => id,
        }
    }

    /// Native code reads these words, by rule.
    pub fn values(&self) -> &[AtomicU32] {
        &self.values
    }

    pub fn words(&self) -> u64 {
        self.words.lock().map_or(0, |words| *words)
    }

    #[inline]
    pub fn are_used(&self) -> bool {
        !self.marks.is_empty()
    }

    fn value(&self, rule: RuleId) -> Port {
        Port::from_bits(self.values[rule.index()].load(Acquire))
    }

    /// The result of the rule that the interpreter is in, if it need not run the instruction at `pc`.
    pub fn result_at(&self, worker: &mut Worker<impl Driver>, pc: Pc, base: usize) -> Option<Port> {
        match (self.marks[pc as usize], worker.program().instr(pc)) {
            (Mark::Later(rule), _) => Some(self.value(rule)),
            (Mark::Start(rule), _) => Some(self.value(rule)).filter(|&value| value != Port::reference(rule)),
            (Mark::Return(rule), Instr::Return { values }) => {
                self.keep(worker, rule, worker.peek(values[0], base));
                None
            }
            _ => None,
        }
    }

    /// Replaces the references that an instruction reads by their values. Gives a bit for each input that was one.
    pub fn resolve_inputs(&self, worker: &mut Worker<impl Driver>, pc: Pc, base: usize) -> u32 {
        let (mut found, mut bit, mut resolved) = (Vec::new(), 1u32, 0);
        worker.program().instr(pc).for_each_input(|input| {
            let port = worker.peek(input, base);
            if let (Operand::Take(reg) | Operand::Share(reg), Kind::REF) = (input, port.kind())
                && self.value(port.rule()) != port
            {
                found.push((reg, self.value(port.rule())));
                resolved |= bit;
            }
            bit <<= 1;
        });
        found.into_iter().for_each(|(reg, value)| worker.stack[base + reg as usize] = value);
        resolved
    }

    /// Makes every node of the value immortal, so that threads which read it write no counts.
    fn keep(&self, worker: &Worker<impl Driver>, rule: RuleId, value: Port) {
        let Ok(mut words) = self.words.lock() else { return };
        // Another thread may have got here first.
        if self.value(rule) != Port::reference(rule) {
            return;
        }
        let mut pending = vec![value];
        while let Some(node) = pending.pop() {
            let word = if node.is_node() { worker.heap.read(node.address()) } else { header::IMMORTAL };
            if word < header::IMMORTAL {
                worker.heap.word(node.address()).fetch_or(header::IMMORTAL, Relaxed);
                let shape = Shape::of_header(word);
                *words += u64::from(worker.node_words(node));
                match shape {
                    Shape::BOX => {}
                    Shape::ARRAY => pending.extend(worker.values_in(node)),
                    _ => pending.extend((0..worker.program().fields(shape)).map(|index| worker.field(node, index))),
                }
            }
        }
        self.values[rule.index()].store(value.bits(), Release);
    }
}
