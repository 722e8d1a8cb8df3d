# skip classic: nets hold no wide numbers or arrays
# skip gl: shaders with wide numbers take most of a minute to build there, so `prelude_file` stands for them

def hundredths(x):
  return i24(Math/round(x * 100))

def functions(x):
  angles = [Math/sin(x), Math/cos(x), Math/tan(x), Math/cot(x), Math/asin(x), Math/acos(x), Math/atan(x)]
  return List/map(List/concat(angles, [Math/log(x, 2), Math/radians(x * 360), Math/sqrt(x)]), hundredths)

def whole(x):
  return [Math/floor(x), Math/ceil(x), Math/round(x), Math/abs(x), -x]

def least(a, b):
  return Math/min(a, b)

def main():
  return [
    [functions(0.5f32), functions(0.5f64)],
    [whole(-2.5f32), whole(5000000000.5f64), whole(-0f64)],
    [least(3u64, 7), least(2.5f64, 1), Math/max(-3i32, -7i32), Math/abs(-5000000000i64), Math/abs(7u32)],
    [Math/pow(3u32, 20), Math/pow(-2i32, 5u64), Math/pow(2i64, -1), Math/pow(7u64, 0), Math/pow(3, 4u32)],
    [f32/PI, f64/PI, f64/E, Math/sqrt(2f64)],
  ]
