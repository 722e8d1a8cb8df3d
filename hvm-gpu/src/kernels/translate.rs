//! Translates a rule to the states of a kernel's machine: one for its start, and one after each call that it makes.
//!
//! ```text
//! rule larger(r0, r1):          let here = state == 7u;
//!   r2 = r0 < r1                let t1 = r0;  let t2 = r1;
//!   switch r2                   let t3 = (kind_of(t1) == KIND_U24) & (kind_of(t2) == KIND_U24);
//!     0: return r0              state = select(state, DEOPTIMISED + 7u, here & !t3);
//!     _: return r1              let t4 = here & t3 & (u24_lt(t1, t2) != 0u);
//!                               r0 = select(r0, t2, t4);  ...
//! ```
//!
//! Within a state, values are `let`s, and the machine's registers are only written when the state is left. Guards are
//! gathered until the next effect. If one has failed by then, the lane goes to the interpreter at the last *checkpoint*,
//! which is the first instruction after the effect before.

mod arithmetic;
mod boxes;
mod branches;
mod builtins;
mod calls;
mod inline;
mod loops;
mod nodes;
mod path;

use std::cell::RefCell;
use std::collections::BTreeSet;

use hvm_net::rules::{Builtin, Instr, Pc, Program, Reg, Role, RuleId};
use rustc_hash::FxHashMap;

use self::branches::SMALL_ARM;
use self::inline::{Inlining, Ways};
use self::loops::Loop;
use self::path::{Path, Room};
use super::guess::Guesses;
use super::trees::Tree;
use super::writer::Writer;
use crate::lanes::LEAST_LOG;
use crate::liveness::{Liveness, registers_in};

/// The most that a kernel's code may cost. A driver's compile time grows much faster than the shader.
pub const MAX_PRICE: u32 = 3000;
/// More would not stay in a device's registers.
const MAX_REGISTERS: u32 = 48;
const MAX_INSTRUCTIONS: u32 = 3000;
/// WGSL allows 127 levels of braces, and the kernel's own loops take some.
const MAX_DEPTH: usize = 100;

pub struct Context<'a> {
    pub program: &'a Program,
    pub liveness: &'a Liveness,
    pub guesses: Guesses,
    pub trees: Vec<Tree>,
    pub has_plain_floats: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Refusal {
    #[error("builds classic nets, as superpositions, unscoped variables and `hvm` definitions do")]
    BuildsNets,
    #[error("has over {MAX_REGISTERS} values in use at once")]
    TooManyValues,
    #[error("is too large for a GPU's driver to compile quickly")]
    TooLarge,
    #[error("always makes an array, or goes through the fields of any data")]
    NeedsInterpreter,
}

#[derive(Default)]
pub struct Translated {
    pub name: String,
    /// In order. Each is at the rule's start, after a call, or at a costly leaf.
    pub states: Vec<State>,
    /// The rules that it calls, other than those that are always inlined.
    pub callees: BTreeSet<RuleId>,
    /// Those that it calls after it has left a lane to the interpreter.
    pub later_callees: BTreeSet<RuleId>,
    pub price: u32,
    pub registers: u32,
    /// The classes that it allocates.
    pub classes: BTreeSet<u32>,
    /// How many WGSL loops it has.
    pub loops: u32,
    /// Whether it has wide numbers or arrays.
    pub is_wide: bool,
}

pub struct State {
    pub pc: Pc,
    pub resumes: Option<Resume>,
    /// Whether it may push a record.
    pub calls: bool,
    /// Whether it is in a costly leaf of a branching recursion.
    pub is_leaf: bool,
    pub text: String,
}

/// How a state is come back to, from the call before it.
pub struct Resume {
    /// The registers in the call's record.
    pub recorded: Vec<Reg>,
    pub outputs: Vec<Reg>,
}

struct Translator<'a> {
    cx: &'a Context<'a>,
    rule: RuleId,
    out: Writer,
    names: u32,
    translated: Translated,
    /// The states that are still to be written, and whether each is in a leaf.
    pending: BTreeSet<(Pc, bool)>,
    is_leaf: bool,
    /// Whether the present state may push a record.
    calls: bool,
    /// The most that any path of the present state needs.
    room: Room,
    /// The most that a lane needs besides, to box what it holds as it leaves.
    spare: Room,
    /// The classes that the present state allocates.
    classes: BTreeSet<u32>,
    in_loop: Option<Loop>,
    /// The calls that are being inlined, the innermost last.
    inlining: Vec<Inlining>,
    /// What [`Translator::pure_call`] has found.
    pure_calls: RefCell<FxHashMap<(RuleId, u32), Option<Ways>>>,
}

pub fn translate(cx: &Context, id: RuleId) -> Result<Translated, Refusal> {
    let rule = cx.program.rule(id);
    if rule.end - rule.start > MAX_INSTRUCTIONS {
        return Err(Refusal::TooLarge);
    }
    let registers = rule.registers.max(rule.results);
    if registers > MAX_REGISTERS {
        return Err(Refusal::TooManyValues);
    }
    let mut translator = Translator {
        cx,
        rule: id,
        out: Writer::default(),
        names: 0,
        translated: Translated { name: rule.name.clone(), registers, ..Translated::default() },
        pending: [(rule.start, false)].into(),
        is_leaf: false,
        calls: false,
        room: Room::default(),
        spare: Room::default(),
        classes: BTreeSet::new(),
        in_loop: None,
        inlining: Vec::new(),
        pure_calls: RefCell::default(),
    };
    while let Some((pc, is_leaf)) = translator.pending.pop_first() {
        translator.is_leaf = is_leaf;
        translator.state(pc)?;
    }
    Ok(translator.translated)
}

impl Translator<'_> {
    fn state(&mut self, pc: Pc) -> Result<(), Refusal> {
        let Context { program, liveness, guesses, .. } = self.cx;
        let rule = program.rule(self.rule);
        (self.room, self.spare, self.classes) = Default::default();
        let mut path = Path::at(pc);
        let is_small = self.size_from(rule.start) <= 2 * SMALL_ARM;
        if is_small {
            path.taken = "here".to_owned();
        }
        let live: Vec<Reg> = registers_in(liveness.before(pc)).collect();
        for &reg in &live {
            let value = self.take_register(reg, &mut path);
            path.set(reg, value);
        }
        for &reg in &live {
            self.expect(
                path.get(reg),
                guesses.at(pc).registers.get(reg as usize).copied().unwrap_or_default(),
                &mut path,
            );
        }
        if pc == rule.start && self.is_loop(self.rule) {
            self.write_loops(path)?;
        } else {
            self.block(path)?;
        }
        self.translated.classes.append(&mut self.classes);

        let (mut out, body) = (Writer::default(), std::mem::take(&mut self.out));
        if let Some(variant) = rule.parallel_variant.filter(|_| pc == rule.start) {
            out.line(format_args!(
                "state = select(state, {}u, is_narrow & (state == {pc}u));",
                program.rule(variant).start
            ));
        }
        out.open("");
        match self.all_room() {
            Room { words: 0, releases: 0 } => out.line(format_args!("let here = state == {pc}u;")),
            Room { words, releases } => {
                out.line(format_args!("let here = has_room_if(state == {pc}u, {words}u, {releases}u);"))
            }
        }
        out.line("has_run |= here;");
        if !is_small {
            out.open("if here");
        }
        out.append(&body.text);
        out.close_to(0);
        let resumes = (pc != rule.start && matches!(program.instr(pc - 1), Instr::Call { .. })).then(|| Resume {
            recorded: liveness.recorded(program, pc - 1),
            outputs: program.instr(pc - 1).outputs().to_vec(),
        });
        self.translated.price += body.price + 2 * live.len() as u32;
        self.translated.states.push(State {
            pc,
            resumes,
            calls: std::mem::take(&mut self.calls),
            is_leaf: self.is_leaf,
            text: out.text,
        });
        if self.translated.price > MAX_PRICE || self.all_room().releases > LEAST_LOG {
            Err(Refusal::TooLarge)
        } else {
            Ok(())
        }
    }

    fn all_room(&self) -> Room {
        Room { words: self.room.words + self.spare.words, releases: self.room.releases + self.spare.releases }
    }

    /// Writes the instructions from the path's pc on, up to where each way from there leaves the state.
    fn block(&mut self, mut path: Path) -> Result<(), Refusal> {
        loop {
            if self.out.depth() > MAX_DEPTH || self.out.price > MAX_PRICE {
                return Err(Refusal::TooLarge);
            }
            if !self.instruction(&mut path)? {
                return Ok(());
            }
            path.pc += 1;
        }
    }

    /// Says whether the path goes on to the next instruction.
    fn instruction(&mut self, path: &mut Path) -> Result<bool, Refusal> {
        let instr = self.cx.program.instr(path.pc);
        if instr.role() == Role::Net {
            return Err(Refusal::BuildsNets);
        }
        path.mark_checkpoint(self.cx.liveness);
        self.load_fields_for(Some(instr), path);
        if self.fork_by_type(instr, path)? {
            return Ok(false);
        }
        match *instr {
            Instr::Op { arithmetic, dst, left, right, .. } => {
                let result = self.operate(arithmetic, [left, right], path);
                path.set(dst, result);
            }
            Instr::Cast { to, dst, src, .. } => {
                let result = self.cast(to, src, path);
                path.set(dst, result);
            }
            Instr::Builtin { builtin: Builtin::Allocate | Builtin::Arity | Builtin::Field, .. } => {
                return self.leave_to_interpreter(path).map(|()| false);
            }
            Instr::Builtin { builtin, dst, ref args, .. } => {
                let result = self.builtin(builtin, args, path);
                path.set(dst, result);
            }
            Instr::Move { dst, src } => {
                let value = self.inputs(&[src], path)[0];
                path.set(dst, value);
            }
            Instr::Make { shape, dst, ref fields, reuse } => {
                let block = self.block_for(path.pc, reuse, path);
                let fields: Vec<_> = self.inputs(fields, path).into_iter().map(Some).collect();
                let node = self.make(shape, &fields, block, path);
                path.set(dst, node);
            }
            Instr::Load { src, ref fields } => self.load(src, fields, path),
            Instr::Open { src, shape, ref keep, reuse } => self.open(path.get(src), shape, keep, reuse, path),
            Instr::Split { src, borrowed, dsts, reuse, .. } => self.split(src, borrowed, dsts, reuse, path),
            Instr::Share { reg } => self.share(path.get(reg), path),
            Instr::Drop { reg } => self.release(path.get(reg), path),
            Instr::Free { reg, class } => self.free_kept(path.get(reg), class, path),
            Instr::Call { ref target, ref args, ref dsts, .. } => return self.call(target, args, Some(dsts), path),
            Instr::TailCall { ref target, ref args } => return self.call(target, args, None, path),
            Instr::Return { ref values } => {
                let values = self.inputs(values, path);
                self.give(&values, path);
            }
            Instr::Switch { src, ref cases, default, fallback } => {
                self.switch(src, cases, (default != fallback).then_some(default), path)?;
            }
            Instr::Match { src, first, count, ref cases, default, fallback } => {
                self.match_shape(src, first, count, cases, (default != fallback).then_some(default), path)?;
            }
            Instr::Wire { .. } | Instr::Link { .. } | Instr::Wrap { .. } | Instr::Yield | Instr::Fill { .. } => {
                return Err(Refusal::BuildsNets);
            }
        }
        Ok(!instr.ends_block())
    }
}
