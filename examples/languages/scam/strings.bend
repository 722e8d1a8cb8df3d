# The functions of Make that only work on text.

import ../lib/results
import ../lib/text
import ./vectors

def subst(old: String, new: String, s: String) -> String:
  return String/concat(s, new) if String/is_empty(old) else String/replace(s, old, new)

def findstring(part: String, s: String) -> String:
  return part if String/contains(s, part) else ""

def strip(s: String) -> String:
  return vectors/unwords(vectors/words(s))

def sort(list: String) -> String:
  sorted = List/sort_by(vectors/words(list), lambda a, b: compare(a, b) < +0)
  before = List/Cons("", sorted)
  return vectors/unwords([item for (previous, item) in List/zip(before, sorted) if not String/equals(previous, item)])

def count_words(list: String) -> String:
  return u24/to_string(List/size(vectors/words(list)))

def firstword(list: String) -> String:
  return vectors/at(vectors/words(list), 0)

def lastword(list: String) -> String:
  return vectors/at(List/reverse(vectors/words(list)), 0)

#{
  The word at `position`, counted from 1. An error names `function`.
#}
def word(function: String, position: String, list: String) -> Result(String, String):
  with Result:
    position <- read_position(position, "first", function)
    * <- results/require(position > 0, text/cat(["first argument to '", function, "' function must be greater than 0"]))
    return wrap(firstword(skip_words(list, position - 1)))

#{
  The words from `start` to `end`, with the space between them as it is.
#}
def wordlist(start: String, end: String, list: String) -> Result(String, String):
  with Result:
    start <- read_position(start, "first", "wordlist")
    end <- read_position(end, "second", "wordlist")
    * <- results/require(start > 0, "invalid first argument to 'wordlist' function: '0'")
    list = text/drop_while(skip_words(list, start - 1), text/is_blank)
    after = skip_words(list, end - start + 1) if end >= start else list
    return wrap(text/drop_last_while(String/take(list, String/length(list) - String/length(after)), text/is_blank))

def read_position(written: String, which: String, function: String) -> Result(u24, String):
  if text/is_digits(String/trim(written)):
    return Result/Ok(Maybe/unwrap_or(u24/from_string(String/trim(written)), 0xFFFFFF))
  else:
    return Result/Err(text/cat(["non-numeric ", which, " argument to '", function, "' function: '", written, "'"]))

def skip_words(list: String, count: u24) -> String:
  if count == 0 or String/is_empty(list):
    return list
  else:
    rest = text/drop_while(text/drop_while(list, text/is_blank), lambda char: not text/is_blank(char))
    return skip_words(rest, count - 1)

def each_word(f: String -> String, list: String) -> String:
  return vectors/unwords(List/map(vectors/words(list), f))

def addprefix(prefix: String, list: String) -> String:
  return each_word(String/concat(prefix), list)

def addsuffix(ending: String, list: String) -> String:
  return each_word(lambda name: String/concat(name, ending), list)

def join(left: String, right: String) -> String:
  return vectors/unwords(join_pairs(vectors/words(left), vectors/words(right)))

join_pairs : (List String) -> (List String) -> (List String)
join_pairs (List/Cons a left) (List/Cons b right) = (List/Cons (String/concat a b) (join_pairs left right))
join_pairs left right = (List/concat left right)

def dir(path: String) -> String:
  return text/drop_last_while(path, lambda char: char != '/') if text/has(path, '/') else "./"

def notdir(path: String) -> String:
  return text/drop_prefix(path, text/drop_last_while(path, lambda char: char != '/'))

def basename(path: String) -> String:
  if text/has(notdir(path), '.'):
    to_dot = text/drop_last_while(path, lambda char: char != '.')
    return String/take(to_dot, String/length(to_dot) - 1)
  else:
    return path

def suffixes(list: String) -> String:
  return strip(each_word(lambda path: text/drop_prefix(path, basename(path)), list))
