use bend_compile::classic;
use hvm_net::num::{MASK, Num, NumType, Op};
use hvm_net::reducer::Fault;
use hvm_net::text::{Book, Net, Numeral, Tree};

use crate::{Mode, load, parse_book, run, run_book, text, with_large_stack};

fn nets(source: &str) -> Book {
    let program = load(source);
    classic::book(&program, &[], program.main).unwrap().book
}

/// The value of the program's text, read back in as a `.hvm` file is.
fn through_text(source: &str) -> String {
    run_book(&nets(source).to_string()).text
}

#[test]
fn arms_wait_in_nets_of_their_own() {
    let source = "sum [] acc = acc\nsum (List/Cons x xs) acc = (sum xs (+ acc x))\nunused = 1\nmain = (sum [7] 0)";
    insta::assert_snapshot!(nets(source), @r##"
    @List/Cons/tag = 1

    @List/Nil = ((@List/Nil/tag a) a)

    @List/Nil/tag = 0

    @main = a
      & @sum ~ (((@List/Cons/tag (7 (@List/Nil b))) b) (0 a))

    @sum = ((@sum__C1 (a b)) (a b))

    @sum__C0 = (a (b ($([+] $(a c)) d)))
      & @sum ~ (b (c d))

    @sum__C1 = (?(((a a) (* @sum__C0)) b) b)
    "##);
}

#[test]
fn text_has_the_value_that_rules_have() {
    for source in [
        "main = let x = (- +1 +4); [(- x 1), (- 1 x), (< x 0), (<= x 3), (>= 3 x), (>> x 1), (& x 6), (/ x -2)]",
        "half x = (/ x 2.0)\nmain = (** (half 9.0) 2.0)",
        "f 3 = 1\nf 10 = 2\nf n = (* n 2)\nmain = [(f 0), (f 3), (f 4), (f 10), (f 11)]",
        "type T = A | (B x) | (C x y) | D\nf t = match t { T/B: t.x; _: (t, 1) }\nmain = [(f T/A), (f (T/B 2)), (f (T/C 3 4))]",
        "f n = if n { (/ 1 0) } else { (List/range 0 3) }\nmain = (f 0)",
        "f x = with Maybe { ask a = x; ask b = (Maybe/Some 2); (wrap (+ a b)) }\nmain = ((f (Maybe/Some 1)), (f Maybe/None))",
        "count n = (n λp (+ 1 (count p)) 0)\nsucc n = λs λz (s n)\nmain = (count (succ (succ λs λz z)))",
        "table = (List/map [1, 2] λx (+ x 1))\nmain = (table, table)",
        "hvm twice:\n  ({$([+] $(a b)) a} b)\nmain = (twice 4)",
        "f n = switch n { 0: 7; _: (* n 2) }\nmain = (f {0 4})",
        "call f = let * = (f 5); 0\nmain = let * = (call λ$x 0); $x",
        "a/tag = 3\nmain = (a/tag, (#2), \"é\")",
    ] {
        assert_eq!(through_text(source), text(source, Mode::Fused), "{source}");
    }
}

#[test]
fn a_type_that_hides_the_preludes_keeps_its_own_tags() {
    let source = "type List = (Cons x xs) | Nil\nmain = ((List/Cons 1 List/Nil), [2])";
    assert_eq!(text(source, Mode::Classic), "((List/Cons 1 List/Nil), [2])");
}

#[test]
fn a_closed_function_that_copies_can_be_copied() {
    assert_eq!(text("main = (List/map [2, 3] λx (* x x))", Mode::Classic), "[4, 9]");
}

#[test]
fn a_division_by_zero_has_a_site() {
    let fault = run("f x = (/ 1 x)\nmain = (f 0)", Mode::Classic, Default::default()).unwrap_err();
    assert!(matches!(fault, Fault::DivisionByZero { site: 1.. }));
}

#[test]
fn large_definitions_are_split_to_fit_hvm2() {
    with_large_stack(|| {
        let items: Vec<String> = (0..5_000).map(|item| item.to_string()).collect();
        let steps: String = (0..3_000).map(|step| format!("let x = (+ x {step}); ")).collect();
        let rules: String = (0..1_500).map(|key| format!("g {key} = {}\n", key + 1)).collect();
        let source =
            format!("f x = {steps}x\n{rules}g n = 0\nmain = ((List/sum [{}]), (f 0), (g 1499))", items.join(", "));
        let agents = |net: &Net| net.trees().filter(|tree| tree.children().is_some()).count();
        assert!(nets(&source).nets.iter().all(|(_, net)| agents(net) < 4_000));
        assert_eq!(through_text(&source), "(12497500, (4498500, 1500))");
    });
}

#[test]
fn numerals_are_read_back_to_the_same_bits() {
    let is_canonical = |num: &Num| num.ty != NumType::F24 || Num::f24(num.to_f32()) == *num;
    let bits = (0..=MASK).step_by(4099).chain([1, 0x7F_8000, 0x7F_C000, 0x80_0000, 0xFF_8000, 0x5A_0E1C]);
    let values = bits.flat_map(|bits| NumType::ALL.map(|ty| Num { ty, bits })).filter(is_canonical).map(Numeral::Value);
    let plain = Op::ALL[..14].iter().map(|&op| (op, false));
    let operators = plain.chain([Op::Sub, Op::Div, Op::Rem, Op::Shl, Op::Shr].map(|op| (op, true)));
    let operators = operators
        .flat_map(|(op, flipped)| [Numeral::Operator { op, flipped }, Numeral::Partial { op, flipped, bits: MASK }]);
    for numeral in values.chain(operators).chain(NumType::ALL.map(Numeral::Cast)) {
        assert_eq!(parse_book(&format!("@main = {numeral}")).nets[0].1.root, Tree::Num(numeral));
    }
}

#[test]
fn wide_numbers_and_arrays_are_refused_where_the_program_makes_them() {
    for (source, place, words) in [
        ("f x = (+ x 1u32)\nmain = (f 1)", "1u32", "a u32"),
        ("f x = (* x 2654435761)\nmain = (f 1)", "2654435761", "more than 24 bits"),
        ("f (x: f64) : f64 = x\nmain = (f 0.5)", "0.5", "an f64"),
        ("f x = (u64 x)\nmain = (f 1)", "u64", "`u64`"),
        ("main = (List/size (Array/to_list [|1|]))", "Array/to_list", "an array"),
    ] {
        let program = load(source);
        let refusal = classic::book(&program, &[], program.main).unwrap_err();
        let span = refusal.span().unwrap();
        assert_eq!(&source[span.start as usize..span.end as usize], place);
        assert!(refusal.message.contains(words), "{}", refusal.message);
    }
}

#[test]
fn what_is_wide_and_not_reached_is_left_out() {
    let unused = "unused = [|1u64|]\ndef at(m):\n  return m[1]\n";
    let main = "def main():\n  return at({1: 70}) + u24(Math/floor(Math/cos(0.5) * 10.0))";
    assert_eq!(through_text(&format!("{unused}{main}")), "78");
}
