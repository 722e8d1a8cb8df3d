// Floats of 64 digits, in integers. Emulated f64, the f64 functions and exact conversions are built on these.
//
// A result's lowest bit remembers whether any were lost, so rounding it to an f64 or an f32 gives the nearest.

// `digits` times two to the `scale`. The top digit is 1, unless they are all 0.
struct Real {
    digits: Long,
    scale: i32,
    is_negative: bool,
}

// The scale of infinity, and less that of zero. So most of their arithmetic needs no case of its own.
const ENDLESS = 100000;

fn real(digits: Long, scale: i32, is_negative: bool) -> Real {
    let zeros = long_zeros(digits);
    return Real(long_left(digits, zeros), select(scale - i32(zeros), -ENDLESS, zeros == 64u), is_negative);
}

fn real_with_sign(a: Real, is_negative: bool) -> Real {
    return Real(a.digits, a.scale, is_negative);
}

fn real_select(a: Real, b: Real, takes_b: bool) -> Real {
    let digits = select(a.digits, b.digits, takes_b);
    return Real(digits, select(a.scale, b.scale, takes_b), select(a.is_negative, b.is_negative, takes_b));
}

fn is_smaller(a: Real, b: Real) -> bool {
    return select((a.scale < b.scale), u64_lt(a.digits, b.digits), a.scale == b.scale);
}

fn with_lost(digits: Long, has_lost: bool) -> Long {
    return digits | long_of(u32(has_lost));
}

fn real_of_integer(a: Long, is_signed: bool) -> Real {
    return real(negated_if(a, is_signed & has_top_bit(a)), 0, is_signed & has_top_bit(a));
}

// NaN is taken for infinity, here and in the next.
fn real_of_f32(a: u32) -> Real {
    let x = unpack_f32(a);
    return real(long_of(x.digits), select(x.scale, ENDLESS, (a & F32_INFINITY) == F32_INFINITY), a >= F32_SIGN);
}

fn real_of_f64(a: Long) -> Real {
    let exponent = (long_high(a) >> 20u) & 0x7FFu;
    let digits = long(long_low(a), (long_high(a) & 0xFFFFFu) | select(0x100000u, 0u, exponent == 0u));
    return real(digits, select(i32(max(exponent, 1u)) - 1075, ENDLESS, exponent == 0x7FFu), has_top_bit(a));
}

fn real_to_f32(a: Real) -> u32 {
    return (u32(a.is_negative) << 31u) | pack(Scaled(long_high(a.digits) | u32(long_low(a.digits) != 0u), a.scale + 32));
}

fn real_to_f64(a: Real) -> Long {
    let exponent = a.scale + 1086;
    let shift = u32(11 + max(1 - exponent, 0));
    let kept = select(Long(), long_right(a.digits, shift), shift < 64u);
    let rest = select(Long(), long_left(a.digits, 64u - shift), shift <= 64u);
    let rounds_up = u64_lt(u64_sub(long_top(), long_of(long_low(kept) & 1u)), rest);
    let size = u64_add(kept, long(u32(rounds_up), u32(max(exponent, 1) - 1) << 20u));
    return select(size, f64_infinity(), exponent >= 0x7FF) | long(0u, u32(a.is_negative) << 31u);
}

// Truncates, and saturates at the ends of a type. The result is sign-extended.
fn real_to_integer(a: Real, width: u32, is_signed: bool) -> Long {
    let whole = select(select(Long(), long_right(a.digits, u32(-a.scale)), a.scale > -64), ~Long(), a.scale > 0);
    let greatest = long_right(~Long(), 64u - width + u32(is_signed));
    let most = select(greatest, select(Long(), u64_add(greatest, long_of(1u)), is_signed), a.is_negative);
    return negated_if(select(most, whole, u64_lt(whole, most)), a.is_negative);
}

fn real_add(a: Real, b: Real) -> Real {
    let large = real_select(a, b, is_smaller(a, b));
    let small = real_select(b, a, is_smaller(a, b));
    let gap = u32(min(large.scale - small.scale + 1, 63));
    let aligned = with_lost(long_right(small.digits, gap), !is_zero(long_left(small.digits, 64u - gap)));
    let digits = u64_add(long_right(large.digits, 1u), negated_if(aligned, a.is_negative != b.is_negative));
    return real(digits, large.scale + 1, select(large.is_negative, a.is_negative & b.is_negative, is_zero(digits)));
}

fn real_mul(a: Real, b: Real) -> Real {
    let digits = with_lost(long_high_product(a.digits, b.digits), !is_zero(u64_mul(a.digits, b.digits)));
    return real(digits, a.scale + b.scale + 64, a.is_negative != b.is_negative);
}

fn real_div(a: Real, b: Real) -> Real {
    let divisor = long_right(b.digits, 1u);
    var rest = long_right(a.digits, 1u);
    var quotient = Long();
    for (var bit = 0u; bit < 64u; bit++) {
        let fits = !u64_lt(rest, divisor);
        rest = long_left(select(rest, u64_sub(rest, divisor), fits), 1u);
        quotient = with_lost(long_left(quotient, 1u), fits);
    }
    fuel -= 64;
    return real(with_lost(quotient, !is_zero(rest)), a.scale - b.scale - 63, a.is_negative != b.is_negative);
}

// The root of the size of an f64, to 57 digits or more.
fn real_sqrt(a: Real) -> Real {
    var digits = long_right(a.digits, u32(a.scale & 1));
    var rest = Long();
    var root = Long();
    for (var bit = 0u; bit < 58u; bit++) {
        rest = long_left(rest, 2u) | long_right(digits, 62u);
        digits = long_left(digits, 2u);
        let trial = with_lost(long_left(root, 2u), true);
        let fits = !u64_lt(rest, trial);
        rest = select(rest, u64_sub(rest, trial), fits);
        root = with_lost(long_left(root, 1u), fits);
    }
    fuel -= 58;
    return real(with_lost(root, !is_zero(rest)), ((a.scale + 1) >> 1u) - 26, a.is_negative);
}

// The remainder of two finite f64s or f32s, which is exact. It takes a turn for each power of two between them.
fn real_rem(a: Real, b: Real) -> Real {
    let divisor = long_right(b.digits, 1u);
    var rest = long_right(a.digits, 1u);
    for (var gap = a.scale - b.scale; gap >= 0 && gap < 2100; gap--) {
        rest = long_left(select(u64_sub(rest, divisor), rest, u64_lt(rest, divisor)), 1u);
        fuel--;
    }
    return real_select(real(rest, b.scale, a.is_negative), a, a.scale < b.scale);
}
