//! Cuts the pieces into lines, and indents each.

use unicode_width::UnicodeWidthStr;

use crate::piece::{INDENT, Piece};
use crate::wrap;

#[derive(Default)]
pub struct Line<'s> {
    pub after_blank: bool,
    pub indent: usize,
    pub text: String,
    /// A comment that follows code.
    pub comment: Option<&'s str>,
    pub equals: Option<Equals>,
}

/// The `=` of an equation that starts its line.
#[derive(Clone, Copy)]
pub struct Equals {
    pub offset: usize,
    /// Whether the source has more than one space before it.
    pub padded: bool,
}

struct Region {
    /// The indentation of the line on which it started, and of the lines inside it.
    outer: usize,
    inner: usize,
}

#[derive(Default)]
struct Layout<'s> {
    lines: Vec<Line<'s>>,
    regions: Vec<Region>,
    /// The lines of comments that wait for the next code: their places in `lines`, and their indentation in the source.
    waiting: Vec<(usize, usize)>,
    /// The indentation of the last line of code and of each that it is indented from, in the source and here.
    levels: Vec<(usize, usize)>,
    /// The last line opens a block or a bracket.
    after_opening: bool,
    /// Whether the last item, if there is one, has an empty line after it.
    item_stands_apart: Option<bool>,
}

pub fn lay_out(mut pieces: Vec<Piece<'_>>) -> Vec<Line<'_>> {
    start_items_on_new_lines(&mut pieces);
    let mut layout = Layout::default();
    let mut rest = &mut pieces[..];
    while !rest.is_empty() {
        let length = 1 + rest[1..].iter().take_while(|piece| piece.breaks == 0).count();
        let first_code = rest[..length].iter().find(|piece| !piece.is_comment());
        let indent = first_code.map(|piece| layout.indent_of(piece));
        if indent.is_some_and(|indent| wrap::split(&mut rest[..length], indent)) {
            continue;
        }
        let line;
        (line, rest) = rest.split_at_mut(length);
        layout.add(line, indent);
    }
    layout.indent_comments(0, 0);
    layout.lines
}

fn start_items_on_new_lines(pieces: &mut [Piece]) {
    let mut follows_code = false;
    for piece in pieces {
        if piece.starts_item && follows_code {
            piece.breaks = piece.breaks.max(1);
        }
        follows_code = follows_code && piece.breaks == 0 || !piece.is_comment();
    }
}

impl<'s> Layout<'s> {
    fn inner(&self) -> usize {
        self.regions.last().map_or(0, |region| region.inner)
    }

    fn indent_of(&self, first: &Piece) -> usize {
        match self.regions.last() {
            Some(bracket) if first.closes() => bracket.outer,
            _ => self.inner() + first.shift,
        }
    }

    /// A line of comments has no indentation yet.
    fn add(&mut self, pieces: &[Piece<'s>], indent: Option<usize>) {
        let first = &pieces[0];
        let after_blank = first.breaks > 1 && !self.lines.is_empty() && !self.after_opening && !first.closes();
        self.lines.push(Line { after_blank, indent: indent.unwrap_or(0), ..Line::default() });
        let mut code = pieces.iter().filter(|piece| !piece.is_comment());
        self.after_opening = code.clone().next_back().is_some_and(|last| last.opens() || last.text == ":");
        match code.next().zip(indent) {
            Some((code, indent)) => self.start_code(code, first.gap, indent),
            None => self.waiting.push((self.lines.len() - 1, first.gap)),
        }
        self.write(pieces);
    }

    fn start_code(&mut self, first: &Piece, written: usize, indent: usize) {
        let first_line = self.waiting.first().map_or(self.lines.len() - 1, |&(line, _)| line);
        if first.closes() {
            self.indent_comments(usize::MAX, self.inner());
        } else {
            self.indent_comments(written, indent);
        }
        if first.starts_item
            && self.item_stands_apart.replace(first.stands_apart).is_some_and(|last| last || first.stands_apart)
            && let Some(line) = self.lines[first_line..].iter_mut().find(|line| line.indent == 0)
        {
            line.after_blank = true;
        }
        while self.levels.pop_if(|&mut (_, level)| level >= indent).is_some() {}
        self.levels.push((written, indent));
    }

    /// A comment goes with the code below it, unless it was written further in, at the end of the block above.
    fn indent_comments(&mut self, next_written: usize, next_indent: usize) {
        for (line, written) in self.waiting.drain(..) {
            let deeper = self.levels.iter().filter(|&&(_, level)| level > next_indent && written > next_written);
            let block = deeper.rev().find(|&&(level, _)| level <= written);
            self.lines[line].indent = block.map_or(next_indent, |&(_, level)| level);
        }
    }

    /// Fills in the last line, and follows the regions that start and end on it.
    fn write(&mut self, pieces: &[Piece<'s>]) {
        let line = self.lines.last_mut().expect("`add` made it");
        let last_code = pieces.iter().rposition(|piece| !piece.is_comment());
        let (mut level, mut column) = (line.indent, line.indent);
        for (at, piece) in pieces.iter().enumerate() {
            if piece.is_comment() && at + 1 == pieces.len() && last_code.is_some() {
                line.comment = Some(piece.text);
                break;
            }
            if at > 0 && (piece.spaced || pieces[at - 1].is_comment()) {
                line.text.push(' ');
                column += 1;
            }
            if piece.is_equation && at > 0 && pieces[0].hang.is_some() {
                line.equals.get_or_insert(Equals { offset: line.text.len(), padded: piece.gap > 1 });
            }
            line.text.push_str(piece.text);
            column = piece.text.rsplit_once('\n').map_or(column + piece.text.width(), |(_, end)| end.width());

            self.regions.extend(piece.hang.map(|hang| Region { outer: level, inner: level + hang }));
            if piece.opens() {
                let aligned = pieces.get(at + 1).filter(|_| piece.aligns_items && Some(at) != last_code);
                let inner = aligned.map_or(level + INDENT, |item| column + usize::from(item.spaced));
                self.regions.push(Region { outer: level, inner });
            }
            let still_open = self.regions.len().saturating_sub(usize::from(piece.closes()) + piece.ends);
            level = self.regions.drain(still_open..).fold(level, |level, region| level.min(region.outer));
        }
    }
}
