//! Checks that read core terms and change nothing.

pub mod numbers;
pub mod unscoped;
pub mod unused;
