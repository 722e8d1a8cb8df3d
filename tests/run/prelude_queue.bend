def drain(queue):
  match top = PriorityQueue/pop(queue):
    case Maybe/Some:
      (priority, value, rest) = top.value
      return List/Cons(value, drain(rest))
    case Maybe/None:
      return []

def main():
  numbers = [Random/hash(n) % 50 for n in List/range(0, 100)]
  queue = List/fold(numbers, PriorityQueue/empty, lambda queue, n: PriorityQueue/push(queue, n, n))
  in_order = List/sum(List/zip_with(drain(queue), List/sort(numbers), lambda a, b: a == b))
  floats = PriorityQueue/push(PriorityQueue/push(PriorityQueue/empty, 0.5, "late"), -1.0, "early")
  return (PriorityQueue/size(queue), in_order, drain(floats))
