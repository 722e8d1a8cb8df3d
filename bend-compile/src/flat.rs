//! Reads and builds the values that have bits in the place of fields: wide numbers and arrays.

use std::ops::Range;

use hvm_net::array::{Layout, word};
use hvm_net::host::Host;
use hvm_net::node::{header, wide};
use hvm_net::num::{Scalar, ScalarType};
use hvm_net::port::Port;
use hvm_net::reducer::Fault;

/// How many words cross at a time, so that a large array is never held twice.
const BATCH_WORDS: usize = 4096;

/// An array in the heap, with one of its owners.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Array {
    pub port: Port,
    pub layout: Layout,
    pub length: u32,
}

/// Gives up a number of any type for its value. Any other port is left as it is.
pub fn take_number(host: &mut Host, port: Port) -> Result<Option<Scalar>, Fault> {
    let number = host.as_scalar(port)?;
    if let Some(number) = number.filter(|_| port.is_node()) {
        host.give_up_block(port, wide::class(number.ty))?;
    }
    Ok(number)
}

impl Array {
    pub fn of(host: &mut Host, port: Port) -> Result<Option<Array>, Fault> {
        Ok(host.as_array(port)?.map(|(layout, length)| Array { port, layout, length }))
    }

    /// Its items must be [written](Array::write) before anything runs.
    pub fn new(host: &mut Host, layout: Layout, length: u32) -> Result<Array, Fault> {
        Ok(Array { port: host.array(layout, length)?, layout, length })
    }

    /// The type of its items, if they are stored as bare numbers.
    pub fn number_type(self) -> Option<ScalarType> {
        match self.layout {
            Layout::Numbers(ty) => Some(ty),
            Layout::Bytes => Some(ScalarType::U24),
            Layout::Values | Layout::Records(_) => None,
        }
    }

    /// Writes the words of its items, from this word of them on.
    pub fn write(self, host: &mut Host, start: u32, words: impl IntoIterator<Item = u32>) {
        let (mut words, mut address) = (words.into_iter().peekable(), self.port.address() + word::ITEMS + start);
        let mut batch = Vec::new();
        while words.peek().is_some() {
            batch.clear();
            batch.extend(words.by_ref().take(BATCH_WORDS));
            host.reducer.write_words(address, &batch);
            address += batch.len() as u32;
        }
    }

    /// Writes items of an array of bytes, from an index that is a multiple of 4.
    pub fn write_bytes(self, host: &mut Host, start: u32, bytes: &[u8]) {
        let (whole, rest) = bytes.as_chunks();
        let last = (!rest.is_empty()).then(|| rest.iter().rfold(0, |word, &byte| word << 8 | u32::from(byte)));
        self.write(host, start / 4, whole.iter().copied().map(u32::from_le_bytes).chain(last));
    }

    /// Forgets the items from `length` on. It must have no other owner.
    pub fn truncate(&mut self, host: &mut Host, length: u32) {
        self.length = length;
        host.reducer.write(self.port.address() + word::LENGTH, length);
    }

    /// Looks at the bits of these items, which must be [numbers](Array::number_type).
    pub fn read_numbers(self, host: &mut Host, items: Range<u32>, mut visit: impl FnMut(u64)) -> Result<(), Fault> {
        match self.layout {
            Layout::Bytes => {
                let mut indices = items.start / 4 * 4..;
                self.read(host, items.start / 4..items.end.div_ceil(4), |words| {
                    let bytes = words.iter().flat_map(|word| word.to_le_bytes()).zip(&mut indices);
                    bytes.filter(|(_, index)| items.contains(index)).for_each(|(byte, _)| visit(byte.into()));
                })
            }
            _ => {
                let size = self.number_type().map_or(1, ScalarType::words);
                let words = items.start * size..items.end * size;
                self.read(host, words, |words| words.chunks(size as usize).for_each(|item| visit(joined(item))))
            }
        }
    }

    fn read(self, host: &mut Host, words: Range<u32>, mut visit: impl FnMut(&[u32])) -> Result<(), Fault> {
        let mut batch = vec![0; BATCH_WORDS.min(words.len())];
        for start in words.clone().step_by(BATCH_WORDS) {
            batch.truncate((words.end - start) as usize);
            host.reducer.read_words(self.port.address() + word::ITEMS + start, &mut batch)?;
            visit(&batch);
        }
        Ok(())
    }

    /// Gives the array up for its items. Its own words are freed at the next [`Host::reduce`].
    pub fn into_items(mut self, host: &mut Host) -> Result<Vec<Port>, Fault> {
        let program = host.reducer.program().clone();
        let size = program.item_bytes(self.layout).div_ceil(4);
        let (mut words, mut items) = (Vec::new(), Vec::with_capacity(self.length as usize));
        match self.layout {
            Layout::Bytes => self.read_numbers(host, 0..self.length, |byte| words.push(byte as u32))?,
            _ => self.read(host, 0..self.length * size, |batch| words.extend(batch))?,
        }
        let is_unique = host.reducer.read(self.port.address())? < header::ONE_OWNER;
        for item in words.chunks(size as usize) {
            items.push(match self.layout {
                Layout::Bytes => Port::u24(item[0]),
                Layout::Numbers(ty) => host.scalar(Scalar { ty, bits: joined(item) })?,
                Layout::Values if is_unique => Port::from_bits(item[0]),
                Layout::Values => host.share(Port::from_bits(item[0]))?,
                Layout::Records(shape) => {
                    let fields = (0..program.fields(shape)).map(|field| {
                        let (start, ty) = program.packed_field(shape, field);
                        host.scalar(Scalar { ty, bits: joined(&item[start as usize..][..ty.words() as usize]) })
                    });
                    let fields = fields.collect::<Result<Vec<Port>, Fault>>()?;
                    host.node(shape, &fields)?
                }
            });
        }
        if is_unique {
            self.truncate(host, 0);
        }
        host.discard(self.port);
        Ok(items)
    }
}

/// The bits of a number, from its words.
fn joined(words: &[u32]) -> u64 {
    words.iter().rfold(0, |bits, &word| bits << 32 | u64::from(word))
}
