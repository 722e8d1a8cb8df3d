//! Has each constant computed at most once, and only when something looks at it.
//!
//! ```text
//! t = call primes(); n = call size(t)          t = once primes; n = call size(t)
//! t = call primes(); x = call pick(c, t, u)    t = later primes; x = call pick(c, t, u)
//! ```
//!
//! A kept value is never changed in place, so a constant that can only be asked for once stays a plain call. So does one
//! that can build classic net, where two uses of one superposition do not mean the same as two superpositions.

use rustc_hash::{FxHashMap, FxHashSet};

use super::analysis::{Facts, STRICT};
use super::flow::{Action, Atom, Block, Callee, End, FnId, VarSet};
use super::module::{Code, Module};
use super::primitive::Primitive;

pub fn share_constants(module: &mut Module, entry: FnId) {
    let (functions, facts) = (module.reached(entry), Facts::new(module));
    let builds_net = builders_of_net(module, &functions);
    let is_constant = |id: &FnId| *id != entry && module.function(*id).params.is_empty() && module.body(*id).is_some();
    let constants: FxHashSet<FnId> =
        functions.iter().copied().filter(is_constant).filter(|id| !builds_net.contains(id)).collect();

    let (mut kept, mut called) = (FxHashSet::default(), FxHashSet::default());
    for &function in &functions {
        let Some(body) = module.body(function) else { continue };
        let runs_once = function == entry || constants.contains(&function);
        body.walk(&mut |block| {
            let looked_at = looked_at(block, &facts);
            let results = block.stmts.iter().map(|stmt| stmt.dsts.iter().all(|dst| looked_at.contains(dst)));
            for ((action, _), is_needed) in block.steps().zip(results.chain([true])) {
                if let Some(Action::Call(Callee::Function(callee))) = action
                    && constants.contains(&callee)
                    && !(runs_once && is_needed && called.insert(callee))
                {
                    kept.insert(callee);
                }
            }
        });
        kept.extend(
            named_by(module, function)
                .filter(|&(id, is_called)| !is_called && constants.contains(&id))
                .map(|(id, _)| id),
        );
    }
    module.kept = kept;
    for function in functions {
        if let Some(mut body) = module.take_body(function) {
            rewrite(module, &facts, &mut body);
            module.define(function, body);
        }
    }
}

fn rewrite(module: &mut Module, facts: &Facts, block: &mut Block) {
    let looked_at = looked_at(block, facts);
    for stmt in &mut block.stmts {
        if let Action::Call(callee) = &mut stmt.action {
            let is_needed = !stmt.args.is_empty() || looked_at.contains(&stmt.dsts[0]);
            redirect(module, callee, if is_needed { Primitive::Once } else { Primitive::Later });
        }
    }
    if let End::Tail(callee, _) = &mut block.end {
        redirect(module, callee, Primitive::Once);
    }
    block.end.arms_mut().iter_mut().for_each(|arm| rewrite(module, facts, &mut arm.body));
}

fn redirect(module: &mut Module, callee: &mut Callee, through: fn(FnId) -> Primitive) {
    if let Callee::Function(function) = callee
        && module.kept.contains(function)
    {
        *function = module.primitive(through(*function));
    }
}

/// The variables that a block is sure to look at, with the results that it applies at once.
fn looked_at(block: &Block, facts: &Facts) -> VarSet {
    let mut vars = VarSet::default();
    for (action, args) in block.steps() {
        match action {
            Some(Action::Call(Callee::Function(callee))) => {
                let is_strict = |(index, _): &(usize, &Atom)| facts.of_param(callee, *index) & STRICT != 0;
                vars.extend(args.iter().enumerate().filter(is_strict).filter_map(|(_, arg)| arg.var()));
            }
            Some(action) => vars
                .extend((0..args.len()).filter(|&index| action.looks_at(index)).filter_map(|index| args[index].var())),
            None => {}
        }
    }
    if let End::Branch(branch) = &block.end {
        vars.insert(branch.scrutinee);
    }
    vars.extend(block.stmts.iter().filter(|stmt| !stmt.args.is_empty()).flat_map(|stmt| &stmt.dsts));
    vars
}

/// The functions that this one calls or makes values of, and which of the two it does.
fn named_by(module: &Module, function: FnId) -> impl Iterator<Item = (FnId, bool)> {
    let (mut named, mut ports, mut seen) = (Vec::new(), Vec::new(), FxHashSet::default());
    if let Code::Flow(body) = &module.function(function).code {
        body.walk(&mut |block| {
            for (action, args) in block.steps() {
                ports.extend(args.iter().filter_map(|arg| arg.constant()));
                if let Some(Action::Call(Callee::Function(callee))) = action {
                    named.push((callee, true));
                }
            }
        });
    }
    while let Some(port) = ports.pop() {
        named.extend(FnId::named_by(port).map(|id| (id, false)));
        if port.is_node() && seen.insert(port) {
            ports.extend(module.constant_node(port).1);
        }
    }
    named.into_iter()
}

/// The functions that can reach a superposition, an unscoped variable or an `hvm` definition.
fn builders_of_net(module: &Module, functions: &[FnId]) -> FxHashSet<FnId> {
    let mut users: FxHashMap<FnId, Vec<FnId>> = FxHashMap::default();
    for &function in functions {
        named_by(module, function).for_each(|(named, _)| users.entry(named).or_default().push(function));
    }
    let mut pending: Vec<FnId> = functions.iter().copied().filter(|&id| module.body(id).is_none()).collect();
    let mut builders = FxHashSet::default();
    while let Some(function) = pending.pop() {
        builders.insert(function);
        pending.extend(users.remove(&function).unwrap_or_default());
    }
    builders
}
