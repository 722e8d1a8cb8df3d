//! Bend's values as Rust holds them, for embedding and for dynamic libraries.

use crate::error::{Error, ErrorKind};

/// An argument or a result of a Bend function.
///
/// Numbers, strings, vectors and tuples convert to it with `into`, and back with `try_into`.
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
    /// A `String`. In a result, a code that is no Unicode character becomes U+FFFD.
    String(String),
    /// A `List`.
    List(Vec<Value>),
    /// A tuple. Longer ones nest to the right: `(a, b, c)` is `(a, (b, c))`.
    Pair(Box<Value>, Box<Value>),
    /// Any other data: a constructor's full name, such as `Maybe/Some`, and its fields in order.
    Data(String, Vec<Value>),
}

impl Value {
    /// How deep values may nest, so that `Drop`, `Clone` and `Debug` fit any thread's stack. A list is one level.
    pub(crate) const MAX_DEPTH: usize = 1_000;

    pub(crate) fn parts(&self) -> Vec<&Value> {
        match self {
            Value::List(parts) | Value::Data(_, parts) => parts.iter().collect(),
            Value::Pair(first, second) => vec![first, second],
            _ => Vec::new(),
        }
    }

    fn mismatch(&self, expected: &str) -> Error {
        let found = match self {
            Value::None => "`*`",
            Value::U24(_) => "a u24",
            Value::I24(_) => "an i24",
            Value::F24(_) => "an f24",
            Value::String(_) => "a string",
            Value::List(_) => "a list",
            Value::Pair(..) => "a tuple",
            Value::Data(name, _) => &format!("`{name}`"),
        };
        Error::new(ErrorKind::Value, format!("expected {expected}, found {found}"))
    }
}

/// Implements both conversions for a Rust type, given how to wrap it and how to match it.
macro_rules! convert {
    (<$($item:ident),*> $rust:ty, $expected:literal, $given:pat => $wrapped:expr, $found:pat => $unwrapped:expr) => {
        impl<$($item: Into<Value>),*> From<$rust> for Value {
            fn from($given: $rust) -> Value {
                $wrapped
            }
        }

        impl<$($item: TryFrom<Value, Error = Error>),*> TryFrom<Value> for $rust {
            type Error = Error;

            fn try_from(value: Value) -> Result<Self, Error> {
                match value {
                    $found => Ok($unwrapped),
                    other => Err(other.mismatch($expected)),
                }
            }
        }
    };
}

convert!(<> (), "`*`", () => Value::None, Value::None => ());
convert!(<> u32, "a u24", number => Value::U24(number), Value::U24(number) => number);
convert!(<> i32, "an i24", number => Value::I24(number), Value::I24(number) => number);
convert!(<> f32, "an f24", number => Value::F24(number), Value::F24(number) => number);
convert!(<> String, "a string", text => Value::String(text), Value::String(text) => text);
convert!(<T> Vec<T>, "a list",
    items => Value::List(items.into_iter().map(T::into).collect()),
    Value::List(items) => items.into_iter().map(T::try_from).collect::<Result<_, _>>()?);
convert!(<A, B> (A, B), "a tuple",
    (a, b) => Value::Pair(Box::new(a.into()), Box::new(b.into())),
    Value::Pair(a, b) => (A::try_from(*a)?, B::try_from(*b)?));
convert!(<A, B, C> (A, B, C), "a tuple",
    (a, b, c) => (a, (b, c)).into(),
    Value::Pair(a, rest) => <(B, C)>::try_from(*rest).and_then(|(b, c)| Ok((A::try_from(*a)?, b, c)))?);

impl From<&str> for Value {
    fn from(text: &str) -> Value {
        Value::String(text.to_owned())
    }
}
