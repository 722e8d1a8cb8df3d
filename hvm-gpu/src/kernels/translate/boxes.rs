//! Wide numbers, which are boxed and counted as late as can be.
//!
//! One that a state computes has no box until it is put in a node or leaves the state. Owners that are added and removed
//! on the way are only noted, and most cancel. Nothing is freed before the state is left, so the wait does no harm.

use hvm_net::node::wide;
use hvm_net::num::ScalarType;
use hvm_net::rules::{Instr, Operand, Wanted};

use super::path::{ALWAYS, Checkpoint, Form, Path, Room, Value, ValueId};
use super::{Refusal, Translator};
use crate::kernels::scalars::Number;
use crate::kernels::writer::price;

/// The most that a box takes.
pub const BOX_WORDS: u32 = 4;

fn releases(owing: &[Value]) -> u32 {
    owing.iter().map(|value| value.owed.min(0).unsigned_abs()).sum()
}

impl Translator<'_> {
    pub(super) fn add_number(&mut self, number: Number, path: &mut Path) -> ValueId {
        self.translated.is_wide |= number.ty.is_wide();
        path.add(Value::of_number(number))
    }

    /// Gives up an operand that an operator owns, and that is known to be a number.
    pub(super) fn consume(&mut self, operand: Operand, path: &mut Path) {
        if let Operand::Take(reg) = operand {
            let id = path.get(reg);
            path[id].owed -= i32::from(path[id].is_wide());
        }
    }

    /// The expression that boxes a wide number, in the lanes for which `taken` holds.
    pub(super) fn new_box(&mut self, value: &Value, taken: &str) -> String {
        let number = value.number().expect("only numbers are unboxed");
        self.classes.insert(wide::class(number.ty));
        self.translated.is_wide = true;
        let boxed = format!("box_if({taken}, {}u, {}, {}u)", number.ty as u32, number.long(), value.owed.max(1));
        self.bind(boxed, 3 * price::MEMORY)
    }

    /// Sees that values have ports.
    pub(super) fn box_all(&mut self, ids: impl IntoIterator<Item = ValueId>, path: &mut Path) {
        for id in ids {
            if path[id].is_unboxed() {
                self.effect(Room { words: BOX_WORDS, releases: 0 }, path);
                path[id].port = self.new_box(&path[id], &path.taken);
                path[id].owed = 0;
            }
        }
    }

    /// Brings the counts of all boxes up to date.
    pub(super) fn pay(&mut self, path: &mut Path) {
        let owing = path.owing();
        if !owing.is_empty() {
            self.effect(Room { words: 0, releases: releases(&owing) }, path);
            self.count_owners(&owing, &path.taken);
            path.ids().for_each(|id| path[id].owed *= i32::from(path[id].is_unboxed()));
        }
    }

    fn count_owners(&mut self, owing: &[Value], taken: &str) {
        self.translated.is_wide = true;
        for Value { port, owed, .. } in owing {
            let function = if *owed > 0 { "share_if" } else { "drop_number_if" };
            (0..owed.abs()).for_each(|_| self.statement(format_args!("{function}({taken}, {port});"), 2));
        }
    }

    /// Leaves the wide numbers as they were at a checkpoint, in the lanes for which a guard has failed.
    pub(super) fn box_for_interpreter(&mut self, Checkpoint { unboxed, owing, .. }: &Checkpoint, fails: &str) {
        if unboxed.is_empty() && owing.is_empty() {
            return;
        }
        self.out.open(format_args!("if {fails}"));
        for (value, registers) in unboxed {
            let port = self.new_box(value, ALWAYS);
            self.write_registers(&registers.iter().map(|&reg| (reg, port.clone())).collect::<Vec<_>>(), ALWAYS);
        }
        self.count_owners(owing, ALWAYS);
        self.out.close();
        self.reserve(Room { words: BOX_WORDS * unboxed.len() as u32, releases: releases(owing) });
    }

    /// Notes room that a lane needs only as it leaves, after all that its path has needed.
    pub(super) fn reserve(&mut self, room: Room) {
        self.spare = Room { words: self.spare.words.max(room.words), releases: self.spare.releases.max(room.releases) };
    }

    /// Types the instruction's numbers that are likely to be wide. If one may have several types, the rest of the path is
    /// written for each, and this says so.
    pub(super) fn fork_by_type(&mut self, instr: &Instr, path: &mut Path) -> Result<bool, Refusal> {
        let numbers: Vec<(usize, Operand)> = match *instr {
            Instr::Op { left, right, .. } => vec![(0, left), (1, right)],
            Instr::Cast { src, .. } => vec![(0, src)],
            Instr::Switch { src, .. } => vec![(0, Operand::Take(src))],
            Instr::Builtin { builtin, ref args, .. } => {
                let params = builtin.params().zip(args).enumerate();
                params
                    .filter(|(_, (param, _))| param.wants == Wanted::Number)
                    .map(|(input, (_, &arg))| (input, arg))
                    .collect()
            }
            _ => return Ok(false),
        };
        let guessed = |input: usize| self.cx.guesses.at(path.pc).inputs.get(input).copied().unwrap_or_default();
        let is_wide = |&(input, operand): &(usize, Operand)| {
            guessed(input).has_wide() || operand.register().is_some_and(|reg| path[path.get(reg)].is_wide())
        };
        let needs_types = numbers.iter().any(is_wide)
            || matches!(instr, Instr::Builtin { .. })
            || matches!(instr, Instr::Cast { to, .. } if to.is_wide());
        let untyped =
            numbers.iter().filter_map(|&(input, operand)| Some((path.get(operand.register()?), guessed(input))));
        let untyped: Vec<_> = untyped.filter(|&(id, _)| needs_types && path[id].number().is_none()).collect();
        for (id, kinds) in untyped {
            let mut types: Vec<ScalarType> = kinds.types().collect();
            if types.len() < 2 {
                self.expect_form(id, Form::Typed(types.pop().unwrap_or(ScalarType::U24)), path);
                continue;
            }
            let tests: Vec<String> = types.iter().map(|&ty| format!("({})", self.has_type(id, ty, path))).collect();
            self.guard(tests.join(" | "), path);
            if self.inlining.is_empty() {
                self.settle(path);
            }
            for (ty, test) in types.into_iter().zip(tests) {
                let mut arm = self.fork(test, path);
                self.out.open(format_args!("if {}", std::mem::replace(&mut arm.taken, ALWAYS.to_owned())));
                self.know_type(id, ty, &mut arm);
                self.block(arm)?;
                self.out.close();
            }
            return Ok(true);
        }
        Ok(false)
    }

    /// Unboxes a value whose type has been tested.
    pub(super) fn know_type(&mut self, id: ValueId, ty: ScalarType, path: &mut Path) {
        let guards = path.guards.clone();
        self.expect_type(id, ty, path);
        path.guards = guards;
    }
}
