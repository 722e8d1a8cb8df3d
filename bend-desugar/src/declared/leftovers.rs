//! The literals that no declaration reached. Each must fit 24 bits, or be left to meet a number at run time.

use hvm_net::num::{Digits, Op, ScalarType};

use super::constants::{self, digits};
use crate::core::{ANY_FLOAT, Access, DefId, Literal, Term, TermKind, Type};
use crate::globals::Globals;
use crate::problem::{Problem, Report};

pub fn settle(term: &mut Term, globals: &Globals, report: &mut Report) {
    match &mut term.kind {
        &mut TermKind::Num(Literal::Bare(digits)) if digits.own_value().is_none() => {
            refuse(term, digits, digits.own_type(), report);
        }
        TermKind::Op(op, left, right) => {
            settle_operand(left, right, globals, report);
            return match op {
                Op::Shl | Op::Shr => settle(right, globals, report),
                _ => settle_operand(right, left, globals, report),
            };
        }
        TermKind::App(function, args) if let TermKind::Def(def) = function.kind => {
            settle_arguments(def, args, globals);
        }
        _ => {}
    }
    term.for_each_child_mut(|child| settle(child, globals, report));
}

/// Reports a literal that does not fit, and leaves one that will not be reported again.
pub fn refuse(literal: &mut Term, digits: Digits, ty: ScalarType, report: &mut Report) {
    report.add(literal.span, Problem::LiteralRange { digits, ty, fitting: constants::wide_type(digits) });
    literal.kind = TermKind::Era;
}

/// A literal of over 24 bits may wait to see the other operand, unless that is a constant too.
fn settle_operand(operand: &mut Term, other: &Term, globals: &Globals, report: &mut Report) {
    if digits(operand).is_some_and(|digits| digits.own_value().is_none()) {
        if !constants::is_constant(other) {
            return;
        }
        if !constants::is_whole(other) {
            constants::try_convert(operand, ScalarType::F24);
        }
    }
    settle(operand, globals, report);
}

/// Some of the prelude's parameters are for any float or any integer.
fn settle_arguments(def: DefId, args: &mut [Term], globals: &Globals) {
    let name = globals.prelude_name(def);
    if name.is_empty() {
        return;
    }
    for (at, (param, arg)) in globals.decls[def.index()].signature.parameters().zip(args).enumerate() {
        let is_integer = matches!(param, Type::Integer(_));
        if matches!(param, Type::Var(name) if name == ANY_FLOAT) {
            constants::try_convert(arg, ScalarType::F24);
        } else if let Some(digits) = digits(arg) {
            let is_key = at == 1 && Access::of_marker(name).is_some();
            if (is_integer || is_key) && digits.own_value().is_none() {
                constants::try_convert(arg, constants::wide_type(digits));
            }
        } else if is_integer && name.starts_with("Array/") {
            // A size such as `5000 * 5000` must not wrap at 24 bits.
            constants::try_convert(arg, ScalarType::U64);
        }
    }
}
