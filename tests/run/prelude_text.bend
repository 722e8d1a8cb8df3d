def main():
  found = [String/length("größe"), String/starts_with("ab", "a"), String/starts_with("a", "ab")]
  inside = [String/contains("aab", "ab"), String/contains("aba", "bb"), String/contains("", "")]
  changed = [String/replace("aaa-aa", "aa", "a"), String/replace("ab", "", "."), String/trim(" \t a b\u{A0}\r\n")]
  lines = [String/lines("a\r\n\nb"), String/lines("a\n"), String/lines("")]
  return (found, inside, changed, lines, [String/words(" to\tbe  or\n"), String/words(" ")])
