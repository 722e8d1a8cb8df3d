//! Files as people save them.

use crate::{reports, tree};

const CLEAN: &str =
    "# Привет\ndef f(n):\n  if n:\n    return \"日本 🙂\"\n\n  else:\n    return \"\"\n\nmain = (f 1)\n";

#[test]
fn layout_does_not_change_the_tree() {
    for saved in [
        CLEAN.replace('\n', "\r\n"),
        CLEAN.replace('\n', "\r"),
        CLEAN.replace('\n', " \t \n"),
        CLEAN.replace("  ", "\t"),
        CLEAN.replace("  ", "    "),
        CLEAN.replace("    ", "     "),
        CLEAN.replace("\n\n", "\n      # Aside.\n#{ Two\nlines. #}\n"),
        CLEAN.trim_end().to_owned(),
    ] {
        assert_eq!(tree(&saved), tree(CLEAN), "{saved:?}");
    }
}

#[test]
fn the_encoding_does_not_change_the_tree() {
    for text in [CLEAN.to_owned(), format!("\u{FEFF}{}", CLEAN.replace('\n', "\r\n"))] {
        let encodings: [Vec<u8>; 5] = [
            text.bytes().collect(),
            text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            text.chars().map(u32::from).flat_map(u32::to_le_bytes).collect(),
            text.chars().map(u32::from).flat_map(u32::to_be_bytes).collect(),
        ];
        for bytes in encodings {
            assert_eq!(tree(&bytes), tree(CLEAN));
        }
    }
}

#[test]
fn an_empty_file_has_no_items() {
    for source in ["", "\u{FEFF}", " \n\t\n", "# Only this."] {
        assert_eq!(tree(source), "");
    }
}

#[test]
fn bytes_that_are_not_text_are_named_with_their_line() {
    reports(b"a = 1\r\nb = \"caf\xE9\"\r\nc = 2", "2:9", "0xE9");
    reports(b"a\0\n\0b\0\x00\xD8c\0", "2:2", "UTF-16");
    reports(b"a\0\n\0b", "2:1", "UTF-16");
    reports(b"ab = 1\0", "1:7", "zero byte");
}

#[test]
fn a_lookalike_character_is_named() {
    reports("def f():\n\u{A0}\u{A0}return 1", "2:1", "no-break space");
    reports("a =\u{3000}1", "1:4", "Unicode space");
    reports("a = b\u{200B}", "1:6", "zero-width");
    reports("a = “text”", "1:5", "curly quote");
    reports("a = ‘x’", "1:5", "curly quote");
    reports("a = (− 2 1)", "1:6", "dash");
    reports("a ＝ 1", "1:3", "plain `=`");
    reports("año = 1", "1:2", "ASCII");
    assert_eq!(tree("a = \"\u{A0}“\" # \u{A0}“"), "a {Str([160, 8220])}");
}
