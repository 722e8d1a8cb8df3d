//! A net as an SVG picture, with a legend.

use std::fmt::{self, Display, Write};

use hvm_net::text::Net;

use super::layout::{self, Agent, CHARACTER, LEAF_HEIGHT, MARGIN, Point, TOP, TRIANGLE, Wire};
use super::{ACTIVE, INK};

/// Wires take these in turn, so that the eye can follow one through a crossing.
const WIRE_COLOURS: [&str; 6] = ["#0969da", "#1a7f37", "#8250df", "#9a6700", "#1b7c83", "#bf3989"];
const LEGEND: Point = Point { x: 400.0, y: 28.0 };
const CORNER: f32 = 9.0;

pub fn draw(name: &str, net: &Net) -> String {
    let title_width = (name.chars().count() + 1) as f32 * CHARACTER;
    let layout = layout::layout(net, title_width);
    let (width, height) = (layout.size.x.max(LEGEND.x).ceil(), (layout.size.y + LEGEND.y).ceil());
    let mut svg = Svg(String::new());
    svg.line(format_args!(
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" {}>"#,
        r#"font-family="ui-monospace, Menlo, Consolas, 'DejaVu Sans Mono', monospace" font-size="12""#
    ));
    svg.line(format_args!("<title>@{}</title>", escape(name)));
    svg.line(format_args!(r#"<rect width="{width}" height="{height}" fill="white"/>"#));

    let title = Point { x: layout::title_start(layout.root, title_width), y: MARGIN + 6.0 };
    svg.text(title, r#"font-weight="bold""#, &format!("@{name}"));
    svg.path(format_args!("M{} V{}", layout.root, title.y + 8.0), INK, 1.5);
    for &[port, top] in layout.branches.iter().filter(|[port, top]| port.y < top.y) {
        svg.path(format_args!("M{port} {}", Curve(port, top)), INK, 1.5);
    }
    layout.wires.iter().zip(WIRE_COLOURS.iter().cycle()).for_each(|(wire, colour)| svg.wire(wire, colour));
    for &([left, right], is_active) in &layout.links {
        let (colour, thickness) = if is_active { (ACTIVE, 3.5) } else { (INK, 1.5) };
        let high = |point: Point| Point { y: TOP - 40.0, ..point };
        svg.path(format_args!("M{left} C{} {} {right}", high(left), high(right)), colour, thickness);
    }
    layout.agents.iter().for_each(|agent| svg.agent(agent));
    svg.legend(layout.size.y + 6.0);
    svg.0 + "</svg>\n"
}

struct Svg(String);

impl Svg {
    fn line(&mut self, line: fmt::Arguments) {
        _ = writeln!(self.0, "{line}");
    }

    fn path(&mut self, steps: fmt::Arguments, colour: &str, thickness: f32) {
        self.line(format_args!(r#"<path d="{steps}" fill="none" stroke="{colour}" stroke-width="{thickness}"/>"#));
    }

    fn text(&mut self, at: Point, style: &str, text: &str) {
        self.line(format_args!(
            r#"<text x="{:.1}" y="{:.1}" fill="{INK}" {style}>{}</text>"#,
            at.x,
            at.y,
            escape(text)
        ));
    }

    fn principal_port(&mut self, at: Point) {
        self.line(format_args!(r#"<circle cx="{:.1}" cy="{:.1}" r="3.5" fill="{INK}"/>"#, at.x, at.y));
    }

    fn wire(&mut self, &Wire { name, ends: [left, right], depth }: &Wire, colour: &str) {
        let (down, up) = (Curve(left.port, left.drop), Curve(right.drop, right.port));
        let corner = |x: f32| format!("a{CORNER} {CORNER} 0 0 0 {CORNER} {x}");
        let across =
            format!("V{} {} H{:.1} {}", depth - CORNER, corner(CORNER), right.drop.x - CORNER, corner(-CORNER));
        self.line(format_args!("<g><title>{}</title>", escape(name)));
        self.path(format_args!("M{} {down} {across} V{} {up}", left.port, right.drop.y), colour, 1.5);
        self.line(format_args!("</g>"));
    }

    fn agent(&mut self, &Agent { principal, ref look, box_width }: &Agent) {
        let paint = format!(r#"fill="{}" stroke="{INK}" stroke-width="1.2" stroke-linejoin="round""#, look.fill);
        let below = |y: f32| Point { y: principal.y + y, ..principal };
        if let Some(width) = box_width {
            let place = format!(r#"x="{:.1}" y="{}" width="{width:.1}""#, principal.x - width / 2.0, principal.y);
            self.line(format_args!(r#"<rect {place} height="{LEAF_HEIGHT}" rx="{}" {paint}/>"#, LEAF_HEIGHT / 2.0));
            self.text(below(16.0), r#"text-anchor="middle""#, &look.label);
        } else {
            let Point { x: width, y: height } = TRIANGLE;
            self.line(format_args!(r#"<path d="M{principal} l{} {height} h-{width} z" {paint}/>"#, width / 2.0));
            self.text(below(height - 5.0), r#"text-anchor="middle" font-size="10""#, &look.label);
        }
        self.principal_port(principal);
    }

    fn legend(&mut self, y: f32) {
        let at = |x: f32| Point { x: MARGIN + x, y };
        self.principal_port(at(4.0));
        self.path(format_args!("M{} h24", at(140.0)), ACTIVE, 3.5);
        self.path(format_args!("M{} h24", at(276.0)), WIRE_COLOURS[0], 1.5);
        for (x, text) in [(14.0, "principal port"), (172.0, "active pair"), (308.0, "wire")] {
            self.text(Point { y: y + 4.0, ..at(x) }, r#"font-size="11""#, text);
        }
    }
}

/// The path step from one point to another that leaves and arrives upright.
struct Curve(Point, Point);

impl Display for Curve {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let y = (self.0.y + self.1.y) / 2.0;
        write!(f, "C{} {} {}", Point { y, ..self.0 }, Point { y, ..self.1 }, self.1)
    }
}

impl Display for Point {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{:.1} {:.1}", self.x, self.y)
    }
}

fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace(char::is_control, " ")
}
