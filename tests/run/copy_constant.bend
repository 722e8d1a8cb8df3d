# What a function with no parameters builds can be used twice.
def squares():
  return [n * n for n in List/range(1, 4)]

def main():
  table = squares()
  return (List/sum(table), table)
