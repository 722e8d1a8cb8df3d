//! Guesses which kinds of value each register holds, which closures each application meets, and which shapes of node
//! are ever shared.
//!
//! Rules are untyped, so values are followed through the whole program, as in a control-flow analysis that keeps one
//! set for each parameter, result and field. Fallbacks are not followed, and the host may pass anything. So these are
//! only guesses: kernels guard them, and a wrong one costs time.

mod builtins;

use std::collections::BTreeSet;

use hvm_net::node::{Shape, wide};
use hvm_net::num::{Scalar, ScalarType};
use hvm_net::port::{Kind, Port};
use hvm_net::rules::{Instr, Operand, Pc, Program, Reg, RuleId, Target};
use rustc_hash::{FxHashMap, FxHashSet};

use self::builtins::{Layouts, layouts_of_constant};
use super::kinds::Kinds;

/// A set of closures stops growing at this size.
const MAX_CLOSURES: usize = 48;

/// A set of shapes, in which some share a bit.
type Shapes = u128;

fn shape_bit(shape: Shape) -> Shapes {
    1 << (if shape.is_closure() { Shape::CON.0 } else { shape.0 } % Shapes::BITS)
}

/// A function, and how many of its arguments have been captured.
pub type Closure = (RuleId, u32);

#[derive(Clone, Debug, Default, PartialEq)]
struct Guess {
    kinds: Kinds,
    closures: BTreeSet<Closure>,
    /// Those that it may have as a node.
    shapes: Shapes,
    /// Known under a match, and for a block that is kept for reuse.
    shape: Option<Shape>,
    /// For an array, or for the code of a layout, those that it may have.
    layouts: Layouts,
    /// Whether it has come straight out of a node.
    is_field: bool,
    known: Known,
}

/// A number that a rule works out from constants and types, as the prelude does to choose its code for each type.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
enum Known {
    #[default]
    No,
    /// It depends on a type that nothing is known of yet.
    NotYet,
    Is(Scalar),
}

/// Where values gather.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Place {
    Param(RuleId, u32),
    Result(RuleId, u32),
    Field(Shape, u32),
    /// Of any closure.
    Captures,
    /// Of any array whose items are not all numbers. Those that came straight out of nodes are apart.
    Items {
        are_fields: bool,
    },
}

/// What is guessed at one instruction.
#[derive(Clone, Debug, Default)]
pub struct Site {
    pub inputs: Vec<Kinds>,
    /// Of the registers that it writes, in order.
    pub written: Vec<Kinds>,
    /// Of every register, at the start of a rule or an arm, and after a call.
    pub registers: Vec<Kinds>,
    /// For an application.
    pub closures: Vec<Closure>,
    /// For a node that is built in a kept block, the shape of the node that was there.
    pub reused: Option<Shape>,
}

pub struct Guesses {
    sites: Vec<Site>,
    places: FxHashMap<Place, Guess>,
    shared: Shapes,
    /// The rules that run with no call from another: main, references, and the closures that only the host applies.
    pub roots: Vec<RuleId>,
}

impl Guesses {
    pub fn new(program: &Program) -> Guesses {
        let guesses = Guesses {
            sites: vec![Site::default(); program.code.len()],
            places: Default::default(),
            shared: 0,
            roots: Vec::new(),
        };
        let (readers, reached, pending, made, applied, constants) = Default::default();
        let mut flow = Flow {
            program,
            guesses,
            readers,
            reached,
            pending,
            made,
            applied,
            constants,
            heeds_weak_layouts: false,
            rule: program.main,
        };
        flow.root(program.main);
        loop {
            while let Some(rule) = flow.pending.pop_last() {
                flow.visit(rule);
            }
            if !std::mem::replace(&mut flow.heeds_weak_layouts, true) {
                flow.pending.extend(&flow.reached);
                continue;
            }
            let unapplied: Vec<Closure> = flow.made.difference(&flow.applied).copied().collect();
            if unapplied.is_empty() {
                return flow.guesses.with_fields_shared();
            }
            for (rule, captures) in unapplied {
                flow.applied.insert((rule, captures));
                (captures..program.rule(rule).params)
                    .for_each(|index| flow.join(Place::Param(rule, index), &foreign()));
                flow.root(rule);
            }
        }
    }

    pub fn at(&self, pc: Pc) -> &Site {
        &self.sites[pc as usize]
    }

    pub fn param(&self, rule: RuleId, index: u32) -> Kinds {
        self.kinds(Place::Param(rule, index))
    }

    pub fn result(&self, rule: RuleId, index: u32) -> Kinds {
        self.kinds(Place::Result(rule, index))
    }

    pub fn field(&self, shape: Shape, index: u32) -> Kinds {
        self.kinds(Place::Field(shape, index))
    }

    /// Whether a node of this shape is likely ever to have several owners, or to be a constant.
    pub fn is_shared(&self, shape: Shape) -> bool {
        self.shared & shape_bit(shape) != 0
    }

    /// Opening a shared node shares its fields.
    fn with_fields_shared(mut self) -> Guesses {
        loop {
            let is_in_shared = |place: &Place| match *place {
                Place::Field(shape, _) => self.is_shared(shape),
                Place::Captures => self.is_shared(Shape::CLOSURE),
                Place::Param(..) | Place::Result(..) | Place::Items { .. } => false,
            };
            let fields = self.places.iter().filter(|(place, _)| is_in_shared(place));
            let shared = fields.fold(self.shared, |shared, (_, field)| shared | field.shapes);
            if std::mem::replace(&mut self.shared, shared) == shared {
                return self;
            }
        }
    }

    fn kinds(&self, place: Place) -> Kinds {
        self.places.get(&place).map_or(Kinds::default(), |guess| guess.kinds)
    }
}

/// The number that a constant is, if it is one.
pub fn scalar_in(program: &Program, port: Port) -> Option<Scalar> {
    if !port.is_node() {
        return port.as_num().map(Scalar::from);
    }
    let words = &program.image[port.address() as usize..];
    let ty = Shape::of_header(words[0]).as_wide()?;
    let words = &words[wide::bits_at(ty) as usize..][..ty.words() as usize];
    Some(Scalar { ty, bits: words.iter().rev().fold(0, |bits, &word| bits << 32 | u64::from(word)) })
}

fn of_kinds(kinds: Kinds) -> Guess {
    Guess { kinds, ..Guess::default() }
}

fn foreign() -> Guess {
    Guess { shapes: Shapes::MAX, ..of_kinds(Kinds::FOREIGN) }
}

fn node(shape: Shape) -> Guess {
    Guess { shapes: shape_bit(shape), ..of_kinds(Kinds::NODE) }
}

impl Guess {
    /// Says whether it grew.
    fn join(&mut self, other: &Guess) -> bool {
        let before = (self.kinds, self.shapes, self.layouts, self.closures.len());
        self.shapes |= other.shapes;
        self.layouts |= other.layouts;
        self.kinds = self.kinds.or(other.kinds);
        for &closure in &other.closures {
            if self.closures.len() < MAX_CLOSURES {
                self.closures.insert(closure);
            }
        }
        before != (self.kinds, self.shapes, self.layouts, self.closures.len())
    }
}

struct Flow<'a> {
    program: &'a Program,
    guesses: Guesses,
    /// The rules to visit again when a place grows.
    readers: FxHashMap<Place, FxHashSet<RuleId>>,
    reached: FxHashSet<RuleId>,
    pending: BTreeSet<RuleId>,
    made: BTreeSet<Closure>,
    applied: BTreeSet<Closure>,
    /// The constant nodes whose fields have been noted.
    constants: FxHashSet<Port>,
    /// Not until all the others have been found.
    heeds_weak_layouts: bool,
    /// The one being visited.
    rule: RuleId,
}

impl Flow<'_> {
    fn reach(&mut self, rule: RuleId) {
        if self.reached.insert(rule) {
            self.pending.insert(rule);
        }
    }

    fn root(&mut self, rule: RuleId) {
        if !self.reached.contains(&rule) {
            self.guesses.roots.push(rule);
        }
        self.reach(rule);
    }

    fn join(&mut self, place: Place, guess: &Guess) {
        if self.guesses.places.entry(place).or_default().join(guess) {
            self.pending.extend(self.readers.get(&place).into_iter().flatten());
        }
    }

    fn read(&mut self, place: Place) -> Guess {
        self.readers.entry(place).or_default().insert(self.rule);
        self.guesses.places.get(&place).cloned().unwrap_or_default()
    }

    fn visit(&mut self, id: RuleId) {
        self.rule = id;
        let rule = self.program.rule(id);
        let mut registers: Vec<Guess> = (0..rule.params).map(|index| self.read(Place::Param(id, index))).collect();
        if let Some(variant) = rule.parallel_variant {
            let results = self.call(variant, 0, &registers);
            self.give(&results);
        }
        registers.resize(rule.registers.max(rule.params) as usize, Guess::default());
        let mut arms = vec![(rule.start, registers)];
        while let Some((start, mut registers)) = arms.pop() {
            let mut pc = start;
            loop {
                let instr = self.program.instr(pc);
                // No kernel has a rule with more.
                if registers.len() <= 64 && (pc == start || matches!(self.program.instr(pc - 1), Instr::Call { .. })) {
                    self.guesses.sites[pc as usize].registers = registers.iter().map(|guess| guess.kinds).collect();
                }
                self.instruction(pc, &mut registers, &mut arms);
                if instr.ends_block() {
                    break;
                }
                pc += 1;
            }
        }
    }

    fn instruction(&mut self, pc: Pc, registers: &mut [Guess], arms: &mut Vec<(Pc, Vec<Guess>)>) {
        let (instr, mut inputs) = (self.program.instr(pc), Vec::new());
        instr.for_each_input(|input| {
            inputs.push(match input {
                Operand::Const(port) => self.constant(port),
                Operand::Take(reg) | Operand::Share(reg) => registers[reg as usize].clone(),
            });
        });
        self.note_shares(instr, registers);
        let narrow = |registers: &mut [Guess], reg: Option<Reg>, kinds| {
            reg.map(|reg| {
                let Guess { known, layouts, .. } = registers[reg as usize];
                registers[reg as usize] = Guess { known, layouts, ..of_kinds(kinds) };
            })
        };
        let block = |shape| Guess { shape: Some(shape), ..of_kinds(Kinds::NODE) };
        let written = match *instr {
            Instr::Op { arithmetic, left, right, .. } => {
                let types = [inputs[0].kinds.beside(inputs[1].kinds), inputs[1].kinds.beside(inputs[0].kinds)];
                narrow(registers, left.register(), types[0]);
                narrow(registers, right.register(), types[1]);
                let known = match (inputs[0].known, inputs[1].known) {
                    (Known::Is(a), Known::Is(b)) => arithmetic.apply(a, b).ok().flatten().map_or(Known::No, Known::Is),
                    (Known::No, _) | (_, Known::No) => Known::No,
                    (Known::NotYet, _) | (_, Known::NotYet) => Known::NotYet,
                };
                let is_test = arithmetic.op.is_comparison();
                let kinds = if is_test { Kinds::number(ScalarType::U24) } else { Kinds::of_result(arithmetic, types) };
                let variables = inputs[..2].iter().filter(|input| !is_test && input.known == Known::No);
                let layouts = variables.fold(0, |layouts, input| layouts | input.layouts);
                vec![Guess { known, layouts, ..of_kinds(kinds) }]
            }
            Instr::Cast { to, .. } => vec![of_kinds(Kinds::number(to))],
            Instr::Builtin { builtin, .. } => vec![self.builtin(builtin, &inputs)],
            Instr::Move { .. } => inputs.clone(),
            Instr::Make { shape, ref fields, .. } => {
                self.guesses.sites[pc as usize].reused = inputs.get(fields.len()).and_then(|block| block.shape);
                vec![self.make(shape, &inputs[..fields.len()])]
            }
            Instr::Load { ref fields, .. } => {
                fields.iter().map(|field| self.field(&inputs[0], inputs[0].shape, field.0)).collect()
            }
            Instr::Open { shape, .. } => vec![block(shape)],
            Instr::Split { .. } => {
                vec![
                    self.field(&inputs[0], Some(Shape::TUPLE), 0),
                    self.field(&inputs[0], Some(Shape::TUPLE), 1),
                    block(Shape::TUPLE),
                ]
            }
            Instr::Call { ref target, .. } => self.enter(pc, target, &inputs),
            Instr::TailCall { ref target, .. } => {
                let results = self.enter(pc, target, &inputs);
                self.give(&results)
            }
            Instr::Return { .. } => self.give(&inputs),
            Instr::Switch { src, ref cases, default, fallback } => {
                narrow(registers, Some(src), inputs[0].kinds.and(Kinds::NUMBERS));
                let starts = cases.iter().map(|case| case.1).chain((default != fallback).then_some(default));
                let is_taken = |&arm: &Pc| match inputs[0].known {
                    Known::No => true,
                    Known::NotYet => false,
                    Known::Is(number) => {
                        arm == cases.iter().find(|case| Some(case.0) == number.case()).map_or(default, |case| case.1)
                    }
                };
                arms.extend(starts.filter(is_taken).map(|arm| (arm, registers.to_vec())));
                Vec::new()
            }
            Instr::Match { src, first, ref cases, default, fallback, .. } => {
                arms.extend((default != fallback).then(|| (default, registers.to_vec())));
                for &(tag, arm) in cases {
                    registers[src as usize].shape = Some(Shape(first.0 + tag));
                    arms.push((arm, registers.to_vec()));
                }
                Vec::new()
            }
            Instr::Wire { .. } | Instr::Wrap { .. } => vec![foreign()],
            Instr::Share { .. } | Instr::Drop { .. } | Instr::Free { .. } => Vec::new(),
            Instr::Link { .. } | Instr::Yield | Instr::Fill { .. } => Vec::new(),
        };
        let site = &mut self.guesses.sites[pc as usize];
        site.inputs = inputs.iter().map(|guess| guess.kinds).collect();
        site.written = written.iter().map(|guess| guess.kinds).collect();
        let mut written = written.into_iter();
        instr.for_each_written(|reg| registers[reg as usize] = written.next().unwrap_or_default());
    }

    fn note_shares(&mut self, instr: &Instr, registers: &[Guess]) {
        let mut share = |reg: Reg| self.guesses.shared |= registers[reg as usize].shapes;
        match *instr {
            Instr::Op { .. } | Instr::Cast { .. } => {}
            Instr::Share { reg } => share(reg),
            _ => instr.for_each_input(|input| {
                if let Operand::Share(reg) = input {
                    share(reg);
                }
            }),
        }
    }

    fn give(&mut self, results: &[Guess]) -> Vec<Guess> {
        (0..).zip(results).for_each(|(index, result)| self.join(Place::Result(self.rule, index), result));
        Vec::new()
    }

    fn field(&mut self, whole: &Guess, shape: Option<Shape>, index: u32) -> Guess {
        let mut guess = shape.map_or_else(foreign, |shape| self.read(Place::Field(shape, index)));
        if whole.kinds.is_foreign() {
            guess.join(&foreign());
        }
        Guess { is_field: true, ..guess }
    }

    fn make(&mut self, shape: Shape, fields: &[Guess]) -> Guess {
        match fields.first().and_then(|function| function.closures.first()).filter(|_| shape.is_closure()) {
            Some(&(rule, _)) => self.capture(rule, 0, &fields[1..]),
            None => {
                (0..).zip(fields).for_each(|(index, field)| self.join(Place::Field(shape, index), field));
                node(shape)
            }
        }
    }

    /// A closure's captures are its rule's first arguments.
    fn capture(&mut self, rule: RuleId, captured: u32, more: &[Guess]) -> Guess {
        (captured..).zip(more).for_each(|(index, value)| self.join(Place::Param(rule, index), value));
        more.iter().for_each(|value| self.join(Place::Captures, &Guess { shapes: value.shapes, ..Guess::default() }));
        let closure = (rule, captured + more.len() as u32);
        self.applied.insert((rule, captured));
        self.made.insert(closure);
        Guess { closures: [closure].into(), ..node(Shape::CLOSURE) }
    }

    fn call(&mut self, rule: RuleId, captured: u32, args: &[Guess]) -> Vec<Guess> {
        (captured..).zip(args).for_each(|(index, value)| self.join(Place::Param(rule, index), value));
        self.reach(rule);
        // A function that hands arrays through is taken to give each caller its own back.
        let params =
            (0..self.program.rule(rule).params).filter_map(|index| self.guesses.places.get(&Place::Param(rule, index)));
        let others =
            params.fold(0, |all, param| all | param.layouts) & !args.iter().fold(0, |own, arg| own | arg.layouts);
        let own = |result: Guess| Guess { layouts: result.layouts & !others, ..result };
        (0..self.program.rule(rule).results).map(|index| own(self.read(Place::Result(rule, index)))).collect()
    }

    fn enter(&mut self, pc: Pc, target: &Target, inputs: &[Guess]) -> Vec<Guess> {
        let fallback = match *target {
            Target::Rule(rule) => return self.call(rule, 0, inputs),
            Target::Value { fallback, .. } => fallback,
        };
        let (function, args) = (&inputs[0], &inputs[1..]);
        let mut result = if function.kinds.is_foreign() { foreign() } else { Guess::default() };
        for &(rule, captured) in &function.closures {
            let given = match (captured + args.len() as u32).cmp(&self.program.rule(rule).params) {
                std::cmp::Ordering::Less => vec![self.capture(rule, captured, args)],
                std::cmp::Ordering::Equal => self.call(rule, captured, args),
                std::cmp::Ordering::Greater => self.call(fallback, 0, inputs),
            };
            self.applied.insert((rule, captured));
            given.iter().for_each(|given| _ = result.join(given));
        }
        self.guesses.sites[pc as usize].closures = function.closures.iter().copied().collect();
        vec![result]
    }

    fn constant(&mut self, port: Port) -> Guess {
        let mut unseen = vec![port];
        while let Some(node) = unseen.pop() {
            if node.is_node() && self.constants.insert(node) {
                let (shape, fields) = self.constant_node(node);
                let guesses: Vec<Guess> = fields.iter().map(|&field| self.outside_of(field)).collect();
                self.make(shape, &guesses);
                self.guesses.shared |= shape_bit(shape);
                unseen.extend(fields);
            }
        }
        self.outside_of(port)
    }

    fn constant_node(&self, node: Port) -> (Shape, Vec<Port>) {
        let words = &self.program.image[node.address() as usize..];
        let shape = Shape::of_header(words[0]);
        (shape, words[1..=self.program.fields(shape) as usize].iter().map(|&word| Port::from_bits(word)).collect())
    }

    /// What a constant is, apart from its fields.
    fn outside_of(&mut self, port: Port) -> Guess {
        let closure = |kinds, closure| Guess { closures: [closure].into(), ..of_kinds(kinds) };
        if let Some(number) = scalar_in(self.program, port) {
            Guess {
                known: Known::Is(number),
                layouts: layouts_of_constant(number),
                ..of_kinds(Kinds::number(number.ty))
            }
        } else if port.is_reference() {
            self.root(port.rule());
            foreign()
        } else if port.kind() == Kind::FUN {
            self.made.insert((port.rule(), 0));
            closure(Kinds::CONSTANT, (port.rule(), 0))
        } else if !port.is_node() {
            of_kinds(Kinds::CONSTANT)
        } else {
            let words = &self.program.image[port.address() as usize..];
            match Shape::of_header(words[0]) {
                shape if shape.is_closure() => {
                    closure(Kinds::NODE, (Port::from_bits(words[1]).rule(), self.program.fields(shape) - 1))
                }
                Shape::ARRAY => foreign(),
                shape => node(shape),
            }
        }
    }
}
