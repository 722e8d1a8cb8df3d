//! The terms that the passes rewrite, and the one walk that they share.

use hvm_net::num::{Num, Op};
use rustc_hash::FxHashSet;

use super::table::{NetId, Table};

/// A closed arm binds its free variables again under the same numbers, so an inner binder may hide an outer one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Var {
    Scoped(u32),
    /// Its one use may be anywhere in the definition.
    Unscoped(u32),
}

/// `None` erases.
pub type Binder = Option<Var>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pairing {
    /// CONs: a tuple, or its opening.
    Tuple,
    /// DUPs: a superposition, or a copy.
    Dup,
}

#[derive(Clone, Debug, Default)]
pub enum Term {
    #[default]
    Era,
    Var(Var),
    Num(Num),
    /// `recurs` says that the net can lead back to the definition that this term is in.
    Ref {
        net: NetId,
        recurs: bool,
    },
    Lam(Binder, Box<Term>),
    /// A function, and then its arguments.
    App(Vec<Term>),
    /// `λk (k TAG field...)`: the tag, and then the fields.
    Data(Vec<Term>),
    /// Nested to the right.
    Pairs(Pairing, Vec<Term>),
    /// The value, and the body. With one binder the pairing does not matter.
    Let(Pairing, Vec<Binder>, Box<[Term; 2]>),
    Op {
        op: Op,
        site: u32,
        operands: Box<[Term; 2]>,
    },
    /// The number, the result for 0, and a function of the predecessor.
    Switch(Box<[Term; 3]>),
    /// The scrutinee, and then the arms. Only until `branches`.
    Branch(Test, Vec<Term>),
    /// A term that is not to reduce until it is asked for. Only until `branches`.
    Defer(Box<Term>),
}

#[derive(Clone, Debug)]
pub enum Test {
    /// The arms are those of these keys, and then a function of how far the number is past the last key, less one.
    Keys(Vec<u32>),
    /// A case for each constructor. The arms of those with one are functions of their fields. If several have none, a
    /// last arm is a function of the data.
    Tags(Vec<Case>),
}

#[derive(Clone, Copy, Debug)]
pub struct Case {
    pub tag: NetId,
    pub fields: u32,
    pub has_arm: bool,
}

impl Term {
    pub fn u24(value: u32) -> Term {
        Term::Num(Num::u24(value))
    }

    pub fn plain_ref(net: NetId) -> Term {
        Term::Ref { net, recurs: false }
    }

    pub fn lambdas(binders: impl IntoIterator<Item = Binder, IntoIter: DoubleEndedIterator>, body: Term) -> Term {
        binders.into_iter().rev().fold(body, |body, binder| Term::Lam(binder, Box::new(body)))
    }

    pub fn apply(self, args: impl IntoIterator<Item = Term>) -> Term {
        let mut all = if let Term::App(all) = self { all } else { vec![self] };
        all.extend(args);
        if all.len() == 1 { all.remove(0) } else { Term::App(all) }
    }

    pub fn op(op: Op, site: u32, left: Term, right: Term) -> Term {
        Term::Op { op, site, operands: Box::new([left, right]) }
    }

    pub fn children(&mut self) -> &mut [Term] {
        match self {
            Term::Era | Term::Var(_) | Term::Num(_) | Term::Ref { .. } => &mut [],
            Term::Lam(_, body) | Term::Defer(body) => std::slice::from_mut(body),
            Term::App(all) | Term::Data(all) | Term::Pairs(_, all) | Term::Branch(_, all) => all,
            Term::Let(_, _, both) | Term::Op { operands: both, .. } => &mut **both,
            Term::Switch(all) => &mut **all,
        }
    }
}

/// What a pass needs to know of a subterm.
#[derive(Debug, Default)]
pub struct Summary {
    /// The free variables, and each unscoped one of which just one end is inside.
    loose: FxHashSet<Var>,
    unscoped_ends: usize,
    /// About how many agents it makes.
    pub size: usize,
    /// Whether it calls, computes or branches.
    pub works: bool,
    /// Whether it uses a variable twice.
    pub copies: bool,
    pub recurs: bool,
}

impl Summary {
    pub fn is_closed(&self) -> bool {
        self.loose.is_empty()
    }

    /// Whether it shares an unscoped variable with the rest of its net, and so cannot leave it.
    pub fn is_tied(&self) -> bool {
        self.unscoped_ends > 0
    }

    pub fn free_count(&self) -> usize {
        self.loose.len()
    }

    pub fn uses(&self, var: Var) -> bool {
        self.loose.contains(&var)
    }

    /// The free scoped variables of all of these, in order.
    pub fn free(summaries: &[Summary]) -> Vec<Var> {
        let loose = summaries.iter().flat_map(|summary| &summary.loose);
        let mut free: Vec<Var> = loose.copied().filter(|var| matches!(var, Var::Scoped(_))).collect();
        free.sort_unstable();
        free.dedup();
        free
    }

    fn add(&mut self, var: Var) {
        match (self.loose.insert(var), var) {
            (true, Var::Scoped(_)) => {}
            (false, Var::Scoped(_)) => self.copies = true,
            (true, Var::Unscoped(_)) => self.unscoped_ends += 1,
            (false, Var::Unscoped(_)) => {
                self.loose.remove(&var);
                self.unscoped_ends -= 1;
            }
        }
    }

    /// Moves the smaller set into the larger, which keeps the whole walk near linear.
    fn join(self, other: Summary) -> Summary {
        let (mut large, small) = if self.loose.len() < other.loose.len() { (other, self) } else { (self, other) };
        small.loose.into_iter().for_each(|var| large.add(var));
        large.size += small.size;
        large.works |= small.works;
        large.copies |= small.copies;
        large.recurs |= small.recurs;
        large
    }
}

/// A definition's term, and those that the passes have cut out of it.
pub struct Unit<'t, 'p> {
    pub table: &'t mut Table<'p>,
    pub owner: NetId,
    pub terms: Vec<(NetId, Term)>,
}

impl Unit<'_, '_> {
    /// Calls `pass` on every subterm, innermost first, with its net and the summaries of its children. The pass may
    /// change the term, and must then keep the summaries true in sum.
    pub fn rewrite(&mut self, pass: impl Fn(&mut Self, NetId, &mut Term, &mut [Summary])) {
        for index in 0..self.terms.len() {
            let (net, mut term) = (self.terms[index].0, std::mem::take(&mut self.terms[index].1));
            self.walk(net, &mut term, &pass);
            self.terms[index].1 = term;
        }
    }

    fn walk(
        &mut self,
        net: NetId,
        term: &mut Term,
        pass: &impl Fn(&mut Self, NetId, &mut Term, &mut [Summary]),
    ) -> Summary {
        let mut parts: Vec<Summary> = term.children().iter_mut().map(|child| self.walk(net, child, pass)).collect();
        let mut own = Summary { size: parts.len(), ..Summary::default() };
        let mut binders = Vec::new();
        match term {
            Term::Var(var) => {
                own.size = 1;
                own.add(*var);
            }
            Term::Ref { recurs, .. } => own.recurs = *recurs,
            Term::Lam(binder, _) => binders.push(*binder),
            Term::Let(_, bound, _) => (own.works, binders) = (true, bound.clone()),
            Term::Era | Term::Num(_) | Term::Data(_) | Term::Pairs(..) => {}
            Term::App(_) | Term::Op { .. } | Term::Switch(_) | Term::Branch(..) | Term::Defer(_) => own.works = true,
        }
        pass(self, net, term, &mut parts);
        let mut summary = parts.into_iter().fold(own, Summary::join);
        for var in binders.into_iter().flatten() {
            match var {
                Var::Scoped(_) => _ = summary.loose.remove(&var),
                Var::Unscoped(_) => summary.add(var),
            }
        }
        summary
    }

    /// Moves a closed term to a net of its own, and leaves a reference in its place.
    pub fn cut_out(&mut self, term: &mut Term, recurs: bool) {
        let net = self.table.part_of(self.owner);
        self.terms.push((net, std::mem::replace(term, Term::Ref { net, recurs })));
    }

    /// [`Unit::cut_out`], for a term that has a summary.
    pub fn hoist(&mut self, term: &mut Term, summary: &mut Summary) {
        self.cut_out(term, summary.recurs);
        summary.size = 0;
    }
}

/// The parameters that close a term over these variables, and the arguments that go with them. With no variable there
/// is still one, because a reference only unfolds when it is applied.
pub fn closing(free: &[Var]) -> (Vec<Binder>, Vec<Term>) {
    if free.is_empty() {
        (vec![None], vec![Term::Era])
    } else {
        free.iter().map(|&var| (Some(var), Term::Var(var))).unzip()
    }
}
