# fails: error_types.bend:10:
# fails: error_types.bend:13:
def untyped(x):
  return x

def pick(flag: u24) -> u24:
  if flag:
    return untyped(1)
  else:
    return "one"

def power(n: u24) -> u24:
  return n ** 2

def main():
  return pick(power(1))
