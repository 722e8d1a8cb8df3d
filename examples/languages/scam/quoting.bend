# Forms as values: the vectors ["S" name], ["Q" text] and ["L" form...].
#
# A mark inside a quoted form becomes a list of the mark, as a symbol, and the form after it.

import ./code
import ./shapes
import ./task
import ./vectors
from ./code import Code
from ./forms import (Form, Shape)
from ./task import Task

def quote(form: Form) -> String:
  match shape = form.shape:
    case Shape/Symbol:
      return vectors/from_items(["S", shape.name])
    case Shape/Literal:
      return vectors/from_items(["Q", shape.value])
    case Shape/Compound:
      return vectors/from_items(List/Cons("L", List/map(shape.items, quote)))
    case Shape/Marked:
      return vectors/from_items(["L", vectors/from_items(["S", shape.mark]), quote(shape.form)])

#{
  The code that builds a form that follows a backtick. Only a comma at `nesting` 0 belongs to that backtick.
#}
def template(form: Form, nesting: u24, compile: Form -> Task(Code)) -> Task(Code):
  with Task:
    match shape = form.shape:
      case Shape/Compound:
        return list_template(shape.items, nesting, compile)
      case Shape/Marked:
        is_comma = String/starts_with(shape.mark, ",")
        if nesting or not is_comma:
          inner = nesting + String/equals(shape.mark, "`") - is_comma
          return list_template([Form(form.place, Shape/Symbol(shape.mark)), shape.form], inner, compile)
        elif String/equals(shape.mark, ","):
          return compile(shape.form)
        else:
          return shapes/refuse(form, [",@ must stand in a list"])
      case _:
        return wrap(Code/Text(quote(form)))

def list_template(items: List(Form), nesting: u24, compile: Form -> Task(Code)) -> Task(Code):
  with Task:
    pieces <- task/map_all(items, lambda item: piece(item, nesting, compile))
    return wrap(code/call("^append", List/Cons(Code/Text("L"), pieces)))

# The vector of forms that an item of a list stands for.
def piece(item: Form, nesting: u24, compile: Form -> Task(Code)) -> Task(Code):
  use single = task/map(template(item, nesting, compile), lambda built: code/call("^demote", [built]))
  match shape = item.shape:
    case Shape/Marked:
      return compile(shape.form) if nesting == 0 and String/equals(shape.mark, ",@") else single
    case _:
      return single
