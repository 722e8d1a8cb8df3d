// 64 bits, on an adapter that has such integers. `long_emulated.wgsl` has the same functions for any other.

alias Long = u64;

fn long(low: u32, high: u32) -> Long { return u64(low) | (u64(high) << 32u); }
fn long_low(a: Long) -> u32 { return u32(a); }
fn long_high(a: Long) -> u32 { return u32(a >> 32u); }

fn u64_add(a: Long, b: Long) -> Long { return a + b; }
fn u64_sub(a: Long, b: Long) -> Long { return a - b; }
fn u64_mul(a: Long, b: Long) -> Long { return a * b; }
fn u64_div(a: Long, b: Long) -> Long { return a / b; }
fn u64_eq(a: Long, b: Long) -> bool { return a == b; }
fn u64_lt(a: Long, b: Long) -> bool { return a < b; }

// Counts are taken modulo 64.
fn long_left(a: Long, count: u32) -> Long { return a << (count & 63u); }
fn long_right(a: Long, count: u32) -> Long { return a >> (count & 63u); }

fn word_product(a: u32, b: u32) -> Long { return u64(a) * u64(b); }
