//! Fuses the array operations that feed each other, so that no array is built between them.
//!
//! ```text
//! Array/map(Array/tabulate(n, f), g)      Array/tabulate(n, λi g(f(i)))
//! Array/sum(Array/map(a, f))              Internal/sum_items(length(a), λi f(a[i]), ..)
//! ```

use bend_desugar::core::{Binder, DefId, Pattern, Term, TermKind, VarId};
use hvm_net::port::Port;
use hvm_net::rules::Builtin;
use rustc_hash::FxHashMap;

use super::super::flow::{Action, Atom, Block, Callee, End, Stmt};
use super::Lowering;

#[derive(Clone, Copy, PartialEq)]
enum Operation {
    Tabulate,
    Map,
    ZipWith,
    Sum,
    Reduce,
}

impl Operation {
    fn of(name: &str, args: usize) -> Option<Operation> {
        Some(match (name, args) {
            ("Array/tabulate", 2) => Operation::Tabulate,
            ("Array/map", 2) => Operation::Map,
            ("Array/zip_with", 3) => Operation::ZipWith,
            ("Array/sum", 1) => Operation::Sum,
            ("Array/reduce", 3) => Operation::Reduce,
            _ => return None,
        })
    }

    /// How many of its first arguments are arrays.
    fn inputs(self) -> usize {
        match self {
            Operation::Tabulate => 0,
            Operation::Map | Operation::Sum | Operation::Reduce => 1,
            Operation::ZipWith => 2,
        }
    }

    fn gives_array(self) -> bool {
        !matches!(self, Operation::Sum | Operation::Reduce)
    }
}

/// How the item at an index is found.
enum Item {
    Index,
    Stored(Atom),
    Applied(Atom, Vec<Item>),
}

/// An array that may never be built.
struct Items {
    length: Atom,
    item: Item,
    /// Whether one item may take long.
    is_costly: bool,
}

impl<'s> Lowering<'_, 's> {
    fn operation_in<'t>(&self, term: &'t Term) -> Option<(Operation, &'t [Term])> {
        let (name, args) = self.prelude_call(term)?;
        Some((Operation::of(name, args.len())?, args))
    }

    /// The call that a term is or names, if it makes an array and can be fused.
    fn producer<'t>(&self, term: &'t Term) -> Option<(Operation, &'t [Term])>
    where
        's: 't,
    {
        let named = if let TermKind::Var(var) = term.kind { self.scope.fused.get(&var).copied() } else { None };
        self.operation_in(named.unwrap_or(term)).filter(|call| call.0.gives_array())
    }

    /// The variables that name a producer, and whose one use is as the input of an operation that runs at most once.
    pub(super) fn fused_arrays(&self, body: &'s Term) -> FxHashMap<VarId, &'s Term> {
        let (mut bound, mut inputs, uses) = (FxHashMap::default(), Vec::new(), &self.scope.uses);
        let mut pending = vec![(body, 0)];
        while let Some((term, lambdas)) = pending.pop() {
            for binding in if let TermKind::Let(bindings, _) = &term.kind { &bindings[..] } else { &[] } {
                if let Pattern::One(Binder::Var(var)) = binding.pattern
                    && self.operation_in(&binding.value).is_some_and(|call| call.0.gives_array())
                {
                    bound.insert(var, (&binding.value, lambdas));
                }
            }
            if let Some((operation, args)) = self.operation_in(term) {
                let name = |arg: &Term| if let TermKind::Var(var) = arg.kind { Some((var, lambdas)) } else { None };
                inputs.extend(args[..operation.inputs()].iter().filter_map(name));
            }
            let inner = lambdas + u32::from(matches!(term.kind, TermKind::Lam(..) | TermKind::Defer(_)));
            term.for_each_child(|child| pending.push((child, inner)));
        }
        let fused =
            |(var, lambdas)| bound.get(&var).filter(|it| it.1 == lambdas && uses[&var] == 1).map(|it| (var, it.0));
        inputs.into_iter().filter_map(fused).collect()
    }

    /// Lowers a call of an array operation, if one of its inputs can be fused into it.
    pub(super) fn fuse(&mut self, def: DefId, args: &[Term], out: &mut Vec<Stmt>) -> Option<End> {
        let operation = Operation::of(self.module.source.def(def).prelude_name()?, args.len())?;
        args[..operation.inputs()].iter().find_map(|input| self.producer(input))?;
        let items =
            if operation.gives_array() { self.produced(operation, args, out) } else { self.items(&args[0], out) };
        let (index, mut stmts) = (self.module.fresh(), Vec::new());
        let item = self.item(&items.item, Atom::Var(index), &mut stmts);
        let (function, captures) = self.lift("fused", &args[0], &[index], Block::new(stmts, End::Return(vec![item])));
        let mut values = vec![items.length, self.module.closure(function, &captures, out)];
        let name = match operation {
            Operation::Sum => "Internal/sum_items",
            Operation::Reduce => "Internal/reduce_items",
            Operation::Tabulate | Operation::Map | Operation::ZipWith => "Array/tabulate",
        };
        if !operation.gives_array() {
            values.push(Atom::Const(Port::u24(items.is_costly.into())));
            values.extend(self.arguments(&args[1..], out));
        }
        Some(End::Tail(Callee::Function(self.prelude_function(name)), values))
    }

    fn items(&mut self, array: &Term, out: &mut Vec<Stmt>) -> Items {
        if let Some((operation, args)) = self.producer(array) {
            return self.produced(operation, args, out);
        }
        let (value, site) = (self.value(array, out), self.site(array));
        let length = self.module.emit(Action::Builtin { builtin: Builtin::Length, site }, vec![value], out);
        Items { length, item: Item::Stored(value), is_costly: false }
    }

    fn produced(&mut self, operation: Operation, args: &[Term], out: &mut Vec<Stmt>) -> Items {
        let inputs: Vec<Items> = args[..operation.inputs()].iter().map(|input| self.items(input, out)).collect();
        let (name, lengths) = match &inputs[..] {
            [] => (Some("Internal/count"), vec![self.value(&args[0], out)]),
            [only] => (None, vec![only.length]),
            both => (Some("Internal/least"), both.iter().map(|input| input.length).collect()),
        };
        let length = match name.map(|name| self.prelude_function(name)) {
            Some(function) => self.module.emit(Action::Call(Callee::Function(function)), lengths, out),
            None => lengths[0],
        };
        let function = &args[args.len() - 1];
        let is_named = matches!(function.kind, TermKind::Lam(..) | TermKind::Def(_));
        let is_costly = inputs.iter().any(|input| input.is_costly) || !is_named || self.may_loop(function);
        let mut items: Vec<Item> = inputs.into_iter().map(|input| input.item).collect();
        items.extend(items.is_empty().then_some(Item::Index));
        Items { length, item: Item::Applied(self.argument(function, out), items), is_costly }
    }

    fn item(&mut self, item: &Item, index: Atom, out: &mut Vec<Stmt>) -> Atom {
        match item {
            Item::Index => index,
            Item::Stored(array) => {
                self.module.emit(Action::Builtin { builtin: Builtin::Peek, site: 0 }, vec![*array, index], out)
            }
            Item::Applied(function, items) => {
                let args =
                    [*function].into_iter().chain(items.iter().map(|item| self.item(item, index, out))).collect();
                self.module.emit(Action::Call(Callee::Value), args, out)
            }
        }
    }

    /// Whether a term reaches a recursive definition, or applies a function that is not known.
    pub(super) fn may_loop(&mut self, term: &Term) -> bool {
        let mut found = false;
        term.walk(&mut |term| match &term.kind {
            TermKind::App(function, _) => found |= matches!(function.kind, TermKind::Var(_)),
            TermKind::Def(def) if !found => found = self.def_may_loop(*def),
            _ => {}
        });
        found
    }

    fn def_may_loop(&mut self, def: DefId) -> bool {
        if let Some(&known) = self.loops.get(&def) {
            return known;
        }
        // Meeting it again before it is done is recursion.
        self.loops.insert(def, true);
        let loops = self.module.source.def(def).term().is_some_and(|term| self.may_loop(term));
        self.loops.insert(def, loops);
        loops
    }
}
