# The built-in funcers, and which of them a call means.

import ../lib/floats
import ../lib/text
import ./values
from ./values import (Type, Value)

#{
  `apply` takes the input and then the arguments, whose types have been checked. It may fail with a message.
#}
object Funcer { output: Type, apply: List(Value) -> Result(Value, String) }

#{
  The funcer of this name for an input and arguments of these types, the input's first.
#}
def select(name: String, types: List(Type)) -> Maybe(Funcer):
  input = Maybe/unwrap(List/nth(types, 0))
  switch List/size(types) - 1:
    case 0:
      return without_argument(name, input)
    case 1:
      return with_argument(name, input, Maybe/unwrap(List/nth(types, 1)))
    case _:
      return Maybe/None

without_argument : String -> Type -> (Maybe Funcer)
without_argument "null" * = (unary Type/Null λ* Value/Null)
without_argument "true" * = (unary Type/Bool λ* (Value/Bool 1))
without_argument "false" * = (unary Type/Bool λ* (Value/Bool 0))
without_argument "id" input = (unary input λvalue value)
without_argument "len" (Type/Each *) = (unary Type/Num length)
without_argument "len" (Type/Many *) = (unary Type/Num length)
without_argument "sort" input = (sort_with input "<")
without_argument * * = Maybe/None

def with_argument(name: String, input: Type, argument: Type) -> Maybe(Funcer):
  both_are = lambda wanted: values/same_type(input, wanted) and values/same_type(argument, wanted)
  if String/equals(name, "=="):
    return comparison(lambda order: order == +0)
  elif both_are(Type/Num):
    return on_numbers(name)
  elif both_are(Type/Str):
    return on_strings(name)
  elif String/equals(name, "join") and values/is_array_of(input, Type/Str) and values/same_type(argument, Type/Str):
    return binary(Type/Str, lambda parts, glue: Result/Ok(join(parts, glue)))
  else:
    return Maybe/None

on_numbers : String -> (Maybe Funcer)
on_numbers "+" = (arithmetic λa λb (finite (+ a b)))
on_numbers "-" = (arithmetic λa λb (finite (- a b)))
on_numbers "*" = (arithmetic λa λb (finite (* a b)))
on_numbers "/" = (arithmetic λa λb (finite (/ a b)))
on_numbers "%" = (arithmetic λa λb (finite (% a b)))
on_numbers "**" = (arithmetic power)
on_numbers name = (ordering name)

on_strings : String -> (Maybe Funcer)
on_strings "+" = (binary Type/Str λa λb (Result/Ok (Value/Str (String/concat (string_of a) (string_of b)))))
on_strings name = (ordering name)

ordering : String -> (Maybe Funcer)
ordering "<" = (comparison λorder (< order +0))
ordering ">" = (comparison λorder (> order +0))
ordering "<=" = (comparison λorder (<= order +0))
ordering ">=" = (comparison λorder (>= order +0))
ordering * = Maybe/None

#{
  Sorts an array of this type, so that `a` precedes `b` if `a name(b)`. The items must be all Nums or all Strs, and the
  funcer must give a Bool for two of them.
#}
def sort_with(input: Type, name: String) -> Maybe(Funcer):
  with Maybe:
    item <- List/find([Type/Num, Type/Str], values/is_array_of(input))
    test <- with_argument(name, item, item)
    precedes = lambda a, b: compare(test.apply([a, b]), Result/Ok(Value/Bool(1))) == +0
    output = input if values/same_type(input, Type/Each([])) else Type/Many(item)
    if values/same_type(test.output, Type/Bool):
      return unary(output, lambda array: Value/Arr(List/sort_by(items_of(array), precedes)))
    else:
      return Maybe/None

def finite(x: f64) -> Result(Value, String):
  return Result/Ok(Value/Num(x)) if floats/is_finite(x) else Result/Err("the result is not a finite number")

def power(base: f64, exponent: f64) -> Result(Value, String):
  if exponent == Math/floor(exponent):
    return finite(base ** exponent)
  else:
    return Result/Err(text/cat(["the exponent ", floats/to_string(exponent), " is not whole"]))

def length(array: Value) -> Value:
  return Value/Num(f64(List/size(items_of(array))))

def join(parts: Value, glue: Value) -> Value:
  return Value/Str(String/join(List/map(items_of(parts), string_of), string_of(glue)))

def arithmetic(f: f64 -> f64 -> Result(Value, String)) -> Maybe(Funcer):
  return binary(Type/Num, lambda a, b: f(number_of(a), number_of(b)))

def comparison(holds: i24 -> u24) -> Maybe(Funcer):
  return binary(Type/Bool, lambda a, b: Result/Ok(Value/Bool(holds(compare(a, b)))))

def unary(output: Type, f: Value -> Value) -> Maybe(Funcer):
  return Maybe/Some(Funcer(output, lambda given: Result/Ok(f(nth(given, 0)))))

def binary(output: Type, f: Value -> Value -> Result(Value, String)) -> Maybe(Funcer):
  return Maybe/Some(Funcer(output, lambda given: f(nth(given, 0), nth(given, 1))))

# The types have been checked, so these four find what they look for.
def nth(given: List(Value), index: u24) -> Value:
  return Maybe/unwrap(List/nth(given, index))

number_of : Value -> f64
number_of (Value/Num number) = number
number_of * = unreachable

string_of : Value -> String
string_of (Value/Str string) = string
string_of * = unreachable

items_of : Value -> (List Value)
items_of (Value/Arr items) = items
items_of * = unreachable
