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
    let Some((region, mut seams)) = widest_region(line) else { return false };
    // Splitting a small part of the line would only make it harder to read.
    if 3 * width(&line[region]) < full_width {
        return false;
    }
    let kind = seams.iter().filter_map(|&at| line[at].seam).min();
    seams.retain(|&at| line[at].seam == kind);
    let is_row = kind == Some(Seam::Operator) || kind == Some(Seam::Between) && has_only_atoms(line, &seams);
    let chosen = if is_row { fill(line, &seams, MAX_WIDTH - indent) } else { seams };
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

/// What stands before, between and after the seams.
fn parts(line: &[Piece], seams: &[usize]) -> impl Iterator<Item = Range<usize>> {
    let (starts, ends) = ([0].into_iter().chain(seams.iter().copied()), seams.iter().copied().chain([line.len()]));
    starts.zip(ends).map(|(start, end)| start..end)
}

fn has_only_atoms(line: &[Piece], seams: &[usize]) -> bool {
    parts(line, seams).all(|part| line[part][1..].iter().all(|piece| piece.is(Tok::Comma)))
}

/// As few of the seams as the room asks for.
fn fill(line: &[Piece], seams: &[usize], room: usize) -> Vec<usize> {
    let mut breaks = Vec::new();
    for part in parts(line, seams).skip(1) {
        if width(&line[breaks.last().copied().unwrap_or(0)..part.end]) > room {
            breaks.push(part.start);
        }
    }
    breaks
}
