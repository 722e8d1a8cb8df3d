//! Reference counts.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I32;
use cranelift_codegen::ir::{AtomicRmwOp, InstBuilder, Value};
use cranelift_module::Module;
use hvm_net::node::{Shape, header, wide};
use hvm_net::rules::{Operand, Reg};

use super::super::abi::is_alone;
use super::super::rep::Rep;
use super::super::seen::Seen;
use super::values::Val;
use super::{Path, TRUSTED, Translator};

impl Translator<'_, '_> {
    pub(super) fn share(&mut self, value: Val) {
        let Some(port) = value.counted() else { return };
        self.when_node(value, port, |this| {
            let (alone, address) = (is_alone(this.jit, &mut this.b), this.address(port));
            let word = this.b.ins().atomic_load(I32, TRUSTED, address);
            let is_mortal = this.compare(word, IntCC::UnsignedLessThan, header::IMMORTAL);
            this.when(is_mortal, |this| {
                let has_room = this.compare(word, IntCC::UnsignedLessThan, header::CROWDED);
                let (crowded, done) = (this.fork(has_room), this.b.create_block());
                if this.jit.jobs.is_some() {
                    let is_contended = this.b.ins().bxor_imm_u(alone, 1);
                    let plain = this.fork(is_contended);
                    this.update_header(address, AtomicRmwOp::Add, header::ONE_OWNER);
                    this.jump(done, &[]);
                    this.b.switch_to_block(plain);
                }
                let more = this.b.ins().iadd_imm_s(word, i64::from(header::ONE_OWNER));
                this.b.ins().store(TRUSTED, more, address, 0);
                this.jump(done, &[]);
                this.b.set_cold_block(crowded);
                this.b.switch_to_block(crowded);
                this.update_header(address, AtomicRmwOp::Or, header::IMMORTAL);
                this.jump(done, &[]);
                this.b.switch_to_block(done);
            });
        });
    }

    fn update_header(&mut self, address: Value, op: AtomicRmwOp, operand: u32) {
        let operand = self.int(operand);
        self.b.ins().atomic_rmw(I32, TRUSTED, op, address, operand);
    }

    fn when_node(&mut self, value: Val, port: Value, write: impl FnOnce(&mut Self)) {
        if value.rep != Rep::Any {
            return write(self);
        }
        let is_node = self.is_node(port);
        self.when(is_node, write);
    }

    pub(super) fn release(&mut self, value: Val) {
        let Some(port) = value.counted() else { return };
        let Rep::Num(ty) = value.rep else { return self.when_node(value, port, |this| this.release_node(port)) };
        let header = self.header(port);
        let is_unique = self.compare(header, IntCC::Equal, Shape::wide(ty).0);
        let (shared, done) = (self.fork(is_unique), self.b.create_block());
        self.free(port, wide::class(ty));
        self.jump(done, &[]);
        self.b.switch_to_block(shared);
        self.release_node(port);
        self.jump(done, &[]);
        self.b.switch_to_block(done);
    }

    pub(super) fn release_node(&mut self, node: Value) {
        let release = self.outside.module.declare_func_in_func(self.outside.release, self.b.func);
        self.b.ins().call(release, &[node]);
        self.reload_heads();
    }

    /// Removes an owner from a mortal node that had others a moment ago, with no call if no other worker is running.
    pub(super) fn release_shared(&mut self, node: Value) {
        let (alone, address) = (is_alone(self.jit, &mut self.b), self.address(node));
        let word = self.b.ins().atomic_load(I32, TRUSTED, address);
        let fewer = self.b.ins().iadd_imm_s(word, -i64::from(header::ONE_OWNER));
        // This also fails for a node that has since become unique or immortal.
        let is_counted = self.compare(fewer, IntCC::UnsignedLessThan, header::IMMORTAL - header::ONE_OWNER);
        let is_plain = self.b.ins().band(alone, is_counted);
        let (contended, done) = (self.fork(is_plain), self.b.create_block());
        self.b.ins().store(TRUSTED, fewer, address, 0);
        self.jump(done, &[]);
        self.b.switch_to_block(contended);
        self.release_node(node);
        self.jump(done, &[]);
        self.b.switch_to_block(done);
    }

    pub(super) fn erase(&mut self, reg: Reg, seen: Seen, path: &mut Path) {
        let value = self.narrow(Operand::Take(reg), seen, path);
        self.release(value);
    }
}
