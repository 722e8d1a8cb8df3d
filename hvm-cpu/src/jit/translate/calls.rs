//! Calls: direct, inlined, or by way of the interpreter.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{InstBuilder, Value};
use cranelift_module::Module;
use hvm_net::rules::{Instr, Operand, RuleId, Target};

use super::super::MAX_INLINING;
use super::super::abi::machine_signature;
use super::super::rep::{Rep, status_words};
use super::values::Val;
use super::{Inlined, Path, TRUSTED, TopDown, Translator};

/// The most instructions that an inlined rule, and all those inlined in one function, may have.
const INLINE_SIZE: usize = 48;
const INLINE_TOTAL: usize = 240;
/// How many levels of its own recursion a function holds. Most calls in a tree are to leaves, which these absorb.
const SELF_INLINING: usize = 2;
/// The most copies of a loop.
const MAX_HEADS: usize = 6;

impl Translator<'_, '_> {
    /// Translates a call or a tail call, and says whether the path goes on after it.
    pub(super) fn call(&mut self, instr: &Instr, path: &mut Path) -> bool {
        let (Instr::Call { target, args, .. } | Instr::TailCall { target, args }) = instr else {
            unreachable!("not a call")
        };
        let is_last = matches!(instr, Instr::TailCall { .. });
        if let Target::Rule(callee) = *target {
            // The caller keeps what it lends.
            let lent = args.iter().enumerate().filter(|&(index, _)| self.program.rule(callee).is_borrowed(index));
            lent.for_each(|(_, &arg)| self.keep_box(arg, path));
        }
        let results = match *target {
            Target::Rule(_) if self.extend(args, path) => None,
            Target::Rule(callee) if self.plan.signatures.contains_key(&callee) => {
                let reps = self.argument_reps(callee, args, is_last, path);
                if self.loops(callee, is_last) {
                    let next: Vec<Val> = args.iter().map(|&arg| self.peek(arg, path)).collect();
                    self.poll_turn(&[&next], path);
                } else if self.program.rule(callee).is_range {
                    self.leave_if_long(callee, args, path);
                }
                let args = self.take(args, &self.observed(path).inputs, &reps, path);
                self.enter(callee, &args, is_last, path)
            }
            Target::Rule(callee) if self.program.rule(callee).constant.is_some() && self.jit.constants.are_used() => {
                let value = self.kept_value(callee, path);
                self.receive(&[value], &[Rep::Any], is_last, path)
            }
            Target::Rule(callee) => {
                args.iter().for_each(|&arg| self.keep_box(arg, path));
                self.enter_slowly(self.program.rule(callee).results as usize, is_last, path)
            }
            Target::Value { function, fallback } => self.apply((function, fallback), args, is_last, path),
        };
        instr.outputs().iter().zip(results.iter().flatten()).for_each(|(&dst, &value)| path.set(dst, value));
        results.is_some()
    }

    /// How to hold a call's arguments. A turn of a loop and an inlined rule can keep more than the signature says.
    pub(super) fn argument_reps(&mut self, callee: RuleId, args: &[Operand], is_last: bool, path: &Path) -> Vec<Rep> {
        let (declared, seen) = (&self.plan.signatures[&callee].params, &self.observed(path).inputs);
        let (loops, mut reps) = (self.loops(callee, is_last), declared.clone());
        if !loops && !self.inlines(callee, is_last) {
            return reps;
        }
        for index in (0..args.len()).filter(|&index| declared[index] == Rep::Any) {
            reps[index] = match (self.peek(args[index], path).rep, Rep::holding(seen[index])) {
                (own, _) if own.is_wide() && self.program.rule(callee).is_borrowed(index) => Rep::Any,
                (Rep::Num(ty), _) if loops && !ty.is_wide() => Rep::Any,
                (Rep::Any, array @ Rep::Array(_)) => array,
                (own, _) => own,
            };
        }
        let has_head = self.heads.len() < MAX_HEADS || self.heads.iter().any(|head| head.0 == reps);
        if loops && !has_head { declared.clone() } else { reps }
    }

    /// Leaves a range that is worth splitting to the interpreter, if some thread is idle.
    fn leave_if_long(&mut self, range: RuleId, args: &[Operand], path: &mut Path) {
        let Some(jobs) = &self.jit.jobs else { return };
        let [index, end] = [0, 1].map(|arg| self.refine(args[arg], Rep::U32, path));
        if [index.rep, end.rep] != [Rep::U32; 2] {
            return;
        }
        let turns = self.b.ins().isub(end.ir, index.ir);
        let [grain, jobs] =
            [self.jit.grains.of(range).as_ptr().expose_provenance(), jobs.0.as_ptr().expose_provenance()]
                .map(|address| self.b.ins().iconst(I64, address as i64));
        let grain = self.b.ins().atomic_load(I32, TRUSTED, grain);
        let is_long = self.b.ins().icmp(IntCC::UnsignedGreaterThanOrEqual, turns, grain);
        let exit = self.resume_block(path);
        self.when(is_long, |this| {
            let (jobs, threads) =
                (this.b.ins().atomic_load(I64, TRUSTED, jobs), this.b.ins().iconst(I64, this.jit.threads as i64));
            let all_work = this.b.ins().icmp(IntCC::UnsignedGreaterThanOrEqual, jobs, threads);
            this.continue_if(all_work, exit);
        });
    }

    /// Whether a call is a jump to the function's own head.
    pub(super) fn loops(&self, callee: RuleId, is_last: bool) -> bool {
        is_last && callee == self.rule && self.inlined.is_empty()
    }

    /// Calls a rule with arguments that suit it. Gives the results, or nothing if the call was the rule's last.
    pub(super) fn enter(&mut self, callee: RuleId, args: &[Val], is_last: bool, path: &mut Path) -> Option<Vec<Val>> {
        if self.loops(callee, is_last) {
            self.turn(args, None);
            return None;
        }
        let (signature, words) = (&self.plan.signatures[&callee], args.iter().map(|arg| arg.ir).collect::<Vec<_>>());
        self.callees.push(callee);
        if self.inlines(callee, is_last) {
            return Some(self.inline(callee, args, path));
        }
        if is_last && self.inlined.is_empty() && signature.results == self.plan.signatures[&self.rule].results {
            let Some(TopDown { first, hole, .. }) = self.top_down else {
                self.call_code(callee, &words, true);
                return None;
            };
            // A loop that has built nothing yet has nothing to come back to.
            let first = self.b.ins().stack_addr(I64, first, 0);
            let is_empty = self.b.ins().icmp(IntCC::Equal, hole, first);
            let has_built = self.fork(is_empty);
            self.call_code(callee, &words, true);
            self.b.switch_to_block(has_built);
        }
        let words = self.call_code(callee, &words, false);
        self.receive(&words, &signature.results, is_last, path)
    }

    /// Calls a rule's code, in the place of this function if it `replaces` it.
    fn call_code(&mut self, callee: RuleId, args: &[Value], replaces: bool) -> Vec<Value> {
        let call = if let Some(&id) = self.outside.ids.get(&callee) {
            let (function, ins) = (self.outside.module.declare_func_in_func(id, self.b.func), self.b.ins());
            if replaces { ins.return_call(function, args) } else { ins.call(function, args) }
        } else {
            let code = self.jit.code(callee).expect("a rule with a signature has new code or old");
            let signature = self.b.import_signature(machine_signature(&code.signature));
            let (address, ins) = (self.b.ins().iconst(I64, code.address as i64), self.b.ins());
            if replaces {
                ins.return_call_indirect(signature, address, args)
            } else {
                ins.call_indirect(signature, address, args)
            }
        };
        if !replaces {
            self.reload_heads();
        }
        self.b.inst_results(call).to_vec()
    }

    pub(super) fn enter_slowly(&mut self, results: usize, is_last: bool, path: &mut Path) -> Option<Vec<Val>> {
        let words = self.call_slowly(results, path);
        self.receive(&words, &vec![Rep::Any; results], is_last, path)
    }

    /// Takes what a call gave, and passes it on if the call was the rule's last.
    pub(super) fn receive(
        &mut self,
        words: &[Value],
        reps: &[Rep],
        is_last: bool,
        path: &mut Path,
    ) -> Option<Vec<Val>> {
        self.check_escape(words[0], (!is_last).then(|| self.waiting(path)));
        let words = &words[status_words(reps)..];
        let results: Vec<Val> = reps.iter().zip(words).map(|(&rep, &word)| self.of_word(rep, word)).collect();
        if !is_last {
            return Some(results);
        }
        let wanted = &self.plan.signatures[&path.rule].results;
        if results.iter().zip(wanted).all(|(value, &rep)| rep == Rep::Any || rep == value.rep) {
            let results: Vec<Val> =
                results.into_iter().zip(wanted).map(|(value, &rep)| self.widen(value, rep)).collect();
            self.give(&results);
        } else {
            // An inlined rule's old signature can be narrower than what it has come to call since.
            self.pass_on(&results);
        }
        None
    }

    /// An owned value, held as it is or as a port.
    pub(super) fn widen(&mut self, value: Val, rep: Rep) -> Val {
        if rep == Rep::Any { self.as_any(value) } else { value }
    }

    fn inlines(&self, callee: RuleId, is_last: bool) -> bool {
        let study = &self.plan.studies[&callee];
        let depth = if callee == self.rule { SELF_INLINING } else { MAX_INLINING };
        !is_last
            && self.inlined.len() < depth
            && !study.calls_itself_last
            && study.hole.is_none()
            && study.size <= INLINE_SIZE
            && self.inlined_size + study.size <= INLINE_TOTAL
    }

    fn inline(&mut self, callee: RuleId, args: &[Val], path: &Path) -> Vec<Val> {
        self.inlined_size += self.plan.studies[&callee].size;
        self.inlined.push(Inlined { caller: self.waiting(path), returns: Vec::new() });
        self.count(1);
        let contents = self.contents.clone();
        self.walk(Path::new(callee, self.program.rule(callee).start, args.iter().copied()));
        let mut returns = self.inlined.pop().map(|inlined| inlined.returns).unwrap_or_default();
        // After a rule with one way out, all that was known there still is.
        if returns.len() == 1 {
            let (block, results, contents) = returns.remove(0);
            self.b.switch_to_block(block);
            self.contents = contents;
            return results;
        }
        let common = |index: usize| {
            let mut reps = returns.iter().map(|(_, results, _)| results[index].rep);
            reps.next().filter(|&first| reps.all(|rep| rep == first)).unwrap_or(Rep::Any)
        };
        let (reps, done): (Vec<Rep>, _) =
            ((0..self.program.rule(callee).results as usize).map(common).collect(), self.b.create_block());
        for (block, results, _) in returns {
            self.b.switch_to_block(block);
            let results: Vec<Value> =
                results.into_iter().zip(&reps).map(|(value, &rep)| self.widen(value, rep).ir).collect();
            self.jump(done, &results);
        }
        self.b.switch_to_block(done);
        self.contents = contents;
        reps.into_iter().map(|rep| self.block_param(done, rep)).collect()
    }
}
