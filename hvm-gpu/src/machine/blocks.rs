//! The blocks that the host allocates and frees between rounds. It takes free lists as a lane does, so that a long
//! exchange with the device needs no more memory than a short one.

use hvm_net::port::Port;
use hvm_net::reducer::Fault;

use super::Machine;
use crate::control::QUEUE_SPARE;
use crate::wgsl::CHUNK_WORDS;

/// How many spare lists the host takes at once.
const LISTS_AT_ONCE: u32 = 64;

impl Machine {
    pub fn allocate(&mut self, class: u32) -> Result<u32, Fault> {
        loop {
            let Some(block) = self.free[class as usize].pop() else {
                self.refill(class)?;
                continue;
            };
            let next = Port::from_bits(self.heap.read(block.address())?);
            self.free[class as usize].extend((next != Port::ZERO).then_some(next));
            return Ok(block.address());
        }
    }

    pub fn free(&mut self, address: u32, class: u32) -> Result<(), Fault> {
        let next = self.free[class as usize].pop().unwrap_or_default();
        self.free[class as usize].push(Port::node(address));
        self.heap.write(address, next.bits())
    }

    fn refill(&mut self, class: u32) -> Result<(), Fault> {
        let lists = self.peek_queue(QUEUE_SPARE + class, LISTS_AT_ONCE)?;
        if !lists.is_empty() {
            let queue = &mut self.control.queues[(QUEUE_SPARE + class) as usize];
            queue.head = queue.head.wrapping_add(lists.len() as u32);
            queue.waiting -= lists.len() as u32;
            self.free[class as usize] = lists;
            return Ok(());
        }
        let (start, size) = (self.control.top, 2 << class);
        let end = start + CHUNK_WORDS.max(size);
        self.make_room(end)?;
        self.control.top = end;
        self.totals.peak_words = self.totals.peak_words.max(end);
        (start..end).step_by(size as usize).rev().try_for_each(|address| self.free(address, class))
    }

    /// Up to `most` items from the front of a queue.
    pub(super) fn peek_queue(&mut self, queue: u32, most: u32) -> Result<Vec<Port>, Fault> {
        if self.control.queues[queue as usize].waiting == 0 {
            return Ok(Vec::new());
        }
        let parts = self.control.front(queue, most).map(|run| (&self.buffers.control, run));
        Ok(self.reader.read(&self.device, self.device.encoder(), &parts)?.into_iter().map(Port::from_bits).collect())
    }
}
