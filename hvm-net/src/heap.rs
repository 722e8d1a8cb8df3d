//! The heap in the CPU's memory: one reservation that never moves, and the free lists that workers draw from it.
//!
//! Each worker has a free list for each class, and touches nothing shared until one runs out. It then takes a list that
//! another worker gave up, or cuts up a larger block of its own, or claims a new slab from the top of the heap.
//!
//! Blocks are freed to the list of whoever frees them, so in time two workers' blocks come to share cache lines, and each
//! one's writes slow the other. [`Heap::tidy`] undoes that.
//!
//! An array that is larger than a chunk takes a run of whole chunks, and leaves it to any worker.

mod memory;
mod runs;
mod strays;

use std::ops::Range;
use std::sync::Mutex;
use std::sync::atomic::Ordering::{Acquire, Relaxed};
use std::sync::atomic::{AtomicBool, AtomicU32};

use self::memory::Memory;
use self::runs::Runs;
use self::strays::{Blocks, Strays};
use crate::fault::Fault;
use crate::node::{CLASSES, class_of};
use crate::port::Port;

/// What ports can address.
const ADDRESSABLE_BYTES: u64 = 8 << 30;
/// Room past the limit, for what workers allocate between passing it and noticing.
const SLACK_BYTES: u64 = 512 << 20;
/// The same, for when it is the system that has no more. So much is kept committed past the top.
const MARGIN_BYTES: usize = 32 << 20;
/// The most that a heap can be allowed to hold.
pub const MAX_BYTES: u64 = ADDRESSABLE_BYTES - SLACK_BYTES;

/// Small blocks are cut from chunks of this class: 16 KiB.
pub const CHUNK_CLASS: u32 = 11;
pub const CHUNK_WORDS: u32 = 2 << CHUNK_CLASS;
/// Slabs grow to this class, 2 MiB, so that workers do not fault on the same huge page.
const SLAB_CLASS: u32 = 18;

/// The classes whose blocks are smaller than a cache line.
const TIDIED_CLASSES: u32 = 3;
/// Tidying looks at the newest blocks of a list, until it has met this many chunks.
const TIDIED_CHUNKS: usize = 24;
/// Strays are used before new memory once they are this share of the heap.
const STRAYS_SHARE: u32 = 8;

pub struct Heap {
    memory: Memory,
    limit_words: u32,
    /// No word from here on has been handed out.
    top: AtomicU32,
    exhausted: AtomicBool,
    /// Free lists that no worker holds, by class.
    spare: Mutex<[Vec<Port>; CLASSES]>,
    /// A bit for each class that has a spare list.
    spare_classes: AtomicU32,
    runs: Mutex<Runs>,
    strays: Mutex<Strays>,
}

/// How many words are set aside for an array of this many.
pub fn rounded_words(words: u32) -> u32 {
    if words <= CHUNK_WORDS { 2 << class_of(words) } else { words.next_multiple_of(CHUNK_WORDS) }
}

/// One worker's free lists. They are atomic only so that native code may share them with the worker.
#[derive(Debug, Default)]
#[repr(C)]
pub struct FreeLists([AtomicU32; CLASSES]);

impl Heap {
    /// A heap that starts with `image`, and is exhausted past `limit_bytes`. Memory is only used as it is touched.
    pub fn new(image: &[u32], limit_bytes: u64) -> Result<Heap, Fault> {
        let mut limit_bytes = limit_bytes.min(MAX_BYTES);
        if image.len() as u64 * 4 > limit_bytes {
            return Err(Fault::OutOfMemory { limit_bytes });
        }
        // A limit on address space may refuse the reservation long before memory is short.
        let memory = loop {
            let reserved = usize::try_from(limit_bytes + SLACK_BYTES).unwrap_or(usize::MAX);
            match Memory::reserve(reserved) {
                Some(memory) => break memory,
                None if limit_bytes / 2 > (image.len() as u64 * 4).max(1 << 20) => limit_bytes /= 2,
                None => return Err(Fault::OutOfMemory { limit_bytes }),
            }
        };
        if !memory.commit(image.len() * 4 + MARGIN_BYTES) {
            return Err(Fault::OutOfMemory { limit_bytes: 0 });
        }
        let heap = Heap {
            memory,
            limit_words: (limit_bytes / 4) as u32,
            top: AtomicU32::new((image.len() as u32).max(1).next_multiple_of(2 << CHUNK_CLASS)),
            exhausted: AtomicBool::new(false),
            spare: Mutex::default(),
            spare_classes: AtomicU32::new(0),
            runs: Mutex::default(),
            strays: Mutex::default(),
        };
        heap.words().iter().zip(image).for_each(|(word, &value)| word.store(value, Relaxed));
        Ok(heap)
    }

    #[inline]
    pub fn words(&self) -> &[AtomicU32] {
        let (start, length) = self.memory.bytes();
        // SAFETY: the memory is page-aligned, zeroed, lives as long as `self`, and Rust reaches it only as atomics. Only
        // words under the top are used, and those are committed.
        unsafe { std::slice::from_raw_parts(start.cast(), length / 4) }
    }

    #[inline]
    pub fn word(&self, address: u32) -> &AtomicU32 {
        &self.words()[address as usize]
    }

    #[inline]
    pub fn read(&self, address: u32) -> u32 {
        self.word(address).load(Relaxed)
    }

    /// Reads a header or a wire's cell, and sees all that was done before it was written.
    #[inline]
    pub fn acquire(&self, address: u32) -> u32 {
        self.word(address).load(Acquire)
    }

    #[inline]
    pub fn write(&self, address: u32, word: u32) {
        self.word(address).store(word, Relaxed);
    }

    /// The number of words that have ever been handed out, which is the peak.
    pub fn top(&self) -> u32 {
        self.top.load(Relaxed)
    }

    /// Takes over words that another back end handed out, before they are written. No worker may be running.
    pub fn raise_top(&self, top: u32) {
        self.commit(top);
        self.top.fetch_max(top.next_multiple_of(2 << CHUNK_CLASS), Relaxed);
    }

    /// Whether the system has memory for a heap with this top.
    fn can_reach(&self, top: u32) -> bool {
        self.memory.commit(top as usize * 4 + MARGIN_BYTES)
    }

    /// The same for words that cannot be refused. Those come out of the margin, and the run ends.
    fn commit(&self, top: u32) {
        if !self.can_reach(top) {
            self.exhausted.store(true, Relaxed);
            assert!(self.memory.commit(top as usize * 4), "workers stop long before they have used the margin");
        }
    }

    pub fn limit_bytes(&self) -> u64 {
        u64::from(self.limit_words) * 4
    }

    /// Whether the limit was passed. Allocation goes on working for a while, and workers must stop soon.
    #[inline]
    pub fn is_exhausted(&self) -> bool {
        self.exhausted.load(Relaxed)
    }

    /// The address of a block of `2 << class` words.
    #[inline]
    pub fn allocate(&self, lists: &FreeLists, class: u32) -> u32 {
        if lists.head(class) == Port::ZERO {
            self.refill(lists, class);
        }
        self.pop(lists, class)
    }

    #[inline]
    pub fn free(&self, lists: &FreeLists, address: u32, class: u32) {
        self.write(address, lists.head(class).bits());
        lists.set_head(class, Port::node(address));
    }

    /// Room for an array. One that would pass the limit is refused before any memory is touched.
    pub fn allocate_words(&self, lists: &FreeLists, words: u64) -> Result<u32, Fault> {
        let too_large = Fault::OutOfMemory { limit_bytes: self.limit_bytes() };
        let words = u32::try_from(words).ok().filter(|&words| words <= self.limit_words).ok_or(too_large.clone())?;
        if words <= CHUNK_WORDS {
            return Ok(self.allocate(lists, class_of(words)));
        }
        let (words, mut runs) = (rounded_words(words), self.runs());
        if let Some(address) = runs.take(words, CHUNK_WORDS) {
            return Ok(address);
        }
        let end =
            |top| Some(runs.start_of_last(top) + words).filter(|&end| end <= self.limit_words && self.can_reach(end));
        let start = runs.start_of_last(self.top.fetch_update(Relaxed, Relaxed, end).map_err(|_| too_large)?);
        runs.remove(start);
        Ok(start)
    }

    pub fn free_words(&self, lists: &FreeLists, address: u32, words: u32) {
        match words {
            ..=CHUNK_WORDS => self.free(lists, address, class_of(words)),
            _ => self.add_run(address..address + rounded_words(words)),
        }
    }

    /// Lets any worker have these chunks.
    pub fn add_run(&self, words: Range<u32>) {
        // The lock is held until the memory is given back, so that nobody has taken it by then.
        let mut runs = self.runs();
        runs.add(words).into_iter().for_each(|unused| self.give_back(unused));
    }

    /// Takes every run of free chunks.
    pub fn take_runs(&self) -> Vec<Range<u32>> {
        std::mem::take(&mut *self.runs()).ranges().collect()
    }

    fn runs(&self) -> std::sync::MutexGuard<'_, Runs> {
        self.runs.lock().unwrap_or_else(|poisoned| poisoned.into_inner())
    }

    /// Tells the system that these free words need no memory. It is only a hint.
    fn give_back(&self, words: Range<u32>) {
        // The largest page size in use, so that no page is shared with words that are not free.
        const PAGE: usize = 64 << 10;
        let (start, end) = ((words.start as usize * 4).next_multiple_of(PAGE), words.end as usize * 4 / PAGE * PAGE);
        // SAFETY: the words are free, so nothing reads them before it has written them.
        unsafe { self.memory.give_back(start..end) };
    }

    #[inline]
    fn pop(&self, lists: &FreeLists, class: u32) -> u32 {
        let address = lists.head(class).address();
        lists.set_head(class, Port::from_bits(self.read(address)));
        address
    }

    /// Gives an empty list at least one block.
    #[cold]
    pub fn refill(&self, lists: &FreeLists, class: u32) {
        if let Some(head) = self.take_spare(class) {
            return lists.set_head(class, head);
        }
        let strays = Some(self.strays()).filter(|strays| strays.words() > self.top() / STRAYS_SHARE);
        if let Some(blocks) = strays.and_then(|mut strays| strays.take(class)) {
            return lists.set_head(class, self.link(&blocks, Port::ZERO));
        }
        let wanted = class.max(CHUNK_CLASS);
        let larger = (wanted..CLASSES as u32).find(|&larger| {
            if lists.head(larger) == Port::ZERO {
                lists.set_head(larger, self.take_spare(larger).unwrap_or_default());
            }
            lists.head(larger) != Port::ZERO
        });
        let (start, size) = match larger {
            Some(larger) => (self.pop(lists, larger), larger),
            None => self.claim_slab(lists, wanted),
        };
        (wanted..size).for_each(|half| self.free(lists, start + (2 << half), half));
        let step = 2u32 << class;
        let mut next = lists.head(class);
        for address in (start..start + (2 << wanted)).step_by(step as usize).rev() {
            self.write(address, next.bits());
            next = Port::node(address);
        }
        lists.set_head(class, next);
    }

    /// Claims an aligned block of at least this class from the top, and gives its address and class.
    fn claim_slab(&self, lists: &FreeLists, least: u32) -> (u32, u32) {
        if let Some(start) = self.runs().take(2 << least, 2 << least) {
            return (start, least);
        }
        let mut top = self.top();
        let (start, class) = loop {
            // A slab is a small share of what is in use and of the limit, so that idle slabs waste little.
            let class = least.max(class_of((top / 8).min(self.limit_words / 256)).min(SLAB_CLASS));
            let start = top.next_multiple_of(2 << class);
            let end = start as usize + (2 << class);
            assert!(end <= self.words().len(), "workers stop long before they have used the slack");
            self.commit(end as u32);
            match self.top.compare_exchange(top, end as u32, Relaxed, Relaxed) {
                Ok(_) => break (start, class),
                Err(moved) => top = moved,
            }
        };
        if start + (2 << class) > self.limit_words {
            self.exhausted.store(true, Relaxed);
        }
        while top < start {
            let gap = top.trailing_zeros() - 1;
            self.free(lists, top, gap);
            top += 2 << gap;
        }
        (start, class)
    }

    fn spare(&self) -> std::sync::MutexGuard<'_, [Vec<Port>; CLASSES]> {
        self.spare.lock().unwrap_or_else(|poisoned| poisoned.into_inner())
    }

    /// Takes a list of this class that no worker holds.
    pub fn take_spare(&self, class: u32) -> Option<Port> {
        if self.spare_classes.load(Relaxed) & 1 << class == 0 {
            return None;
        }
        let lists = &mut self.spare()[class as usize];
        if lists.len() <= 1 {
            self.spare_classes.fetch_and(!(1 << class), Relaxed);
        }
        lists.pop()
    }

    /// Lets any worker have the free list that starts at `head`.
    pub fn add_spare(&self, class: u32, head: Port) {
        if head != Port::ZERO {
            let mut spare = self.spare();
            spare[class as usize].push(head);
            self.spare_classes.fetch_or(1 << class, Relaxed);
        }
    }

    /// Empties a worker's lists, so that others can use what it freed.
    pub fn give_up(&self, lists: &FreeLists) {
        let mut classes = (0..CLASSES as u32).filter(|&class| lists.head(class) != Port::ZERO).peekable();
        let Some(mut spare) = classes.peek().map(|_| self.spare()) else { return };
        for class in classes {
            spare[class as usize].push(lists.head(class));
            self.spare_classes.fetch_or(1 << class, Relaxed);
            lists.set_head(class, Port::ZERO);
        }
    }

    /// Leaves the newest part of a worker's lists with only blocks from chunks that are mostly its own, in the order of
    /// their addresses. The other blocks become strays, until the worker that has most of their chunk tidies too.
    pub fn tidy(&self, lists: &FreeLists) {
        for class in 0..TIDIED_CLASSES {
            let mut rest = lists.head(class);
            let newest = std::iter::from_fn(|| {
                let address = (rest != Port::ZERO).then(|| rest.address())?;
                rest = Port::from_bits(self.read(address));
                Some(address)
            });
            let chunks = strays::by_chunk(newest, TIDIED_CHUNKS);
            let mut strays = self.strays();
            let own: Vec<Blocks> = chunks.into_iter().filter_map(|it| strays.claim_or_leave(class, it)).collect();
            drop(strays);
            lists.set_head(class, own.iter().rfold(rest, |next, blocks| self.link(blocks, next)));
        }
    }

    /// Makes spare lists of all the strays.
    pub fn release_strays(&self) {
        let mut strays = self.strays();
        for class in 0..TIDIED_CLASSES {
            while let Some(blocks) = strays.take(class) {
                self.add_spare(class, self.link(&blocks, Port::ZERO));
            }
        }
    }

    /// Puts blocks in front of a list, and gives its new head.
    fn link(&self, blocks: &Blocks, mut head: Port) -> Port {
        blocks
            .for_each_address(|address| self.write(address, std::mem::replace(&mut head, Port::node(address)).bits()));
        head
    }

    fn strays(&self) -> std::sync::MutexGuard<'_, Strays> {
        self.strays.lock().unwrap_or_else(|poisoned| poisoned.into_inner())
    }

    /// The words in blocks that are neither free nor constants, once every worker has given up its lists.
    pub fn words_in_use(&self, image_words: usize) -> u64 {
        let mut free: u64 = self.runs().ranges().map(|run| run.len() as u64).sum();
        free += u64::from(self.strays().words());
        for (class, heads) in self.spare().iter().enumerate() {
            for &(mut block) in heads {
                while block != Port::ZERO {
                    free += 2 << class;
                    block = Port::from_bits(self.read(block.address()));
                }
            }
        }
        u64::from(self.top()) - (image_words as u64).max(1).next_multiple_of(2 << CHUNK_CLASS) - free
    }
}

impl FreeLists {
    #[inline]
    pub(crate) fn head(&self, class: u32) -> Port {
        Port::from_bits(self.0[class as usize].load(Relaxed))
    }

    #[inline]
    pub(crate) fn set_head(&self, class: u32, head: Port) {
        self.0[class as usize].store(head.bits(), Relaxed);
    }
}
