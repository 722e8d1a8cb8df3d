# Takes the parts of special forms apart, and refuses those of the wrong shape.

import ../lib/text
import ./code
import ./forms
import ./task
from ./forms import (Form, Shape)
from ./scope import Reach
from ./task import Task

#{
  What a `define` or a `declare` says of its name. Only a function or a compound macro has parameters.
#}
object Definition {
  name: String, parameters: Maybe(List(String)), is_macro: u24, is_inline: u24, reach: Reach, body: List(Form)
}

def refuse(form: Form, why: List(String)) -> Task(T):
  return task/fail(forms/error(form.place, why))

def nth(given: List(Form), index: u24) -> Form:
  return Maybe/unwrap(List/nth(given, index))

#{
  Checks that the form that starts with `head` has from `least` to `most` arguments.
#}
def count(head: Form, given: List(Form), least: u24, most: u24) -> Task(None):
  size = List/size(given)
  if size >= least and size <= most:
    return task/give(*)
  else:
    bound = "" if least == most else "at least " if size < least else "at most "
    wanted = text/counted(least if size < least else most, "argument")
    return refuse(head, [forms/spell(head), " takes ", bound, wanted, ", but got ", u24/to_string(size)])

def symbol(form: Form) -> Task(String):
  match shape = form.shape:
    case Shape/Symbol:
      return task/give(shape.name)
    case _:
      return refuse(form, ["expected a symbol, but found ", forms/spell(form)])

def items(form: Form, wanted: String) -> Task(List(Form)):
  match shape = form.shape:
    case Shape/Compound:
      return task/give(shape.items)
    case _:
      return refuse(form, ["expected ", wanted, ", but found ", forms/spell(form)])

def parameters(form: Form) -> Task(List(String)):
  with Task:
    names <- items(form, "a list of parameters")
    return task/map_all(names, symbol)

#{
  The names and the values of `((NAME VALUE)...)`.
#}
def pairs(form: Form) -> Task(List((Form, Form))):
  with Task:
    list <- items(form, "((NAME VALUE)...)")
    return task/map_all(list, pair)

def pair(form: Form) -> Task((Form, Form)):
  with Task:
    parts <- items(form, "(NAME VALUE)")
    if List/size(parts) == 2:
      return wrap((nth(parts, 0), nth(parts, 1)))
    else:
      return refuse(form, ["expected (NAME VALUE), but found ", forms/spell(form)])

def is_symbol(form: Form, name: String) -> u24:
  match shape = form.shape:
    case Shape/Symbol:
      return String/equals(shape.name, name)
    case _:
      return 0

# The flags at the start, and the forms after them.
def flags(given: List(Form)) -> (List(Form), List(Form)):
  match given:
    case List/Nil:
      return ([], [])
    case List/Cons:
      if List/any(["&private", "&inline"], is_symbol(given.head)):
        (others, rest) = flags(given.tail)
        return (List/Cons(given.head, others), rest)
      else:
        return ([], given)

#{
  Reads the arguments of a `define`, if `has_body`, or else of a `declare`.
#}
def definition(head: Form, given: List(Form), has_body: u24) -> Task(Definition):
  with Task:
    * <- count(head, given, 1, code/ANY)
    (is_macro, target) = without_backtick(nth(given, 0)) if has_body else (0, nth(given, 0))
    (name, names) <- signature(target)
    (found, body) = flags(List/drop(given, 1))
    inlines = [flag for flag in found if is_symbol(flag, "&inline")]
    is_inline = List/size(inlines) > 0
    is_function = Maybe/unwrap_or(Maybe/map(names, lambda *: 1), 0)
    most = (code/ANY if is_function else 1) if has_body else 0
    if is_inline and (is_macro or not is_function or not has_body):
      return refuse(nth(inlines, 0), ["&inline is only for a function's definition, which ", name, " is not"])
    elif List/size(body) > most:
      return refuse(
        nth(body, most), ["too many forms in the ", "definition" if has_body else "declaration", " of ", name]
      )
    elif List/size(body) < has_body:
      return refuse(target, ["the definition of ", name, " has no ", "body" if is_function else "value"])
    else:
      reach = Reach/Private if List/size(found) > List/size(inlines) else Reach/Public
      return wrap(Definition(name, names, is_macro, is_inline, reach, body))

def without_backtick(form: Form) -> (u24, Form):
  match shape = form.shape:
    case Shape/Marked:
      return (1, shape.form) if String/equals(shape.mark, "`") else (0, form)
    case _:
      return (0, form)

# `NAME`, or `(NAME PARAMETER...)`
def signature(form: Form) -> Task((String, Maybe(List(String)))):
  with Task:
    match shape = form.shape:
      case Shape/Compound:
        names <- parameters(form)
        match names:
          case List/Nil:
            return refuse(form, ["expected a name in these parentheses"])
          case List/Cons:
            return wrap((names.head, Maybe/Some(names.tail)))
      case _:
        return task/map(symbol(form), lambda name: (name, Maybe/None))
