//! A net in normal form, outside the heap, whose wires can be followed both ways.

use std::ops::Range;

use hvm_net::node::Shape;
use hvm_net::num::Scalar;
use hvm_net::port::Port;
use hvm_net::rules::RuleId;

#[derive(Debug, Default)]
pub struct Graph {
    /// The result, and then the fields of fused tuples and data, and the items of arrays.
    pub fields: Vec<End>,
    pub agents: Vec<Agent>,
    pub numbers: Vec<Scalar>,
    /// Where each one's items are among the fields.
    pub arrays: Vec<Range<u32>>,
}

/// What is at the far end of a wire.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum End {
    /// An immediate. A function or a reference here is shown by name.
    Leaf(Port),
    /// One of [`Graph::numbers`].
    Wide(u32),
    /// One of [`Graph::arrays`].
    Array(u32),
    /// A fused tuple or data, whose fields start at this index of [`Graph::fields`].
    Data { shape: u16, first: u32 },
    /// A closure of this rule that is shown by name.
    Closure(RuleId),
    /// An agent's principal port, 0, or one of its auxiliary ports, 1 and 2.
    Port(u32, u8),
    /// One of [`Graph::fields`].
    Field(u32),
    /// Nothing that the result reaches.
    Loose,
}

/// A classic agent. A fused function is here as the CON of its variable and its body.
#[derive(Clone, Debug)]
pub struct Agent {
    pub shape: Shape,
    pub ends: [End; 3],
    /// For each port, whether a value comes out of it, where that is known.
    pub gives: [Option<bool>; 3],
    /// What to show in the place of a function whose body is better left out.
    pub alias: Option<End>,
}

impl Graph {
    pub fn agent(&self, id: u32) -> &Agent {
        &self.agents[id as usize]
    }

    /// The agent of this shape whose principal port `end` is.
    pub fn principal(&self, end: End, shape: Shape) -> Option<&Agent> {
        let End::Port(id, 0) = end else { return None };
        Some(self.agent(id)).filter(|agent| agent.shape == shape)
    }

    /// A new agent, with its principal port at `place`.
    pub fn add_agent(&mut self, shape: Shape, place: End) -> u32 {
        let id = self.agents.len() as u32;
        self.agents.push(Agent { shape, ends: [End::Loose; 3], gives: [None; 3], alias: None });
        self.connect(place, End::Port(id, 0));
        id
    }

    pub fn add_number(&mut self, number: Scalar) -> End {
        if let Some(num) = number.narrow() {
            return End::Leaf(Port::num(num));
        }
        self.numbers.push(number);
        End::Wide(self.numbers.len() as u32 - 1)
    }

    pub fn connect(&mut self, a: End, b: End) {
        for (place, end) in [(a, b), (b, a)] {
            match place {
                End::Port(id, port) => self.agents[id as usize].ends[port as usize] = end,
                End::Field(index) => self.fields[index as usize] = end,
                _ => {}
            }
        }
    }
}

impl End {
    pub fn is_era(self) -> bool {
        matches!(self, End::Leaf(port) if port.as_era().is_some())
    }
}

impl Agent {
    pub fn gives(&self, port: u8) -> bool {
        self.gives[port as usize] == Some(true)
    }

    pub fn is_lambda(&self) -> bool {
        self.shape == Shape::CON && self.gives(0) && self.gives(1)
    }
}
