//! Places a net's agents and wires on a plane.
//!
//! The trees stand side by side, with their principal ports up: first the root's, then the two of each active pair.
//! Each leaf has a column to itself, and an agent is midway between its children. A wire drops down the columns of its
//! two ends, and crosses below all that is between them. Short wires go first, so that they nest inside long ones.

use hvm_net::text::{Net, Tree};
use rustc_hash::FxHashMap;

use super::{Look, look};

pub const MARGIN: f32 = 24.0;
pub const TRIANGLE: Point = Point { x: 48.0, y: 36.0 };
pub const LEAF_HEIGHT: f32 = 22.0;
/// The width of a character of a label.
pub const CHARACTER: f32 = 7.3;
/// Where the roots of the trees are.
pub const TOP: f32 = 72.0;
const LEVEL: f32 = 62.0;
const WIRE_COLUMN: f32 = 30.0;
const LANE: f32 = 11.0;

#[derive(Clone, Copy, Debug, Default)]
pub struct Point {
    pub x: f32,
    pub y: f32,
}

#[derive(Default)]
pub struct Layout<'a> {
    pub size: Point,
    pub root: Point,
    pub agents: Vec<Agent>,
    /// From an auxiliary port to the principal port below it.
    pub branches: Vec<[Point; 2]>,
    /// The tops of each redex's trees, and whether both are agents.
    pub links: Vec<([Point; 2], bool)>,
    pub wires: Vec<Wire<'a>>,
    /// How far down each column is taken.
    skyline: Vec<f32>,
    open_wires: FxHashMap<&'a str, WireEnd>,
}

pub struct Agent {
    pub principal: Point,
    pub look: Look,
    /// `None` for a triangle.
    pub box_width: Option<f32>,
}

pub struct Wire<'a> {
    pub name: &'a str,
    /// The left one first.
    pub ends: [WireEnd; 2],
    /// Where it crosses.
    pub depth: f32,
}

#[derive(Clone, Copy)]
pub struct WireEnd {
    pub port: Point,
    /// Where it has reached its column.
    pub drop: Point,
    column: usize,
}

/// The top of a tree that has been placed. A variable does not yet know which port it hangs from.
struct Placed<'a> {
    top: Point,
    variable: Option<(&'a str, usize)>,
}

/// The root's tree is given room for a title this wide.
pub fn layout(net: &Net, title_width: f32) -> Layout<'_> {
    let mut layout = Layout { size: Point { x: MARGIN, y: TOP }, ..Layout::default() };
    layout.root = layout.top_tree(&net.root);
    layout.size.x = layout.size.x.max(title_start(layout.root, title_width) + title_width);
    for redex in &net.redexes {
        layout.size.x += MARGIN;
        let tops = [&redex.left, &redex.right].map(|side| layout.top_tree(side));
        layout.links.push((tops, look(&redex.left).and(look(&redex.right)).is_some()));
    }
    layout.route_wires();
    layout.size = Point { x: layout.size.x + MARGIN, y: layout.skyline.iter().copied().fold(TOP, f32::max) + MARGIN };
    layout
}

/// The title is centred over the root, where it fits.
pub fn title_start(root: Point, width: f32) -> f32 {
    (root.x - width / 2.0).max(MARGIN / 2.0)
}

impl<'a> Layout<'a> {
    fn top_tree(&mut self, tree: &'a Tree) -> Point {
        let placed = self.tree(tree, TOP);
        self.attach(placed.top, &placed);
        placed.top
    }

    fn tree(&mut self, tree: &'a Tree, y: f32) -> Placed<'a> {
        let Some(look) = look(tree) else {
            let variable = if let Tree::Var(name) = tree { Some((name.as_str(), self.skyline.len())) } else { None };
            return Placed { top: self.column(WIRE_COLUMN, y, 0.0), variable };
        };
        let (top, box_width) = match tree.children() {
            Some(children) => {
                let children = children.map(|child| self.tree(child, y + LEVEL));
                let top = Point { x: (children[0].top.x + children[1].top.x) / 2.0, y };
                for (child, side) in children.iter().zip([-0.3, 0.3]) {
                    self.attach(Point { x: top.x + side * TRIANGLE.x, y: y + TRIANGLE.y }, child);
                }
                (top, None)
            }
            None => {
                let width = (look.label.chars().count() as f32 * CHARACTER + 12.0).max(LEAF_HEIGHT);
                (self.column(width + 10.0, y, LEAF_HEIGHT), Some(width))
            }
        };
        self.agents.push(Agent { principal: top, look, box_width });
        Placed { top, variable: None }
    }

    /// Adds a column on the right for a leaf, and gives the leaf's top.
    fn column(&mut self, width: f32, y: f32, height: f32) -> Point {
        self.skyline.push(y + height);
        self.size.x += width;
        Point { x: self.size.x - width / 2.0, y }
    }

    fn attach(&mut self, port: Point, child: &Placed<'a>) {
        let Some((name, column)) = child.variable else { return self.branches.push([port, child.top]) };
        let end = WireEnd { port, drop: child.top, column };
        match self.open_wires.remove(name) {
            Some(other) => {
                let ends = if other.column < column { [other, end] } else { [end, other] };
                self.wires.push(Wire { name, ends, depth: 0.0 });
            }
            None => _ = self.open_wires.insert(name, end),
        }
    }

    fn route_wires(&mut self) {
        self.wires.sort_by_key(|wire| wire.ends[1].column - wire.ends[0].column);
        for wire in &mut self.wires {
            let columns = &mut self.skyline[wire.ends[0].column..=wire.ends[1].column];
            wire.depth = columns.iter().copied().fold(0.0, f32::max) + LANE;
            columns.fill(wire.depth);
        }
    }
}
