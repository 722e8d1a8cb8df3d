//! Finding a lane's next task, giving tasks away, and emptying the outbox.
//!
//! An item in a queue of work is a ready frame, or a list of cells that is tagged as a wire.

use hvm_net::node::{frame, header};
use hvm_net::num::Op;
use hvm_net::port::{Kind, NODE_TAG, Port, WIRE_TAG};

use super::wires::{self, ARRIVE, Wires};
use super::{Tasks, Values};
use crate::control::{QUEUE_SPARE, QUEUE_TASKS, RESULTS_PC};
use crate::lanes::{self, cell};
use crate::micro::{Arg, Assembler, Do, Label, Routine, Test};

/// The most tasks that a lane gives from one list in one round.
const MOST_GIVEN: u32 = 16;

const MOOD: Arg = Arg::Var(lanes::MOOD);
const LINKS: Arg = Arg::Var(lanes::LINKS);
const FRAMES: Arg = Arg::Var(lanes::FRAMES);
const OUTBOX: Arg = Arg::Var(lanes::OUTBOX);

/// Does what was posted in earlier rounds.
pub(super) fn flush(a: &mut Assembler, wires: &Wires, values: &Values) -> Routine<0> {
    a.routine(|a, this| {
        a.repeat(|a, done| {
            a.branch(Test::eq(OUTBOX, 0), done);
            let posted = a.load(OUTBOX, cell::ROUND);
            a.branch(Test::eq(posted, Arg::Var(lanes::ROUND)), done);
            let [target, what] = a.vars();
            wires::pop(a, OUTBOX, [target, what]);
            a.when(!Test::is_node(target), |a| {
                a.invoke(wires.exchange, [target, what]);
                a.jump(this.entry);
            });
            a.when(Test::eq(what, ARRIVE), |a| {
                let before = a.value(Do::Add, target, frame::ONE_WAITING.wrapping_neg(), 0);
                a.branch(!Test::lt(before, 2 * frame::ONE_WAITING), this.entry);
                wires::push(a, lanes::FRAMES, target, Port::EMPTY);
                a.jump(this.entry);
            });
            let before = a.load(target, 0);
            a.branch(!Test::lt(before, header::IMMORTAL), this.entry);
            a.emit(Do::Add, before, target, header::ONE_OWNER.wrapping_neg(), 0);
            a.branch(!Test::lt(before, header::ONE_OWNER), this.entry);
            a.store(target, 0, before);
            values.release(a, target);
        });
    })
}

pub(super) fn assemble(a: &mut Assembler, flush: Routine<0>, tasks: Tasks) {
    let share = a.routine(give_every_other);
    let Tasks { left, right, .. } = tasks;
    let [adopt, rest] = [(); 2].map(|()| a.label());

    a.place(tasks.next);
    a.when(Test::ne(OUTBOX, 0), |a| _ = a.invoke(flush, []));
    a.when(Test::ne(MOOD, 0), |a| {
        a.when(!Test::lt(MOOD, lanes::DRAINING), |a| {
            a.block(|a, _| {
                let queues = a.var();
                a.set(queues, QUEUE_SPARE);
                a.for_each(queues, |a, queue| take(a, queue, left, adopt));
            });
            a.jump(rest);
        });
        a.update(MOOD, Op::And, !lanes::HUNGRY);
        a.invoke(share, [LINKS]);
        a.invoke(share, [FRAMES]);
    });
    // Links come before frames, so that a frame finds its wires filled.
    a.when(Test::ne(LINKS, 0), |a| {
        wires::pop(a, LINKS, [left, right]);
        a.jump(tasks.interact);
    });
    a.when(Test::ne(FRAMES, 0), |a| {
        wires::pop(a, FRAMES, [left, right]);
        a.branch(Test::eq(right, Port::EMPTY), tasks.run);
        // The frame is for the kernel whose queue is in the payload.
        let (queue, full) = (a.payload(right), a.label());
        a.effect(Do::Give, queue, left, full);
        a.jump(tasks.next);
        a.place(full);
        // The kernel may in turn be waiting for room in the queue of tasks, so the lane goes on to take one.
        wires::push(a, lanes::FRAMES, left, right);
    });
    take(a, QUEUE_TASKS.into(), left, adopt);
    a.place(rest);
    a.effect(Do::Sleep, 0, 0, 0);

    a.place(adopt);
    a.block(|a, _| adopt_item(a, tasks));
}

fn take(a: &mut Assembler, queue: Arg, item: Arg, found: Label) {
    a.emit(Do::Take, item, queue, 0, 0);
    a.branch(Test::ne(item, 0), found);
}

/// Puts the item of a queue that is in `left` on the lane's lists.
fn adopt_item(a: &mut Assembler, tasks: Tasks) {
    let item = tasks.left;
    a.when(Test::is_node(item), |a| {
        let pc = a.load(item, frame::PC);
        a.branch(Test::eq(pc, RESULTS_PC), tasks.deliver);
        wires::push(a, lanes::FRAMES, item, Port::EMPTY);
        a.jump(tasks.next);
    });
    a.update(item, Op::Xor, NODE_TAG | WIRE_TAG);
    let again = a.here();
    let (rest, right) = (a.load(item, cell::NEXT), a.load(item, cell::RIGHT));
    let is_frame = a.has_kind(right, Kind::EMPTY);
    let prepend = |list| move |a: &mut Assembler| a.emit(Do::Store, list, item, list, cell::NEXT);
    a.either(is_frame, prepend(FRAMES), prepend(LINKS));
    a.emit_operator(Do::Branch, Op::Ne, item, [rest, 0.into(), again.into()]);
    a.jump(tasks.next);
}

/// Tasks grow from the front of a list to its back, so every other one is a fair share of the work.
fn give_every_other(a: &mut Assembler, this: Routine<1>) {
    let [kept] = this.params;
    let [done, full] = [(); 2].map(|()| a.label());
    let [given, rest] = a.vars();
    a.for_each(MOST_GIVEN.into(), |a, _| {
        a.branch(Test::eq(kept, 0), done);
        a.load_into(given, kept, cell::NEXT);
        a.branch(Test::eq(given, 0), done);
        a.load_into(rest, given, cell::NEXT);
        a.store(given, cell::NEXT, 0);
        let item = a.compute(given, Op::Xor, NODE_TAG | WIRE_TAG);
        a.effect(Do::Give, QUEUE_TASKS, item, full);
        a.store(kept, cell::NEXT, rest);
        a.set(kept, rest);
    });
    a.jump(this.back);
    a.place(full);
    a.store(given, cell::NEXT, rest);
    a.place(done);
}
