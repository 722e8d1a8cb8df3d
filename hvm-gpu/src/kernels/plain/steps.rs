//! The instructions of a plain dispatch.

use hvm_net::node::Shape;
use hvm_net::rules::{Instr, Operand, Pc, Reg};
use rustc_hash::FxHashMap;

use super::fields::{Unloaded, only_counts};
use super::tree::Step;
use super::values::Value;
use super::{Compiler, Refusal};
use crate::kernels::scalars::{self, Steps};
use crate::kernels::writer::price;

/// A range kernel is simpler than the other kind, so a driver builds a larger one in the same time.
const MAX_PRICE: u32 = 8000;
const MAX_WORK: u32 = 100_000;
/// WGSL allows 127 levels of braces.
const MAX_NESTING: u32 = 60;

/// What is known along one way through a rule.
#[derive(Clone, Default)]
pub struct Path {
    pub registers: FxHashMap<Reg, Value>,
    /// The registers that stand for fields which nothing has needed yet.
    pub unloaded: FxHashMap<Reg, Unloaded>,
    /// The shapes that matches have found, by port.
    pub shapes: FxHashMap<String, Shape>,
    /// Whether it is past a tree's fork.
    pub has_forked: bool,
}

impl Path {
    pub fn of(arguments: Vec<Value>) -> Path {
        Path { registers: (0..).zip(arguments).collect(), ..Path::default() }
    }

    pub fn set(&mut self, regs: &[Reg], values: Vec<Value>) {
        for (&reg, value) in regs.iter().zip(values) {
            self.unloaded.remove(&reg);
            self.registers.insert(reg, value);
        }
    }
}

impl Compiler<'_, '_> {
    /// Writes the instructions from `pc` on, along every way.
    pub(super) fn block(&mut self, mut pc: Pc, mut path: Path) -> Result<(), Refusal> {
        self.nesting += 1;
        let sizes = self.sizes.clone();
        loop {
            self.work += 1;
            if self.work > MAX_WORK || self.nesting > MAX_NESTING || self.out.price > MAX_PRICE {
                return Err(Refusal::TooLarge);
            }
            match self.step_in_tree(pc, &mut path)? {
                Step::Run => {}
                Step::End => break,
                Step::Skip(count) => {
                    pc += count;
                    continue;
                }
            }
            let Some(results) = self.instruction(pc, &mut path)? else { break };
            let mut written = Vec::new();
            self.program.instr(pc).for_each_written(|reg| written.push(reg));
            // A block that is kept for reuse is never used.
            let block = (!matches!(self.program.instr(pc), Instr::Load { .. })).then(|| Value::Opaque("0u".to_owned()));
            path.set(&written, results.into_iter().chain(block).collect());
            pc += 1;
        }
        self.sizes = sizes;
        self.nesting -= 1;
        Ok(())
    }

    pub(super) fn inputs(&mut self, instr: &Instr, path: &mut Path) -> Result<Vec<Value>, Refusal> {
        let mut operands = Vec::new();
        instr.for_each_input(|input| operands.push(input));
        let value = |input| match input {
            Operand::Const(port) => self.constant(port),
            Operand::Take(reg) | Operand::Share(reg) => Ok(self.register(reg, path)),
        };
        operands.into_iter().map(value).collect()
    }

    /// Gives the values that it writes, unless this way ends with it.
    fn instruction(&mut self, pc: Pc, path: &mut Path) -> Result<Option<Vec<Value>>, Refusal> {
        let instr = self.program.instr(pc);
        let mut inputs = if only_counts(instr) { Vec::new() } else { self.inputs(instr, path)? };
        let results = match *instr {
            Instr::Op { arithmetic, .. } => match &inputs[..2] {
                [Value::Number(a), Value::Number(b)] => {
                    scalars::calculate(arithmetic, [a, b], self).map(|result| vec![Value::Number(result)])
                }
                _ => None,
            },
            Instr::Cast { to, .. } => match &inputs[0] {
                Value::Number(number) => Some(vec![Value::Number(number.convert(to, self))]),
                _ => None,
            },
            Instr::Builtin { builtin, ref args, .. } => {
                return Ok(self.builtin(builtin, &inputs[..args.len()])?.map(|result| vec![result]));
            }
            Instr::Move { .. } => Some(inputs),
            Instr::Make { shape, ref fields, .. } => {
                inputs.truncate(fields.len());
                (!shape.is_classic() && shape != Shape::BOX).then(|| vec![Value::Node(shape, inputs)])
            }
            Instr::Load { ref fields, .. } => self.load(&inputs[0], fields, path)?.then(Vec::new),
            Instr::Split { .. } => match inputs.swap_remove(0) {
                Value::Node(Shape::TUPLE, halves) => Some(halves),
                _ => None,
            },
            Instr::Open { .. } | Instr::Share { .. } | Instr::Drop { .. } | Instr::Free { .. } => Some(Vec::new()),
            Instr::Call { ref target, .. } => return self.call(pc, target, inputs, path),
            Instr::TailCall { ref target, .. } => return self.tail_call(target, inputs).map(|()| None),
            Instr::Return { .. } => {
                self.give(inputs);
                return Ok(None);
            }
            Instr::Switch { ref cases, default, fallback, .. } => {
                let default = (default != fallback).then_some(default);
                return self.switch(&inputs[0], cases, default, path).map(|()| None);
            }
            Instr::Match { first, count, ref cases, default, fallback, .. } => {
                let default = (default != fallback).then_some(default);
                return self.match_shape(&inputs[0], first.0..first.0 + count, cases, default, path).map(|()| None);
            }
            Instr::Wire { .. } | Instr::Link { .. } | Instr::Wrap { .. } | Instr::Yield | Instr::Fill { .. } => None,
        };
        Ok(results.or_else(|| self.give_up(Refusal::Unknown)))
    }

    fn switch(&mut self, value: &Value, cases: &[(u32, Pc)], default: Option<Pc>, path: &Path) -> Result<(), Refusal> {
        let Value::Number(number) = value else { return self.arm(None, path.clone()) };
        if let Some(constant) = number.constant {
            return self.arm(choose(cases, constant.case()).or(default), path.clone());
        }
        let key = self.name(number.case(), price::ARITHMETIC);
        let (mut listed, mut others) = (path.clone(), path.clone());
        if let (&[(case, pc)], Some(default)) = (cases, default) {
            self.share_load(&format!("{key} == {case}u"), [(pc, &mut listed), (default, &mut others)]);
        }
        self.arms(&key, cases.iter().map(|&(case, pc)| (case, pc, listed.clone())), default, &others)
    }

    fn match_shape(
        &mut self,
        value: &Value,
        shapes: std::ops::Range<u32>,
        cases: &[(u32, Pc)],
        default: Option<Pc>,
        path: &Path,
    ) -> Result<(), Refusal> {
        match value {
            Value::Node(shape, _) if shapes.contains(&shape.0) => {
                self.arm(choose(cases, Some(shape.0 - shapes.start)).or(default), path.clone())
            }
            Value::Data(port) => {
                let tag = self.name(format!("shape_in(header_of({port})) - {}u", shapes.start), price::MEMORY);
                self.require(format!("{tag} < {}u", shapes.len()));
                let arm = |&(case, pc): &(u32, Pc)| {
                    let mut path = path.clone();
                    path.shapes.insert(port.clone(), Shape(shapes.start + case));
                    (case, pc, path)
                };
                self.arms(&tag, cases.iter().map(arm), default, path)
            }
            _ => self.arm(None, path.clone()),
        }
    }

    fn arms(
        &mut self,
        key: &str,
        cases: impl Iterator<Item = (u32, Pc, Path)>,
        default: Option<Pc>,
        path: &Path,
    ) -> Result<(), Refusal> {
        let mut listed = Vec::new();
        for (case, pc, path) in cases {
            self.out.open(format_args!("if {key} == {case}u"));
            self.block(pc, path)?;
            self.out.close();
            listed.push(format!("({key} != {case}u)"));
        }
        self.out.open(match listed.len() {
            0 => String::new(),
            1 => "else".to_owned(),
            _ => format!("if {}", listed.join(" & ")),
        });
        self.arm(default, path.clone())?;
        self.out.close();
        Ok(())
    }

    /// With no start, the arm is the fallback.
    fn arm(&mut self, start: Option<Pc>, path: Path) -> Result<(), Refusal> {
        start.or_else(|| self.give_up(Refusal::Unknown)).map_or(Ok(()), |start| self.block(start, path))
    }
}

fn choose(cases: &[(u32, Pc)], key: Option<u32>) -> Option<Pc> {
    cases.iter().find(|case| Some(case.0) == key).map(|case| case.1)
}
