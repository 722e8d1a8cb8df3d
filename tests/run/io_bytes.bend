# skip classic: nets hold no wide numbers or arrays
# skip gl: shaders with wide numbers take most of a minute to build there, so `prelude_file` stands for them

def main():
  with IO:
    # It is longer than the pieces that a file is read and written in, and ends inside a word.
    long = Array/concat(Array/new(1048577, 0x141), String/to_bytes("né"))
    * <- IO/FS/write_bytes("long", long)
    read <- IO/FS/read_bytes("long")
    read = Result/unwrap(read)
    * <- IO/FS/write_bytes("mixed", [|65u64, 66, +67|])
    mixed <- IO/FS/read_bytes("mixed")
    * <- IO/FS/write_bytes("empty", [||])
    empty <- IO/FS/read_bytes("empty")
    missing <- IO/FS/read_bytes("missing")
    piped <- IO/FS/read_array(IO/FS/STDIN)
    return wrap(
      [Array/length(read), String/from_bytes(Array/slice(read, 1048575, 2000000)), mixed, empty, missing, piped]
    )
