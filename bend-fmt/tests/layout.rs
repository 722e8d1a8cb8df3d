//! The formatter's choices, a text before and after for each.

use bend_syntax::SourceMap;

fn format(text: &str) -> Result<String, Vec<String>> {
    let mut sources = SourceMap::new();
    let file = sources.add_text("main.bend", text);
    bend_fmt::format(&sources, file).map_err(|errors| errors.into_iter().map(|error| error.message).collect())
}

#[track_caller]
fn check(before: &str, after: &str) {
    assert_eq!(format(before).unwrap(), after);
    assert_eq!(format(after).unwrap(), after, "the second time");
}

#[track_caller]
fn keeps(text: &str) {
    check(text, text);
}

#[test]
fn imp_spacing() {
    check(
        "def f ( a:u24,g:(u24)->u24 )->List (u24) :\n\tm={ 1:a,2 : -3 };\n\tm [1]+=a*2\n\treturn(g (a ,b=m[1]) , ! a)",
        "def f(a: u24, g: (u24) -> u24) -> List(u24):\n  m = {1: a, 2: -3}\n  m[1] += a * 2\n  return (g(a, b = m[1]), !a)\n",
    );
    check("object P{x,~ y:T}\nfrom a import(b as c,d)", "object P { x, ~y: T }\nfrom a import (b as c, d)\n");
    check("def f:\n return λ x y:P{x:x,y:{x y}}", "def f:\n  return λx y: P { x: x, y: {x y} }\n");
}

#[test]
fn logic_negation_and_fields() {
    check(
        "def f(a):\n  return [ - a*-(g(a).x.y)if not(a)or - 1 else lambda(x,*):x for(a,b)in a if a  and b]",
        "def f(a):\n  return [-a * -(g(a).x.y) if not (a) or - 1 else lambda (x, *): x for (a, b) in a if a and b]\n",
    );
    keeps("def f(a):\n  return not(a)\n\nnot a = a\n");
}

#[test]
fn arrays_indices_and_suffixes() {
    check(
        "def f(g):\n  g [0] [1]+=[| 1u64 ,2e-3 |] [0]\n  return (! [| a|b |],[| |])",
        "def f(g):\n  g[0][1] += [|1u64, 2e-3|][0]\n  return (![|a | b|], [||])\n",
    );
    check("f = [| 1  (| a b) |]", "f = [|1 (| a b)|]\n");
}

#[test]
fn fun_spacing() {
    check(
        "f:A->B\nf(a,b){c d}=λ x@y(+ x  y) g(x:u24):u24=match x{A:1;_ :let y=2;y}",
        "f : A -> B\nf (a, b) {c d} = λx @y (+ x y)\ng (x: u24) : u24 = match x { A: 1; _: let y = 2; y }\n",
    );
    check("type T=A|(B ~ (x:T))\nf=if 1{2}else{{3 4}}", "type T = A | (B ~(x: T))\nf = if 1 { 2 } else { {3 4} }\n");
}

#[test]
fn a_space_that_matters_stays() {
    keeps("f = ! [1, 2]\ng = (- 1 2)\nh = (-1, *)\n");
    keeps("def f(n):\n  return n-1 - 1 + (n < -1) + a/b / 2\n");
}

#[test]
fn imp_lines_in_brackets() {
    check(
        "def f(a,\nb):\n    bend i = 0,\n j = [\n1,\n\n      ]:\n     when i:\n\n      return g(\ni)\n     else:\n       return j",
        "def f(a,\n      b):\n  bend i = 0,\n      j = [\n        1,\n      ]:\n    when i:\n      return g(\n        i)\n    else:\n      return j\n",
    );
}

#[test]
fn fun_indentation_follows_the_terms() {
    let formatted = "\
type Shape
  = Dot
  | (Box side)
main =
  let total =
    (add 1
      2
    )
  def go 0 = 0
      go n =
        (go (- n 1))
  match s = (go total) {
    Shape/Dot: λx
      x
    Shape/Box:
      use y = 1
      bend i = 0 {
        when i:
          (fork i)
        else:
          if y {
            1
          } else {
            2
          }
      }
  }
";
    let indent = |line: &str| if line.starts_with(' ') { format!("\t{}\n", line.trim()) } else { format!("{line}\n") };
    check(&formatted.lines().map(indent).collect::<String>(), formatted);
}

#[test]
fn empty_lines() {
    check(
        "\n\nimport a\n# f\ndef f:\n  x = 1\n\n\n  return x\ng = 1\nh = 2\n\n\n",
        "import a\n\n# f\ndef f:\n  x = 1\n\n  return x\n\ng = 1\nh = 2\n",
    );
    check(" \n\t\n", "");
}

#[test]
fn comments_keep_their_block() {
    check(
        "def f(x):\n    if x:\n# first\n        y = 1 # one \n        yy = 2#two\n        # last\n    # other\n    else:\n        y = [\n1\n# end\n]\n    return y\n    # tail\n# next\ng = #{ a #} 1",
        "def f(x):\n  if x:\n    # first\n    y = 1   # one\n    yy = 2  #two\n    # last\n  # other\n  else:\n    y = [\n      1\n      # end\n    ]\n  return y\n  # tail\n\n# next\ng = #{ a #} 1\n",
    );
    keeps("#!/usr/bin/env bend\n#{\n   odd  \n#}#\nf = \"a  \n\n\n   b # c\"\n");
}

#[test]
fn equations_align_where_one_is_padded() {
    check("f 0  = 1\nf (a, b) = 2\n\ng 0 = 1\ng (a, b) = 2", "f 0      = 1\nf (a, b) = 2\n\ng 0 = 1\ng (a, b) = 2\n");
}

#[test]
fn a_net_stays_as_it_is() {
    check(
        "hvm f->( u24 ):\n    (a   b) // own\n  & a ~ b\ng=1",
        "hvm f -> (u24):\n    (a   b) // own\n  & a ~ b\n\ng = 1\n",
    );
}

#[test]
fn long_lines_are_split() {
    let [a, b] = ["a", "b"].map(|letter| letter.repeat(55));
    check(&format!("def f:\n  return g({a}, {b})"), &format!("def f:\n  return g(\n    {a}, {b}\n  )\n"));
    check(
        &format!("def f:\n  return g({a}, h({b}), {a})"),
        &format!("def f:\n  return g(\n    {a},\n    h({b}),\n    {a}\n  )\n"),
    );
    check(&format!("f = (g {a} (h {b}) {a})"), &format!("f =\n  (g\n    {a}\n    (h {b})\n    {a}\n  )\n"));
    check(
        &format!("def f:\n  return g({a}, h({b}), lambda x, y: x)"),
        &format!("def f:\n  return g(\n    {a},\n    h({b}),\n    lambda x, y: x\n  )\n"),
    );
    let in_brackets = |inside: &str| format!("def f:\n  return (\n    {inside}\n  )\n");
    check(&in_brackets(&format!("{a} + 1 + 2 * {b}")), &in_brackets(&format!("{a} + 1\n    + 2 * {b}")));
    check(&in_brackets(&format!("{a} if 1 or 2 else {b}")), &in_brackets(&format!("{a}\n    if 1 or 2\n    else {b}")));
    check(&in_brackets(&format!("{a} if 1 else 2, {b}")), &in_brackets(&format!("{a} if 1 else 2,\n    {b}")));
    check(&format!("f = if 1 {{ {a} }} else {{ {b} }}"), &format!("f =\n  if 1 {{ {a} }}\n  else {{ {b} }}\n"));
    let row = |count| vec!["1000,"; count].join(" ");
    check(
        &format!("def f:\n  return [{}]", row(30)),
        &format!("def f:\n  return [\n    {}\n    {}\n  ]\n", row(19), row(11)),
    );
    keeps(&format!("def f:\n  return {a} + g(1) + {b}\n"));
    keeps(&format!("f = (g {a} #3 {b} {a})\n"));
}

#[test]
fn it_can_be_switched_off() {
    check("a=1\n# fmt: off\nb=[1,  2]\n# fmt: on\nc=3", "a = 1\n# fmt: off\nb=[1,  2]\n# fmt: on\nc = 3\n");
    check(
        "def f( ):\n    # fmt: off\n    x=1\n    # fmt: on\n    return  x\nc=3",
        "def f( ):\n    # fmt: off\n    x=1\n    # fmt: on\n    return  x\n\nc = 3\n",
    );
    keeps("# fmt: off\na=1\n\n\n");
    keeps("# fmt: off\ndef (");
}

#[test]
fn a_syntax_error_is_reported() {
    assert_eq!(format("f = (1").unwrap_err(), ["this `(` is never closed"]);
}

#[test]
fn a_very_long_line_is_filled() {
    let formatted = format(&format!("f = [{}]\n{}", "1, ".repeat(100_000), "# comment\n".repeat(100_000))).unwrap();
    assert!(formatted.lines().all(|line| line.len() <= 120));
}
