//! Faulty text, and what the message says.

use bend_syntax::{Diagnostic, SourceMap, Span, nearest_name};

use crate::{assert_messages, in_main, parse_bytes, reports, show};

#[test]
fn habits_from_python_and_c_get_a_hint() {
    for (body, place, phrase) in [
        ("if a:\n  return 1\nelse if b:\n  return 2\nelse:\n  return 3", "4:8", "`elif`"),
        ("if a:\n  return 1\nreturn 2", "2:3", "has no `else`"),
        ("for i in xs:\n  x = i", "2:3", "use `bend`"),
        ("while(x):\n  x = 1", "2:3", "use `bend`"),
        ("and = 1\nreturn a and b", "3:12", "as names"),
        ("return a || b", "2:13", "write `or`"),
        ("return a not in b", "2:12", "no `in` operator"),
        ("return a if b", "2:16", "needs an `else`"),
        ("return [x for x in a if b else c]", "2:29", "only filters"),
        ("return grid[i, j]", "2:16", "`grid[i][j]`"),
        ("return a[1:3]", "2:13", "Array/slice"),
        ("return [|x for x in xs|]", "2:14", "Array/tabulate"),
        ("a[i].x = 1", "2:3", "build the object again"),
        ("a[i], b = 1, 2", "2:3", "one item in each statement"),
        ("print(x)", "2:3", "IO/print"),
        ("return a // b", "2:12", "write `/`"),
        ("x %= 2", "2:6", "in-place operators"),
        ("x: u24 = 1", "2:4", "not variables"),
        ("let x = 1", "2:3", "needs no keyword"),
        ("if x: return 1", "2:9", "a line of its own"),
        ("if x = 1:\n  return 1\nelse:\n  return 2", "2:8", "`==`"),
        ("if x {\n  return 1\n}", "3:12", "no braces"),
        ("x = a +\n  b", "2:10", "in parentheses"),
        ("return \",\".join(x)", "2:13", "no methods"),
        ("match x:\n  case Some(y):\n    return y", "3:14", "only the constructor"),
        ("match x:\ncase A:\n  return 1", "3:3", "indent each `case`"),
        ("\"\"\"Doc.\"\"\"", "2:5", "docstrings"),
    ] {
        reports(in_main(body), place, phrase);
    }
}

#[test]
fn habits_from_haskell_and_older_bend_get_a_hint() {
    for (source, place, phrase) in [
        ("a = 1\ndata T\n  = A\n  | B", "2:1", "`data` is now `type`"),
        ("// Old.\na = 1", "1:1", "starts with `#`"),
        ("-- Note.\na = 1", "1:1", "starts with `#`"),
        ("f :: A", "1:4", "one colon"),
        ("f x = (x + 1)", "1:10", "(+ a b)"),
        ("f x = g x\nh = 1", "1:10", "(f x y)"),
        ("f x = if x then 1 else 2", "1:12", "braces"),
        ("f x = if x { 1 } else if y { 2 }", "1:23", "`elif`"),
        ("f x = let y = x in y", "1:21", "no `in`"),
        ("f (x:xs) = 1", "1:4", "List/Cons"),
        ("type T = A x | B", "1:12", "in parentheses"),
        ("main():\n  return 1", "1:6", "`def name"),
    ] {
        reports(source, place, phrase);
    }
}

#[test]
fn faulty_tokens_and_brackets() {
    for (source, place, phrase) in [
        ("a = 18446744073709551616", "1:5", "out of range for a u64"),
        ("a = -9223372036854775809", "1:5", "out of range for an i64"),
        ("a = 4294967296u32", "1:5", "0 to 4294967295"),
        ("a = -1u64", "1:5", "out of range for a u64"),
        ("a = 1.5i32", "1:5", "whole number"),
        ("a = 1e39f32", "1:5", "out of range for an f32"),
        ("a = 1e309", "1:5", "out of range for an f64"),
        ("a = 7u16", "1:5", "`42u64`"),
        ("a = [|1, 2]", "1:11", "expected `|]`"),
        ("a = [1, 2|]", "1:10", "expected `]`"),
        ("a = #16777216", "1:5", "out of range"),
        ("a = 0b12", "1:5", "base 2"),
        ("a = 1.", "1:5", "lacks digits"),
        ("a = 1.5e", "1:5", "exponent"),
        (r#"a = "x\q""#, "1:7", "escape"),
        ("a = 'xy'", "1:5", "double quotes"),
        ("a = `toolong`", "1:5", "up to four"),
        ("a = [\"x\n  \"y\"]", "1:6", "never closed"),
        ("a__b = 1", "1:1", "`__`"),
        ("a = (f x\nb = 1", "1:5", "never closed"),
        ("a = (f x]", "1:9", "opened here"),
        ("a = f)", "1:6", "no bracket to close"),
    ] {
        reports(source, place, phrase);
    }
}

#[test]
fn faulty_constructs() {
    for (source, place, phrase) in [
        ("a = switch n { 1: 1; _: 2 }", "1:16", "the case `0`"),
        ("a = switch n { 0: 1; 2: 2; _: 3 }", "1:22", "`1` or `_`"),
        ("a = switch n { 0: 1 }", "1:5", "no `_` case"),
        ("a = switch n { 0: 1; _: 2; 1: 3 }", "1:28", "can follow `_`"),
        ("a = match n { 5: 1; _: 2 }", "1:15", "use `switch`"),
        ("a = bend n = 0 { when n: 1 }", "1:5", "has no `else`"),
        ("a = let [b] = c; b", "1:9", "cannot be bound"),
        ("f -1 = 0", "1:3", "cannot be an i24"),
        ("f 1u32 = 0", "1:3", "cannot be a u32"),
        ("f 16777216 = 0", "1:3", "out of range for a u24"),
        ("def f():\n  g(x)[0] = 1", "2:3", "items of a variable"),
        ("f : u24\ng = 1", "1:1", "no equations"),
        ("f 0 : u24 = 1", "1:3", "cannot match"),
        ("def f():\n  return g(a = 1, 2)", "2:19", "follow a named one"),
        ("def f():\n  g(x) += 1", "2:3", "changed in place"),
        ("def f():\nx = 1\nreturn x", "1:9", "an indented block"),
        ("def f():\n    x = 1\n  return x", "3:1", "no enclosing block"),
        ("def f():\n  x = 1\n\treturn x", "3:1", "tabs and spaces"),
        ("object P:", "1:9", "in braces"),
    ] {
        reports(source, place, phrase);
    }
}

#[test]
fn valid_text_that_seldom_means_what_it_seems_to_gets_a_warning() {
    for (source, place, phrase) in [
        ("def f(x):\n  x-=1\n  return x", "2:3", "named `x-`"),
        ("def f(x):\n  return 0 < x <= 9", "2:10", "do not chain"),
        ("def f(x):\n  return x & 1 == 0", "2:14", "(x & 1) == 0"),
        ("def f(x):\n  return x == 1 or 2", "2:20", "always holds"),
        ("hvm f:\n  ($([*3e00] a) a)", "2:6", "letters"),
        ("a = if !b { 1 } else { 2 }", "1:8", "does not negate"),
        ("a = match n { 0: 1; _: 2 }", "1:5", "read as a `switch`"),
        ("data Box = (Box value)", "1:1", "`data` is now `type`"),
        ("a = y\n  where y = 1", "2:3", "no `where`"),
        ("a = 1 #{ open", "1:7", "end of the file"),
    ] {
        let (module, messages) = parse_bytes(source.as_bytes());
        assert_messages(&messages, &[(place, phrase)]);
        assert!(messages[0].starts_with("warning") && !module.items.is_empty(), "{source}");
    }
}

#[test]
fn one_run_reports_each_faulty_item_and_keeps_the_others() {
    let source =
        "a = (f\nb = 1\ndef c():\n  return [1\ntype D = |\nhvm e:\n  (x y)\ndef f():\n  return 2\ng : u24\ng = ,";
    let (module, messages) = parse_bytes(source.as_bytes());
    let expected = [("1:5", "`(`"), ("4:10", "`[`"), ("5:10", "`|`"), ("7:4", "`x`"), ("11:5", "a term")];
    assert_messages(&messages, &expected);
    assert_eq!(show::module(&module), "b {1}\nf {2}");
}

#[test]
fn one_run_reports_each_faulty_line_of_a_function() {
    let source = in_main("for i in xs:\n  x = a || b\nif x is y:\n  print(x)\nelse\n  return x ++ y");
    let expected = [("2:3", "for"), ("3:12", "or"), ("4:8", "is"), ("5:5", "print"), ("6:7", "`:`"), ("7:15", "++")];
    assert_messages(&parse_bytes(source.as_bytes()).1, &expected);
}

#[test]
fn a_message_shows_its_lines_labels_and_notes() {
    let mut sources = SourceMap::new();
    let file = sources.add_text("my dir/a.bend", "one\ntwo\né three\n\n\n\n\nfour\nfive");
    let other = sources.add_text("b.bend", "elsewhere");
    let diagnostic = Diagnostic::warning("some-kind", "what is wrong")
        .with_label(Span::new(file, 11, 16), "here")
        .with_label(Span::new(file, 0, 3), "before")
        .with_label(Span::new(file, 21, 30), "over two lines")
        .with_label(Span::new(other, 0, 4), "in another file")
        .with_note("why")
        .with_hint("what to do");
    insta::assert_snapshot!(diagnostic.render(&sources, false));
    assert!(diagnostic.render(&sources, true).contains('\x1b'));
    assert_eq!(sources.locate(Span::new(file, 11, 16)).to_string(), "my dir/a.bend:3:3");
    assert_eq!(Diagnostic::error("no place").render(&sources, false), "error: no place");
}

#[test]
fn a_long_line_is_clipped_and_keeps_its_column() {
    let items = "1, ".repeat(10_000);
    let (_, messages) = parse_bytes(format!("a = [{items}?, {items}]").as_bytes());
    insta::assert_snapshot!(messages.join("\n"));
}

#[test]
fn the_nearest_name_is_a_close_one() {
    let names = ["List/reverse", "List/length", "total", "x"];
    assert_eq!(nearest_name("List/revrse", names), Some("List/reverse"));
    assert_eq!(nearest_name("Totla", names), Some("total"));
    assert_eq!(nearest_name("y", names), None);
    assert_eq!(nearest_name("String/split", names), None);
}
