# Adds up the numbers from 1 to a million, by halves. The two calls of `sum` need nothing from each other,
# so they run in parallel. Nothing else has to be said.
#
#     bend run-cpu -s examples/parallel_sum.bend
#     bend run-gpu -s examples/parallel_sum.bend

def sum(start: u64, count: u64) -> u64:
  if count == 1:
    return start
  else:
    half = count / 2
    return sum(start, half) + sum(start + half, count - half)

def main() -> u64:
  return sum(1, 1000000)
