//! The CPU's scheduler and native code, on programs made to cross their boundaries: guards that fail late, loops that
//! are unwound half way, and counts that many threads change.
//!
//! `BEND_REPEATS=300` runs each that many times, to look for races.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use bend_compile::{Compiled, rules};
use hvm_cpu::{Cpu, Options, Profile, Tiering};
use hvm_net::host::Host;
use hvm_net::node::{Redex, frame};
use hvm_net::port::Port;
use hvm_net::reducer::{Fault, Partner, Reducer};
use hvm_net::reference::Reference;
use hvm_net::rules::RuleId;

const HELPERS: &str = "
mix x = (+ (* (^ x (>> x 11)) 40503) 12345)
spin n x = switch n { 0: x; _: (spin n-1 (mix x)) }
grow d i = switch d { 0: !i; _: ![(grow d-1 (* i 2)) (grow d-1 (+ (* i 2) 1))] }
total t = fold t { Tree/Node: (+ (mix t.left) t.right); Tree/Leaf: t.value }
digest xs = (List/fold xs 0 λs λx (+ (mix s) x))
wide d f = bend d, i = 0 { when d: (+ (mix (fork (- d 1) (* i 2))) (fork (- d 1) (+ (* i 2) 1))); else: (f i) }
";

fn compile(source: &str) -> Compiled {
    let program = crate::load(&format!("{HELPERS}{source}"));
    rules::compile(&program, program.main.unwrap(), &Default::default()).unwrap()
}

fn run(machine: &mut dyn Reducer) -> Result<Port, Fault> {
    let (main, mut host) = (machine.program().main, Host::new(machine));
    let result = host.call(main, &[])?;
    // The number may come in a box.
    let number = host.resolve(result)?;
    host.discard(result);
    host.reduce().map(|()| number)
}

fn cpu(compiled: &Compiled, options: Options) -> Cpu {
    Cpu::new(compiled.program.clone(), Options { memory_bytes: 256 << 20, ..options }).unwrap()
}

/// Checks a program whose result is a number against the reference, and that it frees all that it allocates.
#[track_caller]
fn check(source: &str) {
    let compiled = compile(source);
    let expected = run(&mut Reference::new(compiled.program.clone(), 256 << 20).unwrap()).unwrap();
    assert!(expected.as_num().is_some());
    let repeats = std::env::var("BEND_REPEATS").map_or(1, |text| text.parse().unwrap());
    let many = [(16, Tiering::WhenHot), (16, Tiering::Eager)].repeat(repeats);
    for (threads, tiering) in [(1, Tiering::WhenHot)].into_iter().chain(many) {
        let mut cpu = cpu(&compiled, Options { threads, tiering, ..Default::default() });
        assert_eq!(run(&mut cpu), Ok(expected), "{threads} threads, {tiering:?}");
        assert_eq!(cpu.words_in_use(), 0, "{threads} threads, {tiering:?}");
        let has_compiled =
            cpu.stats().details.iter().any(|(label, text)| label == "native code" && !text.starts_with("0 "));
        // Many threads can finish a short run before any has interpreted enough.
        assert!(has_compiled || threads > 1 && tiering == Tiering::WhenHot, "{threads} threads, {tiering:?}");
    }
}

#[test]
fn numbers_change_type_after_compiling() {
    check(
        "step n x = switch n { 0: x; _: (step n-1 (/ (+ (* x x) x) (+ x x))) }
main = (wide 12 λi if (< i 2000) { (step 3 (+ (% i 100) 1)) } elif (< i 3000) { (i24/to_u24 (step 3 -7)) } else {
  (f24/to_u24 (step 3 (u24/to_f24 i))) })",
    );
}

#[test]
fn a_constant_that_is_first_looked_at_late_still_reaches_array_code() {
    let compiled = compile(
        "table = (Maybe/Some (Array/new (+ (% (spin 2 1) 5) 1) 7u32))
pair = ((Array/new 3 5u32), (spin 2 1))
count = (u32 (spin 0 2))
late n f x = switch n { 0: (f x); _: (late n-1 f x) }
one i = let a = (late i λx (Maybe/unwrap x) table); let b = (late i λx let (y, *) = x; y pair)
  (u24 (+ (+ (Array/get a 0) (Array/get b 0)) (late i λx (if x { 1u32 } else { 0u32 }) count)))
main = (wide 2 one)",
    );
    let expected = run(&mut Reference::new(compiled.program.clone(), 256 << 20).unwrap());
    assert!(expected.as_ref().is_ok_and(|port| port.as_num().is_some()));
    for threads in [1, 16] {
        assert_eq!(run(&mut cpu(&compiled, Options { threads, always_unwind: true, ..Default::default() })), expected);
    }
}

#[test]
fn roots_and_constant_divisors_are_exact() {
    check(
        "bits x = (+ x (spin 0 0))
edge i = (List/nth [-0.0, 0.0, -1.5, (/ -1.0 0.0), (/ 1.0 0.0), (/ 0.0 0.0), 2.0] (% i 7))
floats x = (+ (bits (** x 0.5)) (bits (** x 2.0)))
divided n = (digest [(/ n 3), (% n 7), (/ n 1001), (% n 16777215), (/ n 8388609)])
main = (wide 12 λi (digest [(divided (mix i)), (divided (- 0 i)), (floats (u24/to_f24 (mix i))), (floats (Maybe/unwrap (edge i)))]))",
    );
}

#[test]
fn a_tree_is_read_and_copied_by_every_thread() {
    check(
        "flip t = fold t { Tree/Node: ![t.right t.left]; Tree/Leaf: !(+ t.value 1) }
main = let t = (grow 6 0); (wide 9 λi (+ (total (if (% i 3) { t } else { (flip t) })) i))",
    );
}

#[test]
fn the_last_owner_of_a_list_may_be_any_thread() {
    check(
        "halves d xs = switch d { 0: (digest (List/map xs mix)); _: (+ (halves d-1 (List/Cons d xs)) (halves d-1 xs)) }
main = (wide 6 λi (halves 4 (List/range 0 (+ i 30))))",
    );
}

#[test]
fn a_list_that_is_half_built_is_unwound() {
    check("main = (digest (List/filter (List/map (List/range 0 4000) λx (spin (% x 60) x)) λx (% x 3)))");
}

#[test]
fn an_accumulating_loop_keeps_its_order() {
    check(
        "best n top xs = switch n { 0: (+ top (digest xs)); _:
  let x = (spin 40 n)
  if (> x top) { (best n-1 x xs) } else { (best n-1 (- top 999) (List/Cons x xs)) } }
main = (best 3000 0 [])",
    );
}

#[test]
fn a_map_is_read_in_parallel_and_changed_in_place() {
    check(
        "
def fill(n, m):
  if n == 0:
    return m
  else:
    (_, m) = Map/get(m, 1)
    m[n % 64] = mix(n)
    return fill(n - 1, m)
def main():
  m = fill(3000, {1: 1})
  return wide(11, lambda i: m[i % 64])
",
    );
}

#[test]
fn closures_of_many_kinds_meet_at_one_call() {
    check(
        "kinds n = [λx (+ x n), λx (* x n), λx (^ x n), λx (- x n), λx (| x n), λx (& x n), λx (- n x), mix, (spin 2), 7]
main = (wide 10 λi (List/fold (kinds i) i λx λf (f x)))",
    );
}

#[test]
fn data_that_was_just_built_is_applied_where_closures_have_been() {
    check(
        "type P = (P x y)
call f v n = if n { 0 } else { (f v) }
hide k n = switch n { 0: k; _: (hide k n-1) }
main = (wide 11 λi (+ (call (hide λv (+ v i) 1) 1 (% i 2)) (call (P/P (+ (u24/to_f24 i) 1.0) i) (hide λt λp λq q 1) (% i 2))))",
    );
}

#[test]
fn a_list_in_fresh_memory_is_built_by_one_loop() {
    let mut cpu = cpu(&compile("main = (digest (List/range 0 1000000))"), Options { threads: 1, ..Default::default() });
    run(&mut cpu).unwrap();
    // Four words an item, and no frames.
    assert!(cpu.heap().top() < 5_000_000, "{}", cpu.heap().top());
}

#[test]
fn superpositions_pass_through_native_code() {
    check("main = (wide 9 λi let {a b} = (total ![(grow 3 i) {(grow 2 i) !7}]); (+ (spin 20 a) (spin 20 b)))");
}

#[test]
fn recursion_goes_deeper_than_the_stack() {
    let compiled = compile("down n = switch n { 0: 0; _: (+ (down n-1) 1) }\nmain = (down 2000000)");
    let mut cpu = cpu(&compiled, Options { threads: 64, ..Default::default() });
    assert_eq!(run(&mut cpu), Ok(Port::u24(2_000_000)));
    assert_eq!(cpu.words_in_use(), 0);
}

#[test]
fn a_fault_on_one_thread_stops_the_others() {
    let compiled =
        compile("ever n = (ever (+ n 1))\nfail n = (/ 1 (* 0 (spin n 1)))\nmain = (+ (wide 1 fail) (ever 0))");
    let fault = run(&mut cpu(&compiled, Options { threads: 16, ..Default::default() }));
    assert!(matches!(fault, Err(Fault::DivisionByZero { site }) if compiled.sites.get(site).is_some()), "{fault:?}");
}

#[test]
fn an_endless_native_loop_is_interrupted() {
    let (compiled, options) = (compile("ever n = (ever (+ n 1))\nmain = (ever 0)"), Options::default());
    let monitor = options.monitor.clone();
    let mut cpu = cpu(&compiled, Options { count: true, ..options });
    std::thread::spawn(move || {
        while monitor.interactions.load(Relaxed) < 1_000_000 {
            std::thread::sleep(Duration::from_millis(1));
        }
        monitor.interrupt.store(true, Relaxed);
    });
    assert_eq!(run(&mut cpu), Err(Fault::Interrupted));
}

#[test]
fn a_narrow_run_is_handed_back_when_it_widens() {
    let mut cpu = cpu(&compile("main = (wide (+ (% (spin 9999 1) 2) 40) mix)"), Options::default());
    let (start, call) = (cpu.program().rule(cpu.program().main).start, cpu.allocate(1).unwrap());
    (call..).zip([0, start, Port::ERA.bits(), frame::LINK]).for_each(|(address, word)| cpu.write(address, word));
    let left = cpu.reduce_while_narrow(vec![Redex::ready(Port::node(call))], 500, Duration::ZERO).unwrap();
    assert!(left.len() >= 500);
}

#[test]
fn a_profile_counts_every_call_once() {
    let compiled = compile("main = (spin 100000 1)");
    let (program, profile) = (&compiled.program, Arc::new(Profile::new(&compiled.program)));
    run(&mut cpu(&compiled, Options { profile: Some(profile.clone()), ..Default::default() })).unwrap();
    let spin = RuleId(program.rules.iter().position(|rule| rule.name == "spin").unwrap() as u32);
    assert_eq!(profile.work(program, spin).0, 100_001);
    assert!(profile.samples().iter().all(|sample| sample.width == 1));
}

#[test]
fn closures_are_applied_to_too_few_arguments_and_too_many() {
    check(
        "hide k n = switch n { 0: k; _: (hide k n-1) }
three n = (hide λa λb λc (+ (* a n) (- b c)) 1)
stepped n = (hide λa (hide λb λc (+ (* a n) (- b c)) 1) 1)
main = (wide 12 λi let f = if (% i 2) { (three i) } else { (stepped i) }; (+ (f 1 2 3) ((hide (f i) 1) 5 6)))",
    );
}

#[test]
fn a_constant_is_computed_once_and_only_when_looked_at() {
    let source = "table = (List/map (List/range 0 50) (spin 2000))
broken = (/ 1 (* 0 (spin 3 1)))
forever = (spin 1 (ever 0))
ever n = (ever (+ n 1))
pick n a b = switch n { 0: a; _: (pick n-1 b a) }
main = (wide 11 λi (+ (digest (pick 2 table forever)) (pick 3 broken (digest (List/take table (% i 5))))))";
    let expected = source.replace("table forever", "table 0").replace("3 broken", "3 0");
    let mut plain = cpu(&compile(&expected), Options { keep_constants: false, count: true, ..Default::default() });
    let expected = run(&mut plain).unwrap();
    for (threads, tiering) in [(1, Tiering::Never), (1, Tiering::Eager), (4, Tiering::WhenHot)] {
        let mut cpu = cpu(&compile(source), Options { threads, tiering, count: true, ..Default::default() });
        assert_eq!((run(&mut cpu), cpu.words_in_use()), (Ok(expected), 0));
        assert!(cpu.stats().interactions * 100 < plain.stats().interactions);
    }
}

#[test]
fn temporaries_are_not_all_held_at_once() {
    let sources = [
        "main = (digest (List/map (List/range 0 2000) λi (digest (List/range i (+ i 4000)))))",
        "add (List/Cons a as) (List/Cons b bs) = (List/Cons (+ a b) (add as bs))
add as * = as
main = (digest fold xs = (List/range 0 2000) { List/Nil: []; List/Cons: (add (List/range xs.head (+ xs.head 4000)) xs.tail) })",
    ];
    for (source, threads) in sources.into_iter().flat_map(|source| [(source, 1), (source, 2)]) {
        let mut cpu = cpu(&compile(source), Options { threads, ..Default::default() });
        run(&mut cpu).unwrap();
        // All of them together are 32 million words.
        assert!(cpu.heap().top() < 8_000_000, "{} words on {threads} threads: {source}", cpu.heap().top());
    }
}

#[test]
fn list_code_reads_a_string_in_a_loop_of_its_own() {
    let source = "text n = switch n { 0: \"\"; _: (String/Cons (% n 26) (text n-1)) }
main = let s = (text 200000); (+ (digest (List/map s mix)) (digest (List/concat (List/take s 9) (List/drop s 9))))";
    check(source);
    let mut cpu = cpu(&compile(source), Options { threads: 1, count: true, ..Default::default() });
    run(&mut cpu).unwrap();
    // One turn for each cell in each of four passes. A fallback takes several calls for each.
    assert!(cpu.stats().interactions < 1_000_000, "{}", cpu.stats().interactions);
}

#[test]
fn a_run_does_not_take_the_jobs_of_the_pool_that_calls_it() {
    let compiled = compile("main = (wide 10 (spin 300))");
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    let machine = std::sync::Mutex::new(cpu(&compiled, Options { threads: 2, ..Default::default() }));
    // A job that ran inside the other would find the machine in use.
    let job = || run(&mut *machine.try_lock().unwrap()).unwrap();
    let (first, second) = pool.install(|| rayon::join(job, job));
    assert_eq!(first, second);
}

#[test]
fn loops_that_own_a_shared_list_may_stop_anywhere_in_it() {
    check(
        "pairs (List/Cons x xs) (List/Cons y ys) = (List/Cons (x, y) (pairs xs ys))
pairs * * = []
until n (List/Cons x xs) = if (> x n) { (List/Cons (+ x 1) xs) } else { (List/Cons x (until n xs)) }
until * [] = []
tally (List/Cons x xs) n seen = if (& (mix x) 64) { (tally xs (+ n 1) seen) } else { (tally xs n (List/Cons x seen)) }
tally [] n seen = (+ n (digest seen))
sums xs = (digest (List/map xs λ(x, y) (+ x (* y 3))))
turn i xs = let own = (List/concat (List/range 0 (% i 5)) xs)
  let late = if (> i 400) { (List/concat (List/take xs 9) (List/Cons +7 xs)) } else { xs }
  (digest [(sums (pairs own (List/drop own (% i 3)))), (digest (until (% i 50) own)), (tally late 0 []), (digest own)])
main = let xs = (List/range 0 40); (wide 9 λi (turn i xs))",
    );
}
