# A lone literal takes the other operand's type, and otherwise the right operand's type wins.
def less_one(x):
  return x - 1

def add(a, b):
  return a + b

def main():
  return [less_one(+0), add(2, +3), add(+2, 3)]
