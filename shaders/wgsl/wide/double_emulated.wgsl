// f64 arithmetic in integers, correctly rounded.

fn f64_add(a: Long, b: Long) -> Long {
    let cancels = f64_is_infinite(a) & u64_eq(a ^ b, long_top());
    return nan_if(real_to_f64(real_add(real_of_f64(a), real_of_f64(b))), cancels | !f64_ordered(a, b));
}

fn f64_mul(a: Long, b: Long) -> Long {
    let is_undefined = (f64_is_infinite(a) & f64_is_zero(b)) | (f64_is_zero(a) & f64_is_infinite(b));
    return nan_if(real_to_f64(real_mul(real_of_f64(a), real_of_f64(b))), is_undefined | !f64_ordered(a, b));
}

fn f64_div(a: Long, b: Long) -> Long {
    let is_undefined = (f64_is_infinite(a) & f64_is_infinite(b)) | (f64_is_zero(a) & f64_is_zero(b));
    return nan_if(real_to_f64(real_div(real_of_f64(a), real_of_f64(b))), is_undefined | !f64_ordered(a, b));
}

fn f64_sqrt(a: Long) -> Long {
    return nan_if(real_to_f64(real_sqrt(real_of_f64(a))), f64_is_nan(a) | u64_lt(long_top(), a));
}

fn f64_of_word(a: u32, is_signed: bool) -> Long {
    return f64_of_long(select(long_of(a), long_of_signed(a), is_signed), is_signed);
}
