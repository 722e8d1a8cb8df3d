def lines(seen: List(String)) -> IO(List(String)):
  with IO:
    line <- IO/next_line
    match line = Result/unwrap(line):
      case Maybe/Some:
        return lines(List/Cons(line.value, seen))
      case Maybe/None:
        return wrap(List/reverse(seen))

def main():
  with IO:
    all <- lines([])
    missing <- IO/FS/read_file("missing")
    match missing:
      case Result/Ok:
        return wrap((all, "found"))
      case Result/Err:
        return IO/map(IO/error_text(missing.val), lambda reason: (all, reason))
