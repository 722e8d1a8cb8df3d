# skip classic: nets hold no wide numbers or arrays
# skip gl: shaders with wide numbers take most of a minute to build there, so `prelude_file` stands for them

type Suit:
  Clubs
  Hearts { rank }

def order(a, b):
  return compare(a, b)

def main():
  nan = 0f64 / 0
  return [
    [order(1, 2), order(-1, 1), order(1, 1u64), order(2.5, 2u32), order(-1i32, 4294967295u32), order(-0f64, 0)],
    [order(9007199254740993u64, 9007199254740992f64), order(nan, 1e308f64), order(nan, f32(nan)), order(1, nan)],
    [order("", "a"), order("b", "ab"), order([1, 2], [1]), order([|1, 2|], [|1, 3|]), order([|1|], [|1, 0|])],
    [order(Suit/Hearts(1), Suit/Clubs), order(Suit/Hearts(1), Suit/Hearts(2)), order((1, "b"), (1, "a"))],
    [order(Dict/from_list([(1, 2), (3, 4)]), Dict/from_list([(3, 4), (1, 2)]))],
    List/sort(["pear", "fig", "apple"]),
    List/sort([(2, 0), (1, 5), (1, 3)]),
  ]
