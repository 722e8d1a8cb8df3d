# skip classic: nets hold no wide numbers or arrays
# skip gl: shaders with wide numbers take most of a minute to build there, so `prelude_file` stands for them
# args: -A wrong-value

object Point { x: f32, y: i64 }

def values():
  return [
    [7, +7, -7, 1.5, -0.0, 7u32, 0i32, -7i64, 2f64],
    ((1, 2), 3, *),
    ["", "a\"b'\\\n\t\0", "é✓\u{1B}\u{A0}\u{301}"],
    [[||], [|Point(1, -2)|], [|[|1u64|], Maybe/None|]],
    [List/Cons(1, 2), String/Cons(-1, "a"), Tree/Node(Tree/Leaf(1), Tree/Leaf([]))],
    [Dict/empty, Dict/from_list([("a", [1]), (2, 3)])],
  ]

# Both lines must be the same, but for `Result: `.
def main():
  with IO:
    * <- IO/print(String/concat(show(values), "\n"))
    return wrap(values)
