object Vec { x, y }
object Pixel { shade, x }
object Body { pos, weigh }

type Shape:
  Dot
  Box { width, x }

def origin():
  return Vec(10, 20)

def width(shape):
  match shape:
    case Shape/Dot:
      return 0
    case Shape/Box:
      return shape.width

def moved(body, steps):
  if steps == 0 or body.pos.y > 5:
    return body
  else:
    return moved(Body(Vec(body.pos.x, body.pos.y + 1), body.weigh), steps - 1)

height body = body.pos.y

def main():
  body = Body(Vec(3, 4), lambda n: n + 1)
  across = [thing.x for thing in [body.pos, Pixel(9, 8), Shape/Box(6, 7)]]
  others = [body.weigh(1), moved(body, 9).pos.y, origin.y, origin().x, height(body), width(Shape/Box(6, 7))]
  return (across, others, body.pos)
