# Lists

#{
  A linked list. The literal `[1, 2]` is `List/Cons(1, List/Cons(2, List/Nil))`.
#}
type List(T):
  Nil
  Cons { head: T, ~tail: List(T) }

#{
  Counts the items, and gives the list back beside the count.
#}
def List/length(xs: List(T)) -> (u24, List(T)):
  return Internal/length_after(xs, 0)

def Internal/length_after(xs: List(T), count: u24) -> (u24, List(T)):
  match xs:
    case List/Nil:
      return (count, List/Nil)
    case List/Cons:
      (total, rest) = Internal/length_after(xs.tail, count + 1)
      return (total, List/Cons(xs.head, rest))

# Kept for programs that name it.
def List/length/go(xs: List(T), count: u24, seen: List(T)) -> (u24, List(T)):
  return (count + List/size(xs), List/reverse/go(xs, seen))

#{
  The number of items.
#}
def List/size(xs: List(T)) -> u24:
  return List/fold(xs, 0, lambda count, *: count + 1)

#{
  1 if there are no items, and otherwise 0.
#}
def List/is_empty(xs: List(T)) -> u24:
  match xs:
    case List/Nil:
      return 1
    case List/Cons:
      return 0

#{
  The items in the opposite order.
#}
def List/reverse(xs: List(T)) -> List(T):
  return List/reverse/go(xs, List/Nil)

def List/reverse/go(xs: List(T), seen: List(T)) -> List(T):
  match xs:
    case List/Nil:
      return seen
    case List/Cons:
      return List/reverse/go(xs.tail, List/Cons(xs.head, seen))

#{
  The items of `xs`, then those of `ys`.
#}
def List/concat(xs: List(T), ys: List(T)) -> List(T):
  match xs:
    case List/Nil:
      return ys
    case List/Cons:
      return List/Cons(xs.head, List/concat(xs.tail, ys))

#{
  Joins a list of lists into one: `[[1], [2, 3]]` gives `[1, 2, 3]`.
#}
def List/flatten(xs: List(List(T))) -> List(T):
  match xs:
    case List/Nil:
      return List/Nil
    case List/Cons:
      return List/concat(xs.head, List/flatten(xs.tail))

#{
  The numbers from `start` up to, but not including, `end`.
#}
def List/range(start: u24, end: u24) -> List(u24):
  if start < end:
    return List/Cons(start, List/range(start + 1, end))
  else:
    return List/Nil

#{
  Applies `f` to each item.
#}
def List/map(xs: List(A), f: A -> B) -> List(B):
  match xs:
    case List/Nil:
      return List/Nil
    case List/Cons:
      return List/Cons(f(xs.head), List/map(xs.tail, f))

#{
  Applies `f` to each item, and joins the lists that it gives.
#}
def List/flat_map(xs: List(A), f: A -> List(B)) -> List(B):
  match xs:
    case List/Nil:
      return List/Nil
    case List/Cons:
      return List/concat(f(xs.head), List/flat_map(xs.tail, f))

#{
  1 if `pred` is not 0 for some item, and otherwise 0. It stops at the first such item.
#}
def List/any(xs: List(T), pred: T -> u24) -> u24:
  match xs:
    case List/Nil:
      return 0
    case List/Cons:
      if pred(xs.head):
        return 1
      else:
        return List/any(xs.tail, pred)

#{
  1 if `pred` is not 0 for every item, and otherwise 0. It stops at the first item that fails.
#}
def List/all(xs: List(T), pred: T -> u24) -> u24:
  return not List/any(xs, lambda item: not pred(item))

#{
  1 if `compare` finds some item equal to `wanted`, and otherwise 0. With `--classic` it finds only numbers.
#}
def unchecked List/contains(xs: List(T), wanted: T) -> u24:
  if Internal/is_wide_or_data(wanted):
    return List/any(xs, lambda item: compare(item, wanted) == +0)
  else:
    return List/any(xs, lambda item: item == wanted)

#{
  The first item for which `pred` is not 0, if there is one.
#}
def List/find(xs: List(T), pred: T -> u24) -> Maybe(T):
  return List/nth(List/drop_while(xs, lambda item: not pred(item)), 0)

#{
  The items before the first for which `pred` is 0.
#}
def List/take_while(xs: List(T), pred: T -> u24) -> List(T):
  match xs:
    case List/Nil:
      return List/Nil
    case List/Cons:
      if pred(xs.head):
        return List/Cons(xs.head, List/take_while(xs.tail, pred))
      else:
        return List/Nil

#{
  The items from the first for which `pred` is 0.
#}
def List/drop_while(xs: List(T), pred: T -> u24) -> List(T):
  match xs:
    case List/Nil:
      return List/Nil
    case List/Cons:
      if pred(xs.head):
        return List/drop_while(xs.tail, pred)
      else:
        return List/Cons(xs.head, xs.tail)

#{
  Keeps the items for which `pred` is not 0.
#}
def List/filter(xs: List(T), pred: T -> u24) -> List(T):
  match xs:
    case List/Nil:
      return List/Nil
    case List/Cons:
      if pred(xs.head):
        return List/Cons(xs.head, List/filter(xs.tail, pred))
      else:
        return List/filter(xs.tail, pred)

#{
  Combines the items from the left: `List/fold([a, b], start, f)` is `f(f(start, a), b)`.
#}
def List/fold(xs: List(A), start: B, f: B -> A -> B) -> B:
  match xs:
    case List/Nil:
      return start
    case List/Cons:
      return List/fold(xs.tail, f(start, xs.head), f)

#{
  Adds up numbers of any one type. An empty list gives the u24 0, so use `List/fold` where a list of another type
  may be empty.
#}
def unchecked List/sum(xs: List(N)) -> N:
  match xs:
    case List/Nil:
      return 0
    case List/Cons:
      return List/sum/go(xs.tail, xs.head)

def List/sum/go(xs: List(N), total: N) -> N:
  match xs:
    case List/Nil:
      return total
    case List/Cons:
      return List/sum/go(xs.tail, total + xs.head)

#{
  The item at `index`, counted from 0, or `Maybe/None` past the end.
#}
def List/nth(xs: List(T), index: u24) -> Maybe(T):
  match rest = List/drop(xs, index):
    case List/Nil:
      return Maybe/None
    case List/Cons:
      return Maybe/Some(rest.head)

#{
  The last item, if there is one.
#}
def List/last(xs: List(T)) -> Maybe(T):
  return List/fold(xs, Maybe/None, lambda *, item: Maybe/Some(item))

#{
  The first `count` items, or all of a shorter list.
#}
def List/take(xs: List(T), count: u24) -> List(T):
  if count == 0:
    return List/Nil
  else:
    match xs:
      case List/Nil:
        return List/Nil
      case List/Cons:
        return List/Cons(xs.head, List/take(xs.tail, count - 1))

#{
  All but the first `count` items.
#}
def List/drop(xs: List(T), count: u24) -> List(T):
  if count == 0:
    return xs
  else:
    match xs:
      case List/Nil:
        return List/Nil
      case List/Cons:
        return List/drop(xs.tail, count - 1)

#{
  The first `count` items and the rest, in one pass.
#}
def List/split_at(xs: List(T), count: u24) -> (List(T), List(T)):
  if count == 0:
    return (List/Nil, xs)
  else:
    match xs:
      case List/Nil:
        return (List/Nil, List/Nil)
      case List/Cons:
        (front, back) = List/split_at(xs.tail, count - 1)
        return (List/Cons(xs.head, front), back)

# Kept for programs that name it.
def List/split_at/go(xs: List(T), count: u24, seen: List(T)) -> (List(T), List(T)):
  (front, back) = List/split_at(xs, count)
  return (List/reverse/go(seen, front), back)

#{
  Finds the first item for which `cond` is not 0, and gives `Result/Ok` of the items before it and those after it.
  With no such item it gives `Result/Err` of the whole list.
#}
def List/split_once(xs: List(T), cond: T -> u24) -> Result((List(T), List(T)), List(T)):
  return List/split_once/go(xs, cond, List/Nil)

def List/split_once/go(xs: List(T), cond: T -> u24, seen: List(T)) -> Result((List(T), List(T)), List(T)):
  match xs:
    case List/Nil:
      return Result/Err(List/reverse(seen))
    case List/Cons:
      if cond(xs.head):
        return Result/Ok((List/reverse(seen), xs.tail))
      else:
        return List/split_once/go(xs.tail, cond, List/Cons(xs.head, seen))

#{
  Pairs the items of two lists, as far as the shorter one goes.
#}
def List/zip(xs: List(A), ys: List(B)) -> List((A, B)):
  match xs:
    case List/Nil:
      return List/Nil
    case List/Cons:
      match ys:
        case List/Nil:
          return List/Nil
        case List/Cons:
          return List/Cons((xs.head, ys.head), List/zip(xs.tail, ys.tail))

#{
  Applies `f` to the items of two lists, pair by pair, as far as the shorter one goes.
#}
def List/zip_with(xs: List(A), ys: List(B), f: A -> B -> C) -> List(C):
  match xs:
    case List/Nil:
      return List/Nil
    case List/Cons:
      match ys:
        case List/Nil:
          return List/Nil
        case List/Cons:
          return List/Cons(f(xs.head, ys.head), List/zip_with(xs.tail, ys.tail, f))

#{
  Pairs each item with its index: `List/enumerate([7, 8])` is `[(0, 7), (1, 8)]`.
#}
def List/enumerate(xs: List(T)) -> List((u24, T)):
  return List/enumerate/go(xs, 0)

def List/enumerate/go(xs: List(T), index: u24) -> List((u24, T)):
  match xs:
    case List/Nil:
      return List/Nil
    case List/Cons:
      return List/Cons((index, xs.head), List/enumerate/go(xs.tail, index + 1))

#{
  Sorts in the order of `compare`, smallest first. With `--classic` it sorts only numbers.
#}
def List/sort(xs: List(T)) -> List(T):
  return List/sort_by(xs, List/sort/less)

def unchecked List/sort/less(a: T, b: T) -> u24:
  if Internal/is_wide_or_data(a):
    return compare(a, b) < +0
  else:
    return a < b

#{
  Sorts with `less(a, b)`, which is not 0 when `a` must come before `b`. Equal items keep their order. It is a merge
  sort whose halves run in parallel.
#}
def List/sort_by(xs: List(T), less: T -> T -> u24) -> List(T):
  (count, xs) = List/length(xs)
  return List/sort_by/go(xs, count, less)

def List/sort_by/go(xs: List(T), count: u24, less: T -> T -> u24) -> List(T):
  if count < 2:
    return xs
  else:
    half = count / 2
    (front, back) = List/split_at(xs, half)
    return List/sort_by/merge(List/sort_by/go(front, half, less), List/sort_by/go(back, count - half, less), less)

def List/sort_by/merge(xs: List(T), ys: List(T), less: T -> T -> u24) -> List(T):
  match xs:
    case List/Nil:
      return ys
    case List/Cons:
      match ys:
        case List/Nil:
          return List/Cons(xs.head, xs.tail)
        case List/Cons:
          if less(ys.head, xs.head):
            return List/Cons(ys.head, List/sort_by/merge(List/Cons(xs.head, xs.tail), ys.tail, less))
          else:
            return List/Cons(xs.head, List/sort_by/merge(xs.tail, List/Cons(ys.head, ys.tail), less))

#{
  An empty difference list. A difference list is a function that puts its items in front of the list it is given, so
  it grows at either end in constant time.
#}
def DiffList/new() -> (List(T) -> List(T)):
  return lambda rest: rest

#{
  A difference list of one item.
#}
def DiffList/wrap(head: T) -> (List(T) -> List(T)):
  return lambda rest: List/Cons(head, rest)

#{
  Adds an item at the end of a difference list.
#}
def DiffList/append(diff: List(T) -> List(T), val: T) -> (List(T) -> List(T)):
  return lambda rest: diff(List/Cons(val, rest))

#{
  Adds an item at the front of a difference list.
#}
def DiffList/cons(diff: List(T) -> List(T), val: T) -> (List(T) -> List(T)):
  return lambda rest: List/Cons(val, diff(rest))

#{
  Joins two difference lists.
#}
def DiffList/concat(left: List(T) -> List(T), right: List(T) -> List(T)) -> (List(T) -> List(T)):
  return lambda rest: left(right(rest))

#{
  The items of a difference list, as a list.
#}
def DiffList/to_list(diff: List(T) -> List(T)) -> List(T):
  return diff(List/Nil)
