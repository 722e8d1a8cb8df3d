//! A file in Windows-1252 or the like, whose bytes past ASCII are all in comments. What they mean does not matter.
//!
//! Each byte that is not UTF-8 becomes a private character, so that a formatter can write it back as it was.

const FIRST_STAND_IN: u32 = 0x10_FF00;

/// The text, unless such a byte stands outside a comment. The error is then its offset.
pub fn decode(bytes: &[u8]) -> Result<String, usize> {
    let (mut text, mut offset) = (String::new(), 0);
    let mut comments = comments(bytes).peekable();
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        offset += chunk.valid().len();
        while comments.next_if(|comment| comment.end <= offset).is_some() {}
        if !chunk.invalid().is_empty() && !comments.peek().is_some_and(|comment| comment.contains(&offset)) {
            return Err(offset);
        }
        text.extend(chunk.invalid().iter().filter_map(|&byte| char::from_u32(FIRST_STAND_IN + u32::from(byte))));
        offset += chunk.invalid().len();
    }
    Ok(text)
}

pub fn encode(text: &str) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(text.len());
    for character in text.chars() {
        match u32::from(character).checked_sub(FIRST_STAND_IN) {
            Some(byte) => bytes.push(byte as u8),
            None => bytes.extend_from_slice(character.encode_utf8(&mut [0; 4]).as_bytes()),
        }
    }
    bytes
}

/// The stretches that are surely comments, in Bend or in HVM's text. After code, `#3` may be a Nat.
fn comments(bytes: &[u8]) -> impl Iterator<Item = std::ops::Range<usize>> {
    let (mut at, mut in_string, mut after_code) = (0, false, false);
    std::iter::from_fn(move || {
        loop {
            let rest = bytes.get(at..).filter(|rest| !rest.is_empty())?;
            let line = || rest.iter().take_while(|byte| !matches!(byte, b'\n' | b'\r')).count();
            let (length, is_comment) = match rest {
                [b'\\', ..] => (2, false),
                [b'"', ..] => {
                    in_string = !in_string;
                    (1, false)
                }
                _ if in_string => (1, false),
                [b'\'', b'"' | b'#', b'\'', ..] => (3, false),
                [b'#', b'{', ..] => {
                    (rest.windows(2).position(|pair| pair == b"#}").map_or(rest.len(), |end| end + 2), true)
                }
                [b'#', b'0'..=b'9', ..] if after_code => (1, false),
                [b'#', ..] => (line(), true),
                [b'/', b'/', ..] if at == 0 || bytes[at - 1].is_ascii_whitespace() => (line(), true),
                _ => (1, false),
            };
            after_code = !matches!(rest[0], b'\n' | b'\r') && (after_code || !rest[0].is_ascii_whitespace());
            at += length;
            if is_comment {
                return Some(at - length..at);
            }
        }
    })
}
