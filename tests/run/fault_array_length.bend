# skip classic: nets hold no wide numbers or arrays
# skip gl: shaders with wide numbers take most of a minute to build there, so `prelude_file` stands for them
# fails: an array cannot have -3 items
# fails: fault_array_length.bend:7:10

def zeros(n):
  return Array/new(n, 0)

def main():
  return zeros(List/sum([-3]))
