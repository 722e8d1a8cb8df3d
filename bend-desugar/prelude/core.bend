# Results, optional values and thunks

#{
  A success or a failure, each with a value.
#}
type Result(T, E):
  Ok { val: T }
  Err { val: E }

#{
  The value inside, of a success and of a failure alike.
#}
def unchecked Result/unwrap(res: Result(T, E)) -> Any:
  match res:
    case Result/Ok:
      return res.val
    case Result/Err:
      return res.val

#{
  `snd` if `fst` is a success, and otherwise `fst`'s failure.
#}
def Result/and(fst: Result(A, E), snd: Result(B, E)) -> Result(B, E):
  match fst:
    case Result/Ok:
      return snd
    case Result/Err:
      return Result/Err(fst.val)

#{
  Applies `f` to the value of a failure.
#}
def Result/map_err(res: Result(T, E), f: E -> F) -> Result(T, F):
  match res:
    case Result/Ok:
      return Result/Ok(res.val)
    case Result/Err:
      return Result/Err(f(res.val))

#{
  The value of a success, or `Maybe/None` for a failure.
#}
def Result/to_maybe(res: Result(T, E)) -> Maybe(T):
  match res:
    case Result/Ok:
      return Maybe/Some(res.val)
    case Result/Err:
      return Maybe/None

#{
  The step of a `with Result` block, which stops at the first failure.
#}
def Result/bind(res: Result(A, E), next: (Id -> Id) -> A -> Result(B, E)) -> Result(B, E):
  match res:
    case Result/Ok:
      return undefer(next, res.val)
    case Result/Err:
      return Result/Err(res.val)

#{
  A success. It is `wrap` in a `with Result` block.
#}
def Result/wrap(val: T) -> Result(T, E):
  return Result/Ok(val)

#{
  A value that may be missing.
#}
type Maybe(T):
  Some { value: T }
  None

#{
  The value inside, or `unreachable()` for `Maybe/None`.
#}
def Maybe/unwrap(m: Maybe(T)) -> T:
  match m:
    case Maybe/Some:
      return m.value
    case Maybe/None:
      return unreachable()

#{
  The value inside, or `fallback` for `Maybe/None`.
#}
def Maybe/unwrap_or(m: Maybe(T), fallback: T) -> T:
  match m:
    case Maybe/Some:
      return m.value
    case Maybe/None:
      return fallback

#{
  Applies `f` to the value inside, if there is one.
#}
def Maybe/map(m: Maybe(A), f: A -> B) -> Maybe(B):
  match m:
    case Maybe/Some:
      return Maybe/Some(f(m.value))
    case Maybe/None:
      return Maybe/None

#{
  The step of a `with Maybe` block, which stops at the first `Maybe/None`.
#}
def Maybe/bind(m: Maybe(A), next: (Id -> Id) -> A -> Maybe(B)) -> Maybe(B):
  match m:
    case Maybe/Some:
      return undefer(next, m.value)
    case Maybe/None:
      return Maybe/None

#{
  A value that is there. It is `wrap` in a `with Maybe` block.
#}
def Maybe/wrap(value: T) -> Maybe(T):
  return Maybe/Some(value)

#{
  A natural number in unary. In the Fun syntax, the literal `#1` is `(Nat/Succ Nat/Zero)`.
#}
type Nat:
  Succ { ~pred: Nat }
  Zero

#{
  A flat sequence, written `[|1, 2, 3|]`. It is a value like any other: changing one that has no other owner happens in
  place, and changing a shared one copies it.
#}
type Array(T):
  Internal

#{
  Marks a branch that should never run. It fits any type, and its value is `*`.
#}
def unreachable() -> Any:
  return *

# Stands for `value.name` until the compiler puts a match in its place.
def Field/read(value: Any, name: String) -> Any:
  return unreachable()

# These stand for `container[key]` and its changes, until the compiler knows the container.
def Internal/get_item(container: Any, key: Any) -> Any:
  return unreachable()

def Internal/set_item(container: Any, key: Any, item: Any) -> Any:
  return unreachable()

def Internal/update_item(container: Any, key: Any, change: Any) -> Any:
  return unreachable()

# Stands for what a comprehension goes through, until the compiler knows whether that may be an array.
def Internal/items(list_or_array: Any) -> Any:
  return unreachable()

#{
  Makes a thunk of a value, usually a function that is still to get its arguments from `defer_arg`.
#}
def defer(val: T) -> ((T -> T) -> T):
  return lambda force: force(val)

#{
  Adds an argument to the call in a thunk, and leaves the call waiting.
#}
def defer_arg(defered: (Id -> Id) -> A -> B, arg: A) -> ((Id -> Id) -> B):
  return lambda force: defered(force, arg)

#{
  Runs a thunk. A monad's `bind` gets the rest of a `with` block as a thunk, and must `undefer` it.
#}
def undefer(defered: (Id -> Id) -> T) -> T:
  return defered(lambda x: x)
