# Text as bytes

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
  The UTF-8 of a string, as an array that takes one byte for each.
#}
def unchecked String/to_bytes(text: String) -> Array(u24):
  bytes = String/encode_utf8(text)
  return Internal/pack_bytes(bytes, Internal/allocate(9, List/fold(bytes, 0u32, lambda size, *: size + 1)), 0u32)

def unchecked Internal/pack_bytes(bytes: List(u24), array: Array(u24), at: u32) -> Array(u24):
  match bytes:
    case List/Nil:
      return Internal/resize(array, at)
    case List/Cons:
      next = Internal/init(array, at, bytes.head) + 1
      return Internal/pack_bytes(bytes.tail, array, next)

#{
  Reads an array of bytes as UTF-8, as `String/decode_utf8` reads a list.
#}
def String/from_bytes(bytes: Array(u24)) -> String:
  return String/decode_utf8(Array/to_list(bytes))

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
