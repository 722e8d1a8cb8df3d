# Cuts a program into names, numbers, strings and symbols.

import ./scan
import ./text
from ./scan import Cursor

#{
  What differs between languages: the mark that starts a comment, the characters that a name may hold beside letters
  and digits, and the symbols of more than one character.
#}
object Lexicon { comment: String, in_names: String, long_symbols: List(String) }

#{
  Cutting never fails. A bad string is a `Broken` token whose text says why, so a parser meets faults in their order.
#}
type Kind:
  Name
  Numeral
  Quoted
  Symbol
  Broken
  End

#{
  A token is `joined` if no space stands before it.
#}
object Token { kind: Kind, text: String, line: u24, column: u24, joined: u24 }

#{
  The last token is an `End` or a `Broken`, and `rest` never moves past it.
#}
type Tokens:
  More { token: Token, ~rest: Tokens }
  Last { token: Token }

def cut(lexicon: Lexicon, before: Cursor) -> Tokens:
  cursor = scan/skip_space(before, lexicon.comment)
  joined = cursor.line == before.line and cursor.column == before.column
  token = lambda kind, spelling: Token(kind, spelling, cursor.line, cursor.column, joined)
  char = scan/peek(cursor)
  if char == scan/END:
    return Tokens/Last(Token(Kind/End, "", before.line, before.column, 0))
  elif text/is_letter(char):
    in_name = lambda char: text/is_letter(char) or text/is_digit(char) or text/has(lexicon.in_names, char)
    (name, after) = scan/take_while(cursor, in_name)
    return Tokens/More(token(Kind/Name, name), cut(lexicon, after))
  elif text/is_digit(char):
    (digits, after) = scan/decimal(cursor)
    return Tokens/More(token(Kind/Numeral, digits), cut(lexicon, after))
  elif char == '"':
    match string = scan/string(cursor):
      case Result/Ok:
        (content, after) = string.val
        return Tokens/More(token(Kind/Quoted, content), cut(lexicon, after))
      case Result/Err:
        (message, place) = string.val
        return Tokens/Last(Token(Kind/Broken, message, place.line, place.column, joined))
  else:
    long = List/find(lexicon.long_symbols, lambda symbol: String/starts_with(cursor.rest, symbol))
    symbol = Maybe/unwrap_or(long, text/of_char(char))
    return Tokens/More(token(Kind/Symbol, symbol), cut(lexicon, scan/skip(cursor, String/length(symbol))))

first : Tokens -> Token
first (Tokens/More token *) = token
first (Tokens/Last token) = token

rest : Tokens -> Tokens
rest (Tokens/More * others) = others
rest last = last

def next_is(input: Tokens, kind: Kind) -> u24:
  return compare(first(input).kind, kind) == +0

#{
  Whether the next token is this symbol or this word.
#}
def at(input: Tokens, spelling: String) -> u24:
  return String/equals(first(input).text, spelling) and not next_is(input, Kind/Quoted)

#{
  Says that `token` stands where `wanted` should.
#}
def unexpected(token: Token, wanted: String) -> String:
  match token.kind:
    case Kind/Broken:
      return token.text
    case Kind/End:
      return text/cat(["expected ", wanted, ", but nothing follows"])
    case Kind/Quoted:
      return text/cat(["expected ", wanted, ", but found the string ", text/quote(token.text)])
    case _:
      return text/cat(["expected ", wanted, ", but found `", token.text, "`"])

#{
  Passes the bracket `closer`, which ends what `opener` began. A failure is a message and the token to blame, which is
  the opener if the text ends or another kind of bracket closes first.
#}
def close(input: Tokens, opener: Token, closer: String) -> Result(Tokens, (String, Token)):
  if at(input, closer):
    return Result/Ok(rest(input))
  elif next_is(input, Kind/End) or at(input, ")") or at(input, "]") or at(input, "}") or at(input, ";"):
    return Result/Err(unclosed(opener))
  else:
    return Result/Err((unexpected(first(input), text/cat(["`", closer, "`"])), first(input)))

def unclosed(opener: Token) -> (String, Token):
  return (text/cat(["this `", opener.text, "` is never closed"]), opener)

#{
  Reads one or more items with commas between them.
#}
def separated(input: Tokens, item: Tokens -> Result((T, Tokens), E)) -> Result((List(T), Tokens), E):
  with Result:
    (head, input) <- item(input)
    if at(input, ","):
      (tail, input) <- separated(rest(input), item)
      return wrap((List/Cons(head, tail), input))
    else:
      return wrap(([head], input))
