def main():
  counts = List/fold([4, 0, 4, 2], {}, lambda counts, key: Map/update(counts, key, 10, lambda n: n + 1))
  return [Map/get_or(counts, key, 99) for key in [0, 1, 2, 4, 8]]
