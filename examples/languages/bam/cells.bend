# The state of every machine that is in use, in one array.

from ./values import Value

#{
  A queue gives from `front` and takes at `back`, which is in reverse. A `Block` is where a used machine's cells start.
#}
type Cell:
  Fresh
  Queue { front: List(Value), back: List(Value) }
  Block { start: u32 }

def enqueue(cells: Array(Cell), index: u32, value: Value) -> Array(Cell):
  match cell = cells[index]:
    case Cell/Queue:
      return Array/set(cells, index, Cell/Queue(cell.front, List/Cons(value, cell.back)))
    case _:
      return Array/set(cells, index, Cell/Queue([value], []))

def dequeue(cells: Array(Cell), index: u32) -> (Maybe(Value), Array(Cell)):
  (value, cell) = take_oldest(cells[index])
  return (value, Array/set(cells, index, cell))

take_oldest : Cell -> ((Maybe Value), Cell)
take_oldest (Cell/Queue (List/Cons oldest front) back) = ((Maybe/Some oldest), (Cell/Queue front back))
take_oldest (Cell/Queue [] []) = (Maybe/None, Cell/Fresh)
take_oldest (Cell/Queue [] back) = (take_oldest (Cell/Queue (List/reverse back) []))
take_oldest cell = (Maybe/None, cell)

#{
  The start of the block that the cell at `index` leads to. It is added on first use, since a machine that uses itself
  has no end of them.
#}
def block(cells: Array(Cell), index: u32, size: u32) -> (u32, Array(Cell)):
  match cell = cells[index]:
    case Cell/Block:
      return (cell.start, cells)
    case _:
      start = Array/length(cells)
      return (start, grow(Array/set(cells, index, Cell/Block(start)), size))

def grow(cells: Array(Cell), count: u32) -> Array(Cell):
  return grow(Array/push(cells, Cell/Fresh), count - 1) if count else cells
