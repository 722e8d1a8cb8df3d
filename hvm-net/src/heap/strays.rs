//! Free blocks sorted by the chunk that they lie in, for giving each chunk back to one worker.

use std::collections::BTreeMap;

use super::{CHUNK_WORDS, TIDIED_CLASSES};

/// Some free blocks of one class in one chunk: a bit for each even address that one starts at.
pub struct Blocks {
    chunk: u32,
    starts: [u64; CHUNK_WORDS as usize / 128],
}

impl Blocks {
    fn count(&self) -> u32 {
        self.starts.iter().map(|bits| bits.count_ones()).sum()
    }

    /// From the highest down.
    pub fn for_each_address(&self, mut visit: impl FnMut(u32)) {
        for (index, &(mut bits)) in self.starts.iter().enumerate().rev() {
            while let Some(bit) = bits.checked_ilog2() {
                visit(self.chunk * CHUNK_WORDS + (index as u32 * 64 + bit) * 2);
                bits ^= 1 << bit;
            }
        }
    }
}

/// Sorts blocks by chunk, with the chunks in the order in which they first appear. It stops taking addresses once
/// they have touched `most_chunks`.
pub fn by_chunk(addresses: impl Iterator<Item = u32>, most_chunks: usize) -> Vec<Blocks> {
    let (mut chunks, mut index): (Vec<Blocks>, usize) = (Vec::new(), 0);
    for address in addresses {
        let (chunk, bit) = (address / CHUNK_WORDS, address % CHUNK_WORDS / 2);
        if chunks.get(index).is_none_or(|blocks| blocks.chunk != chunk) {
            index = chunks.iter().rposition(|blocks| blocks.chunk == chunk).unwrap_or_else(|| {
                chunks.push(Blocks { chunk, starts: [0; _] });
                chunks.len() - 1
            });
        }
        chunks[index].starts[bit as usize / 64] |= 1 << (bit % 64);
        if chunks.len() == most_chunks {
            break;
        }
    }
    chunks
}

/// The free blocks of chunks that are mostly in use, or mostly on some worker's list. No worker holds them.
#[derive(Default)]
pub struct Strays {
    /// By class, and then by chunk.
    chunks: [BTreeMap<u32, Box<Blocks>>; TIDIED_CLASSES as usize],
    words: u32,
}

impl Strays {
    pub fn words(&self) -> u32 {
        self.words
    }

    /// Joins these blocks to the strays of their chunk. If that makes over half of the chunk, the caller gets them all.
    pub fn claim_or_leave(&mut self, class: u32, mut blocks: Blocks) -> Option<Blocks> {
        if let Some(others) = self.remove(class, blocks.chunk) {
            blocks.starts.iter_mut().zip(others.starts).for_each(|(bits, more)| *bits |= more);
        }
        let words = blocks.count() * (2 << class);
        if words > CHUNK_WORDS / 2 {
            return Some(blocks);
        }
        self.words += words;
        self.chunks[class as usize].insert(blocks.chunk, Box::new(blocks));
        None
    }

    /// Takes those of any one chunk.
    pub fn take(&mut self, class: u32) -> Option<Box<Blocks>> {
        let chunk = *self.chunks.get(class as usize)?.keys().next()?;
        self.remove(class, chunk)
    }

    fn remove(&mut self, class: u32, chunk: u32) -> Option<Box<Blocks>> {
        let blocks = self.chunks[class as usize].remove(&chunk)?;
        self.words -= blocks.count() * (2 << class);
        Some(blocks)
    }
}
