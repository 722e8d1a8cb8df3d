//! Compiles core terms to classic nets.

pub(crate) mod names;
