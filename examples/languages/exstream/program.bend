# Reads a program: two settings, and then an expression on each line.

import ../lib/big
import ../lib/results
import ../lib/text
import ../lib/tokens
import ./errors
import ./expression
import ./window
from ../lib/big import Big
from ../lib/scan import Cursor
from ../lib/tokens import (Kind, Lexicon, Token, Tokens)
from ./errors import Error
from ./expression import (Bounds, Expression)
from ./window import (Round, Window)

object Program { width: u64, streams: List(Expression), past: Window }

#{
  How many rounds may be read, and those that the program lists, the newest first. Any others hold zeros.
#}
object Past { length: u64, listed: List((Token, Round)) }

object Settings { width: Maybe(u64), past: Maybe(Past) }

def parse(source: String) -> Result(Program, String):
  lexicon = Lexicon { comment: "$", in_names: ".", long_symbols: [] }
  lines = [tokens/cut(lexicon, Cursor(line, index + 1, 1)) for (index, line) in List/enumerate(String/lines(source))]
  end = Token(Kind/End, "", Math/max(List/size(lines), 1), 1, 0)
  lines = [line for line in lines if not tokens/next_is(line, Kind/End)]
  with Result:
    (settings, lines) <- read_settings(lines, Settings(Maybe/None, Maybe/None))
    next = Maybe/unwrap_or(Maybe/map(List/nth(lines, 0), tokens/first), end)
    missing = lambda what: errors/at(Error/Parse, next, String/concat("expected ", what))
    width <- results/from_maybe(settings.width, missing("`set inStreamCount`"))
    past <- results/from_maybe(settings.past, missing("`set past` or `set pastCount`"))
    * <- results/require(List/size(lines) > 0, missing("an output stream"))
    bounds = Bounds(width, u64(List/size(lines)), past.length)
    streams <- results/map_all(lines, lambda line: expression/parse(line, bounds))
    rounds <- results/map_all(past.listed, lambda (token, round): check_shape(token, round, bounds))
    # What no expression reads need not be kept.
    size = List/fold(List/map(streams, expression/reach), 0u64, Math/max)
    return wrap(Program(width, streams, List/fold(List/reverse(rounds), window/empty(size), window/remember)))

def read_settings(lines: List(Tokens), settings: Settings) -> Result((Settings, List(Tokens)), String):
  match lines:
    case List/Nil:
      return Result/Ok((settings, lines))
    case List/Cons:
      with Result:
        if tokens/at(lines.head, "set"):
          (settings, rest) <- read_setting(tokens/rest(lines.head), settings)
          * <- wrap(*) if tokens/next_is(rest, Kind/End) else stray(rest, "the end of the line")
          return read_settings(lines.tail, settings)
        else:
          return wrap((settings, lines))

def read_setting(input: Tokens, settings: Settings) -> Result((Settings, Tokens), String):
  name = tokens/first(input)
  with Result:
    if tokens/at(input, "inStreamCount"):
      input <- start_value(input, settings.width, "the number of input streams")
      (width, input) <- read_count(input, name, 1)
      return wrap((Settings(Maybe/Some(width), settings.past), input))
    elif tokens/at(input, "pastCount"):
      input <- start_value(input, settings.past, "the past")
      (length, input) <- read_count(input, name, 0)
      return wrap((Settings(settings.width, Maybe/Some(Past(length, []))), input))
    elif tokens/at(input, "past"):
      input <- start_value(input, settings.past, "the past")
      (listed, rest) <- read_list(input, read_round)
      length = u64(List/size(listed))
      * <- results/require(length > 0, errors/at(Error/Range, tokens/first(input), "`past` needs at least one round"))
      return wrap((Settings(settings.width, Maybe/Some(Past(length, listed))), rest))
    else:
      return stray(input, "`inStreamCount`, `past` or `pastCount`")

# Passes a setting's name and its `=`.
def start_value(input: Tokens, earlier: Maybe(T), what: String) -> Result(Tokens, String):
  match earlier:
    case Maybe/Some:
      return errors/refuse(Error/Parse, tokens/first(input), String/concat(what, " is already set"))
    case Maybe/None:
      input = tokens/rest(input)
      return Result/Ok(tokens/rest(input)) if tokens/at(input, "=") else stray(input, "`=`")

def read_count(input: Tokens, name: Token, least: u64) -> Result((u64, Tokens), String):
  token = tokens/first(input)
  with Result:
    if expression/at_number(input):
      (value, input) <- expression/integer(input)
      refusal = lambda why: errors/at(Error/Range, token, String/concat(name.text, why))
      too_small = refusal(String/concat(" must be at least ", u64/to_string(least)))
      * <- results/require(not value.negative, too_small)
      count <- results/from_maybe(u64/from_string(big/to_string(value)), refusal(" is too large"))
      * <- results/require(count >= least, too_small)
      return wrap((count, input))
    elif tokens/next_is(input, Kind/Name):
      return errors/refuse(Error/Parse, token, errors/variable(token))
    else:
      return stray(input, "an integer")

def stray(input: Tokens, wanted: String) -> Result(T, String):
  return expression/stray(tokens/first(input), wanted)

def read_list(input: Tokens, item: Tokens -> Result((T, Tokens), String)) -> Result((List(T), Tokens), String):
  with Result:
    inside <- pass_symbol(input, "[")
    is_empty = tokens/at(inside, "]") or tokens/next_is(inside, Kind/End)
    (items, rest) <- wrap(([], inside)) if is_empty else tokens/separated(inside, item)
    rest <- close(rest, tokens/first(input), "]")
    return wrap((items, rest))

def read_round(input: Tokens) -> Result(((Token, Round), Tokens), String):
  opener = tokens/first(input)
  with Result:
    input <- pass_symbol(input, "(")
    (inputs, input) <- read_list(input, read_value)
    input <- pass_symbol(input, ",")
    (outputs, input) <- read_list(input, read_value)
    input <- close(input, opener, ")")
    return wrap(((opener, Round(Array/from_list(inputs), Array/from_list(outputs))), input))

def read_value(input: Tokens) -> Result((Big, Tokens), String):
  return expression/integer(input) if expression/at_number(input) else misshapen(input, "an integer")

def pass_symbol(input: Tokens, symbol: String) -> Result(Tokens, String):
  return Result/Ok(tokens/rest(input)) if tokens/at(input, symbol) else misshapen(input, text/cat(["`", symbol, "`"]))

def close(input: Tokens, opener: Token, closer: String) -> Result(Tokens, String):
  return Result/map_err(tokens/close(input, opener, closer), lambda (why, blamed): errors/at(Error/Shape, blamed, why))

def misshapen(input: Tokens, wanted: String) -> Result(T, String):
  return errors/refuse(Error/Shape, tokens/first(input), tokens/unexpected(tokens/first(input), wanted))

def check_shape(token: Token, round: Round, bounds: Bounds) -> Result(Round, String):
  if u64(Array/length(round.inputs)) == bounds.inputs and u64(Array/length(round.outputs)) == bounds.outputs:
    return Result/Ok(round)
  else:
    wanted = [text/counted(u24(bounds.inputs), "input"), " and ", text/counted(u24(bounds.outputs), "output")]
    return errors/refuse(Error/Shape, token, String/concat("each round of `past` needs ", text/cat(wanted)))
