// The interpreter's choice among the functions of `wide/functions.wgsl`.

// The caller has added the operands of a sine or a tangent.
fn float_function(op: u32, is_double: bool, a: Long, b: Long) -> Long {
    let which = select(select(COSINE, SINE, op == FLOAT_SIN), TANGENT, op == FLOAT_TAN);
    let x = long_low(a);
    let y = long_low(b);
    if is_double {
        switch op {
            case FLOAT_REM: { return f64_rem(a, b); }
            case FLOAT_ATAN2: { return f64_atan2(a, b); }
            case FLOAT_LOG: { return f64_log(a, b); }
            case FLOAT_POW: { return f64_pow(a, b); }
            default: { return f64_circular(a, which); }
        }
    }
    switch op {
        case FLOAT_REM: { return long_of(f32_rem(x, y)); }
        case FLOAT_ATAN2: { return long_of(f32_atan2(x, y)); }
        case FLOAT_LOG: { return long_of(f32_log(x, y)); }
        case FLOAT_POW: { return long_of(f32_pow(x, y)); }
        default: { return long_of(circular(x, which)); }
    }
}
