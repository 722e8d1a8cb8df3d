# How an interpreter meets the world: source files, lines in and out, and failure.

import ./text

def print_line(line: String) -> IO(None):
  return IO/print(String/concat(line, "\n"))

def complain(message: String) -> IO(None):
  return IO/eprint(String/concat(message, "\n"))

#{
  Ends the run with a message and the status 1.
#}
def fail(message: String) -> IO(T):
  with IO:
    * <- complain(message)
    return IO/exit(1)

def or_fail(result: Result(T, String)) -> IO(T):
  match result:
    case Result/Ok:
      return IO/wrap(result.val)
    case Result/Err:
      return fail(result.val)

#{
  The text of a file, or a message.
#}
def read_file(path: String) -> IO(Result(String, String)):
  with IO:
    bytes <- IO/FS/read_file(path)
    match bytes:
      case Result/Ok:
        return wrap(Result/Ok(String/decode_utf8(bytes.val)))
      case Result/Err:
        return wrap(Result/Err(text/cat(["cannot read ", path, ": ", reason(u24(bytes.val))])))

reason : u24 -> String
reason 2 = "there is no such file"
reason 13 = "permission is denied"
reason 21 = "it is a folder"
reason number = (String/concat "system error " (u24/to_string number))

def read_program(path: String) -> IO(String):
  with IO:
    source <- read_file(path)
    return or_fail(source)

#{
  The next line of the standard input, or `Maybe/None` at its end.
#}
def read_line() -> IO(Maybe(String)):
  with IO:
    # Only the first byte tells an empty line from the end.
    start <- checked_input(IO/FS/read(IO/FS/STDIN, 1))
    match start:
      case List/Nil:
        return wrap(Maybe/None)
      case List/Cons:
        rest <- wrap([]) if start.head == '\n' else checked_input(IO/FS/read_line(IO/FS/STDIN))
        return wrap(List/nth(String/lines(String/decode_utf8(List/flatten([start, rest, ['\n']]))), 0))

def checked_input(read: IO(Result(T, u24))) -> IO(T):
  with IO:
    bytes <- read
    return or_fail(Result/map_err(bytes, lambda number: String/concat("cannot read the input: ", reason(u24(number)))))
