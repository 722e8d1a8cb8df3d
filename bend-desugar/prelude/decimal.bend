# Wide floats in decimal
#
# Both ways are exact, as they work on fractions of whole numbers of any size. Such a number is a list of digits in base
# 4096, lowest first, whose last is not 0.

# `stored` and `span` are how many of the bits are the fraction's and the exponent's.
def unchecked Internal/write_float(bits: u64, stored: u24, span: u24) -> String:
  fraction = bits & ((1u64 << stored) - 1)
  highest = (1 << span) - 1
  biased = u24(bits >> stored) & highest
  sign = "-" if bits >> (stored + span) else ""
  if biased == highest:
    return "NaN" if fraction else String/concat(sign, "inf")
  elif (biased == 0) & (fraction == 0):
    return String/concat(sign, "0.0")
  else:
    mantissa = fraction + (u64(biased != 0) << stored)
    exponent = i24(Math/max(biased, 1) - highest / 2 - stored)
    # A whole number whose neighbours are floats too needs all of its digits.
    places = 0 - u24(exponent)
    if (places <= stored) & (mantissa >> places << places == mantissa):
      return String/concat(sign, Internal/write_unsigned(mantissa >> places, ".0"))
    else:
      (digits, point) = Internal/shortest(mantissa, exponent, (fraction == 0) & (biased > 1))
      return String/concat(sign, Internal/place_point(digits, point))

# The number is `0.digits * 10 ** point`.
def unchecked Internal/place_point(digits: String, point: i24) -> String:
  if (point < -3) | (point > +16):
    match digits:
      case String/Nil:
        return unreachable()
      case String/Cons:
        dot = "." if String/length(digits.tail) else ""
        return String/Cons(digits.head, String/join([dot, digits.tail, "e", i24/to_string(point - +1)], ""))
  elif point > +0:
    return Internal/point_after(digits, u24(point))
  else:
    return String/concat("0.", String/concat(String/drop("000", u24(point + +3)), digits))

def Internal/point_after(digits: String, count: u24) -> String:
  if count == 0:
    return String/Cons('.', digits if String/length(digits) else "0")
  else:
    match digits:
      case String/Nil:
        return String/Cons('0', Internal/point_after(String/Nil, count - 1))
      case String/Cons:
        return String/Cons(digits.head, Internal/point_after(digits.tail, count - 1))

# Steele and White's method, for `mantissa * 2 ** exponent`. Over `unit`, `value` is the number, and `above` and `below`
# are how far it is to halfway to the next floats. The one below a power of 2 is nearer.
def unchecked Internal/shortest(mantissa: u64, exponent: i24, is_power: u24) -> (String, i24):
  value = Internal/Big/of(mantissa * 4)
  # This is a little under the logarithm.
  point = (exponent + Internal/Big/bits(value)) * +1233 / +4096 - +3
  scale = lambda n: Internal/Big/scale(n, exponent - +2, +0 - point)
  unit = Internal/Big/scale([1], +2 - exponent, point)
  # Text that is halfway reads back as the even float.
  reach = +0 if mantissa % 2 else -1
  above = scale([2])
  (unit, point) = Internal/shortest/fit(Internal/Big/add(scale(value), above, 0), unit, point, reach)
  return (Internal/shortest/digits(scale(value), above, scale([2 - is_power]), unit, reach), point)

def Internal/shortest/fit(top: List(u24), unit: List(u24), point: i24, reach: i24) -> (List(u24), i24):
  if Internal/Big/compare(top, unit, +0) > reach:
    return Internal/shortest/fit(top, Internal/Big/times(unit, 10, 0), point + +1, reach)
  else:
    return (unit, point)

def unchecked Internal/shortest/digits(value: Any, above: Any, below: Any, unit: Any, reach: i24) -> String:
  (digit, value) = Internal/Big/divide(Internal/Big/times(value, 10, 0), unit, 0)
  above = Internal/Big/times(above, 10, 0)
  below = Internal/Big/times(below, 10, 0)
  may_stop = Internal/Big/compare(below, value, +0) > reach
  may_rise = Internal/Big/compare(Internal/Big/add(value, above, 0), unit, +0) > reach
  if may_stop | may_rise:
    is_high = Internal/Big/compare(Internal/Big/times(value, 2, 0), unit, +0) >= +0
    return String/Cons('0' + digit + (may_rise & (is_high | (may_stop == 0))), String/Nil)
  else:
    return String/Cons('0' + digit, Internal/shortest/digits(value, above, below, unit, reach))

# The nearest float that has `stored` bits of fraction, and `least` for its least normal exponent.
def unchecked Internal/read_float(text: String, stored: u24, least: i24) -> Maybe(f64):
  (negative, text) = Digits/read_sign(text)
  sign = -1f64 if negative else 1f64
  if String/equals(text, "inf"):
    return Maybe/Some(sign / 0)
  elif String/equals(text, "NaN"):
    return Maybe/Some(0f64 / 0)
  else:
    (number, power) = Digits/cut(String/replace(text, "E", "e"), 'e')
    (before, after) = Digits/cut(number, '.')
    (is_small, power) = Digits/read_sign(power)
    with Maybe:
      whole <- Digits/read(before)
      fraction <- Digits/read(after)
      tens <- Digits/read(power)
      digits = List/reverse(List/concat(fraction, whole))
      # Past this, the number is 0 or infinite all the same.
      tens = Math/min(Maybe/unwrap_or(Digits/value(List/reverse(tens), 0), 0xFFFFFF), List/size(digits) + 400)
      tens = i24((0 - tens if is_small else tens) - List/size(fraction))
      return wrap(sign * Internal/nearest(digits, tens, stored, least))

# Of `digits * 10 ** tens`, the highest digit first.
def unchecked Internal/nearest(digits: List(u24), tens: i24, stored: u24, least: i24) -> f64:
  # Where both factors are exact as f64s, one operation rounds rightly.
  if (stored == 52) & (List/size(digits) < 16) & (Math/abs(tens) < +20):
    whole = f64(List/fold(digits, 0u64, lambda n, digit: n * 10 + digit))
    factor = f64(10u64 ** Math/abs(tens))
    return whole / factor if tens < +0 else whole * factor
  else:
    value = List/fold(digits, List/Nil, lambda n, digit: Internal/Big/times(n, 10, digit))
    return Internal/nearest/exactly(value, tens, stored, least)

def unchecked Internal/nearest/exactly(value: List(u24), tens: i24, stored: u24, least: i24) -> f64:
  over = Internal/Big/scale(value, +0, tens)
  under = Internal/Big/scale([1], +0, +0 - tens)
  guess = Internal/Big/bits(over) - Internal/Big/bits(under)
  order = Internal/Big/compare(Internal/Big/scale(over, +0 - guess, +0), Internal/Big/scale(under, guess, +0), +0)
  exponent = Math/max(guess - i24(order < +0), least)
  over = Internal/Big/scale(over, +0 - exponent, +0)
  mantissa = Internal/nearest/bits(over, Internal/Big/scale(under, exponent, +0), stored + 1, 0u64)
  return Internal/times_two(f64(mantissa), exponent - i24(stored))

# Long division, which rounds to nearest, ties to even.
def unchecked Internal/nearest/bits(over: List(u24), under: List(u24), count: u24, bits: u64) -> u64:
  if count == 0:
    return bits + (Internal/Big/compare(over, under, +0) + i24(bits % 2) > +0)
  else:
    (bit, over) = Internal/Big/divide(over, under, 0)
    return Internal/nearest/bits(Internal/Big/times(over, 2, 0), under, count - 1, bits * 2 + bit)

# `n * 2 ** power`, in steps that are all exact. `**` is not exact on a GPU.
def unchecked Internal/times_two(n: f64, power: i24) -> f64:
  if power > +60:
    return Internal/times_two(n * f64(1u64 << 60), power - +60)
  elif power < +0:
    step = Math/min(+0 - power, +60)
    return Internal/times_two(n / f64(1u64 << step), power + step)
  else:
    return n * f64(1u64 << power)

def unchecked Internal/Big/of(n: u64) -> List(u24):
  if n == 0:
    return List/Nil
  else:
    return List/Cons(u24(n) & 0xFFF, Internal/Big/of(n >> 12))

def Internal/Big/bits(n: List(u24)) -> i24:
  match n:
    case List/Nil:
      return +0
    case List/Cons:
      match n.tail:
        case List/Nil:
          return +1 + Internal/Big/bits(Internal/Big/join(n.head / 2, List/Nil))
        case List/Cons:
          return +12 + Internal/Big/bits(n.tail)

def Internal/Big/join(low: u24, higher: List(u24)) -> List(u24):
  match higher:
    case List/Nil:
      return List/take([low], low)
    case List/Cons:
      return List/Cons(low, higher)

# `n * factor + carry`, both of which are under 4096.
def Internal/Big/times(n: List(u24), factor: u24, carry: u24) -> List(u24):
  match n:
    case List/Nil:
      return Internal/Big/join(carry, List/Nil)
    case List/Cons:
      sum = n.head * factor + carry
      return List/Cons(sum & 0xFFF, Internal/Big/times(n.tail, factor, sum >> 12))

# `n * 2 ** twos * 10 ** tens`, where a negative power counts as 0.
def Internal/Big/scale(n: List(u24), twos: i24, tens: i24) -> List(u24):
  if tens > +2:
    return Internal/Big/scale(Internal/Big/times(n, 1000, 0), twos, tens - +3)
  elif tens > +0:
    return Internal/Big/scale(Internal/Big/times(n, 10, 0), twos, tens - +1)
  elif twos >= +12:
    return Internal/Big/scale(Internal/Big/join(0, n), twos - +12, tens)
  else:
    return Internal/Big/times(n, 1 << i24/to_u24(Math/max(twos, +0)), 0)

def Internal/Big/split(n: List(u24)) -> (u24, List(u24)):
  match n:
    case List/Nil:
      return (0, List/Nil)
    case List/Cons:
      return (n.head, n.tail)

def Internal/Big/add(a: List(u24), b: List(u24), carry: u24) -> List(u24):
  match a:
    case List/Nil:
      return Internal/Big/times(b, 1, carry)
    case List/Cons:
      (low, higher) = Internal/Big/split(b)
      sum = a.head + low + carry
      return List/Cons(sum & 0xFFF, Internal/Big/add(a.tail, higher, sum >> 12))

# `b` must not be the larger.
def Internal/Big/subtract(a: List(u24), b: List(u24), borrow: u24) -> List(u24):
  match a:
    case List/Nil:
      return List/Nil
    case List/Cons:
      (low, higher) = Internal/Big/split(b)
      difference = a.head - low - borrow
      return Internal/Big/join(difference & 0xFFF, Internal/Big/subtract(a.tail, higher, difference >> 23))

# `lower` is the order of the digits that have been passed.
def Internal/Big/compare(a: List(u24), b: List(u24), lower: i24) -> i24:
  match a:
    case List/Nil:
      return -1 if List/size(b) else lower
    case List/Cons:
      (low, higher) = Internal/Big/split(b)
      return Internal/Big/compare(a.tail, higher, lower if a.head == low else +1 if a.head > low else -1)

# The quotient, which must be small, plus `count`; and the remainder.
def Internal/Big/divide(a: List(u24), b: List(u24), count: u24) -> (u24, List(u24)):
  if Internal/Big/compare(a, b, +0) < +0:
    return (count, a)
  else:
    return Internal/Big/divide(Internal/Big/subtract(a, b, 0), b, count + 1)
