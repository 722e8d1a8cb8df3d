# The clock moves on by at least the time slept, which is 2^24 ns.
def main():
  with IO:
    (before, *) <- IO/get_time()
    * <- IO/nanosleep((1, 0))
    (after, *) <- IO/get_time()
    return wrap(after - before > 0)
