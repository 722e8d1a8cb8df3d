//! Splits a program's rules into kernels.
//!
//! Each outermost loop or recursion gets a kernel, with all that it calls, so the phases of a program are small kernels
//! of their own. What does not fit is left out, and gets a kernel in its turn. A rule may be in several.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use hvm_net::rules::{Instr, RuleId, Target};
use petgraph::graph::{DiGraph, NodeIndex};

use super::translate::{Context, MAX_PRICE, Refusal, Translated, translate};

pub struct Partition {
    /// Each kernel's groups of rules. The first rule is the one that it was made for.
    pub kernels: Vec<Vec<Vec<RuleId>>>,
    pub rules: BTreeMap<RuleId, Translated>,
    /// For each rule that a loop reaches, the first kernel that has it.
    pub homes: BTreeMap<RuleId, Result<usize, Refusal>>,
}

/// Who calls whom, among the rules that the program reaches.
struct Calls {
    rules: BTreeMap<RuleId, Translated>,
    refusals: BTreeMap<RuleId, Refusal>,
    callees: BTreeMap<RuleId, BTreeSet<RuleId>>,
    /// For a rule that can lead back to itself, a number that all of its cycle have. Callers have higher numbers.
    cycles: BTreeMap<RuleId, usize>,
}

/// Unless `all_are_hot`, a rule that no loop reaches gets no kernel.
pub fn split(cx: &Context, all_are_hot: bool) -> Partition {
    let calls = Calls::new(cx);
    let (mut kernels, mut homes, mut passed) = (Vec::new(), BTreeMap::new(), BTreeSet::new());
    // A rule is hot if a loop reaches it.
    let mut pending: VecDeque<(RuleId, bool)> = cx.guesses.roots.iter().map(|&root| (root, all_are_hot)).collect();
    while let Some((rule, is_hot)) = pending.pop_front() {
        let is_hot = is_hot || calls.cycles.contains_key(&rule);
        if homes.contains_key(&rule) || !is_hot && !passed.insert(rule) {
            continue;
        }
        let mut members = vec![rule];
        if let Some(&refusal) = calls.refusals.get(&rule).filter(|_| is_hot) {
            homes.insert(rule, Err(refusal));
        } else if is_hot {
            members = calls.members_for(rule);
            members.iter().for_each(|&member| _ = homes.entry(member).or_insert(Ok(kernels.len())));
            kernels.push(calls.groups(&members));
        }
        let variants = members.iter().filter_map(|&member| cx.program.rule(member).parallel_variant);
        let callees = members.iter().flat_map(|member| &calls.callees[member]).map(|&callee| (callee, is_hot));
        pending.extend(callees.chain(variants.map(|variant| (variant, true))));
    }
    Partition { kernels, rules: calls.rules, homes }
}

impl Calls {
    fn new(cx: &Context) -> Calls {
        let (rules, refusals, callees, cycles) = Default::default();
        let mut calls = Calls { rules, refusals, callees, cycles };
        let mut pending = cx.guesses.roots.clone();
        while let Some(rule) = pending.pop() {
            if calls.callees.contains_key(&rule) {
                continue;
            }
            let callees = match translate(cx, rule) {
                Ok(translated) => {
                    let translated = calls.rules.entry(rule).or_insert(translated);
                    &translated.callees | &translated.later_callees
                }
                Err(refusal) => {
                    calls.refusals.insert(rule, refusal);
                    interpreted_callees(cx, rule)
                }
            };
            pending.extend(callees.iter().chain(&cx.program.rule(rule).parallel_variant));
            calls.callees.insert(rule, callees);
        }

        let edges =
            calls.callees.iter().flat_map(|(caller, callees)| callees.iter().map(|callee| (caller.0, callee.0)));
        let graph = DiGraph::<(), ()>::from_edges(edges);
        let id = |node: &NodeIndex| RuleId(node.index() as u32);
        for (number, cycle) in petgraph::algo::kosaraju_scc(&graph).iter().enumerate() {
            if cycle.len() > 1 || graph.contains_edge(cycle[0], cycle[0]) {
                calls.cycles.extend(cycle.iter().map(|node| (id(node), number)));
            }
        }
        calls
    }

    /// The rules of a kernel for `root`: its own cycle first, and then whole callees, with all that they call.
    fn members_for(&self, root: RuleId) -> Vec<RuleId> {
        let (mut members, mut price) = (vec![root], self.rules[&root].price);
        let is_of_cycle =
            |rule: RuleId| self.cycles.get(&rule).is_some_and(|cycle| self.cycles.get(&root) == Some(cycle));
        for takes_cycle in [true, false] {
            let mut next = 0;
            while let Some(&member) = members.get(next) {
                next += 1;
                for &callee in self.rules[&member].callees.iter().filter(|&&callee| is_of_cycle(callee) == takes_cycle)
                {
                    let more = self.reached(callee, !takes_cycle, &members, MAX_PRICE - price);
                    price += more.iter().map(|rule| self.rules[rule].price).sum::<u32>();
                    members.extend(more);
                }
            }
        }
        members
    }

    /// The compiled rules among `start` and, if `deeply`, all that it calls, but for those that are `had`. There are none
    /// if they would cost too much.
    fn reached(&self, start: RuleId, deeply: bool, had: &[RuleId], budget: u32) -> Vec<RuleId> {
        let (mut found, mut pending, mut price) = (Vec::new(), vec![start], 0);
        while let Some(rule) = pending.pop() {
            if let Some(translated) = self.rules.get(&rule).filter(|_| !had.contains(&rule) && !found.contains(&rule)) {
                price += translated.price;
                if price > budget {
                    return Vec::new();
                }
                found.push(rule);
                pending.extend(translated.callees.iter().filter(|_| deeply));
            }
        }
        found
    }

    /// Each cycle is a group, and a rule that is in none goes with its first caller.
    fn groups(&self, members: &[RuleId]) -> Vec<Vec<RuleId>> {
        let mut group_of = BTreeMap::from([(members[0], self.cycles.get(&members[0]).copied().unwrap_or(usize::MAX))]);
        for &member in &members[1..] {
            let caller = || {
                members
                    .iter()
                    .filter(|caller| self.callees[caller].contains(&member))
                    .find_map(|caller| group_of.get(caller))
            };
            let group = self.cycles.get(&member).or_else(caller).copied().unwrap_or(usize::MAX);
            group_of.insert(member, group);
        }
        let mut ordered = members.to_vec();
        ordered.sort_by_key(|member| std::cmp::Reverse(group_of[member]));
        ordered.chunk_by(|a, b| group_of[a] == group_of[b]).map(<[RuleId]>::to_vec).collect()
    }
}

/// What a rule that is not compiled may call.
fn interpreted_callees(cx: &Context, id: RuleId) -> BTreeSet<RuleId> {
    let (rule, mut callees) = (cx.program.rule(id), BTreeSet::new());
    for pc in rule.start..rule.end {
        let site = cx.guesses.at(pc);
        callees.extend(site.closures.iter().map(|closure| closure.0));
        if let Instr::Call { target: Target::Rule(callee), .. } | Instr::TailCall { target: Target::Rule(callee), .. } =
            cx.program.instr(pc)
        {
            callees.extend((!cx.program.rule(*callee).cold).then_some(callee));
        }
    }
    callees
}
