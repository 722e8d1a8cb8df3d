//! A run at rest, on its way between the device and the CPU. Both lay the heap out alike, so its words move as they are.

use std::ops::Range;

use hvm_net::heap::{CHUNK_WORDS as CPU_CHUNK_WORDS, Heap, rounded_words};
use hvm_net::node::{CLASSES, Redex, class_of};
use hvm_net::port::Port;
use hvm_net::rules::Program;

use crate::wgsl::CHUNK_WORDS;

/// A free list for a lane has about this many words, if its queue has room for so many lists.
const LIST_WORDS: usize = 1 << 10;

pub struct Snapshot {
    /// The heap, up to its top.
    pub words: Vec<u32>,
    /// The heads of the free lists, by class.
    pub free: [Vec<Port>; CLASSES],
    /// What large arrays have left.
    pub runs: Vec<Range<u32>>,
    pub redexes: Vec<Redex>,
}

/// The top of a new heap.
pub fn first_top(program: &Program) -> u32 {
    (program.image.len() as u32).max(1).next_multiple_of(CPU_CHUNK_WORDS)
}

impl Snapshot {
    /// Takes the run, and with it the free lists, from the CPU's heap.
    pub fn take(heap: &Heap, redexes: Vec<Redex>) -> Snapshot {
        let words = (0..heap.top()).map(|address| heap.read(address)).collect();
        let free = std::array::from_fn(|class| std::iter::from_fn(|| heap.take_spare(class as u32)).collect());
        Snapshot { words, free, runs: heap.take_runs(), redexes }
    }

    /// Puts the run in the CPU's heap, which must have no free list and no higher top. Gives the redexes.
    pub fn put(self, heap: &Heap) -> Vec<Redex> {
        heap.raise_top(self.words.len() as u32);
        (0..).zip(&self.words).for_each(|(address, &word)| heap.write(address, word));
        for (class, heads) in (0..).zip(self.free) {
            heads.into_iter().for_each(|head| heap.add_spare(class, head));
        }
        self.runs.into_iter().for_each(|run| heap.add_run(run));
        for gap in (self.words.len() as u32..heap.top()).step_by(CHUNK_WORDS as usize) {
            heap.write(gap, Port::ZERO.bits());
            heap.add_spare(class_of(CHUNK_WORDS), Port::node(gap));
        }
        self.redexes
    }

    /// Puts a block on a free list of its own.
    pub fn free_block(&mut self, address: u32, class: u32) {
        self.words[address as usize] = Port::ZERO.bits();
        self.free[class as usize].push(Port::node(address));
    }

    /// Frees an array of this many words.
    pub fn free_array(&mut self, address: u32, words: u32) {
        match words {
            ..=CPU_CHUNK_WORDS => self.free_block(address, class_of(words)),
            _ => self.runs.push(address..address + rounded_words(words)),
        }
    }

    /// Frees words that hold no block, from an even address on.
    pub fn free_words(&mut self, mut words: Range<u32>) {
        while !words.is_empty() {
            let class = words.len().ilog2() - 1;
            self.free_block(words.start, class);
            words.start += 2 << class;
        }
    }

    /// The addresses of blocks that are linked by their first words.
    pub fn list(&self, head: Port) -> impl Iterator<Item = u32> {
        let block = |port: Port| (port != Port::ZERO).then(|| port.address());
        std::iter::successors(block(head), move |&address| block(Port::from_bits(self.words[address as usize])))
    }

    /// Links the free blocks of a class anew, as at most `most` lists of one length. The CPU's are few and long, and
    /// only one lane can use a list at a time.
    pub fn even_out(&mut self, class: usize, most: usize) {
        let blocks: Vec<u32> = self.free[class].iter().flat_map(|&head| self.list(head)).collect();
        let length = blocks.len().div_ceil(most).max(LIST_WORDS >> (class + 1)).max(1);
        let mut link = |next: Port, &address: &u32| {
            self.words[address as usize] = next.bits();
            Port::node(address)
        };
        self.free[class] = blocks.chunks(length).map(|list| list.iter().rev().fold(Port::ZERO, &mut link)).collect();
    }

    /// The words that are neither free nor constants.
    pub fn words_in_use(&self, program: &Program) -> u64 {
        let blocks = |heads: &Vec<Port>| heads.iter().map(|&head| self.list(head).count() as u64).sum::<u64>();
        let free: u64 = (0..).zip(&self.free).map(|(class, heads)| blocks(heads) * (2u64 << class)).sum();
        self.words.len() as u64
            - u64::from(first_top(program))
            - free
            - self.runs.iter().map(|run| run.len() as u64).sum::<u64>()
    }
}
