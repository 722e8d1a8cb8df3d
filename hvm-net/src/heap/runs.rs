//! The stretches of the heap that large arrays have left, joined where they touch.

use std::collections::BTreeMap;
use std::ops::Range;

/// A free run keeps its memory until this many of its words have been used: 16 MiB. So an array that is made and freed
/// in a loop finds its pages still there.
const KEPT_WORDS: u32 = 4 << 20;

/// By the address that each starts at.
#[derive(Default)]
pub struct Runs(BTreeMap<u32, Run>);

#[derive(Clone, Copy)]
struct Run {
    end: u32,
    /// About how many of its words have memory behind them.
    resident: u32,
}

impl Runs {
    /// Gives the words whose memory should now go back to the system, if any.
    pub fn add(&mut self, Range { mut start, end }: Range<u32>) -> Option<Range<u32>> {
        let mut run = Run { end, resident: end - start };
        if let Some(after) = self.0.remove(&end) {
            run = Run { end: after.end, resident: run.resident + after.resident };
        }
        if let Some((&earlier, before)) = self.0.range(..start).next_back().filter(|(_, before)| before.end == start) {
            (start, run.resident) = (earlier, run.resident + before.resident);
        }
        let is_returned = run.resident >= KEPT_WORDS;
        self.0.insert(start, Run { resident: if is_returned { 0 } else { run.resident }, ..run });
        is_returned.then_some(start..run.end)
    }

    /// Takes this many words, at a multiple of `alignment`, from the first run that has them.
    pub fn take(&mut self, words: u32, alignment: u32) -> Option<u32> {
        let has_room = |(start, run): &(&u32, &Run)| run.end.saturating_sub(start.next_multiple_of(alignment)) >= words;
        let (&start, &run) = self.0.iter().find(has_room)?;
        let taken = start.next_multiple_of(alignment);
        self.0.remove(&start);
        if start < taken {
            self.0.insert(start, Run { end: taken, resident: 0 });
        }
        if taken + words < run.end {
            self.0.insert(taken + words, Run { end: run.end, resident: run.resident.saturating_sub(words) });
        }
        Some(taken)
    }

    /// Where the run that ends at `top` starts, or else `top`.
    pub fn start_of_last(&self, top: u32) -> u32 {
        self.0.last_key_value().filter(|(_, run)| run.end == top).map_or(top, |(&start, _)| start)
    }

    pub fn remove(&mut self, start: u32) {
        self.0.remove(&start);
    }

    pub fn ranges(&self) -> impl Iterator<Item = Range<u32>> {
        self.0.iter().map(|(&start, run)| start..run.end)
    }
}
