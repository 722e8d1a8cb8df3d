//! Joins reading a map's key and setting it again into one walk of the map.
//!
//! ```text
//! m[k] = m[k] + 1          m = Map/update(m, k, *, λold old + 1)
//! ```

use bend_desugar::core::{Binder, Binding, Pattern, Term, TermKind, VarId};
use hvm_net::port::{Port, Reason};
use rustc_hash::FxHashMap;

use super::super::flow::{Action, Atom, Block, Callee, Stmt};
use super::Lowering;

/// How often each variable is used in a term.
pub fn count_uses(term: &Term) -> FxHashMap<VarId, u32> {
    let mut uses = FxHashMap::default();
    term.walk(&mut |term| {
        if let TermKind::Var(var) = term.kind {
            *uses.entry(var).or_default() += 1;
        }
    });
    uses
}

impl Lowering<'_, '_> {
    /// The name and the arguments, if a term is a call of a function of the prelude.
    pub(super) fn prelude_call<'t>(&self, term: &'t Term) -> Option<(&str, &'t [Term])> {
        let TermKind::App(function, args) = &term.kind else { return None };
        let TermKind::Def(def) = function.kind else { return None };
        Some((self.module.source.def(def).prelude_name()?, args))
    }

    /// Lowers two bindings as one, if the first reads a key only for the second to set it.
    pub(super) fn update_map(&mut self, read: &Binding, write: &Binding, out: &mut Vec<Stmt>) -> Option<()> {
        let (Pattern::Tuple(parts), Pattern::One(result)) = (&read.pattern, &write.pattern) else { return None };
        let [Binder::Var(old), Binder::Var(same_map)] = parts[..] else { return None };
        let (("Map/get", [map, key]), ("Map/set", [target, same_key, new])) =
            (self.prelude_call(&read.value)?, self.prelude_call(&write.value)?)
        else {
            return None;
        };
        let is_same_key = match (&key.kind, &same_key.kind) {
            (TermKind::Var(a), TermKind::Var(b)) => a == b,
            (TermKind::Num(a), TermKind::Num(b)) => a == b,
            _ => false,
        };
        let is_all = matches!(target.kind, TermKind::Var(var) if var == same_map)
            && self.scope.uses.get(&same_map) == Some(&1)
            && self.scope.uses.get(&old) == count_uses(new).get(&old);
        // A new value that takes long would no longer run beside the calls around it.
        (is_same_key && is_all && self.scope.wires.is_empty() && !self.may_loop(new)).then_some(())?;

        let (get, update) = (self.prelude_function("Map/get"), self.prelude_function("Map/update"));
        let missing = Atom::Const(Port::era(Reason::Unreachable, self.module.function(get).site));
        let (mut args, param, mut stmts) =
            (vec![self.argument(map, out), self.argument(key, out)], self.module.fresh(), Vec::new());
        self.scope.values.insert(old, Atom::Var(param));
        let end = self.tail(new, &mut stmts);
        let (function, captures) = self.lift("update", new, &[param], Block::new(stmts, end));
        args.extend([missing, self.module.closure(function, &captures, out)]);
        let updated = self.module.emit(Action::Call(Callee::Function(update)), args, out);
        self.bind(*result, updated, out);
        Some(())
    }
}
