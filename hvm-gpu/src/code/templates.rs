//! Templates: the rules that only build a classic net, in the form that `unfold.wgsl` runs quickly.
//!
//! A template's first row has the words that it allocates, the redexes that it pushes, how many rows follow, and its root.
//! Each of the others has an action plus its destination, two inputs, and a site or a link's rank.

use hvm_net::node::Shape;
use hvm_net::port::Port;
use hvm_net::rules::{Instr, Operand, Program, RuleId};
use petgraph::graph::DiGraph;
use rustc_hash::FxHashMap;

use super::{Code, NONE, input};
use crate::lanes::rank;

/// An action is one of these, or the shape of an agent to make.
pub mod action {
    pub const WIRE: u32 = 5;
    pub const LINK: u32 = 6;
    /// What the destination's register is multiplied by.
    pub const DESTINATION: u32 = 8;
    /// How many registers a template may use.
    pub const REGISTERS: u32 = 64;
}

/// A template is built in one go, so a larger net is left to the interpreter, which can pause.
const MAX_STEPS: usize = 512;
const MAX_REDEXES: u32 = 32;
/// What `interact` needs free on the stack for a batch of steps.
pub const BATCH_SLOTS: u32 = 12;

/// For each rule, a number that it shares with those that it reaches by references and that reach it.
pub fn cycles(program: &Program) -> Vec<usize> {
    let mut graph = DiGraph::<(), ()>::new();
    let nodes: Vec<_> = program.rules.iter().map(|_| graph.add_node(())).collect();
    for (rule, &node) in program.rules.iter().zip(&nodes) {
        for instr in &program.code[rule.start as usize..rule.end as usize] {
            instr.for_each_input(|input| match input {
                Operand::Const(port) if port.is_reference() => _ = graph.add_edge(node, nodes[port.rule().index()], ()),
                _ => {}
            });
        }
    }
    let mut cycles = vec![0; nodes.len()];
    for (number, cycle) in petgraph::algo::kosaraju_scc(&graph).into_iter().enumerate() {
        cycle.into_iter().for_each(|node| cycles[node.index()] = number);
    }
    cycles
}

/// Gives the row at which the rule's template starts, or [`NONE`] if it can have none.
pub fn add(code: &mut Code, program: &Program, id: RuleId, cycles: &[usize]) -> u32 {
    let rule = program.rule(id);
    let body = &program.code[rule.start as usize..rule.end as usize];
    let [body @ .., Instr::Return { values }] = body else { return NONE };
    let [root @ (Operand::Const(_) | Operand::Take(_))] = **values else { return NONE };
    if rule.params != 0 || body.len() > MAX_STEPS || rule.registers > action::REGISTERS {
        return NONE;
    }
    let Some(mut steps) = body.iter().map(step).collect::<Option<Vec<[u32; 4]>>>() else { return NONE };
    rank_links(&mut steps, |callee| cycles[callee.index()] == cycles[id.index()]);
    let count = |wanted: u32| steps.iter().filter(|step| step[0] % action::DESTINATION == wanted).count() as u32;
    let (length, wires, redexes) = (steps.len() as u32, count(action::WIRE), count(action::LINK));
    if redexes > MAX_REDEXES {
        return NONE;
    }
    code.needs.slots = code.needs.slots.max(redexes + BATCH_SLOTS);
    let words = 2 * wires + 4 * (length - wires - redexes);
    code.rows([words, redexes, length, input(root)].into_iter().chain(steps.into_iter().flatten()))
}

/// Gives each link its rank. One by which a reference meets a CON gets the CON on its left, ready to be unfolded.
fn rank_links(steps: &mut [[u32; 4]], recurs: impl Fn(RuleId) -> bool) {
    let (mut is_con, mut forks) = (FxHashMap::default(), Vec::new());
    for (at, [head, left, right, rank]) in steps.iter_mut().enumerate() {
        let (action, reference) = (*head % action::DESTINATION, Port::from_bits(*left));
        if action != action::LINK {
            is_con.insert(input(Operand::Take(*head / action::DESTINATION)), action == Shape::CON.0);
        } else if reference.is_reference() && is_con.get(right) == Some(&true) {
            (*left, *right, *rank) = (*right, *left, rank::CALL);
            forks.extend(recurs(reference.rule()).then_some(at));
        }
    }
    if forks.len() > 1 {
        forks.into_iter().for_each(|at| steps[at][3] = rank::FORK);
    }
}

fn step(instr: &Instr) -> Option<[u32; 4]> {
    let moved = |operand: Operand| (!matches!(operand, Operand::Share(_))).then(|| input(operand));
    match instr {
        Instr::Wire { dst } => Some([action::WIRE + dst * action::DESTINATION, 0, 0, 0]),
        Instr::Make { shape, dst, fields, reuse: None } if shape.is_classic() => {
            let [first, second, Operand::Const(site)] = **fields else { return None };
            Some([shape.0 + dst * action::DESTINATION, moved(first)?, moved(second)?, site.bits()])
        }
        Instr::Link { left, right } => Some([action::LINK, moved(*left)?, moved(*right)?, rank::ANY]),
        _ => None,
    }
}
