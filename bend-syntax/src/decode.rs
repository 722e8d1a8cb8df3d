//! From a file's bytes to its text, and back.
//!
//! A byte-order mark names the encoding. Without one the zero bytes do: code is mostly ASCII, which has no zero byte
//! in UTF-8, one beside each character in UTF-16 and three in UTF-32.

mod stray_bytes;

use std::ops::Range;

use crate::{Diagnostic, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Encoding {
    Utf8,
    Utf16 { big_endian: bool },
    Utf32 { big_endian: bool },
}

/// Bytes that are not text in the file's encoding.
pub(crate) struct Undecodable {
    encoding: Encoding,
    before: String,
    byte: u8,
    /// The rest of the line, as far as it can be read.
    after: String,
}

pub(crate) fn decode(bytes: &[u8]) -> Result<String, Undecodable> {
    let encoding = detect(bytes);
    let unit = |bytes: &[u8], big_endian: bool| {
        let push = |unit: u32, byte: &u8| unit << 8 | u32::from(*byte);
        if big_endian { bytes.iter().fold(0, push) } else { bytes.iter().rev().fold(0, push) }
    };
    let text: String = match encoding {
        Encoding::Utf8 => return decode_utf8(bytes),
        Encoding::Utf16 { big_endian } => {
            let units = bytes.chunks_exact(2).map(|pair| unit(pair, big_endian) as u16);
            char::decode_utf16(units).map_while(Result::ok).collect()
        }
        Encoding::Utf32 { big_endian } => {
            bytes.chunks_exact(4).map_while(|four| char::from_u32(unit(four, big_endian))).collect()
        }
    };
    let read = match encoding {
        Encoding::Utf16 { .. } => 2 * text.encode_utf16().count(),
        _ => 4 * text.chars().count(),
    };
    let Some(&byte) = bytes.get(read) else { return Ok(text) };
    Err(Undecodable { encoding, before: text, byte, after: String::new() })
}

fn decode_utf8(bytes: &[u8]) -> Result<String, Undecodable> {
    str::from_utf8(bytes).map(str::to_owned).or_else(|_| stray_bytes::decode(bytes)).map_err(|at| {
        let line = bytes[at + 1..].split(|byte| matches!(byte, b'\n' | b'\r')).next().unwrap_or_default();
        let [before, after] = [&bytes[..at], line].map(|part| String::from_utf8_lossy(part).into_owned());
        Undecodable { encoding: Encoding::Utf8, before, byte: bytes[at], after }
    })
}

/// The bytes of a new text for a file, with the encoding, byte-order mark and line ends that it was `saved` with.
pub fn encode_like(saved: &[u8], text: &str) -> Vec<u8> {
    let old = decode(saved).unwrap_or_default();
    let mark = if old.starts_with('\u{FEFF}') { "\u{FEFF}" } else { "" };
    let has_crlf = old.split_once('\n').is_some_and(|(first_line, _)| first_line.ends_with('\r'));
    let text = format!("{mark}{}", text.replace('\n', if has_crlf { "\r\n" } else { "\n" }));
    match detect(saved) {
        Encoding::Utf8 if str::from_utf8(saved).is_err() => stray_bytes::encode(&text),
        Encoding::Utf8 => text.into_bytes(),
        Encoding::Utf16 { big_endian } => {
            text.encode_utf16().flat_map(if big_endian { u16::to_be_bytes } else { u16::to_le_bytes }).collect()
        }
        Encoding::Utf32 { big_endian } => {
            text.chars().map(u32::from).flat_map(if big_endian { u32::to_be_bytes } else { u32::to_le_bytes }).collect()
        }
    }
}

fn detect(bytes: &[u8]) -> Encoding {
    match bytes {
        [0xFF, 0xFE, 0, 0, ..] | [1..=0xFF, 0, 0, 0, ..] => Encoding::Utf32 { big_endian: false },
        [0, 0, 0xFE, 0xFF, ..] | [0, 0, 0, 1..=0xFF, ..] => Encoding::Utf32 { big_endian: true },
        [0xFF, 0xFE, ..] | [1..=0x7F, 0, ..] => Encoding::Utf16 { big_endian: false },
        [0xFE, 0xFF, ..] | [0, 1..=0x7F, ..] => Encoding::Utf16 { big_endian: true },
        // A program starts with an ASCII character, unless it is a lone term such as `λx x`.
        [0xBB, 0x03, _, 0, ..] => Encoding::Utf16 { big_endian: false },
        [0x03, 0xBB, 0, ..] => Encoding::Utf16 { big_endian: true },
        _ => Encoding::Utf8,
    }
}

/// Drops byte-order marks, and turns every line end into `\n`.
pub(crate) fn normalize(mut text: String) -> String {
    text.drain(..text.len() - text.trim_start_matches('\u{FEFF}').len());
    // Files joined end to end have a mark at the start of a later line.
    for (saved, clean) in [("\r\r\n", "\n"), ("\r\n", "\n"), ("\r", "\n"), ("\n\u{FEFF}", "\n")] {
        if text.contains(saved) {
            text = text.replace(saved, clean);
        }
    }
    text
}

impl Undecodable {
    /// The text up to the end of the faulty line, and where in it the fault is.
    pub(crate) fn readable_text(&self) -> (String, Range<usize>) {
        let before = normalize(self.before.clone());
        let at = before.len()..before.len() + char::REPLACEMENT_CHARACTER.len_utf8();
        (format!("{before}{}{}", char::REPLACEMENT_CHARACTER, self.after), at)
    }

    pub(crate) fn diagnostic(&self, span: Span) -> Diagnostic {
        let name = match self.encoding {
            Encoding::Utf8 => "UTF-8",
            Encoding::Utf16 { .. } => "UTF-16",
            Encoding::Utf32 { .. } => "UTF-32",
        };
        Diagnostic::error(format!("this file is not valid {name}, and its encoding cannot be told"))
            .with_label(span, format!("the byte 0x{:02X} starts no {name} character", self.byte))
            .with_hint("save the file as UTF-8; it may be in an older encoding, such as Latin-1 or Windows-1252")
    }
}
