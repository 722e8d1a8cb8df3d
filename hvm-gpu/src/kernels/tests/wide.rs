//! Wide numbers and arrays in kernels, and ranges as plain dispatches.

use std::sync::{Arc, LazyLock};

use hvm_net::reducer::{Fault, Misuse, Reducer};

use super::{compile, detail, eager, gpu, reference, run};
use crate::{Device, DeviceOptions, Gpu, Options};

/// Checks that a program gives the reference's number or fault and leaks nothing, with the adapter's own 64-bit types and
/// without, and that one of its kernels has this in its name. Gives why any range was no plain dispatch.
fn check(source: &str, kernel: &str, options: Options) -> Vec<String> {
    static EMULATING: LazyLock<Arc<Device>> =
        LazyLock::new(|| Device::open(&DeviceOptions { emulates_64_bits: true, ..Default::default() }).unwrap());
    let program = compile(source);
    let expected = run(&mut reference(&program));
    let mut runs = vec![gpu(&program, options.clone())];
    runs.extend(source.contains("64").then(|| Gpu::new(EMULATING.clone(), program.clone(), options).unwrap()));
    for gpu in &mut runs {
        assert_eq!((run(gpu), gpu.take_notices()), (expected.clone(), Vec::new()));
        assert!(detail(gpu, "kernels").contains(kernel), "{:?}", gpu.stats());
        if expected.is_ok() {
            assert_eq!(gpu.words_in_use(), Ok(0));
        }
    }
    runs[0]
        .stats()
        .details
        .into_iter()
        .map(|detail| detail.1)
        .filter(|text| text.contains("no plain dispatch"))
        .collect()
}

#[test]
fn a_total_that_widens_and_numbers_that_cross_calls_and_fields() {
    let source = "
def total(n, sum):
  return sum if n == 0 else total(n - 1, sum + u64(n) * 2654435761)

def grow(d, i):
  return !(f64(total(40, 0) + i) / 3.0) if d == 0 else ![grow(d - 1, i * 2), grow(d - 1, i * 2 + 1)]

def weigh(tree):
  fold tree:
    case Tree/Node:
      return tree.left * 0.5 + tree.right
    case Tree/Leaf:
      return tree.value * tree.value

def main():
  tree = grow(5, 1u64)
  return u24(u64((weigh(tree) + weigh(tree)) ** 0.5))";
    check(source, "start", eager());
    check(source, "start", Options { lanes: Some(3), fuel: Some(5), initial_heap_bytes: 0, ..eager() });
}

#[test]
fn a_guard_that_fails_among_unboxed_numbers() {
    let source = "
def shrink(n, x, a, b):
  c = a * 3 + b
  return u24(c ^ a) if n == 0 else shrink(n - 1, x * 0.01, c + u32(x > 0.0), a)

def main():
  return shrink(40, 1.5, 1u32, 2u32)";
    check(source, "start", eager());
}

#[test]
fn an_array_that_a_loop_changes_in_place() {
    let source = "
def stir(n, a):
  if n == 0:
    return a[3]
  else:
    a[n % 5] += a[(n + 1) % 5] * 3
    return stir(n - 1, a)

def main():
  return u24(stir(500, [|1u32, 2u32, 3u32, 4u32, 5u32|]))";
    check(source, "start", eager());
}

#[test]
fn ranges_over_records_with_loops_are_plain_dispatches() {
    let source = "
object Body { x: f64, mass: u32 }

def pull(bodies, here):
  return Array/fold(bodies, 0, lambda sum, there: sum + (there.x - here.x) / f64(there.mass))

def main():
  bodies = Array/tabulate(600, lambda i: Body(f64(i % 17), i + 1))
  pulls = Array/map(Array/slice(bodies, 0, 300), lambda here: pull(bodies, here))
  return u24(i64(pulls[299] * 1000.0 + pulls[7]))";
    assert_eq!(check(source, "Internal/fill", Options::default()), [""; 0]);
}

#[test]
fn a_range_with_a_misfit_or_a_fault_is_left_to_the_lanes() {
    let source =
        "def main():\n  a = Array/tabulate(400, lambda i: 7 if i == 333 else i)\n  return u24(a[333] + a[399])";
    assert!(check(source, "Internal/fill", Options::default())[0].contains("unlike the others"));

    let source = "def main():\n  a = Array/new(300, 1u32)\n  return Array/tabulate(301, lambda i: a[i])[0]";
    let misuse = Misuse::Index { index: 300, length: 300 };
    assert!(
        matches!(run(&mut reference(&compile(source))), Err(Fault::Misuse { misuse: found, .. }) if found == misuse)
    );
    check(source, "Internal/fill", Options::default());
}

#[test]
fn large_arrays_span_bindings_and_give_their_memory_back() {
    let source = "
def again(n, a):
  return u24(a[49999]) if n == 0 else again(n - 1, Array/tabulate(50000 + n, lambda i: a[i % 50000] + i))

def main():
  return again(20, Array/new(50000, 1u32))";
    // Five bindings hold three of those arrays.
    let options = Options { segment_bytes: Some(128 << 10), lanes: Some(16), ..Default::default() };
    assert_eq!(check(source, "Internal/fill", options), [""; 0]);
}
