//! What is known of a value that is passed or returned in parts.

use hvm_net::node::Shape;

use super::super::flow::FnId;

/// How deep known parts nest.
pub const FORM_DEPTH: u32 = 3;
/// How many values a variant may take beyond its function's own.
pub const MAX_EXTRA: usize = 12;

/// Its unknown parts are what is passed.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Form {
    Unknown,
    /// A tuple, or a constructor.
    Record(Shape, Vec<Form>),
    Closure(FnId, Vec<Form>),
}

impl Form {
    pub fn unknowns(&self) -> usize {
        match self {
            Form::Unknown => 1,
            Form::Record(_, parts) | Form::Closure(_, parts) => parts.iter().map(Form::unknowns).sum(),
        }
    }

    /// What is known of a value that has one of the two forms.
    pub fn common(&self, other: &Form) -> Form {
        match (self, other) {
            (Form::Record(shape, parts), Form::Record(other, others)) if shape == other => {
                Form::Record(*shape, parts.iter().zip(others).map(|(part, other)| part.common(other)).collect())
            }
            _ => Form::Unknown,
        }
    }
}

/// How many results it takes to return a value as one of these forms.
pub fn width(alternatives: &[Form]) -> u32 {
    1 + alternatives.iter().map(Form::unknowns).fold(1, usize::max) as u32
}
