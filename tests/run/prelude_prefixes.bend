def is_small(n):
  return n < 3

def main():
  return [
    [List/take_while([1, 2, 3, 1], is_small), List/drop_while([1, 2, 3, 1], is_small), List/drop_while([1], is_small)],
    [List/find([5, 2, 1], is_small), List/find([5], is_small)],
    [String/take("bend", 2), String/take("bend", 9)],
  ]
