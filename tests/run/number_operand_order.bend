# A literal on either side of an operator that is not symmetric.
def main():
  return List/flatten([[20 - n, n - 2, 20 / n, n / 2, 20 % n, 1 << n, n >> 1, 9 < n, n < 9] for n in [6]])
