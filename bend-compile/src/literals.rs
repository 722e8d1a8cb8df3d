//! Finds the names that may stand for a literal. That decides the type of a mixed operation, where a literal gives
//! way to the other operand.
//!
//! ```text
//! let k = -1; (* x k)                     `k` counts as `-1`, so the type is that of `x`
//! let k = -1; if c { (* x k) } else ...   `k` is passed into the arm as a value, so the right operand wins
//! ```

use bend_desugar::core::{Binder, Pattern, Term, TermKind, VarId};
use rustc_hash::{FxHashMap, FxHashSet};

/// The variables that a `let` binds and that are used once, with no arm or `<-` between the binding and the use.
pub fn used_in_place(term: &Term) -> FxHashSet<VarId> {
    let mut survey = Survey::default();
    survey.visit(term, 0);
    survey.in_place
}

#[derive(Default)]
struct Survey {
    /// The bindings that have no use so far, with the number of arms around each.
    unused: FxHashMap<VarId, u32>,
    in_place: FxHashSet<VarId>,
}

impl Survey {
    fn visit(&mut self, term: &Term, depth: u32) {
        let scrutinee = match &term.kind {
            TermKind::Var(var) => {
                if self.unused.remove(var) == Some(depth) {
                    self.in_place.insert(*var);
                } else {
                    self.in_place.remove(var);
                }
                return;
            }
            TermKind::Defer(body) => return self.visit(body, depth + 1),
            TermKind::Let(bindings, _) => {
                for binding in bindings {
                    if let Pattern::One(Binder::Var(var)) = binding.pattern {
                        self.unused.insert(var, depth);
                    }
                }
                None
            }
            TermKind::Switch(switch) => Some(&switch.scrutinee),
            TermKind::Match(matching) => Some(&matching.scrutinee),
            _ => None,
        };
        term.for_each_child(|child| {
            let is_arm = scrutinee.is_some_and(|scrutinee| !std::ptr::eq(scrutinee, child));
            self.visit(child, depth + u32::from(is_arm));
        });
    }
}
