//! A small program for each instruction, operator and builtin, run on every back end. The tables are matches with no
//! wildcard, so a new one does not compile until it has a row.

use bend_compile::{classic, rules};
use hvm_net::num::Op;
use hvm_net::rules::{Builtin, Instr};

use crate::backends::{BACKENDS, Code};
use crate::{chosen_backends, load, run};

/// `hide` keeps a value from the compiler.
const HELPERS: &str = "
hide n x = switch n { 0: x; _: (hide n-1 x) }
upto n = switch n { 0: []; _: (List/Cons n (upto n-1)) }
size xs = match xs { List/Nil: 0; List/Cons: (+ 1 (size xs.tail)) }
first xs = match xs { List/Nil: 0; List/Cons: xs.head }
hundredths x = (f24/to_i24 (* x 100.0))
object Point { x: u32, y: f64 }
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
            is_for: |instr| matches!(instr, Instr::Op { arithmetic, .. } if arithmetic.op == Op::$op),
        }),*]
    }};
}

macro_rules! builtins {
    ($($builtin:ident => $source:literal is $value:literal,)*) => {{
        let _has_every_builtin = |builtin: Builtin| match builtin { $(Builtin::$builtin => ()),* };
        [$(Row {
            source: concat!("use x = (hide one); ", $source),
            value: $value,
            is_for: |instr| matches!(instr, Instr::Builtin { builtin: Builtin::$builtin, .. }),
        }),*]
    }};
}

#[test]
fn each_instruction_runs_everywhere() {
    check(
        Nets::Too,
        &instructions! {
            Instr::Op { .. } => "(+ one 2)" is "3",
            Instr::Cast { .. } => "[(u24/to_f24 one), (f24/to_i24 (hide one -2.5))]" is "[1.0, -2]",
            Instr::Builtin { .. } => "(Math/min one 2)" is "1",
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
        },
    );
}

#[test]
fn each_operator_runs_everywhere() {
    check(
        Nets::Too,
        &operators! {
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
            Pow => "[(** (x 12) (x 10)), (hundredths (** (x 2.0) (x 1.5)))]" is "[6, +282]",
        },
    );
}

#[test]
fn each_operator_takes_wide_numbers_everywhere() {
    check(
        Nets::No,
        &operators! {
            Add => "[(+ (x 4294967295u32) (x 2)), (+ (x 4294967295u64) 1), (+ (x 0.1f64) 0.2), (+ (x 1.5) (x -2i32))]" is "[1u32, 4294967296u64, 0.30000000000000004f64, -0.5f32]",
            Sub => "[(- (x 2) (x 3u64)), (- (x -7) (x 2i32)), (- 16777217 (x 1f64))]" is "[18446744073709551615u64, -9i32, 16777216f64]",
            Mul => "[(* (x 3u32) 2654435761), (* (x -5i64) (x 3000000000u32)), (* (x 1.5f32) (x 3u64))]" is "[3668339987u32, -15000000000i64, 4.5f64]",
            Div => "[(/ (x -2147483648i32) (x -1i32)), (/ (x 10000000000000000000u64) (x 7)), (/ (x 1f64) 3), (/ (x 3.0) (x 2))]" is "[-2147483648i32, 1428571428571428571u64, 0.3333333333333333f64, 1.5]",
            Rem => "[(% (x -7i64) (x 2i64)), (% (x 10000000000000000000u64) (x 7000000000u64)), (% (x 5.5f64) (x 2f32))]" is "[-1i64, 4000000000u64, 1.5f64]",
            Eq => "[(== (x 7u64) (x 7)), (== (x -1) (x 4294967295u32)), (== (x 0.1f32) (x 0.1f64))]" is "[1, 0, 0]",
            Ne => "[(!= (x 4294967296u64) (x 0u64)), (!= (x 0f64) (x -0f64)), let n = (/ (x 0f64) 0); (!= n n)]" is "[1, 0, 1]",
            Lt => "[(< (x -1i32) (x 0u64)), (< (x 4000000000u32) (x 7u32)), (< (x -2f64) (x -1f64))]" is "[1, 0, 1]",
            Gt => "[(> (x 10000000000000000000u64) (x 7u64)), (> (x -7i64) (x 2i64)), (> (x 2f32) (x 1))]" is "[1, 0, 1]",
            Le => "[(<= (x 7u32) 7), (<= (x 7i64) (x -2)), (<= (/ (x 0f64) 0) 1)]" is "[1, 0, 0]",
            Ge => "[(>= (x 7u64) (x 7u32)), (>= (x -7i32) (x 2)), (>= (/ (x 0f64) 0) 1)]" is "[1, 0, 0]",
            And => "[(& (x 0xFF00000000u64) (x -1i32)), (hundredths (Math/atan2 (x 1f64) -1)), (hundredths (Math/atan2 (x 1f32) -1))]" is "[0xFF00000000u64, +235, +235]",
            Or => "[(| (x 0x80000000u32) (x 1)), (hundredths (Math/log (x 10f64) 2)), (hundredths (Math/log (x 10f32) 2))]" is "[0x80000001u32, +332, +332]",
            Xor => "[(^ (x 0x100000001u64) (x 3u32)), (^ (x -4i32) 1)]" is "[0x100000002u64, -3i32]",
            Shl => "[(<< (x 3u32) (x 63)), (<< (x 3u64) (x 40i32)), (hundredths (Math/sin (x 1f64))), (hundredths (Math/sin (x 1f32)))]" is "[0x80000000u32, 0x30000000000u64, +84, +84]",
            Shr => "[(>> (x -8i64) (x 65u64)), (>> (x 0xF0000000u32) 28), (hundredths (Math/tan (x 1f64))), (hundredths (Math/tan (x 1f32)))]" is "[-4i64, 15u32, +155, +155]",
            Pow => "[(** (x 10u64) (x 19)), (** (x -1i32) (x -3i32)), (** (x 2f64) 0.5), (hundredths (** (x 2f32) (x 1.5)))]" is "[10000000000000000000u64, -1i32, 1.4142135623730951f64, +282]",
        },
    );
}

#[test]
fn each_builtin_runs_everywhere() {
    check(
        Nets::No,
        &builtins! {
            Kind => "[(compare (x 2) (x 1u64)), (compare (x Maybe/None) (x (Maybe/Some 1)))]" is "[+1, +1]",
            Arity => "(compare (x (1, 2)) (x (1, 2)))" is "+0",
            Field => "(compare (x [1, 2]) (x [1, 3]))" is "-1",
            Bits => "(f32/to_string (x -2.5f32))" is "\"-2.5\"",
            Cos => "[(hundredths (Math/cos (x 1f32))), (hundredths (Math/cos (x 1f64)))]" is "[+54, +54]",
            Floor => "[(Math/floor (x -1.5f32)), (Math/floor (x 5000000000.75f64))]" is "[-2f32, 5000000000f64]",
            LayoutFor => "[(Array/new 2 (x 1.5f64)), (Array/new 2 (x [1]))]" is "[[|1.5f64, 1.5f64|], [|[1], [1]|]]",
            Allocate => "(Array/tabulate (x 3) λi (* i 2))" is "[|0u32, 2u32, 4u32|]",
            Layout => "(Array/set (x [|1, 2|]) 0 (x 2.5))" is "[|2.5, 2|]",
            Length => "(Array/length (x [|1, 2|]))" is "2u32",
            Capacity => "(Array/push (Array/push (x [|1|]) 2) 3)" is "[|1, 2, 3|]",
            Get => "[(Array/get (x [|5u64, 6u64|]) one), (Array/get (String/to_bytes (x \"ab\")) one)]" is "[6u64, 98]",
            Peek => "(Array/scan (x [|1, 2, 3|]) 0 λa λb (+ a b))" is "[|1, 3, 6|]",
            ItemKind => "match p = (Array/get (x [|(Point 1 2)|]) 0) { Point: p.y }" is "2f64",
            ItemField => "match p = (Array/get (x [|(Point 1 2)|]) 0) { Point: p.x }" is "1u32",
            Own => "(Array/set (x [|[1], [2]|]) one [3])" is "[|[1], [3]|]",
            IsUnique => "let a = (x [|1, 2|]); ((Array/set a 0 7), a)" is "([|7, 2|], [|1, 2|])",
            Set => "(Array/set (Array/new 2 (Point (u32 one) 2)) one (Point 3 4))" is "[|(Point 1 2), (Point 3 4)|]",
            Take => "(Array/update (Array/new 2 (upto one)) one (List/Cons 2))" is "[|[1], [2, 1]|]",
            Init => "(Array/from_list (upto (x 2)))" is "[|2, 1|]",
            Copy => "(Array/slice (Array/tabulate 3 λi (upto (+ one (u24 i)))) 1 2)" is "[|[2, 1]|]",
            Move => "(Array/filter (Array/push (Array/new 1 (upto one)) []) size)" is "[|[1]|]",
            Resize => "(Array/filter (x [|1, 2, 3|]) λn (% n 2))" is "[|1, 3|]",
        },
    );
}

/// Whether classic nets run the rows.
#[derive(PartialEq)]
enum Nets {
    Too,
    No,
}

fn check(nets: Nets, rows: &[Row]) {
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
    let values = load(&format!("{HELPERS}main = [{}]", vec![values; TURNS].join(", ")));

    let compile = |program: &bend_desugar::core::Program, code| match code {
        Code::Classic => classic::compile(program, program.main.unwrap()).unwrap(),
        _ => rules::compile(program, program.main.unwrap(), &rules::Options { inline: code == Code::Rules }).unwrap(),
    };
    let (expected, _) = run(&BACKENDS[0], &values, &compile(&values, Code::Rules)).unwrap();
    // Shaders with wide numbers and arrays take minutes to build. `hvm-gpu`'s own tests have those in kernels.
    let gpus: Vec<&str> =
        BACKENDS.iter().map(|backend| backend.name).filter(|&name| nets == Nets::Too || name == "GPU").collect();
    for backend in
        chosen_backends(&gpus).into_iter().filter(|backend| nets == Nets::Too || backend.code != Code::Classic)
    {
        let (value, leaked) = run(backend, &program, &compile(&program, backend.code)).unwrap();
        assert!(value == expected, "on {}: {}", backend.name, expected.difference(&value));
        assert_eq!(leaked, 0, "on {}", backend.name);
    }
}
