# The elements of streams, and the built-in machines that change each one alone.

import ../lib/floats
import ../lib/text

type Value:
  Num { number: f64 }
  Str { string: String }
  Bool { truth: u24 }
  Tuple { parts: List(Value) }

def to_string(value: Value) -> String:
  match value:
    case Value/Num:
      return floats/to_string(value.number)
    case Value/Str:
      return value.string
    case Value/Bool:
      return "true" if value.truth else "false"
    case Value/Tuple:
      return text/cat(["(", String/join(List/map(value.parts, to_string), ", "), ")"])

#{
  The element that a line of input stands for. It fails on a number that is too large.
#}
def from_line(line: String) -> Result(Value, String):
  match number = floats/from_string(line):
    case Maybe/Some:
      return Result/map_err(finite(number.value), lambda *: String/concat("this input is too large: ", line))
    case Maybe/None:
      return Result/Ok(Value/Str(line))

#{
  Says that `value` is not what was `wanted`.
#}
def mismatch(wanted: String, value: Value) -> String:
  return text/cat(["needs ", wanted, ", but got ", describe(value)])

describe : Value -> String
describe (Value/Str string) = (text/quote string)
describe (Value/Tuple parts) = (text/cat ["(", (String/join (List/map parts describe) ", "), ")"])
describe value = (to_string value)

builtin : String -> (Maybe (Value -> (Result Value String)))
builtin "Add" = (Maybe/Some (on_numbers λa λb (finite (+ a b))))
builtin "Sub" = (Maybe/Some (on_numbers λa λb (finite (- a b))))
builtin "Mul" = (Maybe/Some (on_numbers λa λb (finite (* a b))))
builtin "Div" = (Maybe/Some (on_numbers λa λb (finite (/ a b))))
builtin "Lt" = (Maybe/Some (on_numbers λa λb (boolean (< a b))))
builtin "Le" = (Maybe/Some (on_numbers λa λb (boolean (<= a b))))
builtin "Gt" = (Maybe/Some (on_numbers λa λb (boolean (> a b))))
builtin "Ge" = (Maybe/Some (on_numbers λa λb (boolean (>= a b))))
builtin "Eq" = (Maybe/Some equal)
builtin "Sqrt" = (Maybe/Some square_root)
builtin "Dup2" = (Maybe/Some λx (Result/Ok (Value/Tuple [x, x])))
builtin "Dup3" = (Maybe/Some λx (Result/Ok (Value/Tuple [x, x, x])))
builtin * = Maybe/None

on_numbers : (f64 -> f64 -> (Result Value String)) -> Value -> (Result Value String)
on_numbers f (Value/Tuple [(Value/Num a), (Value/Num b)]) = (f a b)
on_numbers * other = (Result/Err (mismatch "a pair of numbers" other))

equal : Value -> (Result Value String)
equal (Value/Tuple [a, b]) = (boolean (== (compare a b) +0))
equal other = (Result/Err (mismatch "a pair" other))

square_root : Value -> (Result Value String)
square_root (Value/Num x) = (finite (Math/sqrt x))
square_root other = (Result/Err (mismatch "a number" other))

def boolean(truth: u24) -> Result(Value, String):
  return Result/Ok(Value/Bool(truth))

def finite(x: f64) -> Result(Value, String):
  return Result/Ok(Value/Num(x)) if floats/is_finite(x) else Result/Err("gives no finite number")
