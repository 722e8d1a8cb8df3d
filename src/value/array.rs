//! Arrays as Rust holds them: numbers of one type side by side, or any values.

use std::fmt;
use std::sync::Arc;

use hvm_net::array::Layout;
use hvm_net::num::{Scalar, ScalarType};

use super::{Argument, Borrowed, Value};
use crate::error::Error;

/// Numbers of an argument that stay in another language's memory until they are written into the heap.
pub trait ForeignNumbers: fmt::Debug + Send + Sync {
    /// Either bytes, or numbers of one type.
    fn layout(&self) -> Layout;
    /// How many there are.
    fn count(&self) -> usize;
    /// Hands over all the words of the items in that layout, in order, some at a time.
    fn words(&self, take: &mut dyn FnMut(&[u32]));
}

impl PartialEq for dyn ForeignNumbers {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::addr_eq(self, other)
    }
}

/// Defines all that has a case for each way to hold numbers. A row is the variant, the Rust type, the layout, the
/// variant of one item, and the way from an item's bits.
macro_rules! arrays {
    ($($(#[$doc:meta])* $variant:ident($rust:ty), $layout:expr, $item:ident, $of_bits:expr;)*) => {
        /// The items of an `Array`. Make one with [`Value::array`], and read one with `try_into`, as a `Vec`.
        #[derive(Clone, Debug, PartialEq)]
        #[non_exhaustive]
        pub enum Array {
            $($(#[$doc])* $variant(Vec<$rust>),)*
            /// Anything but numbers of one type.
            Values(Vec<Value>),
            #[doc(hidden)]
            Foreign(Arc<dyn ForeignNumbers>),
        }

        /// Numbers that are borrowed, from an [`Array`] or a slice.
        #[derive(Clone, Copy, Debug)]
        pub(crate) enum Items<'a> {
            $($variant(&'a [$rust]),)*
        }

        impl Array {
            /// With no items yet.
            pub(crate) fn with_capacity(layout: Layout, capacity: usize) -> Array {
                $(if layout == $layout {
                    return Array::$variant(Vec::with_capacity(capacity));
                })*
                Array::Values(Vec::new())
            }

            /// Adds a number of the array's type, given its bits in the heap.
            #[inline]
            pub(crate) fn push_bits(&mut self, bits: u64) {
                match self {
                    $(Array::$variant(items) => items.push($of_bits(bits)),)*
                    Array::Values(_) | Array::Foreign(_) => unreachable!("only numbers have bits"),
                }
            }

            /// Its numbers, or else its values.
            pub(crate) fn items(&self) -> Result<Items<'_>, &[Value]> {
                match self {
                    $(Array::$variant(items) => Ok(Items::$variant(items)),)*
                    Array::Values(values) => Err(values),
                    Array::Foreign(_) => Err(&[]),
                }
            }

            /// Where `T` is what the array holds, `collect` keeps the vector's memory.
            pub(super) fn into_vec<T: TryFrom<Value, Error = Error>>(self) -> Result<Vec<T>, Error> {
                match self {
                    $(Array::$variant(items) => {
                        items.into_iter().map(|item| T::try_from(Value::$item(item.into()))).collect()
                    })*
                    Array::Values(values) => values.into_iter().map(T::try_from).collect(),
                    Array::Foreign(_) => unreachable!("only an argument is foreign"),
                }
            }
        }

        impl Items<'_> {
            pub(crate) fn layout(self) -> Layout {
                match self {
                    $(Items::$variant(_) => $layout,)*
                }
            }

            pub(crate) fn len(self) -> usize {
                match self {
                    $(Items::$variant(items) => items.len(),)*
                }
            }

            #[inline]
            pub(crate) fn get(self, index: usize) -> Value {
                match self {
                    $(Items::$variant(items) => Value::$item(items[index].into()),)*
                }
            }

            /// Where the first lies, and how many bytes all take.
            pub(crate) fn memory(self) -> (*const u8, usize) {
                match self {
                    $(Items::$variant(items) => (items.as_ptr().cast(), size_of_val(items)),)*
                }
            }
        }
    };
}

arrays! {
    /// `u24`s under 256, which take one byte each in Bend too.
    Bytes(u8), Layout::Bytes, U24, |bits| bits as u8;
    /// `u24`s, each as [`Value::U24`].
    U24(u32), Layout::Numbers(ScalarType::U24), U24, |bits| bits as u32;
    /// `i24`s, each as [`Value::I24`].
    I24(i32), Layout::Numbers(ScalarType::I24), I24, |bits| (bits as i32) << 8 >> 8;
    /// `f24`s, each as [`Value::F24`].
    F24(f32), Layout::Numbers(ScalarType::F24), F24, |bits| f32::from_bits((bits as u32) << 8);
    /// `u32`s.
    U32(u32), Layout::Numbers(ScalarType::U32), U32, |bits| bits as u32;
    /// `i32`s.
    I32(i32), Layout::Numbers(ScalarType::I32), I32, |bits| bits as i32;
    /// `f32`s.
    F32(f32), Layout::Numbers(ScalarType::F32), F32, |bits| f32::from_bits(bits as u32);
    /// `u64`s.
    U64(u64), Layout::Numbers(ScalarType::U64), U64, std::convert::identity;
    /// `i64`s.
    I64(i64), Layout::Numbers(ScalarType::I64), I64, u64::cast_signed;
    /// `f64`s.
    F64(f64), Layout::Numbers(ScalarType::F64), F64, f64::from_bits;
}

macro_rules! from_rust {
    ($($rust:ty => $variant:ident),*) => {$(
        impl From<Vec<$rust>> for Array {
            fn from(items: Vec<$rust>) -> Array {
                Array::$variant(items)
            }
        }

        impl From<&[$rust]> for Array {
            fn from(items: &[$rust]) -> Array {
                Array::$variant(items.to_vec())
            }
        }

        impl<'a> From<&'a [$rust]> for Argument<'a> {
            fn from(items: &'a [$rust]) -> Argument<'a> {
                Argument(Borrowed::Items(Items::$variant(items)))
            }
        }
    )*};
}

from_rust!(u8 => Bytes, u32 => U32, i32 => I32, f32 => F32, u64 => U64, i64 => I64, f64 => F64);

impl From<Vec<Value>> for Array {
    fn from(values: Vec<Value>) -> Array {
        Array::Values(values)
    }
}

impl Array {
    /// Packs values that are all numbers of one type, so that a result does not show how the heap held them.
    pub(crate) fn of_values(values: Vec<Value>) -> Array {
        let numbers: Option<Vec<(ScalarType, Scalar)>> = values.iter().map(Value::as_number).collect();
        match numbers.as_deref() {
            Some(numbers @ &[(ty, _), ..]) if numbers.iter().all(|number| number.0 == ty) => {
                let mut array = Array::with_capacity(Layout::Numbers(ty), numbers.len());
                numbers.iter().for_each(|number| array.push_bits(number.1.convert(ty).bits));
                array
            }
            _ => Array::Values(values),
        }
    }
}
