# The numbers of BAM! and Bach: finite f64s, written in plain decimal.

import ./scan
import ./text

def is_finite(x: f64) -> u24:
  return x - x == 0.0

#{
  Reads an optional `-`, digits, and an optional fraction. Too many digits give an infinity.
#}
def from_string(s: String) -> Maybe(f64):
  cursor = scan/start(text/drop_prefix(s, "-"))
  (*, after) = scan/decimal(cursor)
  return f64/from_string(s) if text/is_digit(scan/peek(cursor)) and scan/peek(after) == scan/END else Maybe/None

#{
  The shortest decimal that reads back as `x`, with no exponent and no `.0`.
#}
def to_string(x: f64) -> String:
  shortest = f64/to_string(x)
  (mantissa, exponent) = text/span(text/drop_prefix(shortest, "-"), lambda char: char != 'e')
  (whole, fraction) = text/span(mantissa, text/is_digit)
  point = i24(String/length(whole)) + Maybe/unwrap_or(i24/from_string(String/drop(exponent, 1)), +0)
  plain = place_point(String/concat(whole, String/drop(fraction, 1)), point)
  return String/Cons('-', plain) if String/starts_with(shortest, "-") else plain

# Puts the point after the first `point` digits, and adds the zeros that this takes.
def place_point(digits: String, point: i24) -> String:
  if point < +1:
    return place_point(String/concat(text/repeat('0', u24(+1 - point)), digits), +1)
  else:
    size = u24(point)
    whole = String/take(String/concat(digits, text/repeat('0', size)), size)
    fraction = text/drop_last_while(String/drop(digits, size), lambda char: char == '0')
    return whole if String/is_empty(fraction) else text/cat([whole, ".", fraction])
