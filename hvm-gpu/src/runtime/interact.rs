//! The interactions of classic agents: with each other as in HVM2, and with fused values as the values' subnets would.

use hvm_net::node::{Shape, class_of, frame, header};
use hvm_net::num::{MASK, Op};
use hvm_net::port::{Kind, Port, Reason};

use super::values::{count_fields, is_unique, unbox_unique};
use super::wires::{self, Wires};
use super::{Runtime, Tasks, frames};
use crate::lanes;
use crate::micro::{Arg, Assembler, Do, Label, Routine, Test};
use crate::tables::Tables;

/// The least port that is not a number.
const NUMBERS_END: Port = Port::ERA;

/// Each method writes one case, which ends by going on to the next task.
struct Interactions<'a> {
    tables: &'a Tables,
    runtime: &'a Runtime,
    tasks: Tasks,
}

pub(super) fn assemble(a: &mut Assembler, tables: &Tables, runtime: &Runtime, flush: Routine<0>, tasks: Tasks) {
    let this = Interactions { tables, runtime, tasks };
    let Tasks { left, right, .. } = tasks;
    a.place(tasks.interact);
    a.block(|a, _| {
        // Only the host's redexes have wires.
        for port in [left, right] {
            let is_wire = a.is_wire(port);
            a.when(is_wire, |a| this.finish(a, [(left, right)]));
        }
        a.effect(Do::Count, 0, 0, 0);
        let (shape, other) = (a.shape(left), a.shape(right));
        // A box goes on the left, or else a classic agent.
        a.block(|a, ordered| {
            a.branch(Test::eq(shape, Shape::BOX), ordered);
            a.when(Test::ne(other, Shape::BOX), |a| {
                a.branch(Test::le(shape, Shape::WAIT), ordered);
                a.branch(!Test::le(other, Shape::WAIT), ordered);
            });
            a.swap(left, right);
            a.swap(shape, other);
        });
        a.when(Test::eq(shape, Shape::BOX), |a| this.box_meets(a, flush));
        a.when(!Test::le(shape, Shape::WAIT), |a| {
            runtime.values.release(a, left);
            runtime.values.release(a, right);
            a.jump(tasks.next);
        });
        a.when(Test::le(other, Shape::WAIT), |a| this.agents_meet(a, shape, other));
        this.agent_meets(a, shape, other);
    });
}

impl Interactions<'_> {
    fn link(&self, a: &mut Assembler, left: Arg, right: Arg) {
        a.invoke(self.runtime.wires.link, [left, right]);
    }

    fn finish<const N: usize>(&self, a: &mut Assembler, links: [(Arg, Arg); N]) {
        links.into_iter().for_each(|(left, right)| self.link(a, left, right));
        a.jump(self.tasks.next);
    }

    fn box_meets(&self, a: &mut Assembler, flush: Routine<0>) {
        let Tasks { left: boxed, right: other, .. } = self.tasks;
        a.when(Test::eq(other, Port::ERA), |a| {
            self.runtime.values.release(a, boxed);
            a.jump(self.tasks.next);
        });
        // The other owners may be gone, with only their word of it waiting in the outbox.
        let unique = is_unique(a, boxed);
        a.when(!unique, |a| {
            a.when(Test::ne(Arg::Var(lanes::OUTBOX), 0), |a| {
                sleep(a);
                a.invoke(flush, []);
            });
        });
        let unique = is_unique(a, boxed);
        a.when(unique, |a| {
            unbox_unique(a, boxed);
            self.finish(a, [(boxed, other)]);
        });
        let [mine, theirs] = Wires::make_many(a);
        let dup = a.agent(Shape::DUP, mine, theirs);
        // The other owners can read the box at any time, so the wire must be from an earlier round.
        sleep(a);
        let content = a.value(Do::Exchange, boxed, theirs, 1);
        self.link(a, content, dup);
        self.runtime.values.release(a, boxed);
        self.finish(a, [(mine, other)]);
    }

    fn agents_meet(&self, a: &mut Assembler, left_shape: Arg, right_shape: Arg) {
        let [p, q, left_site] = dismantle(a, self.tasks.left);
        let [r, s, right_site] = dismantle(a, self.tasks.right);
        a.when(Test::eq(left_shape, right_shape), |a| self.finish(a, [(q, s), (p, r)]));
        // A switch refuses a tuple or a lambda. To commute would hand its arms another, and so on for ever.
        for (shape, other, [arms, result, site], [first, second]) in [
            (left_shape, right_shape, [p, q, left_site], [r, s]),
            (right_shape, left_shape, [r, s, right_site], [p, q]),
        ] {
            a.when(Test::eq(shape, Shape::WAIT), |a| {
                a.when(Test::eq(other, Shape::CON), |a| {
                    blame(a, site);
                    let era = Port::ERA.into();
                    self.finish(a, [(result, site), (arms, era), (first, era), (second, era)]);
                });
            });
        }
        let [w, x, y, z] = Wires::make_many(a);
        for (port, shape, fields) in [
            (p, right_shape, [w, x, right_site]),
            (q, right_shape, [y, z, right_site]),
            (r, left_shape, [w, y, left_site]),
            (s, left_shape, [x, z, left_site]),
        ] {
            a.block(|a, _| {
                let copy = a.make(Shape::CON, fields);
                a.store(copy, 0, shape);
                self.link(a, port, copy);
            });
        }
        a.jump(self.tasks.next);
    }

    /// A classic agent meets an immediate, a tuple, data or a closure.
    fn agent_meets(&self, a: &mut Assembler, shape: Arg, value_shape: Arg) {
        let Tasks { left: agent, right: value, .. } = self.tasks;
        let Runtime { values, frames, .. } = self.runtime;
        let value_kind = a.kind(value);
        a.block(|a, other| {
            a.when(Test::ne(value_kind, Kind::LINEAR_REF), |a| {
                a.branch(Test::ne(value_kind, Kind::REF), other);
                a.branch(Test::eq(shape, Shape::DUP), other);
            });
            let rule = a.payload(value);
            a.emit(Do::Fetch, frames.subject, rule, self.tables.start, 0);
            a.set(frames.caller, frame::LINK);
            a.emit(Do::Jump, frames.parent, agent, frames.start, 0);
        });
        a.when(Test::eq(value_shape, Shape::TUPLE), |a| {
            a.when(Test::ne(shape, Shape::DUP), |a| {
                let (first, second) = (a.load(value, 1), a.load(value, 2));
                a.invoke(values.consume, [value, 2.into()]);
                let con = a.agent(Shape::CON, first, second);
                self.finish(a, [(agent, con)]);
            });
        });
        let [first, second, site] = dismantle(a, agent);
        let [to_both, numeral] = [(); 2].map(|()| a.label());
        a.when(Test::eq(shape, Shape::DUP), |a| self.duplicate(a, value_shape, [first, second], to_both));
        branch_if_numeral(a, value, numeral);
        a.branch(Test::eq(value_kind, Kind::ERA), to_both);
        a.when(Test::eq(shape, Shape::CON), |a| {
            let call = a.allocate(class_of(frame::REGISTERS + 2), 2);
            a.store(call, frame::PC, self.tables.applied);
            frames::set_parent(a, call, second, frame::LINK.into());
            a.store(call, frame::REGISTERS, value);
            a.store(call, frame::REGISTERS + 1, first);
            wires::push(a, lanes::FRAMES, call, Port::EMPTY);
            a.jump(self.tasks.next);
        });
        values.release(a, value);
        blame(a, site);
        self.finish(a, [(second, site), (first, Port::ERA.into())]);

        a.place(numeral);
        a.when(Test::eq(shape, Shape::OPR), |a| self.operate(a, [first, second, site]));
        a.when(Test::eq(shape, Shape::SWI), |a| self.switch(a, first, second));
        a.when(Test::eq(shape, Shape::WAIT), |a| {
            a.when(!Test::lt(value, NUMBERS_END), |a| a.update(value, Op::And, MASK));
            let application = a.agent(Shape::CON, value, second);
            self.finish(a, [(first, application)]);
        });
        a.place(to_both);
        self.finish(a, [(second, value), (first, value)]);
    }

    fn switch(&self, a: &mut Assembler, arms: Arg, result: Arg) {
        let number = a.payload(self.tasks.right);
        a.when(Test::eq(number, 0), |a| {
            let chosen = a.agent(Shape::CON, result, Port::ERA);
            self.finish(a, [(arms, chosen)]);
        });
        a.update(number, Op::Sub, 1);
        let application = a.agent(Shape::CON, number, result);
        let chosen = a.agent(Shape::CON, Port::ERA, application);
        self.finish(a, [(arms, chosen)]);
    }

    /// A numeral has reached an OPR. If the other operand is not there, the OPR turns round to wait for it.
    fn operate(&self, a: &mut Assembler, [other, result, site]: [Arg; 3]) {
        let numeral = self.tasks.right;
        let both = a.label();
        wires::follow(a, other);
        branch_if_numeral(a, other, both);
        let turned = a.make(Shape::OPR, [numeral, result, site]);
        self.finish(a, [(other, turned)]);
        a.place(both);
        combine(a, numeral, other, site);
        self.finish(a, [(result, numeral)]);
    }

    /// A DUP shares a value, unless a field may hide a superposition. Then this layer is copied, and DUPs go on into
    /// those fields.
    fn duplicate(&self, a: &mut Assembler, shape: Arg, [first, second]: [Arg; 2], to_both: Label) {
        let value = self.tasks.right;
        a.branch(!Test::is_node(value), to_both);
        let fields = count_fields(a, self.tables, shape);
        let copy = a.label();
        a.for_each(fields, |a, index| {
            let field = a.load_indexed(value, 1, index);
            branch_if_splits(a, field, shape, copy);
        });
        a.share(value);
        a.jump(to_both);

        a.place(copy);
        let copies = [(); 2].map(|()| a.allocate_words(1, fields));
        copies.iter().for_each(|&copy| a.store(copy, 0, shape));
        a.for_each(fields, |a, index| {
            let field = a.load_indexed(value, 1, index);
            a.store_indexed(copies[0], 1, index, field);
        });
        a.invoke(self.runtime.values.consume, [value, fields]);
        a.for_each(fields, |a, index| {
            let field = a.load_indexed(copies[0], 1, index);
            a.block(|a, done| {
                let split = a.label();
                branch_if_splits(a, field, shape, split);
                a.share(field);
                a.store_indexed(copies[1], 1, index, field);
                a.jump(done);
                a.place(split);
                let ends: [Arg; 2] = Wires::make_many(a);
                let dup = a.agent(Shape::DUP, ends[0], ends[1]);
                self.link(a, field, dup);
                for (copy, end) in copies.into_iter().zip(ends) {
                    let boxed = a.make(Shape::BOX, [end]);
                    a.store_indexed(copy, 1, index, boxed);
                }
            });
        });
        self.finish(a, [(second, copies[1]), (first, copies[0])]);
    }
}

fn sleep(a: &mut Assembler) {
    a.block(|a, awake| a.effect(Do::Sleep, 0, 0, awake));
}

/// Frees a classic agent, and gives its two ports and its site.
fn dismantle(a: &mut Assembler, agent: Arg) -> [Arg; 3] {
    let fields = [1, 2, 3].map(|word| a.load(agent, word));
    a.free(agent, 1);
    fields
}

/// Turns a site into the `*` which says that a number was needed there.
fn blame(a: &mut Assembler, site: Arg) {
    a.update(site, Op::And, Port::MAX_SITE);
    a.update(site, Op::Shl, 2);
    a.update(site, Op::Or, Port::era(Reason::NotANumber, 0));
}

fn branch_if_numeral(a: &mut Assembler, port: Arg, target: Label) {
    a.branch(Test::lt(port, NUMBERS_END), target);
    let is_operator = a.is_within(port, Port::immediate(Kind::CAST, 0).bits()..Port::wire(0).bits());
    a.branch(is_operator, target);
}

/// A DUP must go on into a box, and into a closure that a closure has captured.
fn branch_if_splits(a: &mut Assembler, field: Arg, outer: Arg, target: Label) {
    let inner = a.shape(field);
    a.branch(Test::eq(inner, Shape::BOX), target);
    a.when(!Test::lt(outer, Shape::CLOSURE), |a| {
        let is_closure = a.is_within(inner, Shape::CLOSURE.0..header::ONE_OWNER);
        a.branch(is_closure, target);
    });
}

/// HVM2's arithmetic, which takes its two numerals in either order. The result replaces the first.
fn combine(a: &mut Assembler, symbol: Arg, number: Arg, site: Arg) {
    a.block(|a, done| {
        let [nothing, table] = [(); 2].map(|()| a.label());
        a.when(Test::lt(symbol, NUMBERS_END), |a| a.swap(symbol, number));
        a.branch(Test::lt(symbol, NUMBERS_END), nothing);
        a.branch(!Test::lt(number, NUMBERS_END), nothing);
        let (code, operand) = (a.kind(symbol), a.payload(symbol));
        a.when(Test::eq(code, Kind::CAST), |a| {
            a.emit(Do::Cast, symbol, number, operand, nothing);
            a.jump(done);
        });
        a.when(Test::eq(code, Kind::OPERATOR), |a| {
            a.update(operand, Op::Add, Kind::PARTIAL);
            a.update(operand, Op::Shl, 24);
            a.update(number, Op::And, MASK);
            a.compute_into(symbol, operand, Op::Or, number);
            a.jump(done);
        });
        let number_type = a.compute(number, Op::And, !MASK);
        a.update(operand, Op::Or, number_type);
        let flipped = a.compute(code, Op::And, 1);
        a.when(Test::ne(flipped, 0), |a| a.swap(operand, number));
        // Each operator has two codes, and two instructions here.
        a.update(code, Op::And, Kind::PARTIAL.bits() - 2);
        a.effect(Do::Jump, 0, code, table);
        a.place(table);
        for op in Op::ALL {
            a.emit_operator(Do::Operate, op, symbol, [operand, number, nothing.into()]);
            a.jump(done);
        }
        a.effect(Do::Fail, site, 0, 0);
        a.place(nothing);
        a.set(symbol, 0);
    });
}
