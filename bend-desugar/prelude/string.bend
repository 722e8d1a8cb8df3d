# Strings

#{
  Text, as a list of Unicode code points. The literal `"a"` is `String/Cons('a', String/Nil)`.
#}
type String:
  Nil
  Cons { head: u24, ~tail: String }

#{
  The number of characters.
#}
def String/length(s: String) -> u24:
  return String/length/go(s, 0)

def String/length/go(s: String, count: u24) -> u24:
  match s:
    case String/Nil:
      return count
    case String/Cons:
      return String/length/go(s.tail, count + 1)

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
  1 if `s` begins with `prefix`, and otherwise 0.
#}
def String/starts_with(s: String, prefix: String) -> u24:
  match prefix:
    case String/Nil:
      return 1
    case String/Cons:
      match s:
        case String/Nil:
          return 0
        case String/Cons:
          if s.head == prefix.head:
            return String/starts_with(s.tail, prefix.tail)
          else:
            return 0

#{
  1 if `s` ends with `suffix`, and otherwise 0.
#}
def String/ends_with(s: String, suffix: String) -> u24:
  return String/starts_with(String/reverse(s), String/reverse(suffix))

#{
  1 if `s` has no characters, and otherwise 0.
#}
def String/is_empty(s: String) -> u24:
  match s:
    case String/Nil:
      return 1
    case String/Cons:
      return 0

#{
  1 if `part` stands anywhere in `s`, and otherwise 0.
#}
def String/contains(s: String, part: String) -> u24:
  if String/starts_with(s, part):
    return 1
  else:
    match s:
      case String/Nil:
        return 0
      case String/Cons:
        return String/contains(s.tail, part)

#{
  Puts `new` in place of each `old`, from the left. An empty `old` is found around every character.
#}
def String/replace(s: String, old: String, new: String) -> String:
  return String/replace/go(s, old, String/length(old), new)

def String/replace/go(s: String, old: String, size: u24, new: String) -> String:
  if String/starts_with(s, old):
    if size == 0:
      return String/concat(new, String/replace/next(s, old, size, new))
    else:
      return String/concat(new, String/replace/go(String/drop(s, size), old, size, new))
  else:
    return String/replace/next(s, old, size, new)

def String/replace/next(s: String, old: String, size: u24, new: String) -> String:
  match s:
    case String/Nil:
      return String/Nil
    case String/Cons:
      return String/Cons(s.head, String/replace/go(s.tail, old, size, new))

#{
  The first `count` characters, or all of a shorter string.
#}
def String/take(s: String, count: u24) -> String:
  match s:
    case String/Nil:
      return String/Nil
    case String/Cons:
      if count == 0:
        return String/Nil
      else:
        return String/Cons(s.head, String/take(s.tail, count - 1))

#{
  All but the first `count` characters.
#}
def String/drop(s: String, count: u24) -> String:
  if count == 0:
    return s
  else:
    match s:
      case String/Nil:
        return String/Nil
      case String/Cons:
        return String/drop(s.tail, count - 1)

#{
  The characters in the opposite order.
#}
def String/reverse(s: String) -> String:
  return String/reverse/go(s, String/Nil)

def String/reverse/go(s: String, seen: String) -> String:
  match s:
    case String/Nil:
      return seen
    case String/Cons:
      return String/reverse/go(s.tail, String/Cons(s.head, seen))

#{
  The string without the white space at its two ends. That is Unicode's, such as spaces, tabs and line ends.
#}
def String/trim(s: String) -> String:
  return String/reverse(String/trim/start(String/reverse(String/trim/start(s))))

def String/trim/start(s: String) -> String:
  match s:
    case String/Nil:
      return String/Nil
    case String/Cons:
      if String/is_space(s.head):
        return String/trim/start(s.tail)
      else:
        return String/Cons(s.head, s.tail)

# A u24 wraps, so `code - first < count` tests a range.
def String/is_space(code: u24) -> u24:
  if code < 0x80:
    return (code == ' ') | (code - '\t' < 5)
  else:
    breaks = (code == 0x85) | (code - 0x2028 < 2)
    narrow = (code == 0xA0) | (code - 0x2000 < 11) | (code == 0x202F) | (code == 0x205F)
    return breaks | narrow | (code == 0x1680) | (code == 0x3000)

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
      return Internal/prefix(parts.head, String/join/go(parts.tail, separator))

def String/join/go(parts: List(String), separator: String) -> String:
  match parts:
    case List/Nil:
      return String/Nil
    case List/Cons:
      return String/concat(separator, Internal/prefix(parts.head, String/join/go(parts.tail, separator)))

# Like `String/concat`, but it does not go through the last part.
def Internal/prefix(part: String, rest: String) -> String:
  if Internal/is_last_part(part, rest):
    return part
  else:
    return String/concat(part, rest)

# A `List` that is given as a part must still be gone through, to become a `String`.
def Internal/is_last_part(part: String, rest: String) -> u24:
  return (Internal/kind(rest) == Internal/kind(String/Nil)) & (Internal/kind(part) == Internal/kind(String/Nil) + 1)

#{
  Cuts a string at each `delimiter`. Empty pieces stay: `String/split("a,,b", ',')` is `["a", "", "b"]`.
#}
def String/split(s: String, delimiter: u24) -> List(String):
  return String/split/go(s, delimiter, String/Nil)

def String/split/go(s: String, delimiter: u24, seen: String) -> List(String):
  match s:
    case String/Nil:
      return [String/reverse(seen)]
    case String/Cons:
      if s.head == delimiter:
        return List/Cons(String/reverse(seen), String/split/go(s.tail, delimiter, String/Nil))
      else:
        return String/split/go(s.tail, delimiter, String/Cons(s.head, seen))

#{
  Cuts a string at each run of white space, and gives no empty piece: `String/words(" a  b")` is `["a", "b"]`.
#}
def String/words(s: String) -> List(String):
  return String/words/go(s, String/Nil)

def String/words/go(s: String, seen: String) -> List(String):
  match s:
    case String/Nil:
      return String/last_piece(seen)
    case String/Cons:
      if String/is_space(s.head):
        match seen:
          case String/Nil:
            return String/words/go(s.tail, String/Nil)
          case String/Cons:
            return List/Cons(String/reverse(seen), String/words/go(s.tail, String/Nil))
      else:
        return String/words/go(s.tail, String/Cons(s.head, seen))

#{
  The lines, without their `\n` or `\r\n`. The last line needs no end, and none follows the last end.
#}
def String/lines(s: String) -> List(String):
  return String/lines/go(s, String/Nil)

def String/lines/go(s: String, seen: String) -> List(String):
  match s:
    case String/Nil:
      return String/last_piece(seen)
    case String/Cons:
      if s.head == '\n':
        return List/Cons(String/line_from(seen), String/lines/go(s.tail, String/Nil))
      else:
        return String/lines/go(s.tail, String/Cons(s.head, seen))

# The piece whose characters are `seen`, last first, unless it is empty.
def String/last_piece(seen: String) -> List(String):
  match seen:
    case String/Nil:
      return List/Nil
    case String/Cons:
      return [String/reverse(seen)]

# The line whose characters are `seen`, last first, less a `\r` at its end.
def String/line_from(seen: String) -> String:
  return String/reverse(String/drop(seen, String/starts_with(seen, "\r")))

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
