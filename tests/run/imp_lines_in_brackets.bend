# An expression goes on over lines inside brackets, and a comma ends a lambda.
# fmt: off
def main():
  (f, n) = (lambda x: x * 3,
    (1 +
      4))
  return [
    f(n),
    n,
  ]
