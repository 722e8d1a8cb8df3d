# The generator gives the same numbers everywhere. The last limit is large, so that a draw is refused.
def main():
  return [
    Random/hash(0),
    Random/next(1),
    Random/float(3),
    Random/below(2, 6),
    Random/below(2, 9000000),
  ]
