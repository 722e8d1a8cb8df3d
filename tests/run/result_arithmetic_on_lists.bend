# warns: result_arithmetic_on_lists.bend:4:
# skip classic: a classic operator spreads into the lists' encodings
def join(a, b):
  return a + b

def main():
  return join([1], [2])
