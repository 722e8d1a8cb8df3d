def main():
  tests = [List/any([0, 7], lambda n: n), List/any([], lambda n: 1),
           List/all([1, 0], lambda n: n), List/all([], lambda n: 0)]
  early = [List/any([1, 0], lambda n: 1 / n), List/all([2, 0], lambda n: 1 / n)]
  made = [List/zip_with([5, 7, 9], [1, 2], lambda a, b: a - b), List/flat_map([0, 2, 1], lambda n: [n, 9])]
  return (List/size([4, 5, 6]), tests, early, made, List/enumerate([7, 8]))
