//! Cuts up a term that is too large for one net of HVM2's, which holds 4,095 agents. The parts are called at once, so
//! the term reduces as it would have.
//!
//! ```text
//! let a = ...; (LARGE a)      let a = ...; (@f__C0 a)
//!                             @f__C0 = λa (LARGE a)
//! ```

use std::cmp::Reverse;

use super::table::NetId;
use super::term::{Summary, Term, Unit, closing};

/// Well under HVM2's limit, since sizes are estimates.
const MAX_SIZE: usize = 1_000;

pub fn split(unit: &mut Unit, _: NetId, term: &mut Term, parts: &mut [Summary]) {
    let mut total: usize = parts.iter().map(|part| part.size).sum();
    if total <= MAX_SIZE {
        return;
    }
    let mut largest: Vec<usize> = (0..parts.len()).collect();
    largest.sort_by_key(|&index| Reverse(parts[index].size));
    for index in largest {
        let (child, part) = (&mut term.children()[index], &mut parts[index]);
        // Each variable costs a parameter on one side and an argument on the other.
        let call_size = 2 * part.free_count() + 2;
        if total > MAX_SIZE && !part.is_tied() && part.size > 2 * call_size {
            let (params, args) = closing(&Summary::free(std::slice::from_ref(part)));
            let mut function = Term::lambdas(params, std::mem::take(child));
            total -= part.size - call_size;
            unit.cut_out(&mut function, part.recurs);
            (*child, part.size) = (function.apply(args), call_size);
        }
    }
}
