# Word lists, and vectors: word lists whose items are encoded so that each is one word.

import ../lib/text

def words(s: String) -> List(String):
  (word, rest) = text/span(text/drop_while(s, text/is_blank), lambda char: not text/is_blank(char))
  return [] if String/is_empty(word) else List/Cons(word, words(rest))

def unwords(list: List(String)) -> String:
  return String/join(list, " ")

def demote(item: String) -> String:
  return "!." if String/is_empty(item) else text/flat_map(item, demote_char)

demote_char : u24 -> String
demote_char '!' = "!1"
demote_char ' ' = "!0"
demote_char '\t' = "!+"
demote_char char = (text/of_char char)

promote : String -> String
promote "" = ""
promote (String/Cons '!' (String/Cons '1' rest)) = (String/Cons '!' (promote rest))
promote (String/Cons '!' (String/Cons '0' rest)) = (String/Cons ' ' (promote rest))
promote (String/Cons '!' (String/Cons '+' rest)) = (String/Cons '\t' (promote rest))
promote (String/Cons '!' (String/Cons '.' rest)) = (promote rest)
promote (String/Cons char rest) = (String/Cons char (promote rest))

def from_items(list: List(String)) -> String:
  return unwords(List/map(list, demote))

def items(vector: String) -> List(String):
  return List/map(words(vector), promote)

#{
  The string at `index`, counted from 0. Past the end it is empty.
#}
def at(list: List(String), index: u24) -> String:
  return Maybe/unwrap_or(List/nth(list, index), "")
