//! Each slip is a small program, with the expression that its one warning points at and some of the words.

use bend_desugar::{Disk, Options};
use bend_syntax::SourceMap;

use crate::find_slips;

/// `body` is that of `main`, and `others` are further definitions.
fn warnings(body: &str, others: &str) -> Vec<(String, String)> {
    let source = format!("def main():\n  {}\n\n{others}\n", body.replace('\n', "\n  "));
    let (mut sources, options) = (SourceMap::new(), Options::default());
    let file = sources.add_text("test.bend", &source);
    let loaded = bend_desugar::load(file, &options, &Disk, &mut sources);
    let program = loaded.program.unwrap_or_else(|| panic!("{source}\ndoes not load: {:?}", loaded.diagnostics));
    let found = find_slips(&program, &options.warnings).into_iter();
    found.map(|it| (sources.snippet(it.span().unwrap()).to_owned(), it.render(&sources, false))).collect()
}

#[track_caller]
fn warns(body: &str, others: &str, expression: &str, words: &str) {
    let found = warnings(body, others);
    let all: Vec<&str> = found.iter().map(|(_, message)| message.as_str()).collect();
    assert!(
        matches!(&found[..], [(at, message)] if at == expression && message.contains(words)),
        "{body}\n{}",
        all.join("\n")
    );
}

#[track_caller]
fn is_silent(body: &str, others: &str) {
    assert_eq!(warnings(body, others), [], "{body}");
}

#[test]
fn only_numbers_are_operands_and_conditions() {
    warns("return join(\"a\", \"b\")", "join a b = (+ a b)", "a", "String/concat");
    warns("return [1] + [2]", "", "[1]", "List/concat");
    warns("return [c == \"a\" for c in [97]]", "", "\"a\"", "String/equals");
    warns("return \"-\" * 9", "", "\"-\"", "`*` needs a number");
    warns("return List/length([1]) - 1", "", "List/length([1])", "give a pair");
    warns("return List/nth([1], 0) + 1", "", "List/nth([1], 0)", "Maybe/unwrap_or");
    warns("return P(1) == P(1)", "object P { x }", "P(1)", "with a `match`");
    warns("xs = [1]\nreturn 1 if xs else 0", "", "xs", "a condition must be a number");
    warns("return area(2) + 1", "def area(w, h):\n  return w * h", "area(2)", "still lacks 1 argument");
}

#[test]
fn floats_mix_with_integers_but_not_bit_by_bit() {
    is_silent("return (half(3.0), List/fold([0.5], 1, lambda a, b: a * b), Math/max(2.5, 1))", "half x = (/ x 2)");
    is_silent("return (square(1.5), square(3u64))", "square x = (** x 2)");
    warns("return square(3)", "square x = (** x 2)", "(** x 2)", "xor");
    warns("return square(1.5)", "square x = (^ x 2)", "(^ x 2)", "a power is written `**`");
}

#[test]
fn twenty_four_bits_are_too_few_for_a_wide_number() {
    warns("step = 0.01\nreturn 2f64 * step", "", "0.01", "rounded to an f24");
    warns("return area(2f64)", "area r = (* (* 2.0 Math/PI) r)", "(* 2.0 Math/PI)", "f64/PI");
    warns("return low(5u64)", "low x = (% x (<< 1 40))", "(<< 1 40)", "wraps around");
    warns("return 1000 * 1000 * 1000 * 2", "", "1000 * 1000 * 1000", "wraps around at 24 bits");
    warns("n = 100000\nreturn square(n)", "square (x: u64) : u64 = (* x x)", "n", "takes `u64`");
    is_silent("half = 0.5\nreturn (f(2f64, half), f(2u64, 0), 0.1 * 3)", "f x y = (+ (* (* x 0.1) (* 60 60)) y)");
}

#[test]
fn arrays_are_neither_lists_nor_numbers() {
    warns("return List/size([|1|])", "", "[|1|]", "Array/to_list");
    warns("return Array/sum([1])", "", "[1]", "Array/from_list");
    warns("return [|1|] * 2", "", "[|1|]", "Array/map");
    warns("a = [|1|]\nreturn a[1 / 2.0]", "", "1 / 2.0", "u32(x)");
    warns("return (at([|1|]), at({0: 1}), at([1]))", "def at(c):\n  return c[0] + 1", "c", "list-as-map");
    warns("return all([|\"a\"|])", "def all(a):\n  return [x + 1 for x in a]", "x", "`+` needs a number");
    is_silent("return (at([|1|]), at({0: 1}))", "def at(c):\n  return c[0] + 1");
}

#[test]
fn a_u24_has_no_sign() {
    warns("return f(5, 3)", "f a b = (< (- a b) 0)", "(< (- a b) 0)", "never below 0");
    warns(
        "return 1 + count(3)",
        "count n = bend i = n { when (>= i 0): (fork (- i 1)) else: 0 }",
        "(>= i 0)",
        "never below 0",
    );
    warns("return [n > -1 for n in List/range(0, 2)]", "", "n > -1", "a large one");
    warns("(a, b) = (3, 5)\nreturn a - b", "", "a - b", "wraps");
    warns("return u24/to_string(-3)", "", "-3", "i24/to_string");
    is_silent("return (0 - 1, gap(3, 5))", "gap a b = if (> a b) { (- a b) } else { (- b a) }");
    warns("return -Array/length([||])", "", "-Array/length([||])", "a u32 has no sign");
    warns("n = 5\nreturn -n", "", "-n", "wraps");
    is_silent("return (f(3), f(-3))", "f x = if (< x 0) { (- 0 x) } else { x }");
}

#[test]
fn only_functions_are_called() {
    warns("return next(8)", "next n = (+1 n)", "(+1 n)", "(+ 1 n)");
    warns("return double(1, 2)", "double x = (* x 2)", "2", "takes 1 argument");
    warns("return IO/print(\"a\", \"b\")", "", "\"b\"", "one too many");
    warns(
        "return 1",
        "f = bend i = 0, t = 0 { when (< i 5): (fork (+ i 1)) else: t }",
        "(fork (+ i 1))",
        "lacks an argument",
    );
    warns("return 1", "def f(n, total):\n  return f(n - 1) if n else total", "f(n - 1)", "lacks an argument");
    warns("xs = [1]\nreturn xs(0)", "", "xs(0)", "List/nth");
    warns("return area(2)", "def area(w, h):\n  return w * h", "area(2)", "result is `area`");
}

#[test]
fn patterns_and_fields_need_their_kind_of_value() {
    let size = "size s = match s { String/Nil: 0; String/Cons: (+ 1 (size s.tail)) }";
    warns("with IO:\n  line <- IO/input()\n  return wrap(size(line))", size, "s", "Result/unwrap");
    warns("(a, b) = [1, 2]\nreturn a", "", "[1, 2]", "tuple of 2");
    warns("(a, b, c) = (1, 2)\nreturn a", "", "(1, 2)", "tuple of 3");
    warns("return [n for n in 10]", "", "10", "the match is on a `List`");
    warns(
        "return weigh(Vec(1))",
        "object Vec { x }\nobject Mass { kilos }\nweigh it = it.kilos",
        "it.kilos",
        "a `Vec`",
    );
    warns("return Box((1, 2)).item.x", "object Vec { x }\nobject Box { item }", "Box((1, 2)).item.x", "the tuple");
    is_silent("return (size([1, 2]), List/length(\"four\"))", size);
}

#[test]
fn arguments_are_held_to_signatures() {
    warns("return IO/print(42)", "", "42", "u24/to_string");
    warns("return List/map(lambda x: x, [1])", "", "lambda x: x", "wrong order");
    warns("return String/split(\"a b\", \" \")", "", "\" \"", "'a'");
    warns("return String/join([1, 2], \",\")", "", "[1, 2]", "`List(String)`");
    warns("return List/map([(1, 2)], lambda a, b: a)", "", "lambda a, b: a", "one tuple");
    warns("return List/filter([1], lambda x: [x])", "", "lambda x: [x]", "must give a number");
    warns("return List/sum([\"b\", \"a\"])", "", "[\"b\", \"a\"]", "is for numbers");
    warns("return u24/to_string(5000000000u64)", "", "5000000000u64", "its own");
    warns("return {\"pear\": 4}", "", "\"pear\"", "keys are numbers");
    warns("xs = [1]\nreturn xs[0]", "", "xs", "warning[list-as-map]");
    warns("def f(x: u24) -> u24:\n  return \"text\"\nreturn f(1)", "", "\"text\"", "declared to give `u24`");
}

#[test]
fn a_key_of_an_empty_map_is_missing() {
    let count = "def count(counts, key):\n  counts[key] += 1\n  return counts";
    warns("return List/fold([1], {}, count)", count, "counts[key] += 1", "Map/update");
    warns("m = {}\nreturn m[1]", "", "m[1]", "Map/get_or");
    is_silent("return count({1: 0}, 1)", count);
    is_silent("m = {}\n(has, *) = Map/contains(m, 1)\nreturn m[1] if has else 0", "");
}

#[test]
fn actions_must_be_performed_and_steps_must_be_actions() {
    warns("x = IO/print(\"a\")\nreturn 1", "", "IO/print(\"a\")", "never used");
    warns("return [IO/print(s) for s in [\"a\"]]", "", "IO/print(s)", "inside the result");
    warns("with IO:\n  return wrap(IO/print(\"a\"))", "", "IO/print(\"a\")", "inside the result");
    warns("with IO:\n  line = IO/input()\n  return IO/print(line)", "", "line", "value <- action");
    let steps = "with IO:\n  n <- step(4)\n  return IO/print(\"done\")";
    warns(steps, "step n = (* n 3)", "step(4)", "needs an IO action");
    warns(steps, "step n = with IO { ask * = (IO/print \"a\"); n }", "step(4)", "wrap(value)");
    warns(
        steps,
        "step n = if (> n 0) { with IO { ask * = (IO/print \"a\"); (step (- n 1)) } } else { 0 }",
        "step(4)",
        "plain value",
    );
    is_silent("with IO:\n  * <- IO/print(\"a\")\n  return 0", "");
}

#[test]
fn code_that_mixes_kinds_on_purpose_gets_no_warning() {
    is_silent("return (f(1, 2), f(0, [3]))", "f is_number x = if is_number { (+ x 1) } else { (List/sum x) }");
    is_silent(
        "return (Maybe/Some(1)(lambda tag, value: value), f(lambda k: k(0)))",
        "f xs = match xs { List/Nil: 0; _: 1 }",
    );
    is_silent("return [* + 1, unreachable()(2), f([1, \"a\"])]", "f xs = match xs { List/Cons: (+ xs.head 1); _: 0 }");
    is_silent("def make(x):\n  y = x\n  return lambda z: y\n(a, b) = (make(1), make(\"s\"))\nreturn a(0) + 1", "");
}

#[test]
fn functions_in_functions_take_no_exponential_time() {
    let doubling: String = (0..60).map(|n| format!("f{} = lambda x: f{n}(f{n}(x))\n", n + 1)).collect();
    warns(&format!("f0 = lambda x: (x, x)\n{doubling}return f60(1)"), "other = (+ [1] 2)", "[1]", "needs a number");
}
