//! Rules as text for people. `+r1` adds an owner; code that only a fallback reaches is left out unless asked for.

use std::fmt::Write;

use super::{Instr, Operand, Pc, Program, Reg, RuleId, Target};
use crate::node::{Shape, wide};
use crate::num::{Scalar, Side};
use crate::port::{Kind, Port};

impl Program {
    /// One rule, as indented text.
    pub fn show_rule(&self, id: RuleId, with_fallbacks: bool) -> String {
        let rule = self.rule(id);
        let mut printer = Printer { program: self, with_fallbacks, text: String::new() };
        printer.line(0, &format!("rule {}({}):", rule.name, list((0..rule.params).map(register))));
        printer.block(rule.start, 1);
        printer.text
    }
}

struct Printer<'a> {
    program: &'a Program,
    with_fallbacks: bool,
    text: String,
}

fn register(reg: Reg) -> String {
    format!("r{reg}")
}

fn list(items: impl Iterator<Item = String>) -> String {
    items.collect::<Vec<_>>().join(", ")
}

fn optional(label: &str, reg: Option<Reg>) -> String {
    reg.map(|reg| format!(" {label} r{reg}")).unwrap_or_default()
}

impl Printer<'_> {
    fn line(&mut self, depth: usize, line: &str) {
        // Deeper indentation would make a long chain of branches quadratic.
        let _ = writeln!(self.text, "{:indent$}{line}", "", indent = depth.min(60) * 2);
    }

    fn block(&mut self, mut pc: Pc, depth: usize) {
        loop {
            let instr = self.program.instr(pc);
            let outputs = list(instr.outputs().iter().copied().map(register));
            let action = self.action(instr);
            self.line(depth, &if outputs.is_empty() { action } else { format!("{outputs} = {action}") });
            match instr {
                Instr::Return { .. } | Instr::TailCall { .. } => return,
                Instr::Switch { cases, default, fallback, .. } | Instr::Match { cases, default, fallback, .. } => {
                    for &(key, start) in cases {
                        let label = match instr {
                            Instr::Match { first, .. } => self.shape(Shape(first.0 + key)),
                            _ => key.to_string(),
                        };
                        self.arm(&label, start, depth);
                    }
                    if default != fallback {
                        self.arm("_", *default, depth);
                    }
                    if self.with_fallbacks {
                        self.arm("fallback", *fallback, depth);
                    }
                    return;
                }
                _ => pc += 1,
            }
        }
    }

    fn arm(&mut self, label: &str, start: Pc, depth: usize) {
        self.line(depth + 1, &format!("{label}:"));
        self.block(start, depth + 2);
    }

    fn action(&self, instr: &Instr) -> String {
        match instr {
            Instr::Op { arithmetic, left, right, .. } => {
                let show = |side, operand| arithmetic.digits(side).map_or(self.operand(operand), |it| it.to_string());
                format!("{} {} {}", show(Side::Left, *left), arithmetic.op.symbol(), show(Side::Right, *right))
            }
            Instr::Builtin { builtin, args, .. } => format!("{}({})", builtin.name(), self.operands(args)),
            Instr::Cast { to, src, .. } => format!("{} as {}", self.operand(*src), to.name()),
            Instr::Move { src, .. } => self.operand(*src),
            Instr::Make { shape, fields, reuse, .. } => {
                format!("make {}({}){}", self.shape(*shape), self.operands(fields), optional("in", *reuse))
            }
            Instr::Load { src, fields } => list(fields.iter().map(|(index, reg)| format!("r{reg} = r{src}.{index}"))),
            Instr::Open { src, keep, reuse, .. } => {
                let kept = list((0..keep.len()).filter(|&index| keep[index]).map(|index| format!(".{index}")));
                format!("open r{src} keeping [{kept}]{}", optional("block", *reuse))
            }
            Instr::Split { src, borrowed, reuse, .. } => {
                format!(
                    "{} {}{}",
                    if *borrowed { "peek" } else { "split" },
                    self.operand(*src),
                    optional("block", *reuse)
                )
            }
            Instr::Share { reg } => format!("share r{reg}"),
            Instr::Drop { reg } => format!("erase r{reg}"),
            Instr::Free { reg, .. } => format!("free r{reg}"),
            Instr::Call { target, args, more, .. } => self.call(target, args) + if *more { " &" } else { "" },
            Instr::TailCall { target, args } => format!("tail {}", self.call(target, args)),
            Instr::Return { values } => format!("return {}", self.operands(values)),
            Instr::Switch { src, .. } => format!("switch r{src}"),
            Instr::Match { src, .. } => format!("match r{src}"),
            Instr::Wire { .. } => "wire".into(),
            Instr::Link { left, right } => format!("{} ~ {}", self.operand(*left), self.operand(*right)),
            Instr::Wrap { src, .. } => format!("wrap {}", self.operand(*src)),
            Instr::Yield => "yield".into(),
            Instr::Fill { node, field, value } => format!("r{node}.(r{field}) = r{value}"),
        }
    }

    fn call(&self, target: &Target, args: &[Operand]) -> String {
        match target {
            Target::Rule(rule) => format!("call {}({})", self.program.rule(*rule).name, self.operands(args)),
            Target::Value { function, .. } => format!("apply {}({})", self.operand(*function), self.operands(args)),
        }
    }

    fn operands(&self, operands: &[Operand]) -> String {
        list(operands.iter().map(|&operand| self.operand(operand)))
    }

    fn operand(&self, operand: Operand) -> String {
        match operand {
            Operand::Const(port) => self.constant(port),
            Operand::Take(reg) => register(reg),
            Operand::Share(reg) => format!("+r{reg}"),
        }
    }

    fn constant(&self, port: Port) -> String {
        match port.kind() {
            Kind::ERA => "*".into(),
            Kind::ATOM => self.shape(Shape(port.payload())),
            Kind::FUN | Kind::REF | Kind::LINEAR_REF => format!("@{}", self.program.rule(port.rule()).name),
            _ if port.is_node() => {
                let shape = Shape::of_header(self.program.image[port.address() as usize]);
                let Some(ty) = shape.as_wide() else { return format!("constant {}(..)", self.shape(shape)) };
                let words = &self.program.image[(port.address() + wide::bits_at(ty)) as usize..][..ty.words() as usize];
                let bits = words.iter().rev().fold(0, |high, &word| high << 32 | u64::from(word));
                format!("{}{}", Scalar { ty, bits }, ty.name())
            }
            _ => port.as_num().map_or_else(|| format!("[{:#x}]", port.bits()), |num| num.to_string()),
        }
    }

    fn shape(&self, shape: Shape) -> String {
        match shape.as_ctor() {
            Some(index) => self.program.ctors[index].name.clone(),
            None if shape.is_closure() => "closure".into(),
            None => ["CON", "DUP", "OPR", "SWI", "WAIT", "box", "tuple"][shape.0 as usize].into(),
        }
    }
}
