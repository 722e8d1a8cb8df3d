//! `bend repl`, fed through a pipe. `terminal.rs` has what needs a terminal.

use crate::support::{Ran, Scratch};

fn repl(input: &str) -> Ran {
    Scratch::new().run(&["repl"], input)
}

#[test]
fn expressions_are_read_in_either_syntax() {
    for (input, output) in [
        ("1 + 2 * 3", "7"),
        ("(* 2 (+ 1 2))", "6"),
        ("(2 * 3)", "6"),
        ("(Math/abs (Math/min -4 +1))", "+4"),
        ("(Math/abs -4)", "+4"),
        ("(Math/max(1, 2), 3)", "(2, 3)"),
        ("let x = 2; (+ x x)", "4"),
        ("1 == 1", "1"),
        ("[x * x for x in [1,\n  2]]", "[1, 4]"),
        ("if 0:\n  return 1\nelse:\n  return 2\n", "2"),
        ("IO/print(\"hi\\n\")", "hi\n*"),
    ] {
        assert_eq!(repl(&format!("{input}\n")).output(), format!("{output}\n"), "{input}");
    }
}

#[test]
fn definitions_are_kept_until_they_are_replaced() {
    let input = "\
def twice(x):
  return x * 2

fact 0 = 1
fact n = (* n (fact (- n 1)))

type Pet = (Cat lives) | Dog
base = twice(2) + 1
main = (Pet/Cat (fact base))
main
twice x = x
main
";
    assert_eq!(repl(input).output(), "(Pet/Cat 120)\n(Pet/Cat 6)\n");
}

#[test]
fn errors_name_their_input_and_end_nothing() {
    let ran = repl("f x = (/ 6 x)\nf x = gone\n1 +\n\nf(0)\n:jump\nf(2)\n:quit\n9\n");
    let messages = ["<input 2>:1:7", "<input 3>:1:", "division by zero in `f`", "<input 1>:1:7", "`:jump`"];
    assert_eq!(ran.says(0, &messages).stdout, "3\n");
}

#[test]
fn a_constant_is_not_updated_from_itself() {
    let ran = repl("x = 1\nx = x + 1\nx = (+ x 1)\nx\n");
    assert_eq!(ran.says(0, &["<input 2>:1:5", "<input 3>:1:8", "another name"]).stdout, "1\n");
}

#[test]
fn types_are_shown() {
    let output = repl(":type List/reverse\npair x = (x, 1.0)\n:t pair(\"a\")\n").output();
    assert_eq!(output, "List(T) -> List(T)\n(String, f24)\n");
    assert!(repl(":help\n").output().contains(":load FILE"));
}

#[test]
fn a_file_is_loaded_with_its_imports() {
    let scratch = Scratch::with("work/a.bend", "import (b/one, b/two)\n\ndef ratio(x):\n  return (one + two) / x\n");
    scratch.write("work/b.bend", "one = 1\ntwo = 2\n");
    let ran =
        scratch.run(&["repl", "work/a.bend"], "ratio(1)\nratio(0)\n:load work/a.bend\n:load none.bend\nratio(3)\n");
    let output = ran.says(0, &["work/a.bend:4:10", "cannot read `none.bend`"]).stdout;
    assert_eq!(output, "Loaded work/a.bend.\n3\nLoaded work/a.bend.\n1\n");
}

#[test]
fn help_and_exit_need_no_colon_unless_they_are_defined() {
    assert!(repl("help\n").output().contains(":load FILE"));
    assert_eq!(repl("help = 4\nhelp\nexit()\n5\n").output(), "4\n");
}

#[test]
fn an_update_changes_a_constant_and_ends_with_its_line() {
    assert_eq!(repl("m = {1: 1}\nm[2] = 3\nm[2] += m[1]\nm[2]\nn = 2\nn *= 4\nn\n").output(), "4\n8\n");
    assert_eq!(repl("m[2] = 3\n7\n").says(0, &["<input 1>:1:1", "cannot be updated"]).stdout, "7\n");
}
