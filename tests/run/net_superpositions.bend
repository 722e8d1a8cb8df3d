# An operation on a superposition acts on both sides, and a `{a b}` pattern takes them apart.
def main():
  {low high} = {1 5} * 10 + 2
  return (low, high, {3 4} + 1)
