# Code that takes a string apart and builds it again as a list gives a list, and `String/join` gives a string.
def count(xs):
  match xs:
    case List/Nil:
      return (0, List/Nil)
    case List/Cons:
      (n, rest) = count(xs.tail)
      return (n + 1, List/Cons(xs.head, rest))

def main():
  return [count("abc"), List/length("abc"), String/join(["a", ['b', 'c']], "-"), String/join(["a", "", "b", ""], "")]
