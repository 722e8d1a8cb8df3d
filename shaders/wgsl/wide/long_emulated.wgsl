// 64 bits as two words, the low one first.

alias Long = vec2u;

fn long(low: u32, high: u32) -> Long { return vec2(low, high); }
fn long_low(a: Long) -> u32 { return a.x; }
fn long_high(a: Long) -> u32 { return a.y; }

fn u64_add(a: Long, b: Long) -> Long { return vec2(a.x + b.x, a.y + b.y + u32(a.x + b.x < a.x)); }
fn u64_sub(a: Long, b: Long) -> Long { return vec2(a.x - b.x, a.y - b.y - u32(a.x < b.x)); }
fn u64_mul(a: Long, b: Long) -> Long { return word_product(a.x, b.x) + vec2(0u, a.x * b.y + a.y * b.x); }
fn u64_eq(a: Long, b: Long) -> bool { return all(a == b); }
fn u64_lt(a: Long, b: Long) -> bool { return select((a.y < b.y), (a.x < b.x), a.y == b.y); }

fn u64_div(a: Long, b: Long) -> Long {
    if (a.y | b.y) == 0u {
        return vec2(a.x / b.x, 0u);
    }
    var rest = a;
    var quotient = Long();
    for (var bit = i32(long_zeros(b)) - i32(long_zeros(a)); bit >= 0; bit--) {
        let part = long_left(b, u32(bit));
        let fits = !u64_lt(rest, part);
        rest = select(rest, u64_sub(rest, part), fits);
        quotient = long_left(quotient, 1u) | vec2(u32(fits), 0u);
        fuel--;
    }
    return quotient;
}

// Counts are taken modulo 64.
fn long_left(a: Long, count: u32) -> Long {
    let bits = count & 31u;
    let moved = vec2(a.x << bits, (a.y << bits) | ((a.x >> 1u) >> (31u - bits)));
    return select(moved, vec2(0u, moved.x), (count & 32u) != 0u);
}

fn long_right(a: Long, count: u32) -> Long {
    let bits = count & 31u;
    let moved = vec2((a.x >> bits) | ((a.y << 1u) << (31u - bits)), a.y >> bits);
    return select(moved, vec2(moved.y, 0u), (count & 32u) != 0u);
}

fn word_product(a: u32, b: u32) -> Long { return vec2(a * b, high_product(a, b)); }
