//! Checks that read core terms and change nothing.

mod circles;
pub mod numbers;
pub mod unscoped;
pub mod unused;
