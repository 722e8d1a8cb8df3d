# Far deeper than any stack, in a call that is not a tail call.
def count(n):
  if n:
    return count(n - 1) + 2
  else:
    return 0

def main():
  return count(20000)
