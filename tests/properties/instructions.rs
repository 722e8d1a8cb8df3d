//! A small program for each instruction and each operator, run on every back end. The tables are matches with no
//! wildcard, so a new instruction or operator does not compile until it has a row.

use bend_compile::{classic, rules};
use hvm_net::num::Op;
use hvm_net::rules::Instr;

use crate::backends::{BACKENDS, Code};
use crate::{load, run};

/// `hide` keeps a value from the compiler.
const HELPERS: &str = "
hide n x = switch n { 0: x; _: (hide n-1 x) }
upto n = switch n { 0: []; _: (List/Cons n (upto n-1)) }
size xs = match xs { List/Nil: 0; List/Cons: (+ 1 (size xs.tail)) }
first xs = match xs { List/Nil: 0; List/Cons: xs.head }
hundredths x = (f24/to_i24 (* x 100.0))
";
/// Each row runs this many times, so that back ends come to compile it.
const TURNS: usize = 40;

struct Row {
    /// An expression, in which `one` is 1.
    source: &'static str,
    value: &'static str,
    is_for: fn(&Instr) -> bool,
}

macro_rules! instructions {
    ($($pattern:pat => $source:literal is $value:literal,)*) => {{
        let _has_every_instruction = |instr: &Instr| match instr { $($pattern => ()),* };
        [$(Row { source: $source, value: $value, is_for: |instr| matches!(instr, $pattern) }),*]
    }};
}

/// The operands are written `(x 7)`, which hides them.
macro_rules! operators {
    ($($op:ident => $source:literal is $value:literal,)*) => {{
        let _has_every_operator = |op: Op| match op { $(Op::$op => ()),* };
        [$(Row {
            source: concat!("use x = (hide one); ", $source),
            value: $value,
            is_for: |instr| matches!(instr, Instr::Op { op: Op::$op, .. }),
        }),*]
    }};
}

#[test]
fn each_instruction_runs_everywhere() {
    check(&instructions! {
        Instr::Op { .. } => "(+ one 2)" is "3",
        Instr::Cast { .. } => "[(u24/to_f24 one), (f24/to_i24 (hide one -2.5))]" is "[1.0, -2]",
        Instr::Move { .. } => "switch n = * { 0: one; _: 2 }" is "*",
        Instr::Make { .. } => "(Maybe/Some (one, 2))" is "(Maybe/Some (1, 2))",
        Instr::Load { .. } => "(first (upto (+ one 2)))" is "3",
        Instr::Open { .. } => "(List/reverse (upto (+ one 2)))" is "[1, 2, 3]",
        Instr::Split { .. } => "let (a, b) = (hide one (5, one)); (- a b)" is "4",
        Instr::Share { .. } => "match xs = (upto (+ one 1)) { List/Nil: *; List/Cons: (hide one (xs, xs.tail)) }" is "([2, 1], [1])",
        Instr::Drop { .. } => "let xs = (upto one); if (size xs) { 7 } else { xs }" is "7",
        Instr::Free { .. } => "(List/filter (upto (+ one 3)) λn (size (upto (% n 2))))" is "[3, 1]",
        Instr::Call { .. } => "(+ (size (upto one)) ((hide one λn (+ n one)) 4))" is "6",
        Instr::TailCall { .. } => "((hide one λa λb (- a b)) 5 one)" is "4",
        Instr::Return { .. } => "one" is "1",
        Instr::Switch { .. } => "switch n = (+ one 3) { 0: 0; 1: 10; _: n-2 }" is "2",
        Instr::Match { .. } => "match m = (hide one Maybe/None) { Maybe/Some: m.value; Maybe/None: 9 }" is "9",
        Instr::Wire { .. } => "(((λ$x 5) one), $x)" is "(5, 1)",
        Instr::Link { .. } => "let $y = (+ one 1); (* $y 3)" is "6",
        Instr::Wrap { .. } => "let {a b} = (+ {one 2} 10); (a, b)" is "(11, 12)",
        Instr::Yield => "let {a b} = if {0 one} { 3 } else { 4 }; (a, b)" is "(4, 3)",
        // Native code is unwound in the middle of such a loop whenever its free list runs out.
        Instr::Fill { .. } => "(size (upto (* one 70)))" is "70",
    });
}

#[test]
fn each_operator_runs_everywhere() {
    check(&operators! {
        Add => "[(+ (x 16777215) (x 3)), (+ (x -7) (x +2)), (+ (x 1.5) (x 0.25))]" is "[2, -5, 1.75]",
        Sub => "[(- (x 2) (x 3)), (- (x -7) (x +2)), (- (x 1.5) (x 0.25))]" is "[16777215, -9, 1.25]",
        Mul => "[(* (x 4097) (x 4096)), (* (x -7) (x +2)), (* (x 1.5) (x -3.0))]" is "[4096, -14, -4.5]",
        Div => "[(/ (x 7) (x 2)), (/ (x -7) (x +2)), (/ (x 1.5) (x 4.0))]" is "[3, -3, 0.375]",
        Rem => "[(% (x 7) (x 4)), (% (x -7) (x +2)), (% (x 5.5) (x 2.0))]" is "[3, -1, 1.5]",
        Eq => "[(== (x 7) (x 7)), (== (x -7) (x +7)), (== (x 0.0) (x -0.0))]" is "[1, 0, 1]",
        Ne => "[(!= (x 7) (x 7)), (!= (x -7) (x +7)), (!= (x 0.5) (x 1.5))]" is "[0, 1, 1]",
        Lt => "[(< (x 9000000) (x 7)), (< (x -7) (x +2)), (< (x -2.0) (x -1.0))]" is "[0, 1, 1]",
        Gt => "[(> (x 9000000) (x 7)), (> (x -7) (x +2)), (> (x -2.0) (x -1.0))]" is "[1, 0, 0]",
        Le => "[(<= (x 7) (x 7)), (<= (x +7) (x -2)), (<= (x -2.0) (x -1.0))]" is "[1, 0, 1]",
        Ge => "[(>= (x 7) (x 7)), (>= (x +7) (x -2)), (>= (x -2.0) (x -1.0))]" is "[1, 1, 0]",
        And => "[(& (x 12) (x 10)), (& (x -4) (x +7)), (hundredths (& (x 1.0) (x -1.0)))]" is "[8, +4, +235]",
        Or => "[(| (x 12) (x 10)), (| (x -4) (x +1)), (hundredths (| (x 2.0) (x 10.0)))]" is "[14, -3, +332]",
        Xor => "[(^ (x 12) (x 10)), (^ (x -4) (x +1)), (hundredths (^ (x 2.0) (x 1.5)))]" is "[6, -3, +282]",
        Shl => "[(<< (x 3) (x 23)), (<< (x -3) (x +2)), (hundredths (<< (x 0.25) (x 0.75)))]" is "[8388608, -12, +84]",
        Shr => "[(>> (x 9000000) (x 20)), (>> (x -7) (x +1)), (hundredths (>> (x 0.25) (x 0.75)))]" is "[8, -4, +155]",
    });
}

fn check(rows: &[Row]) {
    for row in rows {
        let program = load(&format!("{HELPERS}main = λone {}", row.source));
        let compiled = rules::compile(&program, program.main.unwrap(), &Default::default()).unwrap();
        assert!(compiled.program.code.iter().any(row.is_for), "{} lacks the instruction that it is for", row.source);
    }
    let functions: String = (0..).zip(rows).map(|(index, row)| format!("row{index} one = {}\n", row.source)).collect();
    let calls = (0..rows.len()).map(|index| format!("(row{index} (/ n n))")).collect::<Vec<_>>().join(", ");
    let program = load(&format!(
        "{HELPERS}{functions}turns n = if n {{ (List/Cons [{calls}] (turns (- n 1))) }} else {{ [] }}\nmain = (turns {TURNS})"
    ));
    let values = format!("[{}]", rows.iter().map(|row| row.value).collect::<Vec<_>>().join(", "));
    let values = load(&format!("main = [{}]", vec![values; TURNS].join(", ")));

    let compile = |program: &bend_desugar::core::Program, code| match code {
        Code::Classic => classic::compile(program, program.main.unwrap()).unwrap(),
        _ => rules::compile(program, program.main.unwrap(), &rules::Options { inline: code == Code::Rules }).unwrap(),
    };
    let (expected, _) = run(&BACKENDS[0], &values, &compile(&values, Code::Rules)).unwrap();
    for backend in BACKENDS {
        let (value, leaked) = run(backend, &program, &compile(&program, backend.code)).unwrap();
        assert!(value == expected, "on {}: {}", backend.name, expected.difference(&value));
        assert_eq!(leaked, 0, "on {}", backend.name);
    }
}
