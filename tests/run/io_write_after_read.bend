# Reading ahead does not move where a write lands.
def main():
  with IO:
    * <- IO/FS/write_file("notes.txt", String/encode_utf8("ab\ncd\n"))
    opened <- IO/FS/open("notes.txt", "r+")
    file = Result/unwrap(opened)
    * <- IO/FS/read_line(file)
    * <- IO/FS/write(file, ['X'])
    * <- IO/FS/seek(file, -1, IO/FS/SEEK_END)
    * <- IO/FS/write(file, ['!'])
    * <- IO/FS/close(file)
    bytes <- IO/FS/read_file("notes.txt")
    return wrap(String/decode_utf8(Result/unwrap(bytes)))
