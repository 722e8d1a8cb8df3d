# skip classic: nets hold no wide numbers or arrays
# skip gl: shaders with wide numbers take most of a minute to build there, so `prelude_file` stands for them

def main():
  empty = [List/is_empty([]), List/is_empty([0]), String/is_empty(""), String/is_empty(" ")]
  found = [List/contains([3, 5], 5), List/contains([3, 5], 4), List/contains([], 0),
           List/contains(["ab", "c"], "c"), List/contains(["ab", "c"], "a"), List/contains([7u64], 7u64)]
  ends = [String/ends_with("main.bend", ".bend"), String/ends_with("d", "end"), String/ends_with("", "")]
  return (empty, found, ends, List/last([1, 2, 3]), List/last([]))
