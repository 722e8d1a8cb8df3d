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

mod evaluate;
mod returned_argument;

use rustc_hash::FxHashMap;

use super::analysis::{EFFECT, Facts};
use super::flow::{Action, Callee, FnId, Stmt};
use super::module::{Code, Found, Module, Search};
use super::prune::prune;

/// A function has at most this many variants besides its plain one.
const MAX_VARIANTS: u32 = 48;
/// Variants are written depth first, so that they can be inlined, but no deeper than this.
const MAX_DEPTH: u32 = 48;

/// Optimises all that `entry` reaches, and fills in [`Module::optimised`]. Gives the variants that it
/// reaches that have one result and no effect.
pub fn specialise(module: &mut Module, entry: FnId, inline: bool) -> Vec<FnId> {
    let (facts, lowered) = (Facts::new(module), module.functions.len());
    let mut specialiser = Specialiser {
        module,
        facts,
        lowered,
        inline,
        variants: FxHashMap::default(),
        details: FxHashMap::default(),
        counts: vec![0; lowered],
        depth: 0,
    };
    let mut reached = specialiser.reach(entry);
    reached.retain(|&id| specialiser.module.function(id).results == 1 && !specialiser.call_has_effect(id));
    reached
}

struct Specialiser<'a, 's> {
    module: &'a mut Module<'s>,
    facts: Facts,
    /// Functions from this index on are variants.
    lowered: usize,
    inline: bool,
    variants: FxHashMap<Key, FnId>,
    details: FxHashMap<FnId, Variant>,
    counts: Vec<u32>,
    depth: u32,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Key {
    function: FnId,
    /// One for each parameter, and one for each argument that the result is then applied to.
    args: Vec<Form>,
    /// The result is a tuple, nested to the right, of this many values.
    results: u32,
}

/// What is known of an argument. Its unknown parts are the variant's parameters.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Form {
    Unknown,
    Tuple(Vec<Form>),
    Closure(FnId, Vec<Form>),
}

struct Variant {
    key: Key,
    started: bool,
    /// Known once it is written.
    calls_itself: bool,
}

impl Form {
    fn unknowns(&self) -> usize {
        match self {
            Form::Unknown => 1,
            Form::Tuple(parts) | Form::Closure(_, parts) => parts.iter().map(Form::unknowns).sum(),
        }
    }
}

impl Specialiser<'_, '_> {
    /// Writes every variant that the entry can call or make a value of.
    fn reach(&mut self, entry: FnId) -> Vec<FnId> {
        let (mut search, mut reached) = (Search::from(entry), Vec::new());
        while let Some(found) = search.next(self.module) {
            match found {
                Found::Value(function) => {
                    let plain = self.plain(function);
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

    fn is_lowered_flow(&self, function: FnId) -> bool {
        function.index() < self.lowered && matches!(self.module.function(function).code, Code::Flow(_))
    }

    /// The variant that knows nothing, which is what runs when the function is used as a value.
    fn plain(&mut self, function: FnId) -> FnId {
        if !self.is_lowered_flow(function) {
            return function;
        }
        let args = vec![Form::Unknown; self.module.function(function).params.len()];
        self.declare(Key { function, args, results: 1 })
    }

    /// The variant for a key, unless the function has too many.
    fn variant(&mut self, key: Key) -> Option<FnId> {
        let has_room = self.counts[key.function.index()] < MAX_VARIANTS;
        (has_room || self.variants.contains_key(&key)).then(|| self.declare(key))
    }

    fn declare(&mut self, key: Key) -> FnId {
        if let Some(&id) = self.variants.get(&key) {
            return id;
        }
        self.counts[key.function.index()] += 1;
        let params = self.module.fresh_vars(key.args.iter().map(Form::unknowns).sum());
        let original = self.module.function(key.function);
        let id = self.module.declare(original.name.clone(), original.site, params);
        self.module.functions[id.index()].results = key.results;
        self.variants.insert(key.clone(), id);
        self.details.insert(id, Variant { key, started: false, calls_itself: false });
        id
    }

    /// Writes a variant's body, unless that is done or under way.
    fn write(&mut self, id: FnId) {
        let Some(variant) = self.details.get_mut(&id).filter(|variant| !variant.started) else { return };
        variant.started = true;
        let key = variant.key.clone();
        self.depth += 1;
        let body = evaluate::variant(self, id, &key);
        self.depth -= 1;
        let mut body = prune(body, &|stmt| self.has_effect(stmt));
        if !self.call_has_effect(id) {
            body = returned_argument::stop_returning(self.module, id, body);
        }
        self.details.entry(id).and_modify(|variant| variant.calls_itself = body.calls(id));
        self.module.define(id, body);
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
