//! The types that literals take, and the names that came with the wide ones.

use crate::support::*;

#[test]
fn an_integer_literal_for_a_declared_float_is_converted() {
    let source = "object P { x: f24, n }\ndef f(x):\n  return (Math/sqrt(81), P(n = 1, x = -3), Math/pow(2, 3))";
    assert_lowers(source, &["((Math/sqrt 81.0), (P -3.0 1), (Math/pow 2 3))"]);
}

#[test]
fn a_literal_takes_the_type_that_is_declared_for_it() {
    let take = "object Box { cents: u64 }\nunchecked take (x: (List (u32, f64))) (f: u24 -> i64) : Any = x\n";
    assert_lowers(
        &format!("{take}f = ((Box 50000000000), (take [(1, 0.1)] λx if x {{ 1 }} else {{ -2 }}))"),
        &["(Box 50000000000u64)", "[(1u32, 0.1f64)]", "0: -2i64 _: +1i64"],
    );
    assert_lowers("f : (Maybe f32) = (Maybe/Some 2)", &["(Maybe/Some 2.0f32)"]);
    assert_lowers("f : (Array f64) = [|1, 2.5|]", &["[1.0f64, 2.5f64]"]);
    assert_lowers("f (k: u24) : u64 = (- (<< 1 k) 1)", &["(- (<< 1u64 k) 1u64)"]);
    assert_lowers("f : f64 = (Math/sqrt 2)", &["(Math/sqrt 2.0f64)"]);
    assert_lowers("f : (IO u64) = with IO { ask * = IO/input; (wrap 1) }", &["(IO/wrap 1u64)"]);
    assert_lowers("f (xs: (List u64)) : u64 = fold xs { List/Nil: 0; List/Cons: xs.tail }", &["List/Nil: 0u64"]);
    assert_lowers("def f():\n  def g(x: f64) -> u32:\n    return 1\n  return g(0.1)", &["1u32", "0.1f64"]);
}

#[test]
fn a_literal_gives_way_to_a_wide_number_beside_it() {
    assert_lowers("f (x: f64) : _ = (* x (/ 1.0 3.0))", &["(/ 1.0f64 3.0f64)"]);
    assert_lowers("f (x: f64) (c: u24) : _ = if c { x } else { 0.1 }", &["0: 0.1f64"]);
    assert_lowers("f (x: u64) : _ = (Math/min 5000000000 x)", &["(Math/min 5000000000u64 x)"]);
    assert_lowers("def f(a: Array(f32)) -> _:\n  a[0] = 1\n  return a", &["(Array/set a 0 1.0f32)"]);
    assert_lowers("f = ([|1, 2f64|], [1, 2f64])", &["(Array/from_list [1.0f64, 2.0f64]), [1, 2.0f64]"]);
}

#[test]
fn untyped_code_may_mix_types() {
    assert_lowers("f x = (Math/max 1 1.5)", &["(Math/max 1 1.5)"]);
    assert_silent("f x = (* (Maybe/unwrap_or x 1u32) 5000000000)");
    assert_silent("f = (* (Math/sqrt 81) 20000000)");
    assert_silent("f xs = (List/fold xs 0u32 λsum λx (+ (* sum 5000000000) x))");
    assert_silent("f = bend n = 1u32 { when (< n 5000000000): (fork (* n 2u64)) else: n }");
}

#[test]
fn conversions_sizes_and_keys_see_all_the_digits() {
    assert_lowers(
        "f = ((f64 0.1), (u32 4294967297), (u32 -1), (Array/new 20000000 0), (Array/new (* 5000 5000) 0))",
        &["(f64 0.1f64), (u32 1u32), (u32 4294967295u32)", "20000000u32 0", "(* 5000u64 5000u64) 0"],
    );
}

#[test]
fn a_literal_that_does_not_fit_is_an_error() {
    assert_says("f = 16777216", &["main.bend:1:5", "out of range for a u24", "`16777216u32`"]);
    assert_says("f = +8388608", &["out of range for an i24", "`+8388608i32`"]);
    assert_says("f = 1e39", &["out of range for an f24", "`1e39f64`"]);
    assert_says("f = (+ 1 5000000000)", &["main.bend:1:10", "`5000000000u64`"]);
    assert_says("f x = (<< x 16777216)", &["out of range for a u24"]);
    assert_says("f : u32 = 5000000000", &["out of range for a u32"]);
    assert_says("f : u64 = -1", &["out of range for a u64"]);
    assert_says("f (x: u32) : _ = (* x 5000000000)", &["out of range for a u32"]);
    assert_says("f (x: u24) : _ = (* x 2654435761)", &["out of range for a u24"]);
    assert_silent("f x = ((* x 2654435761), (<< 5000000000 x), (* 20000000 1.5))");
}

#[test]
fn a_program_keeps_the_names_that_the_prelude_now_has() {
    let source = "type u32 = Zero\ntype Box = (Box (item: u32))\nArray/get x = x\nInternal/kind = 1\nf = (Array/get Internal/kind)";
    assert_lowers(source, &["(item: u32)", "f = (Array/get Internal/kind)"]);
    assert_silent("f (x: Array) (y: Dict) : Array = x");
    assert_says("f = (Internal/kind 1)", &["unbound variable"]);
    assert_says("f = Array/Internal", &["unbound variable"]);
}
