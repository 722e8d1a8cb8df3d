// Arithmetic for kernels. An integer is held as its 24 bits, and an f24 as the bits of its f32.
//
// The generator guards that no divisor is zero, and that the operands and results of `+ - * /` on f24 are normal or
// zero. It uses these only on a device that passed `has_plain_floats`. Every result is rounded on its bits, so no
// compiler can fuse or reorder two operations.

fn u24_add(a: u32, b: u32) -> u32 { return (a + b) & MASK; }
fn u24_sub(a: u32, b: u32) -> u32 { return (a - b) & MASK; }
fn u24_mul(a: u32, b: u32) -> u32 { return (a * b) & MASK; }
fn u24_div(a: u32, b: u32) -> u32 { return a / b; }
fn u24_rem(a: u32, b: u32) -> u32 { return a % b; }
fn u24_and(a: u32, b: u32) -> u32 { return a & b; }
fn u24_or(a: u32, b: u32) -> u32 { return a | b; }
fn u24_xor(a: u32, b: u32) -> u32 { return a ^ b; }
fn u24_shl(a: u32, b: u32) -> u32 { return (a << (b & 31u)) & MASK; }
fn u24_shr(a: u32, b: u32) -> u32 { return a >> (b & 31u); }
fn u24_eq(a: u32, b: u32) -> u32 { return u32(a == b); }
fn u24_ne(a: u32, b: u32) -> u32 { return u32(a != b); }
fn u24_lt(a: u32, b: u32) -> u32 { return u32(a < b); }
fn u24_gt(a: u32, b: u32) -> u32 { return u32(a > b); }
fn u24_le(a: u32, b: u32) -> u32 { return u32(a <= b); }
fn u24_ge(a: u32, b: u32) -> u32 { return u32(a >= b); }

fn i24_value(a: u32) -> i32 { return widen(a, KIND_I24); }
fn i24_size(a: u32) -> u32 { return u32(abs(i24_value(a))); }
fn i24_with_sign(size: u32, sign: u32) -> u32 { return select(size, 0u - size, sign >= 0x800000u) & MASK; }
// Drivers disagree on signed division of negative numbers, so it is done on the sizes.
fn i24_div(a: u32, b: u32) -> u32 { return i24_with_sign(i24_size(a) / i24_size(b), a ^ b); }
fn i24_rem(a: u32, b: u32) -> u32 { return i24_with_sign(i24_size(a) % i24_size(b), a); }
fn i24_shr(a: u32, b: u32) -> u32 { return bitcast<u32>(i24_value(a) >> (b & 31u)) & MASK; }
fn i24_lt(a: u32, b: u32) -> u32 { return u32(i24_value(a) < i24_value(b)); }
fn i24_gt(a: u32, b: u32) -> u32 { return u32(i24_value(a) > i24_value(b)); }
fn i24_le(a: u32, b: u32) -> u32 { return u32(i24_value(a) <= i24_value(b)); }
fn i24_ge(a: u32, b: u32) -> u32 { return u32(i24_value(a) >= i24_value(b)); }
fn i24_from_port(port: u32) -> u32 { return port & MASK; }
fn i24_to_port(a: u32) -> u32 { return a | (KIND_I24 << 24u); }

fn f24_from_port(port: u32) -> u32 { return port << 8u; }
fn f24_to_port(a: u32) -> u32 { return (a >> 8u) | (KIND_F24 << 24u); }
fn f24_size(a: u32) -> u32 { return a & ~F32_SIGN; }
fn f24_nearest(bits: u32) -> u32 { return (bits + 0x7Fu + ((bits >> 8u) & 1u)) & ~0xFFu; }

// Whether `a` is zero, or of a size from `2^low` to `2^high`.
fn f24_within(a: u32, low: i32, high: i32) -> bool {
    let size = a << 1u;
    return (size - (u32(low + 127) << 24u) <= u32(high - low) << 24u) | (size == 0u);
}

fn f24_add(a: u32, b: u32) -> u32 { return f24_nearest(bitcast<u32>(as_float(a) + as_float(b))); }
fn f24_sub(a: u32, b: u32) -> u32 { return f24_nearest(bitcast<u32>(as_float(a) - as_float(b))); }
fn f24_mul(a: u32, b: u32) -> u32 { return f24_nearest(f24_scale(a, b)); }
// A product by a power of two needs no rounding.
fn f24_scale(a: u32, b: u32) -> u32 { return bitcast<u32>(as_float(a) * as_float(b)); }

// A zero that no compiler can see, and so drop from a sum with no care for its sign.
fn f24_hidden(zero: u32) -> u32 { return zero | (sizes.lanes >> 31u); }

// A device's quotient may be a few units off. The remainder, which is exact, says how many.
fn f24_div(a: u32, b: u32) -> u32 {
    let divisor = ((b >> 8u) & 0x7FFFu) | 0x8000u;
    let fraction = ((a >> 8u) & 0x7FFFu) | 0x8000u;
    let borrow = u32(fraction < divisor);
    let dividend = fraction << borrow;
    let estimate = u32(f32(dividend << 7u) / f32(divisor) * 65536.0);
    let remainder = bitcast<i32>((dividend << 23u) - estimate * divisor);
    let quotient = estimate + bitcast<u32>(i32(round(f32(remainder) / f32(divisor))));
    let exponent = (a & F32_INFINITY) - (b & F32_INFINITY) + ((126u - borrow) << 23u);
    return select(f24_nearest(exponent + quotient), 0u, f24_size(a) == 0u) | ((a ^ b) & F32_SIGN);
}

// Comparisons of any two f24s, on integers that are in the same order.
fn f24_rank(a: u32) -> i32 { return float_order(a >> 8u); }
fn f24_ordered(a: u32, b: u32) -> bool { return max(f24_size(a), f24_size(b)) <= F32_INFINITY; }
fn f24_eq(a: u32, b: u32) -> u32 { return u32(f24_ordered(a, b) & (f24_rank(a) == f24_rank(b))); }
fn f24_lt(a: u32, b: u32) -> u32 { return u32(f24_ordered(a, b) & (f24_rank(a) < f24_rank(b))); }
fn f24_gt(a: u32, b: u32) -> u32 { return f24_lt(b, a); }
fn f24_ne(a: u32, b: u32) -> u32 { return 1u - f24_eq(a, b); }
fn f24_le(a: u32, b: u32) -> u32 { return 1u - f24_gt(a, b); }
fn f24_ge(a: u32, b: u32) -> u32 { return 1u - f24_lt(a, b); }

// The other operators are the interpreter's own, so a result does not depend on which of the two ran.
fn f24_function(op: u32, a: u32, b: u32) -> u32 {
    return float_operate(op, a >> 8u, b >> 8u) << 8u;
}

// The power of one half.
fn f24_sqrt(a: u32) -> u32 {
    let size = f24_size(a);
    let root = select(round_f24(float_root(a >> 8u)), NAN_BITS, a > F32_INFINITY) << 8u;
    return select(root, size, (size == 0u) | (size == F32_INFINITY));
}

fn u24_to_f24(a: u32) -> u32 { return f24_nearest(bitcast<u32>(f32(a))); }
fn i24_to_f24(a: u32) -> u32 { return f24_nearest(bitcast<u32>(f32(i24_value(a)))); }

// The whole part of the size of `a`, up to 2^24. NaN gives 0.
fn f24_whole(a: u32) -> u32 {
    return select(u32(as_float(min(f24_size(a), 0x4B800000u))), 0u, f24_size(a) > F32_INFINITY);
}

fn f24_to_u24(a: u32) -> u32 { return select(min(f24_whole(a), MASK), 0u, a >= F32_SIGN); }
fn f24_to_i24(a: u32) -> u32 { return i24_with_sign(min(f24_whole(a), 0x7FFFFFu + (a >> 31u)), a >> 8u); }
