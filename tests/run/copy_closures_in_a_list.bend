# skip classic: classic nets cannot copy a function that copies
def main():
  shapes = [lambda x: x * x + k for k in [0, 10]]
  return List/map(shapes, lambda f: List/map([1, 2, 3], f))
