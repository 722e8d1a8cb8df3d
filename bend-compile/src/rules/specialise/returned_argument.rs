//! Finds a result that is only an argument handed back, as linear code hands back a map that it has read, and stops
//! returning it. The argument can then be borrowed, and is not rebuilt.
//!
//! ```text
//! get(map, key):    match map { Node(v, l, r): x, l2 = get(l, key); return x, Node(v, l2, r) ... }
//!
//! get(map, key):    x = get'(map, key); return x, map
//! get'(map, key):   match map { Node(v, l, r): tail call get'(l, key) ... }
//! ```
//!
//! The proof is by induction: the function's calls of itself are assumed to hand their argument back.

use hvm_net::node::Shape;
use hvm_net::port::Port;
use rustc_hash::{FxHashMap, FxHashSet};

use super::super::flow::{Action, Arm, Atom, Block, Branch, Callee, End, FnId, Label, Stmt, Var, atoms_of};
use super::super::module::Module;
use super::super::prune::prune;

/// Only this many parameters are tried, to keep the search linear.
const MAX_PARAMS: usize = 12;

/// Gives the body that a function with no effect should have: its own, or a call of one that returns less.
pub fn stop_returning(module: &mut Module, function: FnId, mut body: Block) -> Block {
    // One that does not recurse is better inlined.
    if !body.calls(function) {
        return body;
    }
    let declared = module.function(function).clone();
    let results = declared.results as usize;
    let pairs =
        (0..results).flat_map(|result| (0..declared.params.len().min(MAX_PARAMS)).map(move |param| (result, param)));
    let proved = pairs.filter(|_| results > 1).find_map(|(result, param)| {
        let (whole, (same, handed_back, matched, inspected)) = (declared.params[param], Default::default());
        let mut claim = Claim { function, result, param, whole, same, handed_back, matched, inspected };
        claim.holds_in(module, &body).then_some(claim)
    });
    let Some(claim) = proved else { return body };

    let reader = module.declare(declared.name, declared.site, declared.params.clone());
    module.functions[reader.index()].results = declared.results - 1;
    module.readers.entry(reader).or_default().push(claim.param);
    claim.rewrite(&mut body, reader);
    let body = stop_returning(module, reader, prune(body, &|_| false));
    module.define(reader, body);

    let mut stmts = Vec::new();
    let call = Action::Call(Callee::Function(reader));
    let mut values = module.emit_many(results - 1, call, atoms_of(&declared.params), &mut stmts);
    values.insert(claim.result, Atom::Var(claim.whole));
    Block::new(stmts, End::Return(values))
}

/// That this result of the function is always this parameter.
struct Claim {
    function: FnId,
    result: usize,
    param: usize,
    whole: Var,
    /// Variables that equal an earlier one.
    same: FxHashMap<Var, Var>,
    /// Those of them that are results of the function's own calls.
    handed_back: FxHashMap<Var, Var>,
    /// The variables that have been matched on this path, by their shape and fields.
    matched: FxHashMap<(Shape, Vec<Atom>), Var>,
    inspected: FxHashSet<Atom>,
}

fn replace(atom: Atom, by: &FxHashMap<Var, Var>) -> Atom {
    atom.var().and_then(|var| by.get(&var)).map_or(atom, |&var| Atom::Var(var))
}

impl Claim {
    fn earliest(&self, atom: Atom) -> Atom {
        match atom {
            Atom::Const(port) if port == Port::atom(Shape(port.payload())) => {
                self.matched.get(&(Shape(port.payload()), Vec::new())).map_or(atom, |&var| Atom::Var(var))
            }
            _ => replace(atom, &self.same),
        }
    }

    fn is_own_call(&self, stmt: &Stmt) -> bool {
        stmt.action == Action::Call(Callee::Function(self.function))
    }

    fn holds_in(&mut self, module: &mut Module, block: &Block) -> bool {
        for stmt in &block.stmts {
            if self.is_own_call(stmt) {
                let Some(given) = replace(stmt.args[self.param], &self.handed_back).var() else { return false };
                self.handed_back.insert(stmt.dsts[self.result], given);
                self.same.extend(self.earliest(Atom::Var(given)).var().map(|var| (stmt.dsts[self.result], var)));
            } else if let Action::Make(shape) = stmt.action {
                let fields = stmt.args.iter().map(|&arg| self.earliest(arg)).collect();
                match self.matched.get(&(shape, fields)) {
                    Some(&original) => self.same.insert(stmt.dsts[0], original),
                    None => self.same.remove(&stmt.dsts[0]),
                };
            }
        }
        match &block.end {
            End::Return(values) => self.earliest(values[self.result]) == Atom::Var(self.whole),
            End::Tail(callee, args) => {
                *callee == Callee::Function(self.function) && self.earliest(args[self.param]) == Atom::Var(self.whole)
            }
            End::Branch(branch) => {
                // Ownership counts on no path matching one variable twice.
                let scrutinee = replace(Atom::Var(branch.scrutinee), &self.handed_back);
                let is_first = self.inspected.insert(scrutinee);
                let holds = is_first && branch.arms.iter().all(|arm| self.holds_in_arm(module, branch, arm));
                self.inspected.remove(&scrutinee);
                holds
            }
        }
    }

    fn holds_in_arm(&mut self, module: &mut Module, branch: &Branch, arm: &Arm) -> bool {
        let (Some(ty), Label::Case(tag)) = (branch.ty, arm.label) else { return self.holds_in(module, &arm.body) };
        // Rebuilding a `String` that came where a `List` is matched makes a `List` of it.
        if module.lookalike(ty).is_some() {
            return self.holds_in(module, &arm.body);
        }
        let node = (Shape(module.first_shape(ty).0 + tag), atoms_of(&arm.fields));
        self.matched.insert(node.clone(), branch.scrutinee);
        let holds = self.holds_in(module, &arm.body);
        self.matched.remove(&node);
        holds
    }

    fn rewrite(&self, block: &mut Block, reader: FnId) {
        let substitute =
            |atoms: &mut Vec<Atom>| atoms.iter_mut().for_each(|atom| *atom = replace(*atom, &self.handed_back));
        for stmt in &mut block.stmts {
            substitute(&mut stmt.args);
            if self.is_own_call(stmt) {
                stmt.action = Action::Call(Callee::Function(reader));
                stmt.dsts.remove(self.result);
            }
        }
        match &mut block.end {
            End::Return(values) => {
                values.remove(self.result);
                substitute(values);
            }
            End::Tail(callee, args) => {
                *callee = Callee::Function(reader);
                substitute(args);
            }
            End::Branch(branch) => {
                branch.scrutinee = self.handed_back.get(&branch.scrutinee).copied().unwrap_or(branch.scrutinee);
                branch.arms.iter_mut().for_each(|arm| self.rewrite(&mut arm.body, reader));
            }
        }
    }
}
