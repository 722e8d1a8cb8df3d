//! Making and freeing arrays, and packing and unpacking their items. Indices here are in range.

use std::sync::atomic::Ordering::Relaxed;

use super::{Driver, Worker};
use crate::array::{self, Layout, word};
use crate::fault::Fault;
use crate::node::{Shape, class_of};
use crate::num::{Scalar, ScalarType};
use crate::port::Port;

impl<D: Driver> Worker<D> {
    #[inline]
    pub(super) fn array_word(&self, array: Port, word: u32) -> u32 {
        self.heap.read(array.address() + word)
    }

    #[inline]
    pub fn layout(&self, array: Port) -> Layout {
        Layout::of_code(self.array_word(array, word::LAYOUT))
    }

    /// The words that an array takes.
    pub fn array_words(&self, array: Port) -> u32 {
        array::words(self.array_word(array, word::CAPACITY), self.program.item_bytes(self.layout(array))) as u32
    }

    /// The ports that an array owns.
    pub fn values_in(&self, array: Port) -> impl Iterator<Item = Port> {
        let length = if self.layout(array) == Layout::Values { self.array_word(array, word::LENGTH) } else { 0 };
        (0..length).map(move |index| Port::from_bits(self.array_word(array, word::ITEMS + index)))
    }

    pub fn new_array(&mut self, layout: Layout, capacity: u32) -> Result<Port, Fault> {
        let words = array::words(capacity, self.program.item_bytes(layout));
        let address = self.heap.allocate_words(self.driver.free_lists(), words)?;
        (address..).zip([Shape::ARRAY.0, layout.code(), 0, capacity]).for_each(|(at, word)| self.heap.write(at, word));
        Ok(Port::node(address))
    }

    /// Frees an array that has no owner, and marks its items to be released.
    #[cold]
    pub(super) fn dispose_array(&mut self, array: Port) {
        let mut garbage = std::mem::take(&mut self.garbage);
        garbage.extend(self.values_in(array).filter(|item| item.is_node()));
        self.garbage = garbage;
        self.heap.free_words(self.driver.free_lists(), array.address(), self.array_words(array));
    }

    pub fn layout_for(&self, value: Port) -> Layout {
        let has_type =
            |(index, &ty): (u32, &ScalarType)| self.scalar(self.field(value, index)).is_some_and(|n| n.ty == ty);
        let is_packed =
            |shape| !self.program.packed(shape).is_empty() && (0..).zip(self.program.packed(shape)).all(has_type);
        match (self.scalar(value), self.shape(value)) {
            (Some(number), _) => Layout::Numbers(number.ty),
            (_, Some(shape)) if is_packed(shape) => Layout::Records(shape),
            _ => Layout::Values,
        }
    }

    /// The word that an item starts in.
    #[inline]
    fn item_address(&self, array: Port, index: u32) -> u32 {
        let bytes = u64::from(index) * u64::from(self.program.item_bytes(self.layout(array)));
        array.address() + word::ITEMS + (bytes / 4) as u32
    }

    fn byte(&self, array: Port, index: u32) -> u32 {
        self.heap.read(self.item_address(array, index)) >> (index % 4 * 8) & 0xFF
    }

    fn set_byte(&self, array: Port, index: u32, byte: u32) {
        let (address, shift) = (self.item_address(array, index), index % 4 * 8);
        self.heap.write(address, self.heap.read(address) & !(0xFF << shift) | byte << shift);
    }

    /// An item, with an owner added.
    pub(super) fn item(&mut self, array: Port, index: u32) -> Port {
        let address = self.item_address(array, index);
        match self.layout(array) {
            Layout::Numbers(ty) => self.of_scalar(self.read_scalar(address, ty)),
            Layout::Bytes => Port::u24(self.byte(array, index)),
            Layout::Values => self.share(Port::from_bits(self.heap.read(address))),
            Layout::Records(shape) => {
                let mut next = address;
                self.record(shape, |this, ty| {
                    next += ty.words();
                    this.of_scalar(this.read_scalar(next - ty.words(), ty))
                })
            }
        }
    }

    /// Builds a record of a packed constructor, given each field in turn.
    pub fn record(&mut self, shape: Shape, mut field: impl FnMut(&mut Self, ScalarType) -> Port) -> Port {
        let types = self.code().packed(shape);
        let record = self.blank(shape, types.len() as u32);
        for (index, &ty) in (0..).zip(types) {
            let value = field(self, ty);
            self.set_field(record, index, value);
        }
        record
    }

    pub(super) fn item_kind(&self, array: Port, index: u32) -> u32 {
        match self.layout(array) {
            Layout::Numbers(ty) => ty as u32,
            Layout::Bytes => ScalarType::U24 as u32,
            Layout::Values => self.kind_of(Port::from_bits(self.heap.read(self.item_address(array, index)))),
            Layout::Records(shape) => shape.0,
        }
    }

    pub(super) fn item_field(&mut self, array: Port, index: u32, field: u32) -> Port {
        let address = self.item_address(array, index);
        let Layout::Records(shape) = self.layout(array) else {
            return self.share(self.field(Port::from_bits(self.heap.read(address)), field));
        };
        let (offset, ty) = self.program.packed_field(shape, field);
        self.of_scalar(self.read_scalar(address + offset, ty))
    }

    /// Swaps a 0 for an item, if the items are ports.
    pub(super) fn take_value(&self, array: Port, index: u32) -> Option<Port> {
        let place = (self.layout(array) == Layout::Values).then(|| self.heap.word(self.item_address(array, index)))?;
        Some(Port::from_bits(place.swap(Port::ZERO.bits(), Relaxed)))
    }

    /// Gives a value that fits to a place that holds nothing.
    pub(super) fn init(&mut self, array: Port, index: u32, value: Port) {
        let address = self.item_address(array, index);
        let store = |address, number: Option<Scalar>| number.into_iter().for_each(|n| self.write_scalar(address, n));
        match self.layout(array) {
            Layout::Values => return self.heap.write(address, value.bits()),
            Layout::Numbers(_) => store(address, self.scalar(value)),
            Layout::Bytes => self.set_byte(array, index, value.payload() & 0xFF),
            Layout::Records(shape) => {
                for field in 0..self.program.fields(shape) {
                    store(address + self.program.packed_field(shape, field).0, self.scalar(self.field(value, field)));
                }
            }
        }
        self.release(value);
    }

    pub(super) fn copy_items(&self, (to, at): (Port, u32), (from, start): (Port, u32), count: u32, shares: bool) {
        let layout = self.layout(from);
        if layout == Layout::Bytes {
            return (0..count).for_each(|index| self.set_byte(to, at + index, self.byte(from, start + index)));
        }
        let words = (count * self.program.item_bytes(layout) / 4) as usize;
        let [to, from] = [(to, at), (from, start)]
            .map(|(array, index)| &self.heap.words()[self.item_address(array, index) as usize..][..words]);
        to.iter().zip(from).for_each(|(to, from)| to.store(from.load(Relaxed), Relaxed));
        if shares && layout == Layout::Values {
            from.iter().for_each(|item| _ = self.share(Port::from_bits(item.load(Relaxed))));
        }
    }

    /// The words that a value's node takes.
    pub fn node_words(&self, node: Port) -> u32 {
        match Shape::of_header(self.heap.read(node.address())) {
            Shape::ARRAY => crate::heap::rounded_words(self.array_words(node)),
            shape => 2 << shape.as_wide().map_or(class_of(1 + self.program.fields(shape)), crate::node::wide::class),
        }
    }
}
