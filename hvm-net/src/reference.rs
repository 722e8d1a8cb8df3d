//! The plain reducer that the others are tested against: one thread, and no native code.

use std::sync::Arc;

use crate::heap::{FreeLists, Heap};
use crate::node::Redex;
use crate::reducer::{Fault, Reducer, Stats};
use crate::rules::Program;
use crate::worker::{Driver, Worker};

pub struct Reference(Worker<Plain>);

#[derive(Default)]
struct Plain(FreeLists);

impl Driver for Plain {
    fn free_lists(&self) -> &FreeLists {
        &self.0
    }

    fn must_unwind(worker: &mut Worker<Self>) -> bool {
        // Shallow enough for any thread's stack.
        worker.depth() > 64
    }
}

impl Reference {
    pub fn new(program: Arc<Program>, memory_bytes: u64) -> Result<Reference, Fault> {
        let heap = Arc::new(Heap::new(&program.image, memory_bytes)?);
        Ok(Reference(Worker::new(program, heap, Plain::default())))
    }

    /// The words that are neither free nor constants.
    pub fn words_in_use(&self) -> u64 {
        self.0.heap.give_up(self.0.driver.free_lists());
        self.0.heap.words_in_use(self.0.program().image.len())
    }
}

impl Reducer for Reference {
    fn program(&self) -> &Arc<Program> {
        self.0.program()
    }

    fn read(&mut self, address: u32) -> Result<u32, Fault> {
        Ok(self.0.heap.read(address))
    }

    fn write(&mut self, address: u32, word: u32) {
        self.0.heap.write(address, word);
    }

    fn allocate(&mut self, class: u32) -> Result<u32, Fault> {
        self.0.check().map(|()| self.0.allocate(class))
    }

    fn free(&mut self, address: u32, class: u32) {
        self.0.free(address, class);
    }

    fn allocate_words(&mut self, words: u64) -> Result<u32, Fault> {
        self.0.heap.allocate_words(self.0.driver.free_lists(), words)
    }

    fn reduce(&mut self, redexes: Vec<Redex>) -> Result<(), Fault> {
        redexes.into_iter().for_each(|redex| self.0.push(redex));
        while self.0.step() {
            self.0.check()?;
        }
        Ok(())
    }

    fn stats(&self) -> Stats {
        Stats { interactions: self.0.interactions, peak_bytes: u64::from(self.0.heap.top()) * 4, details: Vec::new() }
    }
}
