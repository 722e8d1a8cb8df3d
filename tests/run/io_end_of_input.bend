# The last line has no newline, and reading past it gives nothing.
def main():
  with IO:
    two <- IO/FS/read(IO/FS/STDIN, 2)
    rest <- IO/FS/read_line(IO/FS/STDIN)
    last <- IO/input()
    past <- IO/input()
    return wrap([two, rest, last, past])
