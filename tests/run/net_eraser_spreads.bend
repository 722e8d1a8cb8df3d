# Arithmetic on `*`, a match on it and a call of it all give `*`.
def head(xs):
  match xs:
    case List/Cons:
      return xs.head
    case List/Nil:
      return 0

def main():
  nothing = *
  return [nothing + 1, head(nothing), nothing(2), 5]
