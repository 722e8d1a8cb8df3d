# Files
#
# The host calls that these functions make are listed in io.bend.

#{
  The descriptor of the standard input.
#}
def IO/FS/STDIN() -> u24:
  return 0

#{
  The descriptor of the standard output.
#}
def IO/FS/STDOUT() -> u24:
  return 1

#{
  The descriptor of the standard error.
#}
def IO/FS/STDERR() -> u24:
  return 2

#{
  Opens a file, and gives its descriptor. As in C, the mode is `"r"` (read), `"w"` (write, emptying the file first) or
  `"a"` (append), and a `+` after the letter allows both reading and writing.

  Every file function fails with `Result/Err` of the system's error number, which prints with a sign: `+2` for a
  missing file.
#}
def IO/FS/open(path: String, mode: String) -> IO(Result(u24, u24)):
  return IO/call/checked("OPEN", (path, mode))

#{
  Closes a file.
#}
def IO/FS/close(file: u24) -> IO(Result(None, u24)):
  return IO/call/checked("CLOSE", file)

#{
  Reads `num_bytes` bytes, or fewer if the file ends first.
#}
def IO/FS/read(file: u24, num_bytes: u24) -> IO(Result(List(u24), u24)):
  return IO/call/checked("READ", (file, num_bytes))

#{
  Reads the bytes of a line, without its newline. At the end of the file it gives `[]`.
#}
def IO/FS/read_line(fd: u24) -> IO(Result(List(u24), u24)):
  return IO/FS/read_until("READ_LINE", fd, '\n')

#{
  Reads all the bytes that are left.
#}
def IO/FS/read_to_end(fd: u24) -> IO(Result(List(u24), u24)):
  return IO/FS/read_until("READ_ALL", fd, 256)

#{
  As `IO/FS/read_to_end`, into an array that takes one byte for each.
#}
def IO/FS/read_array(fd: u24) -> IO(Result(Array(u24), u24)):
  return IO/call/checked("READ_ARRAY", fd)

# HVM2's own runtime, which can run the output of `gen-hvm`, lacks READ_LINE and READ_ALL. There we read a byte at a
# time.
def IO/FS/read_until(func: String, fd: u24, stop: u24) -> IO(Result(List(u24), u24)):
  with IO:
    answer <- IO/call(func, fd)
    match answer:
      case Result/Ok:
        return wrap(Result/Ok(answer.val))
      case Result/Err:
        match error = answer.val:
          case IOError/Inner:
            return wrap(Result/Err(error.value))
          case _:
            return IO/FS/read_until/go(fd, stop, List/Nil)

def IO/FS/read_until/go(fd: u24, stop: u24, seen: List(u24)) -> IO(Result(List(u24), u24)):
  with IO:
    answer <- IO/FS/read(fd, 1)
    match answer:
      case Result/Ok:
        byte = Maybe/unwrap_or(List/nth(answer.val, 0), stop)
        if byte == stop:
          return wrap(Result/Ok(List/reverse(seen)))
        else:
          return IO/FS/read_until/go(fd, stop, List/Cons(byte, seen))
      case Result/Err:
        return wrap(Result/Err(answer.val))

#{
  Writes bytes.
#}
def IO/FS/write(file: u24, bytes: List(u24)) -> IO(Result(None, u24)):
  return IO/call/checked("WRITE", (file, bytes))

#{
  Hands to the system whatever was written and is still held back.
#}
def IO/FS/flush(file: u24) -> IO(Result(None, u24)):
  return IO/call/checked("FLUSH", file)

#{
  Moves to `offset` bytes from the place that `mode` names, which is one of the next three constants.
#}
def IO/FS/seek(file: u24, offset: i24, mode: i24) -> IO(Result(None, u24)):
  return IO/call/checked("SEEK", (file, (offset, mode)))

#{
  Seek from the start of the file.
#}
def IO/FS/SEEK_SET() -> i24:
  return +0

#{
  Seek from the current position.
#}
def IO/FS/SEEK_CUR() -> i24:
  return +1

#{
  Seek from the end of the file.
#}
def IO/FS/SEEK_END() -> i24:
  return +2

#{
  Reads all the bytes of the file at `path`.
#}
def IO/FS/read_file(path: String) -> IO(Result(List(u24), u24)):
  return IO/FS/using(path, "r", IO/FS/read_to_end)

#{
  Makes `bytes` the whole content of the file at `path`.
#}
def IO/FS/write_file(path: String, bytes: List(u24)) -> IO(Result(None, u24)):
  return IO/FS/using(path, "w", lambda file: IO/FS/write(file, bytes))

#{
  Reads the file at `path` into an array, which takes one byte for each of the file's. It keeps that size for as long
  as none of its items is changed.
#}
def IO/FS/read_bytes(path: String) -> IO(Result(Array(u24), u24)):
  return IO/FS/using(path, "r", IO/FS/read_array)

#{
  Makes the low byte of each item the whole content of the file at `path`.
#}
def IO/FS/write_bytes(path: String, bytes: Array(u24)) -> IO(Result(None, u24)):
  return IO/FS/using(path, "w", lambda file: IO/call/checked("WRITE", (file, bytes)))

# Opens a file, runs `action` on it and closes it, even if the action fails.
def IO/FS/using(path: String, mode: String, action: u24 -> IO(Result(T, u24))) -> IO(Result(T, u24)):
  with IO:
    opened <- IO/FS/open(path, mode)
    match opened:
      case Result/Ok:
        outcome <- action(opened.val)
        closed <- IO/FS/close(opened.val)
        return wrap(Result/and(closed, outcome))
      case Result/Err:
        return wrap(Result/Err(opened.val))
