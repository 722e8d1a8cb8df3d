use bend_compile::readback::{Options, Warning};
use bend_compile::view::View;
use bend_compile::{Builtin, Vocabulary};
use hvm_net::host::Host;
use hvm_net::num::Num;
use hvm_net::reducer::Fault;
use hvm_net::reference::Reference;

use crate::{Mode, compile, load, run, run_book, text};

const BOTH: [Mode; 2] = [Mode::Fused, Mode::Classic];

fn fused(source: &str) -> (String, Vec<Warning>) {
    let result = run(source, Mode::Fused, Options::default()).unwrap();
    (result.text, result.warnings)
}

#[test]
fn a_term_in_normal_form_prints_as_it_was_written() {
    for term in [
        "[1, -2, 3.500, *, [], \"\"]",
        "((1, 2), (\"a\", [Maybe/None, (Maybe/Some 3)]))",
        r#""\n\t\0\"'\\é\u{301}""#,
        "(List/Cons 1 (List/Cons 2 3))",
        "(String/Cons 97 (String/Cons (1, 2) \"bc\"))",
        "{1 {2 3}}",
        "λa λb (a (a b))",
        "λa λb (b (a 1))",
        "λ* λa a",
        "(λa a, λb b)",
        "λa λb (a, b)",
        "λa (a, 1)",
        "λa (List/Cons 1 a)",
        "λa let (b, c) = a; (+ c b)",
        "λa λb (- (- 1 a) (* b (/ a 2)))",
        "λa (a λb b {1 2})",
    ] {
        for mode in BOTH {
            assert_eq!(text(&format!("main = {term}"), mode), term, "{mode:?}");
        }
    }
}

#[test]
fn a_switch_on_a_variable() {
    let source = "main = λx switch x { 0: 1; _: (+ x-1 2) }";
    assert_eq!(text(source, Mode::Classic), "λa switch b = a { 0: 1; _: (+ b-1 2); }");
    assert_eq!(text(source, Mode::Fused), "λa switch a { ... }");
    assert_eq!(text("main = [List/map]", Mode::Fused), "[List/map]");
}

#[test]
fn an_unscoped_variable_may_be_bound_after_its_use() {
    assert_eq!(text("main = ($x, λ$x 1)", Mode::Fused), "($a, λ$a 1)");
    assert_eq!(text("main = ($x, λ* ((λ$x 1) 2))", Mode::Fused), "(2, λ* 1)");
}

#[test]
fn copies_are_named_on_request_or_when_there_are_too_many() {
    let linear = run("main = λf λx (f (f x))", Mode::Classic, Options { linear: true, pretty: false });
    assert_eq!(linear.unwrap().text, "λa let {b c} = a; λd (b (c d))");
    let squares = text(&format!("main = λx {} x", "let x = (* x x); ".repeat(60)), Mode::Classic);
    assert_eq!(squares.matches("let {").count(), 60);
}

#[test]
fn pretty_results_fit_in_lines() {
    let source = "main = ((List/range 0 30), (Maybe/Some \"a long string, which is never broken\"), λx (x 1))";
    insta::assert_snapshot!(run(source, Mode::Fused, Options { linear: false, pretty: true }).unwrap().text, @r##"
    ([0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21,
        22, 23, 24, 25, 26, 27, 28, 29],
      ((Maybe/Some "a long string, which is never broken"), λa (a 1)))
    "##);
}

#[test]
fn what_never_ends_is_shown_by_name() {
    let endless = |function: &str| vec![Warning::Endless { function: function.to_owned() }];
    assert_eq!(fused("ones = (List/Cons 1 ones)\nmain = ones"), ("(List/Cons 1 ones)".into(), vec![]));
    assert_eq!(fused("spin x = (spin x)\nmain = [spin]"), ("[spin]".into(), endless("spin")));
    assert_eq!(fused("fix f x = (f (fix f) x)\nmain = [fix]"), ("[fix]".into(), endless("fix")));
    assert_eq!(
        fused("from n k = (k n (from (+ n 1)))\nmain = (from 0)"),
        ("λa (a 0 (from ...))".into(), endless("from"))
    );
}

#[test]
fn warnings_say_what_the_text_cannot() {
    let (text, warnings) = fused("main = (Map/get Map/empty 1)");
    assert!(text == "(*, Map/Leaf)" && matches!(warnings[..], [Warning::Unreachable { site: 1.. }]));
    let (text, warnings) = fused("main = (+ [1] [2])");
    assert!(text == "*" && matches!(warnings[..], [Warning::NotANumber { site: 1.. }]));
    assert_eq!(fused("app f x = (f x)\nmain = λa (app $x λ$x a)"), ("λa *".into(), vec![Warning::Stuck]));
    let (text, warnings) = fused("bad x = (/ 1 0)\nmain = (7, bad)");
    assert!(text == "(7, bad)" && matches!(warnings[..], [Warning::Fault(Fault::DivisionByZero { .. })]));
}

#[test]
fn a_net_that_is_no_term_is_still_printed() {
    assert_eq!(run_book("@main = $(1 2)").warnings, [Warning::Stuck]);
    assert!(run_book("@main = ((?((a a) b) {b 2.5}) (?((c c) *) {d d}))").text.len() < 100);
    assert!(run_book("@main = {(?((b ?(a b)) *) ($((d 2.5) {c d}) {([-3] 0) c})) a}").text.len() < 100);
}

#[test]
fn depth_and_length_need_no_stack() {
    for mode in BOTH {
        let nest = "nest n = switch n { 0: 0; _: (Maybe/Some (nest n-1)) }\nmain = (nest 50000)";
        assert_eq!(text(nest, mode), format!("{}0{}", "(Maybe/Some ".repeat(50_000), ")".repeat(50_000)));
    }
    let chain =
        "link x rest = λk (k x rest)\nchain n = switch n { 0: 0; _: (link n (chain n-1)) }\nmain = (chain 30000)";
    let (text, warnings) = fused(chain);
    assert_eq!((text.matches('λ').count(), warnings), (30_000, vec![]));
}

#[test]
fn the_host_builds_values_and_takes_them_apart() -> Result<(), Fault> {
    let program = load("main = λxs ((List/reverse xs), 7)");
    for mode in BOTH {
        let compiled = compile(&program, mode);
        let words = Vocabulary::new(&compiled.program, Some((&program, &compiled)));
        let [nil, cons] = [Builtin::ListNil, Builtin::ListCons].map(|builtin| words.builtin(builtin));
        let mut machine = Reference::new(compiled.program.clone(), 1 << 20)?;
        let host = &mut Host::new(&mut machine);
        let mut list = words.close(host, View::Data { ctor: nil, fields: vec![] })?;
        for item in [2, 1] {
            let head = words.close(host, View::Num(Num::u24(item).into()))?;
            list = words.close(host, View::Data { ctor: cons, fields: vec![head, list] })?;
        }
        let main = host.call(compiled.program.main, &[])?;
        let View::Function(main) = words.open(host, main)? else { panic!("no function") };
        let result = host.apply(main, list)?;
        let View::Tuple(mut list, _) = words.open(host, result)? else { panic!("no tuple") };
        let mut items = Vec::new();
        while let View::Data { ctor, fields } = words.open(host, list)?
            && ctor.is(cons)
        {
            items.push(words.open(host, fields[0])?);
            list = fields[1];
        }
        assert_eq!(items, [2, 1].map(|item| View::Num(Num::u24(item).into())));
        assert_eq!(machine.words_in_use(), 0, "{mode:?}");
    }
    Ok(())
}
