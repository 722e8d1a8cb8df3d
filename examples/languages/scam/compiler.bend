# Turns forms into code. It resolves symbols, expands macros, and compiles the modules that are required.

import ../lib/console
import ../lib/text
import ./code
import ./forms
import ./quoting
import ./scope
import ./shapes
import ./task
from ./code import Code
from ./forms import (Form, Shape, Source)
from ./scope import (Binding, Entry, Scope)
from ./shapes import Definition
from ./task import (Module, Step, Task)

def compile_module(source: Source) -> Task((List(Step), Scope)):
  with Task:
    found <- task/from_result(Result/map_err(forms/read(source), lambda slip: slip.message))
    (codes, after) <- statements(scope/top, found)
    return wrap((List/zip_with(found, codes, lambda form, body: Step(forms/locate(form.place), body)), after))

#{
  A form's code, and the scope of the forms that follow it in its block.
#}
def statement(here: Scope, form: Form) -> Task((Code, Scope)):
  match shape = form.shape:
    case Shape/Literal:
      return task/give((Code/Text(shape.value), here))
    case Shape/Symbol:
      return in_scope(here, reference(here, form, shape.name))
    case Shape/Marked:
      return in_scope(here, marked(here, form, shape.mark, shape.form))
    case Shape/Compound:
      match items = shape.items:
        case List/Nil:
          return shapes/refuse(form, ["() has no function to call"])
        case List/Cons:
          return compound(here, items.head, items.tail)

def in_scope(here: Scope, compiled: Task(Code)) -> Task((Code, Scope)):
  return task/map(compiled, lambda body: (body, here))

def statements(here: Scope, list: List(Form)) -> Task((List(Code), Scope)):
  with Task:
    match list:
      case List/Nil:
        return wrap(([], here))
      case List/Cons:
        (head, here) <- statement(here, list.head)
        (tail, here) <- statements(here, list.tail)
        return wrap((List/Cons(head, tail), here))

def block(here: Scope, list: List(Form)) -> Task(Code):
  return task/map(statements(here, list), lambda (codes, *): code/sequence(codes))

def expression(here: Scope, form: Form) -> Task(Code):
  return task/map(statement(here, form), lambda (body, *): body)

def expressions(here: Scope, list: List(Form)) -> Task(List(Code)):
  return task/map_all(list, expression(here))

def marked(here: Scope, form: Form, mark: String, inner: Form) -> Task(Code):
  if String/equals(mark, "'"):
    return task/give(Code/Text(quoting/quote(inner)))
  elif String/equals(mark, "`"):
    return quoting/template(inner, 0, expression(here))
  else:
    return shapes/refuse(form, ["a comma may only stand after a backtick"])

# Symbols

def reference(here: Scope, form: Form, name: String) -> Task(Code):
  use value = task/give(code/call("value", [Code/Text(name)]))
  match found = scope/find(here.entries, name):
    case Maybe/None:
      return shapes/refuse(form, ["undefined variable: ", name])
    case Maybe/Some:
      match binding = found.value:
        case Binding/Local:
          return task/give(Code/Local(here.depth - binding.depth, binding.index))
        case Binding/Global:
          return value
        case Binding/Automatic:
          return value
        case Binding/Alias:
          return expression(Scope(binding.entries, here.depth), binding.form)
        case Binding/Macro:
          return value if binding.has_value else shapes/refuse(
            form, ["attempt to evaluate a compound macro name: ", name]
          )
        case _:
          return shapes/refuse(form, ["Attempt to obtain value of builtin: ", name])

# The symbol that a form is, or stands for through aliases, with its binding.
def resolve(entries: List(Entry), form: Form) -> Maybe((String, Binding)):
  with Maybe:
    match shape = form.shape:
      case Shape/Symbol:
        binding <- scope/find(entries, shape.name)
        match binding:
          case Binding/Alias:
            return resolve(binding.entries, binding.form)
          case _:
            return wrap((shape.name, binding))
      case _:
        return Maybe/None

# Calls

def compound(here: Scope, head: Form, given: List(Form)) -> Task((Code, Scope)):
  match found = resolve(here.entries, head):
    case Maybe/None:
      return in_scope(here, apply(here, head, given))
    case Maybe/Some:
      (name, binding) = found.value
      match binding:
        case Binding/Special:
          return special(name, here, head, given)
        case _:
          return in_scope(here, call(here, head, name, binding, given))

def apply(here: Scope, head: Form, given: List(Form)) -> Task(Code):
  return task/map(expressions(here, List/Cons(head, given)), code/call("^apply"))

def call(here: Scope, head: Form, name: String, binding: Binding, given: List(Form)) -> Task(Code):
  with Task:
    match binding:
      case Binding/Global:
        arguments <- expressions(here, given)
        return wrap(code/call("^invoke", List/Cons(Code/Text(name), arguments)))
      case Binding/Make:
        * <- shapes/count(head, given, binding.builtin.least, binding.builtin.most)
        return task/map(expressions(here, given), Code/Call(binding.builtin))
      case Binding/Macro:
        # As for a function, a missing argument is empty.
        padded = List/concat(given, [Form(head.place, Shape/Literal("")) for name in binding.parameters])
        alias = lambda inside, (name, form): scope/bind(inside, name, Binding/Alias(form, here.entries))
        inside = List/fold(List/zip(binding.parameters, padded), Scope(binding.entries, here.depth), alias)
        return block(inside, binding.body)
      case _:
        return apply(here, head, given)

# Special forms

special : String -> Scope -> Form -> (List Form) -> (Task (Code, Scope))
special "define" here head given = (define here head given)
special "declare" here head given = (declare here head given)
special "require" here head given = (require here head given)
special name here head given = (in_scope here (special_expression name here head given))

special_expression : String -> Scope -> Form -> (List Form) -> (Task Code)
special_expression "begin" here * given = (block here given)
special_expression "concat" here * given = (task/map (expressions here given) Code/Concat)
special_expression "lambda" here head given = (lambda_form here head given)
special_expression "let" here head given = (let_form here head given)
special_expression "let&" here head given = (lazy_let here head given)
special_expression "let-global" here head given = (let_global here head given)
special_expression "set" here head given = (set here head given)
special_expression "subst" here head given = (subst here head given)
special_expression "foreach" here head given = (loop "foreach" here head given)
special_expression "for" here head given = (loop "^for" here head given)
special_expression "?" here head given = (trace here head given)
special_expression * * * * = unreachable

def function(here: Scope, parameters: List(String), body: List(Form)) -> Task(Code):
  return task/map(block(scope/enter(here, parameters), body), lambda body: code/call("^lambda", [body]))

def lambda_form(here: Scope, head: Form, given: List(Form)) -> Task(Code):
  with Task:
    * <- shapes/count(head, given, 2, code/ANY)
    parameters <- shapes/parameters(shapes/nth(given, 0))
    return function(here, parameters, List/drop(given, 1))

# The names, the values and the body of any of the three `let`s.
def let_parts(head: Form, given: List(Form)) -> Task((List(Form), List(Form), List(Form))):
  with Task:
    * <- shapes/count(head, given, 1, code/ANY)
    pairs <- shapes/pairs(shapes/nth(given, 0))
    return wrap(([name for (name, *) in pairs], [value for (*, value) in pairs], List/drop(given, 1)))

def let_form(here: Scope, head: Form, given: List(Form)) -> Task(Code):
  with Task:
    (names, values, body) <- let_parts(head, given)
    names <- task/map_all(names, shapes/symbol)
    values <- expressions(here, values)
    body <- block(scope/enter(here, names), body)
    return wrap(code/call("^let", List/Cons(body, values)))

def lazy_let(here: Scope, head: Form, given: List(Form)) -> Task(Code):
  with Task:
    (names, values, body) <- let_parts(head, given)
    names <- task/map_all(names, shapes/symbol)
    alias = lambda inside, (name, form): scope/bind(inside, name, Binding/Alias(form, inside.entries))
    return block(List/fold(List/zip(names, values), here, alias), body)

# The new values wait in a frame until all are known.
def let_global(here: Scope, head: Form, given: List(Form)) -> Task(Code):
  with Task:
    (names, values, body) <- let_parts(head, given)
    targets <- task/map_all(names, target(here))
    values <- expressions(here, values)
    body <- block(scope/enter(here, []), body)
    sets = [assign(name, kind, [Code/Local(0, index + 1)]) for (index, (name, kind)) in List/enumerate(targets)]
    changed = code/call("^let", List/Cons(code/sequence(List/concat(sets, [body])), values))
    return wrap(code/call("^let-global", List/Cons(changed, [Code/Text(name) for (name, *) in targets])))

def set(here: Scope, head: Form, given: List(Form)) -> Task(Code):
  with Task:
    * <- shapes/count(head, given, 2, 3)
    (name, is_function) <- target(here, shapes/nth(given, 0))
    return task/map(expressions(here, List/drop(given, 1)), assign(name, is_function))

def assign(name: String, is_function: u24, arguments: List(Code)) -> Code:
  return code/call("^set-function" if is_function else "^set", List/Cons(Code/Text(name), arguments))

# The global that a symbol names, and whether it is declared as a function.
def target(here: Scope, form: Form) -> Task((String, u24)):
  with Task:
    name <- shapes/symbol(form)
    match global = as_global(resolve(here.entries, form)):
      case Maybe/Some:
        return wrap(global.value)
      case Maybe/None:
        match binding = scope/find(here.entries, name):
          case Maybe/Some:
            return shapes/refuse(form, ["only a global variable can be set, and ", name, " is not one"])
          case Maybe/None:
            return shapes/refuse(form, ["undefined variable: ", name])

as_global : (Maybe (String, Binding)) -> (Maybe (String, u24))
as_global (Maybe/Some (name, (Binding/Global is_function))) = (Maybe/Some (name, is_function))
as_global (Maybe/Some (name, (Binding/Macro * * * 1))) = (Maybe/Some (name, 1))
as_global * = Maybe/None

def subst(here: Scope, head: Form, given: List(Form)) -> Task(Code):
  size = List/size(given)
  with Task:
    if size < 3 or size % 2 == 0:
      return shapes/refuse(head, ["subst takes pairs and then a value, but got ", text/counted(size, "argument")])
    else:
      (pairs, value) <- task/map(expressions(here, given), lambda codes: List/split_at(codes, size - 1))
      return wrap(nest_substs(pairs, code/sequence(value)))

nest_substs : (List Code) -> Code -> Code
nest_substs (List/Cons old (List/Cons new rest)) value = (nest_substs rest (code/call "subst" [old, new, value]))
nest_substs * value = value

def loop(builtin: String, here: Scope, head: Form, given: List(Form)) -> Task(Code):
  with Task:
    * <- shapes/count(head, given, 3, 3)
    name <- shapes/symbol(shapes/nth(given, 0))
    list <- expression(here, shapes/nth(given, 1))
    body <- expression(scope/bind(here, name, Binding/Automatic), shapes/nth(given, 2))
    return wrap(code/call(builtin, [Code/Text(name), list, body]))

# The arguments are evaluated once, into locals whose names no symbol can have.
def trace(here: Scope, head: Form, given: List(Form)) -> Task(Code):
  with Task:
    * <- shapes/count(head, given, 1, code/ANY)
    callee = shapes/nth(given, 0)
    values <- expressions(here, List/drop(given, 1))
    names = [String/Cons('%', u24/to_string(index)) for index in List/range(0, List/size(values))]
    (body, *) <- compound(scope/enter(here, names), callee, [Form(head.place, Shape/Symbol(name)) for name in names])
    return wrap(code/call("^let", List/Cons(code/call("^trace", [Code/Text(forms/spell(callee)), body]), values)))

# Special forms that add to the scope

def with_binding(here: Scope, d: Definition, binding: Binding) -> Scope:
  return scope/add(here, [Entry(d.name, binding, d.reach)])

def with_global(here: Scope, d: Definition) -> Scope:
  return with_binding(here, d, Binding/Global(Maybe/unwrap_or(Maybe/map(d.parameters, lambda *: 1), 0)))

def declare(here: Scope, head: Form, given: List(Form)) -> Task((Code, Scope)):
  return task/map(shapes/definition(head, given, 0), lambda d: (Code/Text(""), with_global(here, d)))

def define(here: Scope, head: Form, given: List(Form)) -> Task((Code, Scope)):
  with Task:
    d <- shapes/definition(head, given, 1)
    declared = with_global(here, d)
    match parameters = d.parameters:
      case Maybe/None:
        if d.is_macro:
          return wrap((Code/Text(""), with_binding(here, d, Binding/Alias(shapes/nth(d.body, 0), here.entries))))
        else:
          return in_scope(declared, task/map(expressions(declared, d.body), assign(d.name, 0)))
      case Maybe/Some:
        if d.is_macro:
          return wrap((Code/Text(""), with_binding(here, d, Binding/Macro(parameters.value, d.body, here.entries, 0))))
        else:
          value <- function(declared, parameters.value, d.body)
          # In its own body an inline function is an ordinary one, so it can recur.
          inline = with_binding(here, d, Binding/Macro(parameters.value, d.body, declared.entries, 1))
          return wrap((assign(d.name, 1, [value]), inline if d.is_inline else declared))

def require(here: Scope, head: Form, given: List(Form)) -> Task((Code, Scope)):
  with Task:
    * <- shapes/count(head, given, 1, 2)
    (form, with_private) = (shapes/nth(given, 0), List/size(given) == 2)
    match shape = form.shape:
      case Shape/Literal:
        if with_private and not shapes/is_symbol(shapes/nth(given, 1), "&private"):
          return shapes/refuse(shapes/nth(given, 1), ["require takes no flag but &private"])
        elif text/is_among(shape.value, ["core", "num"]):
          return wrap((Code/Text(""), here))
        else:
          name = text/drop_prefix(shape.value, "./")
          entries <- module_entries(form, name)
          return wrap((code/call("^require", [Code/Text(name)]), scope/add(here, scope/exports(entries, with_private))))
      case _:
        return shapes/refuse(form, ["require takes a module's name as a string, but got ", forms/spell(form)])

def module_entries(form: Form, name: String) -> Task(List(Entry)):
  with Task:
    known <- task/module(name)
    match known:
      case Maybe/None:
        return load_module(form, name)
      case Maybe/Some:
        match module = known.value:
          case Module/Compiling:
            return shapes/refuse(form, ["the module ", name, " requires itself"])
          case Module/Compiled:
            return wrap(module.entries)

def load_module(form: Form, name: String) -> Task(List(Entry)):
  with Task:
    path <- task/look(lambda world: text/cat([world.folder, name, ".scm"]))
    content <- task/perform(console/read_file(path))
    content <- task/from_result(Result/map_err(content, lambda why: forms/error(form.place, [why])))
    * <- task/set_module(name, Maybe/Some(Module/Compiling))
    result <- task/attempt(task/required_at(forms/locate(form.place), compile_module(Source(path, content))))
    # After a failure the REPL may ask for it again.
    * <- task/set_module(name, Maybe/None)
    (steps, after) <- task/from_result(result)
    * <- task/set_module(name, Maybe/Some(Module/Compiled(after.entries, steps)))
    return wrap(after.entries)
