# A value that nothing uses is dropped.
def main():
  unused = ["a", "b", "c"]
  bend n = 5:
    when n > 0:
      total = n + fork(n - 1)
    else:
      total = 0
  return total
