# Traces shiny spheres on a chequered floor, with shadows and reflections, and writes the picture as a PPM file. Every
# pixel is a task of its own.
#
#     bend run-cpu examples/ray_tracer.bend
#     bend run-cpu -s examples/ray_tracer.bend -e render 1920 '"large.ppm"'

from lib/vector import *

object Ray { origin: Vec, direction: Vec }

object Sphere { centre: Vec, radius: f32, colour: Vec, mirror: f32 }

type Hit:
  Sky
  Surface { distance: f32, normal: Vec, colour: Vec, mirror: f32 }

def spheres() -> List(Sphere):
  return [
    Sphere(Vec(0.0, 1.0, 0.6), 1.0, Vec(0.8, 0.8, 0.85), 0.8),
    Sphere(Vec(-1.9, 0.7, -0.2), 0.7, Vec(0.85, 0.08, 0.06), 0.12),
    Sphere(Vec(1.8, 0.6, -0.5), 0.6, Vec(0.05, 0.25, 0.85), 0.15),
    Sphere(Vec(-0.65, 0.3, -1.4), 0.3, Vec(0.95, 0.6, 0.05), 0.2),
    Sphere(Vec(0.7, 0.22, -1.7), 0.22, Vec(0.05, 0.6, 0.25), 0.15),
  ]

def sun() -> Vec:
  return unit(Vec(-0.6, 0.9, -0.55))

def point_along(ray: Ray, distance: f32) -> Vec:
  return add(ray.origin, scale(ray.direction, distance))

def hit_floor(ray: Ray) -> Hit:
  up = Vec(0.0, 1.0, 0.0)
  descent = -dot(ray.direction, up)
  if descent > 0.001:
    distance = dot(ray.origin, up) / descent
    point = point_along(ray, distance)
    is_dark = i32(Math/floor(point.x) + Math/floor(point.z)) & 1
    grey = 0.8 - 0.65 * f32(is_dark)
    return Hit/Surface(distance, up, Vec(grey, grey, grey), 0.15)
  else:
    return Hit/Sky

def distance_to(hit: Hit) -> f32:
  match hit:
    case Hit/Sky:
      return 100000.0
    case Hit/Surface:
      return hit.distance

# The ray's hit on the sphere, if that is nearer than the best so far.
def hit_sphere(ray: Ray, best: Hit, sphere: Sphere) -> Hit:
  to_centre = subtract(sphere.centre, ray.origin)
  closest = dot(to_centre, ray.direction)
  miss = subtract(to_centre, scale(ray.direction, closest))
  depth_squared = sphere.radius * sphere.radius - dot(miss, miss)
  if (closest > 0.0) & (depth_squared > 0.0):
    distance = closest - Math/sqrt(depth_squared)
    if distance < distance_to(best):
      normal = unit(subtract(point_along(ray, distance), sphere.centre))
      return Hit/Surface(distance, normal, sphere.colour, sphere.mirror)
    else:
      return best
  else:
    return best

def nearest_hit(ray: Ray) -> Hit:
  return List/fold(spheres, hit_floor(ray), hit_sphere(ray))

def sky(direction: Vec) -> Vec:
  return mix(Vec(0.85, 0.88, 0.95), Vec(0.15, 0.35, 0.85), Math/min(1.0, Math/max(0.0, direction.y * 2.5)))

# The light that a surface scatters: some from the sky, and more from the sun unless it is in shadow.
def sunlit(colour: Vec, point: Vec, normal: Vec, reflected: Vec) -> Vec:
  match nearest_hit(Ray(point, sun)):
    case Hit/Sky:
      glint = Math/pow(Math/max(0.0, dot(reflected, sun)), 60)
      return add(scale(colour, 0.2 + 0.9 * Math/max(0.0, dot(normal, sun))), Vec(glint, glint, glint))
    case Hit/Surface:
      return scale(colour, 0.2)

def trace(ray: Ray, bounces: u24) -> Vec:
  match hit = nearest_hit(ray):
    case Hit/Sky:
      return sky(ray.direction)
    case Hit/Surface:
      # New rays start a little above the surface, or rounding would have them hit it again.
      point = add(point_along(ray, hit.distance), scale(hit.normal, 0.004))
      reflected = subtract(ray.direction, scale(hit.normal, 2.0 * dot(ray.direction, hit.normal)))
      colour = sunlit(hit.colour, point, hit.normal, reflected)
      if bounces > 0:
        colour = mix(colour, trace(Ray(point, reflected), bounces - 1), hit.mirror)
      else:
        colour = colour
      haze = hit.distance * hit.distance
      return mix(colour, sky(ray.direction), haze / (haze + 900.0))

# What the camera sees at a place on its screen, measured in widths from the middle.
def sample(x: f32, y: f32) -> Vec:
  return trace(Ray(Vec(0.0, 1.5, -6.0), unit(Vec(x, -0.13 - y, 0.92))), 4)

def channel(light: f32) -> u24:
  return u24(Math/sqrt(Math/min(light, 1.0)) * 255.0)

# The mean of four samples. Its three bytes just fit in a u24.
def pixel(index: u32, width: u32, height: u32) -> u24:
  size = 1.0 / f32(width)
  x = (f32(index % width) - f32(width) / 2.0 + 0.25) * size
  y = (f32(index / width) - f32(height) / 2.0 + 0.25) * size
  half = size / 2.0
  upper = mix(sample(x, y), sample(x + half, y), 0.5)
  lower = mix(sample(x, y + half), sample(x + half, y + half), 0.5)
  colour = mix(upper, lower, 0.5)
  return channel(colour.x) << 16 | channel(colour.y) << 8 | channel(colour.z)

def render(width: u32, path: String) -> IO(Result(None, u24)):
  height = width / 2
  pixels = Array/tabulate(width * height, lambda index: pixel(index, width, height))
  bytes = Array/tabulate(width * height * 3, lambda index: pixels[index / 3] >> u24(16 - index % 3 * 8) & 255)
  header = String/join(["P6", show(width), show(height), "255\n"], " ")
  return IO/FS/write_bytes(path, Array/concat(String/to_bytes(header), bytes))

def main() -> IO(Result(None, u24)):
  return render(480, "spheres.ppm")
