//! Turns each branch into switches between closed arms, so that an arm runs only once it is chosen, and so that what
//! the arms share is handed to that one and not copied.
//!
//! ```text
//! match xs { Nil: acc; Cons: (sum xs.tail (+ acc xs.head)) }
//!
//! (xs λtag switch tag { 0: λacc acc; _: λ* @sum__C0 } acc)
//! @sum__C0 = λhead λtail λacc (sum tail (+ acc head))
//! ```
//!
//! A deferred term is closed in the same way: `defer (f x)` becomes `λforce (force @C0 x)`.

use std::mem::{replace, take};

use hvm_net::num::Op;

use super::table::NetId;
use super::term::{Binder, Case, Pairing, Summary, Term, Test, Unit, Var, closing};

/// An arm that does no work stays in place up to this size.
const SMALL: usize = 8;

// Variables for the terms made here, none of which is live across another's binder.
const NUMBER: Var = Var::Scoped(u32::MAX);
const FORCE: Var = Var::Scoped(u32::MAX - 1);
const DEFAULT: Var = Var::Scoped(u32::MAX - 2);
const LAST_FIELD: u32 = u32::MAX - 3;

pub fn close(unit: &mut Unit, _: NetId, term: &mut Term, parts: &mut [Summary]) {
    match term {
        Term::Branch(test, children) => *term = branch(unit, test, take(children), &mut parts[1..]),
        Term::Defer(body) => {
            let free = Summary::free(parts);
            let mut body = Term::lambdas(free.iter().copied().map(Some), take(body));
            if !parts[0].is_tied() {
                unit.hoist(&mut body, &mut parts[0]);
            }
            let call = Term::Var(FORCE).apply([body]).apply(free.into_iter().map(Term::Var));
            *term = Term::lambdas([Some(FORCE)], call);
        }
        _ => {}
    }
}

fn branch(unit: &mut Unit, test: &Test, mut arms: Vec<Term>, parts: &mut [Summary]) -> Term {
    let scrutinee = arms.remove(0);
    // How many parameters each arm has of its own.
    let own: Vec<u32> = match test {
        Test::Keys(keys) => keys.iter().map(|_| 0).chain([1]).collect(),
        Test::Tags(cases) => cases.iter().filter(|case| case.has_arm).map(|case| case.fields).chain([1]).collect(),
    };
    let stays = |part: &Summary| part.is_tied() || !part.works && !part.copies && part.size <= SMALL;
    let free = Summary::free(parts);
    let unfolds_unasked = parts.iter().zip(&own).all(|(part, &own)| own > 0 || stays(part));
    let shared = parts.last().filter(|_| matches!(test, Test::Tags(cases) if cases.iter().any(|case| !case.has_arm)));
    let default_is_tied = shared.is_some_and(Summary::is_tied);
    let needs_none = free.is_empty() && unfolds_unasked && shared.is_none_or(stays);
    let (params, args) = if needs_none { Default::default() } else { closing(&free) };
    for ((arm, part), own) in arms.iter_mut().zip(parts).zip(own) {
        add_params(arm, own, &params);
        if !stays(part) {
            unit.hoist(arm, part);
        }
    }
    match test {
        Test::Keys(keys) => {
            let default = arms.pop().unwrap_or_default();
            switches(scrutinee, keys, arms, default).apply(args)
        }
        Test::Tags(cases) if default_is_tied => {
            // It has one end of an unscoped variable, so it is there once, and DUPs copy it.
            let default = arms.last_mut().map(|arm| replace(arm, Term::Var(DEFAULT))).unwrap_or_default();
            let whole = scrutinee.apply([chooser(unit, cases, arms, &params)]).apply(args);
            Term::Let(Pairing::Tuple, vec![Some(DEFAULT)], Box::new([default, whole]))
        }
        Test::Tags(cases) => scrutinee.apply([chooser(unit, cases, arms, &params)]).apply(args),
    }
}

/// Puts more parameters after a function's first few.
fn add_params(mut arm: &mut Term, skip: u32, params: &[Binder]) {
    for _ in 0..skip {
        arm = &mut arm.children()[0];
    }
    *arm = Term::lambdas(params.iter().copied(), take(arm));
}

/// A chain of switches. Each takes off its number the gap to its key.
fn switches(number: Term, keys: &[u32], arms: Vec<Term>, default: Term) -> Term {
    let (mut number, mut rest) = (Some(number), default);
    for (index, arm) in arms.into_iter().enumerate().rev() {
        let (value, gap) = match index.checked_sub(1) {
            Some(before) => (Term::Var(NUMBER), keys[index] - keys[before] - 1),
            None => (number.take().unwrap_or_default(), keys[0]),
        };
        let value = if gap == 0 { value } else { Term::op(Op::Sub, 0, value, Term::u24(gap)) };
        let switch = Term::Switch(Box::new([value, arm, rest]));
        rest = if index == 0 { switch } else { Term::lambdas([Some(NUMBER)], switch) };
    }
    rest
}

/// The function of the tag that data is applied to.
fn chooser(unit: &mut Unit, cases: &[Case], mut arms: Vec<Term>, params: &[Binder]) -> Term {
    let default = arms.pop_if(|_| cases.iter().any(|case| !case.has_arm)).unwrap_or_default();
    let mut to_default = |case: &Case| {
        let fields = (0..case.fields).map(|index| Var::Scoped(LAST_FIELD - index));
        let data = [Term::plain_ref(case.tag)].into_iter().chain(fields.clone().map(Term::Var)).collect();
        let args = params.iter().map(|param| param.map_or(Term::Era, Term::Var));
        let call = default.clone().apply([Term::Data(data)]).apply(args);
        let mut arm = Term::lambdas(fields.map(Some).chain(params.iter().copied()), call);
        // Left here, the call would start before the choice is made.
        if let Term::Ref { recurs, .. } = default {
            unit.cut_out(&mut arm, recurs);
        }
        arm
    };
    let mut written = arms.into_iter();
    let arm = |case: &Case| if case.has_arm { written.next().unwrap_or_default() } else { to_default(case) };
    let mut arms: Vec<Term> = cases.iter().map(arm).collect();
    // The last of several constructors takes every tag past its own.
    let last = arms.pop_if(|_| cases.len() > 1).map_or(Term::Era, |arm| Term::lambdas([None], arm));
    let keys: Vec<u32> = (0..arms.len() as u32).collect();
    Term::lambdas([Some(NUMBER)], switches(Term::Var(NUMBER), &keys, arms, last))
}
