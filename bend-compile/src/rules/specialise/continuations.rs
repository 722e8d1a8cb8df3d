//! Cuts functions after the calls that may be inlined with their branches, or return an object in parts.
//!
//! ```text
//! f(a, b):  v = call add(a, b); w = call scale(v, 2); return w, b
//!
//! f(a, b):       v = call add(a, b); tail call f.rest(v, b)
//! f.rest(v, b):  w = call scale(v, 2); tail call f.rest'(w, b)
//! ```
//!
//! Where all goes as expected, a *continuation* such as `f.rest` is inlined again. Only fallbacks call it.

use rustc_hash::FxHashMap;

use super::super::flow::{Action, Block, Callee, End, FnId, Stmt, atoms_of};
use super::super::module::Module;
use super::returns::Returns;

/// The largest function that is inlined with its branches.
pub const MAX_INLINED: usize = 120;
/// A function is cut in at most this many places.
const MAX_CUTS: usize = 48;

/// Each continuation's size, with those that follow it.
pub struct Continuations(FxHashMap<FnId, usize>);

impl Continuations {
    pub fn cut(module: &mut Module, functions: &[FnId], returns: &Returns) -> Continuations {
        let is_promising = |&function: &FnId| {
            let Some(body) = module.body(function) else { return false };
            let mut reads_or_builds = returns.of(function).is_some();
            let is_small = body.size() <= MAX_INLINED && !body.calls(function);
            body.walk(&mut |block| reads_or_builds |= is_small && handles_record(module, block));
            reads_or_builds
        };
        let promising = functions.iter().map(|function| (*function, is_promising(function))).collect();
        let mut cutter = Cutter { module, promising, sizes: FxHashMap::default(), function: FnId(0), cuts_left: 0 };
        for &function in functions {
            if let Some(body) = cutter.module.take_body(function) {
                (cutter.function, cutter.cuts_left) = (function, MAX_CUTS);
                let (body, _) = cutter.block(body);
                cutter.module.define(function, body);
            }
        }
        Continuations(cutter.sizes)
    }

    /// `None` for any other function.
    pub fn size(&self, function: FnId) -> Option<usize> {
        self.0.get(&function).copied()
    }
}

/// Whether a block matches data or builds a record, or calls what might.
fn handles_record(module: &Module, block: &Block) -> bool {
    let builds =
        |action| matches!(action, Action::Make(shape) if module.is_record(shape)) || matches!(action, Action::Call(_));
    matches!(&block.end, End::Branch(branch) if branch.ty.is_some())
        || block.steps().filter_map(|step| step.0).any(builds)
}

struct Cutter<'a, 's> {
    module: &'a mut Module<'s>,
    promising: FxHashMap<FnId, bool>,
    sizes: FxHashMap<FnId, usize>,
    function: FnId,
    cuts_left: usize,
}

impl Cutter<'_, '_> {
    /// Gives the block's size too.
    fn block(&mut self, Block { mut stmts, mut end, .. }: Block) -> (Block, usize) {
        let cuts: Vec<usize> =
            (0..stmts.len()).filter(|&at| self.is_cut_after(&stmts, at, &end)).take(self.cuts_left).collect();
        self.cuts_left -= cuts.len();
        let mut size = 1;
        for arm in end.arms_mut() {
            let (body, inner) = self.block(std::mem::take(&mut arm.body));
            (arm.body, size) = (body, size + inner);
        }
        for at in cuts.into_iter().rev() {
            let rest = Block::new(stmts.split_off(at + 1), end);
            size += rest.stmts.len();
            let results = self.module.function(self.function).results as usize;
            let (continuation, params) = self.module.outline(self.function, "rest", results, rest);
            self.module.functions[continuation.index()].cold = true;
            self.sizes.insert(continuation, size);
            end = End::Tail(Callee::Function(continuation), atoms_of(&params));
        }
        size += stmts.len();
        (Block::new(stmts, end), size)
    }

    fn is_cut_after(&self, stmts: &[Stmt], at: usize, end: &End) -> bool {
        // A branch between the members of a group would make them wait for each other.
        let is_grouped = stmts[at].with_next || at > 0 && stmts[at - 1].with_next;
        match stmts[at].action {
            _ if is_grouped => false,
            Action::Call(Callee::Function(callee)) => self.promising[&callee],
            Action::Call(Callee::Value) => {
                matches!(end, End::Branch(branch) if branch.ty.is_some() && stmts[at].dsts == [branch.scrutinee])
            }
            _ => false,
        }
    }
}
