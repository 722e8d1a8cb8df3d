//! Sharing and freeing values, and taking them from classic nets.
//!
//! An owner is added at once, but removed only in a later round than the owner's last read. So a lane that sees a node
//! with no other owner may free or change it.

use hvm_net::node::{Shape, header};
use hvm_net::num::Op;
use hvm_net::port::{Kind, Port};

use super::wires::{self, RELEASE, Wires};
use crate::lanes;
use crate::micro::{Arg, Assembler, Do, Routine, Test};
use crate::tables::Tables;

const COUNT_SHIFT: u32 = header::ONE_OWNER.trailing_zeros();

pub struct Values {
    /// Removes an owner of a node, and frees all that has none left.
    release: Routine<1>,
    /// Gives up a node, given with its number of fields, and owns them. The caller has read them.
    pub(super) consume: Routine<2>,
    /// Turns any port into a value.
    pub wrap: Routine<1>,
}

impl Values {
    pub(super) fn assemble(a: &mut Assembler, tables: &Tables, wires: &Wires) -> Values {
        let release = a.routine(|a, this| release(a, this, tables, wires));
        let consume = a.routine(|a, this| {
            let [node, fields] = this.params;
            let unique = is_unique(a, node);
            a.when(unique, |a| {
                a.free_words(node, 1, fields);
                a.jump(this.back);
            });
            a.for_each(fields, |a, index| {
                let field = a.load_indexed(node, 1, index);
                a.share(field);
            });
            a.invoke(release, [node]);
        });
        Values { release, consume, wrap: a.routine(wrap) }
    }

    /// Removes an owner of any value.
    pub fn release(&self, a: &mut Assembler, value: Arg) {
        a.when(Test::is_node(value), |a| _ = a.invoke(self.release, [value]));
    }
}

pub(super) fn is_unique(a: &mut Assembler, node: Arg) -> Test {
    Test::lt(a.load(node, 0), header::ONE_OWNER)
}

/// How many fields a node of this shape has.
pub(super) fn count_fields(a: &mut Assembler, tables: &Tables, shape: Arg) -> Arg {
    let count = a.compute(shape, Op::Sub, Shape::CLOSURE);
    a.when(Test::lt(shape, Shape::CLOSURE), |a| a.emit(Do::Fetch, count, shape, tables.fields, 0));
    count
}

/// Replaces a box that has one owner with the port in it.
pub(super) fn unbox_unique(a: &mut Assembler, port: Arg) {
    let content = a.load(port, 1);
    a.free(port, 0);
    a.set(port, content);
}

/// The dead nodes whose fields are yet to be released are a list. Each has the next in place of its first field, and
/// the number of fields that are left in place of its count.
fn release(a: &mut Assembler, this: Routine<1>, tables: &Tables, wires: &Wires) {
    let [node] = this.params;
    let dead = a.var();
    let [visit, next_field, field_found] = [(); 3].map(|()| a.label());
    a.place(visit);
    let word = a.load(node, 0);
    a.when(!Test::lt(word, header::ONE_OWNER), |a| {
        a.branch(!Test::lt(word, header::IMMORTAL), next_field);
        a.invoke(wires.post, [node, RELEASE]);
        a.jump(next_field);
    });
    a.when(Test::eq(word, Shape::BOX), |a| {
        unbox_unique(a, node);
        a.invoke(wires.link, [node, Port::ERA.into()]);
        a.jump(next_field);
    });
    let fields = count_fields(a, tables, word);
    let first = a.load(node, 1);
    a.when(Test::le(fields, 1), |a| {
        a.free(node, 0);
        a.emit(Do::Jump, node, first, field_found, 0);
    });
    a.update(fields, Op::Shl, COUNT_SHIFT);
    a.update(word, Op::Or, fields);
    a.store(node, 0, word);
    a.emit(Do::Store, dead, node, dead, 1);
    a.set(node, first);

    a.place(field_found);
    a.branch(!Test::is_node(node), next_field);
    a.branch(Test::eq(Arg::Var(lanes::MOOD), 0), visit);
    // As a redex, the rest of a large value can be freed by other lanes.
    wires::push(a, lanes::LINKS, node, Port::ERA);

    a.place(next_field);
    a.when(Test::ne(dead, 0), |a| {
        let word = a.load(dead, 0);
        let left = a.compute(word, Op::Shr, COUNT_SHIFT);
        a.emit(Do::Load, node, dead, left, 0);
        a.when(Test::ne(left, 2), |a| {
            a.update(word, Op::Sub, header::ONE_OWNER);
            a.store(dead, 0, word);
            a.jump(field_found);
        });
        let rest = a.load(dead, 1);
        a.update(word, Op::And, header::SHAPE_MASK);
        let fields = count_fields(a, tables, word);
        a.free_words(dead, 1, fields);
        a.emit(Do::Jump, dead, rest, field_found, 0);
    });
}

fn wrap(a: &mut Assembler, this: Routine<1>) {
    let [port] = this.params;
    wires::follow(a, port);
    a.block(|a, other| {
        a.effect(Do::UnlessHeader, port, Shape::BOX, other);
        unbox_unique(a, port);
        a.jump(this.entry);
    });
    a.block(|a, is_value| {
        a.branch(Test::lt(port, Port::immediate(Kind::LINEAR_REF, 0)), is_value);
        a.when(Test::is_node(port), |a| {
            let shape = a.shape(port);
            a.branch(!Test::le(shape, Shape::WAIT), is_value);
        });
        let boxed = a.make(Shape::BOX, [port]);
        a.set(port, boxed);
    });
}
