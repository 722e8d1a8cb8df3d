//! Compiles Bend, runs its kernels on a device, and compares their results with the reference reducer's.

use std::sync::{Arc, LazyLock};

use hvm_net::host::Host;
use hvm_net::num::{MASK, Num, NumType, Op};
use hvm_net::port::Port;
use hvm_net::reducer::{Fault, Reducer};
use hvm_net::reference::Reference;
use hvm_net::rules::{Program, RuleId};
use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};

mod trees;
mod wide;

use super::modules;
use crate::wgsl::tests::translate;
use crate::{Device, DeviceOptions, Gpu, Kernels, Options};

fn compile(source: &str) -> Arc<Program> {
    let mut sources = bend_syntax::SourceMap::new();
    let file = sources.add_text("test.bend", source);
    let loaded = bend_desugar::load(file, &Default::default(), &bend_desugar::Disk, &mut sources);
    let mut program = loaded.program.unwrap_or_else(|| panic!("{:?}", loaded.diagnostics));
    bend_desugar::expand_markers(&mut program);
    bend_compile::rules::compile(&program, program.main.unwrap(), &Default::default()).unwrap().program
}

fn rule_named(program: &Program, name: &str) -> RuleId {
    RuleId(program.rules.iter().position(|rule| rule.name == name).unwrap() as u32)
}

fn gpu(program: &Arc<Program>, options: Options) -> Gpu {
    static DEVICE: LazyLock<Arc<Device>> = LazyLock::new(|| {
        Device::open(&DeviceOptions { adapter: None, default_limits: true, ..Default::default() }).unwrap()
    });
    Gpu::new(DEVICE.clone(), program.clone(), options).unwrap()
}

fn eager() -> Options {
    Options { kernels: Kernels::Eager, ..Options::default() }
}

fn run(reducer: &mut dyn Reducer) -> Result<Port, Fault> {
    let main = reducer.program().main;
    Host::new(reducer).call(main, &[])
}

fn reference(program: &Arc<Program>) -> Reference {
    Reference::new(program.clone(), 1 << 28).unwrap()
}

fn detail(gpu: &Gpu, wanted: &str) -> String {
    gpu.stats().details.into_iter().find(|(label, _)| label == wanted).unwrap().1
}

/// Checks that a program's loops have these kernels, that they translate, and that they give the reference's number or
/// fault and leak nothing: as they usually run, and with so little of everything that each limit is met.
fn check(source: &str, kernels: &[&str]) {
    let program = compile(source);
    let modules = modules(&program).kernels;
    assert_eq!(modules.iter().map(|module| &module.name).collect::<Vec<_>>(), kernels);
    modules.iter().for_each(|module| translate(&module.source));
    let expected = run(&mut reference(&program));
    let cramped = Options { lanes: Some(3), fuel: Some(40), stack_slots: Some(0), initial_heap_bytes: 0, ..eager() };
    for options in [eager(), cramped] {
        let mut gpu = gpu(&program, options);
        assert_eq!((run(&mut gpu), gpu.take_notices()), (expected.clone(), Vec::new()));
        if expected.is_ok() {
            assert_eq!(gpu.words_in_use(), Ok(0));
        }
    }
}

#[test]
fn a_wide_group_with_constants_and_a_leaf() {
    let source = "
leaf x = switch (% x 3) { 0: 7; 1: (* x x); _: (+ x 1) }
walk d i = if (< d 2) { i } else { (+ (* 3 (walk (- d 1) (+ i 1))) (- (leaf i) (^ (walk (- d 2) 5) (walk (/ d 2) d)))) }
main = (walk 13 0)";
    check(source, &["walk"]);
}

#[test]
fn mutual_recursion_and_dependent_calls() {
    let source = "
female n = switch n { 0: 1; _: (- n (male (female n-1))) }
male n = switch n { 0: 0; _: (- n (female (male n-1))) }
main = (female 30)";
    check(source, &["female"]);
}

#[test]
fn several_results_of_several_types() {
    let source = "
def spread(d, i, x):
  if d == 0:
    return (i, x)
  else:
    (a, p) = spread(d - 1, i * -3, x * 0.75)
    (b, q) = spread(d - 1, i / +2 - +5, x + 1.5)
    return (a - b % +7, p / 3.0 - q)

def main():
  (a, p) = spread(9, +1, 1.0)
  return a + f24/to_i24(p * 1000.0)";
    check(source, &["spread"]);
}

#[test]
fn loops_within_loops_within_recursion() {
    let source = "
gcd a b = switch b { 0: a; _: (gcd b (% a b)) }
coprime n k count = switch k { 0: count; _: (coprime n k-1 (+ count (== (gcd n k) 1))) }
all d i = switch d { 0: (coprime i i 0); _: (+ (all d-1 (* i 2)) (all d-1 (+ (* i 2) 1))) }
main = (all 6 0)";
    check(source, &["all", "coprime.parallel"]);
}

#[test]
fn every_lane_recurs_deeper_than_its_stack() {
    let source = "
deep n i = switch n { 0: i; _: (+ (* 3 (deep n-1 (+ i 1))) (deep 0 n)) }
all d i = switch d { 0: (deep 7000 i); _: (- (all d-1 (* i 2)) (all d-1 (+ (* i 2) 1))) }
main = (all 2 0)";
    check(source, &["all"]);
}

#[test]
fn a_division_by_zero_has_its_site() {
    let source = "
fall n = switch n { 0: 1; _: (+ (/ (fall n-1) 1) (% 100 (- n 40))) }
main = (fall 90)";
    assert!(matches!(run(&mut reference(&compile(source))), Err(Fault::DivisionByZero { site: 1.. })));
    check(source, &["fall"]);
}

#[test]
fn a_float_that_leaves_the_usual_range_and_comes_back() {
    let source = "
swing n x = switch n { 0: x; _: (* (swing n-1 (* x 0.01)) 100.0) }
main = (swing 20 1.2345)";
    check(source, &["swing"]);
}

#[test]
fn borrowed_data_with_fields_of_an_unexpected_type() {
    let source = "
def table(d, i):
  if d == 0:
    if i == 5:
      return ! -4
    else:
      return !i
  else:
    return ![table(d - 1, i * 2), table(d - 1, i * 2 + 1)]

def find(tree, key):
  match tree:
    case Tree/Leaf:
      return 100 / (1000 + tree.value)
    case Tree/Node:
      if key & 1:
        return find(tree.right, key >> 1)
      else:
        return find(tree.left, key >> 1)

def probe(d, i, tree):
  if d == 0:
    return find(tree, i * 7) + i
  else:
    return probe(d - 1, i * 2, tree) * 3 + probe(d - 1, i * 2 + 1, tree)

def main():
  return probe(8, 0, table(5, 0))";
    check(source, &["table", "probe'2", "find"]);
}

const LISTS: &str = "
upto n = switch n { 0: []; _: (List/Cons n (upto n-1)) }
total [] sum = sum
total (List/Cons x xs) sum = (total xs (+ (* sum 3) x))
";

#[test]
fn lists_that_are_built_top_down_and_changed_in_place() {
    let source = "
odd [] = []
odd (List/Cons x xs) = if (% x 2) { (List/Cons (* x x) (odd xs)) } else { (odd xs) }
main = (total (odd (upto 3000)) 0)";
    check(&format!("{LISTS}{source}"), &["upto", "odd", "total"]);
}

#[test]
fn a_loop_that_fails_a_guard_with_a_hole_left() {
    let source = "
shrink n x = switch n { 0: []; _: (List/Cons (> x 0.0) (shrink n-1 (* x 0.01))) }
main = (total (shrink 40 1.5) 0)";
    check(&format!("{LISTS}{source}"), &["shrink", "total"]);
}

#[test]
fn data_that_many_lanes_share_change_and_drop() {
    let source = "
bump [] k = []
bump (List/Cons x xs) k = if (== x k) { (List/Cons 0 xs) } else { (List/Cons x (bump xs k)) }
grow d i xs = switch d { 0: (Tree/Leaf (bump xs (% i 50))); _: (Tree/Node (grow d-1 (* i 2) xs) (grow d-1 (+ (* i 2) 1) xs)) }
some (Tree/Leaf xs) = (total xs 0)
some (Tree/Node left right) = let a = (some left); if (% a 5) { (+ a (some right)) } else { a }
main = (some (grow 9 0 (upto 40)))";
    check(&format!("{LISTS}{source}"), &["upto", "some", "bump", "grow'2"]);
}

#[test]
fn closures_with_too_few_just_enough_and_too_many_arguments() {
    let source = "
add3 a b c = (+ a (* b c))
pick i k = switch (% i 4) { 0: (add3 k); 1: @a @b (- a b); 2: @a (if (% a 2) { (add3 a k) } else { @b b }); _: @a @b (^ k b) }
build n = switch n { 0: []; _: (List/Cons (pick n (* n 7)) (build n-1)) }
use_all [] x = x
use_all (List/Cons f fs) x = let g = (f x); (use_all fs (+ (g 3) (+ (g x) (f 5 x))))
all d i = switch d { 0: (use_all (build 9) i); _: (- (all d-1 (* i 2)) (all d-1 (+ (* i 2) 1))) }
main = (all 5 0)";
    let program = compile(source);
    assert_eq!(modules(&program).refusals, [""; 0]);
    let mut gpu = gpu(&program, eager());
    assert_eq!((run(&mut gpu), gpu.words_in_use()), (run(&mut reference(&program)), Ok(0)));
}

#[test]
fn a_place_where_numbers_of_several_types_meet() {
    let source = "
fold [] sum = sum
fold (List/Cons x xs) sum = (fold xs (/ (+ (* sum x) x) x))
main = (+ (fold [3, 4] 2) (+ (i24/to_u24 (fold [-3, +5] -7)) (f24/to_u24 (fold [0.5, 8.0] 9.5))))"
        .replace("fold", "gather");
    check(&source, &["gather"]);
}

#[test]
fn a_rule_that_cannot_be_compiled_has_a_reason() {
    let body = (0..3000).map(|index| format!("let x = (^ (* x {index}) n); ")).collect::<String>();
    let source = format!("big n x = switch n {{ 0: x; _: (big n-1 {body} x) }}\nmain = (big 2 1)");
    let large =
        std::thread::Builder::new().stack_size(1 << 28).spawn(move || compile(&source)).unwrap().join().unwrap();
    assert!(matches!(&modules(&large).refusals[..], [reason] if reason.starts_with("`big` is too large")));

    let program = compile("turn n x = switch n { 0: x; _: let {a b} = x; (turn n-1 (+ a b)) }\nmain = (turn 3000 1)");
    let mut gpu = gpu(&program, Options::default());
    assert_eq!(run(&mut gpu), run(&mut reference(&program)));
    assert!(detail(&gpu, "not compiled").contains("builds classic nets"));
}

#[test]
fn a_large_program_becomes_several_kernels() {
    let body = |part: u32| (0..500).map(|index| format!("let x = (^ (* x {}) n); ", part + index)).collect::<String>();
    let part = |part| format!("part{part} n x = switch n {{ 0: x; _: (part{part} n-1 {} x) }}\n", body(part));
    let source = (0..4).map(part).collect::<String>()
        + "all d i = switch d { 0: (part0 2 (part1 2 (part2 2 (part3 2 i)))); _: (+ (all d-1 i) (all d-1 (+ i d))) }
main = (all 4 1)";
    let program =
        std::thread::Builder::new().stack_size(1 << 28).spawn(move || compile(&source)).unwrap().join().unwrap();
    let modules = modules(&program);
    assert!(modules.kernels.len() > 1 && modules.refusals.is_empty());
    assert_eq!(run(&mut gpu(&program, eager())), run(&mut reference(&program)));
}

#[test]
fn a_constant_that_never_ends_is_passed_on_and_dropped() {
    let source = "
count n = (List/Cons n (count (+ n 1)))
naturals = (count 0)
pick n a b = switch n { 0: a; _: (pick n-1 b a) }
main = (+ (pick 2 1 naturals) (pick 3 naturals 2))";
    assert_eq!(
        run(&mut gpu(&compile(source), Options { memory_bytes: 1 << 20, ..Options::default() })),
        Ok(Port::u24(3))
    );
}

#[test]
fn a_name_stays_a_comment() {
    let mut program = compile("spin n = switch n { 0: 0; _: (spin n-1) }\nmain = (spin 9)");
    Arc::make_mut(&mut program).rules.iter_mut().for_each(|rule| rule.name = "*/ }\n\r\u{85}\u{2028}fn /*".to_owned());
    translate(&modules(&program).kernels[0].source);
}

#[test]
fn a_hot_rule_gets_a_kernel_while_the_run_goes_on() {
    let program = compile("spin n x = switch n { 0: x; _: (spin n-1 (+ (* x 5) n)) }\nmain = (spin 2000000 1)");
    let mut gpu = gpu(&program, Options::default());
    assert_eq!(run(&mut gpu), run(&mut reference(&program)));
    assert_eq!(detail(&gpu, "kernels"), "spin");
}

/// An expression of type `ty` over `u`, `i` and `f`. It may call the function of each type with `d-1`.
fn expression(ty: NumType, size: u32, calls: bool, rng: &mut StdRng) -> String {
    let (choice, other) = (rng.random_range(0..8), NumType::ALL[rng.random_range(0..3)]);
    let (variable, number) = (&ty.name()[..1], rng.random_range(1..9));
    let literal = [format!("{number}"), format!("-{number}"), format!("0.{number}")][ty as usize - 1].clone();
    let op = ["+", "-", "*", "^", "&", ">>"][rng.random_range(0..if ty == NumType::F24 { 3 } else { 6 })];
    let mut part = |ty, size| expression(ty, size, calls, rng);
    match choice {
        0 if size == 0 => literal,
        _ if size == 0 => variable.to_owned(),
        0 => format!("(/ {} {literal})", part(ty, size - 1)),
        1 if other != ty => format!("({}/to_{} {})", other.name(), ty.name(), part(other, size - 1)),
        2 => {
            let [left, right, then, otherwise] = [other, other, ty, ty].map(|ty| part(ty, size - 1));
            format!("(if (< {left} {right}) {{ {then} }} else {{ {otherwise} }})")
        }
        3 | 4 if calls => format!("(make_{variable} d-1 {})", NumType::ALL.map(|ty| part(ty, size / 2)).join(" ")),
        _ => format!("({op} {} {})", part(ty, size - 1), part(ty, size - 1)),
    }
}

#[test]
fn generated_programs() {
    for seed in 0..6 {
        let rng = &mut StdRng::seed_from_u64(seed);
        let functions = NumType::ALL.map(|ty| {
            let (base, step) = (expression(ty, 2, false, rng), expression(ty, 3, true, rng));
            let name = format!("make_{}", &ty.name()[..1]);
            format!("{name} d u i f = switch d {{ 0: {base}; _: (- {step} ({name} d-1 (+ u 1) i f)) }}\n")
        });
        let source = functions.concat() + "main = (make_u 5 3 -2 1.5)";
        let program = compile(&source);
        let mut gpu = gpu(&program, Options { lanes: Some(8), fuel: Some(7), ..eager() });
        assert_ne!(detail(&gpu, "kernels"), "none", "{source}");
        assert_eq!(run(&mut gpu), run(&mut reference(&program)), "{source}");
    }
}

/// Operands that are at an edge of their type, or are likely to round at a tie, and then random ones.
fn operands(ty: NumType, rng: &mut StdRng) -> Vec<[u32; 2]> {
    let edges: &[u32] = match ty {
        NumType::F24 => &[
            0, 1, 0x8000, 0x23_FFFF, 0x24_0000, 0x3F_8000, 0x3F_8001, 0x4B_7FFF, 0x5B_0000, 0x7F_7FFF, 0x7F_8000,
            0x7F_C000,
        ],
        _ => &[0, 1, 2, 23, 24, 31, 32, 0x7F_FFFF],
    };
    let edges: Vec<u32> = edges.iter().flat_map(|&bits| [bits, bits | 0x80_0000, !bits & MASK]).collect();
    let mut pairs: Vec<_> = edges.iter().flat_map(|&left| edges.iter().map(move |&right| [left, right])).collect();
    let mut moderate =
        || rng.random_range(0x38_0000..0x46_0000) & (MASK << rng.random_range(0..12)) | rng.random::<u32>() & 0x80_0000;
    pairs.extend((0..1000).map(|_| [moderate(), moderate()]));
    pairs.extend((0..200).map(|_| [rng.random::<u32>() & MASK, rng.random::<u32>() & MASK]));
    pairs
}

/// Runs each exact operator and each cast at the end of a loop, which makes it a kernel's.
fn check_arithmetic(ty: NumType, example: &str) {
    let is_exact = |op: &Op| ty != NumType::F24 || !matches!(op, Op::And | Op::Or | Op::Xor | Op::Shl | Op::Shr);
    let ops: Vec<Op> = Op::ALL.into_iter().filter(is_exact).collect();
    let casts: Vec<NumType> = NumType::ALL.into_iter().filter(|&to| to != ty).collect();
    let arms = ops.iter().map(|op| format!("({} a b)", op.symbol()));
    let arms = arms.chain(casts.iter().map(|to| format!("({}/to_{} a)", ty.name(), to.name())));
    let arms: String = arms.enumerate().map(|(index, arm)| format!("{index}: {arm}; ")).collect();
    let program = compile(&format!(
        "apply n k a b = switch n {{ 0: switch k {{ {arms} _: 0 }}; _: (apply n-1 k a b) }}\nmain = (apply 9 0 {example} {example})"
    ));
    let rule = rule_named(&program, "apply");
    modules(&program).kernels.iter().for_each(|module| translate(&module.source));

    let mut gpu = gpu(&program, eager());
    let mut host = Host::new(&mut gpu);
    let mut calls = Vec::new();
    for [left, right] in operands(ty, &mut StdRng::seed_from_u64(1)) {
        let [a, b] = [left, right].map(|bits| Num { ty, bits });
        let results = ops.iter().map(|op| op.apply(ty, left, right)).chain(casts.iter().map(|&to| Some(a.cast(to))));
        for (arm, expected) in (0..).zip(results).filter_map(|(arm, expected)| Some((arm, expected?))) {
            let wire = host.start(rule, &[Port::u24(200), Port::u24(arm), Port::num(a), Port::num(b)]).unwrap();
            calls.push((wire, expected, arm, left, right));
        }
    }
    host.reduce().unwrap();
    for (wire, expected, arm, left, right) in calls {
        assert_eq!(host.take(wire), Ok(Port::num(expected)), "arm {arm} on {left:#x} and {right:#x}");
    }
    assert_eq!(gpu.take_notices(), []);
}

#[test]
fn arithmetic_on_u24() {
    check_arithmetic(NumType::U24, "1");
}

#[test]
fn arithmetic_on_i24() {
    check_arithmetic(NumType::I24, "+1");
}

#[test]
fn arithmetic_on_f24() {
    check_arithmetic(NumType::F24, "1.0");
}
