# Moves a cloud of bodies under their own gravity, and gives its radius before and after. Every body reads the same
# array of all the others, which is shared and not copied. A body's fields are all numbers, so the array holds them
# side by side.
#
#     bend run-cpu examples/n_body.bend
#     bend run-cpu -s examples/n_body.bend -e collapse 2000 20

object Body { x: f64, y: f64, z: f64, vx: f64, vy: f64, vz: f64 }

def random_body(index: u32) -> Body:
  (x, seed) = Random/float64(Random/hash64(u64(index)))
  (y, seed) = Random/float64(seed)
  (z, *) = Random/float64(seed)
  return Body(x - 0.5, y - 0.5, z - 0.5, 0.0, 0.0, 0.0)

# The body, once another has pulled on it for a step. Softening keeps a close pass finite, and its pull on itself zero.
def attract(impulse: f64, body: Body, other: Body) -> Body:
  (dx, dy, dz) = (other.x - body.x, other.y - body.y, other.z - body.z)
  softened = dx * dx + dy * dy + dz * dz + 0.01
  pull = impulse / (softened * Math/sqrt(softened))
  return Body(body.x, body.y, body.z, body.vx + dx * pull, body.vy + dy * pull, body.vz + dz * pull)

# The whole cloud has a mass of 1.
def advance(bodies: Array(Body), body: Body) -> Body:
  step = 0.02f64
  b = Array/fold(bodies, body, attract(step / f64(Array/length(bodies))))
  return Body(b.x + b.vx * step, b.y + b.vy * step, b.z + b.vz * step, b.vx, b.vy, b.vz)

def simulate(bodies: Array(Body), steps: u32) -> Array(Body):
  if steps == 0:
    return bodies
  else:
    return simulate(Array/map(bodies, advance(bodies)), steps - 1)

# The root of the mean squared distance from the origin.
def radius(bodies: Array(Body)) -> f64:
  total = Array/sum(Array/map(bodies, lambda b: b.x * b.x + b.y * b.y + b.z * b.z))
  return Math/sqrt(total / f64(Array/length(bodies)))

def collapse(count: u32, steps: u32) -> (f64, f64):
  bodies = Array/tabulate(count, random_body)
  return (radius(bodies), radius(simulate(bodies, steps)))

def main() -> (f64, f64):
  return collapse(100, 20)
