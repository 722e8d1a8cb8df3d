//! Reads an object out of an array field by field, where it is going to be matched.
//!
//! ```text
//! v = get(a, i); ... match v { Vec: .. }
//!
//! v = call Vec.item(a, i); ... match v { Vec: .. }
//! Vec.item(a, i):  switch item_kind(a, i) { Vec: return Vec(item_field(a, i, 0), ..); fallback: return get(a, i) }
//! ```
//!
//! Unboxing then inlines that call, and the object is never built.

use bend_desugar::core::CtorId;
use hvm_net::port::Port;
use hvm_net::rules::Builtin;
use rustc_hash::FxHashSet;

use super::flow::{Action, Arm, Atom, Block, Branch, Callee, End, FnId, Label, Stmt, Var, atoms_of};
use super::module::Module;

/// How many calls deep a match is looked for.
const MAX_DEPTH: u32 = 6;

pub fn unpack_items(module: &mut Module, entry: FnId) {
    let reads = |stmt: &Stmt| matches!(stmt.action.builtin(), Some(Builtin::Get | Builtin::Peek));
    for function in module.reached(entry) {
        let Some(body) = module.body(function) else { continue };
        let mut matched = Vec::new();
        body.walk(&mut |block| {
            for item in block.stmts.iter().filter(|stmt| reads(stmt)).map(|stmt| stmt.dsts[0]) {
                let ctor = matched_as(module, block, item, MAX_DEPTH, &mut FxHashSet::default());
                matched.extend(ctor.map(|ctor| (item, ctor)));
            }
        });
        if !matched.is_empty() {
            let mut body = Block::clone(&body);
            rewrite(module, function, &mut body, &matched);
            module.define(function, body);
        }
    }
}

/// The packed constructor that a block, or a function that it calls, matches a variable against.
fn matched_as(
    module: &Module,
    block: &Block,
    var: Var,
    depth: u32,
    seen: &mut FxHashSet<(FnId, usize)>,
) -> Option<CtorId> {
    if let End::Branch(branch) = &block.end
        && let Some(ty) = branch.ty.filter(|_| branch.scrutinee == var)
    {
        let ctor = |arm: &Arm| {
            if let Label::Case(tag) = arm.label { Some(module.source.data_type(ty).ctors[tag as usize]) } else { None }
        };
        return branch.arms.iter().filter_map(ctor).find(|&ctor| module.packed(ctor).is_some());
    }
    for (action, args) in block.steps().filter(|_| depth > 0) {
        if let Some(Action::Call(Callee::Function(callee))) = action
            && let Some(index) = args.iter().position(|&arg| arg == Atom::Var(var))
            && let Some((body, &param)) = module.body(callee).zip(module.function(callee).params.get(index))
            && seen.insert((callee, index))
            && let Some(ctor) = matched_as(module, &body, param, depth - 1, seen)
        {
            return Some(ctor);
        }
    }
    let mut users = block.end.arms().iter().filter(|arm| arm.body.free.contains(&var));
    users.find_map(|arm| matched_as(module, &arm.body, var, depth, seen))
}

fn rewrite(module: &mut Module, function: FnId, block: &mut Block, matched: &[(Var, CtorId)]) {
    for stmt in &mut block.stmts {
        if let Action::Builtin { site, .. } = stmt.action
            && let Some(&(_, ctor)) = matched.iter().find(|(item, _)| *item == stmt.dsts[0])
        {
            stmt.action = Action::Call(Callee::Function(reader(module, ctor, site, module.function(function).site)));
        }
    }
    block.end.arms_mut().iter_mut().for_each(|arm| rewrite(module, function, &mut arm.body, matched));
}

/// A function that gives an array's item, and builds it itself if it is of this constructor. `site` is for its faults.
fn reader(module: &mut Module, ctor: CtorId, site: u32, owner: u32) -> FnId {
    let (params, shape, declared) = (module.fresh_vars(2), module.shape(ctor), module.source.ctor(ctor));
    let read = |module: &mut Module, builtin, field: Option<u32>, out: &mut Vec<Stmt>| {
        let args = atoms_of(&params).into_iter().chain(field.map(|field| Atom::Const(Port::u24(field)))).collect();
        module.emit(Action::Builtin { builtin, site }, args, out)
    };
    let [mut first, mut by_fields, mut whole] = [(); 3].map(|()| Vec::new());
    let kind = read(module, Builtin::ItemKind, None, &mut first);
    let fields =
        (0..declared.fields.len() as u32).map(|field| read(module, Builtin::ItemField, Some(field), &mut by_fields));
    let fields = fields.collect();
    let built = module.make(shape, fields, &mut by_fields);
    let item = read(module, Builtin::Get, None, &mut whole);
    let arms =
        [(Label::Case(shape.0), by_fields, built), (Label::Fallback, whole, item)].map(|(label, stmts, item)| Arm {
            label,
            fields: Vec::new(),
            body: Block::new(stmts, End::Return(vec![item])),
        });
    let switch = Branch { scrutinee: module.variable(kind, &mut first), ty: None, site, arms: arms.into() };
    let id = module.declare(format!("{}.item", declared.name), owner, params);
    module.define(id, Block::new(first, End::Branch(Box::new(switch))));
    id
}
