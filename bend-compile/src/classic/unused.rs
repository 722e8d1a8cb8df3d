//! Drops a closed value that nothing uses, since a net would compute it all the same. One that is not closed stays: to
//! apply a variable may bind an unscoped one.
//!
//! ```text
//! let x = (slow 1); 2      2
//! ```

use super::table::NetId;
use super::term::{Summary, Term, Unit, Var};

pub fn drop_binding(_: &mut Unit, _: NetId, term: &mut Term, parts: &mut [Summary]) {
    let (Term::Let(_, binders, both), [value, body]) = (&mut *term, parts) else { return };
    let is_needed = |&var: &Var| matches!(var, Var::Unscoped(_)) || body.uses(var);
    if value.is_closed() && !binders.iter().flatten().any(is_needed) {
        *term = std::mem::take(&mut both[1]);
        *value = Summary::default();
    }
}
