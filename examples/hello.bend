# The smallest program that talks.
#
#     bend run-cpu examples/hello.bend

def main() -> IO(None):
  return IO/print("Hello, world!\n")
