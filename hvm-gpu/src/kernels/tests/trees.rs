//! Recursions that fork evenly, as plain dispatches.

use hvm_net::reducer::Reducer;

use super::{compile, detail, eager, gpu, reference, run};
use crate::Options;

/// Checks that a program gives the reference's number or fault and leaks nothing, and whether a tree kernel has lasted
/// the run: as it usually goes, and with so little fuel that lanes must cut the tree up. Gives the rounds of the latter.
fn check(source: &str, has_tree_kernel: bool) -> u32 {
    let program = compile(source);
    let expected = run(&mut reference(&program));
    let cramped = Options { lanes: Some(3), fuel: Some(64), stack_slots: Some(0), initial_heap_bytes: 0, ..eager() };
    let [_, rounds] = [eager(), cramped].map(|options| {
        let mut gpu = gpu(&program, options);
        assert_eq!((run(&mut gpu), gpu.take_notices()), (expected.clone(), Vec::new()));
        assert_eq!(detail(&gpu, "kernels").contains("(as a tree)"), has_tree_kernel, "{:?}", gpu.stats());
        if expected.is_ok() {
            assert_eq!(gpu.words_in_use(), Ok(0));
        }
        detail(&gpu, "rounds").split(' ').next().unwrap().parse().unwrap()
    });
    rounds
}

#[test]
fn outcomes_are_joined_in_order_with_their_calls_arguments() {
    let source = "
def walk(d, i):
  return i * 7 + 1 if d == 0 else walk(d - 1, i * 2) * 3 - (walk(d - 1, i * 2 + 1) ^ (i + d))

def main():
  return walk(17, 0)";
    // Three lanes would take over a thousand.
    assert!(check(source, true) < 200);
}

#[test]
fn thirds_that_differ_by_one_with_wide_results_and_a_loop_in_each_leaf() {
    let source = "
def steps(n, count):
  return count if n < 2 else steps(n / 3, count + 1)

def spread(start, count):
  if count < 3:
    return (start * 2654435761 + u64(steps(start, count)), f32(count))
  else:
    first, second = count / 3, (count + 1) / 3
    (a, x) = spread(start, first)
    (b, y) = spread(start + first, second)
    (c, z) = spread(start + first + second, count - first - second)
    return (a - b * 5 + c * 11, x + y + z)

def main():
  (a, x) = spread(1u64, 9001)
  return u24(a >> 20) + u24(x)";
    check(source, true);
}

#[test]
fn a_tree_of_data_is_freed_if_it_was_owned_and_kept_if_it_was_lent() {
    let source = "
def grow(d, i):
  return !(i * i) if d == 0 else ![grow(d - 1, i * 2), grow(d - 1, i * 2 + 1)]

def find(tree, key):
  match tree:
    case Tree/Leaf:
      return tree.value
    case Tree/Node:
      return find(tree.right, key >> 1) if key & 1 else find(tree.left, key >> 1)

def probe(d, i, tree):
  return find(tree, i * 77) if d == 0 else probe(d - 1, i * 2, tree) * 3 + probe(d - 1, i * 2 + 1, tree)

def weigh(tree):
  fold tree:
    case Tree/Node:
      return tree.left * 5 + tree.right
    case Tree/Leaf:
      return tree.value

def main():
  tree = grow(11, 0)
  return weigh(![tree, grow(11, probe(12, 0, tree))])";
    check(source, true);
}

#[test]
fn floats_that_fail_a_guard_are_done_in_integers() {
    let source = "
def fade(n, x):
  return x if n == 0 else fade(n - 1, x * 0.001)

def walk(d, i):
  return Math/sqrt(fade(i % 15, 3.0)) if d == 0 else walk(d - 1, i * 2) * 0.5 + walk(d - 1, i * 2 + 1)

def main():
  return walk(10, 0)";
    check(source, true);
}

#[test]
fn uneven_trees_long_leaves_and_faults_are_left_to_the_lanes() {
    let walk = |leaf: &str, is_leaf: &str| {
        format!(
            "
def spin(n, x):
  return x if n == 0 else spin(n - 1, x * 3 + n)

def walk(d, i):
  return {leaf} if {is_leaf} else walk(d + 1, i * 2) + walk(d + 1, i * 2 + 1) * 3

def main():
  return walk(0, 0)"
        )
    };
    check(&walk("i", "(d > 11) | ((i == 0) & (d == 3))"), false);
    check(&walk("i", "(d > 10) & (i != 777) | (d > 14)"), false);
    check(&walk("spin(40000 * (i == 100), i)", "d == 8"), false);
    check(&walk("1000 / (i - 777)", "d == 10"), false);
}
