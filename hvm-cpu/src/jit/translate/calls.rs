//! Calls: direct, inlined, or by way of the interpreter.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, Value};
use cranelift_module::Module;
use hvm_net::rules::{Instr, RuleId, Target};

use super::super::MAX_INLINING;
use super::super::abi::{machine_signature, machine_type};
use super::super::rep::Rep;
use super::values::Val;
use super::{Inlined, Path, TopDown, Translator};

/// The most instructions that an inlined rule, and all those inlined in one function, may have.
const INLINE_SIZE: usize = 48;
const INLINE_TOTAL: usize = 240;
/// How many levels of its own recursion a function holds. Most calls in a tree are to leaves, which these absorb.
const SELF_INLINING: usize = 2;

impl Translator<'_, '_> {
    /// Translates a call or a tail call, and says whether the path goes on after it.
    pub(super) fn call(&mut self, instr: &Instr, path: &mut Path) -> bool {
        let (Instr::Call { target, args, .. } | Instr::TailCall { target, args }) = instr else {
            unreachable!("not a call")
        };
        let is_last = matches!(instr, Instr::TailCall { .. });
        let results = match *target {
            Target::Rule(_) if self.extend(args, path) => None,
            Target::Rule(callee) if self.plan.signatures.contains_key(&callee) => {
                if self.loops(callee, is_last) {
                    let next: Vec<Val> = args.iter().map(|&arg| self.peek(arg, path)).collect();
                    self.poll_turn(&[&next], path);
                }
                let args = self.take(args, &self.observed(path).inputs, &self.plan.signatures[&callee].params, path);
                self.enter(callee, &args, is_last, path)
            }
            Target::Rule(callee) if self.program.rule(callee).constant.is_some() && self.jit.constants.are_used() => {
                let value = self.kept_value(callee, path);
                self.receive(&[value], &[Rep::Any], is_last, path)
            }
            Target::Rule(callee) => self.enter_slowly(self.program.rule(callee).results as usize, is_last, path),
            Target::Value { function, fallback } => self.apply((function, fallback), args, is_last, path),
        };
        instr.outputs().iter().zip(results.iter().flatten()).for_each(|(&dst, &value)| path.set(dst, value));
        results.is_some()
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
        let results: Vec<Val> = reps.iter().zip(words).map(|(&rep, &word)| self.of_word(rep, word)).collect();
        if !is_last {
            return Some(results);
        }
        let wanted = &self.plan.signatures[&path.rule].results;
        if results.iter().zip(wanted).all(|(value, &rep)| rep == Rep::Any || rep == value.rep) {
            let results: Vec<Val> =
                results.into_iter().zip(wanted).map(|(value, &rep)| self.coerce(value, rep, path)).collect();
            self.give(&results);
        } else {
            // An inlined rule's old signature can be narrower than what it has come to call since.
            self.pass_on(&results);
        }
        None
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
        let done = self.b.create_block();
        let reps = &self.plan.signatures[&callee].results;
        let results =
            reps.iter().map(|&rep| Val::new(rep, self.b.append_block_param(done, machine_type(rep)))).collect();
        self.inlined_size += self.plan.studies[&callee].size;
        self.inlined.push(Inlined { caller: self.waiting(path), done, returns: Vec::new() });
        self.count();
        let contents = self.contents.clone();
        self.walk(Path::new(callee, self.program.rule(callee).start, args.iter().copied()));
        self.b.switch_to_block(done);
        let returns = self.inlined.pop().map(|inlined| inlined.returns).unwrap_or_default();
        // After a rule with one way out, all that was known there still is.
        let [(results, contents)] = returns.try_into().unwrap_or([(results, contents)]);
        self.contents = contents;
        results
    }
}
