# A string and a list of numbers have one encoding, so a call takes either.
def main():
  with IO:
    * <- IO/FS/write_file(['a', '.', 't', 'x', 't'], List/Cons('>', "text"))
    return IO/FS/read_file("a.txt")
