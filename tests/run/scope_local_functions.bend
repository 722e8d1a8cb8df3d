# A local function captures, matches, recurses and calls another.
def main():
  step = 10
  def total(xs):
    match xs:
      case List/Cons:
        return xs.head * step + total(xs.tail)
      case List/Nil:
        return 0
  def both(xs):
    return (total(xs), total(List/drop(xs, 1)))
  return both([1, 2, 3])
