//! Applying a value. Each function that has been applied at a place gets code of its own there, which calls it directly.

use cranelift_codegen::ir::types::I32;
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use hvm_net::node::{Shape, class_of};
use hvm_net::port::Port;
use hvm_net::rules::{Operand, RuleId};

use super::super::feedback::Applied;
use super::super::rep::Rep;
use super::nodes::field_offset;
use super::values::Val;
use super::{Path, TRUSTED, Translator};

impl Translator<'_, '_> {
    /// Gives the result, or nothing if the application was the rule's last call.
    pub(super) fn apply(
        &mut self,
        (function, fallback): (Operand, RuleId),
        args: &[Operand],
        is_last: bool,
        path: &mut Path,
    ) -> Option<Vec<Val>> {
        let (observed, value, program, signatures) =
            (self.observed(path), self.boxed(function, path), self.program, &self.plan.signatures);
        let callee = |target: &Applied| target.callee(program, args.len(), fallback);
        let has_code = |target: &&Applied| callee(target).is_none_or(|rule| signatures.contains_key(&rule));
        let mut targets: Vec<Applied> = observed.targets.iter().filter(has_code).copied().collect();
        targets.sort_by_key(|target| target.rule);
        let is_complete = !observed.irregular && targets.len() == observed.targets.len();
        let mut reps =
            targets.iter().map(|target| callee(target).map_or(Rep::Any, |rule| signatures[&rule].results[0]));
        let rep = reps.next().filter(|&first| is_complete && reps.all(|rep| rep == first)).unwrap_or(Rep::Any);
        if !is_complete {
            args.iter().filter(|arg| matches!(arg, Operand::Share(_))).for_each(|&arg| self.keep_box(arg, path));
        }
        // Nothing else would stop a loop that goes only through closures.
        if targets.iter().filter_map(callee).any(|rule| self.loops(rule, is_last)) {
            self.poll(path);
        }
        let (exit, done) = (self.resume_block(path), self.b.create_block());
        let unknown = if is_complete { exit } else { self.b.create_block() };
        let finish = |this: &mut Self, results: Option<Vec<Val>>, path: &mut Path| {
            if let Some(results) = results {
                // An inlined rule's result may be held in another way than its signature says.
                if rep != Rep::Any && rep != results[0].rep {
                    return this.finish_slowly(results[0], path);
                }
                let result = this.widen(results[0], rep);
                this.jump(done, &[result.ir]);
            }
        };
        for (target, block) in self.choose_target(value, &targets, unknown) {
            let (mut path, contents) = (path.clone(), self.contents.clone());
            self.b.switch_to_block(block);
            let results = match callee(&target) {
                None => {
                    let closure = self.capture_more(target, (function, value), args, &mut path);
                    self.receive(&[closure], &[Rep::Any], is_last, &mut path)
                }
                Some(rule) if rule == target.rule => {
                    let args = self.unpack(target, (function, value), args, &signatures[&rule].params, &mut path);
                    self.enter(rule, &args, is_last, &mut path)
                }
                Some(rule) => {
                    let args = self.take(
                        &[&[function], args].concat(),
                        &observed.inputs,
                        &signatures[&rule].params,
                        &mut path,
                    );
                    self.enter(rule, &args, is_last, &mut path)
                }
            };
            finish(self, results, &mut path);
            self.contents = contents;
        }
        if !is_complete {
            self.b.switch_to_block(unknown);
            let results = self.enter_slowly(1, is_last, path);
            finish(self, results, path);
        }
        if is_last {
            return None;
        }
        self.b.switch_to_block(done);
        Some(vec![self.block_param(done, rep)])
    }

    /// Branches to a block for the target that the value is, or to `unknown`. The targets are in the order of their rules.
    fn choose_target(&mut self, value: Val, targets: &[Applied], unknown: Block) -> Vec<(Applied, Block)> {
        let blocks: Vec<(Applied, Block)> = targets.iter().map(|&target| (target, self.b.create_block())).collect();
        let code = |target: &Applied| Port::function(target.rule).bits();
        let (functions, closures): (Vec<_>, Vec<_>) =
            blocks.iter().copied().partition(|(target, _)| target.captures == 0);
        let is_node = self.is_node(value.ir);
        let immediate = self.fork(is_node);

        let by_rule: Vec<_> =
            closures.chunk_by(|a, b| a.0.rule == b.0.rule).map(|same| (same, self.b.create_block())).collect();
        let (shape, address) = (self.shape(value.ir), self.address(value.ir));
        let first = self.b.ins().load(I32, TRUSTED, address, field_offset(0));
        self.dispatch(
            first,
            &by_rule.iter().map(|(same, block)| (code(&same[0].0), *block)).collect::<Vec<_>>(),
            unknown,
        );
        for (same, block) in by_rule {
            self.b.switch_to_block(block);
            let shapes: Vec<_> =
                same.iter().map(|(target, block)| (Shape::closure(target.captures).0, *block)).collect();
            self.dispatch(shape, &shapes, unknown);
        }
        self.b.switch_to_block(immediate);
        self.dispatch(
            value.ir,
            &functions.iter().map(|(target, block)| (code(target), *block)).collect::<Vec<_>>(),
            unknown,
        );
        blocks
    }

    /// Gives up a closure for its captures and the arguments, held as `reps` say.
    fn unpack(
        &mut self,
        target: Applied,
        (function, value): (Operand, Val),
        args: &[Operand],
        reps: &[Rep],
        path: &mut Path,
    ) -> Vec<Val> {
        let (captured, given) = reps.split_at(target.captures as usize);
        let load = |(index, &rep): (u32, &Rep)| {
            let capture = self.field(value, index);
            self.coerce(capture, rep, path)
        };
        let mut captures: Vec<Val> = (1..).zip(captured).map(load).collect();
        let mut values = self.check(args, &self.observed(path).inputs[1..], given, path);
        let is_opened = matches!(function, Operand::Take(_)) && !captures.is_empty();
        if is_opened {
            let keep: Vec<bool> = (0..=captures.len()).map(|index| index > 0).collect();
            self.open(value, Shape::closure(target.captures), &keep, false, path);
        }
        let how = if is_opened { Operand::Take(0) } else { Operand::Share(0) };
        self.commit(&vec![how; captures.len()], &mut captures, captured);
        self.commit(args, &mut values, given);
        [captures, values].concat()
    }

    /// Makes the closure that comes of applying a function to fewer arguments than it lacks.
    fn capture_more(&mut self, target: Applied, function: (Operand, Val), args: &[Operand], path: &mut Path) -> Value {
        let captures = target.captures + args.len() as u32;
        let fields = self.unpack(target, function, args, &vec![Rep::Any; captures as usize], path);
        let closure = self.allocate(class_of(2 + captures));
        let (address, shape, code) =
            (self.address(closure), self.int(Shape::closure(captures).0), self.int(Port::function(target.rule).bits()));
        for (index, word) in (0..).zip([shape, code].into_iter().chain(fields.iter().map(|field| field.ir))) {
            self.b.ins().store(TRUSTED, word, address, 4 * index);
        }
        closure
    }
}
