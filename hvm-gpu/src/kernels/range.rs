//! What is known of the size of an f24, so that few values need a check.
//!
//! A device's f32 arithmetic can only be trusted on normal numbers and zeros, when it neither overflows nor underflows.
//! Checking that two operands are of moderate size proves that for their product, and for sums of such products.

use hvm_net::num::Op;

/// The exponents of normal f32s.
const NORMAL: std::ops::RangeInclusive<i32> = -126..=127;
/// How far below an f24's first bit its last one is.
const FRACTION_BITS: i32 = 15;

/// A value is zero or of a size from `2^low` to `2^high`, and a multiple of `2^grain`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Range {
    pub low: i32,
    pub high: i32,
    grain: i32,
}

impl Range {
    /// Any 24-bit integer.
    pub const INTEGER: Range = Range { low: 0, high: 24, grain: 0 };

    const fn between(low: i32, high: i32) -> Range {
        Range { low, high, grain: low - FRACTION_BITS }
    }

    /// The range of an f24, given as the bits of an f32, if it is normal or zero.
    pub fn of(bits: u32) -> Option<Range> {
        let exponent = (bits >> 23 & 0xFF) as i32 - 127;
        if bits << 1 == 0 { Some(Range::INTEGER) } else { Range::between(exponent, exponent + 1).if_normal() }
    }

    /// A range in which `op` is safe on any two operands.
    pub fn safe_for(op: Op) -> Range {
        if matches!(op, Op::Add | Op::Sub) { Range::between(-110, 120) } else { Range::between(-55, 55) }
    }

    /// The range of the result of `+ - * /`, if that is sure to be normal or zero.
    pub fn of_result(op: Op, left: Range, right: Range) -> Option<Range> {
        match op {
            Op::Mul => {
                let product = Range::between(left.low + right.low, left.high + right.high);
                Range { grain: product.grain.max(left.grain + right.grain), ..product }
            }
            Op::Div => Range::between(left.low - right.high, left.high - right.low),
            _ => {
                let grain = left.grain.min(right.grain);
                Range { low: grain, high: left.high.max(right.high) + 1, grain }
            }
        }
        .if_normal()
    }

    pub fn is_within(self, other: Range) -> bool {
        self.low >= other.low && self.high <= other.high
    }

    fn if_normal(self) -> Option<Range> {
        (NORMAL.contains(&self.low) && NORMAL.contains(&self.high)).then_some(self)
    }
}
