# A parameter, a local and a field each hide a global.
def size():
  return 500

def box.value():
  return 70

def of_parameter(size):
  return size + 1

def of_field(box):
  match box:
    case Maybe/Some:
      return box.value
    case Maybe/None:
      return box.value + size

def main():
  before = size
  size = 2
  return [before, size, of_parameter(3), of_field(Maybe/Some(6)), of_field(Maybe/None)]
