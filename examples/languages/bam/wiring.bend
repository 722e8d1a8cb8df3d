# Checks the names in each machine, and puts streams in their place.
#
# Each use of a machine has a block of cells for its state: one for each name that it destructures, and one for each
# machine that it uses in turn. A stream names a cell by its place in that block.

import ../lib/results
import ../lib/text
import ./syntax
import ./values
from ../lib/tokens import Token
from ./syntax import (Definition, Expression, Let)
from ./values import Value

type Stream:
  Input
  Constant { value: Value }
  Tuple { parts: List(Stream) }
  Choice { line: u24, ~condition: Stream, ~yes: Stream, ~no: Stream }
  Builtin { name: Token, ~source: Stream, apply: Value -> Result(Value, String) }
  Print { ~source: Stream }
  Read { line: u24, ~source: Stream }
  Use { name: Token, ~source: Stream, machine: u24, cell: u32 }
  Part { split: Split, cell: u32 }

#{
  A `let` of several names, whose queues are in the cells from `first`. `wanted` has a truth for each name. Nothing is
  queued for a name that no output depends on, as nothing would ever drain it.
#}
object Split { line: u24, source: Stream, first: u32, wanted: List(u24) }

object Machine { output: Stream, cells: u32 }

object Scope { machines: Dict(String, u24), streams: Dict(String, Stream) }

#{
  The machines, and the index of the one named `main`.
#}
def wire(definitions: List(Definition), main: String) -> Result((Array(Machine), u24), String):
  with Result:
    * <- check_distinct([definition.name for definition in definitions], [])
    indices = Dict/from_list([(definition.name.text, index) for (index, definition) in List/enumerate(definitions)])
    scope = Scope(indices, Dict/from_list([("input", Stream/Input)]))
    machines <- results/map_all(definitions, lambda machine: wire_body(machine.lets, machine.output, scope, 0))
    index <- results/from_maybe(Dict/get(indices, main), text/cat(["the file has no machine `", main, "`"]))
    return wrap((Array/from_list(machines), index))

def check_distinct(names: List(Token), seen: List(String)) -> Result(None, String):
  match names:
    case List/Nil:
      return Result/Ok(*)
    case List/Cons:
      if text/is_among(names.head.text, seen):
        return Result/Err(syntax/error(names.head.line, ["`", names.head.text, "` is defined twice"]))
      else:
        return check_distinct(names.tail, List/Cons(names.head.text, seen))

# Here and below, `free` is the first cell that is not yet taken.
def wire_body(lets: List(Let), output: Expression, scope: Scope, free: u32) -> Result(Machine, String):
  with Result:
    match lets:
      case List/Nil:
        (stream, free) <- wire_stream(output, scope, free)
        return wrap(Machine(stream, free))
      case List/Cons:
        * <- check_distinct(lets.head.names, [])
        (source, free) <- wire_stream(lets.head.source, scope, free)
        names = [name.text for name in lets.head.names]
        if List/size(names) == 1:
          streams, free = [source], free
        else:
          needed = needed_names(lets.tail, output)
          split = Split(lets.head.line, source, free, [text/is_among(name, needed) for name in names])
          parts = [Stream/Part(split, free + u32(index)) for index in List/range(0, List/size(names))]
          streams, free = parts, free + u32(List/size(names))
        bound = List/fold(List/zip(names, streams), scope.streams, lambda d, (name, stream): Dict/set(d, name, stream))
        return wire_body(lets.tail, output, Scope(scope.machines, bound), free)

def wire_stream(e: Expression, scope: Scope, free: u32) -> Result((Stream, u32), String):
  with Result:
    match e:
      case Expression/Literal:
        return wrap((Stream/Constant(e.value), free))
      case Expression/Name:
        unknown = syntax/error(e.name.line, ["unknown stream `", e.name.text, "`"])
        stream <- results/from_maybe(Dict/get(scope.streams, e.name.text), unknown)
        return wrap((stream, free))
      case Expression/Tuple:
        (parts, free) <- wire_streams(e.parts, scope, free)
        return wrap((Stream/Tuple(parts), free))
      case Expression/Pipe:
        (source, free) <- wire_stream(e.source, scope, free)
        return wire_pipe(source, e.machine, scope, free)
      case Expression/Choice:
        (condition, free) <- wire_stream(e.condition, scope, free)
        (yes, free) <- wire_stream(e.yes, scope, free)
        (no, free) <- wire_stream(e.no, scope, free)
        return wrap((Stream/Choice(e.line, condition, yes, no), free))

def wire_streams(expressions: List(Expression), scope: Scope, free: u32) -> Result((List(Stream), u32), String):
  with Result:
    match expressions:
      case List/Nil:
        return wrap(([], free))
      case List/Cons:
        (head, free) <- wire_stream(expressions.head, scope, free)
        (tail, free) <- wire_streams(expressions.tail, scope, free)
        return wrap((List/Cons(head, tail), free))

def wire_pipe(source: Stream, name: Token, scope: Scope, free: u32) -> Result((Stream, u32), String):
  with Result:
    match index = Dict/get(scope.machines, name.text):
      case Maybe/Some:
        return wrap((Stream/Use(name, source, index.value, free), free + 1))
      case Maybe/None:
        if String/equals(name.text, "Print"):
          return wrap((Stream/Print(source), free))
        elif String/equals(name.text, "Read"):
          return wrap((Stream/Read(name.line, source), free))
        else:
          unknown = syntax/error(name.line, ["unknown machine `", name.text, "`"])
          apply <- results/from_maybe(values/builtin(name.text), unknown)
          return wrap((Stream/Builtin(name, source, apply), free))

# The names from before `lets` that `output` depends on.
def needed_names(lets: List(Let), output: Expression) -> List(String):
  fold lets:
    case List/Nil:
      return names_in(output)
    case List/Cons:
      bound = [name.text for name in lets.head.names]
      if List/any(bound, lambda name: text/is_among(name, lets.tail)):
        return List/concat(names_in(lets.head.source), [name for name in lets.tail if not text/is_among(name, bound)])
      else:
        return lets.tail

def names_in(e: Expression) -> List(String):
  fold e:
    case Expression/Literal:
      return []
    case Expression/Name:
      return [e.name.text]
    case Expression/Tuple:
      return List/flat_map(e.parts, names_in)
    case Expression/Pipe:
      return e.source
    case Expression/Choice:
      return List/flatten([e.condition, e.yes, e.no])
