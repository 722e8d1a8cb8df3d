def main():
  pairs = [(x, y) for x in [1, 2, 3] if x != 2 for y in List/range(0, x) if y != 1 if x + y < 9]
  nested = [a + b for (a, (b, *)) in [(1, (2, 3))]]
  return (pairs, [x * y for x, y in pairs], nested, List/map(pairs, lambda (x, *): x if x > 1 else 0))
