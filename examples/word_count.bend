# Counts the lines, words and bytes of its input, as `wc` does.
#
#     bend run-cpu examples/word_count.bend < LICENSE

object Counts { lines: u24, words: u24, bytes: u24, in_word: u24 }

def count_byte(counts: Counts, byte: u24) -> Counts:
  open Counts: counts
  in_word = byte > ' '
  return Counts {
    lines: counts.lines + (byte == '\n'),
    words: counts.words + (in_word > counts.in_word),
    bytes: counts.bytes + 1,
    in_word: in_word,
  }

def summary(bytes: List(u24)) -> String:
  counts = List/fold(bytes, Counts(0, 0, 0, 0), count_byte)
  open Counts: counts
  return String/join(List/map([counts.lines, counts.words, counts.bytes], u24/to_string), " ")

def main() -> IO(None):
  with IO:
    input <- IO/FS/read_to_end(IO/FS/STDIN)
    match input:
      case Result/Ok:
        return IO/print(String/concat(summary(input.val), "\n"))
      case Result/Err:
        return IO/print(String/join(["cannot read the input: error ", u24/to_string(input.val), "\n"], ""))
