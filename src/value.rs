//! Bend's values as Rust holds them, for embedding and for dynamic libraries.

mod array;

use bend_syntax::with_article;
use hvm_net::num::{Scalar, ScalarType};

pub(crate) use self::array::Items;
pub use self::array::{Array, ForeignNumbers};
use crate::error::{Error, ErrorKind};

/// An argument or a result of a Bend function.
///
/// Numbers, strings, vectors and tuples convert to it with `into`, and back with `try_into`. A `u32`, an `i32` and an
/// `f32` convert to the 24-bit types, and a vector to a list.
///
/// ```
/// use bend::Value;
///
/// let value = Value::from((7u32, vec!["a", "b"]));
/// let (number, words): (u32, Vec<String>) = value.try_into()?;
/// assert_eq!((number, words.concat().as_str()), (7, "ab"));
/// # Ok::<(), bend::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// `*`, the value of type `None`.
    None,
    /// A `u24`. Passing one of 2²⁴ or more is an error.
    U24(u32),
    /// An `i24`. Passing one outside -2²³..2²³ is an error.
    I24(i32),
    /// An `f24`. Passing one rounds it to 16 significant bits.
    F24(f32),
    /// A `u32`.
    U32(u32),
    /// An `i32`.
    I32(i32),
    /// An `f32`.
    F32(f32),
    /// A `u64`.
    U64(u64),
    /// An `i64`.
    I64(i64),
    /// An `f64`.
    F64(f64),
    /// An `Array`.
    Array(Array),
    /// A `String`. In a result, a code that is no Unicode character becomes U+FFFD.
    String(String),
    /// A `List`.
    List(Vec<Value>),
    /// A tuple. Longer ones nest to the right: `(a, b, c)` is `(a, (b, c))`.
    Pair(Box<Value>, Box<Value>),
    /// Any other data: a constructor's full name, such as `Maybe/Some`, and its fields in order.
    Data(String, Vec<Value>),
}

/// An argument of [`Function::call_with`](crate::Function::call_with): a `&Value`, or a slice of numbers, which is
/// copied straight into an array.
#[derive(Clone, Copy, Debug)]
pub struct Argument<'a>(pub(crate) Borrowed<'a>);

#[derive(Clone, Copy, Debug)]
pub(crate) enum Borrowed<'a> {
    Value(&'a Value),
    Items(Items<'a>),
}

impl<'a> From<&'a Value> for Argument<'a> {
    fn from(value: &'a Value) -> Argument<'a> {
        Argument(Borrowed::Value(value))
    }
}

impl Value {
    /// How deep values may nest, so that `Drop`, `Clone` and `Debug` fit any thread's stack. A list is one level.
    pub(crate) const MAX_DEPTH: usize = 1_000;

    /// The array of a vector or a slice. A vector is not copied.
    ///
    /// ```
    /// let program = bend::Program::compile("halves xs = (Array/map xs λx (/ x 2))")?;
    /// let halves: Vec<f64> = program.call("halves", &[bend::Value::array(vec![1.0f64, 0.2])])?.try_into()?;
    /// assert_eq!(halves, [0.5, 0.1]);
    /// # Ok::<(), bend::Error>(())
    /// ```
    pub fn array(items: impl Into<Array>) -> Value {
        Value::Array(items.into())
    }

    pub(crate) fn of_number(number: Scalar) -> Value {
        let (integer, float) = (number.integer().unwrap_or_default(), number.to_f64());
        match number.ty {
            ScalarType::U24 => Value::U24(integer as u32),
            ScalarType::I24 => Value::I24(integer as i32),
            ScalarType::F24 => Value::F24(float as f32),
            ScalarType::U32 => Value::U32(integer as u32),
            ScalarType::I32 => Value::I32(integer as i32),
            ScalarType::F32 => Value::F32(float as f32),
            ScalarType::U64 => Value::U64(integer as u64),
            ScalarType::I64 => Value::I64(integer as i64),
            ScalarType::F64 => Value::F64(float),
        }
    }

    /// If it is a number: its type, and all its digits, of which a 24-bit type may not have room for some.
    pub(crate) fn as_number(&self) -> Option<(ScalarType, Scalar)> {
        let whole = |ty, integer: i64| (ty, Scalar::of_integer(ScalarType::I64, integer.into()));
        let float = |ty, float: f64| (ty, Scalar::of_float(ScalarType::F64, float));
        Some(match *self {
            Value::U24(number) => whole(ScalarType::U24, number.into()),
            Value::I24(number) => whole(ScalarType::I24, number.into()),
            Value::F24(number) => float(ScalarType::F24, number.into()),
            Value::U32(number) => whole(ScalarType::U32, number.into()),
            Value::I32(number) => whole(ScalarType::I32, number.into()),
            Value::F32(number) => float(ScalarType::F32, number.into()),
            Value::U64(bits) => (ScalarType::U64, Scalar { ty: ScalarType::U64, bits }),
            Value::I64(number) => whole(ScalarType::I64, number),
            Value::F64(number) => float(ScalarType::F64, number),
            _ => return None,
        })
    }

    pub(crate) fn parts(&self) -> Vec<&Value> {
        match self {
            Value::List(parts) | Value::Data(_, parts) | Value::Array(Array::Values(parts)) => parts.iter().collect(),
            Value::Pair(first, second) => vec![first, second],
            _ => Vec::new(),
        }
    }

    fn mismatch(&self, expected: &str) -> Error {
        let found = match self {
            Value::None => "`*`",
            Value::Array(_) => "an array",
            Value::String(_) => "a string",
            Value::List(_) => "a list",
            Value::Pair(..) => "a tuple",
            Value::Data(name, _) => &format!("`{name}`"),
            number => &number.as_number().map(|(ty, _)| with_article(ty)).unwrap_or_default(),
        };
        Error::new(ErrorKind::Value, format!("expected {expected}, found {found}"))
    }
}

/// Implements both conversions for a Rust type, given how to wrap it and how to match it.
macro_rules! convert {
    (<$($item:ident),*> $rust:ty, $expected:literal, $given:pat => $wrapped:expr,
     $($found:pat => $unwrapped:expr),+) => {
        impl<$($item: Into<Value>),*> From<$rust> for Value {
            fn from($given: $rust) -> Value {
                $wrapped
            }
        }

        impl<$($item: TryFrom<Value, Error = Error>),*> TryFrom<Value> for $rust {
            type Error = Error;

            fn try_from(value: Value) -> Result<Self, Error> {
                match value {
                    $($found => Ok($unwrapped),)+
                    other => Err(other.mismatch($expected)),
                }
            }
        }
    };
}

convert!(<> (), "`*`", () => Value::None, Value::None => ());
convert!(<> u32, "a u24", number => Value::U24(number), Value::U24(number) | Value::U32(number) => number);
convert!(<> i32, "an i24", number => Value::I24(number), Value::I24(number) | Value::I32(number) => number);
convert!(<> f32, "an f24", number => Value::F24(number), Value::F24(number) | Value::F32(number) => number);
convert!(<> u8, "a u24 under 256", byte => Value::U24(byte.into()), Value::U24(byte @ ..256) => byte as u8);
convert!(<> u64, "an unsigned integer", number => Value::U64(number),
    Value::U64(number) => number,
    Value::U24(number) | Value::U32(number) => number.into());
convert!(<> i64, "a signed integer", number => Value::I64(number),
    Value::I64(number) => number,
    Value::I24(number) | Value::I32(number) => number.into());
convert!(<> Array, "an array", array => Value::Array(array), Value::Array(array) => array);
convert!(<> String, "a string", text => Value::String(text), Value::String(text) => text);
convert!(<T> Vec<T>, "a list",
    items => Value::List(items.into_iter().map(T::into).collect()),
    Value::List(items) => items.into_iter().map(T::try_from).collect::<Result<_, _>>()?,
    Value::Array(array) => array.into_vec()?);
convert!(<A, B> (A, B), "a tuple",
    (a, b) => Value::Pair(Box::new(a.into()), Box::new(b.into())),
    Value::Pair(a, b) => (A::try_from(*a)?, B::try_from(*b)?));
convert!(<A, B, C> (A, B, C), "a tuple",
    (a, b, c) => (a, (b, c)).into(),
    Value::Pair(a, rest) => <(B, C)>::try_from(*rest).and_then(|(b, c)| Ok((A::try_from(*a)?, b, c)))?);

/// There is no `From<f64>`, as it would turn the `1.5.into()` that means an `f24` into an `f64`.
impl TryFrom<Value> for f64 {
    type Error = Error;

    fn try_from(value: Value) -> Result<f64, Error> {
        match value {
            Value::F64(number) => Ok(number),
            Value::F24(number) | Value::F32(number) => Ok(number.into()),
            other => Err(other.mismatch("a float")),
        }
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Value {
        Value::String(text.to_owned())
    }
}
