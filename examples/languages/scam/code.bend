# What a form compiles to, and what Make text is read as. `make_text` turns one into the other.

import ../lib/text
import ./core
import ./patterns
import ./strings
import ./vectors

#{
  A function and a `let` each add a frame of values. A `Local` is value number `index` of the frame `hops` further out
  than the innermost, so `$2` is `Local(0, 2)`. `Broken` is bad Make text, which is an error only if it is expanded.
#}
type Code:
  Text { value: String }
  Concat { parts: List(Code) }
  Local { hops: u24, index: u24 }
  Variable { ~name: Code }
  Call { builtin: Builtin, arguments: List(Code) }
  Broken { why: String }

#{
  It takes from `least` to `most` arguments.
#}
object Builtin { name: String, least: u24, most: u24, action: Action }

#{
  A `Lazy` action chooses when to evaluate its arguments. The others get their values.
#}
type Action:
  Pure { apply: List(String) -> Result(String, String) }
  Strict { effect: Effect }
  Lazy { control: Control }

type Effect:
  Call
  Value
  Flavor
  Origin
  Eval
  Print
  Warn
  Apply
  Invoke
  Forward
  SetSimple
  SetRecursive
  Require

type Control:
  If
  And
  Or
  Foreach
  For
  Begin
  Let
  LetGlobal
  Lambda
  Trace

def ANY() -> u24:
  return 0xFFFFFF

#{
  The functions of GNU Make 4.3, but for `file` and `guile`.
#}
def MAKE() -> List(Builtin):
  return [
    ternary("subst", lambda old, new, s: Result/Ok(strings/subst(old, new, s))),
    ternary("patsubst", lambda old, new, list: Result/Ok(patterns/substitute(old, new, list))),
    ternary("wordlist", strings/wordlist),
    pure("word", 2, lambda given: strings/word("word", vectors/at(given, 0), vectors/at(given, 1))),
    pure("findstring", 2, core/binary(strings/findstring)),
    pure("filter", 2, core/binary(patterns/filter(1))),
    pure("filter-out", 2, core/binary(patterns/filter(0))),
    pure("addprefix", 2, core/binary(strings/addprefix)),
    pure("addsuffix", 2, core/binary(strings/addsuffix)),
    pure("join", 2, core/binary(strings/join)),
    pure("strip", 1, core/unary(strings/strip)),
    pure("sort", 1, core/unary(strings/sort)),
    pure("words", 1, core/unary(strings/count_words)),
    pure("firstword", 1, core/unary(strings/firstword)),
    pure("lastword", 1, core/unary(strings/lastword)),
    pure("dir", 1, core/unary(strings/each_word(strings/dir))),
    pure("notdir", 1, core/unary(strings/each_word(strings/notdir))),
    pure("basename", 1, core/unary(strings/each_word(strings/basename))),
    pure("suffix", 1, core/unary(strings/suffixes)),
    pure("error", 1, lambda given: Result/Err(text/cat(given))),
    unsupported("shell"),
    unsupported("wildcard"),
    unsupported("abspath"),
    unsupported("realpath"),
    Builtin("call", 1, ANY, Action/Strict(Effect/Call)),
    Builtin("value", 1, 1, Action/Strict(Effect/Value)),
    Builtin("flavor", 1, 1, Action/Strict(Effect/Flavor)),
    Builtin("origin", 1, 1, Action/Strict(Effect/Origin)),
    Builtin("eval", 1, 1, Action/Strict(Effect/Eval)),
    Builtin("info", 1, 1, Action/Strict(Effect/Print)),
    Builtin("warning", 1, 1, Action/Strict(Effect/Warn)),
    Builtin("if", 2, 3, Action/Lazy(Control/If)),
    Builtin("and", 1, ANY, Action/Lazy(Control/And)),
    Builtin("or", 1, ANY, Action/Lazy(Control/Or)),
    Builtin("foreach", 3, 3, Action/Lazy(Control/Foreach)),
  ]

#{
  The functions that a program finds in global variables. Each is a builtin whose name has `^` in front.
#}
def LOADED() -> List(Builtin):
  effects = [("print", Effect/Print), ("set-global", Effect/SetSimple), ("set-rglobal", Effect/SetRecursive)]
  actions = List/concat(
    [(name, Action/Pure(f)) for (name, f) in core/FUNCTIONS],
    [(name, Action/Strict(effect)) for (name, effect) in effects],
  )
  return [Builtin(String/Cons('^', name), 0, ANY, action) for (name, action) in actions]

#{
  What the special forms need beyond Make's functions.
#}
def SUPPORT() -> List(Builtin):
  return [
    # FUNCTION, ARGUMENT...
    Builtin("^apply", 1, ANY, Action/Strict(Effect/Apply)),
    # NAME, ARGUMENT...: runs a variable of either flavor.
    Builtin("^invoke", 1, ANY, Action/Strict(Effect/Invoke)),
    # BUILTIN: calls it with all the arguments of the running function.
    Builtin("^forward", 1, 1, Action/Strict(Effect/Forward)),
    # NAME, VALUE, RESULT
    Builtin("^set", 2, 3, Action/Strict(Effect/SetSimple)),
    Builtin("^set-function", 2, 3, Action/Strict(Effect/SetRecursive)),
    # MODULE
    Builtin("^require", 1, 1, Action/Strict(Effect/Require)),
    # NAME, VECTOR, BODY
    Builtin("^for", 3, 3, Action/Lazy(Control/For)),
    # STEP...
    Builtin("^begin", 1, ANY, Action/Lazy(Control/Begin)),
    # BODY, VALUE...
    Builtin("^let", 1, ANY, Action/Lazy(Control/Let)),
    # BODY, NAME...: keeps these globals, and puts them back after the body.
    Builtin("^let-global", 1, ANY, Action/Lazy(Control/LetGlobal)),
    # BODY
    Builtin("^lambda", 1, 1, Action/Lazy(Control/Lambda)),
    # NAME, BODY: shows the innermost frame, and then the body's value.
    Builtin("^trace", 2, 2, Action/Lazy(Control/Trace)),
  ]

def BY_NAME() -> Dict(String, Builtin):
  return Dict/from_list([(builtin.name, builtin) for builtin in List/flatten([MAKE, LOADED, SUPPORT])])

def find(name: String) -> Maybe(Builtin):
  return Dict/get(BY_NAME, name)

#{
  A call of a builtin that is known to exist.
#}
def call(name: String, arguments: List(Code)) -> Code:
  return Code/Call(Dict/at(BY_NAME, name), arguments)

#{
  Runs steps in order, and gives the last one's value.
#}
sequence : (List Code) -> Code
sequence [] = (Code/Text "")
sequence [only] = only
sequence steps = (call "^begin" steps)

def too_few(builtin: Builtin, count: u24) -> String:
  return text/cat(["insufficient number of arguments (", u24/to_string(count), ") to function '", builtin.name, "'"])

def pure(name: String, count: u24, apply: List(String) -> Result(String, String)) -> Builtin:
  return Builtin(name, count, count, Action/Pure(apply))

def ternary(name: String, f: String -> String -> String -> Result(String, String)) -> Builtin:
  return pure(name, 3, lambda given: f(vectors/at(given, 0), vectors/at(given, 1), vectors/at(given, 2)))

def unsupported(name: String) -> Builtin:
  return pure(name, 1, lambda *: Result/Err(String/concat(name, " is not supported")))
