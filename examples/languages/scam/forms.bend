# Reads source text as forms, and words the errors that point at one.

import ../lib/scan
import ../lib/text
from ../lib/scan import Cursor

#{
  The `file` of an entry at the REPL is empty.
#}
object Source { file: String, content: String }

#{
  Where a form's first token stands.
#}
object Place { source: Source, line: u24, column: u24, width: u24 }

#{
  A `Marked` form follows one of the marks ' ` , and ,@.
#}
type Shape:
  Symbol { name: String }
  Literal { value: String }
  Compound { items: List(Form) }
  Marked { mark: String, form: Form }

object Form { place: Place, shape: Shape }

#{
  `is_unfinished` if only closing brackets are lacking, so that more lines could mend it.
#}
object Slip { message: String, is_unfinished: u24 }

def locate(place: Place) -> String:
  file = "" if String/is_empty(place.source.file) else String/concat(place.source.file, ": ")
  return text/cat([file, "line ", u24/to_string(place.line)])

#{
  A message, and under it the source line with stars around the token.
#}
def error(place: Place, why: List(String)) -> String:
  line = Maybe/unwrap_or(List/nth(String/lines(place.source.content), place.line - 1), "")
  from_token = String/drop(line, place.column - 1)
  starred = [
    String/take(line, place.column - 1), String/take(from_token, place.width), String/drop(from_token, place.width)
  ]
  return text/cat([locate(place), ": ", text/cat(why), "\nat: ", String/join(starred, "*")])

def is_number(s: String) -> u24:
  (whole, rest) = text/span(text/drop_prefix(s, "-"), text/is_digit)
  rest = text/drop_while(String/drop(rest, 1), text/is_digit) if String/starts_with(rest, ".") else rest
  return not String/is_empty(whole) and (String/is_empty(rest) or is_exponent(rest))

def is_exponent(s: String) -> u24:
  power = String/drop(s, 1)
  digits = String/drop(power, 1) if String/starts_with(power, "+") else text/drop_prefix(power, "-")
  return (String/starts_with(s, "e") or String/starts_with(s, "E")) and text/is_digits(digits)

#{
  A form as it could be written.
#}
def spell(form: Form) -> String:
  match shape = form.shape:
    case Shape/Symbol:
      return shape.name
    case Shape/Literal:
      return shape.value if is_number(shape.value) else text/quote(shape.value)
    case Shape/Compound:
      return text/cat(["(", String/join(List/map(shape.items, spell), " "), ")"])
    case Shape/Marked:
      return String/concat(shape.mark, spell(shape.form))

def read(source: Source) -> Result(List(Form), Slip):
  with Result:
    (found, cursor) <- read_forms(source, scan/start(source.content), [])
    if scan/peek(cursor) == scan/END:
      return wrap(found)
    else:
      return slip(place_of(source, cursor, 1), ["unmatched `", String/take(cursor.rest, 1), "`"])

def place_of(source: Source, cursor: Cursor, width: u24) -> Place:
  return Place(source, cursor.line, cursor.column, width)

def slip(place: Place, why: List(String)) -> Result(T, Slip):
  return Result/Err(Slip(error(place, why), 0))

def ends_forms(char: u24) -> u24:
  return char == scan/END or char == ')' or char == ']'

# Reads up to a closing bracket, or the end.
def read_forms(source: Source, cursor: Cursor, seen: List(Form)) -> Result((List(Form), Cursor), Slip):
  cursor = scan/skip_space(cursor, ";")
  with Result:
    if ends_forms(scan/peek(cursor)):
      return wrap((List/reverse(seen), cursor))
    else:
      (form, cursor) <- read_form(source, cursor)
      return read_forms(source, cursor, List/Cons(form, seen))

def read_form(source: Source, cursor: Cursor) -> Result((Form, Cursor), Slip):
  char = scan/peek(cursor)
  place = place_of(source, cursor, 1)
  if char == '(':
    return read_compound(place, cursor, [], ')')
  elif char == '[':
    return read_compound(place, cursor, [Form(place, Shape/Symbol("vector"))], ']')
  elif char == '"':
    return read_string(source, cursor)
  elif text/has("'`,", char):
    return read_marked(source, cursor, ",@" if String/starts_with(cursor.rest, ",@") else text/of_char(char))
  else:
    return read_word(source, cursor)

def read_compound(place: Place, opening: Cursor, start: List(Form), closer: u24) -> Result((Form, Cursor), Slip):
  with Result:
    (items, cursor) <- read_forms(place.source, scan/advance(opening), start)
    if scan/peek(cursor) == closer:
      return wrap((Form(place, Shape/Compound(items)), scan/advance(cursor)))
    else:
      message = error(place, ["this `", String/take(opening.rest, 1), "` is never closed"])
      return Result/Err(Slip(message, scan/peek(cursor) == scan/END))

# The REPL reads after each line, so there a string cannot go on to the next.
def read_string(source: Source, cursor: Cursor) -> Result((Form, Cursor), Slip):
  match string = scan/string(cursor):
    case Result/Ok:
      (value, after) = string.val
      width = after.column - cursor.column if after.line == cursor.line else 1
      return Result/Ok((Form(place_of(source, cursor, width), Shape/Literal(value)), after))
    case Result/Err:
      (why, blamed) = string.val
      return slip(place_of(source, blamed, 1), [why])

def read_marked(source: Source, cursor: Cursor, mark: String) -> Result((Form, Cursor), Slip):
  place = place_of(source, cursor, String/length(mark))
  cursor = scan/skip(cursor, place.width)
  char = scan/peek(cursor)
  with Result:
    if ends_forms(char) or text/is_space(char) or char == ';':
      return slip(place, ["an expression must come directly after ", mark])
    else:
      (form, cursor) <- read_form(source, cursor)
      return wrap((Form(place, Shape/Marked(mark, form)), cursor))

def read_word(source: Source, cursor: Cursor) -> Result((Form, Cursor), Slip):
  (word, after) = scan/take_while(cursor, lambda char: not text/is_space(char) and not text/has("()[];", char))
  place = place_of(source, cursor, String/length(word))
  if text/has(word, ':') or text/has(word, '%'):
    return slip(place, ["a symbol may not contain `:` or `%`: ", word])
  else:
    return Result/Ok((Form(place, Shape/Literal(word) if is_number(word) else Shape/Symbol(word)), after))
