//! What stands between the tokens: line breaks, comments, and the comments that switch the formatter off and on.

use crate::piece::{Kind, Piece};

const OFF: &str = "# fmt: off";
const ON: &str = "# fmt: on";

/// Puts the comments among the code, and notes the white space before each piece.
pub fn interleave<'s>(code: impl Iterator<Item = Piece<'s>>, source: &'s str) -> Vec<Piece<'s>> {
    let mut all = Vec::new();
    for piece in code {
        add_comments(&mut all, source, piece.start);
        add(&mut all, piece, source);
    }
    add_comments(&mut all, source, source.len());
    all
}

fn add<'s>(all: &mut Vec<Piece<'s>>, mut piece: Piece<'s>, source: &str) {
    let before = &source[all.last().map_or(0, Piece::end)..piece.start];
    piece.breaks = before.matches('\n').count();
    piece.gap = before.len() - before.rfind('\n').map_or(0, |at| at + 1);
    all.push(piece);
}

/// Up to `end` there is nothing but white space, comments, and the `;` that may end an Imp statement.
fn add_comments<'s>(all: &mut Vec<Piece<'s>>, source: &'s str, end: usize) {
    let mut at = all.last().map_or(0, Piece::end);
    while let Some(start) = source[at..end].find('#').map(|offset| at + offset) {
        at = start;
        // A comment that touches the next, as in `#}#`, stays with it.
        while source[at..end].starts_with('#') {
            at += comment_length(&source[at..end]);
        }
        add(all, Piece::new(Kind::Comment, source, start..start + source[start..at].trim_end().len()), source);
    }
}

fn comment_length(text: &str) -> usize {
    let end = match text.strip_prefix("#{") {
        Some(inside) => inside.find("#}").map(|length| length + "#{#}".len()),
        None => text.find('\n'),
    };
    end.unwrap_or(text.len())
}

/// Whether the last switch in a text, which need not parse, is `# fmt: off`.
pub fn ends_switched_off(text: &str) -> bool {
    text.lines().map(str::trim).rfind(|line| [OFF, ON].contains(line)) == Some(OFF)
}

/// Makes one piece of all from each `# fmt: off` to its `# fmt: on`, and of the rest of the items that they stand in.
pub fn freeze<'s>(pieces: &[Piece<'s>], source: &'s str) -> Vec<Piece<'s>> {
    let is_switch = |at: usize, text| pieces[at].text == text && (at == 0 || pieces[at].breaks > 0);
    let next_code = |from: usize| (from..pieces.len()).find(|&at| !pieces[at].is_comment());
    let continues_item = |at: &usize| !pieces[*at].starts_item;
    let mut kept = Vec::with_capacity(pieces.len());
    let mut done = 0;
    while let Some(off) = (done..pieces.len()).find(|&at| is_switch(at, OFF)) {
        let item = next_code(off).filter(continues_item).and_then(|_| (done..off).rfind(|&at| pieces[at].starts_item));
        let first = item.unwrap_or(off);
        let on = (off..pieces.len()).find(|&at| is_switch(at, ON));
        let mut last = on.unwrap_or(pieces.len() - 1);
        while let Some(code) = next_code(last + 1).filter(continues_item) {
            last = code;
        }
        let range = pieces[first].start..on.map_or(source.len(), |_| pieces[last].end());
        let Piece { breaks, stands_apart, .. } = pieces[first];
        kept.extend_from_slice(&pieces[done..first]);
        kept.push(Piece { breaks, stands_apart, starts_item: true, ..Piece::new(Kind::Frozen, source, range) });
        done = last + 1;
    }
    kept.extend_from_slice(&pieces[done..]);
    kept
}
