# The functions on vectors and integers that every program has. A missing argument is empty.

import ../lib/big
import ../lib/results
import ../lib/text
import ./strings
import ./vectors
from ../lib/big import Big

def FUNCTIONS() -> List((String, List(String) -> Result(String, String))):
  return [
    ("eq", binary(lambda a, b: truth(String/equals(a, b)))),
    ("not", unary(lambda a: truth(String/is_empty(a)))),
    ("vector", lambda given: Result/Ok(vectors/from_items(given))),
    ("append", lambda given: Result/Ok(append(given))),
    ("demote", unary(vectors/demote)),
    ("promote", unary(vectors/promote)),
    ("nth", nth),
    ("first", unary(lambda vector: vectors/promote(strings/firstword(vector)))),
    ("last", unary(lambda vector: vectors/promote(strings/lastword(vector)))),
    ("rest", unary(lambda vector: vectors/unwords(List/drop(vectors/words(vector), 1)))),
    ("reverse", unary(lambda vector: vectors/unwords(List/reverse(vectors/words(vector))))),
    ("cons", binary(lambda item, vector: append([vectors/demote(item), vector]))),
    ("conj", binary(lambda vector, item: append([vector, vectors/demote(item)]))),
    ("+", arithmetic("+", big/add)),
    ("-", arithmetic("-", big/subtract)),
    ("*", arithmetic("*", big/multiply)),
    ("1+", lambda given: arithmetic("1+", big/add, [vectors/at(given, 0), "1"])),
    ("<", comparison("<", big/is_less)),
    (">", comparison(">", lambda a, b: big/is_less(b, a))),
  ]

def unary(f: String -> String, given: List(String)) -> Result(String, String):
  return Result/Ok(f(vectors/at(given, 0)))

def binary(f: String -> String -> String, given: List(String)) -> Result(String, String):
  return Result/Ok(f(vectors/at(given, 0), vectors/at(given, 1)))

def truth(holds: u24) -> String:
  return "1" if holds else ""

def append(given: List(String)) -> String:
  return vectors/unwords(List/flat_map(given, vectors/words))

def nth(given: List(String)) -> Result(String, String):
  with Result:
    word <- strings/word("nth", vectors/at(given, 0), vectors/at(given, 1))
    return wrap(vectors/promote(word))

def integer(name: String, written: String) -> Result(Big, String):
  match n = big/from_string(written):
    case Maybe/Some:
      return Result/Ok(n.value)
    case Maybe/None:
      return Result/Err(text/cat([name, " needs an integer, but got ", text/quote(written)]))

# Combines two or more integers from the left.
def arithmetic(name: String, f: Big -> Big -> Big, given: List(String)) -> Result(String, String):
  with Result:
    start <- integer(name, vectors/at(given, 0))
    others <- results/map_all(List/Cons(vectors/at(given, 1), List/drop(given, 2)), integer(name))
    return wrap(big/to_string(List/fold(others, start, f)))

def comparison(name: String, holds: Big -> Big -> u24, given: List(String)) -> Result(String, String):
  with Result:
    a <- integer(name, vectors/at(given, 0))
    b <- integer(name, vectors/at(given, 1))
    return wrap(truth(holds(a, b)))
