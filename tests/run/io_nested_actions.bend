# Each level waits for the one below it.
def count(n):
  with IO:
    if n == 0:
      return wrap(0)
    else:
      * <- IO/print("")
      below <- count(n - 1)
      return wrap(below + 1)

def double(n):
  with IO:
    if n == 0:
      return wrap(0)
    else:
      * <- IO/print("")
      return IO/map(double(n - 1), lambda below: below + 2)

def main():
  with IO:
    a <- count(300)
    b <- double(300)
    return wrap((a, b))
