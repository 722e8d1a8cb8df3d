# Mathematics
#
# On floats, the bit operators are HVM's float functions: `y & x` is atan2, `base | x` is the logarithm, and `a << b`
# and `a >> b` are the sine and the tangent of `a + b`. The type checker forbids those uses, hence `unchecked`.
#
# A test whose name starts with `Internal/is_wide` costs nothing once the types are known. Classic nets, which have no
# wide numbers, take its `else`.

#{
  The smaller of two numbers of any one type.
#}
def unchecked Math/min(a: N, b: N) -> N:
  if Internal/is_wide_mix(a, b):
    return Internal/convert(b if b < a else a, a + b)
  elif b < a:
    return b
  else:
    return a

#{
  The larger of two numbers of any one type.
#}
def unchecked Math/max(a: N, b: N) -> N:
  if Internal/is_wide_mix(a, b):
    return Internal/convert(b if b > a else a, a + b)
  elif b > a:
    return b
  else:
    return a

#{
  A number of any type, without its sign.
#}
def unchecked Math/abs(n: N) -> N:
  if n < 0:
    return 0 - n
  elif Internal/is_wide_float(n):
    # This takes the sign off -0.0.
    return n + 0
  else:
    return n

#{
  A number of any type with the other sign. `-n` calls this. An unsigned one wraps.
#}
def unchecked Math/negate(n: N) -> N:
  if Internal/is_wide_float(n):
    return n * -1
  else:
    return 0 - n

#{
  A number of any type raised to a power. Integers wrap. A float for the exponent gives a float, and an integer must not
  be negative if `base` has 24 bits.
#}
def unchecked Math/pow(base: N, exponent: Number(_)) -> N:
  if Internal/is_wide(base):
    return Internal/power(base, exponent)
  elif Math/pow/is_float(exponent):
    return base ** exponent
  else:
    return Math/pow/by_squares(base, exponent)

# Classic nets cannot ask for the type of a number.
def unchecked Math/pow/is_float(n: Any) -> u24:
  if Internal/is_wide(n):
    return Internal/is_float(n)
  else:
    return Math/pow/zero_to_zero(n) != 0

# `**` is xor on 24-bit integers, so this is 0 for them and 1.0 for an f24: either way, of the type of `like`.
def unchecked Math/pow/zero_to_zero(like: N) -> N:
  zero = like * 0
  return zero ** zero

def unchecked Internal/power(base: N, exponent: Any) -> N:
  if Internal/is_float(base) | Internal/is_float(exponent):
    return base ** exponent
  elif exponent < 0:
    return Internal/convert(i64(base) ** i64(exponent), base)
  else:
    return Internal/convert(u64(base) ** u64(exponent), base)

def unchecked Math/pow/by_squares(base: N, exponent: Any) -> N:
  switch exponent:
    case 0:
      unit = Math/pow/zero_to_zero(base)
      if unit == 0:
        return unit + 1
      else:
        return unit
    case 1:
      return base
    case _:
      if exponent % 2 == 0:
        return Math/pow/by_squares(base * base, exponent / 2)
      else:
        return base * Math/pow/by_squares(base * base, exponent / 2)

#{
  The ratio of a circle's circumference to its diameter. For more digits, use `f32/PI` or `f64/PI`.
#}
def Math/PI() -> f24:
  return 3.14159265

#{
  The base of the natural logarithm.
#}
def Math/E() -> f24:
  return 2.71828183

#{
  The square root.
#}
def unchecked Math/sqrt(n: Float) -> Float:
  return n ** 0.5

#{
  The logarithm of `x` in the given base: `Math/log(8.0, 2.0)` is 3.
#}
def unchecked Math/log(x: Float, base: Float) -> Float:
  return base | x

#{
  An angle in degrees, in radians.
#}
def unchecked Math/radians(a: Float) -> Float:
  return a * 0.017453292519943295

#{
  The sine of an angle in radians.
#}
def unchecked Math/sin(a: Float) -> Float:
  return 0.0 << a

#{
  The cosine of an angle in radians.
#}
def unchecked Math/cos(a: Float) -> Float:
  if Internal/is_wide(a):
    return Internal/cos(a + 0.0)
  else:
    return Math/sin(Math/PI / 2.0 - a)

#{
  The tangent of an angle in radians.
#}
def unchecked Math/tan(a: Float) -> Float:
  return 0.0 >> a

#{
  The cotangent of an angle in radians.
#}
def unchecked Math/cot(a: Float) -> Float:
  return 1.0 / Math/tan(a)

#{
  The secant of an angle in radians.
#}
def unchecked Math/sec(a: Float) -> Float:
  return 1.0 / Math/cos(a)

#{
  The cosecant of an angle in radians.
#}
def unchecked Math/csc(a: Float) -> Float:
  return 1.0 / Math/sin(a)

#{
  The angle of the point `(x, y)`, from -pi to pi. As in C, `y` comes first.
#}
def unchecked Math/atan2(y: Float, x: Float) -> Float:
  return y & x

#{
  The arctangent, in radians.
#}
def unchecked Math/atan(a: Float) -> Float:
  return Math/atan2(a, 1.0)

#{
  The arcsine, in radians.
#}
def unchecked Math/asin(a: Float) -> Float:
  return Math/atan2(a, Internal/other_side(a))

#{
  The arccosine, in radians.
#}
def unchecked Math/acos(a: Float) -> Float:
  return Math/atan2(Internal/other_side(a), a)

# Of a right triangle whose longest side is 1. Near 1, `a * a` would lose half of the digits.
def unchecked Internal/other_side(a: Float) -> Float:
  if Internal/is_wide(a):
    return Math/sqrt((1.0 - a) * (1.0 + a))
  else:
    return Math/sqrt(1.0 - a * a)

#{
  The largest whole number that is not above `n`.
#}
def unchecked Math/floor(n: Float) -> Float:
  if Internal/is_wide_float(n):
    return Internal/floor(n)
  else:
    fraction = n % 1.0
    if fraction > 0.0:
      return n - fraction
    elif fraction < 0.0:
      return n - fraction - 1.0
    else:
      return n

#{
  The smallest whole number that is not below `n`.
#}
def unchecked Math/ceil(n: Float) -> Float:
  return Math/negate(Math/floor(Math/negate(n)))

#{
  The nearest whole number. A half goes away from zero.
#}
def unchecked Math/round(n: Float) -> Float:
  if n < 0.0:
    return Math/negate(Math/round/positive(0.0 - n))
  else:
    return Math/round/positive(n)

def unchecked Math/round/positive(n: Float) -> Float:
  below = Math/floor(n)
  if n - below < 0.5:
    return below
  else:
    return below + 1.0
