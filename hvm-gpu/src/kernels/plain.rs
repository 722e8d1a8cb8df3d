//! Compiles a range or a tree to a plain dispatch: straight WGSL, with no stack, no allocation and no counts.
//!
//! It is compiled for the kinds of the arguments that a lane has brought, so every number's type is known, and the
//! prelude's tests of layouts are decided here. All calls are inlined, and tail calls that come round again become loops.
//! Tuples, records and closures are only ever their fields. A turn gives back every owner that it adds, so none is counted.
//!
//! What cannot be done so, or goes against a guard, clears `ok`. The lanes then do the work instead, and it is they
//! that report any fault.
//!
//! ```text
//! sample     the kinds of values in the heap
//! values     what a register holds, and how a port is taken apart
//! steps      the instructions
//! fields     loading those of data
//! builtins   those on arrays
//! calls      inlining, loops, and where several ways join
//! tree       the parts of a rule that forks
//! ```

mod builtins;
mod calls;
mod fields;
mod sample;
mod steps;
mod tree;
mod values;

use hvm_net::num::ScalarType;
use hvm_net::reducer::Fault;
use hvm_net::rules::{Pc, Program, RuleId};

use self::calls::Frame;
pub use self::sample::{Kind, Sample};
use self::steps::Path;
use self::tree::Part;
use self::values::Value;
use super::floats::Sizes;
use super::scalars::{Number, Steps};
use super::trees::Tree;
use super::writer::Writer;

/// What a way through a turn ends with, until it is known to lead somewhere.
const FAILURE: &str = "ok = false;";

pub struct Kernel {
    /// All but what every plain dispatch has.
    pub source: String,
    pub has_loops: bool,
    /// Whether it fails on an f24 that is very large or small.
    pub guards_floats: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Refusal {
    #[error("has a recursion that is no loop")]
    Recurs,
    #[error("is too large for a GPU's driver to compile quickly")]
    TooLarge,
    #[error("makes or changes an array in each turn")]
    MakesArrays,
    #[error("keeps items that are neither numbers nor packed records")]
    KeepsNodes,
    #[error("uses values whose kinds are not known, or builds classic nets")]
    Unknown,
    /// It could not be sampled.
    #[error(transparent)]
    Failed(#[from] Fault),
}

struct Compiler<'a, 'b> {
    program: &'a Program,
    sample: &'a mut Sample<'b>,
    out: Writer,
    names: u32,
    /// The text for each line that was left blank, as it depends on what came later.
    blanks: Vec<String>,
    /// The calls that are being inlined, the innermost last.
    frames: Vec<Frame>,
    /// How many instructions have been visited, and how deeply this is nested in itself.
    work: u32,
    nesting: u32,
    has_loops: bool,
    /// Why the first way that was given up was.
    doubt: Option<Refusal>,
    sizes: Option<Sizes>,
    guards_floats: bool,
    /// The tree that is being compiled, if it is one.
    tree: Option<(&'a Tree, Part)>,
}

/// What a kernel is to be made for.
pub struct Request<'a> {
    pub rule: RuleId,
    /// The rule is a range unless it has this.
    pub tree: Option<&'a Tree>,
    pub arguments: &'a [Kind],
    pub has_plain_floats: bool,
}

/// The places at which a lane may start on a range of this rule.
pub fn starts(program: &Program, id: RuleId) -> impl Iterator<Item = Pc> {
    [id].into_iter().chain(program.rule(id).parallel_variant).map(|rule| program.rule(rule).start)
}

pub fn compile(program: &Program, request: &Request, sample: &mut Sample) -> Result<Kernel, Refusal> {
    let (out, names, blanks, frames, work, nesting, has_loops, doubt, guards_floats, tree) = Default::default();
    let sizes = request.has_plain_floats.then(Sizes::default);
    let mut compiler = Compiler {
        program,
        sample,
        out,
        names,
        blanks,
        frames,
        work,
        nesting,
        has_loops,
        doubt,
        sizes,
        guards_floats,
        tree,
    };
    let entry = match request.tree {
        Some(tree) => compiler.tree(tree, request.arguments).map(|()| hvm_shaders::TREE_KERNEL)?,
        None => compiler.run_turns(request.rule, request.arguments).map(|()| hvm_shaders::RANGE_KERNEL)?,
    };
    let Compiler { has_loops, guards_floats, .. } = compiler;
    Ok(Kernel { source: format!("{entry}\n{}", compiler.filled_in()), has_loops, guards_floats })
}

impl Compiler<'_, '_> {
    /// The lane's arguments. It is required to be at the rule's start, with arguments of these kinds.
    fn arguments(&mut self, rule: RuleId, kinds: &[Kind]) -> Vec<Value> {
        self.require(starts(self.program, rule).map(|pc| format!("(pc == {pc}u)")).collect::<Vec<_>>().join(" | "));
        let argument = |(index, kind)| {
            let port = self.name(format!("argument({index}u)"), 0);
            self.unpack(&port, kind)
        };
        kinds.iter().enumerate().map(argument).collect()
    }

    fn run_turns(&mut self, rule: RuleId, arguments: &[Kind]) -> Result<(), Refusal> {
        self.out.comment(&self.program.rule(rule).name);
        self.out.open("fn run_turns(pc: u32, first: u32, offset: u32, count: u32, stride: u32) -> bool");
        let mut values = self.arguments(rule, arguments);
        self.out.line("if !ok { return false; }");
        self.out.open("for (var at = offset; at < count && ok; at += stride)");
        self.out.line("fuel = turns;");
        values[0] = Value::Number(Number::new(ScalarType::U32, self.name("first + at".to_owned(), 0)));

        self.frames.push(Frame { returns: Vec::new(), loops: vec![(rule, Vec::new())] });
        self.block(self.program.rule(rule).start, Path::of(values.clone()))?;
        let mut turns = self.frames.pop().and_then(|mut frame| frame.loops.pop()).map_or(Vec::new(), |turns| turns.1);
        // A turn that passes anything new on, other than its index, has made a misfit.
        turns.retain(|turn| turn.values[1..] == values[1..]);
        if turns.is_empty() {
            return Err(self.doubt.take().unwrap_or(Refusal::KeepsNodes));
        }
        turns.into_iter().for_each(|turn| self.blanks[turn.blank].clear());
        self.out.close();
        self.out.line("return true;");
        self.out.close();
        Ok(())
    }

    /// Leaves a line to be changed later, and gives its number.
    fn blank(&mut self, text: &str) -> usize {
        self.out.line(format_args!("@{}", self.blanks.len()));
        self.blanks.push(text.to_owned());
        self.blanks.len() - 1
    }

    fn filled_in(&self) -> String {
        let filled =
            |line: &str| match line.trim_start().strip_prefix('@').and_then(|number| number.parse::<usize>().ok()) {
                Some(blank) if self.blanks[blank].is_empty() => String::new(),
                Some(blank) => format!("{}{}\n", &line[..line.len() - line.trim_start().len()], self.blanks[blank]),
                None => format!("{line}\n"),
            };
        self.out.text.lines().map(filled).collect()
    }

    fn fresh_name(&mut self) -> String {
        self.names += 1;
        format!("t{}", self.names)
    }

    /// Ends a way that cannot be compiled.
    fn give_up<T>(&mut self, reason: Refusal) -> Option<T> {
        self.out.line(FAILURE);
        self.doubt.get_or_insert(reason);
        None
    }
}

impl Steps for Compiler<'_, '_> {
    fn name(&mut self, expression: String, price: u32) -> String {
        let name = self.fresh_name();
        self.out.line(format_args!("let {name} = {expression};"));
        self.out.price += price;
        name
    }

    fn require(&mut self, condition: String) {
        self.out.line(format_args!("ok &= {condition};"));
    }

    fn sizes(&mut self) -> Option<&mut Sizes> {
        self.guards_floats |= self.sizes.is_some();
        self.sizes.as_mut()
    }
}
