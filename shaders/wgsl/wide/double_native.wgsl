// f64 arithmetic on an adapter whose own has been seen to be exact on normal numbers. Many take a subnormal for zero, so
// what may have met one is done again in integers. `double_emulated.wgsl` has the same for any other adapter.

fn is_subnormal(a: Long) -> bool { return ((long_high(a) & 0x7FF00000u) == 0u) & !f64_is_zero(a); }

// A result of zero is right if an operand was zero.
fn is_doubtful(a: Long, b: Long, result: Long) -> bool {
    let is_tiny = ((long_high(result) & 0x7FE00000u) == 0u) & !f64_is_zero(a) & !f64_is_zero(b);
    return is_subnormal(a) | is_subnormal(b) | is_tiny;
}

fn f64_add(a: Long, b: Long) -> Long {
    var result = own_add(a, b);
    if is_doubtful(a, b, result) {
        result = soft_add(a, b);
    }
    return result;
}

fn f64_mul(a: Long, b: Long) -> Long {
    var result = own_mul(a, b);
    if is_doubtful(a, b, result) {
        result = soft_mul(a, b);
    }
    return result;
}

fn f64_div(a: Long, b: Long) -> Long {
    var result = own_div(a, b);
    if is_doubtful(a, b, result) {
        result = soft_div(a, b);
    }
    return result;
}

fn f64_sqrt(a: Long) -> Long {
    var result = own_sqrt(a);
    if is_subnormal(a) {
        result = soft_sqrt(a);
    }
    return result;
}

fn f64_of_word(a: u32, is_signed: bool) -> Long { return bitcast<u64>(select(f64(a), f64(bitcast<i32>(a)), is_signed)); }
