//! Each error and warning: where it points, and what it teaches.

use bend_desugar::{Level, Options};

use crate::support::*;

#[test]
fn an_unbound_name_gets_a_guess() {
    let guesses = [
        ("totl", "did you mean `total`?"),
        ("List/revrse", "did you mean `List/reverse`?"),
        ("Dot", "did you mean `Shape/Dot`?"),
        ("Cons", "did you mean `List/Cons`?"),
        ("Shape", "`Shape/Dot` and `Shape/Box`"),
        ("total-1", "`total - 1`"),
        ("total/2-total", "`total / 2 - total`"),
        ("total.head", "`match total:`"),
        ("print(1)", "IO/print"),
        ("True", "no booleans"),
        ("None", "Maybe/None"),
        ("fork(1)", "`when` arm"),
    ];
    for (name, hint) in guesses {
        let source = format!("type Shape = Dot | Box\ndef f(total):\n  return {name}");
        assert_says(&source, &["error: unbound variable", "main.bend:3:10", hint]);
    }
    assert_says("f xs = match xs { List/Cons: xs.first; _: 0 }", &["`xs.head` and `xs.tail`"]);
    assert_says("def f(c):\n  if c:\n    a = 1\n    b = 2\n  else:\n    b = 3\n  return a", &["last assignment"]);
    assert_says("hvm f:\n  @List/revrse", &["main.bend:2:", "List/reverse"]);
}

#[test]
fn several_errors_come_in_source_order_and_each_name_once() {
    let (_, messages) = load_with("f = (one, two, one)\nf2 [] = three\ntype T = (A x x)", &library());
    let expected = ["`one`", "`two`", "do not cover", "`three`", "two fields"];
    assert_eq!(messages.len(), expected.len());
    assert!(messages.iter().zip(expected).all(|(message, part)| message.contains(part)), "{messages:#?}");
}

#[test]
fn a_name_is_defined_once() {
    assert_says("a = 1\nb = 2\na = 3", &["main.bend:3:1", "`a` is defined twice"]);
    assert_says("type T = A\nT/A = 1", &["`T/A` is defined twice"]);
    assert_says("type T = A\nobject T", &["`T` is defined twice"]);
    assert_says("type T = A | (A x)", &["warning[repeated-bind]"]);
    assert_says("def f(a, a):\n  return a", &["warning[repeated-bind]", "main.bend:1:10"]);
    assert_silent("type T = A\nT = 1\nf _ _ = 1");
}

#[test]
fn branches_end_alike() {
    let with_branches = |then: &str, otherwise: &str, after: &str| {
        format!("def f(c):\n  if c:\n    {then}\n  else:\n    {otherwise}\n{after}")
    };
    assert_says(&with_branches("return 1", "return 2", "  return 3"), &["main.bend:3:5", "no early return"]);
    assert_says(&with_branches("return 1", "x = 2", "  return x"), &["main.bend:5:5", "no early return"]);
    assert_says(&with_branches("x = 1", "y = 2", "  return x"), &["main.bend:5:5", "different assignments"]);
    assert_says(&with_branches("(x, y) = c", "(y, x) = c", "  return x"), &["different"]);
    assert_says(&with_branches("x = 1", "x = 2", ""), &["without a `return`"]);
    assert_says(&with_branches("return 1", "use x = 2", ""), &["main.bend:5:5", "without a `return`"]);
}

#[test]
fn a_with_block_needs_its_functions() {
    assert_says("f = ask x = 1; x", &["need a `with` block"]);
    assert_says("def f():\n  with IO:\n    x <- 1\n  return x", &["main.bend:3:5", "need a `with` block"]);
    assert_says("type T = A\nf = with T { (wrap 1) }", &["`T/wrap`"]);
    assert_says("type Result = Good | Bad\nf = with Result { ask x = 1; ask y = 2; x }", &["`Result/bind`"]);
}

#[test]
fn open_needs_a_type_with_one_constructor() {
    assert_says("f x = open List x; x.head", &["2 constructors"]);
    assert_says("object Point { a }\nf x = open Piont x; x.a", &["unknown type", "did you mean `Point`?"]);
}

#[test]
fn named_arguments_match_the_parameters() {
    let call = |call: &str| format!("def f(width, height):\n  return {call}");
    assert_says(&call("f(1, hieght = 2)"), &["main.bend:2:15", "did you mean `height`?"]);
    assert_says(&call("f(1, width = 2)"), &["`width` is given twice"]);
    assert_says(&call("f(height = 2)"), &["lacks `width`"]);
    assert_says(&call("List/Cons { head: 1 }"), &["lacks `tail`"]);
    assert_says(&call("width(a = 1)"), &["have no names"]);
    assert_says(&call("Missing { a: 1 }"), &["unbound variable `Missing`"]);
}

#[test]
fn an_unscoped_variable_is_bound_once_and_used_once() {
    assert_says("f = $a", &["never bound"]);
    assert_says("f = @$a 1", &["never used"]);
    assert_says("f = @$a ($a $a)", &["main.bend:1:13", "used more than once"]);
    assert_says("f = (@$a 1, @$a 2, $a)", &["bound more than once"]);
    assert_says("f = bend x = 1 { when x: $a else: 1 }", &["fold, bend"]);
    assert_silent("f 0 0 = (@$a 1, $a)\nf x y = @$a $a");
}

#[test]
fn unscoped_variables_close_no_circle() {
    assert_says("f = let $a = (+ $a 1); 0", &["main.bend:1:14", "vicious circle"]);
    for circle in ["let $a = (1, $a); 0", "let {$a b} = $a; b", "let $a = @* $b; let $b = @* $a; 0", "($a @$a 1)"] {
        assert_says(&format!("f = {circle}"), &["vicious circle"]);
    }
    for sound in ["(@$a 1 $a)", "@$a ($a 1)", "let ($a, b) = (1, $a); b", "let $a = (List/Cons 1 $a); 0"] {
        assert_silent(&format!("f = {sound}"));
    }
}

#[test]
fn a_literal_may_not_fit_the_type_that_hides_its_own() {
    assert_says("type List = (Cons head ~tail) | Nil\nf = [[1], []]", &["warning[hidden-literal]", "`List/Cons`"]);
    assert_says("type Tree = (Node value ~left ~right) | Leaf\nf = !1", &["`Tree/Leaf`"]);
    assert_silent("type List = Nil | (Cons head ~tail)\nf = [1]");
    assert_silent("type List = (Cons head ~tail) | Nil\nf = List/Nil");
}

#[test]
fn a_match_covers_one_type() {
    assert_says("type T = A | B | C\nf x = match x { T/B: 1 }", &["does not cover `T/A` and `T/C`"]);
    assert_says("f x = match x { List/Nil: 1; String/Nil: 2; _: 3 }", &["main.bend:1:30", "a `String`", "a `List`"]);
    assert_says("type List = Nil | One\nf List/Nil = 1\nf [] = 2\nf _ = 3", &["the prelude's `List`"]);
}

#[test]
fn an_arm_that_is_never_taken_is_a_warning_and_is_not_read() {
    assert_says("f x = match x { List/Nil: 1; List/Nil: none; _: 2 }", &["warning[redundant-match]"]);
    assert_says("f x = match x { List/Nil: 1; y: 2; List/Cons: none }", &["warning[unreachable-match]"]);
    assert_says("f x = match x { Nil: 1; Cons: none }", &["warning[irrefutable-match]", "/Nil`?"]);
    assert_says("f x = match x { List/Nil: 1; List/cons: 2 }", &["did you mean `List/Cons`?"]);
    assert_says("f x = 1\nf 0 = none", &["warning[unreachable-match]", "main.bend:2:1"]);
    assert_silent("f x = match x { List/Nil: 1; List/Cons: 2; _: none }");
}

#[test]
fn equations_fit_together() {
    assert_says("f a b = a\nf c = c", &["main.bend:2:1", "has 1 pattern"]);
    assert_says("f (Cons h t) = h", &["unknown constructor `Cons`", "List/Cons"]);
    assert_says("f (List/Cons h) = h", &["write `(List/Cons head tail)`"]);
    assert_says("f 0 = 1\nf (a, b) = a", &["a tuple of 2", "a number"]);
    assert_silent("f 0 [] = 1\nf 1 \"a\" = 2\nf _ _ = 3");
}

#[test]
fn a_missing_equation_is_shown() {
    assert_says("f [] _ = 0\nf [x] _ = 1", &["`f (List/Cons _ (List/Cons _ _)) _`"]);
    assert_says("f (0, Maybe/None) = 0\nf (1, x) = 1", &["`f (2, _)`"]);
}

#[test]
fn types_are_known() {
    assert_says("def f(x: Lst(u24)):\n  return x", &["error: unknown type `Lst`", "did you mean `List`?"]);
    assert_says("def f(x: List):\n  return x", &["warning[loose-type]", "takes 1 type argument"]);
    assert_says("object Box { item: T }", &["warning[loose-type]", "read as `Any`"]);
}

#[test]
fn an_update_that_nothing_reads_is_a_warning() {
    assert_says(
        "def add(stock):\n  stock[1] = 5\n  return 0",
        &["warning[unused-update]", "main.bend:2:3", "return the new one"],
    );
    assert_says("object P { x }\ndef f(p):\n  p.x = 5\n  return p", &["warning[unused-update]", "`p` does not change"]);
    assert_says("def f(n):\n  def tick():\n    n += 1\n    return 0\n  return tick() + n", &["main.bend:3:5"]);
    assert_silent("f x = let x.part = 0; x");
    assert_silent("def f(n):\n  if n:\n    n += 1\n  else:\n    n -= 1\n  n *= 2\n  return n");
}

#[test]
fn main_is_one_equation_that_nothing_calls() {
    assert_says_with("mian = 1", &Options::default(), &["error[missing-main]", "main.bend:1:1", "`mian`"]);
    assert_says("main = 1\nMain = 2", &["both"]);
    assert_says("main 0 = 1\nmain n = 2", &["more than one equation"]);
    assert_says("f = main\nmain = 1", &["main.bend:1:5", "cannot be called"]);
}

#[test]
fn an_error_in_an_argument_names_it() {
    let options = Options { args: vec!["1".into(), "nothing".into()], ..library() };
    assert_says_with("main a b = a", &options, &["<argument 2>:1:1"]);
}

#[test]
fn a_warning_has_the_level_that_it_is_given() {
    let source = "spare = (spare used)\nused = 1\nmain = used";
    assert_says(source, &["warning[unused-definition]", "`spare`"]);
    let mut options = library();
    assert!(options.warnings.set_by_name("all", Level::Deny));
    assert_says_with(source, &options, &["error[unused-definition]"]);
    assert!(options.warnings.set_by_name("unused-definition", Level::Allow));
    assert!(load_with(source, &options).1.is_empty());
    assert!(!options.warnings.set_by_name("unheard-of", Level::Allow));

    let from_the_parser = "main = 1 #{ never closed";
    assert_says_with(from_the_parser, &options, &["error[suspicious-syntax]"]);
    assert!(options.warnings.set_by_name(bend_syntax::SYNTAX_WARNING, Level::Allow));
    assert!(load_with(from_the_parser, &options).1.is_empty());
}

#[test]
fn a_field_that_cannot_be_there_is_refused() {
    let types = "object Point { width }\ntype Shape = Dot | (Box size)\n";
    assert_says(&format!("{types}f p = p.widht"), &["error", "did you mean `p.width`"]);
    assert_says(&format!("{types}def f(p):\n  return f(p).widht"), &["error", "did you mean `width`"]);
    assert_says(&format!("{types}f s = match s {{ Shape/Dot: s.size; _: 0 }}"), &["unbound variable `s.size`"]);
    assert_says("def f(text):\n  return text.strip()", &["no methods", "String/trim"]);
}
