//! Taking blocks from the context's free lists, and giving them back.
//!
//! In a loop that builds nodes, each turn would wait for the head that the turn before has stored. So a loop that calls
//! nothing else also keeps its lists' heads in registers.

use cranelift_codegen::ir::types::I32;
use cranelift_codegen::ir::{InstBuilder, Value};
use cranelift_module::Module;
use hvm_net::node::class_of;
use hvm_net::rules::Instr;

use super::super::abi::list_offset;
use super::values::Val;
use super::{Path, TRUSTED, Translator};

const MAX_KEPT: usize = 2;

/// The heads that free lists will have once the blocks that have been reserved are taken, by class.
pub type Reserved = Vec<(u32, Value)>;

impl Translator<'_, '_> {
    /// Chooses the heads to keep in registers, at the start of the function.
    pub(super) fn keep_heads(&mut self) {
        let (rule, study) = (self.program.rule(self.rule), &self.plan.studies[&self.rule]);
        let is_loop = study.hole.is_some() || study.calls_itself_last;
        if !is_loop || rule.is_range || study.callees.iter().any(|&callee| callee != self.rule) {
            return;
        }
        for pc in (rule.start..rule.end).filter(|&pc| study.at(pc).ran) {
            let class = match self.program.instr(pc) {
                Instr::Make { fields, .. } => class_of(1 + fields.len() as u32),
                Instr::Open { keep, reuse: None, .. } => class_of(1 + keep.len() as u32),
                _ => continue,
            };
            if self.kept_heads.len() < MAX_KEPT && self.kept_heads.iter().all(|kept| kept.0 != class) {
                self.kept_heads.push((class, self.b.declare_var(I32)));
            }
        }
        self.reload_heads();
    }

    /// After a call, which may have changed any list.
    pub(super) fn reload_heads(&mut self) {
        for (class, variable) in self.kept_heads.clone() {
            let head = self.load_head(class);
            self.b.def_var(variable, head);
        }
    }

    fn load_head(&mut self, class: u32) -> Value {
        let context = self.context();
        self.b.ins().load(I32, TRUSTED, context, list_offset(class))
    }

    fn list_head(&mut self, class: u32) -> Value {
        match self.kept_heads.iter().find(|kept| kept.0 == class) {
            Some(&(_, variable)) => self.b.use_var(variable),
            None => self.load_head(class),
        }
    }

    fn set_list_head(&mut self, class: u32, head: Value) {
        let context = self.context();
        self.b.ins().store(TRUSTED, head, context, list_offset(class));
        if let Some(&(_, variable)) = self.kept_heads.iter().find(|kept| kept.0 == class) {
            self.b.def_var(variable, head);
        }
    }

    pub(super) fn free(&mut self, block: Value, class: u32) {
        let (head, address) = (self.list_head(class), self.address(block));
        self.b.ins().store(TRUSTED, head, address, 0);
        self.set_list_head(class, block);
    }

    fn next_block(&mut self, block: Value) -> Value {
        let address = self.address(block);
        self.b.ins().load(I32, TRUSTED, address, 0)
    }

    /// The guard for taking a block: the spare one if that is not 0, and otherwise the next of a free list. Where the list
    /// is empty, the interpreter refills it.
    pub(super) fn reserve(
        &mut self,
        class: u32,
        spare: Option<Val>,
        reserved: &mut Reserved,
        path: &mut Path,
    ) -> Value {
        let head = match reserved.iter().position(|&(other, _)| other == class) {
            Some(index) => reserved.remove(index).1,
            None => self.list_head(class),
        };
        let node = spare.map_or(head, |spare| self.b.ins().select(spare.ir, spare.ir, head));
        self.guard(node, path);
        let next = self.next_block(node);
        reserved.push((class, spare.map_or(next, |spare| self.b.ins().select(spare.ir, head, next))));
        node
    }

    pub(super) fn take_reserved(&mut self, reserved: &Reserved) {
        reserved.iter().for_each(|&(class, head)| self.set_list_head(class, head));
    }

    /// Takes a block with no guard, at the cost of a call where the list is empty. Nothing may be reserved meanwhile.
    pub(super) fn allocate(&mut self, class: u32) -> Value {
        let (head, empty, ready) = (self.list_head(class), self.b.create_block(), self.b.create_block());
        self.b.ins().brif(head, ready, &[head.into()], empty, &[]);
        self.b.set_cold_block(empty);
        self.b.switch_to_block(empty);
        let (refill, wanted) =
            (self.outside.module.declare_func_in_func(self.outside.refill, self.b.func), self.int(class));
        self.b.ins().call(refill, &[wanted]);
        self.reload_heads();
        let head = self.list_head(class);
        self.jump(ready, &[head]);
        self.b.switch_to_block(ready);
        let block = self.b.append_block_param(ready, I32);
        let next = self.next_block(block);
        self.set_list_head(class, next);
        block
    }
}
