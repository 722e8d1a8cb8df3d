//! Turns classic nets into rules: straight-line code that builds the net and returns its root.
//!
//! ```text
//! a & @double ~ (21 a)      r0 = wire
//!                           r1 = CON(21, r0)
//!                           link @double, r1
//!                           return r0
//! ```
//!
//! The larger subtree of each node is built first, so that a long list needs only a few registers.

use rustc_hash::FxHashMap;

use crate::node::Shape;
use crate::port::{Kind, Port};
use crate::rules::{Instr, Operand, Pc, Program, Reg, Rule, RuleId};
use crate::text::{Book, Net, Tree};

/// The code of a rule with no parameters and one result. It has no jumps, so it can be placed anywhere.
#[derive(Clone, Debug)]
pub struct Assembled {
    pub code: Vec<Instr>,
    /// As [`Program::saved`].
    pub saved: Vec<u32>,
    pub registers: u32,
}

/// Assembles a well-formed net. `resolve` gives the immediate or immortal port for each `@name`.
///
/// Redexes are linked in the order written, and workers take the newest first. So write the inner ones last.
pub fn net(net: &Net, resolve: &mut dyn FnMut(&str) -> Port) -> Assembled {
    let mut assembler =
        Assembler { resolve, code: Vec::new(), wires: FxHashMap::default(), reads_left: Vec::new(), free: Vec::new() };
    let root = assembler.tree(&net.root);
    for redex in &net.redexes {
        let (left, right) = (assembler.tree(&redex.left), assembler.tree(&redex.right));
        assembler.code.push(Instr::Link { left, right });
        assembler.read([left, right]);
    }
    assembler.code.push(Instr::Return { values: Box::new([root]) });
    let registers = assembler.reads_left.len() as u32;
    Assembled { saved: vec![registers; assembler.code.len()], code: assembler.code, registers }
}

/// A program with a rule for each net that `main` reaches, under the net's name.
///
/// As in HVM2, a DUP unfolds a reference to a net that holds a DUP, itself or through other references, and copies any
/// other. Panics if `main` or a name that it reaches is not defined.
pub fn book(book: &Book, main: &str) -> Program {
    let nets = book.reached_from(main);
    program(&nets, RuleId(0), |index| nets[index].1.trees().any(|tree| matches!(tree, Tree::Dup(..))))
}

/// A program with a rule for each of these nets, in order. A DUP unfolds a reference to a net whose index `is_linear`
/// picks, or to one that reaches such a net.
pub fn program(nets: &[(&str, &Net)], main: RuleId, is_linear: impl Fn(usize) -> bool) -> Program {
    let ids: FxHashMap<&str, usize> = nets.iter().enumerate().map(|(id, &(name, _))| (name, id)).collect();
    let mut users = vec![Vec::new(); nets.len()];
    for (user, (_, net)) in nets.iter().enumerate() {
        net.references().for_each(|name| users[ids[name]].push(user));
    }
    let mut kinds = vec![Kind::REF; nets.len()];
    let mut linear: Vec<usize> = (0..nets.len()).filter(|&id| is_linear(id)).collect();
    while let Some(id) = linear.pop() {
        kinds[id] = Kind::LINEAR_REF;
        linear.append(&mut users[id]);
    }

    let mut program = Program { main, ..Program::default() };
    for &(name, body) in nets {
        let Assembled { code, saved, registers } =
            net(body, &mut |name| Port::immediate(kinds[ids[name]], ids[name] as u32));
        let start = program.code.len() as Pc;
        program.code.extend(code);
        program.saved.extend(saved);
        let end = program.code.len() as Pc;
        program.rules.push(Rule { name: name.to_owned(), start, end, results: 1, registers, ..Rule::default() });
    }
    program
}

struct Assembler<'a> {
    resolve: &'a mut dyn FnMut(&str) -> Port,
    code: Vec<Instr>,
    /// The variables of which one end has been seen.
    wires: FxHashMap<&'a str, Reg>,
    /// By register: a wire is read twice, and a node once.
    reads_left: Vec<u8>,
    free: Vec<Reg>,
}

impl<'a> Assembler<'a> {
    fn tree(&mut self, root: &'a Tree) -> Operand {
        // In preorder a node's left child follows it, and its right child follows the left one's subtree.
        let trees: Vec<&Tree> = root.subtrees().collect();
        let mut sizes = vec![1; trees.len()];
        for at in (0..trees.len()).rev().filter(|&at| trees[at].children().is_some()) {
            sizes[at] += sizes[at + 1] + sizes[at + 1 + sizes[at + 1]];
        }
        let mut built = vec![Operand::Const(Port::ERA); trees.len()];
        let mut todo = vec![(0, false)];
        while let Some((at, has_children)) = todo.pop() {
            let (shape, site) = match trees[at] {
                Tree::Con(..) => (Shape::CON, 0),
                Tree::Dup(..) => (Shape::DUP, 0),
                Tree::Opr { site, .. } => (Shape::OPR, *site),
                Tree::Swi(..) => (Shape::SWI, 0),
                leaf => {
                    built[at] = self.leaf(leaf);
                    continue;
                }
            };
            let (left, right) = (at + 1, at + 1 + sizes[at + 1]);
            if has_children {
                self.read([built[left], built[right]]);
                let dst = self.register(1);
                let fields = Box::new([built[left], built[right], Operand::Const(Port::u24(site))]);
                self.code.push(Instr::Make { shape, dst, fields, reuse: None });
                built[at] = Operand::Take(dst);
            } else {
                let (small, large) = if sizes[left] < sizes[right] { (left, right) } else { (right, left) };
                todo.extend([(at, true), (small, false), (large, false)]);
            }
        }
        built[0]
    }

    fn leaf(&mut self, leaf: &'a Tree) -> Operand {
        match leaf {
            Tree::Var(name) => Operand::Take(self.wires.remove(name.as_str()).unwrap_or_else(|| {
                let dst = self.register(2);
                self.code.push(Instr::Wire { dst });
                self.wires.insert(name, dst);
                dst
            })),
            Tree::Ref(name) => Operand::Const((self.resolve)(name)),
            Tree::Num(numeral) => Operand::Const(Port::numeral(*numeral)),
            _ => Operand::Const(Port::ERA),
        }
    }

    fn register(&mut self, reads: u8) -> Reg {
        let reg = self.free.pop().unwrap_or_else(|| {
            self.reads_left.push(0);
            self.reads_left.len() as Reg - 1
        });
        self.reads_left[reg as usize] = reads;
        reg
    }

    /// Notes that an instruction reads these, and frees the registers that are not read again.
    fn read(&mut self, operands: [Operand; 2]) {
        for reg in operands.into_iter().filter_map(Operand::register) {
            self.reads_left[reg as usize] -= 1;
            if self.reads_left[reg as usize] == 0 {
                self.free.push(reg);
            }
        }
    }
}
