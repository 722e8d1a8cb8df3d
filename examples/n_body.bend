# Moves a cloud of bodies under their own gravity, and gives its radius before and after. Every body reads the same
# tree of all the others, which is shared and not copied.
#
#     bend run-cpu examples/n_body.bend
#     bend run-cpu -s examples/n_body.bend -e collapse 2000 20

from lib/vector import *

object Body { position: Vec, velocity: Vec }

def random_body(index: u24) -> Body:
  (x, seed) = Random/float(Random/hash(index))
  (y, seed) = Random/float(seed)
  (z, *) = Random/float(seed)
  return Body(Vec(x - 0.5, y - 0.5, z - 0.5), Vec(0.0, 0.0, 0.0))

# The sum of the pulls of bodies of unit mass. Softening keeps a close pass finite, and a body's pull on itself zero.
def pull(bodies: Tree(Body), at: Vec) -> Vec:
  fold bodies:
    case Tree/Node:
      return add(bodies.left, bodies.right)
    case Tree/Leaf:
      other = bodies.value
      open Body: other
      offset = subtract(other.position, at)
      softened = dot(offset, offset) + 0.01
      return scale(offset, 1.0 / (softened * Math/sqrt(softened)))

def advance(body: Body, bodies: Tree(Body), mass: f24) -> Body:
  open Body: body
  time_step = 0.02
  velocity = add(body.velocity, scale(pull(bodies, body.position), mass * time_step))
  return Body(add(body.position, scale(velocity, time_step)), velocity)

def simulate(bodies: Tree(Body), mass: f24, steps: u24) -> Tree(Body):
  if steps == 0:
    return bodies
  else:
    return simulate(Tree/map(bodies, lambda body: advance(body, bodies, mass)), mass, steps - 1)

def distance_squared(body: Body) -> f24:
  open Body: body
  return dot(body.position, body.position)

# The root of the mean squared distance from the origin.
def radius(bodies: Tree(Body), mass: f24) -> f24:
  return Math/sqrt(Tree/reduce(Tree/map(bodies, distance_squared), lambda a, b: a + b) * mass)

def collapse(count: u24, steps: u24) -> (f24, f24):
  bodies = Tree/map(Tree/range(0, count), random_body)
  mass = 1.0 / u24/to_f24(count)
  return (radius(bodies, mass), radius(simulate(bodies, mass, steps), mass))

def main() -> (f24, f24):
  return collapse(100, 20)
