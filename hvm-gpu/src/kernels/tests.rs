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

use super::{Kernels, Sample, Survey, kernels_wgsl, tend_module};
use crate::wgsl::Segments;
use crate::wgsl::tests::translate;
use crate::{Device, DeviceOptions, Gpu, Options};

fn compile(source: &str) -> Arc<Program> {
    let mut sources = bend_syntax::SourceMap::new();
    let file = sources.add_text("test.bend", source);
    let loaded = bend_desugar::load(file, &Default::default(), &bend_desugar::Disk, &mut sources);
    let program = loaded.program.unwrap_or_else(|| panic!("{:?}", loaded.diagnostics));
    bend_compile::rules::compile(&program, program.main.unwrap(), &Default::default()).unwrap().program
}

fn rule_named(program: &Program, name: &str) -> RuleId {
    RuleId(program.rules.iter().position(|rule| rule.name == name).unwrap() as u32)
}

fn gpu(program: &Arc<Program>, options: Options) -> Gpu {
    static DEVICE: LazyLock<Arc<Device>> =
        LazyLock::new(|| Device::open(&DeviceOptions { adapter: None, default_limits: true }).unwrap());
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

/// Checks that a program has these kernels, that they translate, and that they give the reference's number or fault and
/// leak nothing: as they usually run, and with so little of everything that each limit is met.
fn check(source: &str, kernels: &[&str]) {
    let program = compile(source);
    kernels_wgsl(program.clone()).iter().for_each(|module| translate(module));
    let expected = run(&mut reference(&program));
    for options in [eager(), Options { lanes: Some(3), fuel: Some(5), initial_heap_bytes: 0, ..eager() }] {
        let mut gpu = gpu(&program, options);
        assert_eq!(detail(&gpu, "kernels"), if kernels.is_empty() { "none".to_owned() } else { kernels.join(", ") });
        assert_eq!(run(&mut gpu), expected);
        if expected.is_ok() {
            assert_eq!(gpu.words_in_use(), Ok(0));
        }
    }
}

#[test]
fn the_fixed_module_translates() {
    translate(&tend_module(Segments { count: 5, words: 1 << 25 }));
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
    check(source, &["all"]);
}

#[test]
fn a_loop_longer_than_a_driver_allows() {
    let program = compile("spin n x = switch n { 0: x; _: (spin n-1 (+ (* x 5) n)) }\nmain = (spin 400000 1)");
    let mut gpu = gpu(&program, eager());
    assert_eq!(run(&mut gpu), run(&mut reference(&program)));
    assert_eq!(detail(&gpu, "kernels"), "spin");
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
fn lent_data_with_fields_of_an_unexpected_type() {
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
    check(source, &["probe'2"]);
}

#[test]
fn more_calls_from_the_interpreter_than_the_queues_hold() {
    let source = "
count n x = switch n { 0: x; _: (count n-1 (+ x n)) }
grow d i = switch d { 0: (Tree/Leaf (count 3 i)); _: (Tree/Node (grow d-1 (* i 2)) (grow d-1 (+ (* i 2) 1))) }
size (Tree/Leaf value) = value
size (Tree/Node left right) = (+ (* 3 (size left)) (size right))
main = (size (grow 9 0))";
    check(source, &["count"]);
}

#[test]
fn a_rule_that_builds_data_is_no_kernel() {
    check("upto n = switch n { 0: []; _: (List/Cons n (upto n-1)) }\nmain = let _ = (upto 9); 4", &[]);
}

#[test]
fn a_rule_over_the_budget_is_no_kernel() {
    let body = (0..600).map(|index| format!("let x = (^ (* x {index}) n); ")).collect::<String>();
    let source = format!("big n x = switch n {{ 0: x; _: (big n-1 {body} x) }}\nmain = (big 2 1)");
    std::thread::Builder::new().stack_size(1 << 28).spawn(move || check(&source, &[])).unwrap().join().unwrap();
}

#[test]
fn a_name_stays_a_comment() {
    let mut program = compile("spin n = switch n { 0: 0; _: (spin n-1) }\nmain = (spin 9)");
    Arc::make_mut(&mut program).rules.iter_mut().for_each(|rule| rule.name = "*/ }\n\r\u{85}\u{2028}fn /*".to_owned());
    translate(&kernels_wgsl(program)[0]);
}

#[test]
fn a_kernel_with_only_short_jobs_is_retired() {
    let source = "
count n x = switch n { 0: x; _: (count n-1 (+ x n)) }
each d f = switch d { 0: (f (count 1 d)); _: (+ (each d-1 f) (each d-1 @x (f (+ x d)))) }
main = (each 14 @x x)";
    let program = compile(source);
    let mut gpu = gpu(&program, eager());
    assert_eq!(run(&mut gpu), run(&mut reference(&program)));
    assert_eq!(detail(&gpu, "kernels"), "count (retired)");
}

#[test]
fn a_hot_rule_gets_the_types_that_it_is_seen_with() {
    let source = "
orbit x y n = switch n { 0: x; _: (orbit y (/ (+ x y) (+ (* x y) y)) n-1) }
each [] = []
each (List/Cons x rest) = (List/Cons (orbit x x 300000) (each rest))
first [] = 0
first (List/Cons x _) = x
main = (first (each [2.0, 3.0]))";
    let program = compile(source);
    let mut gpu = gpu(&program, Options::default());
    assert_eq!(run(&mut gpu), run(&mut reference(&program)));
    assert!(detail(&gpu, "kernels").ends_with("orbit"));

    let rule = rule_named(&program, "orbit");
    let pc = program.rule(rule).start;
    let params = vec![Port::num(Num::f24(2.0)), Port::num(Num::f24(3.0)), Port::u24(9)];
    let mut survey = Survey::new(program);
    let plan = survey.choose(&[Sample { rule, pc, params, settled: false }]).unwrap();
    assert_eq!(plan.entries[0].function.kinds(), [NumType::F24, NumType::F24, NumType::U24].map(Some));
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
    kernels_wgsl(program.clone()).iter().for_each(|module| translate(module));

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
    assert_eq!(detail(&gpu, "kernels"), "apply");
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
