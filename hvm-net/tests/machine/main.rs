//! Tests of numbers, ports, the heap, and the reference reducer.

mod heap;
mod interactions;
mod numbers;
