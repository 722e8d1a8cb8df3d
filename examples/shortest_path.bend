# A breadth-first search through a maze, with a `Map` of the open cells. Gives the number of steps from S to E.
#
#     bend run-cpu examples/shortest_path.bend

def maze() -> List(String):
  return [
    "###############",
    "#S..#.....#...#",
    "###.#.###.#.#.#",
    "#...#...#...#.#",
    "#.#####.#####.#",
    "#.......#....E#",
    "###############",
  ]

def width() -> u24:
  return 15

# A cell is known by its index in the rows laid end to end.
def read_cells(text: String, index: u24) -> Map(u24):
  match text:
    case String/Nil:
      return Map/empty
    case String/Cons:
      return Map/set(read_cells(text.tail, index + 1), index, text.head)

# Visits the cells of `frontier`, which are all `steps` from the start, and gathers their neighbours in `next`. A
# visited cell is walled up.
def search(cells: Map(u24), frontier: List(u24), next: List(u24), steps: u24) -> Maybe(u24):
  match frontier:
    case List/Nil:
      match next:
        case List/Nil:
          return Maybe/None
        case List/Cons:
          return search(cells, next, [], steps + 1)
    case List/Cons:
      at = frontier.head
      cell = cells[at]
      if cell == 'E':
        return Maybe/Some(steps)
      elif cell == '#':
        return search(cells, frontier.tail, next, steps)
      else:
        cells[at] = '#'
        return search(cells, frontier.tail, List/concat([at - 1, at + 1, at - width, at + width], next), steps)

def main() -> Maybe(u24):
  return search(read_cells(String/join(maze, ""), 0), [width + 1], [], 0)
