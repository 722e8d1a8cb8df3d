//! What the compiler of rules makes of some common shapes of program. The values are checked elsewhere.

use hvm_net::rules::RuleId;

use crate::{Mode, compile, load};

const LISTS: &str = "
upto n = switch n { 0: []; _: (List/Cons n (upto n-1)) }
size xs = match xs { List/Nil: 0; List/Cons: (+ 1 (size xs.tail)) }
";

/// The text of each rule that was made of this function, and that is no fallback.
fn rules_of(function: &str, source: &str) -> Vec<String> {
    let program = compile(&load(&format!("{LISTS}{source}")), Mode::Fused).program;
    let is_wanted = |name: &str| name.split('\'').next() == Some(function);
    let wanted = (0..).map(RuleId).zip(&program.rules).filter(|(_, rule)| is_wanted(&rule.name));
    wanted.map(|(id, _)| program.show_rule(id, false)).collect()
}

fn only_rule_of(function: &str, source: &str) -> String {
    let [rule] = rules_of(function, source).try_into().unwrap();
    rule
}

#[test]
fn independent_calls_are_one_group() {
    let rule = only_rule_of("f", "f n = switch n { 0: 1; _: (+ (* 2 (f n-1)) (f (/ n 2))) }\nmain = (f 9)");
    let calls: Vec<bool> =
        rule.lines().filter(|line| line.contains("call f")).map(|line| line.ends_with('&')).collect();
    assert_eq!(calls, [true, false], "{rule}");
}

#[test]
fn a_known_closure_is_inlined_and_the_list_reused() {
    let rule = only_rule_of("List/map", "main = let n = (size (upto 3)); (List/map (upto 5) λx (* x n))");
    assert!(rule.contains(" * ") && !rule.contains("apply"), "{rule}");
    assert!(rule.lines().filter(|line| line.contains("make")).all(|line| line.contains(") in r")), "{rule}");
}

#[test]
fn a_value_that_is_used_again_is_borrowed() {
    let rule = rules_of("size", "main = let xs = (upto 5); (xs, (size xs))").remove(0);
    assert!(!rule.contains("open") && !rule.contains("erase") && !rule.contains("+r"), "{rule}");
    assert!(only_rule_of("size", "main = (size (upto 5))").contains("open"));
}

#[test]
fn a_tuple_that_is_taken_apart_is_never_built() {
    let source =
        "f n (a, b) = switch n { 0: (b, a); _: (f n-1 (b, (+ a b))) }\nmain = let (a, b) = (f 9 (0, 1)); (- a b)";
    let rule = only_rule_of("f", source);
    assert!(rule.starts_with("rule f(r0, r1, r2)") && !rule.contains("tuple") && !rule.contains("split"), "{rule}");
}

#[test]
fn a_map_that_is_handed_back_is_not_rebuilt() {
    let source = "def main():\n  m = Map/set({}, size(upto(5)), 1)\n  return (m[5], m)";
    let rules = rules_of("Map/get", source);
    assert!(!rules.is_empty() && rules.iter().all(|rule| !rule.contains("make")), "{rules:?}");
}

#[test]
fn only_a_loop_with_independent_calls_has_a_parallel_variant() {
    let source =
        |item| format!("f n sum = switch n {{ 0: sum; _: (f n-1 (+ sum (size (upto {item})))) }}\nmain = (f 9 0)");
    assert!(only_rule_of("f.turns", &source("n")).contains(" &\n"));
    assert_eq!(rules_of("f.turns", &source("sum")), [""; 0]);
}

#[test]
fn what_main_does_not_reach_is_not_compiled() {
    assert_eq!(rules_of("size", "main = (upto 5)"), [""; 0]);
    assert_eq!(rules_of("size", "main = let unused = (size (upto 5)); 1"), [""; 0]);
}

#[test]
fn an_object_that_a_loop_passes_along_is_built_only_when_it_ends() {
    let source = "object V { x, y }\nadd (V a b) (V c d) = (V (+ a c) (+ b d))
f n v = switch n { 0: v; _: (f n-1 (add (add v (V n 1)) v)) }\nmain = (f (size (upto 9)) (V 0 0))";
    let rules = rules_of("f", source);
    let rule = rules.iter().find(|rule| rule.contains("(r0, r1, r2):")).unwrap_or_else(|| panic!("{rules:?}"));
    assert_eq!((rule.matches("make").count(), rule.matches("match").count()), (1, 0), "{rule}");
}

#[test]
fn a_maybe_that_is_matched_at_once_is_returned_in_parts() {
    let source = "f n = switch n { 0: (Maybe/Some 1); 1: Maybe/None; _: match m = (f n-2) {
  Maybe/Some: (Maybe/Some (+ m.value n)); Maybe/None: Maybe/None } }\nmain = (Maybe/unwrap (f 8))";
    let rules = rules_of("f", source);
    assert!(rules.iter().any(|rule| rule.contains("return 0, r") && !rule.contains("make")), "{rules:?}");
}
