//! Moves a result out of the heap, and unfolds the constants and functions in it.
//!
//! It goes in rounds: copy all that is there, start every unfolding that was met, reduce. The result is consumed, as a
//! function would consume it, so that whatever is used once is not copied. An empty wire is remembered, since its other
//! end may turn up, or be filled, when some other function is applied.

use std::sync::Arc;

use hvm_net::host::Host;
use hvm_net::node::Shape;
use hvm_net::num::Scalar;
use hvm_net::port::{Kind, Port};
use hvm_net::reducer::Fault;
use hvm_net::rules::{Program, RuleId};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Warning;
use super::endless::Endless;
use super::graph::{End, Graph};
use crate::Vocabulary;
use crate::flat::{self, Array};

/// How many unfoldings inside other unfoldings any result may take. A large heap, which may hold many functions, earns
/// more. Past that, what is left is taken to go on for ever.
const BASE_FUEL: u64 = 20_000;

pub fn gather(host: &mut Host, result: Port, vocabulary: &Vocabulary) -> Result<(Graph, Vec<Warning>), Fault> {
    let program = host.reducer.program().clone();
    let mut gatherer = Gatherer {
        fuel: BASE_FUEL + host.reducer.stats().peak_bytes / 8,
        host,
        vocabulary,
        endless: Endless::default(),
        program,
        graph: Graph { fields: vec![End::Loose], ..Graph::default() },
        todo: vec![Item { port: result, place: End::Field(0), within: Within::default() }],
        empty_wires: FxHashMap::default(),
        folded: Vec::new(),
        closed: Vec::new(),
        lambdas: Vec::new(),
        warnings: Vec::new(),
    };
    gatherer.run()?;
    Ok((gatherer.graph, gatherer.warnings))
}

/// An owned port, and where in the graph it goes.
#[derive(Clone, Copy)]
struct Item {
    port: Port,
    place: End,
    within: Within,
}

/// The unfoldings that led to an item.
#[derive(Clone, Copy, Default)]
struct Within {
    /// The innermost that had captured nothing, as an index into [`Gatherer::closed`].
    closed: Option<u32>,
    lambda: bool,
}

/// The unfolding of a constant, or of a function that had captured nothing. Met inside itself, it would never end.
struct Closed {
    port: Port,
    /// A function's CON.
    lambda: Option<u32>,
    outer: Option<u32>,
}

/// A constant or a function that waits to be unfolded.
struct Folded {
    item: Item,
    rule: RuleId,
    /// What stands for it if it is not.
    name: End,
}

struct Gatherer<'a, 'h> {
    host: &'a mut Host<'h>,
    vocabulary: &'a Vocabulary,
    program: Arc<Program>,
    endless: Endless,
    graph: Graph,
    todo: Vec<Item>,
    empty_wires: FxHashMap<Port, Item>,
    folded: Vec<Folded>,
    closed: Vec<Closed>,
    /// The CON of each function that was applied, with its rule.
    lambdas: Vec<(u32, RuleId)>,
    fuel: u64,
    warnings: Vec<Warning>,
}

impl Gatherer<'_, '_> {
    fn run(&mut self) -> Result<(), Fault> {
        loop {
            while let Some(item) = self.todo.pop() {
                self.copy(item)?;
            }
            if self.fuel == 0 {
                self.give_up();
            }
            if self.folded.is_empty() && (self.fuel == 0 || !self.host.has_work()) {
                self.find_filled_wires()?;
                if self.todo.is_empty() {
                    return Ok(());
                }
            } else {
                self.unfold_some()?;
                if let Some(Warning::Fault(_)) = self.warnings.last() {
                    return Ok(());
                }
            }
        }
    }

    fn copy(&mut self, item @ Item { port, place, within }: Item) -> Result<(), Fault> {
        let port = self.host.take(port)?;
        let item = Item { port, ..item };
        if let Some(number) = flat::take_number(self.host, port)? {
            let end = self.graph.add_number(number);
            self.graph.connect(place, end);
            return Ok(());
        }
        if let Some(array) = Array::of(self.host, port)? {
            return self.copy_array(array, item);
        }
        match self.host.shape(port)?.filter(|_| port.is_node()) {
            Some(Shape::BOX) => self.todo.push(Item { port: self.host.unbox(port)?, ..item }),
            Some(shape) if shape.is_closure() => {
                let rule = self.host.field(port, 0)?.rule();
                self.fold(Folded { item, rule, name: End::Closure(rule) }, self.program.fields(shape));
            }
            Some(shape) if shape.is_classic() => {
                let (id, ports) = (self.graph.add_agent(shape, place), self.host.open(port)?);
                self.todo.push(Item { port: ports[1], place: End::Port(id, 2), within });
                // A fused switch cannot show its arms without a number.
                if shape == Shape::WAIT {
                    self.show_by_name(within);
                } else {
                    self.todo.push(Item { port: ports[0], place: End::Port(id, 1), within });
                }
            }
            Some(shape) => {
                let (first, ports) = (self.graph.fields.len() as u32, self.host.open(port)?);
                self.graph.connect(place, End::Data { shape: shape.0 as u16, first });
                self.add_fields(ports, within);
            }
            None if port.is_wire() => match self.empty_wires.remove(&port) {
                Some(other) => {
                    self.graph.connect(place, other.place);
                    self.host.reducer.free(port.address(), 0);
                }
                None => drop(self.empty_wires.insert(port, item)),
            },
            None if port.kind() == Kind::FUN || port.is_reference() && self.vocabulary.by_key(port).is_none() => {
                let arguments = u32::from(port.kind() == Kind::FUN);
                self.fold(Folded { item, rule: port.rule(), name: End::Leaf(port) }, arguments);
            }
            None => self.graph.connect(place, End::Leaf(port)),
        }
        Ok(())
    }

    fn copy_array(&mut self, array: Array, Item { place, within, .. }: Item) -> Result<(), Fault> {
        let first = self.graph.fields.len() as u32;
        self.graph.connect(place, End::Array(self.graph.arrays.len() as u32));
        self.graph.arrays.push(first..first + array.length);
        let Some(ty) = array.number_type() else {
            return array.into_items(self.host).map(|ports| self.add_fields(ports, within));
        };
        self.host.discard(array.port);
        array.read_numbers(self.host, 0..array.length, |bits| {
            let end = self.graph.add_number(Scalar { ty, bits });
            self.graph.fields.push(end);
        })
    }

    /// Gives each port the graph's next field, to be copied into.
    fn add_fields(&mut self, ports: Vec<Port>, within: Within) {
        let first = self.graph.fields.len() as u32;
        self.graph.fields.extend(ports.iter().map(|_| End::Loose));
        let places = (first..first + ports.len() as u32).map(End::Field);
        self.todo.extend(ports.into_iter().zip(places).rev().map(|(port, place)| Item { port, place, within }));
    }

    /// Puts a name in the graph, and marks it to be unfolded if that can end. Its rule would then have `arguments`.
    fn fold(&mut self, folded: Folded, arguments: u32) {
        let Folded { item, rule, name } = folded;
        self.graph.connect(item.place, name);
        if self.enclosing(item.within).any(|closed| closed.port == item.port) {
            return;
        }
        if arguments == self.program.rule(rule).params && self.endless.never_returns(&self.program, rule) {
            self.show_by_name(item.within);
            return self.warn_of_endless(rule);
        }
        let is_nested = item.within.lambda || item.within.closed.is_some();
        self.fuel = if is_nested || self.fuel == 0 { self.fuel.saturating_sub(1) } else { self.fuel + 8 };
        self.folded.push(folded);
    }

    fn enclosing(&self, within: Within) -> impl Iterator<Item = &Closed> {
        let get = |index: Option<u32>| index.map(|index| &self.closed[index as usize]);
        std::iter::successors(get(within.closed), move |closed| get(closed.outer))
    }

    /// Hides the body of the nearest function around an item that has a name in the source.
    fn show_by_name(&mut self, within: Within) {
        let functions = self.enclosing(within).filter_map(|closed| Some((closed.lambda?, closed.port)));
        let nearest = functions.into_iter().find(|(_, port)| self.vocabulary.is_named(port.rule()));
        if let Some((id, port)) = nearest {
            self.graph.agents[id as usize].alias = Some(End::Leaf(port));
        }
    }

    fn warn_of_endless(&mut self, rule: RuleId) {
        let warning = Warning::Endless { function: self.program.rule(rule).name.clone() };
        if !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }

    /// One round. Constants outside functions go first, because a fault in them is the program's fault.
    fn unfold_some(&mut self) -> Result<(), Fault> {
        self.fuel -= 1;
        let is_lazy = |folded: &Folded| folded.item.within.lambda || !folded.item.port.is_reference();
        let (mut round, lazy): (Vec<_>, Vec<_>) = self.folded.drain(..).partition(|folded| !is_lazy(folded));
        let is_strict = !round.is_empty();
        *if is_strict { &mut self.folded } else { &mut round } = lazy;

        let mut started = Vec::with_capacity(round.len());
        let outcome = round.iter().try_for_each(|folded| self.start(folded.item.port).map(|wires| started.push(wires)));
        match outcome.and_then(|()| self.host.reduce()) {
            Ok(()) => round.iter().zip(started).rev().for_each(|(folded, wires)| self.enter(folded, wires)),
            Err(fault) if is_strict || fault == Fault::Interrupted => return Err(fault),
            Err(fault) => {
                round.iter().for_each(|folded| self.show_by_name(folded.item.within));
                self.warnings.push(Warning::Fault(fault));
            }
        }
        Ok(())
    }

    /// Gives the wire of a function's variable, and that of the result.
    fn start(&mut self, port: Port) -> Result<(Option<Port>, Port), Fault> {
        if port.is_reference() {
            return Ok((None, self.host.start(port.rule(), &[])?));
        }
        let (variable, result) = (self.host.wire()?, self.host.wire()?);
        let application = self.host.node(Shape::CON, &[variable, result, Port::ZERO])?;
        self.host.link(port, application);
        Ok((Some(variable), result))
    }

    fn enter(&mut self, folded: &Folded, (variable, result): (Option<Port>, Port)) {
        let Item { port, place, mut within } = folded.item;
        let lambda = variable.map(|_| self.graph.add_agent(Shape::CON, place));
        if !port.is_node() {
            self.closed.push(Closed { port, lambda, outer: within.closed });
            within.closed = Some(self.closed.len() as u32 - 1);
        }
        let Some((id, variable)) = lambda.zip(variable) else {
            self.graph.connect(place, End::Loose);
            return self.todo.push(Item { port: result, place, within });
        };
        within.lambda = true;
        self.lambdas.push((id, folded.rule));
        self.graph.agents[id as usize].gives[1] = Some(true);
        self.todo.extend([(result, 2), (variable, 1)].map(|(port, at)| Item {
            port,
            place: End::Port(id, at),
            within,
        }));
    }

    /// Leaves all that is still folded. A function that has kept coming back is then shown unfolded only once.
    fn give_up(&mut self) {
        let folded = std::mem::take(&mut self.folded);
        folded.iter().for_each(|folded| self.show_by_name(folded.item.within));
        let mut endless: Vec<RuleId> = folded.iter().map(|folded| folded.rule).collect();
        endless.sort_unstable();
        endless.dedup();
        let Some(&first) = endless.first() else { return };
        self.warn_of_endless(first);
        let mut seen = FxHashSet::default();
        for &(id, rule) in self.lambdas.iter().filter(|(_, rule)| endless.binary_search(rule).is_ok()) {
            if !seen.insert(rule) {
                self.graph.agents[id as usize].alias.get_or_insert(End::Closure(rule));
            }
        }
    }

    fn find_filled_wires(&mut self) -> Result<(), Fault> {
        for item in self.empty_wires.values() {
            if self.host.wire_content(item.port)?.is_some() {
                self.todo.push(*item);
            }
        }
        self.todo.iter().for_each(|item| _ = self.empty_wires.remove(&item.port));
        Ok(())
    }
}
