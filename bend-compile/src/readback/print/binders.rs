//! Variables: their names, their scopes, and the `let`s that bind them.
//!
//! A `let` of a variable stands right after that variable's binder, and any other where it is first needed. A variable
//! that turns out to be used outside its binder is printed as `$a`, which takes a second pass.

use hvm_net::node::Shape;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{At, Piece, Printer, is_let};
use crate::readback::graph::End;

/// The agent that binds it, and the port that it comes out of.
pub type Variable = (u32, u8);

pub struct Binders {
    names: FxHashMap<Variable, String>,
    /// The agents whose scope we are in, outermost first.
    scope: Vec<u32>,
    /// For each agent that has been entered, how many times it is in `scope`.
    entered: FxHashMap<u32, u32>,
    pub unscoped: FxHashSet<Variable>,
}

impl Binders {
    pub fn new(unscoped: FxHashSet<Variable>) -> Binders {
        Binders { names: FxHashMap::default(), scope: Vec::new(), entered: FxHashMap::default(), unscoped }
    }

    /// Gives the depth to [leave](Binders::leave) to.
    pub fn enter(&mut self, agent: u32) -> u32 {
        *self.entered.entry(agent).or_default() += 1;
        self.scope.push(agent);
        self.scope.len() as u32 - 1
    }

    pub fn leave(&mut self, depth: u32) {
        for agent in self.scope.drain(depth as usize..) {
            self.entered.entry(agent).and_modify(|count| *count -= 1);
        }
    }

    pub fn name(&mut self, variable: Variable) -> &str {
        let (count, sigil) = (self.names.len(), if self.unscoped.contains(&variable) { "$" } else { "" });
        self.names.entry(variable).or_insert_with(|| format!("{sigil}{}", hvm_net::text::variable_name(count)))
    }

    pub fn rename(&mut self, variable: Variable, name: String) {
        self.names.insert(variable, name);
    }

    pub fn write_use(&mut self, variable: Variable, text: &mut String) {
        if self.entered.get(&variable.0).is_none_or(|&count| count == 0) {
            self.unscoped.insert(variable);
        }
        text.push_str(self.name(variable));
    }
}

impl Printer<'_> {
    pub(super) fn write_binder(&mut self, variable @ (id, port): Variable) {
        let mut uses = vec![self.graph.agent(id).ends[port as usize]];
        while let Some(end) = uses.pop() {
            match self.graph.principal(end, Shape::DUP).filter(|_| !self.options.linear) {
                Some(dup) => uses.extend([dup.ends[2], dup.ends[1]]),
                None if end.is_era() => {}
                None => return self.text.push_str(self.binders.name(variable)),
            }
        }
        self.text.push('*');
    }

    /// Writes the `let`s that consume a variable. `at` is where the variable goes.
    pub(super) fn lets(&mut self, at: At) {
        let End::Port(id, 0) = at.end else { return };
        let agent = self.graph.agent(id);
        if !is_let(agent) || self.binders.entered.contains_key(&id) {
            return;
        }
        let [value, first, second] = agent.ends.map(|end| at.to(end));
        self.then([Piece::Lets(first), Piece::Lets(second)]);
        if agent.shape == Shape::CON || self.options.linear {
            let [open, between, close] = if agent.shape == Shape::CON { ["(", ", ", ")"] } else { ["{", " ", "}"] };
            self.binders.enter(id);
            self.write(format_args!("let {open}"));
            self.write_binder((id, 1));
            self.text.push_str(between);
            self.write_binder((id, 2));
            self.write(format_args!("{close} = "));
            self.then([Piece::Term(value), Piece::Text("; ")]);
        }
    }

    /// Writes a variable that a `let` binds, after that `let` if it has not been written.
    pub(super) fn let_variable(&mut self, at: At, variable: Variable) {
        self.then([Piece::Variable(variable), Piece::Leave(self.binders.scope.len() as u32)]);
        self.lets(at.to(End::Port(variable.0, 0)));
    }
}
