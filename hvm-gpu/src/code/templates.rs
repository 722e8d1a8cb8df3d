//! Templates: the rules that only build a classic net, in the form that `unfold.wgsl` runs quickly.
//!
//! A template's first row has the words that it allocates, the redexes that it pushes, how many rows follow, and its root.
//! Each of the others has an action plus its destination, two inputs, and a site.

use hvm_net::rules::{Instr, Operand, Program, Rule};

use super::{Code, NONE, input};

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
/// How many redexes `interact` can hold in private memory. It keeps half of those places free for a template's.
pub const HELD_REDEXES: u32 = 64;
/// What it needs free on the stack besides.
const BATCH_SLOTS: u32 = 10;

/// Gives the row at which the rule's template starts, or [`NONE`] if it can have none.
pub fn add(code: &mut Code, program: &Program, rule: &Rule) -> u32 {
    let body = &program.code[rule.start as usize..rule.end as usize];
    let [body @ .., Instr::Return { values }] = body else { return NONE };
    let [root @ (Operand::Const(_) | Operand::Take(_))] = **values else { return NONE };
    if rule.params != 0 || body.len() > MAX_STEPS || rule.registers > action::REGISTERS {
        return NONE;
    }
    let Some(steps) = body.iter().map(step).collect::<Option<Vec<[u32; 4]>>>() else { return NONE };
    let count = |wanted: u32| steps.iter().filter(|step| step[0] % action::DESTINATION == wanted).count() as u32;
    let (length, wires, redexes) = (steps.len() as u32, count(action::WIRE), count(action::LINK));
    if redexes > HELD_REDEXES / 2 {
        return NONE;
    }
    code.needs.slots = code.needs.slots.max(redexes + BATCH_SLOTS);
    let words = 2 * wires + 4 * (length - wires - redexes);
    code.rows([words, redexes, length, input(root)].into_iter().chain(steps.into_iter().flatten()))
}

fn step(instr: &Instr) -> Option<[u32; 4]> {
    let moved = |operand: Operand| (!matches!(operand, Operand::Share(_))).then(|| input(operand));
    match instr {
        Instr::Wire { dst } => Some([action::WIRE + dst * action::DESTINATION, 0, 0, 0]),
        Instr::Make { shape, dst, fields, reuse: None } if shape.is_classic() => {
            let [first, second, Operand::Const(site)] = **fields else { return None };
            Some([shape.0 + dst * action::DESTINATION, moved(first)?, moved(second)?, site.bits()])
        }
        Instr::Link { left, right } => Some([action::LINK, moved(*left)?, moved(*right)?, 0]),
        _ => None,
    }
}
