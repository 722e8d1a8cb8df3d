# Integers of any size.

import ./text

#{
  The limbs are groups of seven decimal digits, the lowest first. The last is never 0, so zero has none. Zero is not
  negative.
#}
object Big { negative: u24, limbs: List(u24) }

def BASE() -> u64:
  return 10000000

def zero() -> Big:
  return Big(0, [])

def one() -> Big:
  return Big(0, [1])

#{
  Reads digits after an optional `-`.
#}
def from_string(s: String) -> Maybe(Big):
  digits = text/drop_prefix(s, "-")
  if text/is_digits(digits):
    return Maybe/Some(signed(String/starts_with(s, "-"), read_limbs(String/reverse(digits), 0, 1)))
  else:
    return Maybe/None

def to_string(n: Big) -> String:
  digits = write_limbs(n.limbs, "")
  return String/Cons('-', digits) if n.negative else digits

def negate(n: Big) -> Big:
  return signed(not n.negative, n.limbs)

def add(a: Big, b: Big) -> Big:
  if a.negative == b.negative:
    return Big(a.negative, add_scaled(a.limbs, b.limbs, 1, 0))
  elif is_below(a.limbs, b.limbs, 0):
    return signed(b.negative, subtract_limbs(b.limbs, a.limbs, 0))
  else:
    return signed(a.negative, subtract_limbs(a.limbs, b.limbs, 0))

def subtract(a: Big, b: Big) -> Big:
  return add(a, negate(b))

def multiply(a: Big, b: Big) -> Big:
  return signed(a.negative != b.negative, multiply_limbs(a.limbs, b.limbs))

def is_less(a: Big, b: Big) -> u24:
  return subtract(a, b).negative

signed : u24 -> (List u24) -> Big
signed * [] = zero
signed negative limbs = (Big negative limbs)

# Puts a limb below others, and leaves no 0 at the top.
push : u24 -> (List u24) -> (List u24)
push 0 [] = []
push limb higher = (List/Cons limb higher)

# The lowest limb and the others. Past the top there are zeros.
pop : (List u24) -> (u24, (List u24))
pop [] = (0, [])
pop (List/Cons limb higher) = (limb, higher)

is_zero : (List u24) -> u24
is_zero [] = 1
is_zero * = 0

# `digits` has the lowest first. The next one is worth `weight` in `limb`.
def read_limbs(digits: String, limb: u24, weight: u24) -> List(u24):
  match digits:
    case String/Nil:
      return push(limb, [])
    case String/Cons:
      if u64(weight) == BASE:
        return push(limb, read_limbs(digits, 0, 1))
      else:
        return read_limbs(digits.tail, limb + (digits.head - '0') * weight, weight * 10)

def write_limbs(limbs: List(u24), lower: String) -> String:
  (limb, higher) = pop(limbs)
  digits = u24/to_string(limb)
  if is_zero(higher):
    return String/concat(digits, lower)
  else:
    return write_limbs(higher, text/cat([text/repeat('0', 7 - String/length(digits)), digits, lower]))

# Whether a < b. `so_far` is the answer for the limbs below these.
def is_below(a: List(u24), b: List(u24), so_far: u24) -> u24:
  if is_zero(a) and is_zero(b):
    return so_far
  else:
    (x, a) = pop(a)
    (y, b) = pop(b)
    return is_below(a, b, so_far if x == y else x < y)

# a + b * factor + carry
def add_scaled(a: List(u24), b: List(u24), factor: u64, carry: u64) -> List(u24):
  if is_zero(b) and carry == 0:
    return a
  else:
    (x, a) = pop(a)
    (y, b) = pop(b)
    total = u64(x) + u64(y) * factor + carry
    return push(u24(total % BASE), add_scaled(a, b, factor, total / BASE))

# a - b - borrow, which must not be negative.
def subtract_limbs(a: List(u24), b: List(u24), borrow: u64) -> List(u24):
  if is_zero(b) and borrow == 0:
    return a
  else:
    (x, a) = pop(a)
    (y, b) = pop(b)
    total = BASE + u64(x) - u64(y) - borrow
    return push(u24(total % BASE), subtract_limbs(a, b, 1 - total / BASE))

def multiply_limbs(a: List(u24), b: List(u24)) -> List(u24):
  match a:
    case List/Nil:
      return []
    case List/Cons:
      return add_scaled(push(0, multiply_limbs(a.tail, b)), b, u64(a.head), 0)
