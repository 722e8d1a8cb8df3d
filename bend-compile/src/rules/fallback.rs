//! Gives each branch the arm that runs when its scrutinee is not what it expects: `*`, a superposition, an unfilled
//! wire, or a function that stands for data.
//!
//! That arm makes the branch into a closure, and hands it to a decoder, which does what the classic net would and
//! applies the closure to each plain number or constructor that comes of it:
//!
//! ```text
//! match xs { Cons: .. acc ..; Nil: .. ; fallback: tail call List.decode(xs, closure(f.resume, acc)) }
//!
//! f.resume(acc, xs):  match xs { Cons: .. acc ..; Nil: .. }
//! List.decode(v, k):  tail apply v(λtag switch tag { 0: k(Nil); _: λhead λtail k(Cons(head, tail)) })
//! ```
//!
//! A resuming function stops at the next branch and calls that one's, so each statement is copied only once.

use bend_desugar::core::{CtorId, TypeId};
use hvm_net::node::Shape;
use hvm_net::port::Port;
use rustc_hash::FxHashMap;

use super::flow::{Action, Arm, Atom, Block, Branch, Callee, End, FnId, Label, Var};
use super::flow::{atoms_of, nest, sorted, unnest};
use super::module::Module;
use super::primitive::{Primitive, Retried};

pub fn add_fallbacks(module: &mut Module, entry: FnId) {
    let mut fallbacks = Fallbacks::default();
    module.reached(entry).into_iter().for_each(|function| fallbacks.add_to(module, function));
}

#[derive(Default)]
struct Fallbacks {
    decoders: FxHashMap<TypeId, FnId>,
}

impl Fallbacks {
    /// Adds an arm to every branch of a function that has no fallback yet.
    fn add_to(&mut self, module: &mut Module, function: FnId) {
        if let Some(mut body) = module.take_body(function) {
            if let End::Branch(_) = body.end {
                self.visit(module, function, &mut body);
            }
            module.define(function, body);
        }
    }

    /// Adds the arms inside a block, and gives the resuming function's version of it, which has one result.
    fn visit(&mut self, module: &mut Module, function: FnId, block: &mut Block) -> Block {
        let results = module.function(function).results as usize;
        let (mut stmts, mut captures) = (block.stmts.clone(), block.end.free());
        let values = match &mut block.end {
            End::Tail(..) if results == 1 => return block.clone(),
            End::Tail(callee, args) => module.emit_many(results, Action::Call(*callee), args.clone(), &mut stmts),
            End::Return(values) => values.clone(),
            End::Branch(branch) => {
                captures.remove(&branch.scrutinee);
                let captures = sorted(captures);
                let original = module.function(function);
                let (name, site) = (format!("{}.resume", original.name), original.site);
                let resume = declare_cold(module, name, site, [&captures[..], &[branch.scrutinee]].concat());
                let copy = |arm: &mut Arm| Arm {
                    label: arm.label,
                    fields: arm.fields.clone(),
                    body: self.visit(module, function, &mut arm.body),
                };
                let mut arms: Vec<Arm> = branch.arms.iter_mut().map(copy).collect();
                let is_open = !branch.has_fallback();
                arms.extend(is_open.then(|| self.arm(module, branch, resume, &captures, 1)));
                let again = Branch { arms, ..**branch };
                module.define(resume, Block::new(Vec::new(), End::Branch(Box::new(again))));
                let arm = is_open.then(|| self.arm(module, branch, resume, &captures, results));
                branch.arms.extend(arm);
                let args = atoms_of(&module.function(resume).params);
                return Block::new(stmts, End::Tail(Callee::Function(resume), args));
            }
        };
        let whole = nest(&values, |left, right| module.make(Shape::TUPLE, vec![left, right], &mut stmts));
        Block::new(stmts, End::Return(vec![whole]))
    }

    fn arm(&mut self, module: &mut Module, branch: &Branch, resume: FnId, captures: &[Var], results: usize) -> Arm {
        let mut stmts = Vec::new();
        let mut args = vec![Atom::Var(branch.scrutinee), module.closure(resume, &atoms_of(captures), &mut stmts)];
        let decoder = Callee::Function(match branch.ty {
            Some(ty) => self.decoder(module, ty),
            None => {
                args.push(Atom::Const(Port::u24(branch.site)));
                module.primitive(Primitive::Retry(Retried::Switch))
            }
        });
        let end = if results == 1 {
            End::Tail(decoder, args)
        } else {
            let whole = module.emit(Action::Call(decoder), args, &mut stmts);
            End::Return(unnest(whole, results, |pair| module.emit_many(2, Action::Split, vec![pair], &mut stmts)))
        };
        Arm { label: Label::Fallback, fields: Vec::new(), body: Block::new(stmts, end) }
    }

    fn decoder(&mut self, module: &mut Module, ty: TypeId) -> FnId {
        if let Some(&decoder) = self.decoders.get(&ty) {
            return decoder;
        }
        let (source, [value, then, tag]) = (module.source, [(); 3].map(|()| module.fresh()));
        let data = source.data_type(ty);
        let mut arms = Vec::new();
        for &ctor in &data.ctors {
            let Arm { label, fields, mut body } = rebuilding_arm(module, ctor, then);
            if !fields.is_empty() {
                let name = format!("{}.rebuild", source.ctor(ctor).name);
                let (rebuild, mut stmts) = (declare_cold(module, name, 0, [vec![then], fields].concat()), Vec::new());
                module.define(rebuild, body);
                let closure = module.closure(rebuild, &[Atom::Var(then)], &mut stmts);
                body = Block::new(stmts, End::Return(vec![closure]));
            }
            arms.push(Arm { label, fields: Vec::new(), body });
        }
        // As in the classic encoding, the last of several constructors takes every tag past its own.
        match &mut arms[..] {
            [_, .., last] => last.label = Label::Default,
            _ => {
                let body = Block::new(Vec::new(), End::Return(vec![Atom::Const(Port::ERA)]));
                arms.push(Arm { label: Label::Default, fields: Vec::new(), body });
            }
        }
        let choose = declare_cold(module, format!("{}.choose", data.name), 0, vec![then, tag]);
        let switch = Branch { scrutinee: tag, ty: None, site: 0, arms };
        module.define(choose, Block::new(Vec::new(), End::Branch(Box::new(switch))));
        self.add_to(module, choose);

        let (decoder, mut stmts) =
            (declare_cold(module, format!("{}.decode", data.name), 0, vec![value, then]), Vec::new());
        let closure = module.closure(choose, &[Atom::Var(then)], &mut stmts);
        let mut body = Block::new(stmts, End::Tail(Callee::Value, vec![Atom::Var(value), closure]));
        // A string for a list is common enough to be told apart at once.
        if let Some(other) = module.lookalike(ty) {
            let mut arms: Vec<Arm> = data.ctors.iter().map(|&ctor| rebuilding_arm(module, ctor, then)).collect();
            arms.push(Arm { label: Label::Fallback, fields: Vec::new(), body });
            body = Block::new(
                Vec::new(),
                End::Branch(Box::new(Branch { scrutinee: value, ty: Some(other), site: 0, arms })),
            );
        }
        module.define(decoder, body);
        *self.decoders.entry(ty).or_insert(decoder)
    }
}

/// An arm that builds a constructor from its fields, and applies `then` to it.
fn rebuilding_arm(module: &mut Module, ctor: CtorId, then: Var) -> Arm {
    let (declared, shape, mut stmts) = (module.source.ctor(ctor), module.shape(ctor), Vec::new());
    let fields = module.fresh_vars(declared.fields.len());
    let built = module.make(shape, atoms_of(&fields), &mut stmts);
    Arm {
        label: Label::Case(declared.tag),
        fields,
        body: Block::new(stmts, End::Tail(Callee::Value, vec![Atom::Var(then), built])),
    }
}

fn declare_cold(module: &mut Module, name: String, site: u32, params: Vec<Var>) -> FnId {
    let id = module.declare(name, site, params);
    module.functions[id.index()].cold = true;
    id
}
