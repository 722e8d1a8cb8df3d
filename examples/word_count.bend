# Counts the lines, words and bytes of a file or of its input, as `wc` does. The bytes are an array, which takes no more
# memory than the file does.
#
#     bend run-cpu examples/word_count.bend LICENSE
#     bend run-cpu examples/word_count.bend < LICENSE

object Counts { lines: u64, words: u64, in_word: u24 }

def count_byte(counts: Counts, byte: u24) -> Counts:
  in_word = byte > ' '
  return Counts {
    lines: counts.lines + u64(byte == '\n'),
    words: counts.words + u64(in_word > counts.in_word),
    in_word: in_word,
  }

def summary(bytes: Array(u24)) -> String:
  counts = Array/fold(bytes, Counts(0, 0, 0), count_byte)
  return String/join([show(counts.lines), show(counts.words), show(Array/length(bytes))], " ")

def read(words: List(String)) -> IO(Result(Array(u24), u24)):
  match words:
    case List/Nil:
      return IO/FS/read_array(IO/FS/STDIN)
    case List/Cons:
      return IO/FS/read_bytes(words.head)

def main() -> IO(None):
  with IO:
    words <- IO/args
    input <- read(words)
    match input:
      case Result/Ok:
        return IO/print(String/concat(summary(input.val), "\n"))
      case Result/Err:
        reason <- IO/error_text(input.val)
        * <- IO/eprint(String/join(["cannot read the input: ", reason, "\n"], ""))
        return IO/exit(1)
