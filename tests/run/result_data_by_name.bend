type Token:
  Word { text }
  Stop

object Place { line, column }

def main():
  return [Token/Word("hi"), Token/Stop, Place(3, -1), Maybe/Some(![!1.5, !2])]
