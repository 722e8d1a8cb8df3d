# Vectors in space, for ray_tracer.bend.

object Vec { x: f32, y: f32, z: f32 }

def add(a: Vec, b: Vec) -> Vec:
  return Vec(a.x + b.x, a.y + b.y, a.z + b.z)

def subtract(a: Vec, b: Vec) -> Vec:
  return add(a, scale(b, -1.0))

def scale(a: Vec, factor: f32) -> Vec:
  return Vec(a.x * factor, a.y * factor, a.z * factor)

def dot(a: Vec, b: Vec) -> f32:
  return a.x * b.x + a.y * b.y + a.z * b.z

def unit(a: Vec) -> Vec:
  return scale(a, 1.0 / Math/sqrt(dot(a, a)))

# The point that is `share` of the way from `a` to `b`.
def mix(a: Vec, b: Vec, share: f32) -> Vec:
  return add(scale(a, 1.0 - share), scale(b, share))
