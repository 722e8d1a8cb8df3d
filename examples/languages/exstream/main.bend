# ExStream: answers each line of integers with another.
#
#     bend run-cpu examples/languages/exstream/main.bend -- FILE

import ../lib/big
import ../lib/console
import ../lib/text
import ./errors
import ./expression
import ./program
import ./window
from ../lib/big import Big
from ./errors import Error
from ./expression import Expression
from ./window import (Round, Window)

def main() -> IO(None):
  with IO:
    words <- IO/args
    path <- console/or_fail(only_word(words))
    source <- console/read_program(path)
    parsed <- console/or_fail(program/parse(source))
    return answer_lines(parsed.width, parsed.streams, parsed.past, 1)

only_word : (List String) -> (Result String String)
only_word [path] = (Result/Ok path)
only_word * = (Result/Err "usage: exstream FILE")

def answer_lines(width: u64, streams: List(Expression), past: Window, number: u64) -> IO(None):
  with IO:
    line <- console/read_line()
    match line:
      case Maybe/None:
        return IO/exit(0)
      case Maybe/Some:
        match row = read_row(line.value, 1, width, [||]):
          case Result/Err:
            (column, detail) = row.val
            return console/fail(errors/message(Error/Shape, number, column, detail))
          case Result/Ok:
            outputs = [expression/evaluate(stream, row.val, past) for stream in streams]
            * <- console/print_line(String/join(List/map(outputs, big/to_string), " "))
            past = window/remember(past, Round(row.val, Array/from_list(outputs)))
            return answer_lines(width, streams, past, number + 1)

# Reads integers from `rest`, which starts at `column`, until `row` has `width`. A failure is a column and a message.
def read_row(rest: String, column: u24, width: u64, row: Array(Big)) -> Result(Array(Big), (u24, String)):
  (gap, rest) = text/span(rest, text/is_space)
  (word, rest) = text/span(rest, lambda char: not text/is_space(char))
  column += String/length(gap)
  is_full = u64(Array/length(row)) == width
  if is_full and String/is_empty(word):
    return Result/Ok(row)
  elif is_full or String/is_empty(word):
    found = ", but found more" if is_full else String/concat(", but found ", u32/to_string(Array/length(row)))
    return Result/Err((column, text/cat(["expected ", text/counted(u24(width), "integer"), found])))
  else:
    match value = big/from_string(word):
      case Maybe/Some:
        return read_row(rest, column + String/length(word), width, Array/push(row, value.value))
      case Maybe/None:
        return Result/Err((column, String/concat(text/quote(word), " is not an integer")))
