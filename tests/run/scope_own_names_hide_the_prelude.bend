# Literals and the prelude keep the prelude's.
type Maybe:
  Nothing
  Just { it }

def List/reverse(xs):
  return Maybe/Just(xs)

def main():
  table = {4: 5}
  return (List/reverse([1, 2]), Maybe/Nothing, String/split("ab c", ' '), table[4])
