//! Optimises by partial evaluation.
//!
//! Each call goes to a *variant* of its function, made for what the caller knows and wants:
//!
//! ```text
//! map(xs, closure(add, n))       map'(xs, n), which calls add directly
//! step(n, (a, b))                step'(n, a, b)
//! (a, b) = divide(x, y)          a, b = divide'(x, y), with no tuple built
//! choose(n)(x)                   choose'(n, x), with no closure built
//! ```
//!
//! A small variant is then inlined. One that still branches is inlined only in tail position: elsewhere, a `*` or a
//! superposition that reached the branch would spread to the rest of the caller.
//!
//! It runs twice. The second time, costly calls have been grouped, and it also keeps objects out of the heap
//! (`evaluate/objects.rs`) and specialises closures for the closures that they capture (`evaluate/closures.rs`).

mod continuations;
mod evaluate;
mod form;
mod returned_argument;
mod returns;

use std::rc::Rc;

use rustc_hash::FxHashMap;

use self::continuations::Continuations;
use self::form::Form;
use self::returns::Returns;
use super::analysis::{CHANGES, EFFECT, Facts};
use super::flow::{Action, Block, Branch, Callee, End, FnId, Stmt, Var};
use super::module::{Code, Found, Module, Search};
use super::prune::prune_around;

/// A function has at most this many variants besides its plain one.
const MAX_VARIANTS: u32 = 48;
/// A function of the prelude serves the whole program, and so may have more.
const MAX_PRELUDE_VARIANTS: u32 = 512;
/// Variants are written depth first, so that they can be inlined, but no deeper than this.
const MAX_DEPTH: u32 = 48;

/// Optimises all that `entry` reaches, and fills in [`Module::optimised`]. Gives the variants that it
/// reaches that have one result and no effect.
pub fn specialise(module: &mut Module, entry: FnId, inline: bool) -> Vec<FnId> {
    let mut specialiser = Specialiser::new(module, inline, None);
    let mut reached = specialiser.reach(entry);
    reached.retain(|&id| specialiser.module.function(id).results == 1 && !specialiser.call_has_effect(id));
    reached
}

/// Optimises the variants again, so that objects which do not escape are never built.
pub fn unbox_objects(module: &mut Module, entry: FnId, inline: bool) {
    let functions = module.reached(entry);
    let returns = Returns::find(module, &functions);
    let continuations = Continuations::cut(module, &functions, &returns);
    let earlier = std::mem::take(&mut module.optimised);
    let unboxing = Unboxing { earlier, returns, continuations, remainders: FxHashMap::default() };
    Specialiser::new(module, inline, Some(unboxing)).reach(entry);
}

struct Specialiser<'a, 's> {
    module: &'a mut Module<'s>,
    facts: Facts,
    /// Functions under this index are those that variants are made of.
    sources: usize,
    inline: bool,
    unboxing: Option<Unboxing>,
    variants: FxHashMap<Key, FnId>,
    details: FxHashMap<FnId, Variant>,
    counts: FxHashMap<FnId, u32>,
    depth: u32,
}

/// What only the second run has.
struct Unboxing {
    /// What the first run made of the functions that are used as values.
    earlier: FxHashMap<FnId, FnId>,
    returns: Returns,
    continuations: Continuations,
    /// Branches as functions of their own, with their parameters.
    remainders: FxHashMap<*const Branch, (FnId, Vec<Var>)>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Key {
    function: FnId,
    /// One for each parameter, and one for each argument that the result is then applied to.
    args: Vec<Form>,
    /// Where the function gives one value and the variant more, that value is a tuple, nested to the right.
    results: u32,
    /// Instead, the results may be the number of one of these forms and the unknown parts of that. The number after the
    /// last is followed by the value whole.
    alternatives: Option<Rc<[Form]>>,
}

struct Variant {
    key: Key,
    started: bool,
    /// Known once it is written.
    calls_itself: bool,
}

impl<'a, 's> Specialiser<'a, 's> {
    fn new(module: &'a mut Module<'s>, inline: bool, unboxing: Option<Unboxing>) -> Self {
        let (facts, sources, (variants, details, counts)) =
            (Facts::new(module), module.functions.len(), Default::default());
        Specialiser { module, facts, sources, inline, unboxing, variants, details, counts, depth: 0 }
    }

    /// Writes every variant that the entry can call or make a value of.
    fn reach(&mut self, entry: FnId) -> Vec<FnId> {
        let (mut search, mut reached) = (Search::from(entry), Vec::new());
        while let Some(found) = search.next(self.module) {
            match found {
                Found::Value(function) => {
                    let plain = self.plain(self.source_of(function));
                    self.module.optimised.insert(function, plain);
                    search.add(plain);
                }
                Found::Called(function) => {
                    self.write(function);
                    search.look_in(self.module, function);
                    reached.push(function);
                }
            }
        }
        reached
    }

    /// The function to make variants of, for one that a value names.
    fn source_of(&self, function: FnId) -> FnId {
        self.unboxing.as_ref().and_then(|unboxing| unboxing.earlier.get(&function)).copied().unwrap_or(function)
    }

    fn is_source(&self, function: FnId) -> bool {
        function.index() < self.sources && matches!(self.module.function(function).code, Code::Flow(_))
    }

    /// The variant that knows nothing, which is what runs when the function is used as a value.
    fn plain(&mut self, function: FnId) -> FnId {
        if self.is_source(function) { self.declare(self.plain_key(function)) } else { function }
    }

    fn plain_key(&self, function: FnId) -> Key {
        let declared = self.module.function(function);
        Key {
            function,
            args: vec![Form::Unknown; declared.params.len()],
            results: declared.results,
            alternatives: None,
        }
    }

    /// A function that does what is left of another from one of its branches on, and its parameters.
    fn remainder(&mut self, parent: FnId, branch: &Branch, results: u32) -> (FnId, Vec<Var>) {
        let known = &mut self.unboxing.as_mut().expect("only unboxing inlines a branch").remainders;
        let lift = || {
            let body = Block::new(Vec::new(), End::Branch(Box::new(branch.clone())));
            let (id, params) = self.module.outline(parent, "remainder", results as usize, body);
            self.module.functions[id.index()].cold = true;
            (id, params)
        };
        let (source, params) = known.entry(branch).or_insert_with(lift).clone();
        (self.declare(self.plain_key(source)), params)
    }

    /// The variant for a key, unless the function has too many.
    fn variant(&mut self, key: Key) -> Option<FnId> {
        let site = self.module.sites.get(self.module.function(key.function).site);
        let is_prelude = site.is_some_and(|site| self.module.source.def(site.def).prelude_name().is_some());
        let most = if is_prelude { MAX_PRELUDE_VARIANTS } else { MAX_VARIANTS };
        let has_room = self.counts.get(&key.function).is_none_or(|&count| count < most);
        (has_room || self.variants.contains_key(&key)).then(|| self.declare(key))
    }

    fn declare(&mut self, key: Key) -> FnId {
        if let Some(&id) = self.variants.get(&key) {
            return id;
        }
        *self.counts.entry(key.function).or_default() += 1;
        let params = self.module.fresh_vars(key.args.iter().map(Form::unknowns).sum());
        let original = self.module.function(key.function);
        let (name, site, cold, hint) = (original.name.clone(), original.site, original.cold, original.hint);
        let id = self.module.declare(name, site, params);
        let declared = &mut self.module.functions[id.index()];
        (declared.results, declared.cold, declared.hint) = (key.results, cold, hint);
        self.variants.insert(key.clone(), id);
        if let Some(read) = self.module.readers.get(&key.function) {
            let position = |&index: &usize| key.args[..index].iter().map(Form::unknowns).sum();
            let read = read.iter().filter(|&&index| key.args[index] == Form::Unknown).map(position).collect();
            self.module.readers.insert(id, read);
        }
        if let Some(&function) = self.module.parallel_variants.get(&key.function) {
            let parallel = self.declare(Key { function, ..key.clone() });
            self.module.parallel_variants.insert(id, parallel);
        }
        self.details.insert(id, Variant { key, started: false, calls_itself: false });
        id
    }

    /// Writes a variant's body, unless that is done or under way.
    fn write(&mut self, id: FnId) {
        let Some(variant) = self.details.get_mut(&id).filter(|variant| !variant.started) else { return };
        variant.started = true;
        let key = variant.key.clone();
        self.depth += 1;
        let mut body = evaluate::variant(self, id, &key);
        self.depth -= 1;
        if self.unboxing.is_none() && !self.call_has_effect(id) {
            body = returned_argument::stop_returning(self.module, id, body);
        }
        self.details.entry(id).and_modify(|variant| variant.calls_itself = body.calls(id));
        self.module.define(id, body);
    }

    fn prune(&self, body: Block) -> Block {
        prune_around(body, &|stmt| self.has_effect(stmt), &|stmt| self.may_change_array(stmt))
    }

    fn may_change_array(&self, stmt: &Stmt) -> bool {
        let Action::Call(Callee::Function(callee)) = stmt.action else { return false };
        self.facts.of(self.details.get(&callee).map_or(callee, |variant| variant.key.function)) & CHANGES != 0
    }

    fn has_effect(&self, stmt: &Stmt) -> bool {
        match stmt.action {
            Action::Call(Callee::Value) => self.facts.has_effects(),
            Action::Call(Callee::Function(callee)) => self.call_has_effect(callee),
            _ => false,
        }
    }

    fn call_has_effect(&self, callee: FnId) -> bool {
        match self.details.get(&callee).map(|variant| &variant.key) {
            Some(key) if key.args.len() > self.module.function(key.function).params.len() => self.facts.has_effects(),
            Some(key) => self.facts.of(key.function) & EFFECT != 0,
            None => self.facts.of(callee) & EFFECT != 0,
        }
    }
}
