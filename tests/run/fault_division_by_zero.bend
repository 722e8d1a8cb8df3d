# fails: division by zero
# fails: `average`
# fails: fault_division_by_zero.bend:5:
def average(xs, count):
  return List/sum(xs) / count

def main():
  with IO:
    * <- IO/print("before\n")
    empty <- IO/FS/read(IO/FS/STDIN, 1)
    return wrap(average([1], List/sum(Result/unwrap(empty))))
