# Reads a file of machines.

import ../lib/floats
import ../lib/results
import ../lib/scan
import ../lib/text
import ../lib/tokens
from ../lib/tokens import (Kind, Lexicon, Token, Tokens)
from ./values import Value

type Expression:
  Literal { value: Value }
  Name { name: Token }
  Tuple { parts: List(Expression) }
  Pipe { ~source: Expression, machine: Token }
  Choice { line: u24, ~condition: Expression, ~yes: Expression, ~no: Expression }

object Let { line: u24, names: List(Token), source: Expression }

object Definition { name: Token, lets: List(Let), output: Expression }

def parse(source: String) -> Result(List(Definition), String):
  input = tokens/cut(Lexicon { comment: "//", in_names: "", long_symbols: ["->"] }, scan/start(source))
  return Result/map_err(definitions(input), lambda (why, token): error(token.line, [why]))

def error(line: u24, why: List(String)) -> String:
  return text/cat(["line ", u24/to_string(line), ": ", text/cat(why)])

def definitions(input: Tokens) -> Result(List(Definition), (String, Token)):
  with Result:
    if tokens/next_is(input, Kind/End):
      return wrap([])
    else:
      input <- expect(input, "machine")
      (name, input) <- read_name(input)
      ((lets, output), input) <- bracketed(input, "{", body, "}")
      others <- definitions(input)
      return wrap(List/Cons(Definition(name, lets, output), others))

def body(input: Tokens) -> Result(((List(Let), Expression), Tokens), (String, Token)):
  with Result:
    if tokens/at(input, "let"):
      line = tokens/first(input).line
      (names, input) <- tokens/separated(tokens/rest(input), read_name)
      input <- expect(input, "=")
      (source, input) <- expression(input)
      input <- expect(input, ";")
      ((lets, output), input) <- body(input)
      return wrap(((List/Cons(Let(line, names, source), lets), output), input))
    else:
      (output, input) <- expression(input)
      * <- stray(input, "`}` after the machine's output") if tokens/at(input, ";") else wrap(*)
      return wrap((([], output), input))

def expression(input: Tokens) -> Result((Expression, Tokens), (String, Token)):
  with Result:
    (parts, input) <- tokens/separated(input, operand)
    (piped, input) <- pipes(tuple(parts), input)
    if tokens/at(input, "?"):
      line = tokens/first(input).line
      (yes, input) <- expression(tokens/rest(input))
      input <- expect(input, ":")
      (no, input) <- expression(input)
      return wrap((Expression/Choice(line, piped, yes, no), input))
    else:
      return wrap((piped, input))

tuple : (List Expression) -> Expression
tuple [only] = only
tuple parts = (Expression/Tuple parts)

def pipes(source: Expression, input: Tokens) -> Result((Expression, Tokens), (String, Token)):
  with Result:
    if tokens/at(input, "->"):
      (machine, input) <- read_name(tokens/rest(input))
      return pipes(Expression/Pipe(source, machine), input)
    else:
      return wrap((source, input))

def operand(input: Tokens) -> Result((Expression, Tokens), (String, Token)):
  token = tokens/first(input)
  with Result:
    if tokens/next_is(input, Kind/Numeral):
      number = Maybe/unwrap(floats/from_string(token.text))
      * <- results/require(floats/is_finite(number), (String/concat("this number is too large: ", token.text), token))
      return wrap((Expression/Literal(Value/Num(number)), tokens/rest(input)))
    elif tokens/next_is(input, Kind/Quoted):
      return wrap((Expression/Literal(Value/Str(token.text)), tokens/rest(input)))
    elif tokens/at(input, "("):
      return bracketed(input, "(", expression, ")")
    elif at_name(input):
      return wrap((Expression/Name(token), tokens/rest(input)))
    else:
      return stray(input, "a stream")

def bracketed(
  input: Tokens,
  opener: String,
  content: Tokens -> Result((T, Tokens), (String, Token)),
  closer: String,
) -> Result((T, Tokens), (String, Token)):
  opening = tokens/first(input)
  with Result:
    input <- expect(input, opener)
    (inside, input) <- Result/map_err(content(input), lambda fault: blame_opening(fault, opening))
    # The next machine is no part of this one.
    * <- results/require(not tokens/at(input, "machine"), tokens/unclosed(opening))
    input <- tokens/close(input, opening, closer)
    return wrap((inside, input))

# A file that ends between brackets is reported where they open.
def blame_opening(fault: (String, Token), opening: Token) -> (String, Token):
  (*, token) = fault
  return tokens/unclosed(opening) if compare(token.kind, Kind/End) == +0 else fault

def at_name(input: Tokens) -> u24:
  return tokens/next_is(input, Kind/Name) and not tokens/at(input, "let") and not tokens/at(input, "machine")

def read_name(input: Tokens) -> Result((Token, Tokens), (String, Token)):
  return Result/Ok((tokens/first(input), tokens/rest(input))) if at_name(input) else stray(input, "a name")

def expect(input: Tokens, wanted: String) -> Result(Tokens, (String, Token)):
  return Result/Ok(tokens/rest(input)) if tokens/at(input, wanted) else stray(input, text/cat(["`", wanted, "`"]))

def stray(input: Tokens, wanted: String) -> Result(T, (String, Token)):
  return Result/Err((tokens/unexpected(tokens/first(input), wanted), tokens/first(input)))
