//! The heap in the device's memory, and the host's view of it between rounds.
//!
//! The heap is a row of segments, each a binding. The first grows by doubling, and then whole ones are added. The host
//! keeps copies of the pages that it has touched since the last round, and sends back those that it has changed.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use hvm_net::reducer::Fault;
use wgpu::Buffer;

use crate::device::{Device, Reader, bytes};
use crate::wgsl::Segments;

pub const PAGE_WORDS: u32 = 1 << 10;
/// The most that is copied to or from the device at once.
const TRANSFER_WORDS: u32 = 1 << 20;
/// The most pages that are fetched with the last rounds, on the guess that the host will touch them again.
const MOST_PREFETCHED: usize = 16;

type Page = Box<[u32]>;

pub struct DeviceHeap {
    device: Arc<Device>,
    pub segments: Vec<Buffer>,
    segment_words: u32,
    /// The words in all segments.
    pub capacity: u32,
    /// What the capacity may grow to.
    pub most: u32,
    /// Changes whenever the segments do.
    pub generation: u32,
    /// The device has touched no word from here on.
    touched: u32,

    reader: Reader,
    pages: Vec<Option<Page>>,
    cached: Vec<u32>,
    changed: BTreeSet<u32>,
    /// The pages that the host has asked for since the last round, while they are few.
    wanted: Vec<u32>,
    misses: u32,
}

impl DeviceHeap {
    /// An empty heap that may grow to `most` words.
    pub fn new(device: Arc<Device>, most: u32, segment_words: u32) -> DeviceHeap {
        DeviceHeap {
            device,
            segments: Vec::new(),
            segment_words,
            capacity: 0,
            most: most / PAGE_WORDS * PAGE_WORDS,
            generation: 0,
            touched: 0,
            reader: Reader::default(),
            pages: Vec::new(),
            cached: Vec::new(),
            changed: BTreeSet::new(),
            wanted: Vec::new(),
            misses: 0,
        }
    }

    pub fn shape(&self) -> Segments {
        Segments { count: self.segments.len() as u32, words: self.segment_words }
    }

    /// The shape that it would have with so many words.
    pub fn shape_for(&self, words: u32) -> Segments {
        Segments { count: words.div_ceil(self.segment_words).max(1), words: self.segment_words }
    }

    /// Grows to `words` or more, or as far as it can. If the device has no more memory, that becomes the most.
    pub fn grow(&mut self, words: u32) {
        let step = words.next_power_of_two().clamp(PAGE_WORDS, self.segment_words);
        let wanted = words.next_multiple_of(step).min(self.most);
        while self.capacity < wanted {
            let index = self.capacity / self.segment_words;
            let size = self.segment_words.min(wanted - index * self.segment_words);
            let Ok(segment) = self.device.buffer(size) else {
                self.most = self.capacity;
                break;
            };
            if let Some(smaller) = self.segments.drain(index as usize..).next() {
                let mut commands = self.device.encoder();
                commands.copy_buffer_to_buffer(&smaller, 0, &segment, 0, smaller.size());
                self.device.submit(commands);
            }
            self.segments.push(segment);
            self.capacity = index * self.segment_words + size;
            self.generation += 1;
        }
        self.pages.resize((self.capacity / PAGE_WORDS) as usize, None);
    }

    /// Gives the memory back. The heap is then empty.
    pub fn release(&mut self) {
        self.segments.drain(..).for_each(|segment| segment.destroy());
        let generation = self.generation + 1;
        *self = DeviceHeap { generation, ..DeviceHeap::new(self.device.clone(), self.most, self.segment_words) };
    }

    /// Where a run of words that lies within one segment is.
    fn locate(&self, words: Range<u32>) -> (&Buffer, Range<u32>) {
        let start = words.start % self.segment_words;
        (&self.segments[(words.start / self.segment_words) as usize], start..start + words.len() as u32)
    }

    #[inline]
    pub fn read(&mut self, address: u32) -> Result<u32, Fault> {
        Ok(self.page(address / PAGE_WORDS)?[(address % PAGE_WORDS) as usize])
    }

    pub fn write(&mut self, address: u32, word: u32) -> Result<(), Fault> {
        self.page(address / PAGE_WORDS)?[(address % PAGE_WORDS) as usize] = word;
        self.changed.insert(address / PAGE_WORDS);
        Ok(())
    }

    pub fn read_words(&mut self, mut address: u32, mut words: &mut [u32]) -> Result<(), Fault> {
        while !words.is_empty() {
            let page = &self.page(address / PAGE_WORDS)?[(address % PAGE_WORDS) as usize..];
            let (part, rest) = words.split_at_mut(page.len().min(words.len()));
            part.copy_from_slice(&page[..part.len()]);
            (address, words) = (address + part.len() as u32, rest);
        }
        Ok(())
    }

    pub fn write_words(&mut self, mut address: u32, mut words: &[u32]) -> Result<(), Fault> {
        while !words.is_empty() {
            let page = &mut self.page(address / PAGE_WORDS)?[(address % PAGE_WORDS) as usize..];
            let (part, rest) = words.split_at(page.len().min(words.len()));
            page[..part.len()].copy_from_slice(part);
            self.changed.insert(address / PAGE_WORDS);
            (address, words) = (address + part.len() as u32, rest);
        }
        Ok(())
    }

    #[inline]
    fn page(&mut self, index: u32) -> Result<&mut Page, Fault> {
        if self.wanted.len() <= MOST_PREFETCHED && !self.wanted.contains(&index) {
            self.wanted.push(index);
        }
        if self.pages.get(index as usize).is_some_and(Option::is_none) {
            self.fetch(index)?;
        }
        let page = self.pages.get_mut(index as usize).and_then(Option::as_mut);
        page.ok_or_else(|| Fault::Backend("the GPU gave an address outside its heap".to_owned()))
    }

    /// The more pages the host has missed, the more of their neighbours come with each.
    #[cold]
    fn fetch(&mut self, index: u32) -> Result<(), Fault> {
        let address = index * PAGE_WORDS;
        if address >= self.touched {
            self.keep(index, &[0; PAGE_WORDS as usize]);
            return Ok(());
        }
        let span = (PAGE_WORDS << (self.misses / 4).min(10)).min(self.segment_words);
        self.misses += 1;
        let start = address / span * span;
        let words = self.download(start..(start + span).min(self.touched))?;
        (start / PAGE_WORDS..).zip(words.chunks(PAGE_WORDS as usize)).for_each(|(index, page)| self.keep(index, page));
        Ok(())
    }

    fn download(&mut self, words: Range<u32>) -> Result<Vec<u32>, Fault> {
        let mut reader = std::mem::take(&mut self.reader);
        let words = reader.read(&self.device, self.device.encoder(), &[self.locate(words)]);
        self.reader = reader;
        words
    }

    fn keep(&mut self, index: u32, words: &[u32]) {
        if self.pages[index as usize].is_none() {
            self.pages[index as usize] = Some(words.into());
            self.cached.push(index);
        }
    }

    /// Sends the host's changes, and drops its copies, as the device is about to run. Gives the pages that are worth
    /// fetching when it stops.
    pub fn hand_over(&mut self) -> Vec<u32> {
        for index in std::mem::take(&mut self.changed) {
            let (segment, part) = self.locate(page_words(index));
            self.device.write(segment, part.start, self.pages[index as usize].as_deref().unwrap_or_default());
            self.touched = self.touched.max(page_words(index).end);
        }
        self.cached.drain(..).for_each(|index| self.pages[index as usize] = None);
        self.misses = 0;
        Some(std::mem::take(&mut self.wanted)).filter(|wanted| wanted.len() <= MOST_PREFETCHED).unwrap_or_default()
    }

    pub fn parts_of(&self, pages: &[u32]) -> Vec<(&Buffer, Range<u32>)> {
        pages.iter().map(|&index| self.locate(page_words(index))).collect()
    }

    /// The device has stopped, with this top. `words` is what it then had in `pages`.
    pub fn take_back(&mut self, top: u32, pages: &[u32], words: &[u32]) {
        self.touched = self.touched.max(top.next_multiple_of(PAGE_WORDS));
        pages.iter().zip(words.chunks(PAGE_WORDS as usize)).for_each(|(&index, page)| self.keep(index, page));
    }

    /// The words before `top`.
    pub fn copy_out(&mut self, top: u32) -> Result<Vec<u32>, Fault> {
        self.hand_over();
        let mut words = Vec::with_capacity(top as usize);
        for part in self.transfers(top) {
            words.extend(self.download(part)?);
        }
        Ok(words)
    }

    /// Replaces the first words.
    pub fn copy_in(&mut self, words: &[u32]) -> Result<(), Fault> {
        self.hand_over();
        for part in self.transfers(words.len() as u32) {
            let (segment, place) = self.locate(part.clone());
            self.device.write(segment, place.start, &words[part.start as usize..part.end as usize]);
            if part.len() == TRANSFER_WORDS as usize {
                // Waiting keeps the copies that are on their way small.
                self.download(0..0)?;
            }
        }
        self.take_back(words.len() as u32, &[], &[]);
        Ok(())
    }

    fn transfers(&self, top: u32) -> impl Iterator<Item = Range<u32>> + use<> {
        let step = TRANSFER_WORDS.min(self.segment_words);
        (0..top).step_by(step as usize).map(move |start| start..top.min(start + step))
    }

    pub fn full(&self) -> Fault {
        Fault::OutOfMemory { limit_bytes: bytes(self.most) }
    }
}

fn page_words(index: u32) -> Range<u32> {
    index * PAGE_WORDS..(index + 1) * PAGE_WORDS
}
