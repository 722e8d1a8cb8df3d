# A function that hands its argument back may match it again, and still use the fields of the first match.
type T:
  N { a, b }
  L

def f(t, n):
  match t:
    case T/N:
      if n == 0:
        return ([], t)
      else:
        (x, u) = f(t, n - 1)
        match u:
          case T/N:
            return (List/Cons([n, n + 1], List/Cons(t.a, List/Cons(u.b, x))), t)
          case T/L:
            return (x, t)
    case T/L:
      return ([], t)

def mk(n):
  if n == 0:
    return []
  else:
    return List/Cons(n, mk(n - 1))

def main():
  (x, t) = f(T/N(mk(3), mk(2)), 1)
  return x
