# warns: unreachable()
# warns: result_unreachable.bend:8:
# skip classic: classic nets do not remember where a `*` came from
def sign(n):
  if n > 0:
    return 1
  else:
    return unreachable()

def main():
  return sign(0) + 1
