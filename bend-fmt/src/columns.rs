//! Aligns neighbouring lines, and joins all into the text.
//!
//! ```text
//! size []                 = 0                  # The comments that follow code always share a column.
//! size (List/Cons * rest) = (+ 1 (size rest))  # Equations do where the author has padded one of them.
//! ```

use unicode_width::UnicodeWidthStr;

use crate::lines::Line;

pub fn render(mut lines: Vec<Line>) -> String {
    let are_equations = |above: &Line, below: &Line| {
        above.equals.is_some() && below.equals.is_some() && above.indent == below.indent && !below.after_blank
    };
    lines.chunk_by_mut(are_equations).for_each(align_equations);

    let mut text = String::new();
    let end_of = |line: &Line| line.text.rsplit_once('\n').map_or(line.indent + line.text.width(), |it| it.1.width());
    for run in lines.chunk_by(|above, below| above.comment.is_some() && below.comment.is_some() && !below.after_blank) {
        let column = run.iter().map(end_of).max().unwrap_or(0) + 2;
        for line in run {
            text.extend([if line.after_blank { "\n" } else { "" }, &" ".repeat(line.indent), &line.text]);
            if let Some(comment) = line.comment {
                text.extend([&" ".repeat(column - end_of(line)), comment]);
            }
            if !text.ends_with('\n') {
                text.push('\n');
            }
        }
    }
    text
}

fn align_equations(run: &mut [Line]) {
    if !run.iter().filter_map(|line| line.equals).any(|equals| equals.padded) {
        return;
    }
    let head_width = |line: &Line| line.equals.map_or(0, |equals| line.text[..equals.offset].width());
    let column = run.iter().map(head_width).max().unwrap_or(0);
    for line in run {
        let padding = " ".repeat(column - head_width(line));
        line.text.insert_str(line.equals.map_or(0, |equals| equals.offset), &padding);
    }
}
