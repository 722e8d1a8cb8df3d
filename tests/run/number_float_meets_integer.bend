# skip classic: nets read the integer's bits as a float
def half(n):
  return n / 2.0

def main():
  return [0x400000 + 1.0, 3.0 / 2, half(3), half(-3), 2 < 2.5]
