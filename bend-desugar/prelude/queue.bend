# Priority queues

#{
  Values of type `T`, each with a priority of the number type `N`. It is a heap in which no right side is larger than
  the left, so a push or a pop takes logarithmic time, also on a queue that is kept.
#}
type PriorityQueue(N, T):
  Node { size: u24, priority: N, value: T, ~left: PriorityQueue(N, T), ~right: PriorityQueue(N, T) }
  Leaf

#{
  The queue with no values.
#}
def PriorityQueue/empty() -> PriorityQueue(N, T):
  return PriorityQueue/Leaf

#{
  The number of values.
#}
def PriorityQueue/size(queue: PriorityQueue(N, T)) -> u24:
  match queue:
    case PriorityQueue/Node:
      return queue.size
    case PriorityQueue/Leaf:
      return 0

#{
  The queue with one more value.
#}
def PriorityQueue/push(queue: PriorityQueue(N, T), priority: N, value: T) -> PriorityQueue(N, T):
  return PriorityQueue/merge(queue, PriorityQueue/Node(1, priority, value, PriorityQueue/Leaf, PriorityQueue/Leaf))

#{
  The lowest priority, its value and the rest of the queue, or `Maybe/None` if it is empty. Values of equal priority
  come out in no particular order.
#}
def PriorityQueue/pop(queue: PriorityQueue(N, T)) -> Maybe((N, T, PriorityQueue(N, T))):
  match queue:
    case PriorityQueue/Node:
      return Maybe/Some((queue.priority, queue.value, PriorityQueue/merge(queue.left, queue.right)))
    case PriorityQueue/Leaf:
      return Maybe/None

#{
  The queue with the values of both.
#}
def PriorityQueue/merge(a: PriorityQueue(N, T), b: PriorityQueue(N, T)) -> PriorityQueue(N, T):
  match a:
    case PriorityQueue/Leaf:
      return b
    case PriorityQueue/Node:
      match b:
        case PriorityQueue/Leaf:
          return a
        case PriorityQueue/Node:
          if b.priority < a.priority:
            return PriorityQueue/join(b.priority, b.value, b.left, PriorityQueue/merge(a, b.right))
          else:
            return PriorityQueue/join(a.priority, a.value, a.left, PriorityQueue/merge(a.right, b))

def PriorityQueue/join(priority: N, value: T, a: PriorityQueue(N, T), b: PriorityQueue(N, T)) -> PriorityQueue(N, T):
  (in_a, in_b) = (PriorityQueue/size(a), PriorityQueue/size(b))
  if in_a < in_b:
    return PriorityQueue/Node(1 + in_a + in_b, priority, value, b, a)
  else:
    return PriorityQueue/Node(1 + in_a + in_b, priority, value, a, b)
