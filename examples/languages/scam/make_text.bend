# A function value is a string of Make text. This file writes code as such text, and reads it back.
#
# Two references are our own: `$(^text ENCODED)` is text that Make's syntax would disturb, and `$(^up HOPS INDEX)` is a
# local of an outer frame.

import ../lib/text
import ./code
import ./vectors
from ./code import (Builtin, Code)

#{
  The text of a function with this body. The values that it uses of the `frames` around it are written in.
#}
def write(body: Code, frames: List(List(String))) -> String:
  return write_code(body, Writer(frames, 0, 0), "")

# `depth` counts the frames that have been entered within the function.
object Writer { frames: List(List(String)), depth: u24, in_brackets: u24 }

# Each of these writes in front of `rest`.
def write_code(c: Code, writer: Writer, rest: String) -> String:
  match c:
    case Code/Text:
      return write_text(c.value, writer, rest)
    case Code/Concat:
      return List/fold(List/reverse(c.parts), rest, lambda rest, part: write_code(part, writer, rest))
    case Code/Local:
      if c.hops > writer.depth:
        frame = Maybe/unwrap_or(List/nth(writer.frames, c.hops - writer.depth - 1), [])
        return write_text(vectors/at(frame, c.index), writer, rest)
      elif c.hops:
        return text/cat(["$(^up ", u24/to_string(c.hops), " ", u24/to_string(c.index), ")", rest])
      elif c.index < 10:
        return text/cat(["$", u24/to_string(c.index), rest])
      else:
        return text/cat(["$(", u24/to_string(c.index), ")", rest])
    case Code/Variable:
      return String/concat("$(", write_code(c.name, Writer(writer.frames, writer.depth, 1), String/Cons(')', rest)))
    case Code/Call:
      arguments = [
        write_argument(c.builtin, index, argument, writer) for (index, argument) in List/enumerate(c.arguments)
      ]
      return text/cat(["$(", c.builtin.name, " ", String/join(arguments, ","), ")", rest])
    case Code/Broken:
      return write_code(code/call("error", [Code/Text(c.why)]), writer, rest)

def write_text(value: String, writer: Writer, rest: String) -> String:
  if List/any(String/to_list(value), text/has("$,()" if writer.in_brackets else "$")):
    return text/cat(["$(^text ", text/flat_map(value, encode), ")", rest])
  else:
    return String/concat(value, rest)

def write_argument(builtin: Builtin, index: u24, argument: Code, writer: Writer) -> String:
  adds_frame = index == 0 and text/is_among(builtin.name, ["^let", "^lambda"])
  written = write_code(argument, Writer(writer.frames, writer.depth + adds_frame, 1), "")
  # Empty text at an end shields the white space that Make would trim.
  is_bare = is_trimmed(builtin, index)
  before = "$(^text )" if (is_bare or index == 0) and starts_with_space(written) else ""
  after = "$(^text )" if is_bare and starts_with_space(String/reverse(written)) else ""
  return text/cat([before, written, after])

def is_trimmed(builtin: Builtin, index: u24) -> u24:
  return text/is_among(builtin.name, ["and", "or"]) or index == 0 and String/equals(builtin.name, "if")

starts_with_space : String -> u24
starts_with_space "" = 0
starts_with_space (String/Cons char *) = (text/is_space char)

# Encoding a second time adds one character for each `!`, so closures within closures do not double in size.
encode : u24 -> String
encode '!' = "!1"
encode '$' = "!S"
encode ',' = "!C"
encode '(' = "!L"
encode ')' = "!R"
encode char = (text/of_char char)

decode : String -> String
decode "" = ""
decode (String/Cons '!' (String/Cons mark rest)) = (String/Cons (decode_mark mark) (decode rest))
decode (String/Cons char rest) = (String/Cons char (decode rest))

decode_mark : u24 -> u24
decode_mark 'S' = '$'
decode_mark 'C' = ','
decode_mark 'L' = '('
decode_mark 'R' = ')'
decode_mark * = '!'

def read(source: String) -> Code:
  return concatenation(read_parts(source))

concatenation : (List Code) -> Code
concatenation [] = (Code/Text "")
concatenation [only] = only
concatenation parts = (Code/Concat parts)

def read_parts(source: String) -> List(Code):
  (plain, rest) = text/span(source, lambda char: char != '$')
  others = [] if String/is_empty(rest) else read_after_dollar(String/drop(rest, 1))
  return others if String/is_empty(plain) else List/Cons(Code/Text(plain), others)

def read_after_dollar(source: String) -> List(Code):
  match source:
    case String/Nil:
      return [Code/Text("$")]
    case String/Cons:
      if source.head == '$':
        return List/Cons(Code/Text("$"), read_parts(source.tail))
      elif source.head == '(' or source.head == '{':
        (inside, rest) = cut_outside(source.tail, source.head, lambda char: char == closer(source.head))
        if String/is_empty(rest):
          return [Code/Broken(text/cat(["unterminated variable reference: $", source]))]
        else:
          return List/Cons(read_reference(inside, source.head), read_parts(String/drop(rest, 1)))
      else:
        return List/Cons(variable(Code/Text(text/of_char(source.head))), read_parts(source.tail))

def closer(opener: u24) -> u24:
  return ')' if opener == '(' else '}'

#{
  Cuts before the first character that passes `test` and is not within brackets of the kind `opener`.
#}
def cut_outside(source: String, opener: u24, test: u24 -> u24) -> (String, String):
  bend rest = source, depth = 0, seen = "":
    when not String/is_empty(rest) and (depth or not test(head(rest))):
      char = head(rest)
      inner = depth + (char == opener) - (depth and char == closer(opener))
      halves = fork(String/drop(rest, 1), inner, String/Cons(char, seen))
    else:
      halves = (String/reverse(seen), rest)
  return halves

head : String -> u24
head "" = 0
head (String/Cons char *) = char

def read_reference(inside: String, opener: u24) -> Code:
  (name, rest) = text/span(inside, lambda char: not text/is_space(char))
  if String/is_empty(rest):
    return variable(read(inside))
  elif String/equals(name, "^text"):
    return Code/Text(decode(String/drop(rest, 1)))
  elif String/equals(name, "^up"):
    number = lambda index: Maybe/unwrap_or(u24/from_string(vectors/at(vectors/words(rest), index)), 0)
    return Code/Local(number(0), number(1))
  else:
    match builtin = code/find(name):
      case Maybe/Some:
        return read_call(builtin.value, split(text/drop_while(rest, text/is_space), opener, builtin.value.most))
      case Maybe/None:
        return variable(read(inside))

# Cuts at commas, into `most` pieces at most.
def split(source: String, opener: u24, most: u24) -> List(String):
  (piece, rest) = cut_outside(source, opener, lambda char: char == ',' and most > 1)
  return List/Cons(piece, [] if String/is_empty(rest) else split(String/drop(rest, 1), opener, most - 1))

#{
  The call whose arguments are these pieces of Make text.
#}
def read_call(builtin: Builtin, pieces: List(String)) -> Code:
  if List/size(pieces) < builtin.least:
    return Code/Broken(code/too_few(builtin, List/size(pieces)))
  else:
    trim = lambda piece: text/drop_last_while(text/drop_while(piece, text/is_space), text/is_space)
    pieces = [trim(piece) if is_trimmed(builtin, index) else piece for (index, piece) in List/enumerate(pieces)]
    return Code/Call(builtin, List/map(pieces, read))

def variable(name: Code) -> Code:
  match name:
    case Code/Text:
      return Maybe/unwrap_or(Maybe/map(argument_number(name.value), Code/Local(0)), Code/Variable(name))
    case _:
      return Code/Variable(name)

#{
  The argument that a variable's name, such as "2", stands for.
#}
def argument_number(name: String) -> Maybe(u24):
  return Maybe/None if head(name) == '0' and String/length(name) > 1 else u24/from_string(name)

#{
  Reads `NAME = VALUE` or `NAME := VALUE` as the name's code, whether it is the second kind, and the value's text.
#}
def read_assignment(source: String) -> Result((Code, u24, String), String):
  line = text/drop_last_while(text/drop_while(source, text/is_space), lambda char: char == '\n')
  (left, right) = cut_outside(drop_comment(line), '(', lambda char: char == '=')
  is_simple = head(String/reverse(left)) == ':'
  name = String/trim(String/take(left, String/length(left) - is_simple))
  (*, stray) = cut_outside(name, '(', text/has(": \t"))
  if String/is_empty(right) or text/has(line, '\n') or text/has("+?!", head(String/reverse(left))) or head(stray):
    return Result/Err(String/concat("eval takes one `=` or `:=` assignment, but got ", text/quote(source)))
  else:
    return Result/Ok((read(name), is_simple, text/drop_while(String/drop(right, 1), text/is_blank)))

# A `#` starts a comment, unless it is in a reference or a backslash quotes it.
def drop_comment(line: String) -> String:
  match line:
    case String/Nil:
      return ""
    case String/Cons:
      (backslashes, after) = text/span(line, lambda char: char == '\\')
      next = head(line.tail)
      if head(after) == '#':
        count = String/length(backslashes)
        rest = String/Cons('#', drop_comment(String/drop(after, 1))) if count % 2 else ""
        return String/concat(text/repeat('\\', count / 2), rest)
      elif line.head == '$' and (next == '(' or next == '{'):
        (inside, rest) = cut_outside(String/drop(line, 2), next, lambda char: char == closer(next))
        return text/cat([String/take(line, 2), inside, drop_comment(rest)])
      else:
        return String/Cons(line.head, drop_comment(line.tail))
