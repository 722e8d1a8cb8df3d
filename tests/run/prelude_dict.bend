# skip classic: nets hold no wide numbers or arrays
# skip gl: shaders with wide numbers take most of a minute to build there, so `prelude_file` stands for them

# Sets and removes random keys, in a dictionary and in a map that it must agree with.
def churn(turns, seed, d, model):
  if turns == 0:
    return (d, model)
  else:
    (key, seed) = Random/below(seed, 60)
    if turns % 3:
      return churn(turns - 1, seed, Dict/set(d, (key, "x"), turns), Map/set(model, key, turns))
    else:
      return churn(turns - 1, seed, Dict/remove(d, (key, "x")), Map/set(model, key, 0))

def agrees():
  (d, model) = churn(300, 1, Dict/empty, Map/empty)
  keys = [key for key in List/range(0, 60) if Map/get_or(model, key, 0)]
  found = [Maybe/unwrap_or(Dict/get(d, (key, "x")), 0) == Map/get_or(model, key, 0) for key in List/range(0, 60)]
  return (List/sum(found), compare(Dict/to_list(d), [((key, "x"), Map/get_or(model, key, 0)) for key in keys]))

def main():
  before = Dict/from_list([(1, "one"), (-2, "minus two"), (0.5, "half"), ([|1|], "array")])
  after = before
  after[1u64] = "uno"
  counts = List/fold(String/words("b a b"), Dict/empty, lambda d, word: Dict/update(d, word, 0, lambda n: n + 1))
  counts["a"] += 10
  return [
    agrees,
    [before[1f64], after[1], after[-2i64], after[0.5f32], after[[|1u32|]], Dict/get(after, 2), Dict/size(after)],
    Dict/to_list(counts),
    Dict/size(Dict/remove(Dict/remove(counts, "b"), "c")),
  ]
