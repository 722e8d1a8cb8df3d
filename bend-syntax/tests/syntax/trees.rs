//! Valid text, and the tree that it gives.

use bend_syntax::ast::Expr;
use bend_syntax::{Diagnostic, FileId, SourceMap, is_incomplete, parse_fun_term, parse_imp_expr};

use crate::{in_main, parse_bytes, render, show, tree};

#[track_caller]
fn check(parse: fn(&SourceMap, FileId) -> Result<Expr, Vec<Diagnostic>>, cases: &[(&str, &str)]) {
    for (source, expected) in cases {
        let mut sources = SourceMap::new();
        let file = sources.add_text("test", *source);
        let shown =
            parse(&sources, file).map_or_else(|found| render(&sources, &found).join("\n"), |it| show::expr(&it));
        assert_eq!(shown, *expected, "{source}");
    }
}

#[track_caller]
fn check_bodies(cases: &[(&str, &str)]) {
    for (body, expected) in cases {
        assert_eq!(tree(in_main(body)), format!("main {{{expected}}}"));
    }
}

#[track_caller]
fn check_files(cases: &[(&str, &str)]) {
    for (source, expected) in cases {
        assert_eq!(tree(source), *expected);
    }
}

#[test]
fn logic_negation_and_conditionals_bind_as_in_python() {
    let cases = [
        ("not a == b and c or d", "(OR (AND (NOT (== a b)) c) d)"),
        ("a or not(b) and c | d", "(OR a (AND (NOT b) (| c d)))"),
        ("-a ** -b * -1", "(* (- (** a (- b))) -1)"),
        ("f(a -b, -c)", "(f (- a b) (- c))"),
        ("a or b if c else d if e else f", "(IF c (OR a b) (IF e d f))"),
        ("lambda (a, *), b: a if b else c", "λ(a, *) b.(IF b a c)"),
        ("[a if b else c for a, b in d if e for f in g]", "[(IF b a c) for (a, b) in d e for f in g]"),
        ("-f(a).b.c(d)", "(- ((. (f a) b.c) d))"),
    ];
    check(parse_imp_expr, &cases);
}

#[test]
fn a_logic_word_that_a_file_binds_stays_a_name() {
    let used = "def f():\n  return g(a and b, not(c) + 1)\n";
    for (binding, expected) in [
        ("", "(g (AND a b) (NOT (+ c 1)))"),
        ("not x = x", "(g (AND a b) (+ (not c) 1))"),
        ("import lib/not", "(g (AND a b) (+ (not c) 1))"),
        ("def h():\n  (not, x) = y\n  return lambda and: 1", "(g a and b (+ (not c) 1))"),
    ] {
        let shown = tree(format!("{used}{binding}"));
        assert!(shown.contains(expected), "{shown}");
    }
}

#[test]
fn literals_are_the_same_in_both_syntaxes() {
    let cases = [
        ("[1_000, 0xFf, 0b101, 16777215]", "[1000, 255, 5, 16777215]"),
        ("[+7, -0x10, -8388608]", "[+7, -16, -8388608]"),
        ("[1.5, -0.0, 0xA.A, -0b111.111]", "[1.5, -0.0, 10.625, -7.875]"),
        ("3.14159265358979323846264338327950288", "3.141592653589793"),
        (
            "[7u32, -7i64, 7i32, 0xFFu64, 1_000_u32, 2f64, 1.5f32]",
            "[7u32, -7i64, +7i32, 255u64, 1000u32, 2.0f64, 1.5f32]",
        ),
        ("[1e7, 1e-9f64, -2.5E+3, 0x1f32, 0x1e]", "[10000000.0, 1e-9f64, -2500.0, 7986, 30]"),
        ("[18446744073709551615, -9223372036854775808]", "[18446744073709551615, -9223372036854775808]"),
        ("[[||], [|1, [|2|],|], ![|3|]]", "[[||], [|1, [|2|]|], ![|3|]]"),
        (r"['a', '\n', ''', '\u{FFFFFF}', 'é']", "[97, 10, 39, 16777215, 233]"),
        ("[`hi`, ``, `+/a0`]", "[2146, 0, 16512692]"),
        ("\"λ\\\"\\u{41}#\n\"", "Str([955, 34, 65, 35, 10])"),
        ("![!1, ![!*, $x]]", "![!1 ![!* $x]]"),
        ("({1 2, 3}, (4))", "({1 2 3}, 4)"),
    ];
    check(parse_imp_expr, &cases);
    check(parse_fun_term, &cases);
}

#[test]
fn any_operand_can_be_indexed() {
    let cases =
        [("[|a | b|][0]", "[|(| a b)|][0]"), ("f(x)[i][j | k].y", "(. (f x)[i][(| j k)] y)"), ("0x1e-1", "(- 30 1)")];
    check(parse_imp_expr, &cases);
    check_bodies(&[("g[i][j + 1] += g[0][0]", "g[i][(+ j 1)] += g[0][0]")]);
    check(parse_fun_term, &[("[|(| a b) #2|]", "[|(| a b), Nat(2)|]")]);
}

#[test]
fn imp_operators_bind_by_precedence_and_to_the_left() {
    let cases = [
        ("a | b ^ c & d == e < f << g + h * i ** j", "(| a (^ b (& c (== d (< e (<< f (+ g (* h (** i j)))))))))"),
        ("a ** b * c + d >> e >= f != g & h ^ i | j", "(| (^ (& (!= (>= (>> (+ (* (** a b) c) d) e) f) g) h) i) j)"),
        ("a - b - c ** d ** e", "(- (- a b) (** (** c d) e))"),
        ("(a + b) % c", "(% (+ a b) c)"),
        ("1 + lambda x: x + 2", "(+ 1 λx.(+ x 2))"),
        ("!1 + 2", "!(+ 1 2)"),
        ("!(a) + 1 if c else ![b, b]", "(IF c !(+ a 1) ![b b])"),
        ("!(a if c else b)", "!(IF c a b)"),
    ];
    check(parse_imp_expr, &cases);
}

#[test]
fn the_token_before_tells_a_name_from_a_sign_from_an_operator() {
    let imp = [
        ("x-1", "x-1"),
        ("a/b.c", "a/b.c"),
        ("x -1", "(- x 1)"),
        ("x /y", "(/ x y)"),
        ("1-1/2", "(- 1 (/ 1 2))"),
        ("f(x)-y", "(- (f x) y)"),
        ("x - -1", "(- x -1)"),
        ("x <-1", "(< x -1)"),
        ("* * *", "(* * *)"),
    ];
    check(parse_imp_expr, &imp);
    let fun = [
        ("(-1 -2)", "(-1 -2)"),
        ("(- 1 -2)", "(- 1 -2)"),
        ("(/x 2)", "(/ x 2)"),
        ("(* * *)", "(* * *)"),
        ("(*, (*))", "(*, *)"),
        ("(| 1 (** 2 (!= 3 !4)))", "(| 1 (** 2 (!= 3 !4)))"),
    ];
    check(parse_fun_term, &fun);
}

#[test]
fn imp_expressions() {
    let cases = [
        ("f(a)(b, c,)()", "(((f a) b c))"),
        ("f(a b, k = 1)", "(f a b k=1)"),
        ("λx $y, z: x, 2", "(λx $y z.x, 2)"),
        ("(lambda x: x, lambda y: y)", "(λx.x, λy.y)"),
        ("P { x: 1, y: m[k], }", "P{x=1 y=m[k]}"),
        ("[{}, {1: 2, 'a': 3}]", "[map{}, map{1: 2, 97: 3}]"),
        ("[x + 1 for x in xs if x > 2]", "[(+ x 1) for x in xs (> x 2)]"),
        ("(1 +\n2 # two\n  * f(\n3\n))", "(+ 1 (* 2 (f 3)))"),
    ];
    check(parse_imp_expr, &cases);
}

#[test]
fn imp_statements() {
    check_bodies(&[
        ("a, (b, *), {c $d} = 1, 2;\nreturn a, b", "(a, (b, *), {c $d}) = (1, 2); (a, b)"),
        ("x -= 1\nx @= f\ncase[0] = 1\nm[1] |= 2", "x -= 1; x @= f; case[0] = 1; m[1] |= 2"),
        ("use x = 1\nopen P: p", "use x = 1; open P p"),
        ("with IO:\n  *<-f(a <-1)\n  return 1", "with IO {* <- (f (< a -1)); 1}"),
        ("if a:\n  x = 1\nelif b:\n  x = 2\nelse:\n  x = 3\nreturn x", "if a {x = 1} elif b {x = 2} else {x = 3}; x"),
        ("switch n:\n  case 0:\n    return 1\n  case _:\n    return n-1", "switch n=n: {1} _ {n-1}"),
        ("match f(x) with a,\n  b = 2:\n  case A/B:\n    return 1", "match _=(f x) a=a b=2: A/B {1}"),
        ("fold t = u:\n  case _:\n    return 1", "fold t=u: _ {1}"),
        ("bend i = 0,\n     j:\n  when i:\n    r = 1\n  else:\n    r = 2", "bend i=0 j=j when i {r = 1} else {r = 2}"),
        ("def checked f(x):\n  return x\nreturn f", "def checked f x {x}; f"),
        ("type, case = 1\nelse = for + in\nwhen += from", "(type, case) = 1; else = (+ for in); when += from"),
    ]);
}

#[test]
fn fun_terms() {
    let cases = [
        ("λaλ(b, *)@{c $d}(a b c)", "λa.λ(b, *).λ{c $d}.(a b c)"),
        ("(@x x 1)", "(λx.x 1)"),
        ("([1 2, 3,], 4,)", "([1, 2, 3], 4)"),
        ("let a = 1; use b = 2 open P a; (a b)", "{a = 1; use b = 2; open P a; (a b)}"),
        ("let a = let b = 1 b if a { 1 } elif b { 2 } else { 3 }", "{a = {b = 1; b}; if a {1} elif b {2} else {3}}"),
        ("match x = y with a b = 2, { | A: 1; | other: 2 *: 3 }", "{match x=y a=a b=2: A {1} other {2} _ {3}}"),
        ("switch _ = n { 0: 1 1: 2; _: 3; }", "{switch _=n: {1} {2} _ {3}}"),
        ("bend a = 0, b { when a: if b {1} else {2} else: 3 }", "{bend a=0 b=b when a {if b {1} else {2}} else {3}}"),
        ("with IO { ask (a, b) = c; a }", "{with IO {(a, b) <- c; a}}"),
        ("(when else type checked)", "(when else type checked)"),
    ];
    check(parse_fun_term, &cases);
}

#[test]
fn a_local_functions_equations_are_told_from_the_term_after_them() {
    let cases = [
        ("def f 0 = 1 (f n) = 2 (f 3)", "{def f Num(0) {1} | n {2}; (f 3)}"),
        ("def f 0 = λx f\n  f n = 2\n  f", "{def f Num(0) {λx.f} | n {2}; f}"),
        ("def f x = x def g f = f let (f, a) = g; f", "{def f x {x}; def g f {f}; (f, a) = g; f}"),
        ("def f : A -> A f x = x (f 1)", "{def f:(A->A) x {x}; (f 1)}"),
    ];
    check(parse_fun_term, &cases);
    check_files(&[
        ("a =\ndef f [] = 0\nf x = 1\n(f 2)\nb = 3", "a {def f [] {0} | x {1}; (f 2)}\nb {3}"),
        ("a =\n  def f x = x\n  f\nf y = 3", "a {def f x {x}; f}\nf y {3}"),
    ]);
}

#[test]
fn a_hash_and_digits_is_a_nat_only_where_a_comment_would_break_the_code() {
    check_files(&[
        ("a = #3", "a {Nat(3)}"),
        ("a =\n  #3\nb = 1", "a {Nat(3)}\nb {1}"),
        ("(f #0) = [#1 \")\" (g #2)]", "f Nat(0) {[Nat(1), Str([41]), (g Nat(2))]}"),
        ("a = 1 #2 is a comment", "a {1}"),
        ("a =\n  #1 first step\n  (f #2 (second)\n    x)", "a {(f x)}"),
        ("a = if b {\n  #1) yes\n  1 } else { 2 }", "a {if b {1} else {2}}"),
    ]);
}

#[test]
fn functions_and_their_signatures() {
    check_files(&[
        ("def main:\n  return 1", "main {1}"),
        ("def unchecked f(a: List(T), b) -> (u24, _):\n  return 1", "unchecked f:(List<T>->(Any->(u24,Hole))) a b {1}"),
        ("def f(g: (A->B) -> None):\n  return 1", "f:(((A->B)->None)->Any) g {1}"),
        ("f 0 = 1\n(f n) = 2 g = 3\nf = 4", "f Num(0) {1} | n {2}\ng {3}\nf {4}"),
        ("f [a b] \"c\" 'd' (E * (g, h)) {i j} = 1", "f [a, b] Str([99]) Num(100) (E * (g, h)) {i j} {1}"),
        ("f : (List T) -> (Number T)\n(f []) = 0\nf x = 1", "f:(List<T>->Number(T)) [] {0} | x {1}"),
        ("checked (f (a: u24) b (c)) : f24 = a", "checked f:(u24->(Any->(Any->f24))) a b c {a}"),
        ("f (a: u24) : u24\nf 0 = 1", "f:(u24->u24) Num(0) {1}"),
        ("if 0 then else = else\ntype = 1\nchecked = 2", "if Num(0) then else {else}\ntype {1}\nchecked {2}"),
        ("def f():\n  return 1\n\n g = 2\ndef h():\n  return 3", "f {1}\ng {2}\nh {3}"),
    ]);
}

#[test]
fn types_imports_and_nets() {
    check_files(&[
        ("type T(A):\n  N { v: A, ~l,\n    ~r: T(A) }\n  0", "type T A = N v:A ~l ~r:T<A> | 0"),
        ("type (T A)\n  = (N (v: A) ~l ~(r: (T A)))\n  | L\n(f) = 1", "type T A = N v:A ~l ~r:T<A> | L\nf {1}"),
        ("type T a = B f = 1", "type T a = B\nf {1}"),
        ("object P(A) { x: A, y }\nobject Unit", "object P A = P x:A y\nobject Unit = Unit"),
        ("from ../a/b import (c, d as e)\nfrom f import *", "from '../a/b' c d=e\nfrom 'f' *"),
        ("import (a/b/c as d, e)\nimport ./f", "from 'a/b' c=d\nfrom '' e\nfrom '.' f"),
        ("hvm f -> A -> A:\n  (a b) # one\n  & @g ~ (a b) // two\n(g) = 1", "hvm f:(A->A) g\ng {1}"),
    ]);
}

#[test]
fn a_block_comment_directly_above_is_documentation() {
    let source = "#{ One. #}\ndef a():\n  return 1\n#{ Two. #}\nb : u24\nb = 1\n#{ Apart. #}\n\nobject C";
    let docs: Vec<_> = parse_bytes(source.as_bytes()).0.items.into_iter().map(|item| item.doc).collect();
    assert_eq!(docs, [Some(" One. ".to_owned()), Some(" Two. ".to_owned()), None]);
}

#[test]
fn a_repl_knows_when_to_read_on() {
    let open =
        ["f(1,", "(f 1\n", "#{ a", "f x =", "f = λx", "let x = 1", "f : u24", "def f():", "type T", "type T = A |"];
    for input in open.into_iter().chain(["def f():\n  return 1", "type T:\n  A", "hvm f:\n  *"]) {
        assert!(is_incomplete(input), "{input}");
    }
    let whole = ["", "x", "1 + 2", "f(1)", "(f 1)", "f x = x", "lambda x: x", "let x = 1; x", "type T = A", "f(1))"];
    for input in whole.into_iter().chain(["def f():\n  return 1\n", "object P { x }", "f : u24\nf = 1", "x = 1, 2"]) {
        assert!(!is_incomplete(input), "{input}");
    }
}
