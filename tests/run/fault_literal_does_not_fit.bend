# skip classic: nets hold no wide numbers or arrays
# skip gl: shaders with wide numbers take most of a minute to build there, so `prelude_file` stands for them
# fails: the literal 5000000000 does not fit in u32
# fails: `5000000000u64`

def scale(n):
  return n * 5000000000

def main():
  return scale(List/sum([1u32]))
