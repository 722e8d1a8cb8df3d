//! When a worker tidies its free lists, so that it does not write to another worker's cache lines.

use hvm_net::heap::FreeLists;

use crate::shared::Shared;

/// A worker spends at most one part in so many of its time on tidying, and saves up no more than this for it.
const SHARE: u64 = 32;
const MAX_NANOS: u64 = 200_000;
/// About the most frames that sharing a balanced recursion leaves a worker with.
const SHARED_FRAMES: u32 = 64;

#[derive(Default)]
pub struct Tidying {
    /// It may not tidy before this time.
    after: u64,
    frames_left: u32,
}

impl Tidying {
    /// Tidies, if there is time to spend on that.
    pub fn run(&mut self, shared: &Shared, lists: &FreeLists) {
        let now = shared.now();
        if now >= self.after {
            shared.heap.tidy(lists);
            self.after = self.after.max(now.saturating_sub(MAX_NANOS * SHARE)) + (shared.now() - now) * SHARE;
        }
    }

    /// Work has been shared, so the next frames that this worker frees may lie among another's nodes.
    pub fn expect_shared_frames(&mut self) {
        self.frames_left = SHARED_FRAMES;
    }

    /// A call that starts from a frame may use that frame's block for a long time.
    #[inline]
    pub fn start_frame(&mut self, shared: &Shared, lists: &FreeLists) {
        if self.frames_left > 0 {
            self.frames_left -= 1;
            self.run(shared, lists);
        }
    }
}
