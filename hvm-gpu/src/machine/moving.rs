//! Moving a run off the device, and onto it.

use hvm_net::node::{CLASSES, Redex};
use hvm_net::port::Port;
use hvm_net::reducer::Fault;

use super::Machine;
use crate::control::QUEUE_SPARE;
use crate::device::bytes;
use crate::lanes::{self, cell};
use crate::snapshot::Snapshot;

impl Machine {
    /// From now on, the rounds are done when all work has become redexes in the lanes' lists.
    pub fn start_draining(&mut self) {
        (self.control.draining, self.control.starved_rounds) = (1, 0);
    }

    /// A copy of a run before its first round. The host has all of that, so it does not need the device.
    pub fn first_snapshot(&mut self, redexes: &[Redex]) -> Result<Snapshot, Fault> {
        let words = (0..self.control.top).map(|address| self.heap.read(address)).collect::<Result<_, _>>()?;
        Ok(Snapshot { words, free: self.free.clone(), redexes: redexes.to_vec() })
    }

    /// A copy of the run, whose rounds must be done.
    pub fn snapshot(&mut self) -> Result<Snapshot, Fault> {
        let mut snapshot =
            Snapshot { words: self.heap.copy_out(self.control.top)?, free: self.free.clone(), redexes: Vec::new() };
        for class in 0..CLASSES {
            snapshot.free[class].extend(self.peek_queue(QUEUE_SPARE + class as u32, u32::MAX)?);
        }
        for lane in self.read_lanes(self.layout.lanes, lanes::VARIABLES)? {
            for (class, &head) in (0..CLASSES).cycle().zip(&lane[lanes::FREE as usize..]) {
                snapshot.free[class].extend((head != 0).then_some(Port::from_bits(head)));
            }
            for list in [lanes::LINKS, lanes::FRAMES] {
                let first = Port::from_bits(lane[list as usize]);
                let cells: Vec<u32> = snapshot.list(first).collect();
                for &address in cells.iter().rev() {
                    let [left, right] = [cell::LEFT, cell::RIGHT]
                        .map(|word| Port::from_bits(snapshot.words[(address + word) as usize]));
                    snapshot.redexes.push(if list == lanes::FRAMES { Redex::ready(left) } else { Redex(left, right) });
                }
                // A list of cells is linked as a free list is.
                snapshot.free[cell::CLASS as usize].extend((first != Port::ZERO).then_some(first));
            }
        }
        Ok(snapshot)
    }

    /// Forgets the run that the device had, and takes this one but for its redexes.
    pub fn restore(&mut self, snapshot: &mut Snapshot) -> Result<(), Fault> {
        let mut commands = self.device.encoder();
        commands.clear_buffer(&self.lanes_buffer, bytes(self.layout.start), None);
        self.device.submit(commands);
        self.free = Default::default();
        for class in 0..CLASSES {
            let queue = QUEUE_SPARE + class as u32;
            snapshot.even_out(class, self.control.queues[queue as usize].capacity as usize / 2);
            self.replace_queue(queue, &snapshot.free[class].iter().map(|head| head.bits()).collect::<Vec<_>>());
        }
        (self.control.top, self.control.draining) = (snapshot.words.len() as u32, 0);
        self.make_room(self.control.top)?;
        self.heap.copy_in(&snapshot.words)
    }
}
