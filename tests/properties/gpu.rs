//! The GPU at its limits, and its moves to and from the CPU.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use bend_compile::rules;
use hvm_gpu::{Gpu, Kernels, Notice, Options};
use hvm_net::host::Host;
use hvm_net::node::Shape;
use hvm_net::port::Port;
use hvm_net::reducer::{Fault, Reducer};
use hvm_net::reference::Reference;
use hvm_net::rules::Program;

use crate::backends::{DEVICE, open_device, with_cpu};

/// `sum(grow(d))` holds `4 << d` words at once.
const TREES: &str = "
def grow(d):
  if d == 0:
    return !1
  else:
    return ![grow(d - 1), grow(d - 1)]

def sum(tree):
  fold tree:
    case Tree/Node:
      return tree.left + tree.right
    case Tree/Leaf:
      return tree.value

def again(n, d, total):
  if n == 0:
    return total
  else:
    return again(n - 1, d + total % 2, total + sum(grow(d)))

def count(n, xs):
  if n == 0:
    return xs
  else:
    return count(n - 1, List/Cons(n, xs))

def last(xs, x):
  match xs:
    case List/Cons:
      return last(xs.tail, xs.head)
    case List/Nil:
      return x
";

/// The program whose main returns this expression.
fn compile(definitions: &str, result: &str) -> Arc<Program> {
    let program = crate::load(&format!("{definitions}\ndef main():\n  return {result}\n"));
    rules::compile(&program, program.main.unwrap(), &rules::Options { inline: false }).unwrap().program
}

fn start(result: &str, options: Options) -> Gpu {
    Gpu::new(DEVICE.clone(), compile(TREES, result), options).unwrap()
}

fn run(reducer: &mut dyn Reducer) -> Result<Port, Fault> {
    let main = reducer.program().main;
    Host::new(reducer).call(main, &[])
}

/// Five bindings of 128 KiB.
fn small_device() -> Options {
    Options { segment_bytes: Some(128 << 10), initial_heap_bytes: 0, lanes: Some(16), ..Default::default() }
}

/// The number that one of the figures starts with.
fn figure(gpu: &Gpu, label: &str) -> u64 {
    let (_, text) = gpu.stats().details.into_iter().find(|detail| detail.0 == label).unwrap();
    text.split(' ').next().unwrap().parse().unwrap()
}

#[test]
fn the_heap_grows_across_bindings() {
    let mut gpu = start("sum(grow(15))", small_device());
    assert_eq!(run(&mut gpu), Ok(Port::u24(1 << 15)));
    assert!(gpu.stats().peak_bytes > 3 * (128 << 10));
    assert_eq!(gpu.words_in_use(), Ok(0));
}

#[test]
fn a_full_heap_is_a_fault() {
    assert_eq!(run(&mut start("sum(grow(16))", small_device())), Err(Fault::OutOfMemory { limit_bytes: 640 << 10 }));
    // The user's limit binds the CPU too.
    let mut gpu = with_cpu(start("sum(grow(16))", Options { memory_bytes: 1 << 19, ..patient() }));
    assert_eq!(run(&mut gpu), Err(Fault::OutOfMemory { limit_bytes: 1 << 19 }));
}

fn patient() -> Options {
    Options { patience: Duration::from_secs(3600), ..small_device() }
}

#[test]
fn a_heap_that_outgrows_the_device_goes_on_on_the_cpu() {
    let mut gpu = with_cpu(start("sum(grow(16))", patient()));
    assert_eq!(run(&mut gpu), Ok(Port::u24(1 << 16)));
    assert_eq!(gpu.take_notices(), [Notice::HeapTooLarge { limit_bytes: 640 << 10 }]);
    assert_eq!(gpu.words_in_use(), Ok(0));
}

#[test]
fn what_one_lane_frees_the_others_use() {
    let mut gpu = start("again(30, 11, 0)", Options { lanes: Some(128), ..Default::default() });
    assert_eq!(run(&mut gpu), Ok(Port::u24(30 << 11)));
    assert!(gpu.stats().peak_bytes < 1 << 19, "{:?}", gpu.stats());
}

#[test]
fn a_long_exchange_with_the_host_needs_no_more_memory_than_a_short_one() {
    let mut gpu = start("0", Options::default());
    let mut peak_after = |steps| {
        let mut host = Host::new(&mut gpu);
        for _ in 0..steps {
            let nested = (0..50).fold(Port::ZERO, |inner, _| host.node(Shape::TUPLE, &[inner, Port::ZERO]).unwrap());
            host.discard(nested);
            host.reduce().unwrap();
        }
        gpu.stats().peak_bytes
    };
    let short = peak_after(50);
    assert!(peak_after(300) < 2 * short);
}

#[test]
fn work_spreads_to_tens_of_thousands_of_lanes_in_few_rounds() {
    let mut gpu = start("sum(grow(18))", Options { lanes: Some(1 << 15), fuel: Some(32), ..Default::default() });
    assert_eq!(run(&mut gpu), Ok(Port::u24(1 << 18)));
    assert!(figure(&gpu, "rounds") < 200, "{:?}", gpu.stats());
}

#[test]
fn a_narrow_run_moves_to_the_cpu_and_comes_back_when_it_widens() {
    // The CPU would keep the run while a kernel was being built in the background.
    let options = Options { patience: Duration::ZERO, lanes: Some(64), kernels: Kernels::Eager, ..Default::default() };
    let mut gpu = with_cpu(start("again(8, last(count(3000, []), 0) - 2989, 0)", options));
    assert_eq!(run(&mut gpu), Ok(Port::u24(8 << 11)));
    assert!(figure(&gpu, "moves") >= 2 && figure(&gpu, "on the CPU") > 0, "{:?}", gpu.stats());
    assert!(gpu.take_notices().iter().all(|notice| *notice == Notice::CpuIsFaster));
    assert_eq!(gpu.words_in_use(), Ok(0));
}

#[test]
fn a_serial_run_moves_to_the_cpu_and_says_so_once() {
    let mut gpu = with_cpu(start("last(count(300000, []), 0)", Options::default()));
    assert_eq!(run(&mut gpu), Ok(Port::u24(300000)));
    assert_eq!([gpu.take_notices(), gpu.take_notices()], [vec![Notice::CpuIsFaster], Vec::new()]);
}

#[test]
fn a_large_value_is_freed_by_many_lanes_and_can_move_meanwhile() {
    let source = format!("{TREES}\ndef unless(n, tree):\n  return 0 if n > 0 else tree\n");
    let program = compile(&source, "unless(sum(grow(2)), grow(17))");
    let mut gpu =
        Gpu::new(DEVICE.clone(), program.clone(), Options { kernels: Kernels::Eager, ..Default::default() }).unwrap();
    assert_eq!((run(&mut gpu), gpu.words_in_use()), (Ok(Port::ZERO), Ok(0)));
    // Alone, a lane would take over a hundred rounds for that.
    assert!(figure(&gpu, "rounds") < 120, "{:?}", gpu.stats());

    let restless = Options { patience: Duration::ZERO, ..Default::default() };
    let mut gpu = with_cpu(Gpu::new(DEVICE.clone(), program, restless).unwrap());
    assert_eq!((run(&mut gpu), gpu.words_in_use()), (Ok(Port::ZERO), Ok(0)));
}

#[test]
fn a_frame_and_a_node_of_thousands_of_words_cross_rounds() {
    let list = |item: &dyn Fn(u32) -> String, between| (0..3000).map(item).collect::<Vec<_>>().join(between);
    let source = format!(
        "{TREES}\nobject Wide {{ {} }}\ndef ends(w):\n  open Wide: w\n  return sum(w.f1) + sum(w.f2999)\n",
        list(&|index| format!("f{index}"), ", ")
    );
    let program = compile(&source, &format!("ends(Wide({}))", list(&|index| format!("grow({})", index % 3), ", ")));
    let mut gpu = Gpu::new(DEVICE.clone(), program, Options::default()).unwrap();
    assert_eq!((run(&mut gpu), gpu.words_in_use()), (Ok(Port::u24(2 + 4)), Ok(0)));
}

#[test]
fn a_division_by_zero_has_its_site() {
    let program = compile(TREES, "7 % (sum(grow(5)) - 32)");
    let expected = run(&mut Reference::new(program.clone(), 1 << 20).unwrap());
    assert!(matches!(expected, Err(Fault::DivisionByZero { site: 1.. })));
    assert_eq!(run(&mut Gpu::new(DEVICE.clone(), program, Options::default()).unwrap()), expected);
}

#[test]
fn an_interrupt_stops_an_endless_run() {
    let options = Options::default();
    let monitor = options.monitor.clone();
    let mut gpu = start("again(16777215, 12, 0)", options);
    std::thread::scope(|scope| {
        scope.spawn(|| {
            while monitor.interactions.load(Relaxed) == 0 {
                std::thread::yield_now();
            }
            monitor.interrupt.store(true, Relaxed);
        });
        assert_eq!(run(&mut gpu), Err(Fault::Interrupted));
    });
}

#[test]
fn a_lost_device_is_a_fault_or_the_cpu_goes_on() {
    let device = open_device(None);
    let [mut alone, mixed] =
        [(); 2].map(|()| Gpu::new(device.clone(), compile(TREES, "sum(grow(8))"), Options::default()).unwrap());
    let mut mixed = with_cpu(mixed);
    device.close();
    assert_eq!(run(&mut alone), Err(Fault::Backend("the GPU was lost (closed)".to_owned())));
    assert_eq!(run(&mut mixed), Ok(Port::u24(1 << 8)));
    assert!(matches!(*mixed.take_notices(), [Notice::DeviceFailed { .. }]));
}
