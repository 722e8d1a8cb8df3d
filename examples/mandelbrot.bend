# Draws the Mandelbrot set in text, `width` columns wide. The rows are computed in parallel.
#
#     bend run-cpu examples/mandelbrot.bend
#     bend run-cpu examples/mandelbrot.bend -e draw 200

def escape_time(cx: f24, cy: f24) -> u24:
  bend x = 0.0, y = 0.0, steps = 0:
    when (steps < 63) & (x * x + y * y < 4.0):
      time = fork(x * x - y * y + cx, 2.0 * x * y + cy, steps + 1)
    else:
      time = steps
  return time

def shade(time: u24) -> u24:
  if time == 63:
    return '@'
  else:
    return Maybe/unwrap_or(List/nth(String/to_list("  .,:-=+*"), time / 2), '#')

# The middle of a cell, from -0.5 to 0.5.
def position(index: u24, count: u24) -> f24:
  return (u24/to_f24(index) + 0.5) / u24/to_f24(count) - 0.5

def row(y: f24, width: u24) -> String:
  return String/from_list([shade(escape_time(position(x, width) * 2.8 - 0.7, y)) for x in List/range(0, width)])

def draw(width: u24) -> IO(None):
  height = width * 2 / 5 | 1
  rows = Tree/map(Tree/range(0, height), lambda y: row(position(y, height) * 2.4, width))
  return IO/print(String/concat(String/join(Tree/to_list(rows), "\n"), "\n"))

def main() -> IO(None):
  return draw(72)
