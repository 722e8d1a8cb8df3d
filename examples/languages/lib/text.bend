# Characters, and small jobs on strings.

def is_digit(char: u24) -> u24:
  return char >= '0' and char <= '9'

def is_letter(char: u24) -> u24:
  return char >= 'a' and char <= 'z' or char >= 'A' and char <= 'Z' or char == '_'

def is_blank(char: u24) -> u24:
  return char == ' ' or char == '\t'

def is_space(char: u24) -> u24:
  return is_blank(char) or char == '\n' or char == '\r'

#{
  Whether `s` is one or more digits, and nothing else.
#}
def is_digits(s: String) -> u24:
  (digits, rest) = span(s, is_digit)
  return not String/is_empty(digits) and String/is_empty(rest)

def has(s: String, char: u24) -> u24:
  match s:
    case String/Nil:
      return 0
    case String/Cons:
      return s.head == char or has(s.tail, char)

def is_among(s: String, choices: List(String)) -> u24:
  return List/any(choices, lambda choice: String/equals(s, choice))

def of_char(char: u24) -> String:
  return String/Cons(char, "")

def cat(parts: List(String)) -> String:
  return String/join(parts, "")

def repeat(char: u24, count: u24) -> String:
  return String/Cons(char, repeat(char, count - 1)) if count else ""

#{
  The longest start of `s` whose characters all pass `test`, and the rest.
#}
def span(s: String, test: u24 -> u24) -> (String, String):
  match s:
    case String/Nil:
      return ("", "")
    case String/Cons:
      if test(s.head):
        (start, rest) = span(s.tail, test)
        return (String/Cons(s.head, start), rest)
      else:
        return ("", s)

def drop_while(s: String, test: u24 -> u24) -> String:
  match s:
    case String/Nil:
      return ""
    case String/Cons:
      return drop_while(s.tail, test) if test(s.head) else s

def drop_last_while(s: String, test: u24 -> u24) -> String:
  return String/reverse(drop_while(String/reverse(s), test))

def drop_prefix(s: String, prefix: String) -> String:
  return String/drop(s, String/length(prefix)) if String/starts_with(s, prefix) else s

#{
  Puts `f(char)` in place of each character.
#}
def flat_map(s: String, f: u24 -> String) -> String:
  fold s:
    case String/Nil:
      return ""
    case String/Cons:
      return String/concat(f(s.head), s.tail)

#{
  The string literal that `scan/string` reads as `s`.
#}
def quote(s: String) -> String:
  return cat(["\"", flat_map(s, escape), "\""])

escape : u24 -> String
escape '\n' = "\\n"
escape '\t' = "\\t"
escape '\\' = "\\\\"
escape '"' = "\\\""
escape char = (of_char char)

#{
  A count with its noun: "1 argument", "2 arguments".
#}
def counted(count: u24, noun: String) -> String:
  return cat([u24/to_string(count), " ", noun, "" if count == 1 else "s"])
