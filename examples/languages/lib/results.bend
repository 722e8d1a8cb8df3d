# Steps that may fail.

#{
  Applies `f` to each item, and stops at the first failure.
#}
def map_all(items: List(A), f: A -> Result(B, E)) -> Result(List(B), E):
  match items:
    case List/Nil:
      return Result/Ok([])
    case List/Cons:
      with Result:
        head <- f(items.head)
        tail <- map_all(items.tail, f)
        return wrap(List/Cons(head, tail))

def require(condition: u24, failure: E) -> Result(None, E):
  return Result/Ok(*) if condition else Result/Err(failure)

def from_maybe(maybe: Maybe(T), failure: E) -> Result(T, E):
  match maybe:
    case Maybe/Some:
      return Result/Ok(maybe.value)
    case Maybe/None:
      return Result/Err(failure)
