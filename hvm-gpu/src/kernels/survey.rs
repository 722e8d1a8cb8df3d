//! Chooses kernels: before the run by following number types from `main`, and during it by what the lanes are doing.

use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

use hvm_net::port::Port;
use hvm_net::rules::{Program, RuleId};

use super::plan::Plan;
use super::specialise::Functions;
use super::typed::{FunctionId, Kind};

/// A kernel is hot if one in this many of the lanes that are in a rule are in one of its own.
const HOT_SHARE: usize = 8;

/// Where the interpreter was found in one lane.
pub struct Sample {
    pub rule: RuleId,
    /// Of the lane's next instruction.
    pub address: u32,
    /// What the registers that got the rule's arguments hold now.
    pub params: Vec<Port>,
    /// Whether the rule already has the kernel that it needs.
    pub settled: bool,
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
        // The lane that has gone least far into a rule is the likeliest to have its arguments still. Wrong kinds seldom
        // give a plan, since the rule must call itself with them.
        let mut earliest: Vec<&Sample> = samples.iter().filter(|sample| !sample.settled).collect();
        earliest.sort_by_key(|sample| (sample.rule, sample.address));
        earliest.dedup_by_key(|sample| sample.rule);
        let mut roots = BTreeSet::new();
        for Sample { rule, params, .. } in earliest {
            let kinds: Vec<Kind> = params.iter().map(|port| Some(port.as_num()?.ty)).collect();
            roots.insert(self.functions.specialise(*rule, &kinds));
            roots.extend(self.holders.get(rule).into_iter().flatten());
        }
        let functions = &self.functions;
        let plans =
            roots.iter().filter(|root| !self.covered.contains(root)).filter_map(|&root| Plan::new(functions, root));
        let heat = |plan: &Plan| {
            samples.iter().filter(|sample| plan.members.iter().any(|&id| functions[id].rule == sample.rule)).count()
        };
        // Among equals the outermost wins, and then one whose types were seen rather than guessed.
        let merit = |plan: &Plan| {
            let rules: BTreeSet<_> = plan.members.iter().map(|&id| functions[id].rule).collect();
            (heat(plan), rules.len(), plan.entries[0].function.kinds().iter().flatten().count())
        };
        let plan = plans.max_by_key(merit).filter(|plan| heat(plan) * HOT_SHARE >= samples.len())?;
        self.covered.extend(&plan.members);
        Some(plan)
    }
}
