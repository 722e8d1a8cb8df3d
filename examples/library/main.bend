# Calls the C functions of text.c, which says how to build it.

def main() -> IO(List(Result(Any, String))):
  with IO:
    opened <- IO/DyLib/open("./libtext.so", 0)
    match opened:
      case Result/Err:
        return wrap([Result/Err(opened.val)])
      case Result/Ok:
        library = opened.val
        loud <- IO/DyLib/call(library, "shout", "hello")
        masked <- IO/DyLib/call(library, "mask", (1, [2, 3, 4]))
        length <- IO/DyLib/call(library, "leading_number", "2.5e1 metres")
        failed <- IO/DyLib/call(library, "leading_number", "far")
        * <- IO/DyLib/close(library)
        return wrap([loud, masked, length, failed])
