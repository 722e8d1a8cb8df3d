# A loop may build one node that some turns pass on and others only give to the accumulator.
def heavy(n):
  if n == 0:
    return 1
  else:
    return heavy(n - 1) + 1

def len(xs, acc):
  match xs:
    case List/Nil:
      return acc
    case List/Cons:
      return len(xs.tail, acc + 1)

def loop(n, st, acc):
  s = List/Cons(n, st)
  switch n:
    case 0:
      return acc
    case 1:
      return loop(n - 1, s, acc + heavy(n))
    case _:
      if acc > 5:
        return loop(n - 1, st, len(s, acc))
      else:
        return loop(n - 1, st, acc + 1)

def main():
  return loop(20, [], 0)
