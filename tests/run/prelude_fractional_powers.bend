# skip classic: nets hold no wide numbers or arrays
# skip gl: shaders with wide numbers take most of a minute to build there, so `prelude_file` stands for them

def root(x: f64) -> f64:
  return Math/pow(x, 0.5)

def main():
  return (root(6.25), Math/pow(16.0, 0.25), Math/pow(2.0, -1.0), Math/pow(2.0, 3))
