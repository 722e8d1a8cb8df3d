//! Checks that read core terms and change nothing.

mod circles;
pub mod unscoped;
pub mod unused;
