# Literals in each radix and of any length, infinities, NaN and casts.
def main():
  zero = 1.5 - 1.5
  nan = zero / zero
  floats = [zero, 0xF.4, -0b1.1, 2.71828182845904523536028747, 7.5 % 2.0, 1.0 / zero, nan]
  casts = [f24/to_u24(-3.0), f24/to_u24(nan), f24/to_u24(9.9), f24/to_u24(99999999.0), i24/to_u24(-1)]
  return (floats, casts, [nan <= 1.0, nan >= 1.0, nan == nan], f24/to_i24(-2.7))
