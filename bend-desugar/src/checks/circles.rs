//! Finds vicious circles: unscoped variables that tie a term to itself, so that it can never reduce.
//!
//! ```text
//! let $a = (+ $a 1); 0       the addition waits for its own result
//! let $a = (1, $a); 0        the tuple is held by nothing but itself
//! ```
//!
//! Each term is an agent of a net. Its principal port faces the operand that it waits for, or else whatever holds it.
//! Following principal ports must end at the root or at an active pair. Scoped variables and calls of definitions
//! are taken to end the path.

use bend_syntax::Span;
use rustc_hash::FxHashMap;

use crate::core::{Binder, Pattern, Term, TermKind, VarId};

/// The place of a term that is on a circle.
pub fn find(term: &Term) -> Option<Span> {
    let mut net = Net::default();
    let root = net.wire();
    net.build(term, root);
    net.circle()
}

type Wire = usize;

#[derive(Default)]
struct Net {
    /// A union-find forest: each wire leads to one that it is joined to, or to itself.
    joined: Vec<Wire>,
    unscoped: FxHashMap<VarId, Wire>,
    /// Each agent's place, and the wire at its principal port.
    agents: Vec<(Span, Wire)>,
    /// Each auxiliary port's wire and agent.
    auxiliary: Vec<(Wire, usize)>,
}

impl Net {
    fn wire(&mut self) -> Wire {
        self.joined.push(self.joined.len());
        self.joined.len() - 1
    }

    fn resolve(&mut self, mut wire: Wire) -> Wire {
        while self.joined[wire] != wire {
            self.joined[wire] = self.joined[self.joined[wire]];
            wire = self.joined[wire];
        }
        wire
    }

    fn attach(&mut self, var: VarId, wire: Wire) {
        let other = *self.unscoped.entry(var).or_insert(wire);
        let (wire, other) = (self.resolve(wire), self.resolve(other));
        self.joined[wire] = other;
    }

    fn agent(&mut self, span: Span, principal: Wire) -> usize {
        self.agents.push((span, principal));
        self.agents.len() - 1
    }

    /// The wire at a new auxiliary port.
    fn port(&mut self, agent: usize) -> Wire {
        let wire = self.wire();
        self.auxiliary.push((wire, agent));
        wire
    }

    fn bind(&mut self, binder: Binder, wire: Wire) {
        if let Binder::Unscoped(var) = binder {
            self.attach(var, wire);
        }
    }

    /// Adds a term, whose value goes to `output`.
    fn build(&mut self, term: &Term, output: Wire) {
        match &term.kind {
            TermKind::Unscoped(var) => self.attach(*var, output),
            TermKind::Let(bindings, body) => {
                for binding in bindings {
                    let value = self.wire();
                    self.build(&binding.value, value);
                    if let Pattern::One(binder) = binding.pattern {
                        self.bind(binder, value);
                        continue;
                    }
                    let agent = self.agent(binding.value.span, value);
                    for &binder in binding.pattern.binders() {
                        let part = self.port(agent);
                        self.bind(binder, part);
                    }
                }
                self.build(body, output);
            }
            TermKind::Lam(..) | TermKind::Tuple(_) | TermKind::Sup(_) => {
                let agent = self.agent(term.span, output);
                if let TermKind::Lam(binder, _) = term.kind {
                    let parameter = self.port(agent);
                    self.bind(binder, parameter);
                }
                self.children(term, agent, None);
            }
            TermKind::App(..) | TermKind::Op(..) | TermKind::Switch(_) | TermKind::Match(_) => {
                let awaited = self.wire();
                let agent = self.agent(term.span, awaited);
                self.auxiliary.push((output, agent));
                self.children(term, agent, Some(awaited));
            }
            _ => term.for_each_child(|child| {
                let loose = self.wire();
                self.build(child, loose);
            }),
        }
    }

    /// Hangs a term's children on an agent's auxiliary ports, but for the first if it has a wire already.
    fn children(&mut self, term: &Term, agent: usize, mut first: Option<Wire>) {
        term.for_each_child(|child| {
            let wire = first.take().unwrap_or_else(|| self.port(agent));
            self.build(child, wire);
        });
    }

    fn circle(mut self) -> Option<Span> {
        let mut owners = vec![None; self.joined.len()];
        for (wire, agent) in std::mem::take(&mut self.auxiliary) {
            owners[self.resolve(wire)] = Some(agent);
        }
        let mut reached_from = vec![None; self.agents.len()];
        for start in 0..self.agents.len() {
            let mut next = Some(start);
            while let Some(agent) = next {
                let (span, principal) = self.agents[agent];
                next = match reached_from[agent].replace(start) {
                    None => owners[self.resolve(principal)],
                    Some(earlier) if earlier == start => return Some(span),
                    Some(_) => None,
                };
            }
        }
        None
    }
}
