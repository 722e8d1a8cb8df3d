use bend_compile::draw::{self, MAX_AGENTS, TooLarge};
use hvm_net::text::Net;

use crate::{parse_book, with_large_stack};

fn net(text: &str) -> Net {
    parse_book(&format!("@main = {text}")).nets.remove(0).1
}

#[test]
fn dot_marks_principal_ports_and_active_pairs() {
    insta::assert_snapshot!(draw::dot("f", &net("(a b) & @main ~ $([<1] c) & (a c) ~ b")).unwrap(), @r##"
    graph "f" {
      node [fontname="monospace", fontsize=10, style=filled, color="#24292f"];
      edge [dir=both, arrowhead=none, arrowtail=none, arrowsize=0.6, color="#24292f"];
      root [label="@f", shape=plaintext, style=""];
      n0 [label="CON", shape=triangle, margin=0, fillcolor="#b6e3ff"];
      root:s -- n0:n [arrowhead=dot];
      n1 [label="@main", shape=box, height=0.25, width=0.25, fillcolor="#eaeef2"];
      n2 [label="OPR", shape=triangle, margin=0, fillcolor="#aceebb"];
      n3 [label="[<1]", shape=box, height=0.25, width=0.25, fillcolor="#fff8c5"];
      n2:sw -- n3:n [arrowhead=dot];
      { rank=same; n1:n -- n2:n [arrowhead=dot, arrowtail=dot, penwidth=3, color="#d1242f"]; }
      link1 [shape=point, width=0.01];
      n4 [label="CON", shape=triangle, margin=0, fillcolor="#b6e3ff"];
      n0:sw -- n4:sw [constraint=false, color=gray50];
      n2:se -- n4:se [constraint=false, color=gray50];
      link1 -- n4:n [arrowhead=dot];
      n0:se -- link1 [constraint=false, color=gray50];
    }
    "##);
}

#[test]
fn svg_has_every_agent_and_wire() {
    let svg = draw::svg("f", &net("(a b) & @main ~ {a (* c)} & b ~ c")).unwrap();
    let count = |text: &str| svg.matches(text).count();
    // The legend has a principal port and an active pair too.
    assert_eq!([">CON<", ">DUP<", "<circle", "<g><title>", "#d1242f"].map(count), [2, 1, 6, 3, 2]);
}

#[test]
fn names_stay_text() {
    let (name, net) = ("<a href=\"x\">&\\", net("$([<1] [&2])"));
    let svg = draw::svg(name, &net).unwrap();
    assert!(["@&lt;a href=\"x\"&gt;&amp;", "[&lt;1]", "[&amp;2]"].iter().all(|text| svg.contains(text)));
    assert!(draw::dot(name, &net).unwrap().starts_with(r#"graph "<a href=\"x\">&amp;\\" {"#));
}

#[test]
fn a_net_past_the_limit_is_refused() {
    with_large_stack(|| {
        let chain = |length: usize| net(&format!("{}*{}", "(1 ".repeat(length), ")".repeat(length)));
        assert!(draw::svg("f", &chain(MAX_AGENTS / 2 - 1)).is_ok());
        assert_eq!(draw::dot("f", &chain(MAX_AGENTS / 2)), Err(TooLarge { agents: MAX_AGENTS + 1, limit: MAX_AGENTS }));
    });
}
