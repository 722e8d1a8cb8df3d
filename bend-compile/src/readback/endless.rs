//! Finds the rules that are sure never to return, so that printing a result does not run them.

use hvm_net::rules::{Instr, Operand, Program, RuleId, Target};
use rustc_hash::FxHashMap;

/// The answers so far. A rule that is still being looked at counts as endless, since to meet it again is a cycle.
#[derive(Default)]
pub struct Endless(FxHashMap<RuleId, bool>);

impl Endless {
    /// Whether the calls that come before any branch lead, from this rule, into a cycle.
    pub fn never_returns(&mut self, program: &Program, rule: RuleId) -> bool {
        let mut path = vec![(None, vec![rule])];
        while let Some((caller, callees)) = path.last_mut() {
            match callees.pop().map(|callee| (callee, self.0.get(&callee))) {
                Some((_, Some(true))) => return true,
                Some((_, Some(false))) => {}
                Some((callee, None)) => {
                    self.0.insert(callee, true);
                    path.push((Some(callee), certain_calls(program, callee)));
                }
                None => {
                    self.0.extend(caller.map(|caller| (caller, false)));
                    path.pop();
                }
            }
        }
        false
    }
}

fn certain_calls(program: &Program, rule: RuleId) -> Vec<RuleId> {
    let mut calls = Vec::new();
    for pc in program.rule(rule).start.. {
        let instr = program.instr(pc);
        match *instr {
            Instr::Call { target: Target::Rule(callee), .. } | Instr::TailCall { target: Target::Rule(callee), .. } => {
                calls.push(callee);
            }
            Instr::Link { left: Operand::Const(port), right: Operand::Take(_) } if port.is_reference() => {
                calls.push(port.rule());
            }
            _ => {}
        }
        if let Instr::Switch { .. } | Instr::Match { .. } | Instr::TailCall { .. } | Instr::Return { .. } = instr {
            break;
        }
    }
    calls
}
