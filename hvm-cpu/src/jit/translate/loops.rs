//! Two ways to make a turn of a loop cheap: building a result from the top down instead of recursing, and choosing
//! between two short arms without a branch that would be mispredicted.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{InstBuilder, Value};
use hvm_net::rules::{Instr, Operand, Pc, Target};

use super::super::plan::{Extension, extension};
use super::super::rep::Rep;
use super::free_lists::Reserved;
use super::nodes::field_offset;
use super::values::{Known, Val};
use super::{Path, TRUSTED, TopDown, Translator};

/// The most instructions of an arm that are worth running when it may not be the one that is taken.
const MAX_SPECULATION: usize = 8;

/// How a short arm ends.
struct Ending {
    values: Vec<Val>,
    /// Whether the values are the next turn's arguments, not results.
    loops: bool,
    /// The node that it adds to a result, already as it should be, and the field that becomes the hole.
    extends: Option<(Value, u32)>,
}

impl Translator<'_, '_> {
    pub(super) fn extension(&self, path: &Path) -> Option<Extension> {
        let top_down = self.top_down.filter(|_| self.inlined.is_empty())?;
        extension(self.program, self.rule, path.pc).filter(|extension| extension.result == top_down.result)
    }

    /// Translates the path's call as a turn of a loop that builds from the top down, if it is one.
    pub(super) fn extend(&mut self, args: &[Operand], path: &mut Path) -> bool {
        let Some(Extension { makes, result, field }) = self.extension(path) else { return false };
        self.build_all_records(path);
        let reps = &self.plan.signatures[&self.rule].params;
        let mut values = self.check(args, &self.observed(path).inputs, reps, path);
        self.poll_turn(&[&values], path);
        let (mut reserved, mut nodes) = (Reserved::new(), Vec::new());
        let mut pending = (self.program.instr(path.pc).outputs()[result], None);
        for pc in makes {
            let make = self.program.instr(pc);
            let planned = self.plan_node(make, &self.study(path).at(pc).inputs, Some(pending), &mut reserved, path);
            pending = (make.outputs()[0], Some(Val::new(Rep::Any, planned.node)));
            nodes.push((make, planned));
        }
        self.take_reserved(&reserved);
        self.commit(args, &mut values, reps);
        nodes.iter().for_each(|(make, planned)| self.write_node(make, planned));
        let offset = self.int(field_offset(field as u32) as u32);
        let hole = self.top_down.map(|TopDown { hole, .. }| {
            self.b.ins().store(TRUSTED, nodes[nodes.len() - 1].1.node, hole, 0);
            self.field_address(nodes[0].1.node, offset)
        });
        self.turn(&values, hole);
        true
    }

    /// Polls before a turn that may have any of these arguments, unless it goes down a structure, and so must end.
    pub(super) fn poll_turn(&mut self, choices: &[&[Val]], path: &mut Path) {
        let params = self.b.block_params(self.head);
        let descends =
            |&index: &usize| choices.iter().all(|args| self.contents.is_field_of(args[index].ir, params[index]));
        // Only one parameter counts, as a loop could go down one while it builds up another, and then swap.
        match (0..choices[0].len()).filter(|&index| self.descending.is_none_or(|only| only == index)).find(descends) {
            Some(index) => self.descending = Some(index),
            None => self.poll(path),
        }
    }

    fn field_address(&mut self, node: Value, offset: Value) -> Value {
        let (address, offset) = (self.address(node), self.b.ins().uextend(I64, offset));
        self.b.ins().iadd(address, offset)
    }

    /// Jumps to the head for arguments that are held as these are, with the hole moved if a new one is given.
    pub(super) fn turn(&mut self, args: &[Val], hole: Option<Value>) {
        let hole = hole.or(self.top_down.map(|top_down| top_down.hole));
        let reps: Vec<Rep> = args.iter().map(|arg| arg.rep).collect();
        let anchored = self.anchored(reps.iter().copied());
        let anchors: Vec<Value> = anchored.into_iter().map(|index| self.anchor_of(args[index])).collect();
        let head = self.heads.iter().find(|head| head.0 == reps).map(|head| head.1).unwrap_or_else(|| {
            self.heads.push((reps, self.b.create_block()));
            self.heads[self.heads.len() - 1].1
        });
        self.jump(head, &args.iter().map(|arg| arg.ir).chain(hole).chain(anchors).collect::<Vec<_>>());
    }

    /// Translates a switch on `condition` by running both its arms and selecting, if both are short, change nothing,
    /// end alike, and are both often taken. The first arm is for a condition that is not 0.
    pub(super) fn choose_without_branching(&mut self, condition: Value, arms: [Pc; 2], path: &mut Path) -> bool {
        if !self.observed(path).balanced || self.jit.profile.is_some() {
            return false;
        }
        let [Some(first), Some(second)] = arms.map(|arm| self.speculate(arm, path.clone())) else { return false };
        let are_held_alike = first.values.iter().map(|value| value.rep).eq(second.values.iter().map(|value| value.rep));
        if !are_held_alike || first.loops != second.loops || first.extends.is_some() != second.extends.is_some() {
            return false;
        }
        let choose = |(&a, &b): (&Val, &Val)| {
            let anchors = a.anchor.or(b.anchor).map(|_| [a, b].map(|value| self.anchor_of(value)));
            let mut select = |[a, b]: [Value; 2]| if a == b { a } else { self.b.ins().select(condition, a, b) };
            Val { anchor: anchors.map(&mut select), ..Val::new(a.rep, select([a.ir, b.ir])) }
        };
        let values: Vec<Val> = first.values.iter().zip(&second.values).map(choose).collect();
        if !first.loops {
            self.give(&values);
            return true;
        }
        self.poll_turn(&[&first.values, &second.values], path);
        let hole =
            first.extends.zip(second.extends).zip(self.top_down).map(|(((a, a_field), (b, b_field)), top_down)| {
                let [a_offset, b_offset] = [a_field, b_field].map(|field| self.int(field_offset(field) as u32));
                let node = self.b.ins().select(condition, a, b);
                // A walk down nodes that it leaves as they are finds each already in its hole, and then need not dirty it.
                let there = self.b.ins().load(I32, TRUSTED, top_down.hole, 0);
                let differs = self.b.ins().icmp(IntCC::NotEqual, there, node);
                self.when(differs, |this| _ = this.b.ins().store(TRUSTED, node, top_down.hole, 0));
                let offset = self.b.ins().select(condition, a_offset, b_offset);
                self.field_address(node, offset)
            });
        self.turn(&values, hole);
        true
    }

    /// Translates an arm that needs no guard and changes nothing. What it has written by the time that it finds
    /// otherwise is unused, and Cranelift drops it.
    fn speculate(&mut self, start: Pc, mut path: Path) -> Option<Ending> {
        for pc in (start..).take(MAX_SPECULATION) {
            path.go_to(pc);
            let (instr, mut has_record) = (self.program.instr(pc), false);
            instr.for_each_input(|input| has_record |= input.register().is_some_and(|reg| path.get(reg).is_unbuilt()));
            let (operands, reps, extends) = match instr {
                _ if has_record || !self.loans_due(&path).is_empty() => return None,
                Instr::Op { .. } | Instr::Cast { .. } => {
                    self.is_cheap_and_sure(instr, &path).then(|| self.arithmetic(instr, &mut path))?;
                    continue;
                }
                Instr::Drop { reg } | Instr::Share { reg } if !path.get(*reg).may_count() => continue,
                Instr::Return { values } => (values, self.result_reps(values, &path), None),
                Instr::TailCall { target: Target::Rule(callee), args } if self.loops(*callee, true) => {
                    (args, self.argument_reps(*callee, args, true, &path), None)
                }
                Instr::Call { args, .. } => {
                    (args, self.plan.signatures[&path.rule].params.clone(), Some(self.unchanged_extension(&path)?))
                }
                _ => return None,
            };
            let pass = |(&operand, rep): (&Operand, Rep)| {
                let value = self.peek(operand, &path);
                let is_free = match operand {
                    Operand::Share(_) => !value.may_count() || rep.is_wide(),
                    _ => !(value.may_count() && rep.is_wide()),
                };
                (is_free && (rep == Rep::Any && !value.lacks_box() || rep == value.rep)).then(|| self.widen(value, rep))
            };
            let values = operands.iter().zip(reps).map(pass).collect::<Option<_>>()?;
            return Some(Ending { values, loops: !matches!(instr, Instr::Return { .. }), extends });
        }
        None
    }

    /// The node and the field, if the path's call extends the result by one node that is reused just as it is.
    fn unchanged_extension(&self, path: &Path) -> Option<(Value, u32)> {
        let Extension { makes, field, .. } = self.extension(path).filter(|extension| extension.makes.len() == 1)?;
        let Instr::Make { shape, fields, reuse, .. } = self.program.instr(makes.start) else { return None };
        let spare = Some(path.get((*reuse)?)).filter(|spare| spare.known == Known::Block(*shape))?;
        let stays = |(index, operand): (u32, &Operand)| match *operand {
            Operand::Take(reg) => index as usize == field || self.is_unchanged(spare.ir, index, path.get(reg)),
            _ => false,
        };
        (0..).zip(fields).all(stays).then_some((spare.ir, field as u32))
    }
}
