//! Moves closed terms to nets of their own, where they wait until something looks at them.
//!
//! ```text
//! count = λn (n λp (+ 1 (count p)) 0)
//!
//! count = λn (n @count__C0 0)
//! @count__C0 = λp (+ 1 (count p))
//! ```
//!
//! A call is only moved if it recurs, or is an arm of a hand-written match. Any other should be in the result as a
//! value. For the same reason `main` keeps its lambdas, but for those that a DUP could not copy in place.

use super::term::{Summary, Term, Unit};

pub fn float(unit: &mut Unit, is_main: bool, term: &mut Term, parts: &mut [Summary]) {
    let (passed_on, is_choice) = match term {
        Term::App(all) => (1..all.len(), matches!(all[0], Term::Var(_))),
        Term::Data(all) | Term::Pairs(_, all) => (0..all.len(), false),
        Term::Let(..) => (0..1, false),
        _ => return,
    };
    for index in passed_on {
        let (child, part) = (&mut term.children()[index], &mut parts[index]);
        let should_wait = match child {
            Term::Ref { .. } => false,
            _ if part.recurs => true,
            Term::Lam(..) => part.copies || part.works && !is_main,
            _ => part.works && is_choice && !is_main,
        };
        if should_wait && part.is_closed() {
            unit.hoist(child, part);
        }
    }
}
