//! Groups of mutually recursive definitions, by Tarjan's algorithm.

use bend_desugar::core::{Body, DefId, Program, Term, TermKind};

/// The groups that `roots` reach through `included` definitions, each after those that it calls.
pub fn recursive_groups(
    program: &Program,
    roots: impl IntoIterator<Item = DefId>,
    included: &[bool],
) -> Vec<Vec<DefId>> {
    let marks = included.iter().map(|&included| if included { Mark::Unseen } else { Mark::Done }).collect();
    let mut search = Search { program, marks, open: Vec::new(), groups: Vec::new() };
    for root in roots {
        search.visit(root);
    }
    search.groups
}

#[derive(Clone, Copy)]
enum Mark {
    Unseen,
    /// Its place in [`Search::open`].
    Open(usize),
    Done,
}

struct Search<'a> {
    program: &'a Program,
    marks: Vec<Mark>,
    open: Vec<DefId>,
    groups: Vec<Vec<DefId>>,
}

impl Search<'_> {
    /// The place of the earliest open definition that `def` reaches, or `usize::MAX`.
    fn visit(&mut self, def: DefId) -> usize {
        match self.marks[def.index()] {
            Mark::Open(place) => return place,
            Mark::Done => return usize::MAX,
            Mark::Unseen => {}
        }
        let place = self.open.len();
        self.marks[def.index()] = Mark::Open(place);
        self.open.push(def);

        let mut callees = Vec::new();
        if let Body::Term(body) = &self.program.def(def).body {
            collect_callees(body, &mut callees);
        }
        let earliest = callees.into_iter().fold(place, |earliest, callee| earliest.min(self.visit(callee)));
        if earliest < place {
            return earliest;
        }
        let group = self.open.split_off(place);
        group.iter().for_each(|member| self.marks[member.index()] = Mark::Done);
        self.groups.push(group);
        usize::MAX
    }
}

fn collect_callees(term: &Term, callees: &mut Vec<DefId>) {
    if let TermKind::Def(def) = term.kind {
        callees.push(def);
    }
    term.for_each_child(|child| collect_callees(child, callees));
}
