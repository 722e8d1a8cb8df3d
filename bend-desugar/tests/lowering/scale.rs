//! Large programs give output in step with their size, or are refused by a stated limit.

use std::thread;

use bend_desugar::print;
use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};

use crate::support::*;

/// Runs on a stack as large as the driver's.
fn on_large_stack(test: impl FnOnce() + Send + 'static) {
    thread::Builder::new().stack_size(1 << 30).spawn(test).unwrap().join().unwrap();
}

fn assert_linear(source: String) {
    on_large_stack(move || {
        let printed = print(&program(&source)).len();
        assert!(printed < 20 * source.len(), "{} bytes became {printed}", source.len());
    });
}

fn lines(count: usize, line: impl FnMut(usize) -> String) -> String {
    (0..count).map(line).collect()
}

/// An equation that has these patterns in these columns, and `_` in the others.
fn wide_equation(width: usize, patterns: &[(usize, &str)]) -> String {
    let pattern = |column| patterns.iter().find(|(at, _)| *at == column).map_or("_", |(_, pattern)| pattern);
    format!("f {} = 0\n", (0..width).map(pattern).collect::<Vec<_>>().join(" "))
}

#[test]
fn long_functions() {
    assert_linear(format!("def f(x):\n{}  return x", "  x += 1\n".repeat(10_000)));
    assert_linear(format!("def f(x):\n  with IO:\n{}    return x", "    x <- f(x)\n".repeat(10_000)));
    assert_linear(format!("def f(x: u64) -> u64:\n  return x * (1{})", " + 1".repeat(20_000)));
    assert_linear(format!("def f(x: u64) -> _:\n{}  return x", "  x = (x, [x])\n".repeat(10_000)));
    assert_linear(format!("def f(x):\n  return {{{}}}", lines(10_000, |key| format!("{key}: x, "))));
}

#[test]
fn a_chain_of_uses_does_not_double() {
    assert_linear(format!("def f(x):\n{}  return x", "  use x = x + x\n".repeat(1_000)));
}

#[test]
fn a_table_of_pairs() {
    let ctors = lines(1_000, |tag| format!(" | C{tag}"));
    let equations = lines(1_000, |tag| format!("same T/C{tag} T/C{tag} = 1\n"));
    assert_linear(format!("type T = First{ctors}\n{equations}same _ _ = 0"));
}

#[test]
fn wide_equations_do_not_blow_up() {
    let equations = lines(40, |equation| wide_equation(80, &[(equation, "B/T"), (40 + equation, "B/T")]));
    let last = wide_equation(80, &[(79, "B/T")]) + &wide_equation(80, &[(79, "B/F")]);
    assert_linear(format!("type B = T | F\n{equations}{last}"));
    assert_says(&format!("type B = T | F\n{equations}"), &["do not cover"]);
}

#[test]
fn equations_that_are_a_hard_formula_are_refused() {
    let mut rng = StdRng::seed_from_u64(1);
    let mut literal = || (rng.random_range(0..120), ["B/T", "B/F"][rng.random_range(0..2)]);
    let equations = lines(600, |_| wide_equation(120, &[literal(), literal(), literal()]));
    assert_says(&format!("type B = T | F\n{equations}"), &["too intricate"]);
}

#[test]
fn an_endless_chain_is_refused() {
    let source = format!("def f(x):\n  with IO:\n{}    return x", "    x <- x\n".repeat(50_001));
    on_large_stack(move || assert_says(&source, &["main.bend:1:5", "limit of 50000"]));
}

#[test]
fn a_huge_pattern_is_refused() {
    assert_says("f (Maybe/Some #16000000) = 1\nf _ = 0", &["limit of 10000"]);
}
