//! Finds the definitions that refer to each other in a cycle, by Tarjan's algorithm.

use bend_desugar::core::{Body, DefId, Global, Program, Term, TermKind};

/// For each definition that the roots reach and that reaches itself, a number that all of its cycle have.
pub fn cycles(program: &Program, roots: &[DefId]) -> Vec<Option<u32>> {
    let count = program.defs.len();
    let mut search = Search { program, order: vec![0; count], stack: Vec::new(), next: 1, cycle: vec![None; count] };
    roots.iter().for_each(|&root| _ = search.visit(root));
    search.cycle
}

struct Search<'a> {
    program: &'a Program,
    /// 0 before a definition is met, then its place in the search, and `u32::MAX` once its cycle is known.
    order: Vec<u32>,
    stack: Vec<DefId>,
    next: u32,
    cycle: Vec<Option<u32>>,
}

impl Search<'_> {
    /// Gives the earliest place that `def` reaches among those still open.
    fn visit(&mut self, def: DefId) -> u32 {
        if self.order[def.index()] != 0 {
            return self.order[def.index()];
        }
        let (place, height) = (self.next, self.stack.len());
        self.next += 1;
        self.order[def.index()] = place;
        self.stack.push(def);
        let mut named = Vec::new();
        match &self.program.def(def).body {
            Body::Term(term) => collect(term, &mut named),
            Body::Hvm { refs, .. } => named.extend(refs.iter().filter_map(|(_, global)| match global {
                Global::Def(def) => Some(*def),
                Global::Ctor(_) => None,
            })),
        }
        let earliest = named.into_iter().map(|other| self.visit(other)).min().unwrap_or(u32::MAX);
        if earliest >= place {
            for member in self.stack.split_off(height) {
                self.order[member.index()] = u32::MAX;
                self.cycle[member.index()] = (earliest == place).then_some(place);
            }
            return u32::MAX;
        }
        earliest
    }
}

fn collect(term: &Term, named: &mut Vec<DefId>) {
    match term.kind {
        TermKind::Def(def) => named.push(def),
        _ => term.for_each_child(|child| collect(child, named)),
    }
}
