# Runs code, as Make expands text.

import ../lib/console
import ../lib/text
import ./code
import ./make_text
import ./patterns
import ./strings
import ./task
import ./vectors
from ./code import (Action, Builtin, Code, Control, Effect)
from ./task import (Global, Module, Step, Task)

#{
  `frames` are the running function's, the innermost first, and each starts with `$0`. `automatics` are the variables of
  the loops that are under way, in any function. `expanding` are the variables that are being expanded since the last
  call. `location` is that of the top-level expression.
#}
object Context {
  frames: List(List(String)), automatics: List((String, String)), expanding: List(String), calls: u24, location: String
}

def MAX_CALLS() -> u24:
  return 1000000

def run_step(step: Step) -> Task(String):
  return evaluate(Context([], [], [], 0, step.location), step.body)

def evaluate(context: Context, c: Code) -> Task(String):
  with Task:
    match c:
      case Code/Text:
        return wrap(c.value)
      case Code/Concat:
        return task/map(evaluate_all(context, c.parts), text/cat)
      case Code/Local:
        return wrap(vectors/at(frame(context, c.hops), c.index))
      case Code/Variable:
        name <- evaluate(context, c.name)
        return expand_reference(context, name)
      case Code/Call:
        match action = c.builtin.action:
          case Action/Lazy:
            return control(context, action.control, c.arguments)
          case _:
            given <- evaluate_all(context, c.arguments)
            return apply_builtin(context, c.builtin, given)
      case Code/Broken:
        return fail(context, c.why)

def evaluate_all(context: Context, codes: List(Code)) -> Task(List(String)):
  return task/map_all(codes, evaluate(context))

def fail(context: Context, why: String) -> Task(T):
  return task/fail(text/cat([context.location, ": ", why]))

def or_fail(context: Context, result: Result(T, String)) -> Task(T):
  return task/from_result(Result/map_err(result, lambda why: text/cat([context.location, ": ", why])))

def frame(context: Context, hops: u24) -> List(String):
  return Maybe/unwrap_or(List/nth(context.frames, hops), [])

def with_frame(c: Context, values: List(String)) -> Context:
  return Context(List/Cons(values, c.frames), c.automatics, c.expanding, c.calls, c.location)

def with_automatic(c: Context, name: String, value: String) -> Context:
  others = [(bound, old) for (bound, old) in c.automatics if not String/equals(bound, name)]
  return Context(c.frames, List/Cons((name, value), others), c.expanding, c.calls, c.location)

def apply_builtin(context: Context, builtin: Builtin, given: List(String)) -> Task(String):
  match action = builtin.action:
    case Action/Pure:
      return or_fail(context, action.apply(given))
    case Action/Strict:
      return perform(context, action.effect, given)
    case Action/Lazy:
      # Only `call` gets here. As in Make, the values are expanded a second time.
      return evaluate(context, make_text/read_call(builtin, given))

# Variables

def automatic(context: Context, name: String) -> Maybe(String):
  match number = make_text/argument_number(name):
    case Maybe/Some:
      return List/nth(frame(context, 0), number.value)
    case Maybe/None:
      return List/nth([value for (bound, value) in context.automatics if String/equals(bound, name)], 0)

def look_up(context: Context, name: String) -> Task(Maybe(Global)):
  match value = automatic(context, name):
    case Maybe/Some:
      return task/give(Maybe/Some(Global/Simple(value.value)))
    case Maybe/None:
      return task/global(name)

# A variable that is not set is empty.
def variable(context: Context, name: String) -> Task(Global):
  return task/map(look_up(context, name), lambda found: Maybe/unwrap_or(found, Global/Simple("")))

flavor : (Maybe Global) -> String
flavor Maybe/None = "undefined"
flavor (Maybe/Some (Global/Simple *)) = "simple"
flavor (Maybe/Some (Global/Recursive * *)) = "recursive"

# `$(NAME)`, or `$(NAME:OLD=NEW)`
def expand_reference(context: Context, reference: String) -> Task(String):
  (name, rule) = text/span(reference, lambda char: char != ':')
  (old, new) = text/span(String/drop(rule, 1), lambda char: char != '=')
  if String/is_empty(new):
    return expand(context, reference)
  else:
    return task/map(expand(context, name), patterns/substitute_ends(old, String/drop(new, 1)))

def expand(context: Context, name: String) -> Task(String):
  with Task:
    found <- variable(context, name)
    match found:
      case Global/Simple:
        return wrap(found.value)
      case Global/Recursive:
        if text/is_among(name, context.expanding):
          return fail(context, text/cat(["Recursive variable '", name, "' references itself (eventually)"]))
        else:
          expanding = List/Cons(name, context.expanding)
          return evaluate(
            Context(context.frames, context.automatics, expanding, context.calls, context.location), found.body
          )

def enter(context: Context, name: String, given: List(String), body: Code) -> Task(String):
  if context.calls == MAX_CALLS:
    where = "a function" if String/is_empty(name) else name
    return fail(context, text/cat(["calls are nested ", u24/to_string(MAX_CALLS), " deep, in ", where]))
  else:
    return evaluate(
      Context([List/Cons(name, given)], context.automatics, [], context.calls + 1, context.location), body
    )

def assign(context: Context, name: String, value: Global, result: String) -> Task(String):
  if String/is_empty(name):
    return fail(context, "empty variable name")
  else:
    return task/map(task/set_global(name, Maybe/Some(value)), lambda *: result)

# Builtins that get the values of their arguments

def perform(context: Context, effect: Effect, given: List(String)) -> Task(String):
  first = vectors/at(given, 0)
  others = List/drop(given, 1)
  with Task:
    match effect:
      case Effect/Call:
        return call(context, String/trim(first), others)
      case Effect/Forward:
        return call(context, first, List/drop(frame(context, 0), 1))
      case Effect/Apply:
        return enter(context, "", others, make_text/read(first))
      case Effect/Invoke:
        found <- variable(context, first)
        return enter(context, first, others, as_function(found))
      case Effect/Value:
        return task/map(variable(context, first), lambda found: found.value)
      case Effect/Flavor:
        return task/map(look_up(context, first), flavor)
      case Effect/Origin:
        global <- task/global(first)
        origin = Maybe/unwrap_or(Maybe/map(global, lambda *: "file"), "undefined")
        return wrap(Maybe/unwrap_or(Maybe/map(automatic(context, first), lambda *: "automatic"), origin))
      case Effect/SetSimple:
        return assign(context, first, Global/Simple(vectors/at(others, 0)), vectors/at(others, 1))
      case Effect/SetRecursive:
        return assign(context, first, task/recursive(vectors/at(others, 0)), vectors/at(others, 1))
      case Effect/Eval:
        return wrap("") if String/is_empty(String/trim(first)) else eval_assignment(context, first)
      case Effect/Print:
        return print(given)
      case Effect/Warn:
        return task/map(task/perform(console/complain(text/cat([context.location, ": ", first]))), lambda *: "")
      case Effect/Require:
        return require(context, first)

# SCAM runs the text of a variable of either flavor, where Make's `call` only gives a simple one's.
as_function : Global -> Code
as_function (Global/Simple value) = (make_text/read value)
as_function (Global/Recursive * body) = body

as_expansion : Global -> Code
as_expansion (Global/Simple value) = (Code/Text value)
as_expansion (Global/Recursive * body) = body

def print(parts: List(String)) -> Task(String):
  return task/map(task/perform(console/print_line(text/cat(parts))), lambda *: "")

def call(context: Context, name: String, given: List(String)) -> Task(String):
  match builtin = code/find(name):
    case Maybe/None:
      with Task:
        found <- variable(context, name)
        return enter(context, name, given, as_expansion(found))
    case Maybe/Some:
      if List/size(given) < builtin.value.least:
        return fail(context, code/too_few(builtin.value, List/size(given)))
      else:
        return apply_builtin(context, builtin.value, List/take(given, builtin.value.most))

def eval_assignment(context: Context, source: String) -> Task(String):
  with Task:
    (name, is_simple, value) <- or_fail(context, make_text/read_assignment(source))
    name <- evaluate(context, name)
    value <- task/map(
      evaluate(context, make_text/read(value)), Global/Simple
    ) if is_simple else wrap(task/recursive(value))
    return assign(context, String/trim(name), value, "")

def require(context: Context, name: String) -> Task(String):
  with Task:
    found <- task/module(name)
    match module = Maybe/unwrap_or(found, Module/Compiling):
      case Module/Compiling:
        return fail(context, text/cat(["the module ", name, " has not been compiled"]))
      case Module/Compiled:
        * <- task/set_module(name, Maybe/Some(Module/Compiled(module.entries, [])))
        * <- task/required_at(context.location, task/map_all(module.steps, run_step))
        return wrap("")

# Builtins that choose when to evaluate their arguments

def control(context: Context, kind: Control, arguments: List(Code)) -> Task(String):
  argument = lambda index: Maybe/unwrap_or(List/nth(arguments, index), Code/Text(""))
  with Task:
    match kind:
      case Control/If:
        condition <- evaluate(context, argument(0))
        return evaluate(context, argument(2 if String/is_empty(condition) else 1))
      case Control/And:
        return until(context, arguments, String/is_empty)
      case Control/Or:
        return until(context, arguments, lambda value: not String/is_empty(value))
      case Control/Begin:
        return until(context, arguments, lambda *: 0)
      case Control/Foreach:
        return task/map(loop(context, argument(0), argument(1), vectors/words, argument(2)), vectors/unwords)
      case Control/For:
        return task/map(loop(context, argument(0), argument(1), vectors/items, argument(2)), vectors/from_items)
      case Control/Lambda:
        return wrap(make_text/write(argument(0), context.frames))
      case Control/Let:
        values <- evaluate_all(context, List/drop(arguments, 1))
        return evaluate(with_frame(context, List/Cons("", values)), argument(0))
      case Control/LetGlobal:
        names <- evaluate_all(context, List/drop(arguments, 1))
        kept <- task/map_all(names, task/global)
        result <- task/attempt(evaluate(context, argument(0)))
        * <- task/map_all(List/zip(names, kept), lambda (name, state): task/set_global(name, state))
        return task/from_result(result)
      case Control/Trace:
        name <- evaluate(context, argument(0))
        * <- print(
          ["--> (", vectors/unwords(List/Cons(name, List/map(List/drop(frame(context, 0), 1), text/quote))), ")"]
        )
        result <- evaluate(context, argument(1))
        * <- print(["<-- ", name, ": ", result])
        return wrap(result)

# The first value that passes `stops`, or else the last.
def until(context: Context, codes: List(Code), stops: String -> u24) -> Task(String):
  with Task:
    match codes:
      case List/Nil:
        return wrap("")
      case List/Cons:
        match more = codes.tail:
          case List/Nil:
            return evaluate(context, codes.head)
          case List/Cons:
            value <- evaluate(context, codes.head)
            return wrap(value) if stops(value) else until(context, more, stops)

def loop(context: Context, name: Code, list: Code, split: String -> List(String), body: Code) -> Task(List(String)):
  with Task:
    name <- task/map(evaluate(context, name), strings/firstword)
    list <- evaluate(context, list)
    return task/map_all(split(list), lambda item: evaluate(with_automatic(context, name, item), body))
