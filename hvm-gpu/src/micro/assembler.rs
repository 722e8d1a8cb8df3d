//! Writes a lane's instructions, with labels, variables, conditions, loops and routines.
//!
//! A method that computes something gives a new variable, which lasts to the end of the enclosing block. Routines keep
//! their variables for good, and have no stack: one may only invoke those that were written before it.

use hvm_net::node::{Shape, class_of};
use hvm_net::num::{MASK, Op};
use hvm_net::port::{NODE_TAG, Port};

use super::{Arg, C_WINDOW, D_SHIFT, Do, Instruction, Label, flag};
use crate::lanes;

const SINK: Arg = Arg::Var(lanes::SINK);

pub struct Assembler {
    code: Vec<Instruction>,
    labels: Vec<u32>,
    /// The instruction and the word that each use of a label is in.
    uses: Vec<(u32, u8)>,
    next_var: u32,
    vars_end: u32,
}

/// A comparison of two unsigned words.
#[derive(Clone, Copy)]
pub struct Test(Op, Arg, Arg);

/// Code that is invoked. It may change its parameters, and leaves its result in the first.
#[derive(Clone, Copy)]
pub struct Routine<const N: usize> {
    pub entry: Label,
    pub params: [Arg; N],
    /// Holds the address to return to.
    pub back: Arg,
}

impl Test {
    pub fn eq(a: Arg, b: impl Into<Arg>) -> Test {
        Test(Op::Eq, a, b.into())
    }

    pub fn ne(a: Arg, b: impl Into<Arg>) -> Test {
        !Test::eq(a, b)
    }

    pub fn lt(a: Arg, b: impl Into<Arg>) -> Test {
        Test(Op::Lt, a, b.into())
    }

    pub fn le(a: Arg, b: impl Into<Arg>) -> Test {
        Test(Op::Le, a, b.into())
    }

    pub fn is_node(port: Arg) -> Test {
        !Test::lt(port, NODE_TAG)
    }
}

impl std::ops::Not for Test {
    type Output = Test;

    fn not(self) -> Test {
        let opposite = match self.0 {
            Op::Eq => Op::Ne,
            Op::Ne => Op::Eq,
            Op::Lt => Op::Ge,
            Op::Ge => Op::Lt,
            Op::Le => Op::Gt,
            _ => Op::Le,
        };
        Test(opposite, self.1, self.2)
    }
}

/// Instructions, labels and variables.
impl Assembler {
    pub fn new() -> Assembler {
        let (next_var, vars_end) = (lanes::VARIABLES, lanes::VARIABLES);
        Assembler { code: Vec::new(), labels: Vec::new(), uses: Vec::new(), next_var, vars_end }
    }

    /// Puts the labels' addresses in the instructions written so far, and gives them.
    pub fn code(&mut self) -> &mut [Instruction] {
        for (index, word) in self.uses.drain(..) {
            let word = &mut self.code[index as usize][word as usize];
            *word = self.labels[*word as usize];
        }
        &mut self.code
    }

    /// The first of a lane's words that is no variable.
    pub fn vars_end(&self) -> u32 {
        self.vars_end
    }

    pub fn label(&mut self) -> Label {
        self.labels.push(0);
        Label(self.labels.len() as u32 - 1)
    }

    pub fn place(&mut self, label: Label) {
        self.labels[label.0 as usize] = self.code.len() as u32;
    }

    pub fn here(&mut self) -> Label {
        let label = self.label();
        self.place(label);
        label
    }

    pub fn address_of(&self, label: Label) -> u32 {
        self.labels[label.0 as usize]
    }

    /// The first of `count` new variables in a row.
    pub fn var_row(&mut self, count: u32) -> u32 {
        self.next_var += count;
        self.vars_end = self.vars_end.max(self.next_var);
        self.next_var - count
    }

    pub fn var(&mut self) -> Arg {
        Arg::Var(self.var_row(1))
    }

    pub fn vars<const N: usize>(&mut self) -> [Arg; N] {
        [(); N].map(|()| self.var())
    }

    pub fn emit(&mut self, op: Do, d: Arg, a: impl Into<Arg>, b: impl Into<Arg>, c: impl Into<Arg>) {
        self.emit_opcode(op as u32, d, [a.into(), b.into(), c.into()]);
    }

    /// An instruction whose result is not wanted.
    pub fn effect(&mut self, op: Do, a: impl Into<Arg>, b: impl Into<Arg>, c: impl Into<Arg>) {
        self.emit(op, SINK, a, b, c);
    }

    /// An instruction whose result goes to a new variable.
    pub fn value(&mut self, op: Do, a: impl Into<Arg>, b: impl Into<Arg>, c: impl Into<Arg>) -> Arg {
        let d = self.var();
        self.emit(op, d, a, b, c);
        d
    }

    /// One of the instructions that have an operator added to their opcode.
    pub fn emit_operator(&mut self, family: Do, op: Op, d: Arg, operands: [Arg; 3]) {
        self.emit_opcode(family as u32 + op as u32, d, operands);
    }

    /// An operation with [`flag::TESTS`].
    pub fn emit_test(&mut self, family: Do, op: Op, d: Arg, operands: [Arg; 3]) {
        self.emit_opcode((family as u32 + op as u32) | flag::TESTS, d, operands);
    }

    fn emit_opcode(&mut self, opcode: u32, d: Arg, operands: [Arg; 3]) {
        let first = match d {
            Arg::Var(word) | Arg::Vars(word) => opcode | word << D_SHIFT,
            Arg::Slot(word) | Arg::Slots(word) => opcode | word << D_SHIFT | flag::D_WINDOW,
            _ => unreachable!("{d:?} cannot be written"),
        };
        let mut instruction = [first, 0, 0, 0];
        for (position, operand) in (1..).zip(operands) {
            let (word, flags) = match (position, operand) {
                (_, Arg::Const(word)) | (3, Arg::Var(word)) => (word, 0),
                (_, Arg::Label(label)) => {
                    self.uses.push((self.code.len() as u32, position));
                    (label.0, 0)
                }
                (1, Arg::Var(word)) => (word, flag::A_WORD),
                (1, Arg::Slot(word)) => (word, flag::A_WORD | flag::A_WINDOW),
                (2, Arg::Var(word)) => (word, flag::B_WORD),
                (2, Arg::Slot(word)) => (word, flag::B_WORD | flag::B_WINDOW),
                (2, Arg::Vars(word)) => (word, flag::B_WORD | flag::B_INDEXED),
                (2, Arg::Slots(word)) => (word, flag::B_WORD | flag::B_WINDOW | flag::B_INDEXED),
                (2, Arg::Table(word)) => (word, flag::B_WORD | flag::B_TABLE | flag::B_INDEXED),
                (3, Arg::Slot(word)) => (word | C_WINDOW, 0),
                _ => unreachable!("{operand:?} cannot be operand {position}"),
            };
            instruction[0] |= flags;
            instruction[position as usize] = word;
        }
        self.code.push(instruction);
    }
}

/// Control.
impl Assembler {
    pub fn jump(&mut self, target: impl Into<Arg>) {
        self.effect(Do::Jump, 0, target, 0);
    }

    pub fn branch(&mut self, Test(op, a, b): Test, target: Label) {
        self.emit_operator(Do::Branch, op, SINK, [a, b, target.into()]);
    }

    /// Code whose variables are not needed after it. It is given a label for its end.
    pub fn block(&mut self, body: impl FnOnce(&mut Assembler, Label)) {
        let (end, next_var) = (self.label(), self.next_var);
        body(self, end);
        self.place(end);
        self.next_var = next_var;
    }

    pub fn when(&mut self, test: Test, body: impl FnOnce(&mut Assembler)) {
        self.block(|a, end| {
            a.branch(!test, end);
            body(a);
        });
    }

    pub fn either(&mut self, test: Test, yes: impl FnOnce(&mut Assembler), no: impl FnOnce(&mut Assembler)) {
        self.block(|a, end| {
            a.when(test, |a| {
                yes(a);
                a.jump(end);
            });
            no(a);
        });
    }

    /// Loops until the body goes to the label that it is given.
    pub fn repeat(&mut self, body: impl FnOnce(&mut Assembler, Label)) {
        self.block(|a, end| {
            let again = a.here();
            body(a, end);
            a.jump(again);
        });
    }

    /// Runs the body for each index under `count`, from the last to the first.
    pub fn for_each(&mut self, count: Arg, body: impl FnOnce(&mut Assembler, Arg)) {
        self.block(|a, end| {
            let index = a.var();
            a.emit_operator(Do::Branch, Op::Eq, index, [count, 0.into(), end.into()]);
            let again = a.here();
            a.update(index, Op::Sub, 1);
            body(a, index);
            a.branch(Test::ne(index, 0), again);
        });
    }

    /// Writes a routine. Its body is given it, to know its parameters and to return early.
    pub fn routine<const N: usize>(&mut self, body: impl FnOnce(&mut Assembler, Routine<N>)) -> Routine<N> {
        self.next_var = self.vars_end;
        let routine = Routine { entry: self.here(), params: self.vars(), back: self.var() };
        body(self, routine);
        self.jump(routine.back);
        self.next_var = self.vars_end;
        routine
    }

    /// Gives the variable that the result is in, until the routine is next invoked.
    pub fn invoke<const N: usize>(&mut self, routine: Routine<N>, args: [Arg; N]) -> Arg {
        let (d, a) = self.move_all_but_one(routine.params.into_iter().zip(args));
        self.emit(Do::Invoke, d, a, routine.entry, routine.back);
        routine.params.first().copied().unwrap_or(SINK)
    }

    /// Makes moves `(to, from)` in order, but for one, which is left for the next instruction to make.
    pub fn move_all_but_one(&mut self, moves: impl IntoIterator<Item = (Arg, Arg)>) -> (Arg, Arg) {
        let mut moves: Vec<_> = moves.into_iter().filter(|(to, from)| to != from).collect();
        let last = moves.pop().unwrap_or((SINK, 0.into()));
        self.move_all(&moves);
        last
    }

    pub fn move_all(&mut self, mut moves: &[(Arg, Arg)]) {
        while let Some(&(to, from)) = moves.first() {
            match moves.get(1) {
                Some(&(second_to, second_from)) if second_from != to => {
                    self.emit(Do::MoveTwo, to, from, second_from, second_to);
                    moves = &moves[2..];
                }
                _ => {
                    self.set(to, from);
                    moves = &moves[1..];
                }
            }
        }
    }
}

/// Words, ports and blocks.
impl Assembler {
    pub fn set(&mut self, d: Arg, value: impl Into<Arg>) {
        self.emit(Do::Fetch, d, 0, value, 0);
    }

    pub fn swap(&mut self, a: Arg, b: Arg) {
        self.emit(Do::MoveTwo, a, b, a, b);
    }

    pub fn compute_into(&mut self, d: Arg, a: Arg, op: Op, b: impl Into<Arg>) {
        self.emit_operator(Do::Raw, op, d, [a, b.into(), 0.into()]);
    }

    pub fn compute(&mut self, a: Arg, op: Op, b: impl Into<Arg>) -> Arg {
        let d = self.var();
        self.compute_into(d, a, op, b);
        d
    }

    pub fn update(&mut self, d: Arg, op: Op, b: impl Into<Arg>) {
        self.compute_into(d, d, op, b);
    }

    /// An entry of a table, or of a row of variables or slots.
    pub fn entry(&mut self, row: Arg, index: Arg) -> Arg {
        self.value(Do::Fetch, index, row, 0)
    }

    pub fn kind(&mut self, port: Arg) -> Arg {
        self.compute(port, Op::Shr, 24)
    }

    pub fn payload(&mut self, port: Arg) -> Arg {
        self.compute(port, Op::And, MASK)
    }

    pub fn has_kind(&mut self, port: Arg, kind: hvm_net::port::Kind) -> Test {
        Test::eq(self.kind(port), kind)
    }

    pub fn is_wire(&mut self, port: Arg) -> Test {
        Test::eq(self.compute(port, Op::Shr, 30), 1)
    }

    pub fn is_within(&mut self, word: Arg, range: std::ops::Range<u32>) -> Test {
        Test::lt(self.compute(word, Op::Sub, range.start), range.end - range.start)
    }

    pub fn shape(&mut self, port: Arg) -> Arg {
        self.value(Do::Shape, port, 0, 0)
    }

    pub fn load_into(&mut self, d: Arg, block: Arg, word: u32) {
        self.emit(Do::Load, d, block, 0, word);
    }

    pub fn load(&mut self, block: Arg, word: u32) -> Arg {
        self.load_indexed(block, word, 0.into())
    }

    pub fn load_indexed(&mut self, block: Arg, first: u32, index: Arg) -> Arg {
        self.value(Do::Load, block, index, first)
    }

    pub fn store(&mut self, block: Arg, word: u32, value: impl Into<Arg>) {
        self.effect(Do::Store, block, value, word);
    }

    pub fn store_indexed(&mut self, block: Arg, first: u32, index: Arg, value: Arg) {
        let address = self.value(Do::Address, block, index, 0);
        self.effect(Do::StoreAt, address, value, first);
    }

    pub fn share(&mut self, value: Arg) {
        self.effect(Do::Share, value, 0, 0);
    }

    pub fn allocate(&mut self, class: u32, first_word: u32) -> Arg {
        self.value(Do::Allocate, 0, Arg::Var(lanes::FREE + class), first_word)
    }

    /// A block for `fixed` words and `count` more.
    pub fn allocate_words(&mut self, fixed: u32, count: Arg) -> Arg {
        let block = self.value(Do::Class, count, fixed, 0);
        self.emit(Do::Allocate, block, block, Arg::Vars(lanes::FREE), 0);
        block
    }

    pub fn make<const N: usize>(&mut self, shape: Shape, fields: [Arg; N]) -> Arg {
        let node = self.allocate(class_of(1 + N as u32), shape.0);
        (1..).zip(fields).for_each(|(word, field)| self.store(node, word, field));
        node
    }

    /// A classic agent with no site.
    pub fn agent(&mut self, shape: Shape, first: impl Into<Arg>, second: impl Into<Arg>) -> Arg {
        self.make(shape, [first.into(), second.into(), Port::ZERO.into()])
    }

    pub fn free(&mut self, block: Arg, class: u32) {
        let list = Arg::Var(lanes::FREE + class);
        self.emit(Do::Free, list, block, list, 0);
    }

    /// Frees a node's block of `fixed` words and `count` more.
    pub fn free_words(&mut self, node: Arg, fixed: u32, count: Arg) {
        self.block(|a, _| {
            let class = a.value(Do::Class, count, fixed, 0);
            // A round may end in between, and give away any list that the lane still has.
            let head = a.value(Do::Withdraw, class, Arg::Vars(lanes::FREE), 0);
            a.store(node, 0, head);
            a.emit(Do::Put, Arg::Vars(lanes::FREE), class, node, 0);
        });
    }
}
