//! Waiting for the device, and reading what it has written. Nothing else blocks on its work.

use std::cell::Cell;
use std::ops::Range;
use std::panic::{self, AssertUnwindSafe};
use std::sync::{Once, mpsc};

use hvm_net::reducer::Fault;
use wgpu::{Buffer, BufferUsages, CommandEncoder};

use super::{Device, bytes};

/// Reads words from the device, through buffers that it keeps.
#[derive(Default)]
pub struct Reader {
    staging: Option<Buffer>,
    /// A word that is new for each read, and is copied last. Metal and GL do not report a submission that the system
    /// killed, and what is then in the staging buffer is from an earlier one.
    stamp: Option<Buffer>,
    reads: u32,
}

impl Reader {
    /// Submits the commands, waits for them, and gives the words that are then in these parts of buffers.
    pub fn read(
        &mut self,
        device: &Device,
        mut commands: CommandEncoder,
        parts: &[(&Buffer, Range<u32>)],
    ) -> Result<Vec<u32>, Fault> {
        device.check()?;
        let total = 1 + parts.iter().map(|(_, part)| part.len() as u32).sum::<u32>();
        let staging = match self.staging.take() {
            Some(staging) if staging.size() >= bytes(total) => staging,
            _ => device.buffer_for(BufferUsages::MAP_READ | BufferUsages::COPY_DST, total.max(1 << 14))?,
        };
        let stamp = self.stamp.take().map_or_else(|| device.buffer(1), Ok)?;
        self.reads = self.reads.checked_add(1).unwrap_or(1);
        device.write(&stamp, 0, &[self.reads]);
        let mut filled = 0;
        for (buffer, part) in parts.iter().chain([&(&stamp, 0..1)]).filter(|(_, part)| !part.is_empty()) {
            commands.copy_buffer_to_buffer(buffer, bytes(part.start), &staging, filled, bytes(part.len() as u32));
            filled += bytes(part.len() as u32);
        }
        device.submit(commands);

        let (sender, mapped) = mpsc::channel();
        staging.map_async(wgpu::MapMode::Read, ..filled, move |result| _ = sender.send(result));
        device.wait()?;
        let lost = |error: &dyn std::fmt::Display| Fault::Backend(format!("the GPU was lost ({error})"));
        mapped.recv().map_err(|error| lost(&error))?.map_err(|error| lost(&error))?;
        let mut words = vec![0; total as usize];
        let view = staging.get_mapped_range(..filled).map_err(|error| lost(&error))?;
        bytemuck::cast_slice_mut(&mut words).copy_from_slice(&view);
        drop(view);
        staging.unmap();
        (self.staging, self.stamp) = (Some(staging), Some(stamp));
        if words.pop() == Some(self.reads) { Ok(words) } else { Err(lost(&"it dropped work")) }
    }
}

impl Device {
    /// Waits for all that was submitted. wgpu panics if the device is reset meanwhile, as by a watchdog.
    fn wait(&self) -> Result<(), Fault> {
        if !matches!(catch_quietly(|| self.device.poll(wgpu::PollType::wait_indefinitely())), Some(Ok(_))) {
            let _ = self.failure.set("the GPU was lost (it did not finish its work)".to_owned());
            // A queue with unfinished work would panic again when dropped.
            std::mem::forget(self.queue.clone());
        }
        self.check()
    }
}

/// Gives `None` if the work panics, and prints nothing. Any other panic still goes to the hook that was there.
fn catch_quietly<T>(work: impl FnOnce() -> T) -> Option<T> {
    thread_local!(static IS_QUIET: Cell<bool> = const { Cell::new(false) });
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let usual = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if !IS_QUIET.get() {
                usual(info);
            }
        }));
    });
    IS_QUIET.set(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(work));
    IS_QUIET.set(false);
    outcome.ok()
}
