//! Numbers the rules as they are asked for, and lays the constants out in the heap's image.

use std::collections::VecDeque;

use hvm_net::node::{class_of, header, wide};
use hvm_net::port::Port;
use hvm_net::rules::{Constant, Operand, Program, Rule, RuleId, Target};
use rustc_hash::FxHashMap;

use super::super::analysis::Facts;
use super::super::flow::{Atom, FnId};
use super::super::module::{Code, Hint, Module};
use super::super::primitive::{Primitive, Retried};

/// A function has rules for at most this many choices of what it borrows, besides borrowing nothing.
const MAX_BORROWING_VARIANTS: u32 = 6;

/// A bit for each parameter that is borrowed.
pub type Borrows = u64;

pub struct Numbering<'m, 's> {
    pub module: &'m mut Module<'s>,
    pub facts: Facts,
    pub program: Program,
    ids: FxHashMap<(FnId, Borrows), RuleId>,
    borrowing_variants: FxHashMap<FnId, u32>,
    unwritten: VecDeque<(FnId, Borrows)>,
    /// Each constant node that has a place in the image, and those whose fields are still to be filled in.
    placed: FxHashMap<Port, Port>,
    unfilled: Vec<Port>,
    names: FxHashMap<String, u32>,
}

impl<'m, 's> Numbering<'m, 's> {
    pub fn new(module: &'m mut Module<'s>) -> Self {
        Numbering {
            facts: Facts::new(module),
            module,
            program: Program::default(),
            ids: FxHashMap::default(),
            borrowing_variants: FxHashMap::default(),
            unwritten: VecDeque::new(),
            placed: FxHashMap::default(),
            unfilled: Vec::new(),
            names: FxHashMap::default(),
        }
    }

    /// The rules in the order of their numbers, each once.
    pub fn next_unwritten(&mut self) -> Option<(FnId, Borrows)> {
        while let Some(constant) = self.unfilled.pop() {
            self.fill(constant);
        }
        self.unwritten.pop_front()
    }

    /// Whether a function may borrow these arguments.
    pub fn may_borrow(&self, function: FnId, borrows: Borrows) -> bool {
        self.ids.contains_key(&(function, borrows))
            || self.borrowing_variants.get(&function).is_none_or(|&count| count < MAX_BORROWING_VARIANTS)
    }

    pub fn rule(&mut self, function: FnId, borrows: Borrows) -> RuleId {
        if let Some(&id) = self.ids.get(&(function, borrows)) {
            return id;
        }
        let (id, declared) = (RuleId(self.program.rules.len() as u32), self.module.function(function));
        let count = self.names.entry(declared.name.clone()).or_default();
        *count += 1;
        self.program.rules.push(Rule {
            name: if *count == 1 { declared.name.clone() } else { format!("{}'{count}", declared.name) },
            site: declared.site,
            params: declared.params.len() as u32,
            results: declared.results,
            borrows,
            is_range: declared.hint == Some(Hint::Range),
            cold: declared.cold,
            constant: match declared.code {
                Code::Primitive(Primitive::Once(_)) => Some(Constant::Once),
                Code::Primitive(Primitive::Later(_)) => Some(Constant::Later),
                _ => None,
            },
            ..Rule::default()
        });
        *self.borrowing_variants.entry(function).or_default() += u32::from(borrows != 0);
        self.unwritten.push_back((function, borrows));
        *self.ids.entry((function, borrows)).or_insert(id)
    }

    pub fn primitive(&mut self, primitive: Primitive) -> RuleId {
        let function = self.module.primitive(primitive);
        self.rule(function, 0)
    }

    /// The target that applies a value to `count` arguments.
    pub fn application(&mut self, function: Operand, count: u32) -> Target {
        let fallback = if count > 1 { Primitive::Apply(count) } else { Primitive::Retry(Retried::Apply) };
        Target::Value { function, fallback: self.primitive(fallback) }
    }

    /// The port that a flow function's constant is at run time.
    pub fn constant(&mut self, port: Port) -> Port {
        if let Some(function) = FnId::named_by(port) {
            let is_kept = self.module.kept.contains(&function);
            let function =
                if is_kept { self.module.primitive(Primitive::Once(function)) } else { self.module.as_run(function) };
            return Port::immediate(port.kind(), self.rule(function, 0).0);
        }
        if !port.is_node() {
            return port;
        }
        *self.placed.entry(port).or_insert_with(|| {
            let (shape, fields) = self.module.constant_node(port);
            let words: Vec<u32> = match self.module.as_number(Atom::Const(port)) {
                Some(number) => wide::words(number).collect(),
                None => {
                    self.unfilled.push(port);
                    [shape.0].into_iter().chain(fields.iter().map(|_| 0)).collect()
                }
            };
            let size = 2 << class_of(words.len() as u32);
            let address = self.program.image.len().max(1).next_multiple_of(size);
            self.program.image.resize(address + size, 0);
            self.program.image[address..][..words.len()].copy_from_slice(&words);
            self.program.image[address] |= header::IMMORTAL;
            Port::node(address as u32)
        })
    }

    fn fill(&mut self, constant: Port) {
        let address = self.placed[&constant].address() as usize;
        for (index, field) in self.module.constant_node(constant).1.to_vec().into_iter().enumerate() {
            self.program.image[address + 1 + index] = self.constant(field).bits();
        }
    }
}
