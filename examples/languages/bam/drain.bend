# Takes elements from streams, one at a time. An error, or the end of the input, ends the run on the spot.

import ../lib/console
import ./cells
import ./flow
import ./syntax
import ./values
from ./cells import Cell
from ./flow import Flow
from ./values import Value
from ./wiring import (Machine, Split, Stream)

#{
  One use of a machine, whose cells begin at `start`.
#}
object Frame { machines: Array(Machine), start: u32, depth: u24, feed: Feed }

#{
  What a machine's `input` is: the standard input, or a stream of the machine that uses it.
#}
type Feed:
  Console
  Piped { stream: Stream, user: Frame }

def MAX_DEPTH() -> u24:
  return 1000000

def next(stream: Stream, frame: Frame, state: Array(Cell)) -> Flow((Value, Array(Cell))):
  with Flow:
    match stream:
      case Stream/Input:
        match feed = frame.feed:
          case Feed/Console:
            return read(state, lambda why: why)
          case Feed/Piped:
            return next(feed.stream, feed.user, state)
      case Stream/Constant:
        return wrap((stream.value, state))
      case Stream/Tuple:
        return next_of_each(stream.parts, frame, state, [])
      case Stream/Choice:
        (condition, state) <- next(stream.condition, frame, state)
        match condition:
          case Value/Bool:
            return next(stream.yes if condition.truth else stream.no, frame, state)
          case _:
            return fail(stream.line, ["`?` ", values/mismatch("a boolean", condition)])
      case Stream/Builtin:
        (value, state) <- next(stream.source, frame, state)
        match result = stream.apply(value):
          case Result/Ok:
            return wrap((result.val, state))
          case Result/Err:
            return fail(stream.name.line, ["`", stream.name.text, "` ", result.val])
      case Stream/Print:
        (value, state) <- next(stream.source, frame, state)
        * <- flow/perform(console/print_line(values/to_string(value)))
        return wrap((value, state))
      case Stream/Read:
        (*, state) <- next(stream.source, frame, state)
        return read(state, lambda why: syntax/error(stream.line, ["`Read`: ", why]))
      case Stream/Use:
        if frame.depth == MAX_DEPTH:
          return fail(stream.name.line, ["`", stream.name.text, "` is nested ", u24/to_string(MAX_DEPTH), " deep"])
        else:
          machine = frame.machines[stream.machine]
          (start, state) = cells/block(state, frame.start + stream.cell, machine.cells)
          inner = Frame(frame.machines, start, frame.depth + 1, Feed/Piped(stream.source, frame))
          return next(machine.output, inner, state)
      case Stream/Part:
        return next_part(stream.split, stream.cell, frame, state)

def next_of_each(
  streams: List(Stream), frame: Frame, state: Array(Cell), seen: List(Value)
) -> Flow((Value, Array(Cell))):
  with Flow:
    match streams:
      case List/Nil:
        return wrap((Value/Tuple(List/reverse(seen)), state))
      case List/Cons:
        (value, state) <- next(streams.head, frame, state)
        return next_of_each(streams.tail, frame, state, List/Cons(value, seen))

# Takes from one name's queue. If that is empty, the next tuple is first dealt out to all the names.
def next_part(split: Split, cell: u32, frame: Frame, state: Array(Cell)) -> Flow((Value, Array(Cell))):
  (queued, state) = cells/dequeue(state, frame.start + cell)
  with Flow:
    match queued:
      case Maybe/Some:
        return wrap((queued.value, state))
      case Maybe/None:
        (tuple, state) <- next(split.source, frame, state)
        size = List/size(split.wanted)
        if List/size(parts_of(tuple)) == size:
          return next_part(split, cell, frame, deal(parts_of(tuple), split.wanted, frame.start + split.first, state))
        else:
          return fail(split.line, ["`let` ", values/mismatch(String/concat("a tuple of ", u24/to_string(size)), tuple)])

parts_of : Value -> (List Value)
parts_of (Value/Tuple parts) = parts
parts_of * = []

deal : (List Value) -> (List u24) -> u32 -> (Array Cell) -> (Array Cell)
deal (List/Cons * parts) (List/Cons 0 wanted) cell state = (deal parts wanted (+ cell 1) state)
deal (List/Cons part parts) (List/Cons * wanted) cell state =
  (deal parts wanted (+ cell 1) (cells/enqueue state cell part))
deal * * * state = state

def read(state: Array(Cell), blame: String -> String) -> Flow((Value, Array(Cell))):
  with Flow:
    line <- flow/perform(console/read_line())
    match line:
      case Maybe/None:
        return flow/perform(IO/exit(0))
      case Maybe/Some:
        value <- flow/perform(console/or_fail(Result/map_err(values/from_line(line.value), blame)))
        return wrap((value, state))

def fail(line: u24, why: List(String)) -> Flow(T):
  return flow/perform(console/fail(syntax/error(line, why)))
