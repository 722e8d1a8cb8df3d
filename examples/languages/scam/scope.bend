# What symbols mean where a form is compiled.

import ./code
from ./code import Builtin
from ./forms import Form

#{
  A `Local` is in the frame that `depth` others lie around. An `Alias`, which is a symbol macro or a macro's argument,
  and a `Macro` keep the entries of the place where they were written, which makes them hygienic. An inline function
  is a `Macro` that `has_value`.
#}
type Binding:
  Local { depth: u24, index: u24 }
  Global { is_function: u24 }
  Automatic
  Alias { form: Form, entries: List(Entry) }
  Macro { parameters: List(String), body: List(Form), entries: List(Entry), has_value: u24 }
  Make { builtin: Builtin }
  Special

#{
  Which of the modules that require this one see an entry: all, those that say `&private`, or none.
#}
type Reach:
  Public
  Private
  Here

object Entry { name: String, binding: Binding, reach: Reach }

#{
  The newest entry is first. `depth` counts the frames around the form.
#}
object Scope { entries: List(Entry), depth: u24 }

def top() -> Scope:
  return Scope([], 0)

def add(scope: Scope, entries: List(Entry)) -> Scope:
  return Scope(List/concat(entries, scope.entries), scope.depth)

def bind(scope: Scope, name: String, binding: Binding) -> Scope:
  return add(scope, [Entry(name, binding, Reach/Here)])

#{
  The scope inside a new frame that holds these locals.
#}
def enter(scope: Scope, names: List(String)) -> Scope:
  depth = scope.depth + 1
  locals = [Entry(name, Binding/Local(depth, index + 1), Reach/Here) for (index, name) in List/enumerate(names)]
  return add(Scope(scope.entries, depth), List/reverse(locals))

def find(entries: List(Entry), name: String) -> Maybe(Binding):
  match entries:
    case List/Nil:
      return Dict/get(INITIAL, name)
    case List/Cons:
      return Maybe/Some(entries.head.binding) if String/equals(entries.head.name, name) else find(entries.tail, name)

#{
  The entries of a module as another sees them. It does not pass them on.
#}
def exports(entries: List(Entry), with_private: u24) -> List(Entry):
  return [Entry(entry.name, entry.binding, Reach/Here) for entry in entries if is_seen(entry.reach, with_private)]

is_seen : Reach -> u24 -> u24
is_seen Reach/Public * = 1
is_seen Reach/Private with_private = with_private
is_seen Reach/Here * = 0

def INITIAL() -> Dict(String, Binding):
  raw = [(String/Cons('.', name), Binding/Make(Dict/at(code/BY_NAME, name))) for name in ["foreach", "subst"]]
  special = String/words("begin lambda require let let& define declare set let-global concat subst foreach for ?")
  groups = [
    [(builtin.name, Binding/Make(builtin)) for builtin in code/MAKE],
    raw,
    [(name, Binding/Special) for name in special],
    [(String/drop(builtin.name, 1), Binding/Global(1)) for builtin in code/LOADED],
    [("nil", Binding/Global(0))],
  ]
  return Dict/from_list(List/flatten(groups))
