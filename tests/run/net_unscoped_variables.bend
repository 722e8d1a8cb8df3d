# An unscoped variable gets its value when its lambda is applied, wherever it is used.
def main():
  early = $x + 1
  keep = lambda $x: 7
  return (early, keep(41))
