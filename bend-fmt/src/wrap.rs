//! Splits a line that is too long, in its outermost and widest region.
//!
//! ```text
//! total = add(first, second)      total = add(           total = add(
//!                                   first, second          first,
//!                                 )                        second
//!                                                        )
//! ```
//!
//! Each new line is looked at in its turn, so the second form becomes the third only if it has to.

use std::ops::Range;

use bend_syntax::Tok;
use unicode_width::UnicodeWidthStr;

use crate::piece::{Piece, Seam};

const MAX_WIDTH: usize = 120;

/// Adds line breaks to a line, and says whether it did.
pub fn split(line: &mut [Piece], indent: usize) -> bool {
    let code = line.iter().rposition(|piece| !piece.is_comment()).map_or(0, |last| last + 1);
    let line = &mut line[..code];
    let full_width = width(line);
    // `#3` is a Nat only inside brackets that close on its line.
    let is_fixed = |piece: &Piece| matches!(piece.token(), Some(Tok::Nat(_))) || piece.text.contains('\n');
    if indent + full_width <= MAX_WIDTH || indent > MAX_WIDTH / 2 || line.iter().any(is_fixed) {
        return false;
    }
    let Some((region, seams)) = widest_region(line) else { return false };
    // Splitting a small part of the line would only make it harder to read.
    if 3 * width(&line[region]) < full_width {
        return false;
    }
    let edges: Vec<usize> = seams.iter().copied().filter(|&at| line[at].seam == Some(Seam::Edge)).collect();
    let chosen = if edges.is_empty() { fill(line, seams, MAX_WIDTH - indent) } else { edges };
    chosen.iter().for_each(|&at| line[at].breaks = 1);
    !chosen.is_empty()
}

fn width(pieces: &[Piece]) -> usize {
    let spaces = pieces.windows(2).filter(|pair| pair[1].spaced || pair[0].is_comment()).count();
    spaces + pieces.iter().map(|piece| piece.text.width()).sum::<usize>()
}

/// Of the outermost regions that have seams on the line, the widest, and its seams.
fn widest_region(line: &[Piece]) -> Option<(Range<usize>, Vec<usize>)> {
    let mut next = 0;
    let depth_of = |piece: &Piece| {
        let depth = next;
        next += isize::from(piece.hang.is_some()) + isize::from(piece.opens());
        next -= isize::from(piece.closes()) + piece.ends as isize;
        depth
    };
    let depths: Vec<isize> = line.iter().map(depth_of).collect();
    let seams = (1..line.len()).filter(|&at| line[at].seam.is_some());
    let outermost = seams.clone().map(|at| depths[at]).min()?;
    let mut end = 0;
    let regions = depths.chunk_by(|&a, &b| (a >= outermost) == (b >= outermost)).map(|run| {
        end += run.len();
        let region = end - run.len()..end;
        let own = region.clone().filter(|&at| at > 0 && line[at].seam.is_some() && depths[at] == outermost);
        (region, own.collect::<Vec<_>>())
    });
    regions.filter(|(_, seams)| !seams.is_empty()).max_by_key(|(region, _)| width(&line[region.clone()]))
}

/// The seams to break at: all of them, but in a row of literals and names only as many as the room asks for.
fn fill(line: &[Piece], seams: Vec<usize>, room: usize) -> Vec<usize> {
    let starts = || [0].into_iter().chain(seams.iter().copied());
    let parts = || starts().zip(seams.iter().copied().chain([line.len()]));
    if parts().any(|(start, end)| line[start + 1..end].iter().any(|piece| !piece.is(Tok::Comma))) {
        return seams;
    }
    let mut first = 0;
    let overflowing = parts().skip(1).filter(|&(start, end)| {
        let overflows = width(&line[first..end]) > room;
        first = if overflows { start } else { first };
        overflows
    });
    overflowing.map(|(start, _)| start).collect()
}
