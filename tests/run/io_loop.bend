# Output that looks like a result is only output, and the result is the value inside the IO.
def countdown(n):
  with IO:
    if n:
      * <- IO/print(String/join(["Result: ", u24/to_string(n), "\n"], ""))
      less <- wrap(n - 1)
      same <- wrap(less)
      return countdown(same)
    else:
      return wrap("lift-off")

def main():
  return countdown(2)
