//! Finds the rules that may have a tree kernel: those that either do not call themselves, or *fork* into one group of
//! such calls, always of the same size.

use std::collections::BTreeSet;

use hvm_net::rules::{Instr, Pc, Program, RuleId, Target};

use crate::control::MOST_TREE_PARAMS;

const MOST_WAYS: u32 = 8;
/// A word of bits says which are open.
const MOST_TREES: usize = u32::BITS as usize;

#[derive(Clone, Debug)]
pub struct Tree {
    pub rule: RuleId,
    /// How many calls a fork has.
    pub ways: u32,
    /// The first call of each fork.
    pub forks: BTreeSet<Pc>,
    /// The instructions that lead to a fork, or are one.
    pub trunk: BTreeSet<Pc>,
}

pub fn find(program: &Program) -> Vec<Tree> {
    let halving: BTreeSet<RuleId> =
        program.rules.iter().filter(|rule| rule.is_range).filter_map(|rule| rule.parallel_variant).collect();
    let ids = (0..program.rules.len() as u32).map(RuleId).filter(|id| !halving.contains(id));
    ids.filter_map(|id| Tree::of(program, id)).take(MOST_TREES).collect()
}

impl Tree {
    fn of(program: &Program, id: RuleId) -> Option<Tree> {
        let rule = program.rule(id);
        if rule.cold || rule.params > MOST_TREE_PARAMS {
            return None;
        }
        let mut tree = Tree { rule: id, ways: 0, forks: BTreeSet::new(), trunk: BTreeSet::new() };
        let (mut pending, mut before_forks) = (vec![(rule.start, false)], Vec::new());
        while let Some((pc, has_forked)) = pending.pop() {
            let instr = program.instr(pc);
            before_forks.extend((!has_forked).then_some(pc));
            if !calls(instr, id) {
                instr.for_each_successor(pc, |next| pending.push((next, has_forked)));
                continue;
            }
            let goes_on = |&pc: &Pc| {
                matches!(program.instr(pc), Instr::Call { more: true, .. }) && calls(program.instr(pc + 1), id)
            };
            let ways = 1 + (pc..).take_while(goes_on).count() as u32;
            if has_forked || !(2..=MOST_WAYS).contains(&ways) || ![0, ways].contains(&tree.ways) {
                return None;
            }
            tree.ways = ways;
            tree.forks.insert(pc);
            pending.push((pc + ways, true));
        }
        for &pc in before_forks.iter().rev() {
            let mut leads_to_fork = tree.forks.contains(&pc);
            program.instr(pc).for_each_successor(pc, |next| leads_to_fork |= tree.trunk.contains(&next));
            tree.trunk.extend(leads_to_fork.then_some(pc));
        }
        (tree.ways != 0).then_some(tree)
    }
}

fn calls(instr: &Instr, rule: RuleId) -> bool {
    matches!(instr, Instr::Call { target, .. } | Instr::TailCall { target, .. } if *target == Target::Rule(rule))
}
