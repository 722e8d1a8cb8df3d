# skip classic: nets hold no wide numbers or arrays
# skip gl: shaders with wide numbers take most of a minute to build there, so `prelude_file` stands for them

def main():
  return [
    [
      u32/to_string(4294967295),
      i32/to_string(-2147483648),
      i32/to_string(5),
      u64/to_string(0u64 - 1),
      i64/to_string(-9223372036854775808)
    ],
    [f32/to_string(0.1), f64/to_string(-1.5e-7), f64/to_string(100)],
    List/map(["4294967295", "4294967296", "", "-1", "1x"], u32/from_string),
    List/map(["-2147483648", "2147483648", "+7"], i32/from_string),
    List/map(["18446744073709551615", "18446744073709551616"], u64/from_string),
    List/map(["-9223372036854775808", "9223372036854775808"], i64/from_string),
    List/map(["-2.5e2", "0.1", "NaN", "", "1e", ".", "1.2.3"], f64/from_string),
  ]
