//! Breaks a long term into lines. The printer marks each bracketed group, and each place where a line may end.

/// None of these can be in the text of a term, where strings are escaped.
pub const OPEN: char = '\u{1}';
pub const CLOSE: char = '\u{2}';
pub const BREAK: char = '\n';

const WIDTH: usize = 80;
/// Deeper groups are indented no further, so that the output stays linear.
const MAX_INDENT: usize = 40;

#[derive(Clone, Copy, Default)]
struct Group {
    width: usize,
    has_groups: bool,
}

/// A group that fits stays on its line. Any other gets a line for each part, or fills lines if its parts are all plain.
pub fn break_lines(marked: &str) -> String {
    let mut groups = measure(marked).into_iter();
    let mut text = String::with_capacity(marked.len());
    // The groups that are open, and whether each is broken.
    let mut open: Vec<(Group, bool)> = Vec::new();
    let mut column = 0;
    for (at, c) in marked.char_indices() {
        let fills = || column + marked[at + 1..].chars().take_while(|c| ![BREAK, CLOSE].contains(c)).count() < WIDTH;
        match c {
            OPEN => open.extend(groups.next().map(|group| (group, column + group.width > WIDTH))),
            CLOSE => drop(open.pop()),
            BREAK if open.last().is_some_and(|&(group, broken)| broken && (group.has_groups || !fills())) => {
                column = MAX_INDENT.min(2 * open.len());
                text.push('\n');
                text.extend(std::iter::repeat_n(' ', column));
            }
            _ => {
                text.push(if c == BREAK { ' ' } else { c });
                column += 1;
            }
        }
    }
    text
}

/// The groups, in the order that they open.
fn measure(marked: &str) -> Vec<Group> {
    let (mut groups, mut open) = (Vec::<Group>::new(), Vec::<(usize, usize)>::new());
    let mut length = 0;
    for c in marked.chars() {
        match c {
            OPEN => {
                open.last().into_iter().for_each(|&(outer, _)| groups[outer].has_groups = true);
                open.push((groups.len(), length));
                groups.push(Group::default());
            }
            CLOSE => open.pop().into_iter().for_each(|(index, start)| groups[index].width = length - start),
            _ => length += 1,
        }
    }
    groups
}
