# Reads a program. An expression is a list of terms, each of which takes the output of the one before.

import ../lib/scan
import ../lib/text
import ../lib/tokens
from ../lib/tokens import (Kind, Lexicon, Token, Tokens)

type Term:
  Numeral { line: u24, digits: String }
  Quoted { string: String }
  Items { items: List(List(Term)) }
  Call { line: u24, name: String, arguments: List(List(Term)) }

def OPERATORS() -> List(String):
  return ["==", "<=", ">=", "**", "+", "-", "*", "/", "%", "<", ">"]

def parse(source: String) -> Result(List(Term), String):
  input = tokens/cut(Lexicon { comment: "", in_names: "", long_symbols: OPERATORS }, scan/start(source))
  parsed = whole_program(input)
  return Result/map_err(parsed, lambda (why, token): error("Syntax", token.line, why))

def error(kind: String, line: u24, why: String) -> String:
  return text/cat([kind, " error at line ", u24/to_string(line), ": ", why])

def whole_program(input: Tokens) -> Result(List(Term), (String, Token)):
  with Result:
    (terms, input) <- expression(input)
    return wrap(terms) if tokens/next_is(input, Kind/End) else stray(input)

def stray(input: Tokens) -> Result(T, (String, Token)):
  token = tokens/first(input)
  if tokens/at(input, "("):
    return Result/Err(("`(` only encloses arguments, and must touch the funcer's name", token))
  else:
    return Result/Err((tokens/unexpected(token, "a literal or a funcer"), token))

def at_operator(input: Tokens) -> u24:
  return List/any(OPERATORS, tokens/at(input))

def at_string_or_array(input: Tokens) -> u24:
  return tokens/next_is(input, Kind/Quoted) or tokens/at(input, "[")

def at_term(input: Tokens) -> u24:
  is_word = tokens/next_is(input, Kind/Numeral) or tokens/next_is(input, Kind/Name)
  return is_word or at_string_or_array(input) or at_operator(input)

def expression(input: Tokens) -> Result((List(Term), Tokens), (String, Token)):
  with Result:
    (head, input) <- term(input)
    (tail, input) <- expression(input) if at_term(input) or tokens/at(input, "(") else wrap(([], input))
    return wrap((List/Cons(head, tail), input))

def term(input: Tokens) -> Result((Term, Tokens), (String, Token)):
  token = tokens/first(input)
  with Result:
    if tokens/next_is(input, Kind/Numeral):
      return wrap((Term/Numeral(token.line, token.text), tokens/rest(input)))
    elif tokens/next_is(input, Kind/Quoted):
      return wrap((Term/Quoted(token.text), tokens/rest(input)))
    elif tokens/at(input, "[") and tokens/at(tokens/rest(input), "]"):
      return wrap((Term/Items([]), tokens/rest(tokens/rest(input))))
    elif tokens/at(input, "["):
      (items, input) <- bracketed(input, "]")
      return wrap((Term/Items(items), input))
    elif at_term(input):
      (given, input) <- arguments(tokens/rest(input), at_operator(input))
      return wrap((Term/Call(token.line, token.text, given), input))
    else:
      return stray(input)

# Without parentheses, an operator takes any one term, and another funcer a string or an array.
def arguments(input: Tokens, of_operator: u24) -> Result((List(List(Term)), Tokens), (String, Token)):
  joined = tokens/first(input).joined
  with Result:
    if joined and tokens/at(input, "("):
      return bracketed(input, ")")
    elif joined and (at_term(input) if of_operator else at_string_or_array(input)):
      (argument, input) <- term(input)
      return wrap(([[argument]], input))
    else:
      return wrap(([], input))

def bracketed(input: Tokens, closer: String) -> Result((List(List(Term)), Tokens), (String, Token)):
  opener = tokens/first(input)
  with Result:
    (items, input) <- tokens/separated(tokens/rest(input), lambda input: item(input, opener))
    input <- tokens/close(input, opener, closer)
    return wrap((items, input))

def item(input: Tokens, opener: Token) -> Result((List(Term), Tokens), (String, Token)):
  return Result/Err(tokens/unclosed(opener)) if tokens/next_is(input, Kind/End) else expression(input)
