# warns: this wraps around at 24 bits
# Wrapping, signed division, shifts, comparisons and precedence.
def all(a, b):
  return [a + b, a - b, a * b, a / b, a % b, a & b, a | b, a ^ b]

def main():
  compared = [-1 < +1, 2 <= 2, 3 >= 4, 5 != 5, 1 + 2 * 3 == 7 & 1]
  return (all(0xFFFFFF, 2), all(-7, +2), [1 << 33, 96 >> 4, 1 << 24], compared, +8388607 + +1)
