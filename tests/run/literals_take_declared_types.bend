# skip classic: nets have no wide numbers
# skip gl: shaders with wide numbers take most of a minute to build there, so `prelude_file` stands for them
object Account { cents: u64, rate: f64 }

def mask(bits: u24) -> u64:
  return (1 << bits) - 1

def length(sides: Array(f64)) -> f64:
  squares = Array/fold(sides, 0, lambda total, side: total + side * side)
  return Math/max(Math/sqrt(squares), 0.1) * (1.0 / 4.0)

def total(items: List(i64)) -> i64:
  fold items:
    case List/Nil:
      return 0
    case List/Cons:
      return items.head + items.tail

def main():
  return (Account(50000000000, 0.1), mask(40), length([|3, 4|]), total([]), total([-5000000000, 1]), f64(0.1))
