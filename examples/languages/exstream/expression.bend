# The expression that gives an output stream: its syntax, and its value.

import ../lib/big
import ../lib/text
import ../lib/tokens
import ./errors
import ./window
from ../lib/big import Big
from ../lib/tokens import (Kind, Token, Tokens)
from ./errors import Error
from ./window import Window

type Expression:
  Constant { value: Big }
  Input { stream: u64 }
  PastInput { stream: u64, age: u64 }
  PastOutput { stream: u64, age: u64 }
  Operation { operator: Big -> Big -> Big, ~left: Expression, ~right: Expression }

#{
  How many streams and past rounds an expression may name.
#}
object Bounds { inputs: u64, outputs: u64, past: u64 }

def evaluate(e: Expression, inputs: Array(Big), past: Window) -> Big:
  match e:
    case Expression/Constant:
      return e.value
    case Expression/Input:
      return inputs[e.stream]
    case Expression/PastInput:
      return Maybe/unwrap_or(Maybe/map(window/recall(past, e.age), lambda round: round.inputs[e.stream]), big/zero)
    case Expression/PastOutput:
      return Maybe/unwrap_or(Maybe/map(window/recall(past, e.age), lambda round: round.outputs[e.stream]), big/zero)
    case Expression/Operation:
      return e.operator(evaluate(e.left, inputs, past), evaluate(e.right, inputs, past))

#{
  The age of the oldest round that the expression reads.
#}
def reach(e: Expression) -> u64:
  fold e:
    case Expression/PastInput:
      return e.age
    case Expression/PastOutput:
      return e.age
    case Expression/Operation:
      return Math/max(e.left, e.right)
    case _:
      return 0

#{
  Reads a whole line.
#}
def parse(line: Tokens, bounds: Bounds) -> Result(Expression, String):
  with Result:
    (e, rest) <- sum(line, tokens/first(line), bounds)
    return wrap(e) if tokens/next_is(rest, Kind/End) else stray(tokens/first(rest), "an operator")

def stray(token: Token, wanted: String) -> Result(T, String):
  return errors/refuse(Error/Parse, token, tokens/unexpected(token, wanted))

# `before` is the token that calls for the next operand, and is blamed if the line ends without one.
def sum(input: Tokens, before: Token, bounds: Bounds) -> Result((Expression, Tokens), String):
  with Result:
    (left, input) <- product(input, before, bounds)
    return more_terms(left, input, bounds)

def more_terms(left: Expression, input: Tokens, bounds: Bounds) -> Result((Expression, Tokens), String):
  if tokens/at(input, "+") or tokens/at(input, "-"):
    operator = big/add if tokens/at(input, "+") else big/subtract
    with Result:
      (right, input) <- product(tokens/rest(input), tokens/first(input), bounds)
      return more_terms(Expression/Operation(operator, left, right), input, bounds)
  else:
    return Result/Ok((left, input))

def product(input: Tokens, before: Token, bounds: Bounds) -> Result((Expression, Tokens), String):
  with Result:
    (left, input) <- operand(input, before, bounds)
    return more_factors(left, input, bounds)

def more_factors(left: Expression, input: Tokens, bounds: Bounds) -> Result((Expression, Tokens), String):
  if tokens/at(input, "*"):
    with Result:
      (right, input) <- operand(tokens/rest(input), tokens/first(input), bounds)
      return more_factors(Expression/Operation(big/multiply, left, right), input, bounds)
  else:
    return Result/Ok((left, input))

def operand(input: Tokens, before: Token, bounds: Bounds) -> Result((Expression, Tokens), String):
  token = tokens/first(input)
  with Result:
    if at_number(input):
      (value, input) <- integer(input)
      return wrap((Expression/Constant(value), input))
    elif tokens/next_is(input, Kind/Name):
      e <- reference(token, bounds)
      return wrap((e, tokens/rest(input)))
    elif tokens/at(input, "("):
      (e, input) <- sum(tokens/rest(input), token, bounds)
      input <- Result/map_err(
        tokens/close(input, token, ")"), lambda (why, blamed): errors/at(Error/Parse, blamed, why)
      )
      return wrap((e, input))
    elif tokens/next_is(input, Kind/End):
      return errors/refuse(Error/Operand, before, text/cat(["an operand is missing after `", before.text, "`"]))
    elif List/any(["+", "-", "*", ")"], tokens/at(input)):
      return errors/refuse(Error/Operand, token, text/cat(["an operand is missing before `", token.text, "`"]))
    else:
      return stray(token, "an operand")

#{
  Whether digits are next, or a `-` that touches them.
#}
def at_number(input: Tokens) -> u24:
  if tokens/at(input, "-"):
    return tokens/next_is(tokens/rest(input), Kind/Numeral) and tokens/first(tokens/rest(input)).joined
  else:
    return tokens/next_is(input, Kind/Numeral)

#{
  Reads the number that `at_number` has seen.
#}
def integer(input: Tokens) -> Result((Big, Tokens), String):
  (sign, digits) = ("-", tokens/rest(input)) if tokens/at(input, "-") else ("", input)
  spelling = String/concat(sign, tokens/first(digits).text)
  match value = big/from_string(spelling):
    case Maybe/Some:
      return Result/Ok((value.value, tokens/rest(digits)))
    case Maybe/None:
      return errors/refuse(Error/Operand, tokens/first(input), String/concat(spelling, " is not an integer"))

# Reads `sN`, `sN.inM` or `sN.outM`.
def reference(token: Token, bounds: Bounds) -> Result(Expression, String):
  (stream, suffix) = text/span(String/drop(token.text, 1), text/is_digit)
  (side, age) = text/span(suffix, lambda char: not text/is_digit(char))
  is_stream = String/starts_with(token.text, "s") and not String/is_empty(stream)
  with Result:
    if is_stream and String/is_empty(suffix):
      stream <- stream_below(token, stream, bounds.inputs, "input")
      return wrap(Expression/Input(stream))
    elif is_stream and String/equals(side, ".in") and text/is_digits(age):
      stream <- stream_below(token, stream, bounds.inputs, "input")
      age <- age_within(token, age, bounds.past)
      return wrap(Expression/PastInput(stream, age))
    elif is_stream and String/equals(side, ".out") and text/is_digits(age):
      stream <- stream_below(token, stream, bounds.outputs, "output")
      age <- age_within(token, age, bounds.past)
      return wrap(Expression/PastOutput(stream, age))
    elif String/equals(token.text, "set"):
      return errors/refuse(Error/Parse, token, "`set` must come before the output streams")
    else:
      return errors/refuse(Error/Binding, token, errors/variable(token))

def stream_below(token: Token, digits: String, count: u64, side: String) -> Result(u64, String):
  stream = Maybe/unwrap_or(u64/from_string(digits), count)
  if stream < count:
    return Result/Ok(stream)
  else:
    detail = text/cat([token.text, ": the last ", side, " stream is s", u64/to_string(count - 1)])
    return errors/refuse(Error/Range, token, detail)

def age_within(token: Token, digits: String, past: u64) -> Result(u64, String):
  age = Maybe/unwrap_or(u64/from_string(digits), 0)
  if age >= 1 and age <= past:
    return Result/Ok(age)
  else:
    why = String/concat("the past is numbered from 1 to ", u64/to_string(past)) if past else "no past is kept"
    return errors/refuse(Error/Range, token, text/cat([token.text, ": ", why]))
