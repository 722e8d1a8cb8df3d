# Showing and comparing any value
#
# `Internal/kind` is 0 to 8 for a number, 9 for an array, 10 for a tuple, 11 for a function or `*`, and beyond that a
# constructor's own number. Those of one type follow each other in the order that they are declared.

#{
  The text that `Result:` would print for a number or any data: `show((1, [2.5f64]))` is `"(1, [2.5])"`. A function
  is shown as `*`. In a string, the rarer invisible characters are left as they are, where `Result:` escapes them.
#}
def show(value: T) -> String:
  return Internal/show(value, String/Nil)

# Each of these writes in front of `rest`.
def unchecked Internal/show(value: Any, rest: String) -> String:
  kind = Internal/kind(value)
  if kind < 9:
    return Internal/show/number(value, kind, rest)
  elif kind == 9:
    return String/concat("[|", Internal/show/items(Array/to_list(value), Internal/show, String/concat("|]", rest)))
  elif kind == 10:
    (first, second) = value
    return String/Cons('(', Internal/show/items([first, second], Internal/show, String/Cons(')', rest)))
  elif kind == 11:
    return String/Cons('*', rest)
  elif Internal/show/is_chain(value, Internal/kind(List/Nil), 0):
    return String/Cons('[', Internal/show/items(value, Internal/show, String/Cons(']', rest)))
  elif Internal/show/is_chain(value, Internal/kind(String/Nil), 1):
    return String/Cons('"', Internal/show/text(value, String/Cons('"', rest)))
  elif Internal/is_dict(value):
    return String/Cons(
      '{', Internal/show/items(Internal/Dict/entries(value), Internal/show/entry, String/Cons('}', rest))
    )
  elif Internal/arity(value) == 0:
    return String/concat(Internal/name(kind), rest)
  else:
    fields = Internal/show/fields(value, Internal/arity(value), String/Cons(')', rest))
    return String/Cons('(', String/concat(Internal/name(kind), fields))

def unchecked Internal/show/number(n: Any, kind: u24, rest: String) -> String:
  if kind == 2:
    # `f24/to_string` gives -0.0 no sign.
    return String/concat("-0.000" if Internal/bits(n) == 0x800000 else f24/to_string(n), rest)
  elif kind == 5:
    return String/concat(f32/to_string(n), rest)
  elif kind == 8:
    return String/concat(f64/to_string(n), rest)
  elif (kind % 3 == 1) & (n >= 0):
    return String/Cons('+', Internal/write_integer(n, rest))
  else:
    return Internal/write_integer(n, rest)

def Internal/show/items(items: List(T), write: T -> String -> String, rest: String) -> String:
  match items = List/reverse(items):
    case List/Nil:
      return rest
    case List/Cons:
      return List/fold(items.tail, write(items.head, rest), lambda rest, item: write(item, String/concat(", ", rest)))

def Internal/show/entry(entry: (Any, Any), rest: String) -> String:
  (key, value) = entry
  return Internal/show(key, String/concat(": ", Internal/show(value, rest)))

def unchecked Internal/show/fields(data: Any, count: u24, rest: String) -> String:
  if count == 0:
    return rest
  else:
    rest = String/Cons(' ', Internal/show(Internal/field(data, count - 1), rest))
    return Internal/show/fields(data, count - 1, rest)

# Whether a literal can show it: it ends in the constructor `nil`, and any text holds only u24s.
def unchecked Internal/show/is_chain(value: Any, nil: u24, is_text: u24) -> u24:
  if Internal/kind(value) != nil + 1:
    return Internal/kind(value) == nil
  elif is_text and Internal/kind(Internal/field(value, 0)) != 0:
    return 0
  else:
    return Internal/show/is_chain(Internal/field(value, 1), nil, is_text)

def Internal/show/text(text: String, rest: String) -> String:
  return List/fold(List/reverse(String/to_list(text)), rest, Internal/show/character)

def Internal/show/character(rest: String, code: u24) -> String:
  if (code == '"') | (code == '\\'):
    return String/Cons('\\', String/Cons(code, rest))
  elif code - ' ' < 95:
    return String/Cons(code, rest)
  elif (code == 0) | (code == '\t') | (code == '\n') | (code == '\r'):
    return String/Cons(
      '\\', String/Cons('0' if code == 0 else 't' if code == '\t' else 'n' if code == '\n' else 'r', rest)
    )
  elif (code > 0x10FFFF) | ((code >> 11) == 0x1B):
    return String/Cons(Utf8/REPLACEMENT_CHARACTER, rest)
  elif Internal/show/is_invisible(code):
    return String/concat("\\u{", Internal/show/hex(code, String/Cons('}', rest)))
  else:
    return String/Cons(code, rest)

# Controls, spaces, accents that combine, and marks of format.
def Internal/show/is_invisible(code: u24) -> u24:
  spaces = (code < 0xA1) | String/is_space(code) | (code - 0x2000 < 16) | (code - 0x2028 < 8) | (code - 0x205F < 17)
  marks = (code == 0xAD) | (code - 0x300 < 0x70) | (code - 0xFE00 < 16) | (code == 0xFEFF)
  return spaces | marks | (code - 0xE000 < 0x1900)

def Internal/show/hex(n: u24, rest: String) -> String:
  digit = n % 16
  rest = String/Cons(digit + ('0' if digit < 10 else 'a' - 10), rest)
  return rest if n < 16 else Internal/show/hex(n / 16, rest)

#{
  -1 if `a` comes first, +1 if `b` does, and +0 if they are equal. Numbers go by their value, whatever their types, and
  NaN comes last. Data goes by the order in which its constructors are declared, and then field by field, so strings,
  lists and arrays are in dictionary order. Dictionaries compare as their `Dict/to_list`. Functions are all equal.
#}
def unchecked compare(a: T, b: T) -> i24:
  kind = Internal/kind(a)
  other = Internal/kind(b)
  if kind != other:
    return Internal/compare/mixed(a, b) if (kind < 9) & (other < 9) else Internal/compare/numbers(kind, other)
  elif kind < 9:
    return Internal/compare/numbers(a, b)
  elif kind == Internal/kind(String/Nil) + 1:
    return Internal/compare/text(a, b)
  elif kind == 9:
    return Internal/compare/items(a, b, 0u32)
  elif Internal/is_dict(a):
    return compare(Dict/to_list(a), Dict/to_list(b))
  elif kind == 11 or Internal/arity(a) == 0:
    return +0
  else:
    return Internal/compare/fields(a, b, 0, Internal/arity(a) - 1)

def Internal/compare/numbers(a: N, b: N) -> i24:
  if a < b:
    return -1
  elif a > b:
    return +1
  else:
    return u24/to_i24((a != a) - (b != b))

# Integers past 2 ** 53 may share an f64.
def unchecked Internal/compare/mixed(a: Any, b: Any) -> i24:
  order = Internal/compare/numbers(f64(a), f64(b))
  return order if order else Internal/compare/numbers(Internal/whole(a), Internal/whole(b))

# The bits of a number's whole part, the same for equal numbers of any types.
def unchecked Internal/whole(n: Any) -> u64:
  return u64(i64(n)) if n < 0 else u64(n)

def Internal/compare/text(a: String, b: String) -> i24:
  match a:
    case String/Nil:
      match b:
        case String/Nil:
          return +0
        case String/Cons:
          return -1
    case String/Cons:
      match b:
        case String/Nil:
          return +1
        case String/Cons:
          if a.head == b.head:
            return Internal/compare/text(a.tail, b.tail)
          else:
            return -1 if a.head < b.head else +1

def unchecked Internal/compare/items(a: Array(T), b: Array(T), at: u32) -> i24:
  if (at == Array/length(a)) | (at == Array/length(b)):
    return Internal/compare/numbers(Array/length(a), Array/length(b))
  else:
    order = compare(Array/get(a, at), Array/get(b, at))
    return order if order else Internal/compare/items(a, b, at + 1)

def unchecked Internal/compare/fields(a: T, b: T, at: u24, last: u24) -> i24:
  if at == last:
    return compare(Internal/field(a, at), Internal/field(b, at))
  else:
    order = compare(Internal/field(a, at), Internal/field(b, at))
    return order if order else Internal/compare/fields(a, b, at + 1, last)
