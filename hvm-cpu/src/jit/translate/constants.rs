//! The constants whose values are kept. Each has a word, which holds a reference to it until it has been computed.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{InstBuilder, Value};
use hvm_net::num::MASK;
use hvm_net::port::{Kind, Port};
use hvm_net::rules::RuleId;

use super::super::rep::Rep;
use super::values::Val;
use super::{Path, TRUSTED, Translator};
use crate::constants::Constants;

impl Translator<'_, '_> {
    /// The result of a call of a rule that has either hint. Computing the constant is left to the interpreter.
    pub(super) fn kept_value(&mut self, callee: RuleId, path: &mut Path) -> Value {
        let once = Constants::computed_by(self.program, callee);
        let index = self.int(once.0);
        let value = self.word_of_constant(index);
        if once == callee {
            self.guard_word(value, IntCC::NotEqual, Port::reference(once).bits(), path);
        }
        value
    }

    /// Replaces references by their values, in the inputs where the interpreter has done so.
    pub(super) fn resolve_references(&mut self, path: &mut Path) {
        let (resolved, mut inputs) = (self.observed(path).resolved, Vec::new());
        self.program.instr(path.pc).for_each_input(|input| inputs.push(input.register()));
        for (_, reg) in (0..u32::BITS).zip(inputs).filter(|(index, _)| resolved >> index & 1 == 1) {
            let Some((reg, port)) = reg.map(|reg| (reg, path.get(reg))).filter(|(_, value)| value.rep == Rep::Any)
            else {
                continue;
            };
            let kind = self.b.ins().ushr_imm_u(port.ir, 24);
            let is_reference = self.compare(kind, IntCC::Equal, Kind::REF.bits());
            let (other, done) = (self.fork(is_reference), self.b.create_block());
            let rule = self.b.ins().band_imm_u(port.ir, i64::from(MASK));
            let value = self.word_of_constant(rule);
            self.jump(done, &[value]);
            self.b.switch_to_block(other);
            self.jump(done, &[port.ir]);
            self.b.switch_to_block(done);
            path.set(reg, Val { anchor: port.anchor, ..Val::new(Rep::Any, self.b.append_block_param(done, I32)) });
        }
    }

    fn word_of_constant(&mut self, rule: Value) -> Value {
        let words = self.b.ins().iconst(I64, self.jit.constants.values().as_ptr().expose_provenance() as i64);
        let index = self.b.ins().uextend(I64, rule);
        let offset = self.b.ins().ishl_imm_u(index, 2);
        let address = self.b.ins().iadd(words, offset);
        self.b.ins().atomic_load(I32, TRUSTED, address)
    }
}
