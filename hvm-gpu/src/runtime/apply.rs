//! Applying a value: finding what runs, and gathering its arguments.

use hvm_net::node::{Shape, header};
use hvm_net::num::Op;
use hvm_net::port::{Kind, Port};

use super::{Frames, REGISTERS, RETURN, Values};
use crate::micro::{Arg, Assembler, Do, Label, Test};
use crate::tables::Tables;

/// Entered like a rule, with the arguments in its window.
pub struct Apply {
    pub entry: Label,
    pub function: Arg,
    pub count: Arg,
    /// The fallback rule times two, plus one if the function is given up.
    pub manner: Arg,
}

impl Apply {
    pub(super) fn assemble(a: &mut Assembler, tables: &Tables, values: &Values, frames: &Frames) -> Apply {
        let [function, count, manner] = a.vars();
        let apply = Apply { entry: a.here(), function, count, manner };
        a.block(|a, _| {
            let [other, give] = [(); 2].map(|()| a.label());
            let (shape, taken) = (a.shape(function), a.compute(manner, Op::And, 1));
            let result = Arg::Var(frames.results);
            a.block(|a, _| apply.function(a, tables, values, [shape, taken, result], other));
            a.place(give);
            a.when(Test::ne(frames.waiter, 0), |a| a.emit(Do::Jump, frames.child, 0, RETURN, 0));
            a.effect(Do::Jump, 0, RETURN, 1);

            a.place(other);
            let rule = a.compute(manner, Op::Shr, 1);
            a.when(Test::eq(count, 1), |a| {
                a.when(Test::lt(function, Port::immediate(Kind::ATOM, 0)), |a| {
                    values.release(a, Arg::Slot(1));
                    a.emit(Do::Jump, result, function, give, 0);
                });
                let is_data = a.is_within(shape, Shape::FIRST_CTOR.0..Shape::CLOSURE.0);
                a.when(is_data, |a| a.emit(Do::Fetch, rule, shape, tables.encoding, 0));
            });
            a.when(Test::eq(taken, 0), |a| a.share(function));
            apply.shift_arguments(a, 1.into());
            a.set(Arg::Slot(1), function);
            a.effect(Do::TailCall, rule, tables.entry, 0);
        });
        apply
    }

    /// Calls a function or a closure, or leaves a closure in `result`. Goes to `other` if it is neither, or has too many
    /// arguments.
    fn function(&self, a: &mut Assembler, tables: &Tables, values: &Values, vars: [Arg; 3], other: Label) {
        let [shape, taken, result] = vars;
        let code = a.var();
        let captures = a.compute(shape, Op::Sub, Shape::closure(0));
        a.either(
            Test::lt(captures, header::ONE_OWNER),
            |a| a.load_into(code, self.function, 1),
            |a| {
                let is_function = a.has_kind(self.function, Kind::FUN);
                a.branch(!is_function, other);
                a.move_all(&[(code, self.function), (captures, 0.into())]);
            },
        );
        let rule = a.payload(code);
        let (given, wanted) = (a.compute(captures, Op::Add, self.count), a.entry(tables.params, rule));
        a.branch(Test::lt(wanted, given), other);
        a.when(Test::ne(captures, 0), |a| {
            self.shift_arguments(a, captures);
            a.for_each(captures, |a, index| {
                let capture = a.load_indexed(self.function, 2, index);
                a.emit(Do::Put, REGISTERS, index, capture, 0);
                a.when(Test::eq(taken, 0), |a| a.share(capture));
            });
            a.when(Test::ne(taken, 0), |a| {
                let fields = a.compute(captures, Op::Add, 1);
                a.invoke(values.consume, [self.function, fields]);
            });
        });
        a.when(Test::eq(given, wanted), |a| a.effect(Do::TailCall, rule, tables.entry, 0));
        let closure = a.allocate_words(2, given);
        a.compute_into(shape, given, Op::Add, Shape::closure(0));
        a.store(closure, 0, shape);
        a.emit(Do::Store, result, closure, code, 1);
        a.for_each(given, |a, index| {
            let capture = a.entry(REGISTERS, index);
            a.store_indexed(closure, 2, index, capture);
        });
    }

    fn shift_arguments(&self, a: &mut Assembler, distance: Arg) {
        a.for_each(self.count, |a, index| {
            let (argument, position) = (a.entry(REGISTERS, index), a.compute(index, Op::Add, distance));
            a.emit(Do::Put, REGISTERS, position, argument, 0);
        });
    }
}
