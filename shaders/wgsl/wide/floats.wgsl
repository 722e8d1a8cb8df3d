// What is the same for f32 and f64 on every adapter. Both are held as their bits. An f32's `+ - * /` and square root are
// the device's own.

fn f32_add(a: u32, b: u32) -> u32 { return bitcast<u32>(as_float(a) + as_float(b)); }
fn f32_sub(a: u32, b: u32) -> u32 { return bitcast<u32>(as_float(a) - as_float(b)); }
fn f32_mul(a: u32, b: u32) -> u32 { return bitcast<u32>(as_float(a) * as_float(b)); }
fn f32_div(a: u32, b: u32) -> u32 { return bitcast<u32>(as_float(a) / as_float(b)); }
fn f32_sqrt(a: u32) -> u32 { return bitcast<u32>(sqrt(as_float(a))); }
fn f32_floor(a: u32) -> u32 { return bitcast<u32>(floor(as_float(a))); }
fn f32_bits(a: u32) -> Long { return long_of(select(a, F32_NAN, f32_is_nan(a))); }

// Comparisons are done on integers that are in the same order, as a device may take it that nothing is NaN.
fn f32_rank(a: u32) -> u32 { return i32_with_sign(a & ~F32_SIGN, a); }
fn f32_ordered(a: u32, b: u32) -> bool { return !f32_is_nan(a) & !f32_is_nan(b); }
fn f32_eq(a: u32, b: u32) -> bool { return f32_ordered(a, b) & (f32_rank(a) == f32_rank(b)); }
fn f32_lt(a: u32, b: u32) -> bool { return f32_ordered(a, b) & i32_lt(f32_rank(a), f32_rank(b)); }
fn f32_le(a: u32, b: u32) -> bool { return f32_ordered(a, b) & !i32_lt(f32_rank(b), f32_rank(a)); }

fn f32_of_word(a: u32, is_signed: bool) -> u32 { return bitcast<u32>(select(f32(a), f32(bitcast<i32>(a)), is_signed)); }
fn f32_of_long(a: Long, is_signed: bool) -> u32 { return real_to_f32(real_of_integer(a, is_signed)); }
fn f64_of_long(a: Long, is_signed: bool) -> Long { return real_to_f64(real_of_integer(a, is_signed)); }
fn f32_to_f64(a: u32) -> Long { return nan_if(real_to_f64(real_of_f32(a)), f32_is_nan(a)); }
fn f64_to_f32(a: Long) -> u32 { return select(real_to_f32(real_of_f64(a)), F32_NAN, f64_is_nan(a)); }

// To an integer of at most 32 bits, which is sign-extended.
fn f32_to_word(a: u32, width: u32, is_signed: bool) -> u32 {
    let size = a & ~F32_SIGN;
    let whole = select(u32(as_float(min(size, 0x4F7FFFFFu))), 0xFFFFFFFFu, size > 0x4F7FFFFFu);
    let greatest = 0xFFFFFFFFu >> (32u - width + u32(is_signed));
    let most = select(greatest, select(0u, greatest + 1u, is_signed), a >= F32_SIGN);
    return select(i32_with_sign(min(whole, most), a), 0u, f32_is_nan(a));
}

fn f64_to_long(a: Long, width: u32, is_signed: bool) -> Long {
    return select(real_to_integer(real_of_f64(a), width, is_signed), Long(), f64_is_nan(a));
}

fn f64_infinity() -> Long { return long(0u, 0x7FF00000u); }
fn f64_one() -> Long { return long(0u, 0x3FF00000u); }
fn f64_half() -> Long { return long(0u, 0x3FE00000u); }
fn f64_size(a: Long) -> Long { return a & ~long_top(); }
fn f64_is_zero(a: Long) -> bool { return is_zero(f64_size(a)); }
fn f64_is_infinite(a: Long) -> bool { return u64_eq(f64_size(a), f64_infinity()); }
fn f64_is_nan(a: Long) -> bool { return u64_lt(f64_infinity(), f64_size(a)); }
fn nan_if(a: Long, is_undefined: bool) -> Long { return select(a, long(0u, 0x7FF80000u), is_undefined); }
fn f64_bits(a: Long) -> Long { return nan_if(a, f64_is_nan(a)); }
fn f64_sub(a: Long, b: Long) -> Long { return f64_add(a, b ^ long_top()); }

fn f64_rank(a: Long) -> Long { return negated_if(f64_size(a), has_top_bit(a)); }
fn f64_ordered(a: Long, b: Long) -> bool { return !f64_is_nan(a) & !f64_is_nan(b); }
fn f64_eq(a: Long, b: Long) -> bool { return f64_ordered(a, b) & u64_eq(f64_rank(a), f64_rank(b)); }
fn f64_lt(a: Long, b: Long) -> bool { return f64_ordered(a, b) & i64_lt(f64_rank(a), f64_rank(b)); }
fn f64_le(a: Long, b: Long) -> bool { return f64_ordered(a, b) & !i64_lt(f64_rank(b), f64_rank(a)); }

fn f64_floor(a: Long) -> Long {
    let exponent = i32((long_high(a) >> 20u) & 0x7FFu) - 1023;
    let fraction = long_right(~Long(), u32(12 + clamp(exponent, 0, 51)));
    let whole = u64_add(a, select(Long(), fraction, has_top_bit(a))) & ~fraction;
    let small = long(0u, 0xBFF00000u & i32_shr(long_high(a), 31u));
    return select(select(whole, small, exponent < 0), a, (exponent >= 52) | f64_is_zero(a));
}

// f64 arithmetic in integers, correctly rounded.

fn soft_add(a: Long, b: Long) -> Long {
    let cancels = f64_is_infinite(a) & u64_eq(a ^ b, long_top());
    return nan_if(real_to_f64(real_add(real_of_f64(a), real_of_f64(b))), cancels | !f64_ordered(a, b));
}

fn soft_mul(a: Long, b: Long) -> Long {
    let is_undefined = (f64_is_infinite(a) & f64_is_zero(b)) | (f64_is_zero(a) & f64_is_infinite(b));
    return nan_if(real_to_f64(real_mul(real_of_f64(a), real_of_f64(b))), is_undefined | !f64_ordered(a, b));
}

fn soft_div(a: Long, b: Long) -> Long {
    let is_undefined = (f64_is_infinite(a) & f64_is_infinite(b)) | (f64_is_zero(a) & f64_is_zero(b));
    return nan_if(real_to_f64(real_div(real_of_f64(a), real_of_f64(b))), is_undefined | !f64_ordered(a, b));
}

fn soft_sqrt(a: Long) -> Long {
    return nan_if(real_to_f64(real_sqrt(real_of_f64(a))), f64_is_nan(a) | u64_lt(long_top(), a));
}
