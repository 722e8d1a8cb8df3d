# Printing, reading lines up to and past the end of the input, the clock, and a raw call.
def main():
  with IO:
    * <- IO/print("é\n")
    * <- IO/FS/write(IO/FS/STDOUT, ['b', '\n'])
    * <- IO/FS/flush(IO/FS/STDERR)
    first <- IO/input()
    second <- IO/FS/read_line(IO/FS/STDIN)
    third <- IO/input()
    before <- IO/get_time()
    * <- IO/sleep(0.001)
    * <- IO/nanosleep((0, 1000))
    after <- IO/get_time()
    (before_high, before_low) = before
    (after_high, after_low) = after
    moved = (before_high != after_high) | (before_low != after_low)
    unknown <- IO/call("NO_SUCH_CALL", *)
    closed <- IO/unwrap_inner(IO/call("CLOSE", 99))
    mapped <- IO/map(wrap(1), lambda x: x + 1)
    return wrap([first, second, third, moved, unknown, closed, mapped])
