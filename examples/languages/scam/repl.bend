# Reads entries from the standard input, and prints their values.

import ../lib/console
import ../lib/text
import ./compiler
import ./evaluator
import ./forms
import ./scope
import ./task
import ./vectors
from ./forms import (Form, Source)
from ./scope import Scope
from ./task import (Step, Task)

#{
  Runs to the end of the input, and gives 1 if any entry failed.
#}
def run() -> Task(u24):
  with Task:
    prompts <- task/perform(IO/is_terminal(IO/FS/STDIN))
    return entries(prompts, scope/top, 0)

def entries(prompts: u24, here: Scope, has_failed: u24) -> Task(u24):
  with Task:
    line <- task/perform(ask(prompts, "> "))
    match line:
      case Maybe/None:
        * <- task/perform(IO/print("\n" if prompts else ""))
        return wrap(has_failed)
      case Maybe/Some:
        entry <- task/perform(finish_entry(prompts, line.value))
        (here, fails) <- answer(here, entry)
        return entries(prompts, here, has_failed or fails)

def ask(prompts: u24, prompt: String) -> IO(Maybe(String)):
  with IO:
    * <- IO/print(prompt) if prompts else wrap(*)
    return console/read_line()

# Adds lines to an entry until its brackets are closed.
def finish_entry(prompts: u24, entry: String) -> IO(Result(List(Form), String)):
  with IO:
    match read = forms/read(Source("", entry)):
      case Result/Ok:
        return wrap(Result/Ok(read.val))
      case Result/Err:
        line <- ask(prompts, "+ ") if read.val.is_unfinished else wrap(Maybe/None)
        match line:
          case Maybe/Some:
            return finish_entry(prompts, text/cat([entry, "\n", line.value]))
          case Maybe/None:
            return wrap(Result/Err(read.val.message))

# Answers each form of an entry until one fails. Gives the scope after those that worked, and whether one failed.
answer : Scope -> (Result (List Form) String) -> (Task (Scope, u24))
answer here (Result/Err message) = (task/map (task/perform (console/complain message)) λ* (here, 1))
answer here (Result/Ok []) = (task/give (here, 0))
answer here (Result/Ok (List/Cons form others)) = (answer_first here form others)

def answer_first(here: Scope, form: Form, others: List(Form)) -> Task((Scope, u24)):
  with Task:
    result <- task/attempt(evaluate_and_print(here, form))
    match result:
      case Result/Ok:
        return answer(result.val, Result/Ok(others))
      case Result/Err:
        return answer(here, Result/Err(result.val))

def evaluate_and_print(here: Scope, form: Form) -> Task(Scope):
  with Task:
    (body, after) <- compiler/statement(here, form)
    value <- evaluator/run_step(Step(forms/locate(form.place), body))
    * <- wrap(*) if String/is_empty(value) else task/perform(console/print_line(display(value, 0)))
    return wrap(after)

# A string is shown as a vector if it is built as one, and holds an encoded space or is an item of several words.
def display(value: String, is_item: u24) -> String:
  items = vectors/items(value)
  looks_nested = String/contains(value, "!0") or is_item and List/size(items) > 1
  if forms/is_number(value):
    return value
  elif looks_nested and String/equals(vectors/from_items(items), value):
    return text/cat(["[", vectors/unwords([display(item, 1) for item in items]), "]"])
  else:
    return text/quote(value)
