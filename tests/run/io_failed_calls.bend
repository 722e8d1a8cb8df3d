# Each failure comes back as a value.
# warns: some output was not written
def main():
  with IO:
    name <- IO/call("LAUNCH", *)
    shape <- IO/call("WRITE", (1, 2))
    closed <- IO/FS/write(77, [1])
    mode <- IO/FS/open("any.txt", "q")
    stream <- IO/FS/read(IO/FS/STDOUT, 1)
    return wrap([name, shape, closed, mode, stream])
