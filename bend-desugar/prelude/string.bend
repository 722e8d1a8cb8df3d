# Strings

#{
  Text, as a list of Unicode code points. The literal `"a"` is `String/Cons('a', String/Nil)`.
#}
type String:
  Nil
  Cons { head: u24, ~tail: String }

#{
  1 if the strings are the same, and otherwise 0.
#}
def String/equals(s1: String, s2: String) -> u24:
  match s1:
    case String/Nil:
      match s2:
        case String/Nil:
          return 1
        case String/Cons:
          return 0
    case String/Cons:
      match s2:
        case String/Nil:
          return 0
        case String/Cons:
          if s1.head == s2.head:
            return String/equals(s1.tail, s2.tail)
          else:
            return 0

#{
  The characters of `first`, then those of `second`.
#}
def String/concat(first: String, second: String) -> String:
  match first:
    case String/Nil:
      return second
    case String/Cons:
      return String/Cons(first.head, String/concat(first.tail, second))

#{
  Joins strings, with `separator` between each two: `String/join(["a", "b"], ", ")` is `"a, b"`.
#}
def String/join(parts: List(String), separator: String) -> String:
  match parts:
    case List/Nil:
      return String/Nil
    case List/Cons:
      return String/concat(parts.head, String/join/go(parts.tail, separator))

def String/join/go(parts: List(String), separator: String) -> String:
  match parts:
    case List/Nil:
      return String/Nil
    case List/Cons:
      return String/concat(separator, String/concat(parts.head, String/join/go(parts.tail, separator)))

#{
  Cuts a string at each `delimiter`. Empty pieces stay: `String/split("a,,b", ',')` is `["a", "", "b"]`.
#}
def String/split(s: String, delimiter: u24) -> List(String):
  return String/split/go(s, delimiter, List/Nil)

def String/split/go(s: String, delimiter: u24, seen: List(u24)) -> List(String):
  match s:
    case String/Nil:
      return [String/from_list(List/reverse(seen))]
    case String/Cons:
      if s.head == delimiter:
        return List/Cons(String/from_list(List/reverse(seen)), String/split/go(s.tail, delimiter, List/Nil))
      else:
        return String/split/go(s.tail, delimiter, List/Cons(s.head, seen))

def String/drop_carriage_return(line: String) -> String:
  match line:
    case String/Nil:
      return String/Nil
    case String/Cons:
      match rest = line.tail:
        case String/Nil:
          if line.head == '\r':
            return String/Nil
          else:
            return String/Cons(line.head, String/Nil)
        case String/Cons:
          return String/Cons(line.head, String/drop_carriage_return(rest))

#{
  The code points of a string, for use with the `List` functions.
#}
def String/to_list(s: String) -> List(u24):
  match s:
    case String/Nil:
      return List/Nil
    case String/Cons:
      return List/Cons(s.head, String/to_list(s.tail))

#{
  The string that has these code points.
#}
def String/from_list(codes: List(u24)) -> String:
  match codes:
    case List/Nil:
      return String/Nil
    case List/Cons:
      return String/Cons(codes.head, String/from_list(codes.tail))

#{
  One byte for each character. It does not check that the characters are ASCII.
#}
def String/encode_ascii(str: String) -> List(u24):
  return String/to_list(str)

#{
  One character for each byte.
#}
def String/decode_ascii(bytes: List(u24)) -> String:
  return String/from_list(bytes)

#{
  The UTF-8 bytes of a string. A number that is no Unicode character is written as the replacement character.
#}
def String/encode_utf8(str: String) -> List(u24):
  match str:
    case String/Nil:
      return List/Nil
    case String/Cons:
      if str.head < 0x80:
        return List/Cons(str.head, String/encode_utf8(str.tail))
      else:
        return Utf8/encode_wide(str.head, String/encode_utf8(str.tail))

# Puts the bytes of a character beyond ASCII in front of `rest`.
def Utf8/encode_wide(code: u24, rest: List(u24)) -> List(u24):
  if code < 0x800:
    return List/Cons(0xC0 | (code >> 6), Utf8/encode_low(code, rest))
  elif (code > 0x10FFFF) | ((code >> 11) == 0x1B):
    return Utf8/encode_wide(Utf8/REPLACEMENT_CHARACTER, rest)
  elif code < 0x10000:
    return List/Cons(0xE0 | (code >> 12), Utf8/encode_low(code >> 6, Utf8/encode_low(code, rest)))
  else:
    rest = Utf8/encode_low(code >> 6, Utf8/encode_low(code, rest))
    return List/Cons(0xF0 | (code >> 18), Utf8/encode_low(code >> 12, rest))

def Utf8/encode_low(code: u24, rest: List(u24)) -> List(u24):
  return List/Cons(0x80 | (code & 0x3F), rest)

#{
  Reads UTF-8. Each invalid sequence becomes one replacement character, and reading goes on after it.
#}
def String/decode_utf8(bytes: List(u24)) -> String:
  match bytes:
    case List/Nil:
      return String/Nil
    case List/Cons:
      (code, rest) = Utf8/decode_lead(bytes.head, bytes.tail)
      return String/Cons(code, String/decode_utf8(rest))

#{
  Reads one UTF-8 character, and gives it with the bytes that follow. With no bytes it gives `(0, [])`.
#}
def Utf8/decode_character(bytes: List(u24)) -> (u24, List(u24)):
  match bytes:
    case List/Nil:
      return (0, List/Nil)
    case List/Cons:
      return Utf8/decode_lead(bytes.head, bytes.tail)

# The bounds on the second byte rule out overlong forms, surrogates and numbers past 0x10FFFF.
def Utf8/decode_lead(lead: u24, rest: List(u24)) -> (u24, List(u24)):
  if lead < 0x80:
    return (lead, rest)
  elif (lead < 0xC2) | (lead > 0xF4):
    return (Utf8/REPLACEMENT_CHARACTER, rest)
  else:
    missing = 1 + (lead > 0xDF) + (lead > 0xEF)
    low = 0x80 + 0x20 * (lead == 0xE0) + 0x10 * (lead == 0xF0)
    high = 0xBF - 0x20 * (lead == 0xED) - 0x30 * (lead == 0xF4)
    return Utf8/decode_rest(lead & (0x3F >> missing), missing, low, high, rest)

def Utf8/decode_rest(code: u24, missing: u24, low: u24, high: u24, bytes: List(u24)) -> (u24, List(u24)):
  if missing == 0:
    return (code, bytes)
  else:
    match bytes:
      case List/Nil:
        return (Utf8/REPLACEMENT_CHARACTER, List/Nil)
      case List/Cons:
        if (bytes.head < low) | (bytes.head > high):
          return (Utf8/REPLACEMENT_CHARACTER, List/Cons(bytes.head, bytes.tail))
        else:
          return Utf8/decode_rest((code << 6) | (bytes.head & 0x3F), missing - 1, 0x80, 0xBF, bytes.tail)

#{
  U+FFFD, which stands in for what cannot be read as a character.
#}
def Utf8/REPLACEMENT_CHARACTER() -> u24:
  return 0xFFFD
