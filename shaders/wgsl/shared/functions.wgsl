// atan2, logarithm, power, sine and tangent.
//
// WGSL's own are allowed errors that an f24 would show. These reduce the argument in integers and sum a series in f32,
// far from its extremes, so that on any device the result is the CPU's or the f24 next to it. Each takes operands that
// are not NaN, and gives an f32's bits.

const PI = 3.14159265358979;

// The angle of the point (x, y).
fn float_angle(y: u32, x: u32) -> u32 {
    let steep = (y & MAGNITUDE) > (x & MAGNITUDE);
    let lesser = min(x & MAGNITUDE, y & MAGNITUDE);
    let greater = max(x & MAGNITUDE, y & MAGNITUDE);
    let a = unpack(lesser);
    let b = unpack(greater);
    var ratio = pack(Scaled(u32(f32(a.digits) / f32(max(b.digits, 1u)) * 0x1p30), a.scale - b.scale - 30));
    if greater == INFINITY && lesser != INFINITY {
        ratio = 0u;
    }
    var t = bitcast<f32>(ratio);
    var angle = 0.0;
    if t > 0.41421356 {
        t = (t - 1.0) / (t + 1.0);
        angle = PI / 4.0;
    }
    let z = t * t;
    angle += t * (1.0 + z * (-1.0 / 3.0 + z * (0.2 + z * (-1.0 / 7.0 + z * (1.0 / 9.0 + z * (-1.0 / 11.0 + z / 15.0))))));
    angle = select(angle, PI / 2.0 - angle, steep);
    angle = select(angle, PI - angle, x >= SIGN);
    // A tiny angle is its own tangent, and may be subnormal.
    let tiny = !steep && x < SIGN && ratio < 0x39000000u;
    return ((y & SIGN) << 8u) | select(bitcast<u32>(angle), ratio, tiny);
}

// The base-2 logarithm of a finite magnitude other than zero, as a whole part and a part of at most a half.
fn split_log2(bits: u32) -> vec2f {
    let x = unpack(bits);
    let high = x.digits > 46340u;
    let one = select(32768.0, 65536.0, high);
    let t = (f32(x.digits) - one) / (f32(x.digits) + one);
    let z = t * t;
    let series = t * (1.0 + z * (1.0 / 3.0 + z * (0.2 + z * (1.0 / 7.0 + z / 9.0))));
    return vec2f(f32(x.scale + 15 + i32(high)), series * 2.88539008177793);
}

// An f24 that has the sign of the logarithm, and is zero or infinite when that is.
fn logarithm_limit(bits: u32) -> u32 {
    let magnitude = select(select(ONE, 0u, bits == ONE), INFINITY, bits == INFINITY || (bits & MAGNITUDE) == 0u);
    return magnitude | select(0u, SIGN, (bits & MAGNITUDE) < ONE);
}

fn float_logarithm(base: u32, value: u32) -> u32 {
    let above = split_log2(value);
    let below = split_log2(base);
    let ratio = abs((above.x + above.y) / select(below.x + below.y, 1.0, (base & MAGNITUDE) == ONE));
    let result = quotient_or_limit(logarithm_limit(value), logarithm_limit(base), bitcast<u32>(ratio));
    return select(result, F32_NAN, base > SIGN || value > SIGN);
}

const HALF = 0x3F0000u;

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

// The caller sees to a base of one and an exponent of zero.
fn float_power(base: u32, exponent: u32) -> u32 {
    let size = base & MAGNITUDE;
    let n = unpack(exponent);
    let lowest = n.scale + i32(countTrailingZeros(n.digits));
    let negative = select(0u, 0x80000000u, base >= SIGN && lowest == 0);
    if size == 0u || size == INFINITY {
        return negative | select(0u, F32_INFINITY, (size == 0u) == (exponent >= SIGN));
    }
    if base >= SIGN && lowest < 0 {
        return F32_NAN;
    }
    if exponent == HALF {
        return float_root(base);
    }
    // Past 2^30 the result is 0 or infinite in any case.
    let y = bitcast<f32>(((exponent & SIGN) | min(exponent & MAGNITUDE, 0x4E8000u)) << 8u);
    // The first product is exact.
    let parts = y * split_log2(base);
    let whole = round(parts);
    let rest = (parts.x - whole.x) + (parts.y - whole.y);
    let t = (rest - round(rest)) * 0.693147180559945;
    let tail = 1.0 / 24.0 + t * (1.0 / 120.0 + t * (1.0 / 720.0 + t / 5040.0));
    let series = 1.0 + t * (1.0 + t * (0.5 + t * (1.0 / 6.0 + t * tail)));
    let scale = i32(clamp(whole.x + whole.y + round(rest), -400.0, 400.0));
    return negative | pack(Scaled(u32(series * 0x1p30), scale - 30));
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

// Takes an f32's bits. Counts its quarter turns in fixed point, as Payne and Hanek do, so that any size is right.
fn sine_or_tangent(bits: u32, tangent: bool) -> u32 {
    let exponent = (bits >> 23u) & 0xFFu;
    if exponent < 120u {
        // Below 1/128 two terms are enough, and below 2^-12 one is.
        let x = bitcast<f32>(bits);
        return select(bitcast<u32>(x + x * x * x * select(-1.0 / 6.0, 1.0 / 3.0, tangent)), bits, exponent < 115u);
    }
    let digits = (bits & 0x7FFFFFu) | 0x800000u;
    let position = exponent - 120u;
    let middle = two_over_pi(position + 32u);
    let low = digits * middle + high_product(digits, two_over_pi(position + 64u));
    let high = digits * two_over_pi(position) + high_product(digits, middle) + u32(low < digits * middle);
    let quarter = (high + 0x20000000u) >> 30u;
    let t = (f32(i32(high - (quarter << 30u))) + f32(low) * 0x1p-32) * (PI * 0x1p-31);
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
    return select(bitcast<u32>(result) ^ (bits & 0x80000000u), F32_NAN, exponent == 255u);
}
