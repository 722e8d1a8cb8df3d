# warns: result_condition_is_a_tuple.bend:4:
# skip classic: a classic switch spreads into the tuple
def count_down(n):
  if n:
    return count_down(n - 1)
  else:
    return 0

# `List/length` gives the list back too.
def main():
  return [count_down(List/length([1, 2])), count_down(List/length([1, 2]) + 1)]
