//! What arrays promise about memory, shown by runs in a heap that has no room for anything else.

use crate::support::Scratch;

/// The result of a program, in a heap of 12 MiB.
#[track_caller]
fn in_little_memory(source: &str) -> String {
    let scratch = Scratch::new();
    scratch.write("main.bend", source);
    let ran = scratch.run(&["run-cpu", "--memory", "12M", "main.bend"], "");
    assert_eq!((ran.status, ran.stderr.as_str()), (Some(0), ""));
    ran.stdout.trim().trim_start_matches("Result: ").to_owned()
}

#[test]
fn nothing_is_built_between_a_tabulate_a_map_and_a_sum() {
    let source = "def main():
  doubles = Array/map(Array/tabulate(20000000, lambda i: u64(i)), lambda x: x * 2)
  return Array/sum(doubles)
";
    assert_eq!(in_little_memory(source), "399999980000000");
}

#[test]
fn an_array_with_one_owner_is_never_copied() {
    let source = "def total(a, count):
  return 0 if count == 0 else a[count] + total(a, count - 1)

def step(a, i):
  if i == 9:
    return a
  else:
    (old, sum) = (a[i], total(a, 3))
    a[i] = a[i + 1] + 1
    a[0] += 1
    if a[0] % 2:
      a[i + 1] = old + sum
      return step(a, i + 1)
    else:
      return step(a, i + 1)

def main():
  return Array/slice(step(Array/new(2000000, 1u32), 1), 0, 10)
";
    assert_eq!(in_little_memory(source), "[|9, 2, 2, 2, 2, 2, 2, 2, 2, 7|]");
}

#[test]
fn objects_of_numbers_are_stored_unboxed() {
    let source = "object Point { x: f32, y: f64 }

def main():
  points = Array/tabulate(700000, lambda i: Point(f32(i), 0.5))
  last = points[699999]
  return (last.x, last.y, Array/length(points))
";
    assert_eq!(in_little_memory(source), "(699999.0, (0.5, 700000))");
}
