//! Chooses the rules to compile together, and how each passes its values.

use hvm_net::rules::{Instr, Operand, Pc, Program, Reg, RuleId, Target};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Jit;
use super::feedback::Observed;
use super::rep::{Rep, Signature};
use super::seen::Seen;

/// A rule of which more instructions than this have run stays in the interpreter.
const MAX_SIZE: usize = 4000;

pub struct Plan {
    /// The rules that get new code.
    pub rules: Vec<RuleId>,
    /// Those, and every rule that they could call directly or inline.
    pub studies: FxHashMap<RuleId, Study>,
    pub signatures: FxHashMap<RuleId, Signature>,
}

/// What is known of one rule.
pub struct Study {
    start: Pc,
    observed: Vec<Observed>,
    /// For each instruction, a bit for each register that it or a later one reads.
    live: Vec<u128>,
    /// How many of its instructions have run.
    pub size: usize,
    pub callees: Vec<RuleId>,
    pub calls_itself_last: bool,
    /// The result that it builds from the top down, if it does.
    pub hole: Option<usize>,
}

/// A call of a rule by itself, after which it only puts one result in new nodes and returns. That is tail recursion
/// modulo cons: it can be a loop that builds the nodes first, and leaves a hole in them for the next turn to fill.
pub struct Extension {
    /// The `Make`s, which follow the call, innermost first.
    pub makes: std::ops::Range<Pc>,
    pub result: usize,
    /// The field of the innermost node that the result goes in.
    pub field: usize,
}

impl Study {
    fn new(jit: &Jit, id: RuleId) -> Study {
        let (program, rule) = (&*jit.program, jit.program.rule(id));
        let observed: Vec<Observed> =
            (rule.start..rule.end).map(|pc| jit.feedback.snapshot(pc, program.instr(pc))).collect();
        let mut live = vec![0u128; observed.len()];
        let (mut callees, mut calls_itself_last, mut hole) = (Vec::new(), false, None);
        for pc in (rule.start..rule.end).rev() {
            let (instr, index, mut regs) = (program.instr(pc), (pc - rule.start) as usize, 0);
            instr.for_each_successor(pc, |next| regs |= live[(next - rule.start) as usize]);
            instr.for_each_written(|reg| regs &= !(1 << reg));
            instr.for_each_input(|input| regs |= input.register().map_or(0, |reg| 1 << reg));
            live[index] = regs;
            if observed[index].ran {
                let called = targets(program, instr, &observed[index]);
                calls_itself_last |= matches!(instr, Instr::TailCall { .. }) && called.contains(&id);
                callees.extend(called);
                hole = hole.or(extension(program, id, pc).map(|extension| extension.result));
            }
        }
        let size = observed.iter().filter(|observed| observed.ran).count();
        Study { start: rule.start, observed, live, size, callees, calls_itself_last, hole }
    }

    pub fn at(&self, pc: Pc) -> &Observed {
        &self.observed[(pc - self.start) as usize]
    }

    /// How many of the instructions that can follow this one have run.
    pub fn size_from(&self, program: &Program, pc: Pc) -> usize {
        let (mut size, mut pending) = (0, vec![pc]);
        while let Some(pc) = pending.pop() {
            size += 1;
            program.instr(pc).for_each_successor(pc, |next| pending.extend(self.at(next).ran.then_some(next)));
        }
        size
    }

    pub fn live_at(&self, pc: Pc) -> u128 {
        self.live[(pc - self.start) as usize]
    }
}

/// The rules that an instruction has called.
fn targets(program: &Program, instr: &Instr, observed: &Observed) -> Vec<RuleId> {
    let (Instr::Call { target, args, .. } | Instr::TailCall { target, args }) = instr else { return Vec::new() };
    match *target {
        Target::Rule(rule) => vec![rule],
        Target::Value { fallback, .. } => {
            observed.targets.iter().filter_map(|target| target.callee(program, args.len(), fallback)).collect()
        }
    }
}

pub fn extension(program: &Program, rule: RuleId, pc: Pc) -> Option<Extension> {
    let Instr::Call { target: Target::Rule(callee), dsts, more: false, .. } = program.instr(pc) else { return None };
    // Recursion over a tree gains more from being inlined.
    let before = pc.checked_sub(1).map(|before| program.instr(before));
    if matches!(before, Some(Instr::Call { target: Target::Rule(other), more: true, .. }) if *other == rule) {
        return None;
    }
    let Instr::Make { fields, .. } = program.instr(pc + 1) else { return None };
    let is_result = |operand: &Operand| operand.register().is_some_and(|reg| dsts.contains(&reg));
    let field = fields.iter().position(is_result).filter(|_| *callee == rule && dsts.len() <= program.fill.len())?;
    let result = dsts.iter().position(|&dst| fields[field] == Operand::Take(dst))?;
    let mut expected: Vec<Reg> = dsts.to_vec();
    let mut end = pc + 1;
    while let Instr::Make { dst, fields, .. } = program.instr(end) {
        let mut uses = fields.iter().filter(|field| field.register().is_some_and(|reg| expected.contains(&reg)));
        if uses.next() != Some(&Operand::Take(expected[result])) || uses.next().is_some() {
            return None;
        }
        (expected[result], end) = (*dst, end + 1);
    }
    let Instr::Return { values } = program.instr(end) else { return None };
    values.iter().copied().eq(expected.into_iter().map(Operand::Take)).then_some(Extension {
        makes: pc + 1..end,
        result,
        field,
    })
}

pub fn plan(jit: &Jit) -> Option<Plan> {
    let all = || (0..jit.program.rules.len() as u32).map(RuleId);
    let is_due =
        |&rule: &RuleId| jit.feedback.has_changed(rule) && (jit.feedback.is_hot(rule) || jit.code(rule).is_some());
    let mut pending: Vec<RuleId> = all().filter(is_due).collect();
    if pending.is_empty() {
        return None;
    }
    // Code calls other code by its address, so whatever calls a rule that is replaced must be replaced too.
    let mut callers: FxHashMap<RuleId, Vec<RuleId>> = FxHashMap::default();
    for (rule, code) in all().filter_map(|rule| Some((rule, jit.code(rule)?))) {
        code.translated.callees.iter().for_each(|&callee| callers.entry(callee).or_default().push(rule));
    }
    let mut plan = Plan { rules: Vec::new(), studies: FxHashMap::default(), signatures: FxHashMap::default() };
    let mut met = FxHashSet::default();
    while let Some(rule) = pending.pop() {
        if met.insert(rule) && jit.feedback.can_compile(rule) {
            jit.feedback.mark_compiled(rule);
            let study = Study::new(jit, rule);
            if study.size <= MAX_SIZE && study.at(study.start).ran {
                pending.extend(callers.get(&rule).into_iter().flatten());
                pending.extend(study.callees.iter().filter(|&&callee| jit.code(callee).is_none()));
                plan.studies.insert(rule, study);
                plan.rules.push(rule);
            }
        }
    }
    plan.add_old_callees(jit);
    plan.choose_signatures(jit);
    (!plan.rules.is_empty()).then_some(plan)
}

impl Plan {
    /// Adds the rules that keep their code, as far as inlining can reach them.
    fn add_old_callees(&mut self, jit: &Jit) {
        let mut frontier = self.rules.clone();
        for _ in 0..=super::MAX_INLINING {
            let callees: Vec<RuleId> =
                frontier.drain(..).flat_map(|rule| self.studies[&rule].callees.clone()).collect();
            for callee in callees {
                if let Some(code) = jit.code(callee).filter(|_| !self.studies.contains_key(&callee)) {
                    self.studies.insert(callee, Study::new(jit, callee));
                    self.signatures.insert(callee, code.signature.clone());
                    frontier.push(callee);
                }
            }
        }
    }

    /// A result can be whatever the rule has returned, or any rule that it calls last can.
    fn choose_signatures(&mut self, jit: &Jit) {
        let mut seen: FxHashMap<RuleId, Vec<Seen>> = FxHashMap::default();
        let mut tail_callers: FxHashMap<RuleId, Vec<RuleId>> = FxHashMap::default();
        for &id in &self.rules {
            let (rule, study) = (jit.program.rule(id), &self.studies[&id]);
            let mut results = vec![Seen::NOTHING; rule.results as usize];
            for pc in (rule.start..rule.end).filter(|&pc| study.at(pc).ran) {
                match jit.program.instr(pc) {
                    Instr::Return { .. } => _ = widen(&mut results, &study.at(pc).inputs),
                    instr @ Instr::TailCall { .. } => {
                        let called = targets(&jit.program, instr, study.at(pc));
                        let may_give_closure = called.len() < study.at(pc).targets.len();
                        if study.at(pc).irregular
                            || may_give_closure
                            || !called.iter().all(|callee| self.studies.contains_key(callee))
                        {
                            results.fill(Seen::ANYTHING);
                        }
                        called.into_iter().for_each(|callee| tail_callers.entry(callee).or_default().push(id));
                    }
                    _ => {}
                }
            }
            study.hole.into_iter().for_each(|hole| results[hole] = Seen::ANYTHING);
            seen.insert(id, results);
        }
        seen.extend(
            self.signatures.iter().map(|(&rule, old)| (rule, old.results.iter().map(|rep| rep.seen()).collect())),
        );
        spread(&mut seen, &tail_callers);
        // A rule that has never returned may return anything.
        seen.values_mut().flatten().filter(|seen| **seen == Seen::NOTHING).for_each(|seen| *seen = Seen::ANYTHING);
        spread(&mut seen, &tail_callers);
        for &rule in &self.rules {
            let declared = jit.program.rule(rule);
            let params = (0..declared.params).map(|index| match Rep::holding(jit.feedback.param(rule, index)) {
                // An unboxed number owns itself, so a borrowed one stays in its box.
                rep if rep.is_wide() && declared.is_borrowed(index as usize) => Rep::Any,
                rep => rep,
            });
            let results = seen[&rule].iter().copied().map(Rep::holding).collect();
            self.signatures.insert(rule, Signature { params: params.collect(), results });
        }
    }
}

/// Says whether that added anything.
fn widen(results: &mut [Seen], more: &[Seen]) -> bool {
    let grown = |(old, &new): (&mut Seen, &Seen)| std::mem::replace(old, *old | new) != *old;
    results.iter_mut().zip(more).map(grown).fold(false, |any, grew| any | grew)
}

fn spread(seen: &mut FxHashMap<RuleId, Vec<Seen>>, tail_callers: &FxHashMap<RuleId, Vec<RuleId>>) {
    let mut changed: Vec<RuleId> = seen.keys().copied().collect();
    while let Some(callee) = changed.pop() {
        let results = seen[&callee].clone();
        for caller in tail_callers.get(&callee).into_iter().flatten() {
            if seen.get_mut(caller).is_some_and(|own| widen(own, &results)) {
                changed.push(*caller);
            }
        }
    }
}
