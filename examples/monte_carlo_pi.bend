# Estimates pi by throwing darts at a square. Each dart hashes its own index for its random numbers, so no seed is
# passed along and all are thrown at once. The array of hits is summed as it is made, and so is never built.
#
#     bend run-gpu examples/monte_carlo_pi.bend
#     bend run-gpu -s examples/monte_carlo_pi.bend -e estimate 1000000000

def lands_in_circle(dart: u32) -> u32:
  bits = Random/hash64(u64(dart))
  x = f32(u32(bits)) / 4294967296.0
  y = f32(u32(bits >> 32)) / 4294967296.0
  return u32(x * x + y * y < 1.0)

def estimate(darts: u32) -> f64:
  return 4.0 * f64(Array/sum(Array/tabulate(darts, lands_in_circle))) / f64(darts)

def main() -> f64:
  return estimate(100000)
