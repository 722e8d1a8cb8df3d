# Input and output
#
# The contract with the host. When `main` reduces to `IO/Call { magic, func, argm, cont }`, the host performs the call
# that the string `func` names, applies `cont` to `Result/Ok(value)` or `Result/Err(error)`, and reduces again, until
# it reaches `IO/Done`. `magic` is `IO/MAGIC`. Bytes are a `List(u24)`, and a path, mode or name is a `String`.
#
#   func         argm                  value
#   "READ"       (fd, count)           `count` bytes, or fewer if the input ends first
#   "READ_LINE"  fd                    the bytes up to the next newline, which is read and dropped, or up to the end
#                                      of the input; no bytes once it has ended. It never seeks, so pipes work
#   "NEXT_LINE"  fd                    the same with the newline kept, so that only the end gives no bytes
#   "READ_ALL"   fd                    the bytes up to the end of the input
#   "READ_ARRAY" fd                    the same, as an array
#   "WRITE"      (fd, bytes)           *; the bytes may also be an array
#   "OPEN"       (path, mode)          fd; the mode is "r", "w", "a", "r+", "w+" or "a+", as in C
#   "CLOSE"      fd                    *
#   "FLUSH"      fd                    *
#   "SEEK"       (fd, (offset, mode))  *; both are i24 or u24, and the mode is 0 (start), 1 (here) or 2 (end)
#   "GET_TIME"   *                     (hi, lo): the low 48 bits of a monotonic clock's nanoseconds, as two u24
#   "SLEEP"      (hi, lo)              *, after that many nanoseconds
#   "DL_OPEN"    (path, lazy)          the library's id
#   "DL_CALL"    (id, (name, arg))     what the function returns
#   "DL_CLOSE"   id                    *
#   "ARGS"       *                     the program's arguments, as a list of strings
#   "ENV"        name                  the variable's value; it fails if there is none
#   "ERROR_TEXT" number                the system's words for an error number
#   "IS_TTY"     fd                    1 or 0
#   "EXIT"       status                none: the run ends
#   "RUN"        (step, action)        the value of `action`, once it has been performed. `step` numbers the place
#
# Descriptors 0, 1 and 2 are open from the start. An unknown `func` fails with `IOError/Name`, an `argm` of the wrong
# shape with `IOError/Type`, and all else with `IOError/Inner`. That holds a message string for the "DL_" calls. For
# the others it holds the system's error number as an i24: +9 for a descriptor that is not open, +22 for a bad mode.
#
# Each continuation here matches on its argument before it yields anything. Classic nets reduce under lambdas, and
# would otherwise unroll the whole of an IO loop before its first step.

#{
  A program that talks to the outside world and then gives a `T`. Build one in a `with IO` block, and return it from
  `main` to run it.
#}
type IO(T):
  Done { magic: (u24, u24), expr: T }
  Call { magic: (u24, u24), func: String, argm: Any, cont: Result(Any, IOError(Any)) -> IO(T) }

#{
  Why an `IO/call` failed: an argument of the wrong shape, an unknown name, or an error of the call itself.
#}
type IOError(T):
  Type
  Name
  Inner { value: T }

#{
  The mark by which the runtime tells an `IO` from other data.
#}
def IO/MAGIC() -> (u24, u24):
  return (0xD0CA11, 0xFF1FF1)

#{
  The program that does nothing and gives `x`. It is `wrap` in a `with IO` block.
#}
def IO/wrap(x: T) -> IO(T):
  return IO/Done(IO/MAGIC, x)

#{
  The step of a `with IO` block: runs `a`, then the thunk `b` on its value. A loop whose last step is its recursive
  call runs in constant memory.
#}
def IO/bind(a: IO(A), b: (Id -> Id) -> A -> IO(B)) -> IO(B):
  match a:
    case IO/Done:
      return undefer(b, a.expr)
    case IO/Call:
      return IO/Call(a.magic, a.func, a.argm, lambda answer: IO/bind(a.cont(answer), b))

#{
  Runs `io`, and applies `f` to its value.
#}
def IO/map(io: IO(A), f: A -> B) -> IO(B):
  match io:
    case IO/Done:
      return IO/Done(io.magic, f(io.expr))
    case IO/Call:
      return IO/Call(io.magic, io.func, io.argm, lambda answer: IO/map(io.cont(answer), f))

# Each step of an action passes through every `IO/bind` that waits around it. So the compiler has a program's own code
# call these two, which leave the waiting to the host.
def IO/bind/nested(step: u24, a: IO(A), b: (Id -> Id) -> A -> IO(B)) -> IO(B):
  match a:
    case IO/Done:
      return undefer(b, a.expr)
    case IO/Call:
      return IO/Call(a.magic, "RUN", (step, a), lambda answer: undefer(b, Result/unwrap(answer)))

def IO/map/nested(step: u24, io: IO(A), f: A -> B) -> IO(B):
  match io:
    case IO/Done:
      return IO/Done(io.magic, f(io.expr))
    case IO/Call:
      return IO/Call(io.magic, "RUN", (step, io), lambda answer: IO/wrap(f(Result/unwrap(answer))))

#{
  Calls the runtime by name. The functions below are built on such calls.
#}
def IO/call(func: String, argm: Any) -> IO(Result(Any, IOError(Any))):
  return IO/Call(IO/MAGIC, func, argm, IO/call/resume)

def IO/call/resume(answer: Result(T, E)) -> IO(Result(T, E)):
  match answer:
    case Result/Ok:
      return IO/wrap(Result/Ok(answer.val))
    case Result/Err:
      return IO/wrap(Result/Err(answer.val))

#{
  The value of an `IOError/Inner`, or `unreachable()` for the other errors.
#}
def IOError/unwrap_inner(err: IOError(T)) -> T:
  match err:
    case IOError/Inner:
      return err.value
    case _:
      return unreachable()

#{
  Runs `io`, and applies `IOError/unwrap_inner` to its error, if it fails.
#}
def IO/unwrap_inner(io: IO(Result(T, IOError(E)))) -> IO(Result(T, E)):
  return IO/map(io, lambda answer: Result/map_err(answer, IOError/unwrap_inner))

def IO/call/checked(func: String, argm: Any) -> IO(Result(T, E)):
  return IO/unwrap_inner(IO/call(func, argm))

#{
  Writes text to the standard output, as UTF-8. It adds no newline.
#}
def IO/print(text: String) -> IO(None):
  return IO/map(IO/call("WRITE", (IO/FS/STDOUT, String/encode_utf8(text))), lambda answer: *)

#{
  Writes text to the standard error, as `IO/print` does to the standard output.
#}
def IO/eprint(text: String) -> IO(None):
  return IO/map(IO/call("WRITE", (IO/FS/STDERR, String/encode_utf8(text))), lambda answer: *)

#{
  Reads a line of UTF-8 from the standard input, without its `\n` or `\r\n`. At the end of the input it gives `""`.
#}
def IO/input() -> IO(Result(String, u24)):
  return IO/map(IO/FS/read_line(IO/FS/STDIN), IO/input/decode)

def IO/input/decode(line: Result(List(u24), u24)) -> Result(String, u24):
  with Result:
    bytes <- line
    return wrap(String/line_from(String/reverse(String/decode_utf8(bytes))))

#{
  As `IO/input`, but the end of the input gives `Maybe/None`, and so can be told from an empty line.
#}
def IO/next_line() -> IO(Result(Maybe(String), u24)):
  return IO/map(IO/call/checked("NEXT_LINE", IO/FS/STDIN), IO/next_line/decode)

def IO/next_line/decode(line: Result(List(u24), u24)) -> Result(Maybe(String), u24):
  with Result:
    bytes <- line
    return wrap(List/nth(String/lines(String/decode_utf8(bytes)), 0))

#{
  The system's words for the error of a file function, such as `"No such file or directory"`.
#}
def IO/error_text(error: u24) -> IO(String):
  return IO/call/or("ERROR_TEXT", error, "unknown error")

#{
  The words after the file on the command line, less the command's own flags and a `--`. A program that uses this is
  not given them as arguments of `main`.
#}
def IO/args() -> IO(List(String)):
  return IO/call/or("ARGS", *, List/Nil)

#{
  The value of an environment variable, if it is set.
#}
def IO/env(name: String) -> IO(Maybe(String)):
  return IO/map(IO/call("ENV", name), Result/to_maybe)

#{
  1 if the descriptor, such as `IO/FS/STDOUT`, is open on a terminal, and otherwise 0.
#}
def IO/is_terminal(file: u24) -> IO(u24):
  return IO/call/or("IS_TTY", file, 0)

def IO/call/or(func: String, argm: Any, fallback: T) -> IO(T):
  return IO/map(IO/call(func, argm), lambda answer: Maybe/unwrap_or(Result/to_maybe(answer), fallback))

#{
  Ends the run with this exit status, and with no `Result:` line. A status past 255 counts as 255.
#}
def IO/exit(status: u24) -> IO(T):
  return IO/map(IO/call("EXIT", status), Result/unwrap)

#{
  The time of a monotonic clock in nanoseconds, as the high and the low 24 bits of a 48-bit number.
#}
def IO/get_time() -> IO((u24, u24)):
  return IO/map(IO/call("GET_TIME", *), Result/unwrap)

#{
  Waits for a number of nanoseconds, given as its high and its low 24 bits.
#}
def IO/nanosleep(hi_lo: (u24, u24)) -> IO(None):
  return IO/map(IO/call("SLEEP", hi_lo), lambda answer: *)

#{
  Waits for a number of seconds.
#}
def IO/sleep(seconds: f24) -> IO(None):
  nanoseconds = seconds * 1000000000.0
  return IO/nanosleep((f24/to_u24(nanoseconds / 16777216.0), f24/to_u24(nanoseconds % 16777216.0)))

#{
  Loads a dynamic library, and gives its id or a message. If `lazy` is 1, its symbols are resolved as they are used;
  if 0, at once.
#}
def IO/DyLib/open(path: String, lazy: u24) -> IO(Result(u24, String)):
  return IO/call/checked("DL_OPEN", (path, lazy))

#{
  Calls the function named `fn` in the library `dl`. What `args` must be, and what comes back, is up to the function.
#}
def IO/DyLib/call(dl: u24, fn: String, args: Any) -> IO(Result(Any, String)):
  return IO/call/checked("DL_CALL", (dl, (fn, args)))

#{
  Unloads a dynamic library.
#}
def IO/DyLib/close(dl: u24) -> IO(Result(None, String)):
  return IO/call/checked("DL_CLOSE", dl)
