//! Frames: turning a lane's stack into agents, and running them again.
//!
//! To unwind, the innermost call becomes a frame and returns as pending. Each caller then becomes a frame that waits,
//! and runs the code of the rest of its group while alert, so that those calls become frames too.

use hvm_net::node::frame;
use hvm_net::num::{MASK, Op};
use hvm_net::port::Port;

use super::wires::{self, ARRIVE, Wires};
use super::{REGISTERS, RETURN, Tasks};
use crate::lanes::{self, cell};
use crate::micro::{Arg, Assembler, Do, Label, Routine, Test};
use crate::tables::Tables;

pub struct Frames {
    /// The first of the variables that hold a call's results.
    pub results: u32,
    /// Where an alert or deep call goes, with its rule in `subject`.
    pub attend: Label,
    /// Queues the rest of the innermost rule: from the pc in `subject`, with `count` registers, marked with `mark`.
    pub defer: Label,
    /// Where a call goes that is pending, with its pc in `subject`.
    pub suspend: Label,
    pub subject: Arg,
    pub count: Arg,
    /// [`Port::EMPTY`], plus the queue if the frame is for a kernel.
    pub mark: Arg,
    /// Starts a task at the pc in `subject`, with its registers in the first window.
    pub(super) start: Label,
    /// Where the task's results go, as in a frame.
    pub(super) parent: Arg,
    pub(super) caller: Arg,
    /// The frame that the pending call became, or 0 if it gave a result after all.
    pub(super) child: Arg,
    /// The frame that waits for the group being unwound, or 0.
    pub(super) waiter: Arg,
    /// The cell of the frame that this unwinding last queued, or 0.
    cursor: Arg,
}

impl Frames {
    pub(super) fn assemble(
        a: &mut Assembler,
        tables: &Tables,
        results: u32,
        wires: &Wires,
        flush: Routine<0>,
        tasks: Tasks,
    ) -> Frames {
        let [attend, defer, suspend, start] = [(); 4].map(|()| a.label());
        let [subject, count, mark, parent, caller, child, waiter, cursor] = a.vars();
        let results = a.var_row(results);
        let frames = Frames {
            results,
            attend,
            defer,
            suspend,
            subject,
            count,
            mark,
            start,
            parent,
            caller,
            child,
            waiter,
            cursor,
        };
        let save = a.routine(save);
        a.block(|a, _| frames.attend(a, tables, flush));
        a.block(|a, _| frames.defer(a, save));
        a.block(|a, _| frames.suspend(a, tables, save));
        a.block(|a, _| frames.run(a, tables, wires, tasks));
        frames
    }

    fn attend(&self, a: &mut Assembler, tables: &Tables, flush: Routine<0>) {
        let mood = Arg::Var(lanes::MOOD);
        a.place(self.attend);
        a.block(|a, unwind| {
            a.branch(Test::ne(self.waiter, 0), unwind);
            a.effect(Do::IfDeep, 0, 0, unwind);
            a.when(Test::ne(Arg::Var(lanes::OUTBOX), 0), |a| _ = a.invoke(flush, []));
            a.when(Test::ne(mood, 0), |a| {
                a.branch(!Test::lt(mood, lanes::DRAINING), unwind);
                for spare_work in [lanes::FORKED, lanes::FRAMES, lanes::LINKS] {
                    a.branch(Test::ne(Arg::Var(spare_work), 0), unwind);
                }
                a.update(mood, Op::And, !lanes::HUNGRY);
            });
            a.effect(Do::Jump, self.subject, tables.entry, 0);
        });
        a.emit(Do::Fetch, self.count, self.subject, tables.params, 0);
        a.emit(Do::Fetch, self.subject, self.subject, tables.start, 0);
        a.emit(Do::Jump, self.mark, Port::EMPTY, self.defer, 0);
    }

    /// The frames of one unwinding go in front of the older ones, innermost first.
    fn defer(&self, a: &mut Assembler, save: Routine<2>) {
        let list = Arg::Var(lanes::FRAMES);
        a.place(self.defer);
        let saved = a.invoke(save, [self.subject, self.count]);
        let item = a.allocate(cell::CLASS, 0);
        a.store(item, cell::LEFT, saved);
        a.store(item, cell::RIGHT, self.mark);
        a.either(
            Test::eq(self.cursor, 0),
            |a| a.emit(Do::Store, list, item, list, cell::NEXT),
            |a| {
                let rest = a.load(self.cursor, cell::NEXT);
                a.store(item, cell::NEXT, rest);
                a.store(self.cursor, cell::NEXT, item);
            },
        );
        a.set(self.cursor, item);
        a.emit(Do::Jump, self.child, saved, RETURN, 0);
    }

    fn suspend(&self, a: &mut Assembler, tables: &Tables, save: Routine<2>) {
        let (pc, waiter) = (self.subject, self.waiter);
        a.place(self.suspend);
        let after = a.entry(tables.after_group, pc);
        a.when(Test::eq(waiter, 0), |a| {
            let count = a.entry(tables.saved, pc);
            let saved = a.invoke(save, [after, count]);
            a.set(waiter, saved);
        });
        a.either(
            Test::eq(self.child, 0),
            |a| self.write_results(a, tables, waiter, pc),
            |a| {
                set_parent(a, self.child, waiter, pc);
                let word = a.load(waiter, frame::HEADER);
                a.update(word, Op::Add, frame::ONE_WAITING);
                a.store(waiter, frame::HEADER, word);
            },
        );
        a.update(pc, Op::Add, 1);
        a.when(Test::ne(pc, after), |a| {
            a.effect(Do::Alert, 0, 0, 0);
            a.effect(Do::Jump, pc, tables.resume, 0);
        });
        a.emit(Do::MoveTwo, self.child, waiter, 0, waiter);
        a.jump(RETURN);
    }

    fn write_results(&self, a: &mut Assembler, tables: &Tables, parent: Arg, caller: Arg) {
        let outputs = a.entry(tables.outputs, caller);
        let count = a.entry(Arg::Table(0), outputs);
        a.for_each(count, |a, index| {
            let position = a.compute(outputs, Op::Add, index);
            let register = a.entry(Arg::Table(1), position);
            let result = a.entry(Arg::Vars(self.results), index);
            a.store_indexed(parent, frame::REGISTERS, register, result);
        });
    }

    /// Frees a ready frame, and copies its registers to `row`.
    fn open(&self, a: &mut Assembler, ready: Arg, row: Arg) {
        let count = a.load(ready, frame::HEADER);
        a.load_into(self.subject, ready, frame::PC);
        a.load_into(self.parent, ready, frame::PARENT);
        a.load_into(self.caller, ready, frame::CALLER);
        a.for_each(count, |a, index| {
            let value = a.load_indexed(ready, frame::REGISTERS, index);
            a.emit(Do::Put, row, index, value, 0);
        });
        a.free_words(ready, frame::REGISTERS, count);
    }

    fn run(&self, a: &mut Assembler, tables: &Tables, wires: &Wires, tasks: Tasks) {
        let [bottom, pending, done] = [(); 3].map(|()| a.label());
        a.place(tasks.deliver);
        self.open(a, tasks.left, Arg::Vars(self.results));
        a.jump(done);

        a.place(tasks.run);
        self.open(a, tasks.left, REGISTERS);
        a.place(self.start);
        a.move_all(&[(RETURN, bottom.into()), (Arg::Var(lanes::FORKED), 0.into())]);
        a.effect(Do::Jump, self.subject, tables.resume, 0);

        a.place(pending);
        set_parent(a, self.child, self.parent, self.caller);
        a.emit(Do::Jump, self.cursor, 0, tasks.next, 0);

        a.place(bottom);
        a.jump(pending);
        a.place(done);
        a.when(Test::eq(self.caller, frame::LINK), |a| {
            a.invoke(wires.link, [Arg::Var(self.results), self.parent]);
            a.jump(tasks.next);
        });
        self.write_results(a, tables, self.parent, self.caller);
        let word = a.load(self.parent, frame::HEADER);
        a.when(!Test::lt(word, 2 * frame::ONE_WAITING), |a| {
            a.invoke(wires.post, [self.parent, ARRIVE]);
            a.jump(tasks.next);
        });
        // Every other call has arrived, in a later round than it wrote its results.
        a.update(word, Op::And, MASK);
        a.store(self.parent, frame::HEADER, word);
        let urgent = a.compute(Arg::Var(lanes::LINKS), Op::Or, Arg::Var(lanes::MOOD));
        a.when(Test::eq(urgent, 0), |a| a.emit(Do::Jump, tasks.left, self.parent, tasks.run, 0));
        wires::push(a, lanes::FRAMES, self.parent, Port::EMPTY);
        a.jump(tasks.next);
    }
}

pub(super) fn set_parent(a: &mut Assembler, child: Arg, parent: Arg, caller: Arg) {
    a.store(child, frame::PARENT, parent);
    a.store(child, frame::CALLER, caller);
}

/// Takes a pc and a number of registers, and gives a frame of the innermost window, which has no parent yet.
fn save(a: &mut Assembler, this: Routine<2>) {
    let [pc, count] = this.params;
    let saved = a.allocate_words(frame::REGISTERS, count);
    a.store(saved, frame::HEADER, count);
    a.emit(Do::Store, pc, saved, pc, frame::PC);
    a.for_each(count, |a, index| {
        let value = a.entry(REGISTERS, index);
        a.store_indexed(saved, frame::REGISTERS, index, value);
    });
}
