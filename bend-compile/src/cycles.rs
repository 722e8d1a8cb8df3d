//! Finds the definitions that refer to each other in a cycle.

use bend_desugar::core::{Body, DefId, Global, Program, TermKind};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

/// For each definition that the roots reach and that reaches itself, a number that all of its cycle have.
pub fn cycles(program: &Program, roots: &[DefId]) -> Vec<Option<u32>> {
    let (mut edges, mut pending, mut is_reached) = (Vec::new(), roots.to_vec(), vec![false; program.defs.len()]);
    while let Some(def) = pending.pop() {
        if !std::mem::replace(&mut is_reached[def.index()], true) {
            let named = named_in(&program.def(def).body);
            edges.extend(named.iter().map(|other| (def.0, other.0)));
            pending.extend(named);
        }
    }
    let graph = DiGraph::<(), ()>::from_edges(edges);
    let is_cycle = |members: &Vec<NodeIndex>| members.len() > 1 || graph.contains_edge(members[0], members[0]);
    let mut cycles = vec![None; program.defs.len()];
    for (number, members) in (0..).zip(kosaraju_scc(&graph).into_iter().filter(is_cycle)) {
        members.iter().for_each(|member| cycles[member.index()] = Some(number));
    }
    cycles
}

fn named_in(body: &Body) -> Vec<DefId> {
    let mut named = Vec::new();
    match body {
        Body::Term(term) => term.walk(&mut |term| {
            if let TermKind::Def(def) = term.kind {
                named.push(def);
            }
        }),
        Body::Hvm { refs, .. } => named.extend(refs.iter().filter_map(|(_, global)| match global {
            Global::Def(def) => Some(*def),
            Global::Ctor(_) => None,
        })),
    }
    named
}
