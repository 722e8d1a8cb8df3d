# Converting numbers
#
# Conversions between f24 and text are exact: they double and halve lists of decimal digits, where arithmetic on f24
# would round at each step.

#{
  The nearest f24.
#}
hvm u24/to_f24 -> (u24 -> f24):
  ($([f24] ret) ret)

#{
  The i24 with the same bits.
#}
hvm u24/to_i24 -> (u24 -> i24):
  ($([i24] ret) ret)

#{
  The nearest f24.
#}
hvm i24/to_f24 -> (i24 -> f24):
  ($([f24] ret) ret)

#{
  The u24 with the same bits.
#}
hvm i24/to_u24 -> (i24 -> u24):
  ($([u24] ret) ret)

#{
  Drops the fraction. A number out of range gives the nearest u24, and NaN gives 0.
#}
hvm f24/to_u24 -> (f24 -> u24):
  ($([u24] ret) ret)

#{
  Drops the fraction. A number out of range gives the nearest i24, and NaN gives 0.
#}
hvm f24/to_i24 -> (f24 -> i24):
  ($([i24] ret) ret)

#{
  The number in decimal: `"42"`.
#}
def unchecked u24/to_string(n: u24) -> String:
  # The cast is for the error codes of IO, which arrive as i24.
  return Digits/write(Digits/of(i24/to_u24(n)), String/Nil)

#{
  The number in decimal, with a sign only if it is negative: `"-42"`, `"42"`.
#}
def i24/to_string(n: i24) -> String:
  if n < +0:
    return String/Cons('-', u24/to_string(0 - i24/to_u24(n)))
  else:
    return u24/to_string(i24/to_u24(n))

#{
  The number as a result prints it, with three decimals: `"-1.500"`, `"inf"`, `"NaN"`.
#}
def f24/to_string(n: f24) -> String:
  if n != n:
    return "NaN"
  elif n < 0.0:
    return String/Cons('-', f24/to_string(0.0 - n))
  elif (n > 1.0) & (n / 2.0 == n):
    return "inf"
  else:
    thousandths = f24/to_string/thousandths(n % 1.0)
    whole = f24/to_string/whole(Math/floor(n) + u24/to_f24(thousandths / 1000))
    decimals = [thousandths % 10, thousandths / 10 % 10, thousandths / 100 % 10]
    return Digits/write(whole, String/Cons('.', Digits/write(decimals, String/Nil)))

def f24/to_string/whole(n: f24) -> List(u24):
  if n < 16777216.0:
    return Digits/of(f24/to_u24(n))
  else:
    (digits, carry) = Digits/double(f24/to_string/whole(n / 2.0), 0)
    return List/concat(digits, List/take([carry], carry))

# Multiplies by 1000 in two pieces of 14 bits, and rounds to nearest, ties to even.
def f24/to_string/thousandths(fraction: f24) -> u24:
  scaled = fraction * 16384.0
  low = f24/to_u24(scaled % 1.0 * 16384.0) * 1000
  high = f24/to_u24(scaled) * 1000 + (low >> 14)
  wins_tie = ((low & 0x3FFF) != 0) | ((high >> 14) & 1)
  return (high + 0x1FFF + wins_tie) >> 14

#{
  Reads decimal digits. Any other text, or a number past 16777215, gives `Maybe/None`.
#}
def u24/from_string(text: String) -> Maybe(u24):
  with Maybe:
    digits <- Digits/read(text)
    return Digits/value(List/reverse(digits), 0)

#{
  Reads decimal digits after an optional sign. Any other text, or a number out of range, gives `Maybe/None`.
#}
def i24/from_string(text: String) -> Maybe(i24):
  (negative, text) = Digits/read_sign(text)
  with Maybe:
    size <- u24/from_string(text)
    if size > 0x7FFFFF + negative:
      return Maybe/None
    elif negative:
      return wrap(u24/to_i24(0 - size))
    else:
      return wrap(u24/to_i24(size))

#{
  Reads a number such as `"2"`, `"-0.25"`, `"inf"` or `"NaN"`, and gives the nearest f24. Any other text gives
  `Maybe/None`.
#}
def f24/from_string(text: String) -> Maybe(f24):
  (negative, text) = Digits/read_sign(text)
  sign = 1.0 - 2.0 * u24/to_f24(negative)
  if String/equals(text, "inf"):
    return Maybe/Some(sign / 0.0)
  elif String/equals(text, "NaN"):
    return Maybe/Some(0.0 / 0.0)
  else:
    (before, after) = Digits/cut(text, '.')
    with Maybe:
      whole <- Digits/read(before)
      fraction <- Digits/read(after)
      return wrap(f24/from_string/shrink(List/reverse(whole), fraction, sign))

# The text before the first `mark` and that after it, which is "0" if there is none.
def Digits/cut(text: String, mark: u24) -> (String, String):
  match cut = List/split_once(String/to_list(text), lambda code: code == mark):
    case Result/Ok:
      (before, after) = cut.val
      return (String/from_list(before), String/from_list(after))
    case Result/Err:
      return (String/from_list(cut.val), "0")

# Halves the whole part until it fits a u24. After that, all that matters of the fraction is whether it is zero.
def f24/from_string/shrink(whole: List(u24), fraction: List(u24), scale: f24) -> f24:
  match bits = Digits/value(whole, 0):
    case Maybe/Some:
      return f24/from_string/grow(bits.value, fraction, scale)
    case Maybe/None:
      if scale * 2.0 == scale:
        return scale
      else:
        (half, odd) = Digits/halve(whole, 0)
        return f24/from_string/shrink(half, List/Cons(odd, fraction), scale * 2.0)

# Moves bits out of the fraction until there are enough for the cast to round rightly.
def f24/from_string/grow(bits: u24, fraction: List(u24), scale: f24) -> f24:
  inexact = List/sum(fraction) != 0
  if inexact & (bits < 0x20000) & (scale != 0.0):
    (fraction, carry) = Digits/double(fraction, 0)
    return f24/from_string/grow(bits * 2 + carry, fraction, scale / 2.0)
  else:
    return u24/to_f24(bits | inexact) * scale

# The digits of a number, lowest first.
def Digits/of(n: u24) -> List(u24):
  if n < 10:
    return [n]
  else:
    return List/Cons(n % 10, Digits/of(n / 10))

# Writes digits, given lowest first, in front of `rest`.
def Digits/write(digits: List(u24), rest: String) -> String:
  match digits:
    case List/Nil:
      return rest
    case List/Cons:
      return Digits/write(digits.tail, String/Cons(digits.head + '0', rest))

# Reads one or more digits, and gives them lowest first.
def Digits/read(text: String) -> Maybe(List(u24)):
  match text:
    case String/Nil:
      return Maybe/None
    case String/Cons:
      return Digits/read/go(String/Cons(text.head, text.tail), List/Nil)

def Digits/read/go(text: String, seen: List(u24)) -> Maybe(List(u24)):
  match text:
    case String/Nil:
      return Maybe/Some(seen)
    case String/Cons:
      digit = text.head - '0'
      if digit < 10:
        return Digits/read/go(text.tail, List/Cons(digit, seen))
      else:
        return Maybe/None

# Whether the text starts with a minus, and the text after any sign.
def Digits/read_sign(text: String) -> (u24, String):
  match text:
    case String/Nil:
      return (0, String/Nil)
    case String/Cons:
      if (text.head == '-') | (text.head == '+'):
        return (text.head == '-', text.tail)
      else:
        return (0, String/Cons(text.head, text.tail))

# The number that digits spell, highest first, if it fits.
def Digits/value(digits: List(u24), total: u24) -> Maybe(u24):
  match digits:
    case List/Nil:
      return Maybe/Some(total)
    case List/Cons:
      if total > (0xFFFFFF - digits.head) / 10:
        return Maybe/None
      else:
        return Digits/value(digits.tail, total * 10 + digits.head)

# Doubles digits, lowest first, and gives the carry out of the highest.
def Digits/double(digits: List(u24), carry: u24) -> (List(u24), u24):
  match digits:
    case List/Nil:
      return (List/Nil, carry)
    case List/Cons:
      twice = digits.head * 2 + carry
      (higher, carry) = Digits/double(digits.tail, twice / 10)
      return (List/Cons(twice % 10, higher), carry)

# Halves digits, highest first, and gives the remainder.
def Digits/halve(digits: List(u24), odd: u24) -> (List(u24), u24):
  match digits:
    case List/Nil:
      return (List/Nil, odd)
    case List/Cons:
      both = odd * 10 + digits.head
      (lower, odd) = Digits/halve(digits.tail, both % 2)
      return (List/Cons(both / 2, lower), odd)
