# Counts the primes below a limit by trial division: a loop inside each task, and a tree of tasks above. It builds no
# data, which is the shape that suits a GPU best.
#
#     bend run-gpu examples/primes.bend
#     bend run-gpu -s examples/primes.bend -e primes_below 5000000

def has_no_divisor(n: u24, candidate: u24) -> u24:
  if candidate > n / candidate:
    return 1
  elif n % candidate == 0:
    return 0
  else:
    return has_no_divisor(n, candidate + 1)

def count_primes(start: u24, count: u24) -> u24:
  if count == 1:
    return has_no_divisor(start, 2)
  else:
    half = count / 2
    return count_primes(start, half) + count_primes(start + half, count - half)

def primes_below(limit: u24) -> u24:
  if limit < 3:
    return 0
  else:
    return count_primes(2, limit - 2)

def main() -> u24:
  return primes_below(100000)
