# Bach's values and their types, and how each prints.

import ../lib/floats
import ../lib/text

type Value:
  Null
  Bool { truth: u24 }
  Num { number: f64 }
  Str { string: String }
  Arr { items: List(Value) }

#{
  An array literal has a type for `Each` of its items. A sorted array has `Many` of one type.
#}
type Type:
  Null
  Bool
  Num
  Str
  Each { items: List(Type) }
  Many { item: Type }

def same_type(a: Type, b: Type) -> u24:
  return compare(a, b) == +0

#{
  Whether `whole` is an array whose items all have the type `item`.
#}
def is_array_of(whole: Type, item: Type) -> u24:
  match whole:
    case Type/Each:
      return List/all(whole.items, same_type(item))
    case Type/Many:
      return same_type(whole.item, item)
    case _:
      return 0

def show_type(t: Type) -> String:
  match t:
    case Type/Null:
      return "Null"
    case Type/Bool:
      return "Bool"
    case Type/Num:
      return "Num"
    case Type/Str:
      return "Str"
    case Type/Each:
      return text/cat(["Arr<", show_types(t.items), ">"])
    case Type/Many:
      return text/cat(["Arr<", show_type(t.item), "...>"])

def show_types(types: List(Type)) -> String:
  return String/join(List/map(types, show_type), ", ")

def to_json(value: Value) -> String:
  match value:
    case Value/Null:
      return "null"
    case Value/Bool:
      return "true" if value.truth else "false"
    case Value/Num:
      return floats/to_string(value.number)
    case Value/Str:
      return text/cat(["\"", text/flat_map(value.string, json_char), "\""])
    case Value/Arr:
      return text/cat(["[", String/join(List/map(value.items, to_json), ", "), "]"])

json_char : u24 -> String
json_char '\r' = "\\r"
json_char '\u{8}' = "\\b"
json_char '\u{C}' = "\\f"
json_char char = (json_other char)

def json_other(char: u24) -> String:
  if char >= ' ' or char == '\n' or char == '\t':
    return text/escape(char)
  else:
    return text/cat(["\\u00", u24/to_string(char / 16), String/take(String/drop("0123456789abcdef", char % 16), 1)])
