# Writing, reading and seeking in a file, and what a missing file or library gives.
def text(bytes):
  return String/decode_utf8(Result/unwrap(bytes))

def failed(result):
  match result:
    case Result/Ok:
      return 0
    case Result/Err:
      return 1

def main():
  with IO:
    * <- IO/FS/write_file("prelude_file.tmp", String/encode_utf8("one\ntwo\nthree"))
    opened <- IO/FS/open("prelude_file.tmp", "r+")
    file = Result/unwrap(opened)
    line <- IO/FS/read_line(file)
    * <- IO/FS/seek(file, +1, IO/FS/SEEK_CUR)
    some <- IO/FS/read(file, 2)
    * <- IO/FS/seek(file, -3, IO/FS/SEEK_END)
    rest <- IO/FS/read_to_end(file)
    * <- IO/FS/seek(file, +0, IO/FS/SEEK_SET)
    * <- IO/FS/write(file, ['O'])
    * <- IO/FS/close(file)
    all <- IO/FS/read_file("prelude_file.tmp")
    missing <- IO/FS/read_file("no/such/file")
    library <- IO/DyLib/open("no/such/library", 0)
    called <- IO/DyLib/call(99, "f", *)
    closed <- IO/DyLib/close(99)
    return wrap([text(line), text(some), text(rest), text(all), missing, List/map([library, called, closed], failed)])
