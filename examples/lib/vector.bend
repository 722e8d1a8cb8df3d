# Vectors in space, for n_body.bend and ray_tracer.bend.

object Vec { x: f24, y: f24, z: f24 }

def add(a: Vec, b: Vec) -> Vec:
  open Vec: a
  open Vec: b
  return Vec(a.x + b.x, a.y + b.y, a.z + b.z)

def subtract(a: Vec, b: Vec) -> Vec:
  return add(a, scale(b, -1.0))

def scale(a: Vec, factor: f24) -> Vec:
  open Vec: a
  return Vec(a.x * factor, a.y * factor, a.z * factor)

def dot(a: Vec, b: Vec) -> f24:
  open Vec: a
  open Vec: b
  return a.x * b.x + a.y * b.y + a.z * b.z

def unit(a: Vec) -> Vec:
  return scale(a, 1.0 / Math/sqrt(dot(a, a)))

# The point that is `share` of the way from `a` to `b`.
def mix(a: Vec, b: Vec, share: f24) -> Vec:
  return add(scale(a, 1.0 - share), scale(b, share))
