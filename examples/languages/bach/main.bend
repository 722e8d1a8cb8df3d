# Bach: prints the type and the value of a program.
#
#     bend run-cpu examples/languages/bach/main.bend -- FILE

import ../lib/console
import ./checker
import ./syntax
import ./values
from ./values import (Type, Value)

def main() -> IO(None):
  with IO:
    words <- IO/args
    path <- console/or_fail(only_word(words))
    source <- console/read_program(path)
    terms <- console/or_fail(syntax/parse(source))
    program <- console/or_fail(checker/check(terms, Type/Null))
    value <- console/or_fail(program.run(Value/Null))
    * <- console/print_line(values/show_type(program.gives))
    * <- console/print_line(values/to_json(value))
    return IO/exit(0)

only_word : (List String) -> (Result String String)
only_word [path] = (Result/Ok path)
only_word * = (Result/Err "usage: bach FILE")
