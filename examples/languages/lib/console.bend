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
        return IO/map(cannot_read(path, bytes.val), Result/Err)

def read_program(path: String) -> IO(String):
  with IO:
    source <- read_file(path)
    return or_fail(source)

#{
  The next line of the standard input, or `Maybe/None` at its end.
#}
def read_line() -> IO(Maybe(String)):
  with IO:
    line <- IO/next_line()
    match line:
      case Result/Ok:
        return wrap(line.val)
      case Result/Err:
        message <- cannot_read("the input", line.val)
        return fail(message)

def cannot_read(what: String, error: u24) -> IO(String):
  return IO/map(IO/error_text(error), lambda why: text/cat(["cannot read ", what, ": ", why]))
