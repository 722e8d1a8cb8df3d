//! Constants that never end.
//!
//! The device keeps no constant's value, so it computes one where it is named, even if it is only passed on. That must not
//! be done to one that has no end. [`Constant::Later`] allows a reference in its place, which runs if it is looked at.

use std::sync::Arc;

use hvm_net::port::Port;
use hvm_net::rules::{Constant, Instr, Operand, Pc, Program, Target};

/// The program with such references. Every instruction keeps its place.
pub fn deferring_endless(mut program: Arc<Program>) -> Arc<Program> {
    let later = program.rules.iter().filter(|rule| rule.constant == Some(Constant::Later));
    let starts: Vec<Pc> = later.map(|rule| rule.start).collect();
    let may_return = if starts.is_empty() { Vec::new() } else { may_return(&program) };
    for start in starts.into_iter().filter(|&start| !may_return[start as usize]) {
        if let Instr::TailCall { target: Target::Rule(once), .. } = *program.instr(start) {
            let values = [Operand::Const(Port::reference(once))].into();
            Arc::make_mut(&mut program).code[start as usize] = Instr::Return { values };
        }
    }
    program
}

/// For each instruction, whether any way from it comes to a return, other than through a fallback.
fn may_return(program: &Program) -> Vec<bool> {
    let mut known = vec![false; program.code.len()];
    loop {
        let mut has_grown = false;
        for (pc, instr) in program.code.iter().enumerate().rev() {
            let mut returns = matches!(instr, Instr::Return { .. } | Instr::TailCall { .. });
            instr.for_each_successor(pc as Pc, |next| {
                let is_fallback = matches!(*instr, Instr::Switch { fallback, .. } | Instr::Match { fallback, .. } if next == fallback);
                returns |= !is_fallback && known[next as usize];
            });
            if let Instr::Call { target: Target::Rule(callee), .. }
            | Instr::TailCall { target: Target::Rule(callee), .. } = instr
            {
                returns &= known[program.rule(*callee).start as usize];
            }
            has_grown |= returns && !std::mem::replace(&mut known[pc], true);
        }
        if !has_grown {
            return known;
        }
    }
}
