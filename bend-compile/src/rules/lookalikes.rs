//! Lets a loop over a `List` run as fast on a `String`, and the other way round, by giving it a copy for the other type.
//!
//! ```text
//! size(xs):  match xs { List/Cons: .. size(xs.tail) ..; List/Nil: 0
//!                       fallback: match xs { String/Cons, String/Nil: tail call size.lookalike(xs) } }
//!
//! size.lookalike(xs):  match xs { String/Cons: .. size.lookalike(xs.tail) ..; String/Nil: 0; fallback: tail call size(xs) }
//! ```
//!
//! An arm that uses the matched value whole gets it as the type that it asked for, as it would from a fallback.

use bend_desugar::core::TypeId;
use hvm_net::node::Shape;
use hvm_net::port::Port;
use rustc_hash::FxHashSet;

use super::flow::{Action, Arm, Atom, Block, Branch, Callee, End, FnId, Label, Stmt, Var, atoms_of};
use super::module::Module;
use super::prune::prune;

/// Of `Nil` and `Cons`, in both types.
const FIELDS: [usize; 2] = [0, 2];
/// A larger loop is not copied.
const MAX_SIZE: usize = 200;

pub fn add_lookalikes(module: &mut Module, entry: FnId) {
    let functions = module.reached(entry);
    let built = shapes_built(module, &functions);
    for function in functions {
        let Some(body) = module.body(function).filter(|body| body.calls(function) && body.size() <= MAX_SIZE) else {
            continue;
        };
        let (mut body, params) = (Block::clone(&body), module.function(function).params.clone());
        let Some((ty, other)) = first_match(module, &mut body, &params)
            .and_then(|branch| Some((branch.ty?, module.lookalike(branch.ty?)?)))
        else {
            continue;
        };
        // What IO gives may be of either type.
        let [cons, io_call] = [other, module.source.builtins.io].map(|ty| Shape(module.first_shape(ty).0 + 1));
        if built.contains(&cons) || built.contains(&io_call) {
            let copy = copy_for(module, function, body.clone(), (ty, other));
            let arms = (0..)
                .zip(FIELDS)
                .map(|(tag, count)| Arm {
                    label: Label::Case(tag),
                    fields: module.fresh_vars(count),
                    body: call(copy, &params),
                })
                .collect();
            let branch = first_match(module, &mut body, &params).expect("it was just found");
            let again = End::Branch(Box::new(Branch { ty: Some(other), arms, ..*branch }));
            branch.arms.push(Arm { label: Label::Fallback, fields: Vec::new(), body: Block::new(Vec::new(), again) });
            module.define(function, prune(body, &Stmt::is_call));
        }
    }
}

fn call(function: FnId, params: &[Var]) -> Block {
    Block::new(Vec::new(), End::Tail(Callee::Function(function), atoms_of(params)))
}

fn shapes_built(module: &Module, functions: &[FnId]) -> FxHashSet<Shape> {
    let (mut shapes, mut constants, mut seen) = (FxHashSet::default(), Vec::new(), FxHashSet::default());
    for body in functions.iter().filter_map(|&function| module.body(function)) {
        body.walk_hot(&mut |block| {
            for (action, args) in block.steps() {
                constants.extend(args.iter().filter_map(|arg| arg.constant()));
                if let Some(Action::Make(shape)) = action {
                    shapes.insert(shape);
                }
            }
        });
    }
    while let Some(port) = constants.pop() {
        if port.is_node() && seen.insert(port) {
            let (shape, fields) = module.constant_node(port);
            shapes.insert(shape);
            constants.extend(fields);
        }
    }
    shapes
}

/// The first match of a parameter as a list or a string, if so little comes before it that the function can start again.
fn first_match<'a>(module: &Module, block: &'a mut Block, params: &[Var]) -> Option<&'a mut Branch> {
    let End::Branch(branch) = &mut block.end else { return None };
    if branch.has_fallback() || !block.stmts.iter().all(|stmt| matches!(stmt.action, Action::Op { .. })) {
        return None;
    }
    if params.contains(&branch.scrutinee) && branch.ty.is_some_and(|ty| module.lookalike(ty).is_some()) {
        return Some(branch);
    }
    branch.arms.iter_mut().find_map(|arm| first_match(module, &mut arm.body, params))
}

fn copy_for(module: &mut Module, function: FnId, mut body: Block, (ty, other): (TypeId, TypeId)) -> FnId {
    let original = module.function(function).clone();
    let copy = module.declare(format!("{}.lookalike", original.name), original.site, original.params.clone());
    module.functions[copy.index()].results = original.results;
    redirect(&mut body, function, copy);

    let (nil, branch) =
        (module.first_shape(ty), first_match(module, &mut body, &original.params).expect("it was just found"));
    let convert = |(tag, count): (u32, usize)| {
        let mut arm = branch
            .arms
            .iter()
            .find(|arm| [Label::Case(tag), Label::Default].contains(&arm.label))
            .expect("matches are complete")
            .clone();
        if arm.label == Label::Default {
            (arm.label, arm.fields) = (Label::Case(tag), module.fresh_vars(count));
        }
        let (whole, shape) = (module.fresh(), Shape(nil.0 + tag));
        arm.body.replace(branch.scrutinee, whole);
        arm.body.stmts.insert(
            0,
            match count {
                0 => Stmt::new(vec![whole], Action::Move, vec![Atom::Const(Port::atom(shape))]),
                _ => Stmt::new(vec![whole], Action::Make(shape), atoms_of(&arm.fields)),
            },
        );
        arm
    };
    let back = Arm { label: Label::Fallback, fields: Vec::new(), body: call(function, &original.params) };
    (branch.arms, branch.ty) = ((0..).zip(FIELDS).map(convert).chain([back]).collect(), Some(other));
    module.define(copy, prune(body, &Stmt::is_call));
    copy
}

/// Has the calls of one function go to another.
fn redirect(block: &mut Block, from: FnId, to: FnId) {
    let in_stmts = block.stmts.iter_mut().filter_map(|stmt| match &mut stmt.action {
        Action::Call(callee) => Some(callee),
        _ => None,
    });
    let last = if let End::Tail(callee, _) = &mut block.end { Some(callee) } else { None };
    in_stmts
        .chain(last)
        .filter(|callee| **callee == Callee::Function(from))
        .for_each(|callee| *callee = Callee::Function(to));
    block.end.arms_mut().iter_mut().for_each(|arm| redirect(&mut arm.body, from, to));
}
