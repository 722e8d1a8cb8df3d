# fails: elif
# fails: error_else_if.bend:7:
# fmt: off
def main():
  if 0:
    return 1
  else if 1:
    return 2
  else:
    return 3
