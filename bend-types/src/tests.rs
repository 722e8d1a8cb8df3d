//! Each test is a small program, and what the checker must say of it.

use bend_desugar::core::{Global, Program};
use bend_desugar::{Disk, Names, Options};
use bend_syntax::SourceMap;

use crate::{check, check_where, type_of};

fn load(source: &str) -> (Program, Names, SourceMap) {
    let mut sources = SourceMap::new();
    let file = sources.add_text("test.bend", format!("{source}\nmain = *\n"));
    let loaded = bend_desugar::load(file, &Options::default(), &Disk, &mut sources);
    let program = loaded.program.unwrap_or_else(|| panic!("{source}\ndoes not load: {:?}", loaded.diagnostics));
    (program, loaded.names, sources)
}

/// Each error, as the expression that it points at and its message.
fn errors(source: &str) -> Vec<String> {
    let (program, _, sources) = load(source);
    let errors = check(&program).into_iter();
    errors.map(|error| format!("{} => {}", sources.snippet(error.span().unwrap()), error.message)).collect()
}

#[track_caller]
fn accepts(source: &str) {
    assert_eq!(errors(source), [""; 0]);
}

#[track_caller]
fn mismatch(source: &str, expression: &str, expected: &str, found: &str) {
    assert_eq!(errors(source), [format!("{expression} => type mismatch: expected `{expected}`, found `{found}`")]);
}

#[track_caller]
fn rejects(source: &str, words: &str) {
    let errors = errors(source);
    assert!(errors.len() == 1 && errors[0].contains(words), "{errors:?}");
}

/// The type of `it`.
fn shown(source: &str) -> Result<String, usize> {
    let (program, names, _) = load(source);
    let Some(Global::Def(it)) = names.get("it") else { panic!("no `it`") };
    type_of(&program, it).map_err(|errors| errors.len())
}

fn with_big_stack(test: fn()) {
    std::thread::Builder::new().stack_size(1 << 30).spawn(test).unwrap().join().unwrap();
}

#[test]
fn the_prelude_is_well_typed() {
    assert_eq!(check_where(&load("").0, |_| true), []);
}

#[test]
fn only_annotated_or_checked_functions_are_checked() {
    accepts("f = (+ 1u24 1.5)");
    accepts("unchecked f : String = (+ 1u24 1.5)");
    mismatch("checked f = (+ 1u24 1.5)", "1.5", "u24", "f24");
    mismatch("unchecked f : String = 1\ng : u24 = f", "f", "u24", "String");
    mismatch("hvm same -> (a -> a):\n  (x x)\nf : u24 = (same 1.5)", "1.5", "u24", "f24");
    accepts("checked f x = (+ x 1)\ng : String = (f \"a\")");
}

#[test]
fn numbers_do_not_mix() {
    mismatch("f (x: i24) (y: u24) : i24 = (- x y)", "y", "i24", "u24");
    mismatch("f (x: u32) (y: u64) : u64 = (+ x y)", "y", "u32", "u64");
    mismatch("f (x: f32) : f32 = (* 2f64 x)", "2f64", "f32", "f64");
    mismatch("f (s: String) : u24 = (== s s)", "s", "Number(a)", "String");
    mismatch("f (x: f32) : u24 = if x { 1 } else { 0 }", "x", "u24", "f32");
    accepts("f (x: f64) (y: i24) : u24 = (& (< x 1.0) (== y -1))");
}

#[test]
fn a_bare_literal_gives_way() {
    accepts("f (x: i24) (y: f24) (z: i64) : (i24, f24, i64, f24) = ((- 0 x), (* 2 y), (* z -3000000000), (/ 3 2.0))");
    accepts("twice (x: _) : _ = (* x 2)\nf : (u64, f32) = ((twice 1u64), (twice 1f32))");
    mismatch("half (x: _) : _ = (* x 0.5)\nf : _ = (half 1u64)", "1u64", "Float(a)", "u64");
    mismatch("f (n: u24) : _ = (* n 0.5)", "0.5", "u24", "f24");
    mismatch("f (n: u24) : _ = (+ n -1)", "-1", "u24", "i24");
    mismatch("f (x: f24) : _ = (^ x 2)", "2", "f24", "u24");
}

#[test]
fn shifts_powers_and_conditions() {
    accepts("f (x: u64) (k: i32) : (u64, i32, u64) = ((>> x k), (<< 1 k), (** x 3))");
    accepts("f (x: u64) (y: i24) : u64 = if y { 0 } else { switch x { 0: x; _: x-1 } }");
    mismatch("f (x: u64) : u64 = (<< x 2f32)", "2f32", "u64", "f32");
    mismatch("f (n: u24) : u24 = (** n 3)", "n", "f24", "u24");
}

#[test]
fn arrays_conversions_and_float_functions() {
    accepts(
        "def f(g: Array(Array(f32)), i: i64, j: u24) -> f32:\n  g[i][j] += 1\n  return Math/sqrt(g[j][i]) * f32(i)",
    );
    mismatch("def f(a: Array(u32)) -> _:\n  return a[0.5]", "0.5", "Integer(a)", "f24");
    mismatch("def f(a: Array(u32), x: u64) -> _:\n  a[0] = x\n  return a", "x", "u32", "u64");
    mismatch("f (a: (Array u24)) : (List u24) = a", "a", "List(u24)", "Array(u24)");
    mismatch("f : _ = (u32 \"7\")", "\"7\"", "Number(a)", "String");
    mismatch("f (n: u32) : _ = (Math/sqrt n)", "n", "Float(a)", "u32");
}

#[test]
fn holes_are_inferred_for_callers() {
    let add = "add (a: _) (b: _) : _ = (+ a b)\n";
    accepts(&format!("{add}f : (u24, f24) = ((add 1 2), (add 1.0 2.0))"));
    mismatch(&format!("{add}f : _ = (add [] 1)"), "[]", "Number(a)", "List(b)");
    mismatch("f : String = later\nlater : _ = 1", "later", "String", "u24");
}

#[test]
fn the_prelude_s_numeric_helpers_take_any_one_number_type() {
    accepts("f : (i24, f24) = ((Math/abs -1), (List/sum [1.0]))");
    accepts("f (x: f24) : f24 = (Math/max x 0)");
    mismatch("f (n: u24) : _ = (Math/min n 2.0)", "2.0", "u24", "f24");
    rejects("f : _ = (List/sum [\"b\"])", "String");
}

#[test]
fn type_variables_are_rigid() {
    accepts("swap (p: (A, B)) : (B, A) = let (a, b) = p; (b, a)");
    mismatch("f (x: A) : B = x", "x", "B", "A");
    mismatch("f (x: A) : A = 1", "1", "A", "u24");
    mismatch("f (x: A) : A = (+ x x)", "x", "Number(a)", "A");
    accepts("f (x: A) : _ = [x]\ng : (List u24) = (f 1)");
}

#[test]
fn only_a_plain_let_is_polymorphic() {
    accepts("f : (u24, String) = let id = λx x; ((id 1), (id \"a\"))");
    mismatch("f : _ = let {a b} = λx x; ((a 1), (b 1.0))", "1.0", "u24", "f24");
    mismatch("f : _ = λid ((id 1), (id 1.0))", "1.0", "u24", "f24");
    mismatch("f : _ = λx let y = x; ((+ y 1u24), (Math/sqrt y))", "y", "Float(a)", "u24");
}

#[test]
fn tuples_none_and_lists() {
    mismatch("f : (u24, u24) = (1, 2, 3)", "(1, 2, 3)", "(u24, u24)", "(u24, u24, u24)");
    mismatch("f (n: u24) : u24 = let (a, b) = n; (+ a b)", "n", "(a, b)", "u24");
    mismatch("f : u24 = *", "*", "u24", "None");
    mismatch("f : _ = [1, 2.0, 3]", "2.0", "u24", "f24");
    mismatch("f : (List u24) = [1.0, 2]", "1.0", "u24", "f24");
    mismatch("f (x: u64) : (List u24) = [1, x]", "x", "u24", "u64");
}

#[test]
fn calls_need_functions() {
    rejects("f (n: u24) : u24 = (n 1)", "n => type mismatch: expected a function, found `u24`");
    rejects("f : f24 = (Math/sqrt 1.0 2.0)", "2.0 => `Math/sqrt` takes 1 argument, but is given 2");
    mismatch("f : f24 = (Math/log 1.0)", "(Math/log 1.0)", "f24", "f24 -> f24");
    mismatch("checked f x = (x x)", "x", "a", "a -> b");
}

#[test]
fn what_meets_untyped_code_is_untyped() {
    accepts("any x = x\nf : (u24, String) = let x = (any 1); (x, x)");
    accepts("any x = x\nf (x: i24) : i24 = let y = (any x); (- x 1)");
    accepts("any x = x\nf : i24 = let (a, b) = (-1, 2); let c = (any a); (- a 1)");
    accepts("any = 1\nf : _ = [1, any, \"a\"]");
    accepts("type Box = (Box item)\nf (b: Box) : (u24, String) = match b { Box/Box: (b.item, b.item) }");
    mismatch("any x = x\nf : u24 = (any (+ 1u24 1.5))", "1.5", "u24", "f24");
}

#[test]
fn an_untyped_arm_hides_no_error() {
    mismatch("f (n: u24) : u24 = if n { unreachable } else { 1.5 }", "1.5", "u24", "f24");
    mismatch("f (n: u24) : u24 = if n { 1.5 } else { unreachable }", "1.5", "u24", "f24");
    mismatch("f (n: u24) : (List u24) = if n { [unreachable] } else { [1.5] }", "1.5", "u24", "f24");
    mismatch("any x = x\nf (n: u24) (x: f24) : u24 = if n { (any x) } else { x }", "x", "u24", "f24");
    mismatch("f (n: u24) : _ = switch n { 0: unreachable; 1: 1; _: 1.5 }", "1.5", "u24", "f24");
    accepts("f (n: u24) : Any = switch n { 0: unreachable; 1: 1; _: 1.5 }");
    mismatch("f (n: u24) : Any = switch n { 0: 1; _: 1.5 }", "1.5", "u24", "f24");
}

#[test]
fn constructors_and_matches() {
    let pair = "object Pair(A) { left: A, right: A }\n";
    mismatch(&format!("{pair}f : _ = (Pair 1 1.5)"), "1.5", "u24", "f24");
    mismatch(&format!("{pair}f (p: (Pair f24)) : u24 = open Pair p; p.left"), "p.left", "u24", "f24");
    mismatch("f (n: u24) : u24 = match n { List/Nil: 0; List/Cons: n.head }", "n", "List(a)", "u24");
    mismatch("f : (List u24) -> f24\nf [] = 0.0\nf (List/Cons x *) = x", "x", "f24", "u24");
}

#[test]
fn a_field_has_its_declared_type() {
    let types = "object Pair(A) { left: A, size: u24 }\nobject Leaf { size: f24 }\n";
    accepts(&format!("{types}f (p: (Pair f24)) (q: Leaf) : (f24, u24, f24) = (p.left, p.size, q.size)"));
    mismatch(&format!("{types}f (p: (Pair f24)) : u24 = (+ p.left p.size)"), "p.size", "f24", "u24");
    rejects(&format!("{types}f (q: Leaf) : u24 = q.left"), "`Leaf` has no field `left`");
}

#[test]
fn logic_takes_conditions_and_negation_keeps_its_type() {
    accepts("def f(x: f24, n: u24) -> f24:\n  return -x if x < 0.0 and not n else x");
    mismatch("def f(x: f24) -> u24:\n  return 1 and x", "x", "u24", "f24");
}

#[test]
fn a_matched_variable_fits_the_type_arguments_that_its_arm_does_not_use() {
    let signature = "f : (Result u24 String) -> (Result f24 String)\n";
    accepts(&format!("{signature}f r = match r {{ Result/Ok: (Result/Ok 1.0); Result/Err: r }}"));
    accepts(&format!("{signature}f (Result/Ok x) = (Result/Ok 1.0)\nf other = other"));
    rejects(&format!("{signature}f r = match r {{ Result/Err: r; _: r }}"), "found `Result(u24, ");
    accepts("f (xs: (List A)) : (List B) = fold xs { List/Nil: xs; List/Cons: xs.tail }");
}

#[test]
fn recursive_groups_are_inferred_together() {
    let parity =
        "even (n: _) : _ = switch n { 0: 1; _: (odd n-1) }\nodd (n: _) : _ = switch n { 0: 0; _: (even n-1) }\n";
    accepts(&format!("{parity}f : u24 = (even 4)"));
    mismatch(&format!("{parity}f : u24 = (odd 4.0)"), "4.0", "Integer(a)", "f24");
    mismatch("f (n: u24) : u24 = (f 1.5)", "1.5", "u24", "f24");
    rejects("f (x: T) : u24 = (f (x, x))", "type mismatch");
    accepts("f (x: u24) : u24 = (g 1.5)\ng x = (f x)");
}

#[test]
fn folds_bends_local_functions_and_with_blocks() {
    accepts("size (xs: (List T)) : u24 = fold xs { List/Nil: 0; List/Cons: (+ 1 xs.tail) }");
    let sum = "fold xs { List/Nil: 0; List/Cons: (+ xs.tail xs.head) }";
    mismatch(&format!("f (xs: (List f24)) : u24 = {sum}"), "xs.head", "u24", "f24");
    let count = "bend i = 0 { when (< i n): (fork (+ i 1.0)) else: 0 }";
    mismatch(&format!("f (n: u24) : u24 = {count}"), "1.0", "u24", "f24");
    mismatch("def f() -> f24:\n  def g(x):\n    return x + 1u24\n  return g(1.5)", "1u24", "f24", "u24");
    let block = "def f() -> IO(u24):\n  with IO:\n    * <- IO/print(\"a\")\n    return ";
    accepts(&format!("{block}wrap(3)"));
    mismatch(&format!("{block}3"), "3", "IO(u24)", "u24");
    mismatch(&format!("{block}wrap(3.5)"), "3.5", "u24", "f24");
}

#[test]
fn unscoped_variables_and_superpositions_need_unchecked() {
    rejects("f : _ = (λ$x 1 $x)", "the unscoped variable `$x`");
    rejects("f : _ = {1 2}", "a superposition");
    accepts("unchecked f : u24 = {1 2}");
}

#[test]
fn each_mistake_gives_one_message() {
    assert_eq!(errors("f (x: f24) : u24 = (List/sum [x, x, x])\ng : u24 = (f 1.0)").len(), 1);
    assert_eq!(errors("f : _ = (+ 1u24 1.5)\ng : String = f\nh : u24 = \"a\"").len(), 2);
}

#[test]
fn a_message_says_what_and_why() {
    let (program, ..) = load("f (x: f24) : f24 = (* x 2u24)");
    let notes = format!("{:?}", check(&program)[0].notes);
    assert_eq!(notes, r#"[Fact("both sides of `*` must have one type"), Hint("write it as `2.0`")]"#);
}

#[test]
fn unannotated_types_can_be_shown() {
    assert_eq!(shown("it f x = (f (f x))").unwrap(), "(a -> a) -> a -> a");
    assert_eq!(shown("double x = (+ x x)\nit = [double]").unwrap(), "List(Number(a) -> Number(a))");
    assert_eq!(shown("it = List/length").unwrap(), "List(a) -> (u24, List(a))");
    assert_eq!(shown("it xs = fold xs { List/Nil: 0.0; List/Cons: (+ xs.head xs.tail) }").unwrap(), "List(f24) -> f24");
    assert_eq!(shown("mixed = [1, 1.5]\nit = (mixed, *)").unwrap(), "(Any, None)");
    assert_eq!(shown("it = [1, 1.5]"), Err(1));
}

#[test]
fn long_programs_are_checked() {
    with_big_stack(|| {
        accepts(&format!("def f(x: _) -> _:\n{}  return x", "  x = [x]\n".repeat(10_000)));
        accepts(&format!("f : (List u24) = [{}]", "1 ".repeat(100_000)));
        let chain: String = (0..10_000).map(|n| format!("f{n} (x: _) : _ = (f{} x)\n", n + 1)).collect();
        mismatch(&format!("{chain}f10000 (x: u24) : _ = x\ng : _ = (f0 1.5)"), "1.5", "u24", "f24");
    });
}

#[test]
fn exploding_types_are_refused() {
    with_big_stack(|| {
        let doubling: String = (0..40).map(|n| format!("f{} : _ = λx (f{n} (f{n} x))\n", n + 1)).collect();
        rejects(&format!("f0 : _ = λx (x, x)\n{doubling}"), "too large");
    });
}
