//! What functions do with their parameters and what they return, directly or through the functions that they call.
//! These facts only guide choices, apart from [`EFFECT`], which says what may not be dropped.

use hvm_net::node::Shape;
use hvm_net::rules::{Builtin, Wanted};
use rustc_hash::FxHashMap;

use super::flow::{Action, Atom, Block, Callee, End, FnId, Var};
use super::module::{Code, Module};

// Of a parameter.
pub const APPLIED: u8 = 1;
pub const SPLIT: u8 = 2;
pub const MATCHED: u8 = 4;
/// It is put in a closure or in recursive data, or passed to an unknown function.
pub const STORED: u8 = 8;
/// It is looked at before any arm is chosen.
pub const STRICT: u8 = 16;
/// It is read as an array.
pub const INDEXED: u8 = 32;
/// It is an array that is changed in place if it has no other owner, or it holds one.
pub const CHANGED: u8 = 64;
/// It is written to an array, which needs only the fields of a record.
pub const PACKED: u8 = 128;
pub const INSPECTED: u8 = APPLIED | SPLIT | MATCHED | INDEXED;

// Of a function.
pub const GIVES_TUPLE: u8 = 1;
pub const GIVES_FUNCTION: u8 = 2;
pub const TAIL_APPLIES: u8 = 4;
/// It may bind an unscoped variable or run an `hvm` definition, which matters even if its result is unused.
pub const EFFECT: u8 = 8;
/// It may change an array.
pub const CHANGES: u8 = 16;

pub struct Facts {
    /// Where each function's bits are. Those of its parameters follow.
    starts: Vec<usize>,
    bits: Vec<u8>,
    /// Whether the program has effects at all, so that applying an unknown value may have one.
    has_effects: bool,
}

/// The masked bits of one entry pass to another.
struct Edge {
    to: usize,
    mask: u8,
}

impl Facts {
    pub fn new(module: &Module) -> Facts {
        let mut facts = Facts { starts: Vec::new(), bits: Vec::new(), has_effects: false };
        for function in &module.functions {
            let effect = matches!(function.code, Code::Primitive(primitive) if primitive.has_effect());
            facts.has_effects |= effect;
            facts.starts.push(facts.bits.len());
            facts.bits.push(if effect { EFFECT } else { 0 });
            facts.bits.extend(function.params.iter().map(|_| 0));
        }
        facts.starts.push(facts.bits.len());
        let mut edges: Vec<Vec<Edge>> = facts.bits.iter().map(|_| Vec::new()).collect();
        for (index, function) in module.functions.iter().enumerate() {
            if let Code::Flow(body) = &function.code {
                let own = facts.starts[index];
                let params = function.params.iter().copied().zip(own + 1..).collect();
                let (made, parts) = Default::default();
                let mut scan = Scan { facts: &mut facts, edges: &mut edges, module, own, params, made, parts };
                scan.first_block(body);
                body.walk_hot(&mut |block| scan.block(block));
            }
        }
        let mut changed: Vec<usize> = (0..edges.len()).filter(|&entry| facts.bits[entry] != 0).collect();
        while let Some(from) = changed.pop() {
            for &Edge { to, mask } in &edges[from] {
                let new = facts.bits[from] & mask & !facts.bits[to];
                if new != 0 {
                    facts.bits[to] |= new;
                    changed.push(to);
                }
            }
        }
        facts
    }

    /// The bits of a function, which are none for one that was added since.
    pub fn of(&self, function: FnId) -> u8 {
        self.entry(function, 0).map_or(0, |entry| self.bits[entry])
    }

    pub fn of_param(&self, function: FnId, index: usize) -> u8 {
        self.entry(function, 1 + index).map_or(0, |entry| self.bits[entry])
    }

    fn entry(&self, function: FnId, offset: usize) -> Option<usize> {
        let end = *self.starts.get(function.index() + 1)?;
        Some(self.starts[function.index()] + offset).filter(|&entry| entry < end)
    }

    pub fn has_effects(&self) -> bool {
        self.has_effects
    }
}

struct Scan<'a> {
    facts: &'a mut Facts,
    edges: &'a mut [Vec<Edge>],
    module: &'a Module<'a>,
    own: usize,
    params: FxHashMap<Var, usize>,
    made: FxHashMap<Var, Shape>,
    /// The parameter that each of these variables was taken out of.
    parts: FxHashMap<Var, usize>,
}

impl Scan<'_> {
    fn first_block(&mut self, block: &Block) {
        for (action, args) in block.steps() {
            match action {
                Some(Action::Call(Callee::Function(callee))) => self.passes(callee, args, STRICT),
                Some(action) => (0..args.len())
                    .filter(|&index| action.looks_at(index))
                    .for_each(|index| self.mark(args[index], STRICT)),
                None => {}
            }
        }
        if let End::Branch(branch) = &block.end {
            self.mark(Atom::Var(branch.scrutinee), STRICT);
        }
    }

    fn block(&mut self, block: &Block) {
        for stmt in &block.stmts {
            match stmt.action {
                Action::Make(shape) => _ = self.made.insert(stmt.dsts[0], shape),
                Action::Split => self.add_parts(stmt.args[0], &stmt.dsts),
                _ => {}
            }
        }
        for (action, args) in block.steps() {
            match action {
                Some(Action::Split) => self.mark(args[0], SPLIT),
                Some(Action::Builtin { builtin, .. }) => self.builtin(builtin, args),
                Some(Action::Call(Callee::Value)) => {
                    self.applies(args[0]);
                    args[1..].iter().for_each(|&arg| self.mark(arg, STORED));
                }
                Some(Action::Call(Callee::Function(callee))) => {
                    self.inherit(callee, EFFECT | CHANGES);
                    self.passes(callee, args, INSPECTED | STORED | CHANGED);
                    if args.len() > self.module.function(callee).params.len() {
                        self.applies(callee.as_value());
                    }
                }
                Some(Action::Make(shape)) if !self.module.is_record(shape) => {
                    args.iter().for_each(|&arg| self.mark(arg, STORED));
                    if let Some(code) = args[0].constant().and_then(FnId::named_by).filter(|_| shape.is_closure()) {
                        self.passes(code, &args[1..], APPLIED);
                    }
                }
                _ => {}
            }
        }
        match &block.end {
            End::Return(values) => self.facts.bits[self.own] |= self.gives(values[0]),
            End::Tail(Callee::Value, _) => self.facts.bits[self.own] |= TAIL_APPLIES,
            End::Tail(Callee::Function(callee), _) => {
                self.inherit(*callee, GIVES_TUPLE | GIVES_FUNCTION | TAIL_APPLIES)
            }
            End::Branch(branch) if branch.ty.is_some() => {
                self.mark(Atom::Var(branch.scrutinee), MATCHED);
                branch.arms.iter().for_each(|arm| self.add_parts(Atom::Var(branch.scrutinee), &arm.fields));
            }
            End::Branch(_) => {}
        }
    }

    fn builtin(&mut self, builtin: Builtin, args: &[Atom]) {
        for (param, &arg) in builtin.params().zip(args) {
            match (param.wants, param.is_owned) {
                (Wanted::Array, false) => self.mark(arg, INDEXED),
                (Wanted::Anything, true) => self.mark(arg, STORED | PACKED),
                _ => {}
            }
        }
        if builtin == Builtin::Own {
            self.facts.bits[self.own] |= CHANGES;
            self.whole_of(args[0]).into_iter().for_each(|entry| self.facts.bits[entry] |= CHANGED);
        }
    }

    fn add_parts(&mut self, whole: Atom, parts: &[Var]) {
        if let Some(entry) = self.whole_of(whole) {
            self.parts.extend(parts.iter().map(|&part| (part, entry)));
        }
    }

    /// The parameter that a value is, or is a part of.
    fn whole_of(&self, atom: Atom) -> Option<usize> {
        self.param(atom).or_else(|| self.parts.get(&atom.var()?).copied())
    }

    fn gives(&self, value: Atom) -> u8 {
        let shape = match value {
            Atom::Var(var) => self.made.get(&var).copied(),
            Atom::Const(port) if port.is_node() => Some(self.module.constant_node(port).0),
            Atom::Const(port) => FnId::named_by(port).filter(|_| !port.is_reference()).map(|_| Shape::CLOSURE),
        };
        match shape {
            Some(Shape::TUPLE) => GIVES_TUPLE,
            Some(shape) if shape.is_closure() => GIVES_FUNCTION,
            _ => 0,
        }
    }

    fn param(&self, atom: Atom) -> Option<usize> {
        self.params.get(&atom.var()?).copied()
    }

    fn mark(&mut self, atom: Atom, bits: u8) {
        if let Some(entry) = self.param(atom) {
            self.facts.bits[entry] |= bits;
        }
    }

    fn applies(&mut self, function: Atom) {
        self.mark(function, APPLIED);
        if self.facts.has_effects {
            self.facts.bits[self.own] |= EFFECT;
        }
    }

    fn inherit(&mut self, callee: FnId, mask: u8) {
        self.edges[self.facts.starts[callee.index()]].push(Edge { to: self.own, mask });
    }

    fn passes(&mut self, callee: FnId, args: &[Atom], mask: u8) {
        for (index, &arg) in args.iter().enumerate() {
            if let (Some(from), Some(to)) = (self.facts.entry(callee, 1 + index), self.whole_of(arg)) {
                let mask = if self.param(arg).is_some() { mask } else { mask & CHANGED };
                self.edges[from].push(Edge { to, mask });
            }
        }
    }
}
