//! Pictures of a classic net: DOT for Graphviz to lay out, and SVG that needs no other program.
//!
//! In both an agent is a triangle with a dot on its principal port, and an active pair is a thick red wire.

mod dot;
mod layout;
mod svg;

use std::fmt;

use hvm_net::text::{Net, Tree};

/// The most agents in a net that is drawn.
pub const MAX_AGENTS: usize = 2_000;

const ACTIVE: &str = "#d1242f";
const INK: &str = "#24292f";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TooLarge {
    pub agents: usize,
    pub limit: usize,
}

impl fmt::Display for TooLarge {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "the net has {} agents, and at most {} can be drawn", self.agents, self.limit)
    }
}

impl std::error::Error for TooLarge {}

pub fn dot(name: &str, net: &Net) -> Result<String, TooLarge> {
    check_size(net).map(|()| dot::draw(name, net))
}

pub fn svg(name: &str, net: &Net) -> Result<String, TooLarge> {
    check_size(net).map(|()| svg::draw(name, net))
}

fn check_size(net: &Net) -> Result<(), TooLarge> {
    // A link between two bare variables takes room too.
    let bare_links = net.redexes.iter().filter(|redex| look(&redex.left).or(look(&redex.right)).is_none()).count();
    let agents = net.trees().filter(|tree| !matches!(tree, Tree::Var(_))).count() + bare_links;
    if agents > MAX_AGENTS { Err(TooLarge { agents, limit: MAX_AGENTS }) } else { Ok(()) }
}

struct Look {
    label: String,
    fill: &'static str,
}

/// How the agent at the top of a tree looks. A variable is no agent.
fn look(tree: &Tree) -> Option<Look> {
    let (label, fill) = match tree {
        Tree::Var(_) => return None,
        Tree::Ref(name) => (format!("@{name}"), "#eaeef2"),
        Tree::Era => ("*".to_owned(), "#ffffff"),
        Tree::Num(numeral) => (numeral.to_string(), "#fff8c5"),
        Tree::Con(..) => ("CON".to_owned(), "#b6e3ff"),
        Tree::Dup(..) => ("DUP".to_owned(), "#ffd8b5"),
        Tree::Opr { .. } => ("OPR".to_owned(), "#aceebb"),
        Tree::Swi(..) => ("SWI".to_owned(), "#ecd8ff"),
    };
    Some(Look { label, fill })
}
