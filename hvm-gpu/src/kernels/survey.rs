//! Chooses kernels: before the run by following number types from `main`, and during it by what the lanes are doing.

use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

use hvm_net::port::Port;
use hvm_net::rules::{Instr, Pc, Program, RuleId};

use super::plan::Plan;
use super::specialise::Functions;
use super::typed::{FunctionId, Kind};

/// A kernel is hot if one in this many of the lanes that are in a rule are in one of its own.
const HOT_SHARE: usize = 8;

/// Where the interpreter was found in one lane.
pub struct Sample {
    pub rule: RuleId,
    pub pc: Pc,
    /// What the registers that got the rule's arguments hold now.
    pub params: Vec<Port>,
    /// Whether the rule already has the kernel that it needs.
    pub settled: bool,
}

impl Sample {
    /// The kinds of the arguments whose registers cannot have been reused yet.
    fn kinds(&self, program: &Program) -> Vec<Kind> {
        // A tail call moves the next rule's arguments into the same registers.
        if matches!(program.instr(self.pc), Instr::TailCall { .. } | Instr::Return { .. }) {
            return vec![None; self.params.len()];
        }
        let mut kinds: Vec<Kind> = self.params.iter().map(|port| Some(port.as_num()?.ty)).collect();
        for pc in program.rule(self.rule).start..=self.pc {
            program.instr(pc).for_each_written(|reg| _ = kinds.get_mut(reg as usize).map(Option::take));
        }
        kinds
    }
}

pub struct Survey {
    functions: Functions,
    /// The outermost functions that can be kernels, among those that `main` reaches.
    foreseen: Vec<FunctionId>,
    /// For each rule, the foreseen kernels that hold it.
    holders: HashMap<RuleId, Vec<FunctionId>>,
    /// The functions of the kernels that have been chosen.
    covered: BTreeSet<FunctionId>,
}

impl Survey {
    pub fn new(program: Arc<Program>) -> Survey {
        let main = program.main;
        let mut functions = Functions::new(program);
        let main = functions.specialise(main, &[]);
        let (mut foreseen, mut seen, mut pending) = (Vec::new(), BTreeSet::from([main]), vec![main]);
        let mut holders: HashMap<_, Vec<_>> = HashMap::new();
        while let Some(id) = pending.pop() {
            if let Some(plan) = Plan::new(&functions, id) {
                plan.members.iter().for_each(|&member| holders.entry(functions[member].rule).or_default().push(id));
                foreseen.push(id);
            } else {
                pending.extend(functions[id].callees.iter().rev().filter(|&&callee| seen.insert(callee)));
            }
        }
        Survey { functions, foreseen, holders, covered: BTreeSet::new() }
    }

    pub fn foreseen(&self) -> impl Iterator<Item = Plan<'_>> {
        self.foreseen.iter().filter_map(|&root| Plan::new(&self.functions, root))
    }

    /// The new kernel that would take over from the most of these lanes, if that is enough of them.
    pub fn choose(&mut self, samples: &[Sample]) -> Option<Plan<'_>> {
        // The lane that has gone least far into a rule is the likeliest to have its arguments still.
        let mut earliest: Vec<&Sample> = samples.iter().filter(|sample| !sample.settled).collect();
        earliest.sort_by_key(|sample| (sample.rule, sample.pc));
        earliest.dedup_by_key(|sample| sample.rule);
        let mut roots = BTreeSet::new();
        for sample in earliest {
            let seen = self.functions.specialise(sample.rule, &sample.kinds(&self.functions.program));
            // Its calls of itself supply the kinds that were lost.
            let again = self.functions[seen].callees.iter().filter(|&&id| self.functions[id].rule == sample.rule);
            roots.extend(again.chain([&seen]).chain(self.holders.get(&sample.rule).into_iter().flatten()));
        }
        let functions = &self.functions;
        let plans = roots
            .iter()
            .filter(|root| !self.covered.contains(root))
            .filter_map(|&root| Some((root, Plan::new(functions, root)?)));
        let heat = |plan: &Plan| {
            samples.iter().filter(|sample| plan.members.iter().any(|&id| functions[id].rule == sample.rule)).count()
        };
        // Among equals the outermost wins, and then one whose types were seen rather than guessed.
        let merit = |plan: &Plan| {
            let rules: BTreeSet<_> = plan.members.iter().map(|&id| functions[id].rule).collect();
            (heat(plan), rules.len(), plan.entries[0].function.kinds().iter().flatten().count())
        };
        let known = |root: FunctionId| functions[root].kinds().iter().flatten().count();
        let best = plans.max_by_key(|(root, plan)| (merit(plan), known(*root)));
        let plan = best.map(|(_, plan)| plan).filter(|plan| heat(plan) * HOT_SHARE >= samples.len())?;
        self.covered.extend(&plan.members);
        Some(plan)
    }
}

#[cfg(test)]
mod tests {
    use hvm_net::num::{Num, NumType};
    use hvm_net::rules::{Operand, Rule, Target};

    use super::*;

    #[test]
    fn registers_that_may_be_half_written_give_no_kinds() {
        let (src, fallback) = (Operand::Take(0), RuleId(0));
        let code = vec![
            Instr::Cast { to: NumType::F24, dst: 1, src, site: 0, fallback },
            Instr::TailCall { target: Target::Rule(RuleId(0)), args: [Operand::Take(1), src].into() },
        ];
        let program =
            Program { rules: vec![Rule { end: 2, params: 2, ..Rule::default() }], code, ..Program::default() };
        let params = vec![Port::u24(1), Port::num(Num::f24(1.0))];
        let kinds_at = |pc| Sample { rule: RuleId(0), pc, params: params.clone(), settled: false }.kinds(&program);
        assert_eq!(kinds_at(0), [Some(NumType::U24), None]);
        assert_eq!(kinds_at(1), [None, None]);
    }
}
