//! Numbers the rules that the entry reaches, has each one written, and lays the constants out in the heap's image.

use std::collections::VecDeque;
use std::sync::Arc;

use bend_syntax::Diagnostic;
use hvm_net::node::{class_of, header};
use hvm_net::port::Port;
use hvm_net::rules::{Ctor, Instr, Operand, Pc, Program, Rule, RuleId, Target};
use rustc_hash::{FxHashMap, FxHashSet};

use super::analysis::Facts;
use super::fallback::Fallbacks;
use super::flow::{Code, FnId, Module};
use super::primitive::Primitive;
use super::{own, registers};
use crate::Compiled;

/// A function has rules for at most this many choices of what is lent to it, besides lending nothing.
const MAX_LENDING_VARIANTS: u32 = 6;
/// Loops that build their result from the top down may have up to this many results.
const MAX_FILL_RESULTS: u32 = 3;

/// A bit for each parameter that is lent.
pub type Loans = u64;

pub struct Linker<'s> {
    pub module: Module<'s>,
    pub facts: Facts,
    program: Program,
    ids: FxHashMap<(FnId, Loans), RuleId>,
    lending_variants: FxHashMap<FnId, u32>,
    unwritten: VecDeque<(FnId, Loans, RuleId)>,
    /// Each constant node that has a place in the image, and those whose fields are still to be filled in.
    placed: FxHashMap<Port, Port>,
    unfilled: Vec<Port>,
    names: FxHashMap<String, u32>,
}

pub fn link(module: Module, entry: FnId) -> Result<Compiled, Diagnostic> {
    let mut linker = Linker {
        facts: Facts::new(&module),
        module,
        program: Program::default(),
        ids: FxHashMap::default(),
        lending_variants: FxHashMap::default(),
        unwritten: VecDeque::new(),
        placed: FxHashMap::default(),
        unfilled: Vec::new(),
        names: FxHashMap::default(),
    };
    linker.program.main = linker.constant(entry.as_reference()).rule();
    linker.program.applied = linker.primitive(Primitive::Applied);
    for id in linker.module.ctors.clone() {
        let (ctor, encoding) = (linker.module.source.ctor(id), linker.primitive(Primitive::Encoding(id)));
        linker.program.ctors.push(Ctor { name: ctor.name.clone(), fields: ctor.fields.len() as u32, encoding });
    }
    let fills: Vec<Vec<RuleId>> = (1..=MAX_FILL_RESULTS)
        .map(|results| (0..results).map(|hole| linker.primitive(Primitive::Fill { results, hole })).collect())
        .collect();
    linker.write_all()?;
    let Linker { module, mut program, .. } = linker;
    program.fill = fills.iter().map(|rules| rules.iter().map(|&rule| program.rule(rule).start).collect()).collect();
    Ok(Compiled { program: Arc::new(program), ctors: module.ctors, sites: module.sites })
}

impl Linker<'_> {
    fn write_all(&mut self) -> Result<(), Diagnostic> {
        let (mut fallbacks, mut completed) = (Fallbacks::default(), FxHashSet::default());
        while let Some((function, loans, id)) = self.unwritten.pop_front() {
            if !self.module.function(function).cold && completed.insert(function) {
                fallbacks.add_to(&mut self.module, function);
                self.module.check_limits()?;
            }
            let params = self.program.rule(id).params;
            let (code, saved) = match self.module.function(function).code {
                Code::Primitive(primitive) => registers::as_written(primitive.code(self), params),
                _ => registers::allocate(own::instructions(self, function, loans), params),
            };
            self.append(id, code, saved);
            self.program.rules[id.index()].twin =
                self.module.twins.get(&function).copied().map(|twin| self.rule(twin, loans));
            while let Some(constant) = self.unfilled.pop() {
                self.fill(constant);
            }
        }
        Ok(())
    }

    fn append(&mut self, id: RuleId, mut code: Vec<Instr>, saved: Vec<u32>) {
        let start = self.program.code.len() as Pc;
        for instr in &mut code {
            if let Instr::Switch { cases, default, fallback, .. } | Instr::Match { cases, default, fallback, .. } =
                instr
            {
                cases.iter_mut().map(|case| &mut case.1).chain([default, fallback]).for_each(|pc| *pc += start);
            }
        }
        let rule = &mut self.program.rules[id.index()];
        (rule.start, rule.end) = (start, start + code.len() as Pc);
        rule.registers = saved.iter().copied().fold(rule.params, u32::max);
        self.program.code.extend(code);
        self.program.saved.extend(saved);
    }

    /// Whether a call may lend these arguments.
    pub fn may_lend(&self, function: FnId, loans: Loans) -> bool {
        self.ids.contains_key(&(function, loans))
            || self.lending_variants.get(&function).is_none_or(|&count| count < MAX_LENDING_VARIANTS)
    }

    pub fn rule(&mut self, function: FnId, loans: Loans) -> RuleId {
        if let Some(&id) = self.ids.get(&(function, loans)) {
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
            cold: declared.cold,
            ..Rule::default()
        });
        *self.lending_variants.entry(function).or_default() += u32::from(loans != 0);
        self.unwritten.push_back((function, loans, id));
        *self.ids.entry((function, loans)).or_insert(id)
    }

    pub fn primitive(&mut self, primitive: Primitive) -> RuleId {
        let function = self.module.primitive(primitive);
        self.rule(function, 0)
    }

    /// The target that applies a value to `count` arguments.
    pub fn application(&mut self, function: Operand, count: u32) -> Target {
        Target::Value { function, fallback: self.primitive(Primitive::Apply(count)) }
    }

    /// The port that a flow function's constant is at run time.
    pub fn constant(&mut self, port: Port) -> Port {
        if let Some(function) = FnId::named_by(port) {
            let function = self.module.optimised.get(&function).copied().unwrap_or(function);
            return Port::immediate(port.kind(), self.rule(function, 0).0);
        }
        if !port.is_node() {
            return port;
        }
        *self.placed.entry(port).or_insert_with(|| {
            let (shape, fields) = self.module.constant_node(port);
            let size = 2 << class_of(1 + fields.len() as u32);
            let address = self.program.image.len().max(1).next_multiple_of(size);
            self.program.image.resize(address + size, 0);
            self.program.image[address] = header::IMMORTAL | shape.0;
            self.unfilled.push(port);
            Port::node(address as u32)
        })
    }

    fn fill(&mut self, constant: Port) {
        let address = self.placed[&constant].address() as usize;
        for (index, field) in self.module.constant_node(constant).1.to_vec().into_iter().enumerate() {
            self.program.image[address + 1 + index] = self.constant(field).0;
        }
    }
}
