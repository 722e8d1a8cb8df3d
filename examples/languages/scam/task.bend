# The monad of the compiler and the evaluator. A task reads and changes the world, does IO, and may fail.

import ../lib/text
import ./code
import ./make_text
from ./code import Code
from ./scope import Entry

#{
  Make expands a recursive variable wherever it is named, so its text is read once, when it is set.
#}
type Global:
  Simple { value: String }
  Recursive { value: String, body: Code }

#{
  A compiled top-level expression, and the words that locate it.
#}
object Step { location: String, body: Code }

#{
  A module's steps are dropped when they start to run, so that they run once.
#}
type Module:
  Compiling
  Compiled { entries: List(Entry), steps: List(Step) }

#{
  Modules are found in `folder`, which is empty or ends with a slash.
#}
object World { globals: Dict(String, Global), modules: Dict(String, Module), folder: String }

object Task(T) {run: World -> IO((Result(T, String), World))}

def recursive(value: String) -> Global:
  return Global/Recursive(value, make_text/read(value))

def new_world(folder: String) -> World:
  forward = lambda name: recursive(text/cat(["$(^forward ", name, ")"]))
  loaded = [(String/drop(builtin.name, 1), forward(builtin.name)) for builtin in code/LOADED]
  return World(Dict/from_list(List/Cons(("nil", Global/Simple("")), loaded)), Dict/empty, folder)

def Task/wrap(value: T) -> Task(T):
  return give(value)

def Task/bind(first: Task(A), next: (Id -> Id) -> A -> Task(B)) -> Task(B):
  return Task(run_both(first, undefer(next)))

def run_both(first: Task(A), next: A -> Task(B), world: World) -> IO((Result(B, String), World)):
  with IO:
    (result, world) <- first.run(world)
    match result:
      case Result/Ok:
        return next(result.val).run(world)
      case Result/Err:
        return wrap((Result/Err(result.val), world))

def from_result(result: Result(T, String)) -> Task(T):
  return Task(lambda world: IO/wrap((result, world)))

def give(value: T) -> Task(T):
  return from_result(Result/Ok(value))

def fail(message: String) -> Task(T):
  return from_result(Result/Err(message))

def perform(action: IO(T)) -> Task(T):
  return Task(lambda world: IO/map(action, lambda value: (Result/Ok(value), world)))

#{
  Runs a task, and gives its failure as a value.
#}
def attempt(inner: Task(T)) -> Task(Result(T, String)):
  return Task(lambda world: IO/map(inner.run(world), lambda (result, world): (Result/Ok(result), world)))

#{
  Runs a task for a module. Its failure also says where the module was required.
#}
def required_at(location: String, inner: Task(T)) -> Task(T):
  with Task:
    result <- attempt(inner)
    return from_result(Result/map_err(result, lambda why: text/cat([why, "\nrequired at ", location])))

def map(inner: Task(A), f: A -> B) -> Task(B):
  with Task:
    value <- inner
    return wrap(f(value))

def map_all(items: List(A), f: A -> Task(B)) -> Task(List(B)):
  with Task:
    match items:
      case List/Nil:
        return wrap([])
      case List/Cons:
        head <- f(items.head)
        tail <- map_all(items.tail, f)
        return wrap(List/Cons(head, tail))

def look(f: World -> T) -> Task(T):
  return Task(lambda world: IO/wrap((Result/Ok(f(world)), world)))

def change(f: World -> World) -> Task(None):
  return Task(lambda world: IO/wrap((Result/Ok(*), f(world))))

def global(name: String) -> Task(Maybe(Global)):
  return look(lambda world: Dict/get(world.globals, name))

def set_global(name: String, state: Maybe(Global)) -> Task(None):
  return change(lambda world: World(put(world.globals, name, state), world.modules, world.folder))

def module(name: String) -> Task(Maybe(Module)):
  return look(lambda world: Dict/get(world.modules, name))

def set_module(name: String, state: Maybe(Module)) -> Task(None):
  return change(lambda world: World(world.globals, put(world.modules, name, state), world.folder))

put : (Dict String T) -> String -> (Maybe T) -> (Dict String T)
put entries name (Maybe/Some value) = (Dict/set entries name value)
put entries name Maybe/None = (Dict/remove entries name)
