// The operators on integers of 32 and 64 bits, which are held as their bits. A signed type has only those that differ
// from the unsigned one's. The caller sees that no divisor is zero.

fn u32_add(a: u32, b: u32) -> u32 { return a + b; }
fn u32_sub(a: u32, b: u32) -> u32 { return a - b; }
fn u32_mul(a: u32, b: u32) -> u32 { return a * b; }
fn u32_div(a: u32, b: u32) -> u32 { return a / b; }
fn u32_rem(a: u32, b: u32) -> u32 { return a % b; }
fn u32_and(a: u32, b: u32) -> u32 { return a & b; }
fn u32_or(a: u32, b: u32) -> u32 { return a | b; }
fn u32_xor(a: u32, b: u32) -> u32 { return a ^ b; }
fn u32_shl(a: u32, b: u32) -> u32 { return a << (b & 31u); }
fn u32_shr(a: u32, b: u32) -> u32 { return a >> (b & 31u); }
fn u32_pow(a: u32, b: u32) -> u32 { return long_low(u64_pow(long_of(a), long_of(b))); }
fn u32_eq(a: u32, b: u32) -> bool { return a == b; }
fn u32_lt(a: u32, b: u32) -> bool { return a < b; }

// Drivers disagree on signed division of negative numbers, so it is done on the sizes.
fn i32_with_sign(size: u32, sign: u32) -> u32 { return select(size, 0u - size, sign >= F32_SIGN); }
fn i32_div(a: u32, b: u32) -> u32 { return i32_with_sign(i32_with_sign(a, a) / i32_with_sign(b, b), a ^ b); }
fn i32_rem(a: u32, b: u32) -> u32 { return a - i32_div(a, b) * b; }
fn i32_shr(a: u32, b: u32) -> u32 { return bitcast<u32>(bitcast<i32>(a) >> (b & 31u)); }
fn i32_pow(a: u32, b: u32) -> u32 { return long_low(i64_pow(long_of_signed(a), long_of_signed(b))); }
fn i32_lt(a: u32, b: u32) -> bool { return bitcast<i32>(a) < bitcast<i32>(b); }

fn long_of(a: u32) -> Long { return long(a, 0u); }
fn long_of_signed(a: u32) -> Long { return long(a, i32_shr(a, 31u)); }
fn long_top() -> Long { return long(0u, F32_SIGN); }
fn is_zero(a: Long) -> bool { return u64_eq(a, Long()); }
fn has_top_bit(a: Long) -> bool { return long_high(a) >= F32_SIGN; }
fn negated_if(a: Long, negates: bool) -> Long { return select(a, u64_sub(Long(), a), negates); }

fn long_zeros(a: Long) -> u32 {
    return select(countLeadingZeros(long_high(a)), 32u + countLeadingZeros(long_low(a)), long_high(a) == 0u);
}

// The upper half of the product.
fn long_high_product(a: Long, b: Long) -> Long {
    let first = u64_add(word_product(long_high(a), long_low(b)), long_of(long_high(word_product(long_low(a), long_low(b)))));
    let second = u64_add(word_product(long_low(a), long_high(b)), long_of(long_low(first)));
    return u64_add(word_product(long_high(a), long_high(b)), u64_add(long_of(long_high(first)), long_of(long_high(second))));
}

fn u64_rem(a: Long, b: Long) -> Long { return u64_sub(a, u64_mul(u64_div(a, b), b)); }
fn u64_and(a: Long, b: Long) -> Long { return a & b; }
fn u64_or(a: Long, b: Long) -> Long { return a | b; }
fn u64_xor(a: Long, b: Long) -> Long { return a ^ b; }
fn u64_shl(a: Long, b: Long) -> Long { return long_left(a, long_low(b)); }
fn u64_shr(a: Long, b: Long) -> Long { return long_right(a, long_low(b)); }

fn u64_pow(a: Long, b: Long) -> Long {
    var power = long_of(1u);
    var square = a;
    for (var rest = b; !is_zero(rest); rest = long_right(rest, 1u)) {
        power = select(power, u64_mul(power, square), (long_low(rest) & 1u) != 0u);
        square = u64_mul(square, square);
        fuel--;
    }
    return power;
}

fn long_quotient(a: Long, b: Long, is_signed: bool) -> Long {
    let signs = vec2(has_top_bit(a) & is_signed, has_top_bit(b) & is_signed);
    return negated_if(u64_div(negated_if(a, signs.x), negated_if(b, signs.y)), signs.x != signs.y);
}

// A negative power is the quotient of 1 and the positive one, so only 1 and -1 have any but 0.
fn long_power(a: Long, b: Long, is_signed: bool) -> Long {
    let vanishes = is_signed & has_top_bit(b) & !u64_eq(negated_if(a, has_top_bit(a)), long_of(1u));
    return select(u64_pow(a, b), Long(), vanishes);
}

fn i64_div(a: Long, b: Long) -> Long { return long_quotient(a, b, true); }
fn i64_rem(a: Long, b: Long) -> Long { return u64_sub(a, u64_mul(i64_div(a, b), b)); }
fn i64_pow(a: Long, b: Long) -> Long { return long_power(a, b, true); }
fn i64_lt(a: Long, b: Long) -> bool { return u64_lt(a ^ long_top(), b ^ long_top()); }

fn i64_shr(a: Long, b: Long) -> Long {
    let signs = long_of_signed(i32_shr(long_high(a), 31u));
    return u64_shr(a ^ signs, b) ^ signs;
}

// A comparison of two sign-extended integers by their values.
fn compare_integers(op: u32, a: Long, is_a_signed: bool, b: Long, is_b_signed: bool) -> bool {
    let signs = vec2(is_a_signed & has_top_bit(a), is_b_signed & has_top_bit(b));
    let less = select(signs.x, u64_lt(a, b), signs.x == signs.y);
    let equal = (signs.x == signs.y) & u64_eq(a, b);
    return holds(op, less, equal, !less & !equal);
}

// The case of a switch that an integer takes, as in `Scalar::case`.
fn integer_case(a: Long, is_signed: bool) -> u32 {
    let is_small = u64_lt(a, long_of(MASK + 1u)) | (is_signed & u64_lt(~a, long_of(SIGN)));
    return select(NO_CASE, long_low(a) & MASK, is_small);
}

// Makes a block the box of a wide number.
fn fill_box(block: u32, ty: u32, bits: Long, owners: u32) {
    let is_long = ty >= TYPE_U64;
    set_word(block, 0u, SHAPE_FIRST_WIDE + ty - TYPE_U32 + (owners - 1u) * ONE_OWNER);
    set_word(block, 1u + u32(is_long), long_low(bits));
    if is_long {
        set_word(block, 3u, long_high(bits));
    }
}
