# Estimates pi by throwing 2^depth darts at a square, up to 2^23. Each dart hashes its own index for its random
# numbers, so no seed is passed along and all are thrown at once.
#
#     bend run-gpu examples/monte_carlo_pi.bend
#     bend run-gpu -s examples/monte_carlo_pi.bend -e estimate 23

def lands_in_circle(dart: u24) -> u24:
  (x, seed) = Random/float(Random/hash(dart))
  (y, *) = Random/float(seed)
  return x * x + y * y < 1.0

def estimate(depth: u24) -> f24:
  bend level = depth, dart = 0:
    when level > 0:
      hits = fork(level - 1, dart * 2) + fork(level - 1, dart * 2 + 1)
    else:
      hits = lands_in_circle(dart)
  return 4.0 * u24/to_f24(hits) / u24/to_f24(1 << depth)

def main() -> f24:
  return estimate(16)
