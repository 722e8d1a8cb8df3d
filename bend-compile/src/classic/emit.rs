//! Turns a term into a net. Each use of a variable is a wire, and its binder is a tree of DUPs with those for leaves.
//!
//! ```text
//! λf λx (f (f (+ x 1)))      ({(a b) (c a)} ($([+1] c) b))
//! ```
//!
//! An active pair with a wire on one side is no work, so the other side is put at the wire's far end instead.

use hvm_net::num::{NumType, Op};
use hvm_net::text::{self, Net, Numeral, Redex, variable_name};
use rustc_hash::FxHashMap;

use super::table::Table;
use super::term::{Binder, Pairing, Term, Var};

pub struct Emitted {
    pub net: Net,
    pub has_superposition: bool,
}

pub fn emit(table: &Table, term: Term) -> Emitted {
    let mut emitter =
        Emitter { table, wires: Vec::new(), uses: FxHashMap::default(), redexes: Vec::new(), has_superposition: false };
    let mut root = emitter.term(term);
    // They were made innermost first, and the last one written is the first to run.
    let mut redexes: Vec<_> = emitter.redexes.drain(..).rev().collect();
    emitter.settle(&mut root);
    redexes.iter_mut().flat_map(|(sides, _)| sides).for_each(|side| emitter.settle(side));

    let recursive_calls = redexes.iter().filter(|(_, recurs)| *recurs).count();
    let mut names = FxHashMap::default();
    let root = emitter.text(root, &mut names);
    let redexes = redexes.into_iter().map(|(sides, recurs)| {
        let [left, right] = sides.map(|side| emitter.text(side, &mut names));
        Redex { parallel: recurs && recursive_calls > 1, left, right }
    });
    Emitted { net: Net { root, redexes: redexes.collect() }, has_superposition: emitter.has_superposition }
}

enum Tree {
    Wire(usize),
    /// With whether it is a reference that recurs.
    Leaf(text::Tree, bool),
    Node(Kind, Box<[Tree; 2]>),
}

#[derive(Clone, Copy)]
enum Kind {
    Con,
    Dup,
    Opr { site: u32 },
    Swi,
}

#[derive(Default)]
struct Wire {
    /// What one end was linked to.
    content: Option<Tree>,
    /// How many ends are in the finished net.
    ends: u8,
}

struct Emitter<'t, 'p> {
    table: &'t Table<'p>,
    wires: Vec<Wire>,
    /// The wires that go to a variable's uses so far, or an unscoped variable's one wire.
    uses: FxHashMap<Var, Vec<usize>>,
    /// With whether each is a recursive call.
    redexes: Vec<([Tree; 2], bool)>,
    has_superposition: bool,
}

const ERA: Tree = Tree::Leaf(text::Tree::Era, false);

fn numeral(numeral: Numeral) -> Tree {
    Tree::Leaf(text::Tree::Num(numeral), false)
}

fn node(kind: Kind, left: Tree, right: Tree) -> Tree {
    Tree::Node(kind, Box::new([left, right]))
}

/// `(a (b c))`, or `*` for no trees.
fn nest(kind: Kind, trees: impl IntoIterator<Item = Tree, IntoIter: DoubleEndedIterator>) -> Tree {
    trees.into_iter().rev().reduce(|right, left| node(kind, left, right)).unwrap_or(ERA)
}

impl From<Pairing> for Kind {
    fn from(pairing: Pairing) -> Kind {
        if pairing == Pairing::Dup { Kind::Dup } else { Kind::Con }
    }
}

impl Emitter<'_, '_> {
    fn wire(&mut self) -> usize {
        self.wires.push(Wire::default());
        self.wires.len() - 1
    }

    fn link(&mut self, mut left: Tree, mut right: Tree) {
        loop {
            (left, right) = match (left, right) {
                (Tree::Wire(wire), other) | (other, Tree::Wire(wire)) => match self.wires[wire].content.take() {
                    Some(content) => (content, other),
                    None => return self.wires[wire].content = Some(other),
                },
                (Tree::Leaf(..), Tree::Leaf(..)) => return,
                (left, right) => {
                    let recurs = matches!(left, Tree::Leaf(_, true));
                    return self.redexes.push(([left, right], recurs));
                }
            };
        }
    }

    /// Links a value to an agent, and gives the wire from that agent's last port.
    fn ask(&mut self, value: Tree, agent: impl FnOnce(Tree) -> Tree) -> Tree {
        let result = self.wire();
        self.link(value, agent(Tree::Wire(result)));
        Tree::Wire(result)
    }

    fn terms(&mut self, terms: Vec<Term>) -> Vec<Tree> {
        terms.into_iter().map(|term| self.term(term)).collect()
    }

    fn term(&mut self, term: Term) -> Tree {
        match term {
            Term::Era => ERA,
            Term::Var(var) => self.variable(var),
            Term::Num(num) => numeral(Numeral::Value(num)),
            Term::Ref { net, recurs } => Tree::Leaf(text::Tree::Ref(self.table.name(net).to_owned()), recurs),
            Term::Lam(binder, body) => {
                let (bound, body) = self.scope(&[binder], *body);
                nest(Kind::Con, bound.into_iter().chain([body]))
            }
            Term::App(all) => {
                let mut all = self.terms(all);
                let function = all.remove(0);
                self.ask(function, |result| nest(Kind::Con, all.into_iter().chain([result])))
            }
            Term::Data(all) => {
                let (all, result) = (self.terms(all), self.wire());
                node(Kind::Con, nest(Kind::Con, all.into_iter().chain([Tree::Wire(result)])), Tree::Wire(result))
            }
            Term::Pairs(pairing, items) => {
                self.has_superposition |= pairing == Pairing::Dup;
                nest(pairing.into(), self.terms(items))
            }
            Term::Let(pairing, binders, both) => {
                let [value, body] = *both;
                let value = self.term(value);
                let (bound, body) = self.scope(&binders, body);
                self.link(value, nest(pairing.into(), bound));
                body
            }
            Term::Op { op, site, operands } => self.operation(op, Kind::Opr { site }, *operands),
            Term::Switch(all) => {
                let [number, zero, other] = all.map(|term| self.term(term));
                self.ask(number, |result| node(Kind::Swi, node(Kind::Con, zero, other), result))
            }
            Term::Branch(..) | Term::Defer(_) => unreachable!("the pass `branches` leaves none"),
        }
    }

    /// A use of a variable, or the binder of an unscoped one.
    fn variable(&mut self, var: Var) -> Tree {
        let other_end = self.uses.get_mut(&var).filter(|_| matches!(var, Var::Unscoped(_))).and_then(Vec::pop);
        Tree::Wire(other_end.unwrap_or_else(|| {
            let wire = self.wire();
            self.uses.entry(var).or_default().push(wire);
            wire
        }))
    }

    /// The trees of some binders, and that of the term in their scope.
    fn scope(&mut self, binders: &[Binder], body: Term) -> (Vec<Tree>, Tree) {
        let scoped = |binder: &Binder| binder.filter(|var| matches!(var, Var::Scoped(_)));
        let hidden: Vec<_> = binders.iter().filter_map(scoped).filter_map(|var| self.uses.remove_entry(&var)).collect();
        let body = self.term(body);
        let bound = binders.iter().map(|&binder| match binder {
            Some(var @ Var::Scoped(_)) => nest(Kind::Dup, self.uses.remove(&var).into_iter().flatten().map(Tree::Wire)),
            Some(var @ Var::Unscoped(_)) => self.variable(var),
            None => ERA,
        });
        let bound = bound.collect();
        self.uses.extend(hidden);
        (bound, body)
    }

    /// The operand that reaches the OPR last gives the type. So a literal, whose type gives way, goes in the operator.
    fn operation(&mut self, op: Op, kind: Kind, [left, right]: [Term; 2]) -> Tree {
        // Text has no flipped `&`, `|` or `^`. On integers they need none.
        let is_bitwise = matches!(op, Op::And | Op::Or | Op::Xor);
        let (other, flipped, bits) = match (left, right) {
            (Term::Num(num), right) => (right, false, num.bits),
            (left, Term::Num(num)) if !is_bitwise || num.ty != NumType::F24 => (left, !is_bitwise, num.bits),
            (left, right) => {
                let (left, right) = (self.term(left), self.term(right));
                let operator = numeral(Numeral::Operator { op, flipped: false });
                return self.ask(left, |result| node(kind, operator, node(kind, right, result)));
            }
        };
        let other = self.term(other);
        self.ask(other, |result| node(kind, numeral(Numeral::Partial { op, flipped, bits }), result))
    }

    /// Puts in the place of each wire what it was linked to, and counts the ends of those that are left.
    fn settle(&mut self, tree: &mut Tree) {
        while let Tree::Wire(wire) = *tree {
            match self.wires[wire].content.take() {
                Some(content) => *tree = content,
                None => return self.wires[wire].ends += 1,
            }
        }
        if let Tree::Node(_, children) = tree {
            children.iter_mut().for_each(|child| self.settle(child));
        }
    }

    fn text(&self, tree: Tree, names: &mut FxHashMap<usize, usize>) -> text::Tree {
        match tree {
            // The other end is in a loop of unscoped variables that nothing reaches.
            Tree::Wire(wire) if self.wires[wire].ends < 2 => text::Tree::Era,
            Tree::Wire(wire) => {
                let count = names.len();
                text::Tree::Var(variable_name(*names.entry(wire).or_insert(count)))
            }
            Tree::Leaf(leaf, _) => leaf,
            Tree::Node(kind, children) => {
                let [left, right] = children.map(|child| Box::new(self.text(child, names)));
                match kind {
                    Kind::Con => text::Tree::Con(left, right),
                    Kind::Dup => text::Tree::Dup(left, right),
                    Kind::Opr { site } => text::Tree::Opr { left, right, site },
                    Kind::Swi => text::Tree::Swi(left, right),
                }
            }
        }
    }
}
