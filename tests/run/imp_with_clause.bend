# `with` passes values into the arms, and in a fold on to the recursion.
def running_sums(xs):
  fold xs with total = 0:
    case List/Cons:
      return List/Cons(total + xs.head, xs.tail(total + xs.head))
    case List/Nil:
      return []

def main():
  return running_sums([5, 1, 4])
