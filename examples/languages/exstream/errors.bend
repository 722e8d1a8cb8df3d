# ExStream's five kinds of error, and how they read.

import ../lib/text
from ../lib/tokens import Token

type Error:
  Range
  Binding
  Operand
  Shape
  Parse

title : Error -> String
title Error/Range = "Invalid stream or size number"
title Error/Binding = "Variable binding not found"
title Error/Operand = "Type Error"
title Error/Shape = "Invalid stream input or past input"
title Error/Parse = "Unknown Parse Error"

def message(error: Error, line: u64, column: u24, detail: String) -> String:
  return text/cat([title(error), " at: Line:", u64/to_string(line), " Col:", u24/to_string(column), " ERROR: ", detail])

def at(error: Error, token: Token, detail: String) -> String:
  return message(error, u64(token.line), token.column, detail)

def refuse(error: Error, token: Token, detail: String) -> Result(T, String):
  return Result/Err(at(error, token, detail))

def variable(token: Token) -> String:
  return String/concat("Variable:", text/quote(token.text))
