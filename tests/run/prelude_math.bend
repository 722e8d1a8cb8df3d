# The mathematical functions.
def main():
  return [
    (Math/min(2, 1), Math/min(-1, +1), Math/max(0.5, -2.0)),
    (Math/abs(3), Math/abs(-3), Math/abs(-2.5)),
    (Math/pow(3, 13), Math/pow(-2, 5), Math/pow(1.5, 2)),
    (Math/pow(0, 0), Math/pow(-2, 0), Math/pow(2.0, 0)),
    (Math/PI, Math/E),
    (Math/sqrt(2.0), Math/log(8.0, 2.0), Math/radians(180.0)),
    (Math/sin(1.0), Math/cos(1.0), Math/tan(1.0)),
    (Math/csc(1.0), Math/sec(1.0), Math/cot(1.0)),
    (Math/asin(0.5), Math/acos(0.5), Math/atan(0.5)),
    Math/atan2(1.0, -2.0),
    [Math/floor(1.5), Math/floor(-1.5), Math/floor(-2.0), Math/floor(100000000.0)],
    [Math/ceil(1.5), Math/ceil(-1.5), Math/ceil(-0.5), Math/ceil(2.0)],
    [Math/round(2.5), Math/round(-2.5), Math/round(-2.25), Math/round(-0.25)],
  ]
