//! Lends the numbers of a NumPy array, or of any one-dimensional buffer, to a call. They are converted as they are
//! written into the heap, so neither a stride nor another type costs a second copy.

use bend::binding::ForeignNumbers;
use hvm_net::array::Layout;
use hvm_net::num::ScalarType;
use pyo3::buffer::{ElementType, PyUntypedBuffer};
use pyo3::prelude::*;

use crate::misfit::Fitted;
use crate::numbers::{Number, Wanted, type_of_element};

/// How many items are converted at a time. It is a multiple of 4, so that bytes fill their words.
const BATCH: usize = 2048;

#[derive(Debug)]
pub struct Buffer {
    memory: PyUntypedBuffer,
    element: ElementType,
    /// What the items become.
    ty: ScalarType,
}

impl Buffer {
    /// `None` unless the object is a row of numbers as this machine stores them.
    pub fn of(object: &Bound<PyAny>) -> Option<Buffer> {
        let memory = PyUntypedBuffer::get(object).ok()?;
        let element = ElementType::from_format(memory.format());
        let other_order: &[u8] = if cfg!(target_endian = "little") { b">!" } else { b"<" };
        let is_swapped = memory.format().to_bytes().first().is_some_and(|order| other_order.contains(order));
        let is_row = memory.dimensions() == 1 && memory.suboffsets().is_none();
        let is_readable = is_row && !is_swapped && element != ElementType::Float { bytes: 2 };
        Some(Buffer { ty: type_of_element(element).filter(|_| is_readable)?, memory, element })
    }

    /// Chooses the type of the items, and checks that each fits it.
    pub fn converted(mut self, wanted: Wanted) -> Fitted<Buffer> {
        let own = self.ty;
        self.ty = match wanted {
            // NumPy makes floats of no items at all.
            Wanted::Exactly(ty) if self.count() == 0 => ty,
            _ => wanted.choose(own)?,
        };
        if self.ty != own {
            let mut first = None;
            self.visit(0..self.count(), |index, number| {
                if !number.fits(self.ty) {
                    first.get_or_insert((index, number));
                }
            });
            if let Some((index, number)) = first {
                number.checked(self.ty).map_err(|misfit| misfit.at(index))?;
            }
        }
        Ok(self)
    }

    /// There is a loop for each type of item, so that none asks for the type at every turn.
    #[inline]
    fn visit(&self, items: std::ops::Range<usize>, mut visit: impl FnMut(usize, Number)) {
        assert!(items.end <= self.count());
        let (start, stride) = (self.memory.buf_ptr().cast::<u8>(), self.memory.strides()[0]);
        macro_rules! each {
            ($rust:ty, $number:expr) => {
                for index in items {
                    // SAFETY: the buffer is held, and has an item of this type at each stride. Any bits are a valid one.
                    let item = unsafe { start.offset(index as isize * stride).cast::<$rust>().read_unaligned() };
                    visit(index, $number(item.into()));
                }
            };
        }
        match self.element {
            ElementType::Bool => each!(u8, |byte: i128| Number::Integer(byte.min(1))),
            ElementType::UnsignedInteger { bytes: 1 } => each!(u8, Number::Integer),
            ElementType::UnsignedInteger { bytes: 2 } => each!(u16, Number::Integer),
            ElementType::UnsignedInteger { bytes: 4 } => each!(u32, Number::Integer),
            ElementType::UnsignedInteger { bytes: 8 } => each!(u64, Number::Integer),
            ElementType::SignedInteger { bytes: 1 } => each!(i8, Number::Integer),
            ElementType::SignedInteger { bytes: 2 } => each!(i16, Number::Integer),
            ElementType::SignedInteger { bytes: 4 } => each!(i32, Number::Integer),
            ElementType::SignedInteger { bytes: 8 } => each!(i64, Number::Integer),
            ElementType::Float { bytes: 4 } => each!(f32, Number::Float),
            ElementType::Float { bytes: 8 } => each!(f64, Number::Float),
            other => unreachable!("`Buffer::of` takes no {other:?}"),
        }
    }

    /// Its memory, if that is already what the heap would hold.
    fn as_words(&self) -> Option<&[u32]> {
        let start = self.memory.buf_ptr().cast::<u32>();
        let is_alike = type_of_element(self.element) == Some(self.ty) && self.memory.item_size() >= 4;
        let is_plain = cfg!(target_endian = "little") && self.memory.is_c_contiguous() && start.is_aligned();
        if !is_alike || !is_plain || self.count() == 0 {
            return None;
        }
        // SAFETY: the buffer is held, and is these aligned words. As in NumPy's own loops, no other thread may write to it.
        Some(unsafe { std::slice::from_raw_parts(start, self.memory.len_bytes() / 4) })
    }
}

impl ForeignNumbers for Buffer {
    fn layout(&self) -> Layout {
        let is_bytes = self.ty == ScalarType::U24 && self.element == ElementType::UnsignedInteger { bytes: 1 };
        if is_bytes { Layout::Bytes } else { Layout::Numbers(self.ty) }
    }

    fn count(&self) -> usize {
        self.memory.shape()[0]
    }

    fn words(&self, take: &mut dyn FnMut(&[u32])) {
        if let Some(words) = self.as_words() {
            return take(words);
        }
        let (layout, mut words) = (self.layout(), Vec::new());
        for start in (0..self.count()).step_by(BATCH) {
            words.clear();
            self.visit(start..self.count().min(start + BATCH), |index, number| {
                let (bits, shift) = (number.wrapped(self.ty).bits, index % 4 * 8);
                match words.last_mut() {
                    Some(word) if layout == Layout::Bytes && shift > 0 => *word |= (bits as u32) << shift,
                    _ => push_words(&mut words, self.ty, bits),
                }
            });
            take(&words);
        }
    }
}

#[inline]
fn push_words(words: &mut Vec<u32>, ty: ScalarType, bits: u64) {
    words.push(bits as u32);
    if ty.words() == 2 {
        words.push((bits >> 32) as u32);
    }
}

/// Numbers that were taken one by one, as from a list.
#[derive(Debug)]
pub struct Packed {
    ty: ScalarType,
    words: Vec<u32>,
}

impl Packed {
    pub fn new(ty: ScalarType) -> Packed {
        Packed { ty, words: Vec::new() }
    }

    pub fn push(&mut self, bits: u64) {
        push_words(&mut self.words, self.ty, bits);
    }
}

impl ForeignNumbers for Packed {
    fn layout(&self) -> Layout {
        Layout::Numbers(self.ty)
    }

    fn count(&self) -> usize {
        self.words.len() / self.ty.words() as usize
    }

    fn words(&self, take: &mut dyn FnMut(&[u32])) {
        take(&self.words);
    }
}
