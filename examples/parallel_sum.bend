# Adds up the numbers from 1 to a million, modulo 2^24, by halves. The two calls of `sum` need nothing from each other,
# so they run in parallel. Nothing else has to be said.
#
#     bend run-cpu -s examples/parallel_sum.bend
#     bend run-gpu -s examples/parallel_sum.bend

def sum(start: u24, count: u24) -> u24:
  if count == 1:
    return start
  else:
    half = count / 2
    return sum(start, half) + sum(start + half, count - half)

def main() -> u24:
  return sum(1, 1000000)
