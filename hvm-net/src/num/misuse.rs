//! What a program may not do with numbers, and with the arrays that they index.

use super::{Digits, ScalarType};

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Misuse {
    #[error("{} and {} cannot be mixed", .0.name(), .1.name())]
    Signs(ScalarType, ScalarType),
    #[error("the literal {} does not fit in {}", .0, .1.name())]
    Literal(Digits, ScalarType),
    #[error("index {index} is out of range for an array of length {length}")]
    Index { index: i128, length: u32 },
    #[error("an array cannot have {0} items")]
    Length(i128),
    #[error("this value is not an array")]
    NotAnArray,
    #[error("an index or a length is not an integer")]
    NotAnInteger,
    /// A wide number or an array met classic arithmetic, or was applied, split or matched.
    #[error("an array or a wide number was used as a function, a tuple or data, or met a superposition")]
    NotANet,
}
