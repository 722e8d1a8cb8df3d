# Wide numbers

# `Internal/kind` of a number is 0 to 8: u24, i24, f24, u32, i32, f32, u64, i64, f64.
def Internal/is_wide(n: Any) -> u24:
  return Internal/kind(n) - 3 < 6

def Internal/is_wide_float(n: Any) -> u24:
  kind = Internal/kind(n)
  return (kind == 5) | (kind == 8)

def Internal/is_wide_or_data(value: Any) -> u24:
  return Internal/kind(value) > 2

def Internal/is_wide_mix(a: Any, b: Any) -> u24:
  return (Internal/kind(a) != Internal/kind(b)) & (Internal/is_wide(a) | Internal/is_wide(b))

def Internal/is_float(number: Any) -> u24:
  return Internal/kind(number) % 3 == 2

# `n` in the type of the wide number `like`.
def unchecked Internal/convert(n: Any, like: N) -> N:
  switch kind = Internal/kind(like) - 3:
    case 0:
      return u32(n)
    case 1:
      return i32(n)
    case 2:
      return f32(n)
    case 3:
      return u64(n)
    case 4:
      return i64(n)
    case _:
      return f64(n)

#{
  The f32 nearest to pi.
#}
def f32/PI() -> f32:
  return 3.14159265358979323846f32

#{
  The f32 nearest to the base of the natural logarithm.
#}
def f32/E() -> f32:
  return 2.71828182845904523536f32

#{
  The f64 nearest to pi.
#}
def f64/PI() -> f64:
  return 3.14159265358979323846f64

#{
  The f64 nearest to the base of the natural logarithm.
#}
def f64/E() -> f64:
  return 2.71828182845904523536f64

#{
  The number in decimal.
#}
def u32/to_string(n: u32) -> String:
  return Internal/write_integer(n, String/Nil)

#{
  Reads decimal digits. Any other text, or a number out of range, gives `Maybe/None`.
#}
def u32/from_string(text: String) -> Maybe(u32):
  return Maybe/map(Internal/read_unsigned(text, 0xFFFFFFFFu64), u32)

#{
  The number in decimal, with a sign only if it is negative.
#}
def i32/to_string(n: i32) -> String:
  return Internal/write_integer(n, String/Nil)

#{
  Reads decimal digits after an optional sign. Any other text, or a number out of range, gives `Maybe/None`.
#}
def i32/from_string(text: String) -> Maybe(i32):
  return Maybe/map(Internal/read_signed(text, 0x7FFFFFFFu64), i32)

#{
  The number in decimal.
#}
def u64/to_string(n: u64) -> String:
  return Internal/write_integer(n, String/Nil)

#{
  Reads decimal digits. Any other text, or a number out of range, gives `Maybe/None`.
#}
def u64/from_string(text: String) -> Maybe(u64):
  return Maybe/map(Internal/read_unsigned(text, 0xFFFFFFFFFFFFFFFFu64), u64)

#{
  The number in decimal, with a sign only if it is negative.
#}
def i64/to_string(n: i64) -> String:
  return Internal/write_integer(n, String/Nil)

#{
  Reads decimal digits after an optional sign. Any other text, or a number out of range, gives `Maybe/None`.
#}
def i64/from_string(text: String) -> Maybe(i64):
  return Maybe/map(Internal/read_signed(text, 0x7FFFFFFFFFFFFFFFu64), i64)

#{
  The shortest text that reads back as the same f32, as a result prints it: `"0.1"`, `"2.0"`, `"1e-7"`, `"inf"`, `"NaN"`.
#}
def f32/to_string(n: f32) -> String:
  return Internal/write_float(Internal/bits(f32(n)), 23, 8)

#{
  Reads a number such as `"2"`, `"-0.25"`, `"1e-7"`, `"inf"` or `"NaN"`, and gives the nearest f32. Any other text gives
  `Maybe/None`.
#}
def f32/from_string(text: String) -> Maybe(f32):
  return Maybe/map(Internal/read_float(text, 23, -126), f32)

#{
  As `f32/to_string`.
#}
def f64/to_string(n: f64) -> String:
  return Internal/write_float(Internal/bits(f64(n)), 52, 11)

#{
  As `f32/from_string`.
#}
def f64/from_string(text: String) -> Maybe(f64):
  return Internal/read_float(text, 52, -1022)

def unchecked Internal/write_integer(n: Any, rest: String) -> String:
  if n < 0:
    return String/Cons('-', Internal/write_unsigned(0 - u64(n), rest))
  else:
    return Internal/write_unsigned(u64(n), rest)

def unchecked Internal/write_unsigned(n: u64, rest: String) -> String:
  rest = String/Cons(u24(n % 10) + '0', rest)
  if n < 10:
    return rest
  else:
    return Internal/write_unsigned(n / 10, rest)

def Internal/read_unsigned(text: String, most: u64) -> Maybe(u64):
  with Maybe:
    digits <- Digits/read(text)
    return Internal/read_unsigned/go(List/reverse(digits), 0u64, most)

def unchecked Internal/read_unsigned/go(digits: List(u24), total: u64, most: u64) -> Maybe(u64):
  match digits:
    case List/Nil:
      return Maybe/Some(total)
    case List/Cons:
      if total > (most - digits.head) / 10:
        return Maybe/None
      else:
        return Internal/read_unsigned/go(digits.tail, total * 10 + digits.head, most)

# Gives the number's bits.
def unchecked Internal/read_signed(text: String, most: u64) -> Maybe(u64):
  (negative, text) = Digits/read_sign(text)
  return Maybe/map(Internal/read_unsigned(text, most + negative), lambda size: 0 - size if negative else size)
