def truths(a, b):
  return [a and b, a or b, not a, not (a and not b), 7 if a or b else 8]

# The divisions are only made where they are safe.
def guarded(n):
  return [n != 0 and 6 / n == 3, n == 0 or 6 / n, 6 / n if n else 9]

def grade(n):
  if n > 0 and n < 5 or n == 9:
    return "low" if n < 3 else "mid" if n < 5 else "nine"
  else:
    return "other"

# fmt: off
def negated(whole, float):
  return (-whole, 2.0 * -float, -float ** 2.0, - -whole)
# fmt: on

def main():
  table = [truths(a, b) for a in [0, 4] for b in [0, 2]]
  return (table, guarded(0), guarded(2), List/map([0, 1, 4, 9], grade), negated(+5, 1.5))
