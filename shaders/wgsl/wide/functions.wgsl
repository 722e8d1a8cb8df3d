// The remainder and the functions of f32 and f64. Those of f64 are worked out to 64 digits in integers, so they are the
// same on every adapter.

fn f32_rem(a: u32, b: u32) -> u32 { return f64_to_f32(f64_rem(f32_to_f64(a), f32_to_f64(b))); }
fn f32_atan2(a: u32, b: u32) -> u32 { return select(F32_NAN, float_angle(a, b), f32_ordered(a, b)); }
fn f32_log(a: u32, b: u32) -> u32 { return select(F32_NAN, float_logarithm(a, b), f32_ordered(a, b)); }
fn f32_sin(a: u32, b: u32) -> u32 { return circular(f32_add(a, b), SINE); }
fn f32_tan(a: u32, b: u32) -> u32 { return circular(f32_add(a, b), TANGENT); }
fn f32_cos(a: u32) -> u32 { return circular(a, COSINE); }

// A small whole power is a product, so that it is exact where the result is.
fn f32_pow(a: u32, b: u32) -> u32 {
    if b == F32_HALF {
        return f32_sqrt(a);
    }
    let count = f32_to_word(b, 24u, false);
    if count > 16u || f32_of_word(count, false) != b {
        return float_power(a, b);
    }
    var power = F32_ONE;
    for (var bit = 16u; bit != 0u; bit >>= 1u) {
        power = f32_mul(f32_mul(power, power), select(F32_ONE, a, (count & bit) != 0u));
    }
    fuel -= 5;
    return power;
}

fn real_one() -> Real { return Real(long_top(), -63, false); }
fn real_pi() -> Real { return Real(long(0x2168C235u, 0xC90FDAA2u), -62, false); }
fn real_ln2() -> Real { return Real(long(0xD1CF79ACu, 0xB17217F7u), -64, false); }
fn real_log2e() -> Real { return Real(long(0x5C17F0BCu, 0xB8AA3B29u), -63, false); }
fn real_doubled(a: Real, times: i32) -> Real { return Real(a.digits, a.scale + times, a.is_negative); }
fn real_sub(a: Real, b: Real) -> Real { return real_add(a, real_with_sign(b, !b.is_negative)); }

// The size of a number under 1, with the point before all 64 bits.
fn fraction_of(a: Real) -> Long {
    return select(Long(), long_right(a.digits, u32(-64 - a.scale)), a.scale > -128);
}

// The quotient by a divisor under 2^16.
fn long_over(a: Long, divisor: u32) -> Long {
    let upper = ((long_high(a) % divisor) << 16u) | (long_low(a) >> 16u);
    let lower = ((upper % divisor) << 16u) | (long_low(a) & 0xFFFFu);
    return long(((upper / divisor) << 16u) | (lower / divisor), long_high(a) / divisor);
}

// Power series, which all start with 1: e^z, and in z = t², sin(t)/t, cos(t), atan(t)/t and atanh(t)/t.
const SERIES_EXP = 0u;
const SERIES_SIN = 1u;
const SERIES_COS = 2u;
const SERIES_ATAN = 3u;
const SERIES_ATANH = 4u;
const SERIES_TERMS = 25u;

fn series(which: u32, t: Real) -> Real {
    let x = fraction_of(t);
    let z = select(long_high_product(x, x), x, which == SERIES_EXP);
    let has_factorials = which <= SERIES_COS;
    var sum = Long();
    for (var n = SERIES_TERMS; n > 0u; n--) {
        let tail = long_high_product(z, sum);
        let ratio = select(2u * n * select(2u * n - 1u, 2u * n + 1u, which == SERIES_SIN), n, which == SERIES_EXP);
        let part = long_over(select(long_top(), tail, has_factorials), select(2u * n - 1u, ratio, has_factorials));
        let alternates = which != SERIES_EXP && which != SERIES_ATANH;
        sum = u64_add(select(part, long_top(), has_factorials), negated_if(select(tail, part, has_factorials), alternates));
    }
    fuel -= i32(SERIES_TERMS);
    return real(sum, -63, false);
}

// (a - 1) / (a + 1)
fn about_one(a: Real) -> Real {
    return real_div(real_sub(a, real_one()), real_add(a, real_one()));
}

// The base-2 logarithm of a size.
fn real_log2(a: Real) -> Real {
    let whole = a.scale + 63 + i32(long_high(a.digits) > 0xB504F333u);
    let t = about_one(Real(a.digits, a.scale - whole, false));
    let fraction = real_mul(real_mul(t, series(SERIES_ATANH, t)), real_doubled(real_log2e(), 1));
    let sum = real_add(real_of_integer(long_of_signed(bitcast<u32>(whole)), true), fraction);
    return real_select(sum, Real(long_top(), ENDLESS, whole < 0), abs(whole) > ENDLESS / 2);
}

// Like the CPU, it divides two natural logarithms that have been rounded.
fn f64_log(base: Long, value: Long) -> Long {
    var above = base;
    var below = value;
    for (var turn = 0u; turn < 2u; turn++) {
        let x = below;
        below = above;
        above = nan_if(real_to_f64(real_mul(real_log2(real_of_f64(x)), real_ln2())), f64_is_nan(x) | u64_lt(long_top(), x));
    }
    return f64_div(below, above);
}

fn f64_pow(base: Long, exponent: Long) -> Long {
    if u64_eq(exponent, f64_half()) {
        return f64_sqrt(base);
    }
    let x = real_of_f64(base);
    let y = real_of_f64(exponent);
    let is_whole = u64_eq(f64_floor(exponent), exponent);
    let is_odd = is_whole & (y.scale <= 0) & ((long_low(long_right(y.digits, u32(-y.scale))) & 1u) != 0u);
    let power = real_mul(y, real_log2(x));
    // Past 2^15 the result is 0 or infinite in any case.
    var whole = bitcast<i32>(long_low(real_to_integer(power, 16u, true)));
    var fraction = select(fraction_of(power), long_left(power.digits, u32(64 + power.scale)), power.scale > -64);
    whole -= i32(power.is_negative & !is_zero(fraction));
    fraction = negated_if(fraction, power.is_negative);
    let size = real_doubled(series(SERIES_EXP, real_mul(real(fraction, -64, false), real_ln2())), whole);
    let has_no_root = x.is_negative & !is_whole & !f64_is_zero(base) & !f64_is_infinite(base);
    let result = nan_if(real_to_f64(real_with_sign(size, x.is_negative & is_odd)), has_no_root | !f64_ordered(base, exponent));
    return select(result, f64_one(), u64_eq(base, f64_one()) | f64_is_zero(exponent));
}

fn f64_atan2(y: Long, x: Long) -> Long {
    let is_steep = u64_lt(f64_size(x), f64_size(y));
    let lesser = real_of_f64(f64_size(select(y, x, is_steep)));
    let ratio = real_select(real_div(lesser, real_of_f64(f64_size(select(x, y, is_steep)))), lesser, is_zero(lesser.digits));
    // The tangent of an eighth of pi.
    let is_far = is_smaller(Real(long(0u, 0xD413CCCFu), -65, false), ratio);
    let t = real_select(ratio, about_one(ratio), is_far);
    // The angle is some quarters of pi, and this added or taken away.
    let part = real_mul(t, series(SERIES_ATAN, t));
    let within = select(u32(is_far), 2u - u32(is_far), is_steep);
    let quarters = real(long_of(select(within, 4u - within, has_top_bit(x))), -2, false);
    let angle = real_add(real_mul(quarters, real_pi()), real_with_sign(part, part.is_negative != (is_steep != has_top_bit(x))));
    return nan_if(real_to_f64(real_with_sign(angle, has_top_bit(y))), !f64_ordered(y, x));
}

fn f64_rem(a: Long, b: Long) -> Long {
    let is_undefined = f64_is_infinite(a) | f64_is_zero(b) | !f64_ordered(a, b);
    return nan_if(real_to_f64(real_rem(real_of_f64(a), real_of_f64(b))), is_undefined);
}

// 2/pi, whose point is after the first three words.
const TWO_OVER_PI = array(
    0x00000000u, 0x00000000u, 0x00000000u, 0xA2F9836Eu, 0x4E441529u, 0xFC2757D1u, 0xF534DDC0u, 0xDB629599u,
    0x3C439041u, 0xFE5163ABu, 0xDEBBC561u, 0xB7246E3Au, 0x424DD2E0u, 0x06492EEAu, 0x09D1921Cu, 0xFE1DEB1Cu,
    0xB129A73Eu, 0xE88235F5u, 0x2EBB4484u, 0xE99C7026u, 0xB45F7E41u, 0x3991D639u, 0x835339F4u, 0x9C845F8Bu,
    0xBDF9283Bu, 0x1FF897FFu, 0xDE05980Fu, 0xEF2F118Bu, 0x5A0A6D1Fu, 0x6D367ECFu, 0x27CB09B7u, 0x4F463F66u,
    0x9E5FEA2Du, 0x7527BAC7u, 0xEBE5F17Bu, 0x3D0739F7u, 0x8A5292EAu, 0x6BFB5FB1u, 0x1F8D5D08u, 0x56033046u,
);

// The 64 bits of that table that start `position` bits into it.
fn two_over_pi_long(position: u32) -> Long {
    let word = position >> 5u;
    let shift = position & 31u;
    return long_left(long(TWO_OVER_PI[word + 1u], TWO_OVER_PI[word]), shift) | long_of((TWO_OVER_PI[word + 2u] >> 1u) >> (31u - shift));
}

// Counts the argument's quarter turns in fixed point, as `circular` does.
fn f64_circular(a: Long, which: u32) -> Long {
    let x = real_of_f64(f64_size(a));
    let position = u32(clamp(x.scale, -64, 960) + 94);
    let middle = two_over_pi_long(position + 64u);
    let product = u64_mul(x.digits, middle);
    let low = u64_add(product, long_high_product(x.digits, two_over_pi_long(position + 128u)));
    let carry = u64_add(long_high_product(x.digits, middle), long_of(u32(u64_lt(low, product))));
    let high = u64_add(u64_mul(x.digits, two_over_pi_long(position)), carry);
    let is_past_half = has_top_bit(long_left(high, 2u));
    let flip = select(Long(), ~Long(), is_past_half);
    let turns = real_add(real(long_left(high ^ flip, 2u), -64, is_past_half), real(low ^ flip, -126, is_past_half));

    let is_small = x.scale < -64;
    let t = real_select(real_mul(turns, real_doubled(real_pi(), -1)), x, is_small);
    let quarter = select((long_high(high) >> 30u) + u32(is_past_half), 0u, is_small) + u32(which == COSINE);
    let sine = real_mul(t, series(SERIES_SIN, t));
    let cosine = series(SERIES_COS, t);
    let is_odd = (quarter & 1u) != 0u;
    var result = real_select(sine, cosine, is_odd);
    if which == TANGENT {
        result = real_div(result, real_select(cosine, sine, is_odd));
    }
    let negates = select((quarter & 2u) != 0u, is_odd, which == TANGENT) != (has_top_bit(a) & (which != COSINE));
    return nan_if(real_to_f64(real_with_sign(result, result.is_negative != negates)), x.scale > ENDLESS / 2);
}

fn f64_sin(a: Long, b: Long) -> Long { return f64_circular(f64_add(a, b), SINE); }
fn f64_tan(a: Long, b: Long) -> Long { return f64_circular(f64_add(a, b), TANGENT); }
fn f64_cos(a: Long) -> Long { return f64_circular(a, COSINE); }
