// atan2, logarithm, power, sine, cosine and tangent, for f24 and f32.
//
// WGSL's own are allowed errors that even an f24 would show. These reduce the argument in integers and sum a series in
// f32, far from its extremes, so that on any device an f24's result is the CPU's or the one next to it. Each takes and
// gives the bits of f32s. The first two must not be given NaN.

const PI = 3.14159265358979;

// The angle of the point (x, y).
fn float_angle(y: u32, x: u32) -> u32 {
    let steep = (y & ~F32_SIGN) > (x & ~F32_SIGN);
    let lesser = min(x & ~F32_SIGN, y & ~F32_SIGN);
    let greater = max(x & ~F32_SIGN, y & ~F32_SIGN);
    let a = unpack_f32(lesser);
    let b = unpack_f32(greater);
    var ratio = pack(Scaled(u32(f32(a.digits) / f32(max(b.digits, 1u)) * 0x1p30), a.scale - b.scale - 30));
    if greater == F32_INFINITY && lesser != F32_INFINITY {
        ratio = 0u;
    }
    var t = bitcast<f32>(ratio);
    var angle = 0.0;
    if t > 0.41421356 {
        t = (t - 1.0) / (t + 1.0);
        angle = PI / 4.0;
    }
    let z = t * t;
    let tail = 1.0 / 9.0 + z * (-1.0 / 11.0 + z * (1.0 / 13.0 + z * (-1.0 / 15.0 + z / 17.0)));
    angle += t * (1.0 + z * (-1.0 / 3.0 + z * (0.2 + z * (-1.0 / 7.0 + z * tail))));
    angle = select(angle, PI / 2.0 - angle, steep);
    angle = select(angle, PI - angle, x >= F32_SIGN);
    // A tiny angle is its own tangent, and may be subnormal.
    let tiny = !steep && x < F32_SIGN && ratio < 0x39000000u;
    return (y & F32_SIGN) | select(bitcast<u32>(angle), ratio, tiny);
}

// The base-2 logarithm of a finite magnitude other than zero, as a whole part and a part of at most a half.
fn split_log2(bits: u32) -> vec2f {
    let x = unpack_f32(bits);
    let high = x.digits > 0xB504F3u;
    let one = select(0x800000, 0x1000000, high);
    let t = f32(i32(x.digits) - one) / f32(i32(x.digits) + one);
    let z = t * t;
    let sum = t * (1.0 + z * (1.0 / 3.0 + z * (0.2 + z * (1.0 / 7.0 + z / 9.0))));
    return vec2f(f32(x.scale + 23 + i32(high)), sum * 2.88539008177793);
}

// An f24 that has the sign of the logarithm, and is zero or infinite when that is.
fn logarithm_limit(bits: u32) -> u32 {
    let magnitude = select(select(HALF, 0u, bits == F32_ONE), INFINITY, bits == F32_INFINITY || bits << 1u == 0u);
    return magnitude | select(0u, SIGN, (bits & ~F32_SIGN) < F32_ONE);
}

fn float_logarithm(base: u32, value: u32) -> u32 {
    let above = split_log2(value);
    let below = split_log2(base);
    let ratio = abs((above.x + above.y) / select(below.x + below.y, 1.0, (base & ~F32_SIGN) == F32_ONE));
    let result = quotient_or_limit(logarithm_limit(value), logarithm_limit(base), bitcast<u32>(ratio));
    return select(result, F32_NAN, base > F32_SIGN || value > F32_SIGN);
}

// The square root of a positive, finite f24, exactly. The device's may be a few units off, and the remainder says how
// many. Only its low 32 bits are needed, as it is small.
fn float_root(bits: u32) -> u32 {
    let x = unpack(bits);
    let odd = u32(x.scale & 1);
    var root = u32(sqrt(f32(x.digits << odd)) * 0x1p17);
    root += u32(i32(round(f32(i32(0u - root * root)) / f32(2u * root))));
    let remainder = i32(0u - root * root);
    return pack(Scaled(((root - u32(remainder < 0)) << 1u) | u32(remainder != 0), (x.scale >> 1u) - 18));
}

fn float_power(base: u32, exponent: u32) -> u32 {
    let size = base & ~F32_SIGN;
    let n = unpack_f32(exponent);
    let lowest = n.scale + i32(countTrailingZeros(n.digits));
    let negative = select(0u, F32_SIGN, base >= F32_SIGN && lowest == 0);
    let is_one = base == F32_ONE || n.digits == 0u;
    if is_one || f32_is_nan(base) || f32_is_nan(exponent) {
        return select(F32_NAN, F32_ONE, is_one);
    }
    if size == 0u || size == F32_INFINITY {
        return negative | select(0u, F32_INFINITY, (size == 0u) == (exponent >= F32_SIGN));
    }
    if base >= F32_SIGN && lowest < 0 {
        return F32_NAN;
    }
    // Past 2^32 the result is 0 or infinite in any case.
    let y = bitcast<f32>((exponent & F32_SIGN) | min(exponent & ~F32_SIGN, 0x4F800000u));
    // For an f24 the first product is exact.
    let parts = y * split_log2(base);
    let whole = round(parts);
    let rest = (parts.x - whole.x) + (parts.y - whole.y);
    let t = (rest - round(rest)) * 0.693147180559945;
    let tail = 1.0 / 24.0 + t * (1.0 / 120.0 + t * (1.0 / 720.0 + t / 5040.0));
    let sum = 1.0 + t * (1.0 + t * (0.5 + t * (1.0 / 6.0 + t * tail)));
    let scale = i32(clamp(whole.x + whole.y + round(rest), -400.0, 400.0));
    return negative | pack(Scaled(u32(sum * 0x1p30), scale - 30));
}

// Word `index` of 2/pi, whose point is after word 0.
fn two_over_pi_word(index: u32) -> u32 {
    let first = vec4u(0u, 0xA2F9836Eu, 0x4E441529u, 0xFC2757D1u);
    let second = vec4u(0xF534DDC0u, 0xDB629599u, 0x3C439041u, 0xFE5163ABu);
    return select(first, second, index >= 4u)[index & 3u];
}

// The 32 bits of 2/pi that end `position` bits after the point.
fn two_over_pi(position: u32) -> u32 {
    let shift = position & 31u;
    let word = position >> 5u;
    return (two_over_pi_word(word) << shift) | ((two_over_pi_word(word + 1u) >> 1u) >> (31u - shift));
}

fn high_product(a: u32, b: u32) -> u32 {
    let first = (a >> 16u) * (b & 0xFFFFu) + (((a & 0xFFFFu) * (b & 0xFFFFu)) >> 16u);
    let second = (a & 0xFFFFu) * (b >> 16u) + (first & 0xFFFFu);
    return (a >> 16u) * (b >> 16u) + (first >> 16u) + (second >> 16u);
}

const SINE = 0u;
const COSINE = 1u;
const TANGENT = 2u;

// Counts the argument's quarter turns in fixed point, as Payne and Hanek do, so that any size is right.
fn circular(bits: u32, which: u32) -> u32 {
    let exponent = (bits >> 23u) & 0xFFu;
    let tangent = which == TANGENT;
    if exponent < 120u {
        // Below 1/128 two terms are enough, and below 2^-12 one is.
        let x = bitcast<f32>(bits);
        let odd = select(bitcast<u32>(x + x * x * x * select(-1.0 / 6.0, 1.0 / 3.0, tangent)), bits, exponent < 115u);
        return select(odd, bitcast<u32>(1.0 - 0.5 * x * x), which == COSINE);
    }
    let digits = (bits & 0x7FFFFFu) | 0x800000u;
    let position = exponent - 120u;
    let middle = two_over_pi(position + 32u);
    let low = digits * middle + high_product(digits, two_over_pi(position + 64u));
    let high = digits * two_over_pi(position) + high_product(digits, middle) + u32(low < digits * middle);
    let nearest = (high + 0x20000000u) >> 30u;
    let quarter = (nearest + u32(which == COSINE)) & 3u;
    let t = (f32(i32(high - (nearest << 30u))) + f32(low) * 0x1p-32) * (PI * 0x1p-31);
    let z = t * t;
    let sine = t * (1.0 + z * (-1.0 / 6.0 + z * (1.0 / 120.0 + z * (-1.0 / 5040.0 + z / 362880.0))));
    let cosine = 1.0 + z * (-0.5 + z * (1.0 / 24.0 + z * (-1.0 / 720.0 + z / 40320.0)));
    let odd = (quarter & 1u) != 0u;
    var result = select(sine, cosine, odd);
    if tangent {
        result /= select(cosine, -sine, odd);
    } else if quarter >= 2u {
        result = -result;
    }
    return select(bitcast<u32>(result) ^ select(bits & F32_SIGN, 0u, which == COSINE), F32_NAN, exponent == 255u);
}
