# Casts, and numbers to and from text.
def main():
  return [
    (u24/to_f24(3), u24/to_i24(16777215)),
    (i24/to_f24(-3), i24/to_u24(-1)),
    (f24/to_u24(-2.5), f24/to_i24(-2.5)),
    [u24/to_string(0), u24/to_string(16777215)],
    [i24/to_string(+7), i24/to_string(-8388608)],
    [f24/to_string(1.5), f24/to_string(-0.0625), f24/to_string(0.9996)],
    f24/to_string(1048576.0 * 1048576.0),
    [f24/to_string(-1.0 / 0.0), f24/to_string(0.0 / 0.0)],
    [u24/from_string("007"), u24/from_string("16777215")],
    [u24/from_string(""), u24/from_string("1x"), u24/from_string("16777216")],
    [i24/from_string("+5"), i24/from_string("-8388608")],
    [i24/from_string("-"), i24/from_string("8388608")],
    [f24/from_string("2"), f24/from_string("-0.25")],
    [Maybe/unwrap(f24/from_string("3.14159")) == 3.14159, Maybe/unwrap(f24/from_string("0.00001")) == 0.00001],
    f24/from_string("1099511627776.5"),
    [f24/from_string("-inf"), f24/from_string("NaN")],
    [f24/from_string("."), f24/from_string("1.2.3")],
  ]
