//! Groups of mutually recursive definitions: the strongly connected components of the call graph.

use bend_desugar::core::{Body, DefId, Program, TermKind};
use petgraph::algo::tarjan_scc;
use petgraph::graph::{DiGraph, NodeIndex};

/// The groups that `roots` reach through `included` definitions, each after those that it calls.
pub fn recursive_groups(
    program: &Program,
    roots: impl IntoIterator<Item = DefId>,
    included: &[bool],
) -> Vec<Vec<DefId>> {
    let mut calls = CallGraph { program, included, graph: DiGraph::default(), nodes: vec![None; included.len()] };
    roots.into_iter().for_each(|root| _ = calls.reach(root));
    // The order within a group bears on what is inferred, so it is the order of reaching.
    let in_order = |mut group: Vec<NodeIndex>| {
        group.sort();
        group.into_iter().map(|node| calls.graph[node]).collect()
    };
    tarjan_scc(&calls.graph).into_iter().map(in_order).collect()
}

struct CallGraph<'a> {
    program: &'a Program,
    included: &'a [bool],
    graph: DiGraph<DefId, ()>,
    /// By [`DefId`], for those that have been reached.
    nodes: Vec<Option<NodeIndex>>,
}

impl CallGraph<'_> {
    /// Adds a definition and all that it calls, depth first.
    fn reach(&mut self, def: DefId) -> Option<NodeIndex> {
        if !self.included[def.index()] || self.nodes[def.index()].is_some() {
            return self.nodes[def.index()];
        }
        let caller = *self.nodes[def.index()].insert(self.graph.add_node(def));
        if let Body::Term(body) = &self.program.def(def).body {
            body.walk(&mut |term| {
                if let TermKind::Def(callee) = term.kind
                    && let Some(callee) = self.reach(callee)
                {
                    self.graph.add_edge(caller, callee, ());
                }
            });
        }
        Some(caller)
    }
}
