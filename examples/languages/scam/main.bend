# SCAM: runs a module, or with no file the REPL.
#
#     bend run-cpu examples/languages/scam/main.bend -- FILE

import ../lib/console
import ../lib/text
import ./compiler
import ./evaluator
import ./repl
import ./task
from ./forms import Source
from ./task import Task

def main() -> IO(None):
  with IO:
    words <- IO/args
    folder = text/drop_last_while(text/cat(words), lambda char: char != '/')
    (result, *) <- start(words).run(task/new_world(folder))
    status <- console/or_fail(result)
    return IO/exit(status)

start : (List String) -> (Task u24)
start [] = repl/run
start [path] = (run_file path)
start * = (task/fail "usage: scam [FILE]")

def run_file(path: String) -> Task(u24):
  with Task:
    content <- task/perform(console/read_program(path))
    (steps, *) <- compiler/compile_module(Source(path, content))
    * <- task/map_all(steps, evaluator/run_step)
    return wrap(0)
