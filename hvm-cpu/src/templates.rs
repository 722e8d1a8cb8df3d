//! Unfolds a reference to a classic net without building the agents that would interact at once.
//!
//! A net is kept as trees. Its root is walked beside the port that it meets: a CON takes a CON apart, a number is copied,
//! computed with or switched on, and a variable just remembers what it met. Only what is left over is built.

use hvm_net::node::Shape;
use hvm_net::port::{Kind, Port};
use hvm_net::rules::{Instr, Operand, Program, RuleId};
use hvm_net::worker::{Driver, Worker};

/// The walk recurs, so a larger net is left to the interpreter.
const MAX_INSTRUCTIONS: u32 = 200;

/// One worker's templates, made as they are needed.
#[derive(Default)]
pub struct Templates {
    /// By rule. `Some(None)` is a rule that has none.
    known: Vec<Option<Option<Template>>>,
    bindings: Vec<Port>,
}

struct Template {
    agents: Vec<Agent>,
    root: Tree,
    redexes: Vec<(Tree, Tree)>,
    variables: usize,
}

#[derive(Clone, Copy)]
enum Tree {
    Constant(Port),
    Variable(u32),
    Agent(u32),
}

#[derive(Clone, Copy)]
struct Agent {
    shape: Shape,
    left: Tree,
    right: Tree,
    site: Port,
}

impl Templates {
    /// Links a rule's net to a port, and says whether the rule was one that only builds a net.
    #[inline]
    pub fn unfold(&mut self, worker: &mut Worker<impl Driver>, rule: RuleId, port: Port) -> bool {
        if self.known.is_empty() {
            self.known.resize_with(worker.program().rules.len(), || None);
        }
        let Some(template) = self.known[rule.index()].get_or_insert_with(|| Template::of(worker.program(), rule))
        else {
            return false;
        };
        self.bindings.clear();
        self.bindings.resize(template.variables, Port::EMPTY);
        let mut walk = Walk { worker, agents: &template.agents, bindings: &mut self.bindings };
        walk.meet(template.root, port);
        template.redexes.iter().for_each(|&(left, right)| walk.connect(left, right));
        true
    }
}

impl Template {
    /// Reads the trees back from the instructions that would build them.
    #[cold]
    fn of(program: &Program, rule: RuleId) -> Option<Template> {
        let rule = Some(program.rule(rule)).filter(|rule| rule.end - rule.start <= MAX_INSTRUCTIONS)?;
        let (mut agents, mut redexes, mut variables) = (Vec::new(), Vec::new(), 0);
        let mut registers = vec![None; rule.registers as usize];
        for instr in &program.code[rule.start as usize..rule.end as usize] {
            let tree = |operand: &Operand| match *operand {
                Operand::Const(port) => Some(Tree::Constant(port)),
                Operand::Take(reg) => registers[reg as usize],
                Operand::Share(_) => None,
            };
            match instr {
                Instr::Wire { dst } => {
                    registers[*dst as usize] = Some(Tree::Variable(variables as u32));
                    variables += 1;
                }
                Instr::Make { shape, dst, fields, reuse: None } if shape.is_classic() => {
                    let [left, right, Operand::Const(site)] = &fields[..] else { return None };
                    agents.push(Agent { shape: *shape, left: tree(left)?, right: tree(right)?, site: *site });
                    registers[*dst as usize] = Some(Tree::Agent(agents.len() as u32 - 1));
                }
                Instr::Link { left, right } => redexes.push((tree(left)?, tree(right)?)),
                Instr::Return { values } => {
                    return Some(Template { root: tree(&values[0])?, agents, redexes, variables });
                }
                _ => return None,
            }
        }
        None
    }
}

struct Walk<'a, D> {
    worker: &'a mut Worker<D>,
    agents: &'a [Agent],
    /// For each variable, what its first end was linked to, or [`Port::EMPTY`].
    bindings: &'a mut [Port],
}

impl<D: Driver> Walk<'_, D> {
    /// Links a tree to a port.
    #[inline(always)]
    fn meet(&mut self, tree: Tree, port: Port) {
        match tree {
            Tree::Constant(constant) => self.link(constant, port),
            Tree::Variable(index) => match std::mem::replace(&mut self.bindings[index as usize], port) {
                Port::EMPTY => {}
                first => self.link(first, port),
            },
            Tree::Agent(index) => self.agent_meets(index, port),
        }
    }

    #[inline(always)]
    fn link(&mut self, left: Port, right: Port) {
        if left.is_node() || left.is_wire() || right.is_node() || right.is_wire() {
            self.worker.link(left, right);
        }
    }

    /// The right side goes first. It is the rest of a function's parameters, which the left may then find bound.
    fn agent_meets(&mut self, index: u32, port: Port) {
        let (agent, port) = (&self.agents[index as usize], self.worker.follow(port));
        let [left, right] = if port.is_node() {
            if self.worker.shape(port) != Some(agent.shape) {
                return self.build_and_link(index, port);
            }
            let [left, right, _] = self.worker.dismantle(port);
            [left, right]
        } else {
            let is_number = port.as_num().is_some();
            match agent.shape {
                _ if port.kind() == Kind::ERA => [port; 2],
                Shape::DUP if is_number || port.kind() == Kind::REF => [port; 2],
                Shape::SWI if is_number => return self.switch(index, port),
                Shape::OPR if !port.is_wire() => return self.operate(index, port),
                _ => return self.build_and_link(index, port),
            }
        };
        self.worker.interactions += 1;
        self.meet(agent.right, right);
        self.meet(agent.left, left);
    }

    fn operate(&mut self, index: u32, port: Port) {
        let agent = &self.agents[index as usize];
        let other = match agent.left {
            Tree::Constant(port) => port,
            Tree::Variable(variable) => {
                let bound = &mut self.bindings[variable as usize];
                *bound = self.worker.follow(*bound);
                *bound
            }
            Tree::Agent(_) => Port::EMPTY,
        };
        // A division by zero is left for the worker to report.
        match port.as_numeral().zip(other.as_numeral()).and_then(|(a, b)| a.combine(b)) {
            Some(result) => {
                self.worker.interactions += 1;
                self.meet(agent.right, Port::numeral(result));
            }
            None => self.build_and_link(index, port),
        }
    }

    fn switch(&mut self, index: u32, number: Port) {
        let agent = &self.agents[index as usize];
        let Some(arms) = self.con(agent.left) else { return self.build_and_link(index, number) };
        self.worker.interactions += 2;
        let Some(less) = number.payload().checked_sub(1).map(Port::u24) else {
            self.meet(arms.right, Port::ERA);
            return self.connect(arms.left, agent.right);
        };
        self.meet(arms.left, Port::ERA);
        if let Some(lambda) = self.con(arms.right) {
            self.worker.interactions += 1;
            self.meet(lambda.left, less);
            self.connect(lambda.right, agent.right);
        } else {
            let result = self.build(agent.right);
            let application = self.worker.make(Shape::CON, [less, result, Port::ZERO]);
            self.meet(arms.right, application);
        }
    }

    fn con(&self, tree: Tree) -> Option<Agent> {
        let Tree::Agent(index) = tree else { return None };
        Some(self.agents[index as usize]).filter(|agent| agent.shape == Shape::CON)
    }

    /// Links two trees.
    fn connect(&mut self, first: Tree, second: Tree) {
        if let (Some(first), Some(second)) = (self.con(first), self.con(second)) {
            self.worker.interactions += 1;
            self.connect(first.left, second.left);
            return self.connect(first.right, second.right);
        }
        let is_at_hand = match first {
            Tree::Constant(_) => true,
            Tree::Variable(index) => self.bindings[index as usize] != Port::EMPTY,
            Tree::Agent(_) => matches!(second, Tree::Agent(_)),
        };
        let (built, walked) = if is_at_hand { (first, second) } else { (second, first) };
        let port = self.build(built);
        self.meet(walked, port);
    }

    fn build_and_link(&mut self, index: u32, port: Port) {
        let agent = self.build_agent(index);
        self.worker.link(agent, port);
    }

    #[inline(always)]
    fn build(&mut self, tree: Tree) -> Port {
        match tree {
            Tree::Constant(port) => port,
            Tree::Variable(index) => {
                let bound = &mut self.bindings[index as usize];
                if *bound == Port::EMPTY {
                    *bound = self.worker.wire();
                }
                *bound
            }
            Tree::Agent(index) => self.build_agent(index),
        }
    }

    fn build_agent(&mut self, index: u32) -> Port {
        let agent = &self.agents[index as usize];
        let fields = [self.build(agent.left), self.build(agent.right), agent.site];
        self.worker.make(agent.shape, fields)
    }
}
