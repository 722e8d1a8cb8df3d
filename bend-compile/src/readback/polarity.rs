//! Finds which ports of each agent give a value, and which take one.
//!
//! ```text
//! CON   principal  first  second
//!       gives      gives  takes    λfirst second
//!       gives      takes  takes    (first, second)
//!       takes      takes  gives    second = (principal first)
//!       takes      gives  gives    let (first, second) = principal
//! ```
//!
//! A wire joins a port that gives to one that takes; numbers and data give, and the result takes. That settles all but
//! some first ports, as `λf λx (f x)` and `λp let (a, b) = p; (a, b)` are one net. There we guess the commoner term.

use std::collections::BTreeSet;

use hvm_net::node::Shape;

use super::graph::{End, Graph};

pub fn infer(graph: &mut Graph) {
    let mut inference = Inference { graph, todo: Vec::new(), undecided: Default::default() };
    for id in 0..inference.graph.agents.len() as u32 {
        inference.seed(id);
    }
    inference.spread();
    while let Some((_, id)) = inference.undecided.pop_first() {
        inference.todo.push((id, 1, inference.guess(id)));
        inference.spread();
    }
}

struct Inference<'a> {
    graph: &'a mut Graph,
    /// Facts to spread: an agent, its port, and whether that gives.
    todo: Vec<(u32, u8, bool)>,
    /// CONs whose first port may need a guess, the safest guesses first: calls, plain lambdas, and the rest. Among
    /// equals the outermost goes first, which has the least id.
    undecided: BTreeSet<(u8, u32)>,
}

impl Inference<'_> {
    fn seed(&mut self, id: u32) {
        let agent = &mut self.graph.agents[id as usize];
        for port in 0..3 {
            let known = match agent.ends[port as usize] {
                _ if agent.shape != Shape::CON && agent.shape != Shape::DUP => Some(port == 2),
                End::Field(_) => Some(true),
                End::Port(..) | End::Loose => None,
                end => (!end.is_era()).then_some(false),
            };
            self.todo.extend(agent.gives[port as usize].take().or(known).map(|gives| (id, port, gives)));
        }
        if let (Shape::SWI, End::Port(arms, 0)) = (agent.shape, agent.ends[1]) {
            self.todo.push((arms, 1, false));
        }
    }

    /// Where facts conflict, the net is no term. The first one stands, and printing finds the conflict.
    fn spread(&mut self) {
        while let Some((id, port, gives)) = self.todo.pop() {
            let agent = &mut self.graph.agents[id as usize];
            if agent.gives[port as usize].is_some() {
                continue;
            }
            agent.gives[port as usize] = Some(gives);
            if let End::Port(other, its_port) = agent.ends[port as usize] {
                self.todo.push((other, its_port, !gives));
            }
            match (agent.shape, port) {
                (Shape::DUP, 0) => self.todo.extend([(id, 1, !gives), (id, 2, !gives)]),
                (Shape::DUP, _) | (Shape::CON, 2) => self.todo.push((id, 0, !gives)),
                (Shape::CON, 0) => {
                    self.todo.push((id, 2, !gives));
                    let holds_agent = matches!(agent.ends[1], End::Port(_, 0));
                    if agent.gives[1].is_none() {
                        self.undecided.insert((if gives { 1 + u8::from(holds_agent) } else { 0 }, id));
                    }
                }
                _ => {}
            }
        }
    }

    /// Whether a CON's first port gives, which is to say that it binds a variable.
    fn guess(&self, id: u32) -> bool {
        let agent = self.graph.agent(id);
        match agent.ends[1] {
            _ if !agent.gives(0) => false,
            End::Port(inner, 0) => self.graph.agent(inner).gives(1),
            _ => true,
        }
    }
}
