# skip classic: nets hold no wide numbers or arrays
# skip gl: shaders with wide numbers take most of a minute to build there, so `prelude_file` stands for them

def main():
  (first, seed) = Random/next64(1234567)
  (second, seed) = Random/next64(seed)
  (small, seed) = Random/below64(seed, 1000)
  (fraction, *) = Random/float64(seed)
  return [first, second, small, fraction]
