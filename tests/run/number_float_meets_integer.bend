# warns: number_float_meets_integer.bend:4:
def main():
  # The integer's bits are read as a float, and the sum is a float.
  return 0x400000 + 1.0
