// Arithmetic on 24-bit numbers, as in `hvm_net::num`.
//
// WGSL leaves the direction of rounding, subnormals, infinities and NaN to the device. So f24 `+ - * / %`, comparisons
// and casts are done in integers here. Like the CPU they round twice: to an f32, and then to an f24.

const SIGN = 0x800000u;
const MAGNITUDE = 0x7FFFFFu;
const INFINITY = 0x7F8000u;
const HALF = 0x3F0000u;
const F32_SIGN = SIGN << 8u;
const F32_HALF = HALF << 8u;
const F32_ONE = 0x3F800000u;
const F32_NAN = NAN_BITS << 8u;
const F32_INFINITY = INFINITY << 8u;

// `digits` times two to the `scale`.
struct Scaled {
    digits: u32,
    scale: i32,
}

// An integer's bits as 32, with the sign extended if it is an i24.
fn widen(bits: u32, kind: u32) -> i32 {
    return select(i32(bits & MASK), i32(bits << 8u) >> 8u, kind == KIND_I24);
}

fn is_comparison(op: u32) -> bool {
    return ((COMPARISONS >> op) & 1u) != 0u;
}

// Whether a comparison holds, given which of less, equal and greater do.
fn holds(op: u32, less: bool, equal: bool, greater: bool) -> bool {
    var ops = select(HOLD_UNORDERED, HOLD_IF_LESS, less);
    ops = select(ops, HOLD_IF_EQUAL, equal);
    ops = select(ops, HOLD_IF_GREATER, greater);
    return ((ops >> op) & 1u) != 0u;
}

// Rounds an f32's bits to an f24's.
fn round_f24(bits: u32) -> u32 {
    return select((bits + 0x7Fu + ((bits >> 8u) & 1u)) >> 8u, NAN_BITS, (bits & 0x7FFFFFFFu) > F32_INFINITY);
}

// The magnitude of a finite f24. Its digits have 16 bits exactly, unless it is zero.
fn unpack(bits: u32) -> Scaled {
    let exponent = (bits >> 15u) & 0xFFu;
    let digits = (bits & 0x7FFFu) | select(0x8000u, 0u, exponent == 0u);
    let shift = countLeadingZeros(digits) - 16u;
    return Scaled(digits << shift, i32(max(exponent, 1u)) - 142 - i32(shift));
}

// The same for an f32, with 24 bits.
fn unpack_f32(bits: u32) -> Scaled {
    let exponent = (bits >> 23u) & 0xFFu;
    let digits = (bits & 0x7FFFFFu) | select(0x800000u, 0u, exponent == 0u);
    let shift = countLeadingZeros(digits) - 8u;
    return Scaled(digits << shift, i32(max(exponent, 1u)) - 150 - i32(shift));
}

// The bits of the nearest f32, ties to even.
fn pack(value: Scaled) -> u32 {
    let zeros = countLeadingZeros(value.digits);
    let digits = value.digits << (zeros & 31u);
    let exponent = value.scale - i32(zeros) + 158;
    let shift = u32(8 + max(1 - exponent, 0));
    let kept = select(0u, digits >> (shift & 31u), shift < 32u);
    let rest = select(0u, digits << ((32u - shift) & 31u), shift <= 32u);
    let rounded = (u32(max(exponent, 1) - 1) << 23u) + kept + u32(rest > 0x80000000u - (kept & 1u));
    return select(select(rounded, F32_INFINITY, exponent >= 255), 0u, value.digits == 0u);
}

fn is_nan(bits: u32) -> bool {
    return (bits & MAGNITUDE) > INFINITY;
}

fn f32_is_nan(bits: u32) -> bool {
    return (bits & ~F32_SIGN) > F32_INFINITY;
}

fn as_float(bits: u32) -> f32 {
    return bitcast<f32>(bits);
}

// These four take f24s that are not NaN, and give an f32's bits.

fn float_sum(a: u32, b: u32) -> u32 {
    let swap = (a & MAGNITUDE) < (b & MAGNITUDE);
    let large = select(a, b, swap);
    let x = unpack(large);
    let y = unpack(select(b, a, swap));
    let gap = min(u32(x.scale - y.scale), 31u);
    let aligned = (y.digits << 15u) >> gap;
    // The lowest bit remembers whether any were shifted out.
    let small = aligned | u32(aligned << gap != y.digits << 15u);
    let digits = (x.digits << 15u) + select(small, 0u - small, ((a ^ b) & SIGN) != 0u);
    if (large & MAGNITUDE) == INFINITY {
        return select(large << 8u, F32_NAN, (a ^ b) == SIGN);
    }
    return ((select(large, a & b, digits == 0u) & SIGN) << 8u) | pack(Scaled(digits, x.scale - 15));
}

fn float_product(a: u32, b: u32) -> u32 {
    let x = unpack(a);
    let y = unpack(b);
    var product = pack(Scaled(x.digits * y.digits, x.scale + y.scale));
    if max(a & MAGNITUDE, b & MAGNITUDE) == INFINITY {
        product = select(F32_INFINITY, F32_NAN, x.digits == 0u || y.digits == 0u);
    }
    return (((a ^ b) & SIGN) << 8u) | product;
}

fn float_quotient(a: u32, b: u32) -> u32 {
    let x = unpack(a);
    let y = unpack(b);
    let divisor = max(y.digits, 1u);
    let high = (x.digits << 15u) / divisor;
    let rest = ((x.digits << 15u) - high * divisor) << 15u;
    let low = rest / divisor;
    let digits = (high << 15u) | low | u32(low * divisor != rest);
    return quotient_or_limit(a, b, pack(Scaled(digits, x.scale - y.scale - 30)));
}

fn float_remainder(a: u32, b: u32) -> u32 {
    let x = unpack(a);
    let y = unpack(b);
    if (a & MAGNITUDE) == INFINITY || y.digits == 0u {
        return F32_NAN;
    }
    if (a & MAGNITUDE) < (b & MAGNITUDE) {
        return a << 8u;
    }
    var rest = x.digits;
    // At most 18 turns.
    for (var gap = x.scale - y.scale; gap >= 0; gap -= 16) {
        rest = (rest << u32(min(gap, 16))) % y.digits;
    }
    return ((a & SIGN) << 8u) | pack(Scaled(rest, y.scale));
}

// Gives a quotient its sign, and replaces it if either operand is zero or infinite.
fn quotient_or_limit(a: u32, b: u32, magnitude: u32) -> u32 {
    let vanishes = (a & MAGNITUDE) == 0u || (b & MAGNITUDE) == INFINITY;
    let explodes = (a & MAGNITUDE) == INFINITY || (b & MAGNITUDE) == 0u;
    let quotient = select(select(magnitude, 0u, vanishes), select(F32_INFINITY, F32_NAN, vanishes), explodes);
    return (((a ^ b) & SIGN) << 8u) | quotient;
}

// An integer that orders as the f24 does.
fn float_order(bits: u32) -> i32 {
    return select(i32(bits), -i32(bits & MAGNITUDE), bits >= SIGN);
}

// An operation on two f24s' bits, other than a comparison. Gives an f24's bits.
fn float_operate(op: u32, a: u32, b: u32) -> u32 {
    var result = float_sum(a, select(b, b ^ SIGN, op == FLOAT_SUB));
    switch op {
        case FLOAT_MUL: { result = float_product(a, b); }
        case FLOAT_DIV: { result = float_quotient(a, b); }
        case FLOAT_REM: { result = float_remainder(a, b); }
        case FLOAT_ATAN2: { result = float_angle(a << 8u, b << 8u); }
        case FLOAT_LOG: { result = float_logarithm(a << 8u, b << 8u); }
        case FLOAT_POW: {
            if b == HALF && a - 1u < INFINITY - 1u {
                return round_f24(float_root(a));
            }
            return round_f24(float_power(a << 8u, b << 8u));
        }
        case FLOAT_SIN, FLOAT_TAN: { result = circular(result, select(SINE, TANGENT, op == FLOAT_TAN)); }
        default: {}
    }
    return select(round_f24(result), NAN_BITS, is_nan(a) || is_nan(b));
}

// Any operator but `/` and `%` on two integers' bits. Gives a port.
fn integer_operate(op: u32, kind: u32, a: u32, b: u32) -> u32 {
    let x = widen(a, kind);
    let y = widen(b, kind);
    var result = 0u;
    switch op {
        case OP_ADD: { result = a + b; }
        case OP_SUB: { result = a - b; }
        case OP_MUL: { result = a * b; }
        case OP_AND: { result = a & b; }
        case OP_OR: { result = a | b; }
        case OP_XOR: { result = a ^ b; }
        case OP_SHL: { result = a << (b & 31u); }
        case OP_SHR: { result = u32(x >> (b & 31u)); }
        default: {}
    }
    return select((kind << 24u) | (result & MASK), u32(holds(op, (x < y), x == y, (x > y))), is_comparison(op));
}

// Drivers disagree on signed division of negative numbers, so it is done on the sizes.
fn integer_divide(op: u32, kind: u32, a: u32, b: u32) -> u32 {
    let x = widen(a, kind);
    let y = widen(b, kind);
    let size = i32(u32(abs(x)) / max(u32(abs(y)), 1u));
    let quotient = select(size, -size, (x ^ y) < 0);
    let result = u32(select(quotient, x - quotient * y, op == OP_REM));
    return select((kind << 24u) | (result & MASK), DIVIDED_BY_ZERO, b == 0u);
}

const DIVIDED_BY_ZERO = 0xFFFFFFFFu;

// Any operator on two numbers' bits, both read as `kind`. Gives a port, or `DIVIDED_BY_ZERO`.
fn operate(op: u32, kind: u32, a: u32, b: u32) -> u32 {
    if kind != KIND_F24 {
        return select(integer_operate(op, kind, a, b), integer_divide(op, kind, a, b), op == OP_DIV || op == OP_REM);
    }
    if is_comparison(op) {
        let ordered = !is_nan(a) && !is_nan(b);
        let x = float_order(a);
        let y = float_order(b);
        return u32(holds(op, ordered && (x < y), ordered && x == y, ordered && (x > y)));
    }
    return (KIND_F24 << 24u) | float_operate(op, a, b);
}

// Casts a number's port to another kind.
fn convert(port: u32, kind: u32) -> u32 {
    let source = port >> 24u;
    var bits = port & MASK;
    if source != KIND_F24 && kind == KIND_F24 {
        let value = widen(bits, source);
        bits = round_f24((u32(value) & 0x80000000u) | pack(Scaled(u32(abs(value)), 0)));
    } else if source == KIND_F24 && kind != KIND_F24 {
        let x = unpack(bits);
        let whole = i32((x.digits << u32(clamp(x.scale, 0, 10))) >> u32(clamp(-x.scale, 0, 31)));
        let least = select(0, -0x800000, kind == KIND_I24);
        let value = clamp(select(whole, -whole, bits >= SIGN), least, least + i32(MASK));
        bits = select(u32(value) & MASK, 0u, is_nan(bits));
    }
    return (kind << 24u) | bits;
}

// Any operator on two numbers' ports, by the rule of `hvm_net::num::Arithmetic`. Gives a port, or `DIVIDED_BY_ZERO`.
fn mix_and_operate(op: u32, left_wins: bool, a: u32, b: u32) -> u32 {
    let kinds = vec2(a, b) >> vec2(24u);
    var ports = vec2(a, b);
    if kinds.x != kinds.y && max(kinds.x, kinds.y) == KIND_F24 && (op < OP_AND || op > OP_SHR) {
        // The integer's port is the lesser.
        ports = select(ports, vec2(convert(min(a, b), KIND_F24)), kinds != vec2(KIND_F24));
    }
    let kind = select(ports.y, ports.x, left_wins) >> 24u;
    return operate(select(op, OP_XOR, op == OP_POW), kind, ports.x & MASK, ports.y & MASK);
}
