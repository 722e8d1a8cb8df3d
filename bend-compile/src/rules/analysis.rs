//! What functions do with their parameters and what they return, directly or through the functions that they call.
//! These facts only guide choices, apart from [`EFFECT`], which says what may not be dropped.

use hvm_net::node::Shape;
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
pub const INSPECTED: u8 = APPLIED | SPLIT | MATCHED;

// Of a function.
pub const GIVES_TUPLE: u8 = 1;
pub const GIVES_FUNCTION: u8 = 2;
pub const TAIL_APPLIES: u8 = 4;
/// It may bind an unscoped variable or run an `hvm` definition, which matters even if its result is unused.
pub const EFFECT: u8 = 8;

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
                let mut scan =
                    Scan { facts: &mut facts, edges: &mut edges, module, own, params, made: FxHashMap::default() };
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
}

impl Scan<'_> {
    fn first_block(&mut self, block: &Block) {
        for (action, args) in block.steps() {
            match action {
                Some(Action::Op { .. } | Action::Cast { .. } | Action::Split) => {
                    args.iter().for_each(|&arg| self.mark(arg, STRICT))
                }
                Some(Action::Call(Callee::Value)) => self.mark(args[0], STRICT),
                Some(Action::Call(Callee::Function(callee))) => self.passes(callee, args, STRICT),
                Some(Action::Make(_) | Action::Move) | None => {}
            }
        }
        if let End::Branch(branch) = &block.end {
            self.mark(Atom::Var(branch.scrutinee), STRICT);
        }
    }

    fn block(&mut self, block: &Block) {
        for stmt in &block.stmts {
            if let Action::Make(shape) = stmt.action {
                self.made.insert(stmt.dsts[0], shape);
            }
        }
        for (action, args) in block.steps() {
            match action {
                Some(Action::Split) => self.mark(args[0], SPLIT),
                Some(Action::Call(Callee::Value)) => {
                    self.applies(args[0]);
                    args[1..].iter().for_each(|&arg| self.mark(arg, STORED));
                }
                Some(Action::Call(Callee::Function(callee))) => {
                    self.inherit(callee, EFFECT);
                    self.passes(callee, args, INSPECTED | STORED);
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
            End::Branch(branch) if branch.ty.is_some() => self.mark(Atom::Var(branch.scrutinee), MATCHED),
            End::Branch(_) => {}
        }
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
            if let (Some(from), Some(to)) = (self.facts.entry(callee, 1 + index), self.param(arg)) {
                self.edges[from].push(Edge { to, mask });
            }
        }
    }
}
