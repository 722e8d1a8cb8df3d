//! Wires, linking, and the outbox.
//!
//! A wire's second word is the round that made it. In that round no other lane can know of it, so it is filled at once.
//! Filling an older wire would show another lane a port that it cannot yet read, so that is posted.

use hvm_net::num::Op;
use hvm_net::port::{Kind, NODE_TAG, Port, WIRE_TAG};

use crate::lanes::{self, cell};
use crate::micro::{Arg, Assembler, Do, Label, Routine, Test};

/// The cell of an empty wire that a lane made. The CPU and the host leave a wire's second word as they find it.
const STAMPED: Port = Port::immediate(Kind::EMPTY, 1);

/// Posted with a node, to remove an owner.
pub(super) const RELEASE: Arg = Arg::Const(0);
/// Posted with a frame, to say that one of its calls has given its results.
pub(super) const ARRIVE: Arg = Arg::Const(1);

pub struct Wires {
    pub link: Routine<2>,
    /// Links a wire to a port that any lane may read.
    pub(super) exchange: Routine<2>,
    /// Posts a wire and its port, or a node and [`RELEASE`], or a frame and [`ARRIVE`].
    pub(super) post: Routine<2>,
}

impl Wires {
    pub(super) fn assemble(a: &mut Assembler) -> Wires {
        let post = a.routine(post);
        let exchange = a.label();
        let link = a.routine(|a, this| link(a, this, exchange, post));
        Wires { link, exchange: Routine { entry: exchange, ..link }, post }
    }

    /// Makes a wire.
    pub fn make(a: &mut Assembler, d: Arg) {
        a.emit(Do::Allocate, d, 0, Arg::Var(lanes::FREE), STAMPED);
        a.store(d, 1, Arg::Var(lanes::ROUND));
        a.update(d, Op::Xor, NODE_TAG | WIRE_TAG);
    }

    pub(super) fn make_many<const N: usize>(a: &mut Assembler) -> [Arg; N] {
        let wires = a.vars();
        wires.iter().for_each(|&wire| Wires::make(a, wire));
        wires
    }
}

/// Puts a redex in front of one of the lane's lists.
pub(super) fn push(a: &mut Assembler, list: u32, left: Arg, right: impl Into<Arg>) {
    a.block(|a, _| {
        let item = a.allocate(cell::CLASS, 0);
        a.store(item, cell::LEFT, left);
        a.store(item, cell::RIGHT, right);
        a.emit(Do::Store, Arg::Var(list), item, Arg::Var(list), cell::NEXT);
    });
}

/// Takes the first cell off a list that has one, and leaves its redex in two variables.
pub(super) fn pop(a: &mut Assembler, list: Arg, [left, right]: [Arg; 2]) {
    a.block(|a, _| {
        a.load_into(left, list, cell::LEFT);
        a.load_into(right, list, cell::RIGHT);
        let rest = a.load(list, cell::NEXT);
        a.free(list, cell::CLASS);
        a.set(list, rest);
    });
}

/// Follows filled wires, and frees them.
pub(super) fn follow(a: &mut Assembler, port: Arg) {
    a.repeat(|a, done| {
        let is_wire = a.is_wire(port);
        a.branch(!is_wire, done);
        let content = a.load(port, 0);
        let is_empty = a.has_kind(content, Kind::EMPTY);
        a.branch(is_empty, done);
        a.free(port, 0);
        a.set(port, content);
    });
}

fn post(a: &mut Assembler, this: Routine<2>) {
    let (outbox, last) = (Arg::Var(lanes::OUTBOX), a.var());
    let item = a.allocate(cell::CLASS, 0);
    a.store(item, cell::LEFT, this.params[0]);
    a.store(item, cell::RIGHT, this.params[1]);
    a.store(item, cell::ROUND, Arg::Var(lanes::ROUND));
    a.either(Test::eq(outbox, 0), |a| a.set(outbox, item), |a| a.store(last, cell::NEXT, item));
    a.set(last, item);
}

fn link(a: &mut Assembler, this: Routine<2>, exchange: Label, post: Routine<2>) {
    let [left, right] = this.params;
    let done = a.label();
    follow(a, left);
    follow(a, right);
    let is_wire = a.is_wire(left);
    a.when(!is_wire, |a| {
        let is_wire = a.is_wire(right);
        a.when(!is_wire, |a| {
            // Two immediates just vanish.
            let either = a.compute(left, Op::Or, right);
            a.when(Test::is_node(either), |a| push(a, lanes::LINKS, left, right));
            a.jump(this.back);
        });
        a.swap(left, right);
    });
    a.when(Test::eq(left, right), |a| {
        a.free(left, 0);
        a.jump(this.back);
    });
    // An immediate leads to nothing that could be read too early.
    a.when(!Test::lt(right, WIRE_TAG), |a| {
        fill_if_fresh(a, left, right, done);
        a.when(!Test::is_node(right), |a| fill_if_fresh(a, right, left, done));
        a.invoke(post, [left, right]);
        a.jump(this.back);
    });
    a.place(exchange);
    let content = a.value(Do::Exchange, left, right, 0);
    let was_empty = a.has_kind(content, Kind::EMPTY);
    a.branch(was_empty, done);
    a.free(left, 0);
    a.emit(Do::Jump, left, content, this.entry, 0);
    a.place(done);
}

/// The test of the round and the store are one instruction, so a round cannot end between them.
fn fill_if_fresh(a: &mut Assembler, wire: Arg, port: Arg, done: Label) {
    let content = a.load(wire, 0);
    a.when(Test::eq(content, STAMPED), |a| a.effect(Do::FillFresh, wire, port, done));
}
