//! Prints a graph as a term, from a stack of the pieces that are still to be written.
//!
//! A term is read against the flow of values: from a port that gives one, to the ports that its agent takes them at.
//! A DUP is seen through, and its side is remembered so that a superposition further on gives the matching side. That
//! can repeat much of the graph, or go round a cycle; then we start again and name each copy, as `linear` asks to.

mod binders;
mod data;

use std::fmt::Write;

use hvm_net::node::Shape;
use hvm_net::num::{Num, Op};
use hvm_net::port::{Kind, Port, Reason};
use hvm_net::rules::Program;
use hvm_net::text::Numeral;
use rustc_hash::FxHashSet;

use self::binders::{Binders, Variable};
use super::graph::{Agent, End, Graph};
use super::{Options, Readback, Warning, layout};
use crate::Vocabulary;

/// A result warns of no more `*`s than this.
const MAX_WARNINGS: usize = 10;

pub fn print(graph: &Graph, program: &Program, vocabulary: &Vocabulary, mut options: Options) -> Readback {
    let mut unscoped = FxHashSet::default();
    loop {
        let known_unscoped = unscoped.len();
        let mut printer = Printer {
            graph,
            program,
            vocabulary,
            options,
            text: String::new(),
            warnings: Vec::new(),
            todo: vec![Piece::Term(At { end: graph.fields[0], sides: 0 })],
            sides: vec![(0, 0)],
            binders: Binders::new(unscoped),
            steps_left: 1_000_000 + 16 * (graph.agents.len() + graph.fields.len()),
        };
        printer.run();
        unscoped = printer.binders.unscoped;
        if printer.steps_left == 0 && options.linear {
            // With every copy named, only a net that is no term can lead round and round.
            return Readback { text: "*".to_owned(), warnings: vec![Warning::Stuck] };
        } else if printer.steps_left == 0 {
            options.linear = true;
            unscoped.clear();
        } else if unscoped.len() == known_unscoped {
            return Readback { text: printer.text, warnings: printer.warnings };
        }
    }
}

/// A place to read a term from.
#[derive(Clone, Copy)]
struct At {
    end: End,
    /// The DUPs passed on the way here, as an index into [`Printer::sides`].
    sides: u32,
}

#[derive(Clone, Copy)]
enum Piece {
    Text(&'static str),
    /// A bracket that starts or ends a group, and a space where a group may be broken.
    Open(&'static str),
    Close(&'static str),
    Space,
    Term(At),
    /// A term that is applied, so that a call needs no brackets of its own.
    Head(At),
    Variable(Variable),
    /// The `let`s that take apart or copy what comes out of a port.
    Lets(At),
    /// Ends the scope of all but so many binders.
    Leave(u32),
    /// The rest of a list, after its first item.
    Items(At),
    /// The items of an array, from this one on.
    Slots(At, u32),
    /// The entries of a `Dict`, from this one on, given its arrays of keys and of values.
    Entries([End; 2], u32),
    /// A list or a string, of which so many cells are shown by their constructor's name.
    Cells(At, u32),
}

struct Printer<'a> {
    graph: &'a Graph,
    program: &'a Program,
    vocabulary: &'a Vocabulary,
    options: Options,
    text: String,
    warnings: Vec<Warning>,
    todo: Vec<Piece>,
    /// Stacks that share their tails: the port that a DUP was entered by, and the index of the rest. 0 is empty.
    sides: Vec<(u8, u32)>,
    binders: Binders,
    steps_left: usize,
}

impl At {
    fn to(self, end: End) -> At {
        At { end, ..self }
    }
}

impl Printer<'_> {
    fn run(&mut self) {
        while let Some(piece) = self.todo.pop().filter(|_| self.steps_left > 0) {
            match piece {
                Piece::Text(text) => self.text.push_str(text),
                Piece::Open(bracket) => self.open(bracket),
                Piece::Close(bracket) => {
                    self.text.push_str(bracket);
                    self.text.extend(self.options.pretty.then_some(layout::CLOSE));
                }
                Piece::Space => self.text.push(if self.options.pretty { layout::BREAK } else { ' ' }),
                Piece::Term(at) => self.term(at, false),
                Piece::Head(at) => self.term(at, true),
                Piece::Variable(variable) => self.binders.write_use(variable, &mut self.text),
                Piece::Lets(at) => self.lets(at),
                Piece::Leave(depth) => self.binders.leave(depth),
                Piece::Items(at) => self.items(at),
                Piece::Slots(at, index) => self.slots(at, index),
                Piece::Entries(arrays, index) => self.entries(arrays, index),
                Piece::Cells(at, count) => self.cells(at, count),
            }
        }
    }

    /// Has these written next, in order.
    fn then(&mut self, pieces: impl IntoIterator<Item = Piece, IntoIter: DoubleEndedIterator>) {
        self.todo.extend(pieces.into_iter().rev());
    }

    fn open(&mut self, bracket: &str) {
        self.text.extend(self.options.pretty.then_some(layout::OPEN));
        self.text.push_str(bracket);
    }

    fn write(&mut self, value: impl std::fmt::Display) {
        _ = write!(self.text, "{value}");
    }

    fn warn(&mut self, warning: Warning) {
        if self.warnings.len() < MAX_WARNINGS && !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }

    fn stuck(&mut self) {
        self.warn(Warning::Stuck);
        self.text.push('*');
    }

    /// Goes through DUPs, and the superpositions that undo them.
    fn resolve(&mut self, mut at: At) -> At {
        while self.steps_left > 0 {
            self.steps_left -= 1;
            let (End::Port(id, port), false) = (at.end, self.options.linear) else { break };
            let agent = self.graph.agent(id);
            if agent.shape != Shape::DUP || !agent.gives(port) || port == 0 && at.sides == 0 {
                break;
            }
            at = if port == 0 {
                let (side, sides) = self.sides[at.sides as usize];
                At { end: agent.ends[side as usize], sides }
            } else {
                self.sides.push((port, at.sides));
                At { end: agent.ends[0], sides: self.sides.len() as u32 - 1 }
            };
        }
        at
    }

    fn term(&mut self, at: At, is_head: bool) {
        let at = self.resolve(at);
        if let Some(data) = self.as_data(at) {
            return self.data(at, data);
        }
        match at.end {
            End::Leaf(port) => self.leaf(port),
            End::Wide(index) => self.write(self.graph.numbers[index as usize]),
            End::Array(_) => self.then([Piece::Open("[|"), Piece::Slots(at, 0), Piece::Close("|]")]),
            End::Closure(rule) => self.write(format_args!("({} ...)", self.program.rule(rule).name)),
            End::Data { first, .. } => {
                let [left, right] = [0, 1].map(|index| at.to(self.graph.fields[first as usize + index]));
                self.pair(left, right);
            }
            End::Port(id, port) if self.graph.agent(id).gives(port) => self.agent(at, id, port, is_head),
            End::Port(..) | End::Field(_) | End::Loose => self.stuck(),
        }
    }

    fn leaf(&mut self, port: Port) {
        match (port.as_era(), port.as_numeral()) {
            (Some((reason, site)), _) => {
                match reason {
                    Reason::Unreachable => self.warn(Warning::Unreachable { site }),
                    Reason::NotANumber => self.warn(Warning::NotANumber { site }),
                    Reason::Written => {}
                }
                self.text.push('*');
            }
            (_, Some(Numeral::Value(num))) => self.write(num),
            (_, Some(numeral)) => self.write(numeral),
            _ if port.is_reference() || port.kind() == Kind::FUN => {
                self.text.push_str(&self.program.rule(port.rule()).name);
            }
            _ => self.stuck(),
        }
    }

    fn pair(&mut self, left: At, right: At) {
        use Piece::{Close, Open, Space, Term, Text};
        self.then([Open("("), Term(left), Text(","), Space, Term(right), Close(")")]);
    }

    /// The value that comes out of an agent's port.
    fn agent(&mut self, at: At, id: u32, port: u8, is_head: bool) {
        use Piece::{Close, Head, Open, Space, Term, Text};
        let agent = self.graph.agent(id);
        let [principal, first, second] = agent.ends.map(|end| at.to(end));
        match (agent.shape, port) {
            _ if port == 0 && agent.alias.is_some() => self.then(agent.alias.map(|alias| Term(at.to(alias)))),
            (Shape::CON, 0) if agent.is_lambda() => {
                self.text.push('λ');
                let depth = self.binders.enter(id);
                self.write_binder((id, 1));
                self.then([Text(" "), Piece::Lets(first), Term(second), Piece::Leave(depth)]);
            }
            (Shape::CON, 0) => self.pair(first, second),
            (Shape::DUP, 0) => self.then([Open("{"), Term(first), Space, Term(second), Close("}")]),
            (Shape::CON, 1) if agent.is_lambda() => self.then([Piece::Variable((id, 1))]),
            _ if is_let(agent) => self.let_variable(at, (id, port)),
            _ if agent.gives(0) => self.stuck(),
            (Shape::CON, _) if is_head => self.then([Head(principal), Space, Term(first)]),
            (Shape::CON, _) => self.then([Open("("), Head(principal), Space, Term(first), Close(")")]),
            (Shape::OPR, _) => self.operation(principal, first),
            (Shape::SWI, _) => self.switch(id, principal, first),
            _ => self.then([Text("switch "), Term(principal), Text(" { ... }")]),
        }
    }

    /// An OPR combines two numerals, of which one holds the operator.
    fn operation(&mut self, principal: At, first: At) {
        use Piece::{Close, Open, Space, Term, Text};
        let numeral = |end: End| if let End::Leaf(port) = end { port.as_numeral() } else { None };
        let inner = match principal.end {
            End::Port(id, 2) => Some(self.graph.agent(id)).filter(|inner| inner.shape == Shape::OPR),
            _ => None,
        };
        let (op, flipped, left, right): (Op, _, _, _) =
            match (numeral(first.end), inner.map(|inner| (numeral(inner.ends[1]), inner.ends[0]))) {
                (_, Some((Some(Numeral::Operator { op, flipped }), left))) => (op, flipped, principal.to(left), first),
                (Some(Numeral::Partial { op, flipped, bits }), _) => {
                    (op, flipped, first.to(End::Leaf(Port::num(Num::u24(bits)))), principal)
                }
                (Some(Numeral::Cast(ty)), _) => {
                    return self.then([Open("(to_"), Text(ty.name()), Space, Term(principal), Close(")")]);
                }
                _ => return self.then([Open("("), Term(first), Space, Term(principal), Close(")")]),
            };
        let (left, right) = if flipped { (right, left) } else { (left, right) };
        self.then([Open("("), Text(op.symbol()), Space, Term(left), Space, Term(right), Close(")")]);
    }

    fn switch(&mut self, id: u32, number: At, arms: At) {
        use Piece::{Close, Head, Leave, Lets, Open, Space, Term, Text};
        let arms = self.resolve(arms);
        let Some(pair) = self.graph.principal(arms.end, Shape::CON).filter(|pair| pair.gives(0)) else {
            return self.then([Text("switch "), Term(number), Text(" { ... }")]);
        };
        let (zero, other) = (arms.to(pair.ends[1]), self.resolve(arms.to(pair.ends[2])));
        let depth = self.binders.enter(id);
        let name = self.binders.name((id, 0)).to_owned();
        self.write(format_args!("switch {name} = "));
        self.then([Text(";"), Close(" }"), Leave(depth)]);
        match other.end {
            End::Port(lambda, 0)
                if self.graph.agent(lambda).is_lambda() && self.graph.agent(lambda).alias.is_none() =>
            {
                let [_, variable, body] = self.graph.agent(lambda).ends.map(|end| other.to(end));
                self.binders.enter(lambda);
                self.binders.rename((lambda, 1), name + "-1");
                self.then([Lets(variable), Term(body)]);
            }
            _ => self.then([Open("("), Head(other), Space, Piece::Variable((id, 0)), Text("-1"), Close(")")]),
        }
        self.then([Term(number), Open(" {"), Space, Text("0: "), Term(zero), Text(";"), Space, Text("_: ")]);
    }
}

/// Whether an agent takes a value and binds two: the halves of a pair, or two copies.
fn is_let(agent: &Agent) -> bool {
    matches!(agent.shape, Shape::CON | Shape::DUP) && !agent.gives(0) && agent.gives(1)
}
