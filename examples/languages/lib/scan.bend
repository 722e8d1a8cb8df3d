# A cursor that moves through a text, and knows its line and column.

import ./text

object Cursor { rest: String, line: u24, column: u24 }

#{
  What `peek` gives at the end of the text. It is no character.
#}
def END() -> u24:
  return 0xFFFFFF

def start(source: String) -> Cursor:
  return Cursor(source, 1, 1)

def peek(cursor: Cursor) -> u24:
  match rest = cursor.rest:
    case String/Nil:
      return END
    case String/Cons:
      return rest.head

def advance(cursor: Cursor) -> Cursor:
  match rest = cursor.rest:
    case String/Nil:
      return cursor
    case String/Cons:
      if rest.head == '\n':
        return Cursor(rest.tail, cursor.line + 1, 1)
      else:
        return Cursor(rest.tail, cursor.line, cursor.column + 1)

def skip(cursor: Cursor, count: u24) -> Cursor:
  return skip(advance(cursor), count - 1) if count else cursor

def take_while(cursor: Cursor, test: u24 -> u24) -> (String, Cursor):
  (taken, *) = text/span(cursor.rest, test)
  return (taken, skip(cursor, String/length(taken)))

#{
  Passes white space, and comments that run from `marker` to the end of the line. An empty marker starts none.
#}
def skip_space(cursor: Cursor, marker: String) -> Cursor:
  if text/is_space(peek(cursor)):
    return skip_space(advance(cursor), marker)
  elif not String/is_empty(marker) and String/starts_with(cursor.rest, marker):
    (*, cursor) = take_while(cursor, lambda char: char != '\n')
    return skip_space(cursor, marker)
  else:
    return cursor

#{
  Reads digits, and a point with more digits if they follow.
#}
def decimal(cursor: Cursor) -> (String, Cursor):
  (whole, cursor) = take_while(cursor, text/is_digit)
  if peek(cursor) == '.' and text/is_digit(peek(advance(cursor))):
    (fraction, cursor) = take_while(advance(cursor), text/is_digit)
    return (text/cat([whole, ".", fraction]), cursor)
  else:
    return (whole, cursor)

#{
  Reads the string literal whose opening quote is at the cursor. A failure is a message and its place.
#}
def string(opening: Cursor) -> Result((String, Cursor), (String, Cursor)):
  return string_from(advance(opening), opening, "")

def string_from(cursor: Cursor, opening: Cursor, seen: String) -> Result((String, Cursor), (String, Cursor)):
  char = peek(cursor)
  next = advance(cursor)
  if char == END or char == '\\' and peek(next) == END:
    return Result/Err(("this string is never closed", opening))
  elif char == '"':
    return Result/Ok((String/reverse(seen), next))
  elif char != '\\':
    return string_from(next, opening, String/Cons(char, seen))
  else:
    match meant = unescape(peek(next)):
      case Maybe/Some:
        return string_from(advance(next), opening, String/Cons(meant.value, seen))
      case Maybe/None:
        return Result/Err((String/concat("unknown escape in a string: \\", text/of_char(peek(next))), cursor))

unescape : u24 -> (Maybe u24)
unescape 'n' = (Maybe/Some '\n')
unescape 't' = (Maybe/Some '\t')
unescape '\\' = (Maybe/Some '\\')
unescape '"' = (Maybe/Some '"')
unescape * = Maybe/None
