# Make's patterns, in which `%` stands for any stem.

import ../lib/text
import ./vectors

type Pattern:
  Exact { word: String }
  Around { prefix: String, suffix: String }

#{
  The first `%` that no backslash quotes is the stem. A run of backslashes before a `%` is halved.
#}
def parse(pattern: String) -> Pattern:
  return parse_from(pattern, "")

def parse_from(pattern: String, seen: String) -> Pattern:
  (plain, rest) = text/span(pattern, lambda char: char != '%')
  stripped = text/drop_last_while(plain, lambda char: char == '\\')
  backslashes = String/length(plain) - String/length(stripped)
  before = text/cat([seen, stripped, text/repeat('\\', backslashes / 2)])
  if String/is_empty(rest):
    return Pattern/Exact(String/concat(seen, plain))
  elif backslashes % 2:
    return parse_from(String/drop(rest, 1), String/concat(before, "%"))
  else:
    return Pattern/Around(before, String/drop(rest, 1))

def stem(pattern: Pattern, word: String) -> Maybe(String):
  match pattern:
    case Pattern/Exact:
      return Maybe/Some("") if String/equals(word, pattern.word) else Maybe/None
    case Pattern/Around:
      backwards = String/reverse(String/drop(word, String/length(pattern.prefix)))
      if String/starts_with(word, pattern.prefix) and String/starts_with(backwards, String/reverse(pattern.suffix)):
        return Maybe/Some(String/reverse(String/drop(backwards, String/length(pattern.suffix))))
      else:
        return Maybe/None

def matches(word: String, pattern: Pattern) -> u24:
  return Maybe/unwrap_or(Maybe/map(stem(pattern, word), lambda *: 1), 0)

fill : Pattern -> String -> String
fill (Pattern/Exact word) * = word
fill (Pattern/Around prefix suffix) middle = (text/cat [prefix, middle, suffix])

#{
  Keeps the words that match one of `patterns` if `wanted` is 1, and the others if it is 0.
#}
def filter(wanted: u24, patterns: String, list: String) -> String:
  parsed = List/map(vectors/words(patterns), parse)
  return vectors/unwords([word for word in vectors/words(list) if List/any(parsed, matches(word)) == wanted])

def substitute(old: String, new: String, list: String) -> String:
  match pattern = parse(old):
    case Pattern/Exact:
      return replace_exact(list, pattern.word, fill(parse(new), "%"), 1)
    case Pattern/Around:
      return replace_matches(pattern, parse(new), list)

#{
  What `$(name:old=new)` does to the variable's value. With no `%`, it changes the ends of words.
#}
def substitute_ends(old: String, new: String, list: String) -> String:
  match pattern = parse(old):
    case Pattern/Exact:
      return replace_matches(Pattern/Around("", pattern.word), Pattern/Around("", new), list)
    case Pattern/Around:
      return replace_matches(pattern, parse(new), list)

def replace_matches(old: Pattern, new: Pattern, list: String) -> String:
  # A word that is replaced by nothing leaves no space, but one whose stem is empty does.
  erases = compare(new, Pattern/Exact("")) == +0
  kept = [word for word in vectors/words(list) if not (erases and matches(word, old))]
  return vectors/unwords([Maybe/unwrap_or(Maybe/map(stem(old, word), fill(new)), word) for word in kept])

# Replaces whole words, and keeps the space between them as it is.
def replace_exact(s: String, old: String, new: String, at_start: u24) -> String:
  match s:
    case String/Nil:
      return new if at_start and String/is_empty(old) else ""
    case String/Cons:
      if at_start and not String/is_empty(old) and String/starts_with(s, old) and ends_word(text/drop_prefix(s, old)):
        return String/concat(new, replace_exact(text/drop_prefix(s, old), old, new, 0))
      else:
        return String/Cons(s.head, replace_exact(s.tail, old, new, text/is_blank(s.head)))

ends_word : String -> u24
ends_word "" = 1
ends_word (String/Cons char *) = (text/is_blank char)
