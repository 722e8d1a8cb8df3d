//! A net as a Graphviz graph. Trees hang from their roots, and the wires between their leaves do not shape the layout.

use std::fmt::Write;

use hvm_net::text::{Net, Tree};
use rustc_hash::FxHashMap;

use super::{ACTIVE, INK, Look, look};

pub fn draw(name: &str, net: &Net) -> String {
    let mut graph = Graph { text: String::new(), count: 0, open_wires: FxHashMap::default() };
    _ = writeln!(graph.text, "graph {} {{", quote(name));
    _ = writeln!(graph.text, "  node [fontname=\"monospace\", fontsize=10, style=filled, color=\"{INK}\"];");
    _ = writeln!(graph.text, "  edge [dir=both, arrowhead=none, arrowtail=none, arrowsize=0.6, color=\"{INK}\"];");
    _ = writeln!(graph.text, "  root [label={}, shape=plaintext, style=\"\"];", quote(&format!("@{name}")));
    graph.hang("root:s", &net.root);
    for (index, redex) in net.redexes.iter().enumerate() {
        match (look(&redex.left), look(&redex.right)) {
            (Some(left_look), Some(right_look)) => {
                let (left, right) = (graph.agent(&redex.left, left_look), graph.agent(&redex.right, right_look));
                let style = format!("arrowhead=dot, arrowtail=dot, penwidth=3, color=\"{ACTIVE}\"");
                _ = writeln!(graph.text, "  {{ rank=same; {left}:n -- {right}:n [{style}]; }}");
            }
            _ => {
                _ = writeln!(graph.text, "  link{index} [shape=point, width=0.01];");
                [&redex.left, &redex.right].into_iter().for_each(|side| graph.hang(&format!("link{index}"), side));
            }
        }
    }
    graph.text + "}\n"
}

struct Graph<'a> {
    text: String,
    count: usize,
    /// The port at the end that has been seen of each wire.
    open_wires: FxHashMap<&'a str, String>,
}

impl<'a> Graph<'a> {
    /// Draws a tree, and joins it to a port.
    fn hang(&mut self, port: &str, tree: &'a Tree) {
        if let Some(look) = look(tree) {
            let agent = self.agent(tree, look);
            _ = writeln!(self.text, "  {port} -- {agent}:n [arrowhead=dot];");
        } else if let Tree::Var(name) = tree {
            match self.open_wires.remove(name.as_str()) {
                Some(other) => _ = writeln!(self.text, "  {other} -- {port} [constraint=false, color=gray50];"),
                None => _ = self.open_wires.insert(name, port.to_owned()),
            }
        }
    }

    /// Draws an agent and what hangs from it, and gives its node's name.
    fn agent(&mut self, tree: &'a Tree, Look { label, fill }: Look) -> String {
        let node = format!("n{}", self.count);
        self.count += 1;
        let shape = if tree.children().is_some() { "triangle, margin=0" } else { "box, height=0.25, width=0.25" };
        _ = writeln!(self.text, "  {node} [label={}, shape={shape}, fillcolor=\"{fill}\"];", quote(&label));
        for (child, corner) in tree.children().into_iter().flatten().zip(["sw", "se"]) {
            self.hang(&format!("{node}:{corner}"), child);
        }
        node
    }
}

/// Graphviz reads entities and backslashes in a label.
fn quote(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;"))
}
