//! Warns of each function in the main file that the entry point cannot reach.
//!
//! ```text
//! main = (used 1)
//! used x = x
//! spare x = (used x)        warning: `spare` is never used
//! ```

use crate::calls::reached_from;
use crate::core::{Def, DefId, Origin};
use crate::problem::{Problem, Report};

pub fn check(main: DefId, defs: &[Def], report: &mut Report) {
    // Choosing another entry point for a run does not make the file's own unused.
    let is_own_main = |def: &Def| def.origin == Origin::MainFile && ["main", "Main"].contains(&def.name.as_str());
    let own_main = defs.iter().position(is_own_main).map(|index| DefId(index as u32));
    let reached = reached_from([main].into_iter().chain(own_main), defs);
    for (def, reached) in defs.iter().zip(reached) {
        if !reached && def.origin == Origin::MainFile && def.parent.is_none() {
            report.add(def.span, Problem::UnusedDefinition { name: def.name.clone() });
        }
    }
}
