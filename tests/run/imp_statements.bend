# Assignment, in-place operators, `use`, `if` chains and `switch`.
def grade(score):
  if score > 89:
    return 'A'
  elif score > 49:
    return 'B'
  else:
    return 'C'

def describe(n):
  switch n:
    case 0:
      word = 100
    case 1:
      word = 200
    case _:
      word = n-2
  return word + 1

def main():
  x = 6
  x += 4
  x *= 3
  x -= 2
  x /= 4
  x |= 8
  x &= 13
  x ^= 1
  x @= lambda n: n * 2
  use y = x + 1
  a, b = y, y * 2
  return (x, a, b, [grade(95), grade(50), grade(3)], [describe(0), describe(1), describe(9)])
