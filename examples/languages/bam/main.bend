# BAM!: prints the first COUNT outputs of a machine that is fed the lines of the standard input.
#
#     bend run-cpu examples/languages/bam/main.bend -- FILE MACHINE COUNT

import ../lib/console
import ../lib/results
import ./cells
import ./drain
import ./flow
import ./syntax
import ./values
import ./wiring
from ./cells import Cell
from ./drain import (Feed, Frame)
from ./flow import Flow
from ./wiring import Stream

def main() -> IO(None):
  with IO:
    words <- IO/args
    (path, name, count) <- console/or_fail(three_words(words))
    count <- console/or_fail(results/from_maybe(u64/from_string(count), String/concat("this is no count: ", count)))
    source <- console/read_program(path)
    definitions <- console/or_fail(syntax/parse(source))
    (machines, index) <- console/or_fail(wiring/wire(definitions, name))
    machine = machines[index]
    outputs = print_outputs(machine.output, Frame(machines, 0, 0, Feed/Console), cells/grow([||], machine.cells), count)
    return outputs.run(lambda *: IO/exit(0))

three_words : (List String) -> (Result (String, String, String) String)
three_words [path, name, count] = (Result/Ok (path, name, count))
three_words * = (Result/Err "usage: bam FILE MACHINE COUNT")

def print_outputs(output: Stream, frame: Frame, state: Array(Cell), count: u64) -> Flow(None):
  with Flow:
    if count == 0:
      return wrap(*)
    else:
      (value, state) <- drain/next(output, frame, state)
      * <- flow/perform(console/print_line(values/to_string(value)))
      return print_outputs(output, frame, state, count - 1)
