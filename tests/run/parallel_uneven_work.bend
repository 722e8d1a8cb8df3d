# One side of each fork has far more to do than the other.
def steps(n):
  if n == 1:
    return 0
  elif n % 2:
    return 1 + steps(n * 3 + 1)
  else:
    return 1 + steps(n / 2)

def total(low, count):
  if count == 1:
    return steps(low)
  else:
    part = count / 8 + 1
    return total(low, part) + total(low + part, count - part)

def main():
  return total(1, 100)
