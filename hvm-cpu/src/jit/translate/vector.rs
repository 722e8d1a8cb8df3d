//! Runs four turns of a range at once, in vector registers.
//!
//! The turn is translated a second time, with all that it calls inlined, on values that have a lane for each item. That
//! code changes nothing until it stores the four items. So where a guard fails it just goes to the plain code, which runs
//! one turn, and counts can be left alone, as all that it reads is held by the range's arguments.
//!
//! Branches and loops are real ones where all lanes agree. Where they may not, both arms run and a mask chooses.

mod forms;
mod items;
mod operators;

use std::rc::Rc;

use cranelift_codegen::ir::types::I32;
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use hvm_net::array::Layout;
use hvm_net::node::Shape;
use hvm_net::num::ScalarType;
use hvm_net::rules::{Instr, Operand, Pc, Reg, RuleId, Target};

use self::forms::Form;
use super::super::rep::Rep;
use super::super::seen::Seen;
use super::nodes::field_offset;
use super::values::Val;
use super::{Path, TRUSTED, Translator};

const WIDTH: usize = 4;
/// The most instructions that are translated, the deepest calls, and the most copies of an inner loop.
const MAX_SIZE: usize = 600;
const MAX_DEPTH: usize = 8;
const MAX_HEADS: usize = 4;

/// A value for each of the items.
#[derive(Clone)]
#[expect(clippy::large_enum_variant, reason = "few are alive at once")]
enum Lanes {
    Same(Val),
    /// u32s that count up from this one.
    Run(Value),
    /// One vector, or for f64s two.
    Packed(ScalarType, Vec<Value>),
    /// A comparison's result, with all bits set for 1.
    Mask(Value),
    Each([Val; WIDTH]),
    Record(Shape, Rc<[Lanes]>),
}

/// A place in a rule that is being inlined.
#[derive(Clone)]
struct Frame {
    /// It has no registers, and every guard goes to the plain code.
    path: Path,
    registers: Vec<Option<Lanes>>,
    /// Whether some lanes may not really be here. Then nothing may loop, or have a guard for each lane.
    is_masked: bool,
    depth: usize,
    /// What the range's own turn writes.
    item: Option<Lanes>,
}

/// The ways out of a rule, each with its results and an empty block to go on in.
type Exits = Vec<(Block, Vec<Lanes>)>;

struct Vectoriser<'t, 'a, 'f> {
    t: &'t mut Translator<'a, 'f>,
    params: &'t [Val],
    plain: Block,
    /// The blocks that may still be empty if it gives up.
    blocks: Vec<Block>,
    /// For each inlined rule, outermost first, the copies of its loop.
    heads: Vec<Vec<(Vec<Form>, Block)>>,
    size: usize,
    /// How many instructions were done for all lanes at once, less those that were done for each in turn.
    gain: isize,
}

impl Translator<'_, '_> {
    /// At the head of a range, writes the code for four turns if that pays, and says whether it has. The plain code comes next.
    pub(super) fn vectorise(&mut self, params: &[Val]) -> bool {
        let [Rep::U32, Rep::U32, Rep::Array(Layout::Numbers(_) | Layout::Records(_))] =
            [0, 1, 2].map(|at| params[at].rep)
        else {
            return false;
        };
        let [head, start, plain, one_turn] = [(); 4].map(|()| self.b.create_block());
        self.b.set_cold_block(plain);
        self.jump(head, &[]);
        self.b.switch_to_block(start);
        let mut vectoriser =
            Vectoriser { t: self, params, plain, blocks: vec![start], heads: Vec::new(), size: 0, gain: 0 };
        let pays = vectoriser.turn().is_some() && vectoriser.gain > 0;
        vectoriser.close_blocks();
        self.b.switch_to_block(head);
        // Cranelift drops the code that nothing jumps to.
        self.jump(if pays { start } else { one_turn }, &[]);
        self.b.switch_to_block(plain);
        self.jump(one_turn, &[]);
        self.b.switch_to_block(one_turn);
        pays
    }
}

impl Frame {
    fn get(&self, reg: Reg) -> Option<Lanes> {
        self.registers.get(reg as usize)?.clone()
    }

    fn set(&mut self, reg: Reg, value: Lanes) {
        self.registers.resize(self.registers.len().max(reg as usize + 1), None);
        self.registers[reg as usize] = Some(value);
    }

    fn at(&self, pc: Pc) -> Frame {
        Frame { path: Path { pc, ..self.path.clone() }, ..self.clone() }
    }
}

/// Each of these gives `None` for code that cannot be vectorised.
impl Vectoriser<'_, '_, '_> {
    fn turn(&mut self) -> Option<()> {
        let mut args: Vec<Lanes> = self.params.iter().copied().map(Lanes::Same).collect();
        args[0] = Lanes::Run(self.params[0].ir);
        let (mut frame, mut exits) = (self.frame(self.t.rule, args, None), Exits::new());
        self.t.poll(&mut frame.path);
        self.walk(frame, &mut exits)?;
        let item = self.join(exits)?.pop()?;
        self.store(&item)?;
        self.t.count(WIDTH - 1);
        let mut next = self.params.to_vec();
        next[0].ir = self.t.b.ins().iadd_imm_s(next[0].ir, WIDTH as i64);
        self.t.turn(&next, None);
        Some(())
    }

    fn frame(&self, rule: RuleId, args: Vec<Lanes>, caller: Option<&Frame>) -> Frame {
        let path =
            Path { exit: Some(self.plain), ..Path::new(rule, self.t.program.rule(rule).start, std::iter::empty()) };
        let (is_masked, depth) = caller.map_or((false, 0), |caller| (caller.is_masked, caller.depth + 1));
        Frame { path, registers: args.into_iter().map(Some).collect(), is_masked, depth, item: None }
    }

    fn block(&mut self) -> Block {
        self.blocks.push(self.t.b.create_block());
        self.blocks[self.blocks.len() - 1]
    }

    /// Has every block that is not finished go to the plain code.
    fn close_blocks(&mut self) {
        let current = self.t.b.current_block();
        for block in current.into_iter().chain(std::mem::take(&mut self.blocks)) {
            let function = &self.t.b.func;
            if !function.layout.last_inst(block).is_some_and(|last| function.dfg.insts[last].opcode().is_terminator()) {
                if self.t.b.current_block() != Some(block) {
                    self.t.b.switch_to_block(block);
                }
                self.t.jump(self.plain, &[]);
            }
        }
    }

    fn give_way(&mut self) -> Option<()> {
        self.t.jump(self.plain, &[]);
        Some(())
    }

    fn leave(&mut self, results: Vec<Lanes>, exits: &mut Exits) -> Option<()> {
        let block = self.block();
        self.t.jump(block, &[]);
        exits.push((block, results));
        Some(())
    }

    /// An operand. One that is the same for all is guarded to be as it has always been.
    fn operand(&mut self, operand: Operand, seen: Seen, frame: &mut Frame) -> Option<Lanes> {
        let reg = match operand {
            Operand::Const(port) => return Some(Lanes::Same(self.t.constant(port))),
            Operand::Take(reg) | Operand::Share(reg) => reg,
        };
        if let Lanes::Same(Val { rep: Rep::Any, ir, .. }) = frame.get(reg)? {
            let value = self.t.unbox(ir, Rep::holding(seen), self.plain);
            frame.set(reg, Lanes::Same(Val { port: None, ..value }));
        }
        frame.get(reg)
    }

    /// Translates from the frame's instruction to the ends of all its arms.
    fn walk(&mut self, mut frame: Frame, exits: &mut Exits) -> Option<()> {
        loop {
            let (instr, observed) = (self.t.program.instr(frame.path.pc), self.t.observed(&frame.path));
            self.size += 1;
            (self.size <= MAX_SIZE && observed.resolved == 0).then_some(())?;
            if !observed.ran {
                return if frame.is_masked { None } else { self.give_way() };
            }
            let mut operands = Vec::new();
            instr.for_each_input(|input| operands.push(input));
            let inputs =
                operands.into_iter().zip(&observed.inputs).map(|(input, &seen)| self.operand(input, seen, &mut frame));
            let mut inputs: Vec<Lanes> = inputs.collect::<Option<_>>()?;
            let results = match *instr {
                Instr::Op { arithmetic, .. } => vec![self.operate(arithmetic, &inputs[0], &inputs[1], &mut frame)?],
                Instr::Cast { to, .. } => vec![self.convert(&inputs[0], to)?],
                Instr::Builtin { builtin, .. } => vec![self.builtin(builtin, &inputs, &mut frame)?],
                Instr::Move { .. } => inputs,
                Instr::Make { shape, ref fields, .. } => vec![Lanes::Record(shape, inputs[..fields.len()].into())],
                Instr::Load { ref fields, .. } => {
                    fields.iter().map(|&(index, _)| self.field(&inputs[0], index)).collect::<Option<_>>()?
                }
                Instr::Split { .. } => {
                    self.expect_shape(&inputs[0], Shape::TUPLE)?;
                    vec![self.field(&inputs[0], 0)?, self.field(&inputs[0], 1)?]
                }
                Instr::Open { .. } | Instr::Share { .. } | Instr::Drop { .. } | Instr::Free { .. } => Vec::new(),
                Instr::Call { target: Target::Rule(callee), .. } => {
                    let mut returns = Exits::new();
                    self.call(callee, inputs, &frame, &mut returns)?;
                    self.join(returns)?
                }
                Instr::TailCall { target: Target::Rule(callee), .. } if frame.depth == 0 => {
                    let adds_nothing = matches!(inputs.get(3), Some(Lanes::Same(list)) if list.ir == self.params[3].ir);
                    return match frame.item.filter(|_| callee == self.t.rule && adds_nothing) {
                        Some(item) => self.leave(vec![item], exits),
                        None if frame.is_masked => None,
                        None => self.give_way(),
                    };
                }
                Instr::TailCall { target: Target::Rule(callee), .. } if callee == frame.path.rule => {
                    (!frame.is_masked).then(|| self.t.poll(&mut frame.path))?;
                    return self.enter_loop(inputs, &frame, exits);
                }
                Instr::TailCall { target: Target::Rule(callee), .. } => {
                    return self.call(callee, inputs, &frame, exits);
                }
                Instr::Return { .. } if frame.depth == 0 => {
                    return if frame.is_masked { None } else { self.give_way() };
                }
                Instr::Return { .. } => return self.leave(inputs, exits),
                Instr::Switch { ref cases, default, .. } => {
                    return self.switch(inputs.remove(0), cases, default, frame, exits);
                }
                Instr::Match { first, ref cases, .. } => {
                    let mut taken = cases.iter().filter(|case| self.t.study(&frame.path).at(case.1).ran);
                    let &(tag, arm) = taken.next().filter(|_| taken.next().is_none())?;
                    self.expect_shape(&inputs[0], Shape(first.0 + tag))?;
                    frame.path.pc = arm;
                    continue;
                }
                Instr::Call { target: Target::Value { .. }, .. }
                | Instr::TailCall { target: Target::Value { .. }, .. } => {
                    return None;
                }
                Instr::Wire { .. } | Instr::Link { .. } | Instr::Wrap { .. } | Instr::Yield | Instr::Fill { .. } => {
                    return None;
                }
            };
            // What is written past the results is a block for reuse, which is never looked at.
            let (mut results, nothing) = (results.into_iter(), Lanes::Record(Shape::BOX, Rc::default()));
            instr.for_each_written(|reg| frame.set(reg, results.next().unwrap_or_else(|| nothing.clone())));
            frame.path.pc += 1;
        }
    }

    fn expect_shape(&mut self, node: &Lanes, shape: Shape) -> Option<()> {
        match *node {
            Lanes::Record(own, _) => (own == shape).then_some(()),
            Lanes::Same(Val { rep: Rep::Any, ir, .. }) => {
                self.t.expect_shape(ir, shape, self.plain);
                Some(())
            }
            _ => None,
        }
    }

    fn field(&mut self, node: &Lanes, index: u32) -> Option<Lanes> {
        match node {
            Lanes::Record(_, fields) => fields.get(index as usize).cloned(),
            Lanes::Same(node) => {
                let address = self.t.address(node.ir);
                Some(Lanes::Same(Val::new(Rep::Any, self.t.b.ins().load(I32, TRUSTED, address, field_offset(index)))))
            }
            _ => None,
        }
    }

    fn call(&mut self, callee: RuleId, args: Vec<Lanes>, caller: &Frame, exits: &mut Exits) -> Option<()> {
        let study = self.t.plan.studies.get(&callee).filter(|_| caller.depth < MAX_DEPTH)?;
        self.t.callees.push(callee);
        self.heads.push(Vec::new());
        let frame = self.frame(callee, args.clone(), Some(caller));
        if study.calls_itself_last {
            self.enter_loop(args, &frame, exits)?;
        } else {
            self.t.count(WIDTH);
            self.walk(frame, exits)?;
        }
        self.heads.pop().map(drop)
    }

    /// Jumps to the copy of the frame's rule that takes arguments of these forms, and writes it if it is new.
    fn enter_loop(&mut self, args: Vec<Lanes>, frame: &Frame, exits: &mut Exits) -> Option<()> {
        let forms: Vec<Form> = args.iter().map(Form::of).collect();
        let words = self.flatten_all(&args, &forms)?;
        if let Some(&(_, head)) = self.heads.last()?.iter().find(|head| head.0 == forms) {
            self.t.jump(head, &words);
            return Some(());
        }
        let head = self.block();
        self.heads.last_mut().filter(|heads| heads.len() < MAX_HEADS)?.push((forms.clone(), head));
        let registers = forms.iter().map(|form| Some(self.parameter(head, form))).collect();
        self.t.jump(head, &words);
        self.t.b.switch_to_block(head);
        self.t.count(WIDTH);
        self.walk(Frame { registers, ..frame.at(self.t.program.rule(frame.path.rule).start) }, exits)
    }

    fn switch(&mut self, key: Lanes, cases: &[(u32, Pc)], default: Pc, frame: Frame, exits: &mut Exits) -> Option<()> {
        if let Lanes::Same(Val { number: Some(number), .. }) = key {
            let case = cases.iter().find(|case| Some(case.0) == number.case());
            return self.walk(frame.at(case.map_or(default, |case| case.1)), exits);
        }
        let &[(0, zero)] = cases else { return None };
        if let Lanes::Same(key @ Val { rep: Rep::Num(_), .. }) = key {
            let (condition, blocks) = (self.t.case_of(key, true), [self.block(), self.block()]);
            self.t.b.ins().brif(condition, blocks[0], &[], blocks[1], &[]);
            return blocks.into_iter().zip([default, zero]).try_for_each(|(block, arm)| {
                self.t.b.switch_to_block(block);
                self.walk(frame.at(arm), exits)
            });
        }
        let mask = self.truth(&key)?;
        let mut run = |arm| {
            let mut ends = Exits::new();
            self.walk(Frame { is_masked: true, ..frame.at(arm) }, &mut ends)?;
            self.join(ends)
        };
        let (first, second) = (run(default)?, run(zero)?);
        let chosen = first.iter().zip(&second).map(|(a, b)| self.choose(mask, a, b)).collect::<Option<_>>()?;
        self.leave(chosen, exits)
    }

    /// Goes on after all the exits. One whose types are unlike the others' is left to go to the plain code.
    fn join(&mut self, mut exits: Exits) -> Option<Vec<Lanes>> {
        let mut forms: Vec<Form> =
            exits.iter().max_by_key(|exit| forms::weight(&exit.1))?.1.iter().map(Form::of).collect();
        exits.retain(|(_, results)| {
            let common: Option<Vec<Form>> =
                forms.iter().zip(results).map(|(form, it)| form.with(&Form::of(it))).collect();
            common.map(|common| forms = common).is_some()
        });
        if let [(block, results)] = &exits[..] {
            self.t.b.switch_to_block(*block);
            return Some(results.clone());
        }
        let done = self.block();
        let joined = forms.iter().map(|form| self.parameter(done, form)).collect();
        for (block, results) in exits {
            self.t.b.switch_to_block(block);
            let words = self.flatten_all(&results, &forms)?;
            self.t.jump(done, &words);
        }
        self.t.b.switch_to_block(done);
        Some(joined)
    }
}
