//! Switches and matches. An arm that has never run gets no code.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use cranelift_frontend::Switch;
use hvm_net::node::Shape;
use hvm_net::port::Port;
use hvm_net::rules::{Instr, Operand, Pc};

use super::values::{Known, Val};
use super::{Path, Translator};

/// The arms that have been given a block, and are yet to be translated.
type Arms = Vec<(Pc, Block)>;

impl Translator<'_, '_> {
    pub(super) fn branch(&mut self, instr: &Instr, mut path: Path) {
        let mut arms = Arms::new();
        match *instr {
            Instr::Switch { src, ref cases, default, .. } => {
                if let Some(number) = path.get(src).number {
                    let case = cases.iter().find(|case| Some(case.0) == number.case());
                    return self.go_straight_to(case.map_or(default, |case| case.1), path);
                }
                let bits = self.case(Operand::Take(src), matches!(cases[..], [(0, _)]), &mut path);
                if let [(0, zero)] = cases[..]
                    && self.choose_without_branching(bits, [default, zero], &mut path)
                {
                    return;
                }
                let cases: Vec<_> = cases.iter().map(|&(key, pc)| (key, self.arm(pc, &mut arms, &mut path))).collect();
                let default = self.arm(default, &mut arms, &mut path);
                self.dispatch(bits, &cases, default);
            }
            Instr::Match { src, first, count, ref cases, default, fallback } => {
                let value = self.boxed(Operand::Take(src), &mut path);
                let tag = self.contents.shapes.get(&value.ir).map(|shape| shape.0.wrapping_sub(first.0));
                if let Some(tag) = tag.filter(|&tag| tag < count) {
                    let arm = cases.iter().find(|case| case.0 == tag).map_or(default, |case| case.1);
                    path.go_to(arm);
                    return self.walk(path);
                }
                let exit = self.resume_block(&mut path);
                let other = self.arm(fallback, &mut arms, &mut path);
                let default = if default == fallback { other } else { self.arm(default, &mut arms, &mut path) };
                // A shared node's header is no shape, so it may only be told by that where it would leave anyway.
                let known = if other == exit && value.anchor.is_none() {
                    self.known_once_matched(&path)
                } else {
                    Known::Nothing
                };
                let (mut nodes, mut atoms) = (Vec::new(), Vec::new());
                for &(tag, pc) in cases {
                    let (shape, block) = (Shape(first.0 + tag), self.arm(pc, &mut arms, &mut path));
                    if block != default {
                        match self.program.fields(shape) {
                            0 => atoms.push((Port::atom(shape).bits(), block)),
                            _ => nodes.push((shape.0, block)),
                        }
                    }
                }
                let is_node = self.is_node(value.ir);
                let immediate = self.fork(is_node);
                let shape = if other == exit { self.shape_word(value, &path) } else { self.shape(value.ir) };
                self.dispatch_in_range(shape, (first.0, count), &nodes, default, other);
                self.b.switch_to_block(immediate);
                self.dispatch_in_range(value.ir, (Port::atom(first).bits(), count), &atoms, default, other);
                path.set(src, Val { known, ..value });
            }
            _ => unreachable!("not a branch"),
        }
        let contents = self.contents.clone();
        for (pc, block) in arms {
            self.b.switch_to_block(block);
            let mut path = path.clone();
            path.go_to(pc);
            self.contents.clone_from(&contents);
            self.walk(path);
        }
    }

    fn go_straight_to(&mut self, arm: Pc, mut path: Path) {
        if !self.study(&path).at(arm).ran {
            return self.give_up(&mut path);
        }
        path.go_to(arm);
        self.walk(path);
    }

    fn arm(&mut self, pc: Pc, arms: &mut Arms, path: &mut Path) -> Block {
        if !self.study(path).at(pc).ran {
            return self.resume_block(path);
        }
        arms.push((pc, self.b.create_block()));
        arms[arms.len() - 1].1
    }

    pub(super) fn dispatch(&mut self, key: Value, cases: &[(u32, Block)], otherwise: Block) {
        let cases: Vec<_> = cases.iter().filter(|case| case.1 != otherwise).collect();
        // A few tests are predicted better than a jump through a table.
        if cases.len() <= 4 {
            for &&(case, block) in &cases {
                let (is_this, next) = (self.compare(key, IntCC::Equal, case), self.b.create_block());
                self.b.ins().brif(is_this, block, &[], next, &[]);
                self.b.switch_to_block(next);
            }
            return self.jump(otherwise, &[]);
        }
        let mut switch = Switch::new();
        cases.into_iter().for_each(|&(case, block)| switch.set_entry(u128::from(case), block));
        switch.emit(&mut self.b, key, otherwise);
    }

    /// Goes to `default` only for a key in the range, given as its start and length, and for any other to `other`.
    fn dispatch_in_range(
        &mut self,
        key: Value,
        range: (u32, u32),
        cases: &[(u32, Block)],
        default: Block,
        other: Block,
    ) {
        if default == other {
            return self.dispatch(key, cases, other);
        }
        let rest = self.b.create_block();
        self.dispatch(key, cases, rest);
        self.b.switch_to_block(rest);
        let start = self.int(range.0);
        let offset = self.b.ins().isub(key, start);
        let is_inside = self.compare(offset, IntCC::UnsignedLessThan, range.1);
        self.b.ins().brif(is_inside, default, &[], other, &[]);
    }
}
