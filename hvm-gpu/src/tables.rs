//! What the runtime looks up about a program, as words at the start of the lanes' buffer.

use hvm_net::node::Shape;
use hvm_net::rules::{Instr, Program};

use crate::micro::Arg;

pub struct Tables {
    pub words: Vec<u32>,

    /// By pc: the address of its code.
    pub resume: Arg,
    /// By pc: [`Program::saved`].
    pub saved: Arg,
    /// By pc: [`Program::after_group`].
    pub after_group: Arg,
    /// By pc: where in `words` its number of outputs is. Their registers follow.
    pub outputs: Arg,

    /// By rule: the address that a call goes to.
    pub entry: Arg,
    /// By rule: its first pc.
    pub start: Arg,
    pub params: Arg,

    /// By shape, closures aside: the number of fields.
    pub fields: Arg,
    /// By a constructor's shape: the rule of its encoding.
    pub encoding: Arg,

    /// The first pc of [`Program::applied`].
    pub applied: u32,
}

impl Tables {
    /// The addresses are left 0, for the encoder to set.
    pub fn new(program: &Program) -> Tables {
        let mut words = Vec::new();
        let mut outputs = Vec::new();
        for instr in &program.code {
            outputs.push(words.len() as u32);
            words.push(instr.outputs().len() as u32);
            words.extend(instr.outputs());
        }
        let mut after_group: Vec<u32> = (1..=program.code.len() as u32).collect();
        for (pc, instr) in program.code.iter().enumerate().rev() {
            if let Instr::Call { more: true, .. } = instr {
                after_group[pc] = after_group[pc + 1];
            }
        }
        let mut table = |entries: Vec<u32>| {
            let start = words.len() as u32;
            words.extend(entries);
            Arg::Table(start)
        };
        let shapes = (0..Shape::ctor(program.ctors.len() as u32).0).map(Shape);
        let fields = |shape: Shape| {
            if shape <= Shape::TUPLE || shape.as_ctor().is_some() { program.fields(shape) } else { 0 }
        };
        let encoding = |shape: Shape| shape.as_ctor().map_or(0, |ctor| program.ctors[ctor].encoding.0);
        Tables {
            resume: table(vec![0; program.code.len()]),
            saved: table(program.saved.clone()),
            after_group: table(after_group),
            outputs: table(outputs),
            entry: table(vec![0; program.rules.len()]),
            start: table(program.rules.iter().map(|rule| rule.start).collect()),
            params: table(program.rules.iter().map(|rule| rule.params).collect()),
            fields: table(shapes.clone().map(fields).collect()),
            encoding: table(shapes.map(encoding).collect()),
            applied: program.rules.get(program.applied.index()).map_or(0, |rule| rule.start),
            words,
        }
    }

    pub fn at(&mut self, table: Arg, index: u32) -> &mut u32 {
        let Arg::Table(start) = table else { unreachable!("{table:?} is not a table") };
        &mut self.words[(start + index) as usize]
    }
}
