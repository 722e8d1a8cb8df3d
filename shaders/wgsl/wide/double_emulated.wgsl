// f64 arithmetic on an adapter that has none, or none that is exact.

fn f64_add(a: Long, b: Long) -> Long { return soft_add(a, b); }
fn f64_mul(a: Long, b: Long) -> Long { return soft_mul(a, b); }
fn f64_div(a: Long, b: Long) -> Long { return soft_div(a, b); }
fn f64_sqrt(a: Long) -> Long { return soft_sqrt(a); }

fn f64_of_word(a: u32, is_signed: bool) -> Long {
    return f64_of_long(select(long_of(a), long_of_signed(a), is_signed), is_signed);
}
