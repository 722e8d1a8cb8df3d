//! What each construct becomes.

use bend_desugar::Options;
use bend_desugar::core::{Global, Origin, Type};

use crate::support::*;

#[test]
fn the_prelude_has_no_message() {
    assert_silent("");
}

#[test]
fn branches_that_assign_become_a_let() {
    assert_lowers(
        "def f(n):\n  if n:\n    y = 1\n  elif n - 1:\n    y = 2\n  else:\n    y = 3\n  y *= 3\n  return y + 1",
        &["(f n) = let y = switch n { 0: switch (- n 1) { 0: 3 _: 2 } _: 1 } let y__2 = (* y 3) (+ y__2 1)"],
    );
    assert_lowers(
        "def f(n, m):\n  if n:\n    m[1] = 2\n  else:\n    m @= f\n  return [m]",
        &["let m__2 = switch n { 0: (f m) _: (Map/set m 1 2) } [m__2]"],
    );
}

#[test]
fn a_value_that_is_assigned_and_returned_is_in_tail_position() {
    assert_lowers("def f(n):\n  x = f(n)\n  y = x\n  return y", &["(f n) = (f n)"]);
}

#[test]
fn nested_patterns_are_taken_apart_from_the_outside() {
    assert_lowers(
        "f = @(a, {b c}) let ((d, *), e) = a; [b, c, d, e]",
        &["(f pair) = let (a, pair__2) = pair let {b c} = pair__2 let (pair__3, e) = a let (d, *) = pair__3"],
    );
}

#[test]
fn the_innermost_name_wins() {
    assert_lowers("object P\nxs.head = 9\ndef f(P, xs):\n  open P: P\n  return P", &["(f P xs) = match P { P: P }"]);
    assert_lowers("xs.head = 9\nf xs = match xs { List/Cons: xs.head; _: xs.head }", &["xs.tail): xs.head _: xs.head"]);
}

#[test]
fn a_use_keeps_the_variables_of_its_own_place() {
    assert_lowers("f a = use b = @x (x a); let a = 2; (b, b, a)", &["let a__2 = 2 (λx (x a), λx__2 (x__2 a), a__2)"]);
}

#[test]
fn a_copied_term_passes_its_own_variables_to_what_was_lifted_from_it() {
    assert_lowers(
        "f = use g = @k bend i = 0 { when i: k else: 0 }; (g, g)",
        &["f = (λk (f__bend0 k 0), λk__2 (f__bend0 k__2 0))"],
    );
}

#[test]
fn a_with_clause_does_not_see_its_own_names() {
    assert_lowers(
        "f a = switch x = (f a) with a = 1, b = a { 0: a; 1: b; _: x-2 }",
        &["let a__2 = 1 switch (f a) { 0: a__2 1: a 2+x-2: x-2 }"],
    );
}

#[test]
fn a_default_arm_names_the_subject_and_its_shared_fields() {
    let types = "type E = (A v) | (B w v) | C\n";
    assert_lowers(&format!("{types}f e = match e {{ E/C: 0; other: other }}"), &["match e { E/C: 0 _: e }"]);
    assert_lowers(
        &format!("{types}f e = match e {{ E/C: 0; _: e.v }}"),
        &["match e { (E/A e.v): e.v (E/B w e.v__2): e.v__2 E/C: 0 }"],
    );
}

#[test]
fn a_fold_recurses_with_the_variables_around_it() {
    assert_lowers(
        "f xs k = fold xs { List/Nil: k; List/Cons: let k = (+ k 1); (+ k xs.tail) }",
        &["(f xs k) = (f__fold0 k xs)", "let k__2 = (+ k 1) (+ k__2 (f__fold0 k xs.tail))"],
    );
}

#[test]
fn a_fold_recurses_once_and_only_in_the_branches_that_need_it() {
    assert_lowers(
        "f t c = fold t { Tree/Leaf: 0; Tree/Node: if c { t.left } else { (+ t.right t.right) } }",
        &["0: let t.right__2 = (f__fold0 c t.right) (+ t.right__2 t.right__2) _: (f__fold0 c t.left)"],
    );
    assert_lowers("f xs = fold xs { List/Nil: 0; List/Cons: @y xs.tail }", &["let xs.tail__2 = (f__fold0 xs.tail) λy"]);
}

#[test]
fn a_folded_field_may_be_captured() {
    assert_lowers(
        "def f(xs):\n  fold xs:\n    case List/Nil:\n      return 0\n    case _:\n      return [xs.tail for y in []]",
        &["let xs.tail__2 = (f__fold0 xs.tail) (f__for1 xs.tail__2 [])"],
    );
}

#[test]
fn a_fold_with_state_makes_saturated_calls() {
    assert_lowers(
        "f t = fold t with s = 0 { Tree/Leaf: s; Tree/Node: (t.left (t.left (t.right s))) }",
        &["(f t) = (f__fold0 t 0)", "(f__fold0 t.left (f__fold0 t.left (f__fold0 t.right s)))"],
    );
}

#[test]
fn the_subject_of_a_fold_has_its_fields_folded() {
    assert_lowers(
        "f t = fold t { Tree/Leaf: t; Tree/Node: t }",
        &["(Tree/Node (f__fold0 t.left) (f__fold0 t.right)) (Tree/Leaf t.value): t }"],
    );
}

#[test]
fn fork_in_an_inner_else_calls_the_outer_bend() {
    assert_lowers(
        "f k = bend x = 0 { when k: bend y = 0 { when y: (fork 1) else: (fork x) } else: 0 }",
        &["(f__bend1 k x y) = switch y { 0: (f__bend0 k x) _: (f__bend1 k x 1) }"],
    );
}

#[test]
fn local_functions_capture_through_each_other() {
    assert_lowers(
        "def f(k):\n  def g(x):\n    return g(k)\n  k = 2\n  def h(a, b):\n    return g(a)\n  return (h(b = 1, a = k), h)",
        &["((f__h1 k k__2 1), (f__h1 k))", "(f__g0 k x) = (f__g0 k k)", "(f__h1 k a b) = (f__g0 k a)"],
    );
}

#[test]
fn a_local_function_has_holes_for_its_captures_and_is_checked_with_its_parent() {
    assert_lowers(
        "def f(k: u24) -> u24:\n  def unchecked g(x: f24):\n    return k\n  return g(1.0)",
        &["0) f__g0 : _ -> f24 -> Any (f__g0 k x)"],
    );
}

#[test]
fn a_lookup_hands_the_map_on() {
    assert_lowers(
        "def f(m):\n  m[0] += m[1]\n  return f(m, m[2])",
        &["let (value, m__2) = (Map/get m 1) let m__3 = (Map/map m__2 0 λold (+ old value))", "(f m__4 value__2)"],
    );
    assert_lowers(
        "def f(m):\n  bend i = 0:\n    when m[i]:\n      return fork(1)\n    else:\n      return i",
        &["(f__bend0 m i) = let (value, m__2) = (Map/get m i) switch value { 0: i _: (f__bend0 m__2 1) }"],
    );
}

#[test]
fn a_lookup_stays_in_its_lambda_or_branch() {
    assert_lowers("def f(m):\n  return (lambda k: m[k], m)", &["(λk let (value, m__2) = (Map/get m k) value, m)"]);
    assert_lowers(
        "def f(m):\n  return [m[k] for k in m if k]",
        &["switch k { 0: (f__for0 m rest) _: let (value, m__2) = (Map/get m k) (List/Cons value (f__for0 m__2 rest))"],
    );
}

#[test]
fn asks_call_bind_with_the_rest_deferred() {
    assert_lowers(
        "def f(c):\n  with IO:\n    if c:\n      x <- f(0)\n    else:\n      x <- f(1)\n    return wrap(x)",
        &["(IO/bind switch c { 0: (f 1) _: (f 0) } (defer λx (IO/wrap x)))"],
    );
}

#[test]
fn literals_keep_the_preludes_meaning() {
    let program =
        program("type Tree = Leaf | (Node a)\nMap/set = 0\ndef f():\n  return ({1: 2}, !3, Tree/Leaf, Map/set)");
    assert_prints(&program, &["f = ((Map/set__prelude Map/Leaf 1 2), (Tree/Leaf 3), Tree/Leaf, Map/set)"]);
    assert_eq!(program.types.iter().filter(|ty| ty.name == "Tree").count(), 2);
}

#[test]
fn a_file_may_give_the_preludes_type_its_own_bind() {
    assert_lowers(
        "Result/bind a b = a\nf = with Result { ask x = 1; (wrap x) }",
        &["f = (Result/bind 1 (defer λx (Result/wrap x)))"],
    );
}

#[test]
fn arguments_are_put_in_order() {
    assert_lowers(
        "object P { x, y }\ndef f(a, b, c):\n  return f(P { y: 1, x: 2 }, c = 3, b = 4)",
        &["(f (P 2 1) 4 3)"],
    );
}

#[test]
fn a_tag_is_a_number() {
    assert_lowers("f = List/Cons/tag\nhvm g:\n  (@List/Cons/tag @f)", &["f = 1", "hvm g: (1 @f)"]);
}

#[test]
fn an_unscoped_variable_may_be_a_parameter() {
    assert_lowers("f $a = $a", &["(f arg) = let $a = arg $a"]);
}

#[test]
fn annotations_decide_what_is_checked() {
    let source = "def a(x):\n  return x\ndef b(x: List):\n  return x\ndef checked c():\n  return 1\n\
                  def unchecked d() -> T:\n  return 1";
    let program = program(source);
    let own = program.defs.iter().filter(|def| def.origin == Origin::MainFile);
    assert_eq!(own.map(|def| def.checked).collect::<Vec<_>>(), [false, true, true, false]);
    assert_prints(&program, &["b : (List Any) -> Any", "unchecked d : T"]);
}

#[test]
fn the_entry_point_is_applied_to_the_arguments() {
    let options = Options { entry: Some("go".into()), args: vec!["-4".into(), "[k, \"a\"]".into()], ..library() };
    let (loaded, _) = load_with("k = 1\ngo a b = (go b a)", &options);
    let program = loaded.program.unwrap();
    assert_prints(&program, &["go__args = (go -4 [k, \"a\"])"]);
    let main = program.def(program.main.unwrap());
    assert_eq!((main.name.as_str(), &main.signature), ("go__args", &Type::Any));
}

#[test]
fn names_are_those_that_the_main_file_sees() {
    let (loaded, _) = load_with("import lib/a as b\nList/concat = 1\n--- lib/a.bend\nx = 1", &library());
    let program = loaded.program.unwrap();
    let origin = |name| match loaded.names.get(name) {
        Some(Global::Def(def)) => Some(program.def(def).origin),
        _ => None,
    };
    let expected = [Some(Origin::MainFile), Some(Origin::Imported), Some(Origin::Prelude), None];
    assert_eq!(["List/concat", "b/x", "List/reverse", "x"].map(origin), expected);
}
