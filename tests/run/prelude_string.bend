# The string functions, and UTF-8 both valid and broken.
def codes(bytes):
  return String/to_list(String/decode_utf8(bytes))

def main():
  return [
    String/equals("ab", "ab"),
    String/equals("ab", "ac"),
    String/equals("a", "ab"),
    String/equals("ab", "a"),
    String/concat("ab", "c"),
    String/join(["a", "", "bc"], ", "),
    String/join([], ", "),
    String/split("ab,,cd,", ','),
    String/split("", ','),
    String/from_list(String/to_list("hi")),
    String/encode_ascii("hi"),
    String/decode_ascii([104, 105]),
    String/encode_utf8("aé€😀"),
    String/encode_utf8(String/from_list([0xD800, 0x110000])),
    codes([97, 195, 169, 226, 130, 172, 240, 159, 152, 128]),
    codes([226, 130, 65, 128, 240, 159]),
    codes([192, 128, 237, 160, 244, 144]),
    Utf8/decode_character([195, 169, 33]),
    Utf8/decode_character([]),
    Utf8/REPLACEMENT_CHARACTER,
  ]
