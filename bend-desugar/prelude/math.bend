# Mathematics
#
# On f24, the bit operators are HVM's float functions: `y & x` is atan2, `base | x` is the logarithm, and `a << b` and
# `a >> b` are the sine and the tangent of `a + b`. The type checker forbids those uses, hence `unchecked`.

#{
  The smaller of two numbers of any one type.
#}
def Math/min(a: N, b: N) -> N:
  if b < a:
    return b
  else:
    return a

#{
  The larger of two numbers of any one type.
#}
def Math/max(a: N, b: N) -> N:
  if b > a:
    return b
  else:
    return a

#{
  A number of any type, without its sign.
#}
def unchecked Math/abs(n: N) -> N:
  if n < 0:
    return 0 - n
  else:
    return n

#{
  A number of any type with the other sign. `-n` calls this. A u24 has no sign, and wraps.
#}
def unchecked Math/negate(n: N) -> N:
  return 0 - n

#{
  A number of any type raised to a whole power. Integers wrap at 24 bits. For a fractional power of an f24, use `**`.
#}
def unchecked Math/pow(base: N, exponent: u24) -> N:
  switch exponent:
    case 0:
      # `**` is xor on integers, so this is 0 for them and 1.0 for a float: either way, of the type of `base`.
      zero = base * 0
      unit = zero ** zero
      if unit == 0:
        return unit + 1
      else:
        return unit
    case 1:
      return base
    case _:
      if exponent % 2 == 0:
        return Math/pow(base * base, exponent / 2)
      else:
        return base * Math/pow(base * base, exponent / 2)

#{
  The ratio of a circle's circumference to its diameter.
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
def Math/sqrt(n: f24) -> f24:
  return n ** 0.5

#{
  The logarithm of `x` in the given base: `Math/log(8.0, 2.0)` is 3.
#}
def unchecked Math/log(x: f24, base: f24) -> f24:
  return base | x

#{
  An angle in degrees, in radians.
#}
def Math/radians(a: f24) -> f24:
  return a * (Math/PI / 180.0)

#{
  The sine of an angle in radians.
#}
def unchecked Math/sin(a: f24) -> f24:
  return 0.0 << a

#{
  The cosine of an angle in radians.
#}
def Math/cos(a: f24) -> f24:
  return Math/sin(Math/PI / 2.0 - a)

#{
  The tangent of an angle in radians.
#}
def unchecked Math/tan(a: f24) -> f24:
  return 0.0 >> a

#{
  The cotangent of an angle in radians.
#}
def Math/cot(a: f24) -> f24:
  return 1.0 / Math/tan(a)

#{
  The secant of an angle in radians.
#}
def Math/sec(a: f24) -> f24:
  return 1.0 / Math/cos(a)

#{
  The cosecant of an angle in radians.
#}
def Math/csc(a: f24) -> f24:
  return 1.0 / Math/sin(a)

#{
  The angle of the point `(x, y)`, from -pi to pi. As in C, `y` comes first.
#}
def unchecked Math/atan2(y: f24, x: f24) -> f24:
  return y & x

#{
  The arctangent, in radians.
#}
def Math/atan(a: f24) -> f24:
  return Math/atan2(a, 1.0)

#{
  The arcsine, in radians.
#}
def Math/asin(a: f24) -> f24:
  return Math/atan2(a, Math/sqrt(1.0 - a * a))

#{
  The arccosine, in radians.
#}
def Math/acos(a: f24) -> f24:
  return Math/atan2(Math/sqrt(1.0 - a * a), a)

#{
  The largest whole number that is not above `n`.
#}
def Math/floor(n: f24) -> f24:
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
def Math/ceil(n: f24) -> f24:
  return 0.0 - Math/floor(0.0 - n)

#{
  The nearest whole number. A half goes away from zero.
#}
def Math/round(n: f24) -> f24:
  if n < 0.0:
    return 0.0 - Math/round(0.0 - n)
  else:
    below = Math/floor(n)
    if n - below < 0.5:
      return below
    else:
      return below + 1.0
